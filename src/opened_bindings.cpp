// The entry points that profiles call many times, on a model that is built once.
#include <optional>

#include "engine/effects/laplace.h"
#include "engine/effects/standardised.h"
#include "engine/results/population.h"
#include "engine/results/session_sizes.h"
#include "engine/results/session_summaries.h"
#include "to_r.h"

namespace {

using namespace recapture;
using Rcpp::Named;

Edges edges_from(SEXP sides) {
  return {from_r::integers(sides), from_r::integers(sides) + Rf_xlength(sides)};
}

// Linear predictors as `rows` and `offsets`, or an R function that gives a value and its gradient.
Held held_from(const Rcpp::List& spec) {
  if (spec.containsElementNamed("rows")) {
    const auto rows = from_r::matrix(spec["rows"]);
    Held held(log_odds(rows, from_r::vector(spec["offsets"])), spec["value"]);
    held.curved = rows.rows() > 2;
    return held;
  }
  const Rcpp::Function function = spec["evaluate"];
  return {[function](const Vector& coefficients, Vector& gradient) {
            const Rcpp::RObject result = function(to_r(coefficients));
            gradient = from_r::vector(result).tail(coefficients.size());
            return from_r::vector(result)[0];
          },
          spec["value"]};
}

Census census_from(const Rcpp::List& spec, int profiles) {
  const Rcpp::List tallies = spec["tallies"];
  const Rcpp::List removals = spec["removals"];
  Census census{spec["groups"], {}, {}};
  const auto seen = from_r::vector(tallies["seen"]);
  const int* profile = from_r::integers(tallies["profile"]);
  const int* group = from_r::integers(tallies["group"]);
  for (int i = 0; i < seen.size(); ++i) {
    if (profile[i] < 0 || profile[i] >= profiles || group[i] < 0 || group[i] >= census.groups) {
      throw std::invalid_argument("the engine has no such profile or group");
    }
    census.tallies.push_back({profile[i], group[i], seen[i]});
  }
  const auto count = from_r::vector(removals["count"]);
  const int* tally = from_r::integers(removals["tally"]);
  const int* occasion = from_r::integers(removals["occasion"]);
  for (int i = 0; i < count.size(); ++i) {
    census.removals.push_back({tally[i], occasion[i], count[i]});
  }
  return census;
}

}  // namespace

// The model, kept until `engine_close()`.
// [[Rcpp::export(rng = false)]]
SEXP engine_open(const Rcpp::List& spec) {
  const Watch watching = watch();
  return Rcpp::XPtr<Model>(new Model(from_r::model(spec)), true, R_NilValue, spec);
}

// [[Rcpp::export(rng = false)]]
void engine_close(SEXP opened) { Rcpp::XPtr<Model>(opened).release(); }

// The work of one Hessian, in transitions or as long as they take.
// [[Rcpp::export(rng = false)]]
double engine_work(SEXP opened) { return Likelihood(*Rcpp::XPtr<Model>(opened), 1).hessian_work(); }

// One point of a profile: the log-likelihood with something `held`, and its slope in that.
// [[Rcpp::export(rng = false)]]
Rcpp::List engine_hold(SEXP opened, const Rcpp::List& held, SEXP start, const Rcpp::List& control) {
  const Watch watching = watch();
  const Model& model = *Rcpp::XPtr<Model>(opened);
  Held hold = held_from(held);
  hold.force = -Rcpp::as<double>(held["slope"]);
  Likelihood likelihood(model, control["threads"]);
  Bounds bounds(model);
  std::optional<Laplace> laplace;
  OptimiserOptions options = from_r::optimiser_options(control);
  if (!model.design.effects.empty()) {
    laplace.emplace(likelihood);
    options.cautious = false;
    // Each step costs many passes, and the height is then already good to many more digits.
    options.tolerance = 1e-6;
  }
  Objective objective(likelihood, bounds, &hold, laplace ? &*laplace : nullptr);
  const Vector from = from_r::vector(start);
  Optimum optimum = minimise(objective, laplace ? laplace->near(from) : from, options);
  const double excess = hold.excess(objective.natural(optimum.coefficients));
  make_positive(model.design, optimum.coefficients);
  optimum.coefficients = objective.natural(optimum.coefficients);
  if (laplace) optimum.work += laplace->spent();
  const double height = optimum.log_likelihood + objective.held_force() * excess;
  const Vector slacks = bounds.slacks(optimum.coefficients);
  const bool valid = std::abs(excess) < 0.01 && (slacks.array() > -1e-6).all();
  const bool flat = optimum.stop == Stop::kConverged || optimum.gradient * objective.scale() < 1e-3;
  return Rcpp::List::create(
      Named("working") = to_r(optimum.coefficients),
      Named("log_likelihood") = valid ? height : R_NegInf, Named("slope") = -objective.held_force(),
      Named("converged") = flat || optimum.erratic, Named("erratic") = optimum.erratic,
      Named("work") = optimum.work, Named("iterations") = optimum.iterations);
}

