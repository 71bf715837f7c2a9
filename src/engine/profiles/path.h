// A point that follows the profile likelihood of a constrained function.
//
// Each step solves the equations of Venzon and Moolgavkar (1988), which move the constrained value
// and maximise over all else at once. As in Fischer and Lewis (2021), a step is taken only as far
// as the quadratic model proves right; where that is nowhere, the value is held and the optimiser
// takes over. The exact Hessian is kept up by quasi-Newton updates while those will do.
#ifndef RECAPTURE_ENGINE_PATH_H
#define RECAPTURE_ENGINE_PATH_H

#include <cmath>
#include <optional>

#include "engine/effects/laplace.h"
#include "engine/search/optimiser.h"

namespace recapture {

// Where every path of a fit begins: near its optimum, but off the flats of the links.
struct Home {
  double top = 0.0;  // the fit's log-likelihood
  Point point;       // of the search; see effects/laplace.h
  Matrix hessian;
  Levels levels = Levels::kInPoint;
};

// `near` is in the design's coefficients.
Home home_of(Likelihood& likelihood, const Vector& near, double top, Levels levels);

// The profile at one value, as far as a path knows it.
struct Reading {
  double at = 0.0;    // the constrained value
  double fall = 0.0;  // of the log-likelihood from the top
  double slope = 0.0;
  double curvature = 0.0;
  double doubt = 0.0;  // about how much of the fall is a forecast
  bool converged = true;
};

// A path may stop once its doubt is below `least`, or small beside the way to the nearer of two
// falls that matter.
struct Accuracy {
  double least = 0.0;
  double low = NAN;
  double high = NAN;
};

enum class Arrival : unsigned char {
  kArrived,     // or stopped on the way, on the profile
  kOutOfReach,  // the model has no such value, and the path is as near as it can get
  kLost         // the path is where it was
};

class ProfilePath {
 public:
  struct State {
    Point point;
    Reading reading;
    Vector normal;  // the constrained function's gradient
    Axes axes;
    // Along the straight axes: of the objective, and of the constrained function. Empty if out of
    // date.
    Matrix hessian;
    Matrix constrained_hessian;
    int updates = 0;  // since the Hessian was exact
    // The steps to the profile at this value, and along it by one unit. Empty if there are none.
    Vector correction;
    Vector tangent;
    bool bounded = false;  // by a bound of the model
  };

  // All three must outlive this.
  ProfilePath(Likelihood& likelihood, Constraint& constraint, const Home& home);

  const Reading& reading() const { return state_.reading; }
  const State& state() const { return state_; }
  void return_to(const State& state) { state_ = state; }
  // The design's coefficients.
  Vector coefficients();

  Arrival move_toward(double value, const Accuracy& accuracy);
  // The same by the optimiser alone, from some coefficients of the design.
  Arrival optimise_from(const Vector& coefficients, double value, bool cautious);

 private:
  bool newton_toward(double value, const Accuracy& accuracy);
  Arrival optimise(const Vector& start, double value, bool cautious);
  void settle_at(Point point);
  void measure(Matrix hessian);
  bool solve(double damping);
  bool solve_at_slope(double& damping);
  std::optional<Point> trial(double shift);
  bool is_as_modelled(const Point& point, double shift);
  Vector learn(const Point& there, double slope);
  void step_to(Point point);

  const Home& home_;
  const Design& design_;
  Bounds bounds_;
  std::optional<Laplace> laplace_;
  Objective objective_;
  State state_;
  double radius_;
};

}  // namespace recapture

#endif
