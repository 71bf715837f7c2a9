#include "engine/search/fit.h"

#include <cmath>
#include <memory>
#include <random>

namespace recapture {
namespace {

// From a generator of its own, so that a fit neither depends on R's seed nor disturbs it.
Matrix with_scattered(const Matrix& starts, int extra) {
  Matrix all(starts.rows(), starts.cols() + extra);
  all.leftCols(starts.cols()) = starts;
  std::mt19937 generator;
  for (Eigen::Index j = starts.cols(); j < all.cols(); ++j) {
    for (Eigen::Index i = 0; i < all.rows(); ++i) {
      const double uniform = static_cast<double>(generator()) / std::mt19937::max();
      all(i, j) = starts(i, 0) + 4.0 * (uniform - 0.5);
    }
  }
  return all;
}

bool improves(const Optimum& optimum, double log_likelihood, const Fit& best) {
  if (!std::isfinite(best.log_likelihood)) return true;
  const bool converged = optimum.stop == Stop::kConverged;
  const bool best_converged = best.optimum.stop == Stop::kConverged;
  if (converged && !best_converged) return log_likelihood > best.log_likelihood - 1e-4;
  if (optimum.stop == Stop::kInfeasible) return false;
  return log_likelihood > best.log_likelihood + (converged ? 1e-6 : 1e-4);
}

}  // namespace

Fit fit_model(Likelihood& likelihood, const Matrix& starts, const FitOptions& options) {
  Bounds bounds(likelihood.model());
  const Matrix points = with_scattered(starts, options.scattered_starts);
  Fit best;
  std::unique_ptr<Objective> best_objective;
  for (Eigen::Index j = 0; j < points.cols(); ++j) {
    auto objective =
        std::make_unique<Objective>(likelihood, bounds, options.held ? &*options.held : nullptr);
    const Optimum optimum = minimise(*objective, points.col(j), options.optimiser);
    const double log_likelihood = objective->log_likelihood(optimum.coefficients);
    if (optimum.stop == Stop::kConverged) best.peaks.push_back(log_likelihood);
    if (j > 0 && !improves(optimum, log_likelihood, best)) continue;
    best.optimum = optimum;
    best.log_likelihood = log_likelihood;
    best_objective = std::move(objective);
  }
  if (options.identify && best_objective && best.optimum.stop != Stop::kImpossible) {
    const Vector& at = best.optimum.coefficients;
    best.identification = identify(likelihood, bounds, at, best_objective->lagrangian_hessian(at));
  }
  return best;
}

}  // namespace recapture
