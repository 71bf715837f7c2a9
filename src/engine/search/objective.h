// What the optimiser minimises: minus the sum of a model's terms, with an augmented Lagrangian for
// its bounds and, in a profile, for one quantity held at a value. With random effects, the points
// and the log-likelihood are those of effects/laplace.h.
#ifndef RECAPTURE_ENGINE_OBJECTIVE_H
#define RECAPTURE_ENGINE_OBJECTIVE_H

#include <cmath>
#include <functional>
#include <optional>
#include <vector>

#include "engine/base/tolerances.h"
#include "engine/search/axes.h"
#include "engine/search/bounds.h"
#include "engine/search/constraint.h"
#include "engine/terms/density.h"
#include "engine/terms/standardised.h"

namespace recapture {

class Laplace;

struct Point {
  Vector x;
  double value = 0.0;
  Vector gradient;

  bool valid() const { return std::isfinite(value) && gradient.allFinite(); }
};

class Objective {
 public:
  Objective(Likelihood& likelihood, Bounds& bounds, Constraint* constraint,
            Laplace* laplace = nullptr);

  // The number of observations, which sets every tolerance.
  double scale() const { return scale_; }
  // The work so far, in transitions or as long as they take.
  double spent() const { return spent_ + density_.spent(); }

  // The coefficients that bounds and constraints read.
  Vector natural(const Vector& coefficients) const;
  double log_likelihood(const Vector& coefficients);
  Point point_at(const Vector& coefficients);
  // Only a `precise` one, which takes longer, will do for the errors of random effects.
  Matrix hessian(const Vector& coefficients, bool precise = false);
  // Without the stiffness across constraints.
  Matrix lagrangian_hessian(const Vector& coefficients, bool precise = false);
  // Straight for the coefficients of an active constraint.
  Axes axes(const Vector& coefficients);
  // The sigma, if any, whose Laplace approximation is too rough there to have a smooth optimum.
  std::optional<int> non_normal_sigma(const Vector& coefficients);
  // Is a bound of the model active there?
  bool has_active_bound(const Vector& coefficients) {
    return !active_at(coefficients).bounds.empty();
  }

  // These need a constrained function. It is free until `constrain()`, whose `multiplier` is a
  // guess, and which is content with a value `within` that distance.
  void constrain(double value, double multiplier, double within);
  void release();
  // Minus the slope of the profile log-likelihood in the constrained value, once it is settled.
  double multiplier() const { return constraint_multiplier_; }
  // A point, with the constrained function's latent variables at their starts.
  Vector completed(const Vector& coefficients);
  double constrained_value(const Vector& coefficients) {
    return constraint_->value(natural(coefficients));
  }
  Vector constrained_gradient(const Vector& coefficients);
  Matrix constrained_hessian(const Vector& coefficients);
  // What its latent variables add to the objective's.
  Matrix terms_hessian(const Vector& coefficients);

  // Moves the multipliers after a minimisation; true once the constraints are settled.
  bool settle_constraints(const Vector& coefficients);
  // Is the constrained value still far off under the stiffest penalty, and so out of the model's
  // reach?
  bool out_of_reach(const Vector& coefficients);

  // A straight step leaves a curved constraint, and the penalty would allow only tiny ones. This
  // bends it back (a second-order correction).
  using DampedSolver = std::function<Vector(const Vector&)>;
  Vector bend(const Vector& coefficients, const Vector& step, const DampedSolver& solve);

 private:
  // The constraints that are active at a point, with their Lagrange multipliers.
  struct ActiveSet {
    std::vector<int> bounds;
    Vector multipliers;
    double penalty = 0.0;

    double of_constraint() const { return multipliers[multipliers.size() - 1]; }
  };
  Standardised map_at(const Vector& coefficients) const;
  Axes marginal_axes(const Vector& point);
  double excess(const Vector& natural) {
    return constraint_->value(natural) - target_.value_or(NAN);
  }
  ActiveSet active_at(const Vector& coefficients);
  Matrix natural_gradients(const Vector& natural, const ActiveSet& active);
  Matrix active_gradients(const Vector& coefficients, const ActiveSet& active);

  const Design& design_;
  LogDensity density_;
  Bounds& bounds_;
  Constraint* constraint_;  // null unless profiling
  Laplace* laplace_;        // null without random effects
  double scale_;
  double stiffness_;
  double spent_ = 0.0;
  double settled_value_ = 0.0;
  Vector multipliers_;
  std::optional<double> target_;
  double target_within_ = 0.0;
  double constraint_multiplier_ = 0.0;
  Values values_;
  // The latest evaluation of the likelihood, which is often wanted again.
  Vector last_point_;
  Vector last_gradient_;
  std::optional<double> last_value_;
};

}  // namespace recapture

#endif
