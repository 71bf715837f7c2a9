// The entry points for random effects.
#include "engine/effects/elimination.h"
#include "engine/effects/laplace.h"
#include "engine/terms/standardised.h"
#include "to_r.h"

using namespace recapture;

// The sparse matrix that turns standard normal deviations into levels, and leaves all else alone.
// [[Rcpp::export(rng = false)]]
Rcpp::List engine_factor(Fields spec, SEXP working) {
  const Covariances covariances = from_r::covariances(spec);
  return entries_of(Standardised(covariances, from_r::vector(working)).factor());
}

// The marginal log-likelihood, with the levels of the shared effects integrated out.
// [[Rcpp::export(rng = false)]]
double engine_marginal(Fields spec, SEXP working) {
  const Watch watching = watch();
  const Model model = from_r::model(spec);
  Likelihood likelihood(model, 1);
  Laplace laplace(likelihood, Levels::kAtMode);
  Vector gradient;
  return laplace.evaluate(laplace.at_mode(from_r::vector(working)), gradient);
}

// See `parabola_at()`.
// [[Rcpp::export(rng = false)]]
Rcpp::List engine_parabola(Fields spec, SEXP working, SEXP kept) {
  const Watch watching = watch();
  const Model model = from_r::model(spec);
  Likelihood likelihood(model, 1);
  const Parabola found =
      parabola_at(likelihood, from_r::vector(working), from_r::integer_vector(kept));
  return list_of({{"gradient", recapture::to_r(found.gradient)},
                  {"information", recapture::to_r(found.information)}});
}
