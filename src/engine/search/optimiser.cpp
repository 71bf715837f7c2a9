#include "engine/search/optimiser.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "engine/base/watch.h"
#include "engine/search/barrier.h"
#include "engine/search/corrector.h"

namespace recapture {
namespace {

class Newton {
 public:
  Newton(Objective& objective, const OptimiserOptions& options, Optimum& optimum, Matrix guess)
      : objective_(objective),
        options_(options),
        optimum_(optimum),
        barrier_(optimum.coefficients, options.cautious && optimum.iterations == 0),
        hessian_(std::move(guess)),
        last_step_(Vector::Constant(optimum.coefficients.size(), 2.0 * kRestingStep)),
        damping_(hessian_.size() > 0 ? kLeastDamping : kFirstDamping) {}

  Stop run() {
    at_ = point_at(optimum_.coefficients);
    if (!at_.valid()) return Stop::kImpossible;
    const Stop stop = iterate();
    optimum_.coefficients = at_.x;
    return stop;
  }

 private:
  Point point_at(const Vector& x) {
    Point point = objective_.point_at(x);
    barrier_.add_to(point);
    return point;
  }
  double rounding() const { return kRoundingShare * (std::abs(at_.value) + objective_.scale()); }

  Stop iterate() {
    while (true) {
      optimum_.gradient = largest(at_.gradient) / objective_.scale();
      const bool flat = optimum_.gradient <= options_.tolerance;
      if (optimum_.iterations >= options_.max_iterations) {
        return flat && !barrier_.raised() ? Stop::kConverged : Stop::kIterations;
      }
      if (!flat && objective_.non_normal_sigma(at_.x) && ++non_normal_steps_ > kMostNonNormalSteps)
        return Stop::kStalled;
      const double before = at_.value;
      const bool advanced = !(flat && at_rest()) && step();
      if (barrier_.lower(before - at_.value, at_)) {
        hessian_.resize(0, 0);
      } else if (!advanced && !leave_ends()) {
        return optimum_.gradient <= kStalledFactor * options_.tolerance ? Stop::kConverged
                                                                        : Stop::kStalled;
      }
    }
  }

  // An estimate on its way to 0 or 1 takes long steps on a tiny gradient. It is followed until the
  // boundary is plain.
  bool at_rest() const {
    const double plain = kPlainBoundary * options_.tolerance * objective_.scale();
    return (last_step_.array().abs() < kRestingStep || at_.gradient.array().abs() <= plain).all();
  }

  bool step() {
    ++optimum_.iterations;
    Watch::count_iteration();
    const Axes axes = objective_.axes(at_.x);
    if (hessian_.size() > 0 && step_with(axes, false)) return true;
    hessian_ = objective_.hessian(at_.x);
    barrier_.add_to(hessian_, at_.x);
    hessian_.diagonal() -= axes.bend.cwiseProduct(at_.gradient);
    return hessian_.allFinite() && step_with(axes, true);
  }

  template <class Added>
  bool factor(Cholesky& solver, Added&& added_to_diagonal) {
    optimum_.work += solver.work();
    return solver.factor(vector_of(hessian_.rows(), added_to_diagonal));
  }

  // Raises the damping until the straight step is a short way downhill.
  bool propose(Cholesky& solver, const Axes& axes, Vector& straight) {
    const double most_pull = largest(at_.gradient);
    const auto added = [&](Eigen::Index i) {
      const double pull = std::abs(at_.gradient[i]);
      const double curvature = std::abs(hessian_(i, i));
      // A coefficient with little information is damped by no more than it has.
      const double own = std::min(curvature + pull, most_pull) + barrier_.weight();
      // By itself, none may pass the end of its range or take a long step.
      const double least = std::max(axes.bend[i] * at_.gradient[i], 0.0) +
                           kLonePull * pull * std::max(1.0 - std::abs(axes.bend[i]), 0.0) +
                           kLeastCurvature * objective_.scale();
      return least + kHessianError * curvature + damping_ * own;
    };
    for (; damping_ < kMostDamping; damping_ *= kDampingRise) {
      if (factor(solver, added)) {
        straight = solver.solve(-at_.gradient);
        if (straight.allFinite() && axes.length(straight) <= kLongestStep) return true;
      } else {
        damping_ *= 2.0;
      }
    }
    return false;
  }

  // An old Hessian gets one attempt.
  bool step_with(const Axes& axes, bool fresh) {
    Cholesky solver(hessian_);
    const double damping_before = damping_;
    Vector straight;
    for (int attempt = 0; attempt < kMostAttempts && propose(solver, axes, straight); ++attempt) {
      const double promised = -0.5 * at_.gradient.dot(straight);
      const Vector step = objective_.bend(at_.x, axes.bent(straight, attempt == 0),
                                          [&](const Vector& b) { return solver.solve(b); });
      Point trial = point_at(at_.x + step);
      if (fresh) correct(solver, axes, promised, trial);
      if (fresh) lengthen(axes, straight, promised, trial);
      if (improves(trial, promised)) {
        if (promised <= rounding() || at_.value - trial.value > kGoodRatio * promised) {
          damping_ = std::max(damping_ / kDampingFall, kLeastDamping);
        }
        // A Hessian that cuts the gradient so far in so short a step is good for another.
        const bool good = largest(trial.gradient) < kReuseGradient * largest(at_.gradient) &&
                          (fresh ? largest(step) : axes.length(step)) < kReuseStep;
        if (!good) hessian_.resize(0, 0);
        move_to(std::move(trial), axes);
        return true;
      }
      if (!fresh) break;
      damping_ =
          std::clamp(0.5 / axes.length(step), kDampingRise * damping_, kDampingLeap * damping_);
    }
    damping_ = damping_before;
    return false;
  }