// The products of the scores, and the gradient, with no derivative vanishing at the `edges`.
// [[Rcpp::export(rng = false)]]
Rcpp::List engine_at_edges(SEXP opened, SEXP working, SEXP edges, int threads) {
  const Watch watching = watch();
  Likelihood likelihood(*Rcpp::XPtr<Model>(opened), threads);
  const Edges sides = edges_from(edges);
  Vector gradient;
  likelihood.evaluate(from_r::vector(working), gradient, &sides);
  return Rcpp::List::create(
      Named("information") = to_r(likelihood.score_products(from_r::vector(working), &sides)),
      Named("gradient") = to_r(gradient));
}

// `edges` may be empty.
// [[Rcpp::export(rng = false)]]
Rcpp::List engine_population(SEXP opened, SEXP working, SEXP edges, const Rcpp::List& census,
                             int threads) {
  const Watch watching = watch();
  const Edges sides = edges_from(edges);
  const Model& model = *Rcpp::XPtr<Model>(opened);
  const Population population =
      population_of(model, from_r::vector(working), sides.empty() ? nullptr : &sides,
                    census_from(census, model.design.profiles()), threads);
  Rcpp::List sampling(population.sampling.size());
  for (R_xlen_t i = 0; i < sampling.size(); ++i) sampling[i] = to_r(population.sampling[i]);
  return Rcpp::List::create(Named("sizes") = to_r(population.sizes),
                            Named("jacobian") = to_r(Matrix(population.jacobian.transpose())),
                            Named("sampling") = sampling,
                            Named("superpopulation") = to_r(population.superpopulations),
                            Named("first_captures") = to_r(population.first_captures));
}

// `tallies` are catches, with the `size` that each counts toward and its population's `whole`
// catch.
// [[Rcpp::export(rng = false)]]
Rcpp::List engine_session_sizes(SEXP opened, SEXP working, SEXP edges, const Rcpp::List& tallies) {
  const Watch watching = watch();
  const Edges sides = edges_from(edges);
  const Model& model = *Rcpp::XPtr<Model>(opened);
  const int* size = from_r::integers(tallies["size"]);
  const double* whole = from_r::numbers(tallies["whole"]);
  std::vector<SessionTally> list;
  int sizes = 0;
  for (const Catch& caught : from_r::catches(tallies, model)) {
    if (*size < 0) throw std::invalid_argument("the engine has no such size");
    sizes = std::max(sizes, *size + 1);
    list.push_back({caught, *size++, *whole++});
  }
  const SessionSizes found =
      session_sizes(model, from_r::vector(working), sides.empty() ? nullptr : &sides, list, sizes);
  return Rcpp::List::create(Named("sizes") = to_r(found.sizes),
                            Named("jacobian") = to_r(Matrix(found.jacobian.transpose())),
                            Named("sampling") = to_r(found.sampling),
                            Named("each") = to_r(found.each),
                            Named("chances") = to_r(found.chances));
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix engine_first_captures(SEXP opened, SEXP working, const Rcpp::List& groups) {
  const Watch watching = watch();
  const Model& model = *Rcpp::XPtr<Model>(opened);
  return to_r(
      first_captures_within(model, from_r::vector(working), from_r::catches(groups, model)));
}

// [[Rcpp::export(rng = false)]]
Rcpp::List engine_session_summaries(SEXP opened, SEXP working, const Rcpp::List& catches) {
  const Watch watching = watch();
  const Model& model = *Rcpp::XPtr<Model>(opened);
  const SessionSummaries found =
      session_summaries(model, from_r::vector(working), from_r::catches(catches, model));
  Vector expected(found.covariance.rows());
  expected << found.first, found.often;
  return Rcpp::List::create(Named("expected") = to_r(expected),
                            Named("covariance") = to_r(found.covariance));
}
