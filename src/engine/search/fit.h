// Maximum likelihood: the highest peak that a search finds, and what the data tell there.
#ifndef RECAPTURE_ENGINE_FIT_H
#define RECAPTURE_ENGINE_FIT_H

#include <optional>
#include <vector>

#include "engine/search/identification.h"
#include "engine/search/starts.h"

namespace recapture {

struct Fit {
  Optimum optimum;
  double log_likelihood = 0.0;
  std::vector<double> peaks;  // the log-likelihood that each converged start reached
  std::optional<Identification> identification;
};

Fit fit_model(Likelihood& likelihood, const Vector& start, const SearchOptions& options);

}  // namespace recapture

#endif