  // Where the likelihood curves the wrong way, damping makes a step far shorter than it need be.
  void lengthen(const Axes& axes, Vector straight, double promised, Point& trial) {
    if (promised < kPlainGain * rounding() || damping_ < kFirstDamping) return;
    for (; trial.valid() && at_.value - trial.value > kAmpleRatio * promised; promised *= 2.0) {
      straight *= 2.0;
      if (axes.length(straight) > kLongestStep) return;
      Point longer = point_at(at_.x + axes.bent(straight, false));
      if (!longer.valid() || !(longer.value < trial.value)) return;
      trial = std::move(longer);
    }
  }

  // Near the optimum the gain is lost in rounding, and the gradient must judge.
  bool improves(const Point& trial, double promised) const {
    if (!trial.valid()) return false;
    const double gain = at_.value - trial.value;
    if (promised > rounding()) return gain > kLeastRatio * promised - rounding();
    return gain > -kRoundingMargin * rounding() && largest(trial.gradient) < largest(at_.gradient);
  }

  void correct(Cholesky& solver, const Axes& axes, double promised, Point& trial) {
    const bool poor = promised > rounding() && at_.value - trial.value < kPoorRatio * promised;
    const double across = largest(trial.gradient);
    if (!trial.valid() || !poor || across < 2.0 * largest(at_.gradient)) return;
    const auto added = [&](Eigen::Index i) {
      return kSingular * std::abs(hessian_(i, i)) + across;
    };
    if (!factor(solver, added)) return;
    const Corrector corrector{[this](const Vector& x) { return point_at(x); }, at_.value,
                              kStepWithin * promised, kLongestStep * largest(axes.unit)};
    trial = corrected(corrector, solver, std::move(trial));
  }

  // Coefficients that repeat their last step are creeping to an end together, and are sent ahead.
  void move_to(Point&& point, const Axes& axes) {
    const Vector step = point.x - at_.x;
    at_ = std::move(point);
    const Vector before = std::exchange(last_step_, step);
    Vector ahead = vector_of(step.size(), [&](Eigen::Index i) {
      const double size = std::abs(step[i]);
      const bool repeats = size > kCreepingStep && size <= kLongestStep * axes.unit[i] &&
                           std::abs(step[i] - before[i]) < kRepeatedWithin * size;
      return repeats ? step[i] : 0.0;
    });
    for (int i = 0; i < kMostLeaps && largest(ahead) > 0.0; ++i) {
      if (largest(ahead) < std::max(kLongestStep, kLeapShare * largest(at_.x))) ahead *= 2.0;
      Point next = point_at(at_.x + ahead);
      if (!next.valid() || !(next.value < at_.value - rounding())) return;
      at_ = std::move(next);
    }
  }

  // A value so far out that its gradient has vanished may yet belong inside its range.
  bool leave_ends() {
    const Axes axes = objective_.axes(at_.x);
    for (const double speed : kSpeedsOfReturn) {
      const Vector step = axes.back_to(speed, at_.gradient);
      if (largest(step) == 0.0) return false;
      Point trial = point_at(at_.x + step);
      if (!trial.valid() || !(trial.value < at_.value - kPlainGain * rounding() - kRounding))
        continue;
      at_ = std::move(trial);
      last_step_ = step;
      hessian_.resize(0, 0);
      damping_ = std::min(damping_, kFirstDamping);
      return true;
    }
    return false;
  }

  Objective& objective_;
  const OptimiserOptions& options_;
  Optimum& optimum_;
  Barrier barrier_;
  Matrix hessian_;  // for straight steps; empty when it is out of date
  Point at_;
  Vector last_step_;
  double damping_;  // times the largest derivative
  int non_normal_steps_ = 0;
};

}  // namespace

Optimum minimise(Objective& objective, const Vector& start, const OptimiserOptions& options,
                 Matrix guess) {
  Optimum optimum;
  optimum.coefficients = start;
  for (int round = 1;; ++round) {
    optimum.stop = Newton(objective, options, optimum, std::exchange(guess, {})).run();
    if (optimum.stop == Stop::kImpossible || optimum.stop == Stop::kIterations) break;
    if (optimum.stop == Stop::kStalled && objective.non_normal_sigma(optimum.coefficients)) break;
    const bool hopeless = objective.out_of_reach(optimum.coefficients);
    if (objective.settle_constraints(optimum.coefficients)) break;
    optimum.stop = Stop::kInfeasible;
    if (hopeless || round == kMostRounds) break;
  }
  optimum.log_likelihood = objective.log_likelihood(optimum.coefficients);
  optimum.non_normal_sigma = objective.non_normal_sigma(optimum.coefficients);
  optimum.work += objective.spent();
  return optimum;
}

}  // namespace recapture
