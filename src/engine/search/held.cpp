#include "engine/search/held.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "engine/base/watch.h"

namespace recapture {

double Held::excess(const Vector& coefficients) {
  if (point_.size() == 0 || !are_equal(point_, coefficients)) {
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
  const double faint = 1e-13 * largest(here);
  const auto involved = [&](Eigen::Index i) { return std::abs(here[i]) > faint; };
  const auto travel = [&](Eigen::Index i) {
    return involved(i) ? coefficients[i] - hessian_point_[i] : 0.0;
  };
  if (hessian_.size() > 0 && largest(vector_of(here.size(), travel)) < 0.05) return hessian_;
  hessian_point_ = coefficients;
  hessian_ = filled(here.size(), here.size(), 0.0);
  Vector there;
  for (Eigen::Index j = 0; j < here.size(); ++j) {
    if (!involved(j)) continue;
    Vector beside = coefficients;
    beside[j] += kStep;
    function_(beside, there);
    const auto slope = [&](Eigen::Index i) { return (there[i] - here[i]) / (2.0 * kStep); };
    if (is_finite(there)) set_column(hessian_, j, vector_of(here.size(), slope));
    Watch::poll(1e3);
  }
  add_transpose(hessian_);
  return hessian_;
}

Held::Function log_odds(Matrix rows, Vector offsets) {
  return [rows = std::move(rows), offsets = std::move(offsets)](const Vector& coefficients,
                                                                Vector& gradient) {
    const Vector predictors = times(rows, coefficients) + offsets;
    double most = -std::numeric_limits<double>::infinity();
    for (Eigen::Index i = 1; i < predictors.size(); ++i) most = std::max(most, predictors[i]);
    Vector weights = vector_of(predictors.size(), [&](Eigen::Index i) {
      return i == 0 ? 0.0 : std::exp(predictors[i] - most);
    });
    const double sum = weights.sum();
    weights /= -sum;
    weights[0] = 1.0;
    gradient = transposed_times(rows, weights);
    return predictors[0] - most - std::log(sum);
  };
}

}  // namespace recapture
