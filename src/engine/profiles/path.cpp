#include "engine/profiles/path.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "engine/base/cholesky.h"
#include "engine/base/tolerances.h"
#include "engine/base/watch.h"

namespace recapture {
namespace {

std::optional<Laplace> laplace_for(Likelihood& likelihood, Levels levels) {
  if (likelihood.model().design.effects.empty()) return std::nullopt;
  return std::optional<Laplace>(std::in_place, likelihood, levels);
}

void add_square(Matrix& matrix, double weight, const Vector& x) {
  // Often only a few coefficients have a part.
  for (Eigen::Index j = 0; j < x.size(); ++j) {
    if (x[j] != 0.0) matrix.col(j) += weight * x[j] * x;
  }
}

void rescale(Matrix& matrix, const Vector& factors) {
  matrix = factors.asDiagonal() * matrix * factors.asDiagonal();
}

bool is_near_end(const Axes& axes, Eigen::Index i) { return std::abs(axes.bend[i]) >= kEndBend; }

}  // namespace

Home home_of(Likelihood& likelihood, const Vector& near, double top, Levels levels) {
  Bounds bounds(likelihood.model());
  std::optional<Laplace> laplace = laplace_for(likelihood, levels);
  Objective objective(likelihood, bounds, nullptr, laplace ? &*laplace : nullptr);
  Vector point = laplace ? laplace->near(near) : near;
  // A parameter has been moved off its end, and need not go so far that the data object.
  for (int halving = 0; laplace && halving < kHomeHalvings; ++halving) {
    if (!(top + objective.point_at(point).value > kHomeFall)) break;
    const Vector moved = laplace->coefficients(point);
    Vector nearer = moved;
    for (const EffectBlock& block : likelihood.model().design.covariances.blocks) {
      for (const int i : block.parameters) nearer[i] = 0.5 * (moved[i] + near[i]);
    }
    if (are_equal(nearer, moved)) break;
    point = laplace->at_mode(nearer);
  }
  return {top, objective.point_at(point), objective.lagrangian_hessian(point, laplace.has_value()),
          levels};
}

ProfilePath::ProfilePath(Likelihood& likelihood, Constraint& constraint, const Home& home)
    : home_(home),
      design_(likelihood.model().design),
      bounds_(likelihood.model()),
      laplace_(laplace_for(likelihood, home.levels)),
      objective_(likelihood, bounds_, &constraint, laplace_ ? &*laplace_ : nullptr),
      radius_(kFirstRadius) {
  const Vector x = objective_.completed(home.point.x);
  settle_at(constraint.has_latents() ? objective_.point_at(x) : home.point);
  Matrix hessian = objective_.terms_hessian(x);
  hessian.topLeftCorner(home.hessian.rows(), home.hessian.cols()) += home.hessian;
  measure(std::move(hessian));
  solve(0.0);
}

Vector ProfilePath::coefficients() {
  const Vector& x = state_.point.x;
  return laplace_ ? laplace_->coefficients(x) : Vector(x.head(design_.coefficients));
}

void ProfilePath::settle_at(Point point) {
  state_.normal = objective_.constrained_gradient(point.x);
  state_.axes = objective_.axes(point.x);
  state_.reading = {objective_.constrained_value(point.x), home_.top + point.value,
                    state_.reading.slope, 0.0, HUGE_VAL};
  state_.point = std::move(point);
  state_.correction = state_.tangent = Vector();
}

void ProfilePath::measure(Matrix hessian) {
  state_.hessian = std::move(hessian);
  state_.constrained_hessian = objective_.constrained_hessian(state_.point.x);
  state_.hessian.diagonal() -= state_.axes.bend.cwiseProduct(state_.point.gradient);
  state_.constrained_hessian.diagonal() -= state_.axes.bend.cwiseProduct(state_.normal);
  state_.updates = 0;
}

// The Lagrangian's Hessian needs the multiplier, which is the profile's slope. So a solution that
// changes that much is made again.
bool ProfilePath::solve(double damping) {
  for (int pass = 0; pass < kCorrections; ++pass) {
    const double before = state_.reading.slope;
    if (!solve_at_slope(damping)) return false;
    if (!(std::abs(state_.reading.slope - before) > kSlopeChange * std::abs(before) + kFlatSlope))
      break;
  }
  return true;
}

bool ProfilePath::solve_at_slope(double& damping) {
  const Vector& normal = state_.normal;
  const Axes& axes = state_.axes;
  Reading& reading = state_.reading;
  state_.correction = state_.tangent = Vector();
  const Vector pull = state_.point.gradient - reading.slope * normal;
  Matrix system = state_.hessian - reading.slope * state_.constrained_hessian;
  const Vector own = system.diagonal();
  if (!system.allFinite() || !pull.allFinite()) return false;
  // Stiffness across the constrained function makes the system definite, and changes no step.
  const double stiffness = kStiffness * (largest(own) + 1.0) / normal.squaredNorm();
  if (!std::isfinite(stiffness)) return false;
  add_square(system, stiffness, normal);
  Cholesky solver(system);
  const double most_pull = largest(pull);
  const auto added = [&](Eigen::Index i) {
    const double straightness =
        std::max(1.0 - std::abs(axes.bend[i]), kRoundingMargin * kRoundingShare);
    // As in the optimiser, a value by itself may not pass the end of its range.
    return std::max(axes.bend[i] * pull[i], 0.0) + kCorrected * std::abs(pull[i]) +
           kNullCurvature * straightness * straightness +
           damping * std::min(std::abs(own[i]) + straightness * std::abs(pull[i]), most_pull);
  };
  const auto stepped = [&] {
    if (!solver.factor(vector_of(pull.size(), added))) return false;
    const Vector across = solver.solve(normal);
    const Vector back = solver.solve(pull);
    const double softness = normal.dot(across);
    const double more_slope = normal.dot(back) / softness;
    const Vector correction = more_slope * across - back;
    if (!correction.allFinite() || axes.length(correction) > kLongestStep) return false;
    const double gain = -0.5 * pull.dot(correction);
    reading.fall = home_.top + state_.point.value - gain;
    reading.slope += more_slope;
    reading.curvature = 1.0 / softness - stiffness;
    reading.doubt = gain * std::max(damping, 1.0);
    state_.correction = correction;
    state_.tangent = across / softness;
    return true;
  };
  while (damping <= kMostPathDamping) {
    if (stepped()) return true;
    damping = std::max(kPathDampingFactor * damping, kLeastPathDamping);
  }
  return false;
}

// The point that the model's step leads to, brought back to where the constrained value is as
// intended.
std::optional<Point> ProfilePath::trial(double shift) {
  const Axes& axes = state_.axes;
  const Vector& x = state_.point.x;
  Vector step = axes.bent(state_.correction + shift * state_.tangent, true);
  Vector along = state_.tangent;
  for (Eigen::Index i = 0; i < step.size(); ++i) {
    if (!is_near_end(axes, i)) continue;
    along[i] = 0.0;
    const double room = std::max(std::log(axes.speed[i] / kLeastSpeed), 0.0);
    if (axes.bend[i] * step[i] < -room) step[i] = std::copysign(room, step[i]);
  }
  if (laplace_) step += laplace_->curve_of(x, step);
  Vector there = x + step;
  for (int pass = 0; pass < kMostRestorations; ++pass) {
    const double astray = state_.reading.at + shift - objective_.constrained_value(there);
    if (std::abs(astray) <= kStepWithin * std::abs(shift) + kTargetWithin) {
      if (objective_.has_active_bound(there)) break;
      Point point = objective_.point_at(there);
      if (!point.valid()) break;
      return point;
    }
    const double distance = astray / objective_.constrained_gradient(there).dot(along);
    if (!(std::abs(distance) * axes.length(along) < radius_)) break;
    there += distance * along;
  }
  return std::nullopt;
}

// A step along the profile may cost more than was forecast, by as much again. One that only
// corrects must gain.
bool ProfilePath::is_as_modelled(const Point& point, double shift) {
  const Reading& reading = state_.reading;
  const double gain = home_.top + state_.point.value - reading.fall;
  const double moved = objective_.constrained_value(point.x) - reading.at;
  const double second = 0.5 * reading.curvature * shift * shift;
  const double excess = point.value - state_.point.value - reading.slope * moved - second;
  const double allowed = std::max(std::abs(reading.slope * shift) + std::abs(second),
                                  0.5 * std::min(shift * shift, 1.0));
  return excess <=
         allowed - kLeastCorrection * gain + kRounding * (laplace_ ? kMarginalFactor : 1.0);
}

// Updates the Hessian by the gradient at another point. It is along straight axes, and this gives
// how much each has stretched there.
Vector ProfilePath::learn(const Point& there, double slope) {
  const Vector& bend = state_.axes.bend;
  const Vector later_bend = objective_.axes(there.x).bend;
  const Vector normal = objective_.constrained_gradient(there.x);
  Vector straight = there.x - state_.point.x;
  Vector stretch = Vector::Ones(straight.size());
  for (Eigen::Index i = 0; i < straight.size(); ++i) {
    if (bend[i] * later_bend[i] <= 0.0) continue;
    const double mean = 0.5 * (bend[i] + later_bend[i]);
    stretch[i] = std::exp(mean * straight[i]);
    straight[i] = std::expm1(mean * straight[i]) / mean;
  }
  const Vector change = (there.gradient - slope * normal).cwiseQuotient(stretch) -
                        (state_.point.gradient - slope * state_.normal);
  const Vector expected =
      state_.hessian * straight - slope * (state_.constrained_hessian * straight);
  // The update of BFGS where the Lagrangian is convex, and otherwise the symmetric one of rank one,
  // with its safeguard in a form that is free of the axes' scales (Nocedal and Wright 2006, 6).
  const Vector residual = change - expected;
  const Vector products = residual.cwiseProduct(straight);
  if (change.dot(straight) > 0.0 && expected.dot(straight) > 0.0) {
    add_square(state_.hessian, 1.0 / change.dot(straight), change);
    add_square(state_.hessian, -1.0 / expected.dot(straight), expected);
  } else if (std::abs(products.sum()) > kRankOneSafeguard * largest(products)) {
    add_square(state_.hessian, 1.0 / products.sum(), residual);
  }
  ++state_.updates;
  return stretch;
}

void ProfilePath::step_to(Point point) {
  const Reading& reading = state_.reading;
  const double slope =
      reading.slope + reading.curvature * (objective_.constrained_value(point.x) - reading.at);
  const Vector stretch = learn(point, slope);
  rescale(state_.hessian, stretch);
  rescale(state_.constrained_hessian, stretch);
  settle_at(std::move(point));
  state_.reading.slope = slope;
}

bool ProfilePath::newton_toward(double value, const Accuracy& accuracy) {
  const Reading& reading = state_.reading;
  double shift = value - reading.at;
  double damping = 0.0;
  bool stale = state_.hessian.size() == 0;
  int setbacks = 0;
  for (int attempt = 0; attempt < kMostNewtonSteps; ++attempt) {
    Watch::count_iteration();
    if (stale) measure(objective_.lagrangian_hessian(state_.point.x));
    if ((stale || damping > 0.0 || state_.tangent.size() == 0) && !solve(damping)) {
      if (state_.updates == 0) return false;
      stale = true;
      continue;
    }
    const double way =
        std::fmin(std::abs(reading.fall - accuracy.low), std::abs(reading.fall - accuracy.high));
    if (shift == 0.0 && reading.doubt <= std::fmax(accuracy.least, kDoubtOfWay * way)) return true;
    const double length = state_.axes.length(state_.tangent) * std::abs(shift);
    if (length > radius_) shift *= radius_ / length;
    const std::optional<Point> point = trial(shift);
    if (!point || !is_as_modelled(*point, shift)) {
      if (point && shift == 0.0 && ++setbacks < kMostSetbacks) {
        learn(*point, reading.slope);
        stale = !solve(damping);
        continue;
      }
      stale = state_.updates > 0;
      if (stale) continue;
      shift *= 0.5;
      damping = std::max(kPathDampingFactor * damping, kLeastPathDamping);
      continue;
    }
    if (length > radius_) radius_ *= 2.0;
    const double doubt = reading.doubt;
    step_to(*point);
    damping = damping > kLeastPathDamping ? damping / kPathDampingFactor : 0.0;
    // Updates will do while they converge nearly as fast as Newton's method, at far less cost.
    stale = !solve(damping) ||
            (shift == 0.0 && reading.doubt > kSlowRatio * doubt && ++setbacks >= kMostSetbacks);
    shift = 0.0;
  }
  return false;
}

Arrival ProfilePath::move_toward(double value, const Accuracy& accuracy) {
  if (laplace_) laplace_->begin_search();
  if (!state_.bounded) {
    const State before = state_;
    if (newton_toward(value, accuracy)) return Arrival::kArrived;
    state_ = before;
  }
  const double shift = std::clamp(value - reading().at, -kFirstStride, kFirstStride);
  return optimise(state_.point.x, std::isfinite(shift) ? reading().at + shift : value, false);
}

Arrival ProfilePath::optimise_from(const Vector& coefficients, double value, bool cautious) {
  return optimise(objective_.completed(laplace_ ? laplace_->near(coefficients) : coefficients),
                  value, cautious && !laplace_);
}

Arrival ProfilePath::optimise(const Vector& start, double value, bool cautious) {
  if (laplace_) laplace_->begin_search();
  // At an edge of its range, a value's slope is as good as infinite and is no guide.
  const double guess = std::abs(reading().slope) < objective_.scale() ? reading().slope : 0.0;
  objective_.constrain(value, guess, kConstrainedWithin);
  const Optimum optimum =
      minimise(objective_, start,
               {kMostIterations, kGradient * (laplace_ ? kMarginalFactor : 1.0), cautious});
  const double multiplier = objective_.multiplier();
  const bool bounded = objective_.has_active_bound(optimum.coefficients);
  objective_.release();
  const double at = objective_.constrained_value(optimum.coefficients);
  const Vector slacks = bounds_.slacks(objective_.natural(optimum.coefficients));
  const bool feasible = slacks.size() == 0 || slacks.minCoeff() > -kBoundWithin;
  if (!std::isfinite(optimum.log_likelihood) || !std::isfinite(at) || !feasible) {
    return Arrival::kLost;
  }
  settle_at(objective_.point_at(optimum.coefficients));
  state_.hessian = Matrix();
  state_.bounded = bounded;
  const bool flat = optimum.stop == Stop::kConverged || optimum.non_normal_sigma ||
                    optimum.gradient * objective_.scale() < kFlatGradient;
  state_.reading = {at, home_.top - optimum.log_likelihood, multiplier, NAN, 0.0, flat};
  return std::abs(at - value) < kReachedWithin ? Arrival::kArrived : Arrival::kOutOfReach;
}

}  // namespace recapture
