// Reverse-mode derivatives for recursions over occasions, whose length is known only at run time.
#ifndef RECAPTURE_ENGINE_TAPE_H
#define RECAPTURE_ENGINE_TAPE_H

#include <cmath>
#include <vector>

#include "engine/derivatives/expression.h"

namespace recapture {

class Tape;

// A number recorded on a tape. Index 0 is a sink that constants share.
struct Recorded {
  double value;
  int index;
  Tape* tape;
};

class Tape {
 public:
  Tape() { clear(); }

  void clear() {
    operations_.assign(1, Operation{0, 0, 0.0, 0.0});
    inputs_.clear();
    adjoints_.clear();
  }

  Recorded constant(double value) { return {value, 0, this}; }

  Recorded input(const Parameter& parameter) {
    const Recorded result = record(parameter.value, 0, 0.0, 0, 0.0);
    inputs_.push_back({result.index, parameter.index});
    return result;
  }

  Recorded record(double value, int left, double by_left, int right, double by_right) {
    operations_.push_back({left, right, by_left, by_right});
    return {value, static_cast<int>(operations_.size()) - 1, this};
  }

  void seed(const Recorded& output, double weight) {
    adjoints_.resize(operations_.size(), 0.0);
    adjoints_[output.index] += weight;
  }

  // Carries the seeds back to the parameters, and clears them.
  void sweep(double* parameter_adjoints) {
    adjoints_.resize(operations_.size(), 0.0);
    for (int i = static_cast<int>(adjoints_.size()) - 1; i > 0; --i) {
      const double weight = adjoints_[i];
      if (weight == 0.0) continue;
      const Operation& operation = operations_[i];
      adjoints_[operation.left] += weight * operation.by_left;
      adjoints_[operation.right] += weight * operation.by_right;
    }
    for (const Input& input : inputs_)
      parameter_adjoints[input.parameter] += adjoints_[input.index];
    adjoints_.clear();
  }

 private:
  struct Operation {
    int left;
    int right;
    double by_left;
    double by_right;
  };
  struct Input {
    int index;
    int parameter;
  };
  std::vector<Operation> operations_;
  std::vector<Input> inputs_;
  std::vector<double> adjoints_;
};

// A function of one recorded number, given its value and derivative.
inline Recorded chained(const Recorded& x, double value, double derivative) {
  return x.tape->record(value, x.index, derivative, 0, 0.0);
}
inline Recorded operator+(const Recorded& a, const Recorded& b) {
  return a.tape->record(a.value + b.value, a.index, 1.0, b.index, 1.0);
}
inline Recorded operator-(const Recorded& a, const Recorded& b) {
  return a.tape->record(a.value - b.value, a.index, 1.0, b.index, -1.0);
}
inline Recorded operator*(const Recorded& a, const Recorded& b) {
  return a.tape->record(a.value * b.value, a.index, b.value, b.index, a.value);
}
inline Recorded operator/(const Recorded& a, const Recorded& b) {
  const double ratio = a.value / b.value;
  return a.tape->record(ratio, a.index, 1.0 / b.value, b.index, -ratio / b.value);
}
inline Recorded operator+(double a, const Recorded& b) { return chained(b, a + b.value, 1.0); }
inline Recorded operator-(double a, const Recorded& b) { return chained(b, a - b.value, -1.0); }
inline Recorded operator*(double a, const Recorded& b) { return chained(b, a * b.value, a); }
inline Recorded& operator+=(Recorded& a, const Recorded& b) { return a = a + b; }
inline Recorded log(const Recorded& x) { return chained(x, std::log(x.value), 1.0 / x.value); }
inline Recorded pow(const Recorded& x, double power) {
  if (power == 1.0) return x;
  return chained(x, std::pow(x.value, power), power * std::pow(x.value, power - 1.0));
}

}  // namespace recapture

#endif
