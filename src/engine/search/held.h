// A function of the coefficients that a profile holds at a value.
#ifndef RECAPTURE_ENGINE_HELD_H
#define RECAPTURE_ENGINE_HELD_H

#include <functional>
#include <utility>

#include "engine/base/algebra.h"

namespace recapture {

class Held {
 public:
  // Gives the function's value, and sets its gradient.
  using Function = std::function<double(const Vector& coefficients, Vector& gradient)>;

  Held(Function function, double value) : function_(std::move(function)), value_(value) {}

  double excess(const Vector& coefficients);
  const Vector& gradient(const Vector& coefficients);
  // By differences, and kept while the search stays near. It only guides the steps.
  const Matrix& hessian(const Vector& coefficients);

  double force = 0.0;  // a guess at what holds it there
  bool curved = true;

 private:
  Function function_;
  double value_;
  Vector point_;
  double excess_ = 0.0;
  Vector gradient_;
  Vector hessian_point_;
  Matrix hessian_;
};

// The log odds of the first of several linear predictors against the others. With a second
// predictor of 0, that is the first predictor itself.
Held::Function log_odds(Matrix rows, Vector offsets);

}  // namespace recapture

#endif
