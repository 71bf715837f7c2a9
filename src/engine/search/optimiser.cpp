#include "engine/search/optimiser.h"

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>

namespace recapture {
namespace {

// On the link scale. A longer step can land where a logit is too flat to show the way back.
constexpr double kLongestStep = 2.5;
constexpr double kLeastDamping = 1e-3;
constexpr int kMostRounds = 30;

double largest(const Vector& x) { return x.size() > 0 ? x.lpNorm<Eigen::Infinity>() : 0.0; }

class Newton {
 public:
  Newton(Objective& objective, const OptimiserOptions& options, Optimum& optimum)
      : objective_(objective), options_(options), optimum_(optimum), x_(optimum.coefficients) {}

  Stop run() {
    value_ = objective_.evaluate(x_, gradient_);
    if (!std::isfinite(value_) || !gradient_.allFinite()) return Stop::kImpossible;
    while (true) {
      optimum_.gradient = largest(gradient_) / objective_.scale();
      const bool flat = optimum_.gradient <= options_.tolerance;
      // An estimate on its way to 0 or 1 takes long steps on a tiny gradient. Follow it until
      // the boundary is plain.
      if (flat && (last_step_ < 1e-3 || optimum_.gradient <= 1e-4 * options_.tolerance)) {
        return Stop::kConverged;
      }
      if (optimum_.iterations >= options_.max_iterations) {
        return flat ? Stop::kConverged : Stop::kIterations;
      }
      ++optimum_.iterations;
      refresh_hessian();
      if (step()) continue;
      if (flat) return Stop::kConverged;
      if (exact_)
        return optimum_.gradient <= 1e3 * options_.tolerance ? Stop::kConverged : Stop::kStalled;
      since_exact_ = kNeverExact;
      damping_ = 1.0;
    }
  }

 private:
  static constexpr int kNeverExact = 1 << 30;

  // A large problem starts from the products of scores and updates them as it goes (BFGS). It
  // pays for a Hessian only when that has gone on for as long as one would take.
  void refresh_hessian() {
    const int patience = std::max(15, static_cast<int>(x_.size()) / 2);
    exact_ = objective_.wants_exact_hessians() || since_exact_ >= patience;
    if (exact_) {
      hessian_ = objective_.hessian(x_);
      exact_ = hessian_.allFinite();
      since_exact_ = 0;
      if (exact_) return;
    }
    const bool far = last_step_ > 0.4 && approximations_ < 3;
    if (hessian_.size() == 0 || !hessian_.allFinite() || far) {
      hessian_ = objective_.approximate_hessian(x_);
      ++approximations_;
    }
    ++since_exact_;
  }

  void update_hessian(const Vector& step, const Vector& change) {
    const Vector predicted = hessian_ * step;
    const double curvature = step.dot(change);
    const double assumed = step.dot(predicted);
    if (!(curvature > 0.0 && assumed > 0.0)) return;
    hessian_ +=
        change * change.transpose() / curvature - predicted * predicted.transpose() / assumed;
  }

  // Raises the damping until the step is a short way downhill.
  bool propose(Vector& step) {
    // Differencing leaves noise in proportion to each diagonal element.
    double noise = 1e-9;
    for (; damping_ < 1e14; damping_ *= 2.0, noise = std::min(noise * 8.0, 1e-5)) {
      Matrix damped = hessian_;
      damped.diagonal() += noise * hessian_.diagonal().cwiseAbs();
      damped.diagonal().array() += damping_ * largest(gradient_);
      factor_.compute(damped);
      if (factor_.info() != Eigen::Success) {
        damping_ *= 2.0;
        continue;
      }
      step = factor_.solve(-gradient_);
      if (step.allFinite() && largest(step) <= kLongestStep) return true;
    }
    return false;
  }

  bool step() {
    Vector step;
    Vector gradient;
    for (int attempt = 0; attempt < 25 && propose(step); ++attempt) {
      const double promised = -gradient_.dot(step) - 0.5 * step.dot(hessian_ * step);
      step =
          objective_.bend(x_, step, [this](const Vector& b) { return Vector(factor_.solve(b)); });
      const double value = objective_.evaluate(x_ + step, gradient);
      const double rounding = 1e-14 * (std::abs(value_) + objective_.scale());
      const double gain = value_ - value;
      // Near the optimum the gain is lost in rounding, and the gradient must judge.
      const bool better = promised > rounding
                              ? gain > 1e-4 * promised - rounding
                              : gain > -10.0 * rounding && largest(gradient) < largest(gradient_);
      if (std::isfinite(value) && gradient.allFinite() && better) {
        if (promised <= rounding || gain > 0.5 * promised) {
          damping_ = std::max(damping_ / 8.0, kLeastDamping);
        }
        if (!objective_.wants_exact_hessians()) update_hessian(step, gradient - gradient_);
        x_ += step;
        value_ = value;
        gradient_ = gradient;
        last_step_ = largest(step);
        return true;
      }
      damping_ = std::max(4.0 * damping_, 2.0 / largest(step));
    }
    return false;
  }

  Objective& objective_;
  const OptimiserOptions& options_;
  Optimum& optimum_;
  Vector& x_;
  double value_ = 0.0;
  Vector gradient_;
  Matrix hessian_;
  Eigen::LLT<Matrix> factor_;  // of the damped Hessian
  double damping_ = 0.1;       // times the largest derivative
  double last_step_ = 0.01;
  bool exact_ = false;
  int since_exact_ = 0;
  int approximations_ = 0;
};

}  // namespace

Optimum minimise(Objective& objective, const Vector& start, const OptimiserOptions& options) {
  Optimum optimum{start};
  for (int round = 0; round < kMostRounds; ++round) {
    optimum.stop = Newton(objective, options, optimum).run();
    if (optimum.stop == Stop::kImpossible || optimum.stop == Stop::kIterations) return optimum;
    if (objective.settle_constraints(optimum.coefficients)) return optimum;
  }
  optimum.stop = Stop::kInfeasible;
  return optimum;
}

}  // namespace recapture
