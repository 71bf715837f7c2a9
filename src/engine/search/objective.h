// What the optimiser minimises: minus the log-likelihood, with an augmented Lagrangian for the
// model's bounds and, in a profile, for one quantity held at a value.
#ifndef RECAPTURE_ENGINE_OBJECTIVE_H
#define RECAPTURE_ENGINE_OBJECTIVE_H

#include <functional>
#include <optional>
#include <vector>

#include "engine/likelihood/likelihood.h"
#include "engine/search/bounds.h"

namespace recapture {

// Holds the log odds of the first of several linear predictors against the others at `value`.
// With a second predictor of 0, that is the first predictor itself.
struct Held {
  Matrix rows;
  Vector offsets;
  double value;

  double excess(const Vector& coefficients, Vector& gradient) const;
};

class Objective {
 public:
  Objective(Likelihood& likelihood, Bounds& bounds, const Held* held);

  // The number of observations, which sets every tolerance.
  double scale() const { return scale_; }
  // Whether a Hessian at every iteration costs little, or is needed for stiff constraints.
  bool wants_exact_hessians() const;

  double log_likelihood(const Vector& coefficients);
  double evaluate(const Vector& coefficients, Vector& gradient);
  Matrix hessian(const Vector& coefficients);
  // From the products of scores: a few passes, and close to the Hessian near a good fit.
  Matrix approximate_hessian(const Vector& coefficients);
  // Without the stiffness across constraints.
  Matrix lagrangian_hessian(const Vector& coefficients);

  // Moves the multipliers after a minimisation; true once the constraints are settled.
  bool settle_constraints(const Vector& coefficients);

  // A straight step leaves a curved bound, and the penalty would allow only tiny ones. This bends
  // it back (a second-order correction).
  using DampedSolver = std::function<Vector(const Vector&)>;
  Vector bend(const Vector& coefficients, const Vector& step, const DampedSolver& solve);

 private:
  // The constraints that press at a point, with their gradients and forces.
  struct Pressure {
    std::vector<int> bounds;
    Vector forces;
    double penalty = 0.0;
  };
  Pressure pressure_at(const Vector& coefficients);
  Matrix constraint_gradients(const Vector& coefficients, const Pressure& pressure);
  Matrix differenced_hessian(const Vector& coefficients, const Pressure& pressure);
  bool cheap() const;

  Likelihood& likelihood_;
  Bounds& bounds_;
  const Held* held_;  // null unless profiling
  double scale_;
  double stiffness_;
  double settled_value_ = 0.0;
  Vector multipliers_;
  double held_multiplier_ = 0.0;
  bool pressed_ = false;
  // The latest evaluation of the likelihood, which is often wanted again.
  Vector last_point_;
  Vector last_gradient_;
  std::optional<double> last_value_;
};

}  // namespace recapture

#endif
