// Maximum likelihood from one start or several.
#ifndef RECAPTURE_ENGINE_FIT_H
#define RECAPTURE_ENGINE_FIT_H

#include <optional>
#include <vector>

#include "engine/search/identification.h"
#include "engine/search/optimiser.h"

namespace recapture {

struct FitOptions {
  OptimiserOptions optimiser;
  int scattered_starts = 0;  // around the first given start
  bool identify = true;
  std::optional<Held> held;
};

struct Fit {
  Optimum optimum;
  double log_likelihood = 0.0;
  std::vector<double> peaks;  // the log-likelihood that each converged start reached
  std::optional<Identification> identification;
};

// `starts` has a column for each starting point.
Fit fit_model(Likelihood& likelihood, const Matrix& starts, const FitOptions& options);

}  // namespace recapture

#endif
