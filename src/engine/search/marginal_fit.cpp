#include "engine/search/marginal_fit.h"

#include <algorithm>
#include <cmath>

#include "engine/effects/laplace.h"
#include "engine/effects/standardised.h"
#include "engine/search/marginal_identification.h"

namespace recapture {
namespace {

Vector with_sigmas(const Design& design, Vector coefficients, double sigma) {
  for (const Effect& effect : design.effects) coefficients[effect.sigma] = sigma;
  return coefficients;
}

// The point at which some coefficients have their own levels, or their mode if they have none. A
// bound may hold a fit's levels away from that.
Vector own_point(const Design& design, const Vector& coefficients, Laplace& laplace) {
  Vector point = coefficients;
  bool has_levels = false;
  for (const Effect& effect : design.effects) {
    for (int i = effect.levels.begin; i < effect.levels.end; ++i) {
      if (coefficients[i] == 0.0) continue;
      point[i] /= coefficients[effect.sigma];
      has_levels = true;
    }
  }
  return has_levels ? point : laplace.at_mode(point);
}

// Where the levels have several modes, the one that the search has depends on its path. An optimum
// is given as it will be found from its coefficients alone, which are all that is stored.
void measure_afresh(Likelihood& likelihood, Bounds& bounds, Optimum& optimum) {
  Laplace laplace(likelihood);
  const double value =
      Objective(likelihood, bounds, nullptr, &laplace).log_likelihood(optimum.coefficients);
  if (!std::isfinite(value)) return;
  optimum.log_likelihood = value;
  if (!optimum.non_normal_sigma)
    optimum.non_normal_sigma = laplace.non_normal_sigma(optimum.coefficients);
}

}  // namespace

Fit fit_marginal(Likelihood& likelihood, const Vector& start, const Vector& plain,
                 const SearchOptions& options) {
  const Design& design = likelihood.model().design;
  Bounds bounds(likelihood.model());
  Laplace laplace(likelihood);
  LocalOptima optima(likelihood, bounds, options.optimiser.max_iterations, &laplace);
  if (options.optimiser.max_iterations == 0) {
    optima.optimise(own_point(design, start, laplace));
  } else {
    optima.optimise(laplace.at_mode(start));
    // The other coefficients were searched without the effects, so a start changes only the sigmas.
    SearchOptions allowed = options;
    if (optima.best().stop == Stop::kConverged && !optima.best().non_normal_sigma)
      allowed.more_starts = 0;
    restart(optima, allowed, [&](const Vector& /*best*/, const Cauchy& cauchy) {
      const double sigma = std::min(kSigmaHopScale * std::abs(cauchy()), kLargestSigmaStart);
      return laplace.at_mode(with_sigmas(design, start, sigma));
    });
    Vector gradient;
    if (plain.size() > 0 &&
        !(likelihood.evaluate(plain, gradient) < optima.best().log_likelihood + kEquivalent)) {
      optima.optimise(laplace.at_mode(with_sigmas(design, plain, kSmallSigma)));
    }
  }
  optima.finish(options.optimiser.tolerance);
  Fit fit{optima.best(),
          optima.log_likelihoods,
          Matrix(design.coefficients, 0),
          {},
          {Matrix(design.coefficients, 0)}};
  Vector& point = fit.optimum.coefficients;
  make_positive(design, point);
  if (options.optimiser.max_iterations > 0) measure_afresh(likelihood, bounds, fit.optimum);
  if (fit.optimum.stop != Stop::kImpossible &&
      (!options.likelihood_only || fit.optimum.non_normal_sigma)) {
    fit.identification =
        identify_marginal(likelihood, optima.objective(), laplace, point, options.rough);
  }
  point = optima.objective().natural(point);
  return fit;
}

}  // namespace recapture
