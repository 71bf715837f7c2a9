#include "engine/search/held.h"

#include <cmath>

#include "engine/base/watch.h"

namespace recapture {

double Held::excess(const Vector& coefficients) {
  if (point_.size() == 0 || point_ != coefficients) {
    excess_ = function_(coefficients, gradient_) - value_;
    point_ = coefficients;
  }
  return excess_;
}

const Vector& Held::gradient(const Vector& coefficients) {
  excess(coefficients);
  return gradient_;
}

const Matrix& Held::hessian(const Vector& coefficients) {
  constexpr double kStep = 1e-6;
  const Vector here = gradient(coefficients);
  const auto involved = (here.array().abs() > 1e-13 * largest(here)).eval();
  if (hessian_.size() > 0 && largest(involved.select(coefficients - hessian_point_, 0.0)) < 0.05) {
    return hessian_;
  }
  hessian_point_ = coefficients;
  hessian_.setZero(here.size(), here.size());
  Vector there;
  for (Eigen::Index j = 0; j < here.size(); ++j) {
    if (!involved[j]) continue;
    function_(coefficients + kStep * Vector::Unit(here.size(), j), there);
    if (there.allFinite()) hessian_.col(j) = (there - here) / (2.0 * kStep);
    Watch::poll(1e3);
  }
  add_transpose(hessian_);
  return hessian_;
}

Held::Function log_odds(Matrix rows, Vector offsets) {
  return [rows = std::move(rows), offsets = std::move(offsets)](const Vector& coefficients,
                                                                Vector& gradient) {
    const Vector predictors = rows * coefficients + offsets;
    const auto others = predictors.tail(predictors.size() - 1).array();
    const Vector weights = (others - others.maxCoeff()).exp();
    gradient = rows.row(0).transpose() -
               rows.bottomRows(weights.size()).transpose() * (weights / weights.sum());
    return predictors[0] - others.maxCoeff() - std::log(weights.sum());
  };
}

}  // namespace recapture
