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
  std::vector<double> peaks;  // the log-likelihood that each converged start reached
  Matrix runners_up;          // the few highest of the other peaks
  std::optional<Identification> identification;
  std::optional<int> erratic_sigma;  // see effects/mode.h
  bool twin = false;                 // some start reached as high a point, with other values
};

Fit fit_model(Likelihood& likelihood, const Vector& start, const SearchOptions& options);

}  // namespace recapture

#endif
