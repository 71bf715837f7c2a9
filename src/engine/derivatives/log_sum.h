#ifndef RECAPTURE_ENGINE_LOG_SUM_H
#define RECAPTURE_ENGINE_LOG_SUM_H

#include <cmath>

namespace recapture {

// A sum of weighted logarithms that takes few of them: single animals are multiplied up first.
class LogSum {
 public:
  void add(double count, double probability) {
    if (count == 1.0 && probability > kFloor) {
      product_ *= probability;
      if (product_ > kFloor) return;
      probability = product_;
      product_ = 1.0;
    }
    sum_ += count * std::log(probability);
  }
  void add_logarithm(double value) { sum_ += value; }
  double total() const { return sum_ + std::log(product_); }

 private:
  static constexpr double kFloor = 1e-140;
  double sum_ = 0.0;
  double product_ = 1.0;
};

}  // namespace recapture

#endif
