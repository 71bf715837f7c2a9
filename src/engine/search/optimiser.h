// A regularised Newton method. Its damping shrinks with the gradient, so it converges fast on a
// ridge, where the Hessian is singular, and keeps moving toward an estimate at 0 or 1.
#ifndef RECAPTURE_ENGINE_OPTIMISER_H
#define RECAPTURE_ENGINE_OPTIMISER_H

#include "engine/search/objective.h"

namespace recapture {

struct OptimiserOptions {
  int max_iterations = 500;
  double tolerance = 1e-9;  // on the largest derivative, per observation
  // Keep off the ends of the ranges at first, which avoids many a lesser peak. A start that is
  // already near its peak is better without.
  bool cautious = false;
};

enum class Stop : unsigned char { kConverged, kIterations, kStalled, kImpossible, kInfeasible };

struct Optimum {
  Vector coefficients;
  double log_likelihood = 0.0;
  double work = 0.0;      // in transitions, or as long as they take
  double gradient = 0.0;  // the largest derivative, per observation
  int iterations = 0;
  Stop stop = Stop::kConverged;
  bool erratic = false;  // see `Objective`
};

// `guess` is a Hessian to try first, or empty.
Optimum minimise(Objective& objective, const Vector& start, const OptimiserOptions& options,
                 Matrix guess = {});

}  // namespace recapture

#endif
