#include "engine/search/fit.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "engine/search/coarse.h"

namespace recapture {
namespace {

// Optimises the real likelihood from the coarse one's best optima, whose order can differ.
LocalOptima refine(Likelihood& likelihood, Bounds& bounds, Likelihood& quick,
                   const LocalOptima& coarse, int max_iterations) {
  LocalOptima optima(likelihood, bounds, max_iterations);
  const auto optimise = [&](const Optimum& from) {
    optima.optimise(from.coefficients, -quick.hessian(from.coefficients));
  };
  const double top = coarse.best().log_likelihood;
  optimise(coarse.best());
  const double shift = optima.best().log_likelihood - top;
  for (const Optimum* other : coarse.distinct()) {
    const double fall = top - other->log_likelihood;
    if (fall > kDistinct && fall < kCoarseError && optima.all().size() < kMostRefined)
      optimise(*other);
  }
  for (const double reached : coarse.log_likelihoods) {
    const bool refined =
        reached == top || (top - reached > kDistinct && top - reached < kCoarseError);
    if (!refined)
      optima.log_likelihoods.push_back(std::min(reached + shift, optima.best().log_likelihood));
  }
  return optima;
}

LocalOptima search(Likelihood& likelihood, Bounds& bounds, Likelihood* quick, const Vector& start,
                   const SearchOptions& options) {
  if (quick != nullptr) {
    Bounds quick_bounds(quick->model());
    const LocalOptima coarse = multistart(*quick, quick_bounds, start, options);
    if (coarse.best().stop != Stop::kImpossible) {
      LocalOptima optima =
          refine(likelihood, bounds, *quick, coarse, options.optimiser.max_iterations);
      // A start that was given may be at an optimum that the clusters cannot show.
      Vector gradient;
      if (!are_equal(start, options.rough) &&
          likelihood.evaluate(start, gradient) > optima.best().log_likelihood + kEquivalent) {
        optima.optimise(start);
      }
      // An animal far from its cluster's mean can break a bound, or change the optimum altogether.
      if (optima.best().stop == Stop::kConverged) return optima;
    }
  }
  return multistart(likelihood, bounds, start, options);
}

Matrix other_optima(const LocalOptima& optima) {
  Matrix points(optima.best().coefficients.size(), 0);
  for (const Optimum* other : optima.distinct()) {
    const double fall = optima.best().log_likelihood - other->log_likelihood;
    if (fall > kDistinct && fall < kRelevantFall && points.cols() < kMostOtherOptima) {
      points = side_by_side(points, other->coefficients);
    }
  }
  return points;
}

}  // namespace

Fit fit_model(Likelihood& likelihood, const Vector& start, const SearchOptions& options) {
  const auto coarse = options.optimiser.max_iterations > 0 ? coarsen(likelihood.model()) : nullptr;
  const auto quick =
      coarse ? std::make_unique<Likelihood>(coarse->model, likelihood.threads()) : nullptr;
  Bounds bounds(likelihood.model());
  LocalOptima optima = search(likelihood, bounds, quick.get(), start, options);
  optima.finish(options.optimiser.tolerance);
  Fit fit{
      optima.best(), optima.log_likelihoods, other_optima(optima), {}, {Matrix(start.size(), 0)}};
  if (fit.optimum.stop != Stop::kImpossible) {
    fit.identification = identify(likelihood, quick.get(), &bounds, fit.optimum.coefficients,
                                  optima.hessian(), options.rough);
    const bool may_search = options.more_starts > 0 && options.optimiser.max_iterations > 0;
    fit.equivalent = equivalent_optima(likelihood, bounds, optima, *fit.identification, may_search);
  }
  return fit;
}

}  // namespace recapture
