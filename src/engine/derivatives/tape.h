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
  // A function of two earlier numbers, with its partial derivatives. It is linear in the left one.
  struct Operation {
    int left = 0;
    int right = 0;
    double by_left = 0.0;
    double by_right = 0.0;
    double by_both = 0.0;
    double by_right_twice = 0.0;
  };
  struct Input {
    int index;
    int parameter;
  };

  Tape() { clear(); }

  void clear() {
    operations_.assign(1, Operation());
    inputs_.clear();
    adjoints_.clear();
  }

  Recorded constant(double value) { return {value, 0, this}; }

  Recorded input(const Parameter& parameter) {
    const Recorded result = record(parameter.value, Operation());
    inputs_.push_back({result.index, parameter.index});
    return result;
  }

  Recorded record(double value, const Operation& operation) {
    operations_.push_back(operation);
    return {value, static_cast<int>(operations_.size()) - 1, this};
  }

  void seed(const Recorded& output, double weight) {
    adjoints_.resize(operations_.size(), 0.0);
    adjoints_[output.index] += weight;
  }

  // Carries the seeds back to the parameters. A recording is swept once.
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
  }

  const std::vector<Operation>& operations() const { return operations_; }
  const std::vector<Input>& inputs() const { return inputs_; }
  // An operation's adjoint, after the sweep.
  double swept(int index) const { return adjoints_[index]; }

 private:
  std::vector<Operation> operations_;
  std::vector<Input> inputs_;
  std::vector<double> adjoints_;
};

// A function of one recorded number, given its value and derivatives.
inline Recorded chained(const Recorded& x, double value, double first, double second = 0.0) {
  return x.tape->record(value, {0, x.index, 0.0, first, 0.0, second});
}
inline Recorded operator+(const Recorded& a, const Recorded& b) {
  return a.tape->record(a.value + b.value, {a.index, b.index, 1.0, 1.0});
}
inline Recorded operator-(const Recorded& a, const Recorded& b) {
  return a.tape->record(a.value - b.value, {a.index, b.index, 1.0, -1.0});
}
inline Recorded operator*(const Recorded& a, const Recorded& b) {
  return a.tape->record(a.value * b.value, {a.index, b.index, b.value, a.value, 1.0});
}
// a * (1 - b)
inline Recorded times_complement(const Recorded& a, const Recorded& b) {
  const double rest = 1.0 - b.value;
  return a.tape->record(a.value * rest, {a.index, b.index, rest, -a.value, -1.0});
}
inline Recorded operator/(const Recorded& a, const Recorded& b) {
  const double inverse = 1.0 / b.value;
  const double ratio = a.value / b.value;
  return a.tape->record(ratio, {a.index, b.index, inverse, -ratio * inverse, -inverse * inverse,
                                2.0 * ratio * inverse * inverse});
}
inline Recorded operator+(double a, const Recorded& b) { return chained(b, a + b.value, 1.0); }
inline Recorded operator-(double a, const Recorded& b) { return chained(b, a - b.value, -1.0); }
inline Recorded operator*(double a, const Recorded& b) { return chained(b, a * b.value, a); }
inline Recorded& operator+=(Recorded& a, const Recorded& b) { return a = a + b; }
inline Recorded log(const Recorded& x) {
  return chained(x, std::log(x.value), 1.0 / x.value, -1.0 / (x.value * x.value));
}
inline Recorded pow(const Recorded& x, double power) {
  if (power == 1.0) return x;
  const double slope = power * std::pow(x.value, power - 1.0);
  return chained(x, std::pow(x.value, power), slope,
                 x.value > 0.0 ? (power - 1.0) * slope / x.value : 0.0);
}

}  // namespace recapture

#endif
