// A regularised Newton method. Its damping shrinks with the gradient, so it converges fast on a
// ridge, where the Hessian is singular, and keeps moving toward an estimate at 0 or 1.
#ifndef RECAPTURE_ENGINE_OPTIMISER_H
#define RECAPTURE_ENGINE_OPTIMISER_H

#include "engine/search/objective.h"

namespace recapture {

struct OptimiserOptions {
  int max_iterations = 500;
  double tolerance = 1e-9;  // on the largest derivative, per observation
};

enum class Stop : unsigned char { kConverged, kIterations, kStalled, kImpossible, kInfeasible };

struct Optimum {
  Vector coefficients;
  double gradient = 0.0;  // the largest derivative, per observation
  int iterations = 0;
  Stop stop = Stop::kConverged;
};

Optimum minimise(Objective& objective, const Vector& start, const OptimiserOptions& options);

}  // namespace recapture

#endif
