// Maximum likelihood: the best optimum that a search finds, and what the data tell there.
#ifndef RECAPTURE_ENGINE_FIT_H
#define RECAPTURE_ENGINE_FIT_H

#include <optional>
#include <vector>

#include "engine/search/equivalent.h"
#include "engine/search/multistart.h"

namespace recapture {

struct Fit {
  Optimum optimum;
  std::vector<double> log_likelihoods;  // that each converged start reached
  Matrix other_optima;                  // the best few
  std::optional<Identification> identification;
  EquivalentOptima equivalent;
  bool by_quadrature = false;  // of the shared effects; see effects/integral.h
  double laplace_error = 0.0;
};

Fit fit_model(Likelihood& likelihood, const Vector& start, const SearchOptions& options);

}  // namespace recapture

#endif
