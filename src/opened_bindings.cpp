// The entry points that profiles call many times, on a model that is built once.
#include <algorithm>
#include <optional>

#include "engine/effects/laplace.h"
#include "engine/effects/standardised.h"
#include "engine/results/population.h"
#include "engine/results/session_sizes.h"
#include "engine/results/session_summaries.h"
#include "to_r.h"

namespace {

using namespace recapture;

Edges edges_from(SEXP sides) {
  return {from_r::integers(sides), from_r::integers(sides) + Rf_xlength(sides)};
}

// Linear predictors as `rows` and `offsets`, or an R function that gives a value and its gradient.
Held held_from(Fields spec) {
  if (spec.has("rows")) {
    const Matrix rows = from_r::matrix(spec["rows"]);
    Held held(log_odds(rows, from_r::vector(spec["offsets"])), spec.number("value"));
    held.curved = rows.rows() > 2;
    return held;
  }
  const Rcpp::Function function = spec["evaluate"];
  return {[function](const Vector& coefficients, Vector& gradient) {
            const Rcpp::RObject result = function(to_r(coefficients));
            if (Rf_xlength(result) != coefficients.size() + 1)
              throw std::invalid_argument("the engine expected a value and its gradient");
            gradient = vector_at(from_r::numbers(result) + 1, coefficients.size());
            return *from_r::numbers(result);
          },
          spec.number("value")};
}

Census census_from(Fields spec, int profiles) {
  const Fields tallies = spec["tallies"];
  const Fields removals = spec["removals"];
  Census census{spec.integer("groups"), {}, {}};
  const auto seen = from_r::vector_view(tallies["seen"]);
  const int* profile = from_r::integers(tallies["profile"]);
  const int* group = from_r::integers(tallies["group"]);
  for (int i = 0; i < seen.size(); ++i) {
    if (profile[i] < 0 || profile[i] >= profiles || group[i] < 0 || group[i] >= census.groups) {
      throw std::invalid_argument("the engine has no such profile or group");
    }
    census.tallies.push_back({profile[i], group[i], seen[i]});
  }
  const auto count = from_r::vector_view(removals["count"]);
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
SEXP engine_open(SEXP spec) {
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
Rcpp::List engine_hold(SEXP opened, Fields held, SEXP start, Fields control) {
  const Watch watching = watch();
  const Model& model = *Rcpp::XPtr<Model>(opened);
  Held hold = held_from(held);
  hold.force = -held.number("slope");
  Likelihood likelihood(model, control.integer("threads"));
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
  const bool valid =
      std::abs(excess) < 0.01 &&
      std::all_of(slacks.data(), slacks.data() + slacks.size(), [](double x) { return x > -1e-6; });
  const bool flat = optimum.stop == Stop::kConverged || optimum.gradient * objective.scale() < 1e-3;
  return list_of({{"working", to_r(optimum.coefficients)},
                  {"log_likelihood", valid ? height : R_NegInf},
                  {"slope", -objective.held_force()},
                  {"converged", flat || optimum.erratic},
                  {"erratic", optimum.erratic},
                  {"work", optimum.work},
                  {"iterations", optimum.iterations}});
}

// The products of the scores, and the gradient, with no derivative vanishing at the `edges`.
// [[Rcpp::export(rng = false)]]
Rcpp::List engine_at_edges(SEXP opened, SEXP working, SEXP edges, int threads) {
  const Watch watching = watch();
  Likelihood likelihood(*Rcpp::XPtr<Model>(opened), threads);
  const Edges sides = edges_from(edges);
  Vector gradient;
  likelihood.evaluate(from_r::vector(working), gradient, &sides);
  return list_of({{"information", to_r(likelihood.score_products(from_r::vector(working), &sides))},
                  {"gradient", to_r(gradient)}});
}

// `edges` may be empty.
// [[Rcpp::export(rng = false)]]
Rcpp::List engine_population(SEXP opened, SEXP working, SEXP edges, Fields census, int threads) {
  const Watch watching = watch();
  const Edges sides = edges_from(edges);
  const Model& model = *Rcpp::XPtr<Model>(opened);
  const Population population =
      population_of(model, from_r::vector(working), sides.empty() ? nullptr : &sides,
                    census_from(census, model.design.profiles()), threads);
  Rcpp::List sampling(population.sampling.size());
  for (R_xlen_t i = 0; i < sampling.size(); ++i) sampling[i] = to_r(population.sampling[i]);
  return list_of({{"sizes", to_r(population.sizes)},
                  {"jacobian", to_r(transposed(population.jacobian))},
                  {"sampling", sampling},
                  {"superpopulation", to_r(population.superpopulations)},
                  {"first_captures", to_r(population.first_captures)}});
}

// `tallies` are catches, with the `size` that each counts toward and its population's `whole`
// catch.
// [[Rcpp::export(rng = false)]]
Rcpp::List engine_session_sizes(SEXP opened, SEXP working, SEXP edges, Fields tallies) {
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
  return list_of({{"sizes", to_r(found.sizes)},
                  {"jacobian", to_r(transposed(found.jacobian))},
                  {"sampling", to_r(found.sampling)},
                  {"each", to_r(found.each)},
                  {"chances", to_r(found.chances)}});
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix engine_first_captures(SEXP opened, SEXP working, Fields groups) {
  const Watch watching = watch();
  const Model& model = *Rcpp::XPtr<Model>(opened);
  return to_r(
      first_captures_within(model, from_r::vector(working), from_r::catches(groups, model)));
}

// [[Rcpp::export(rng = false)]]
Rcpp::List engine_session_summaries(SEXP opened, SEXP working, Fields catches) {
  const Watch watching = watch();
  const Model& model = *Rcpp::XPtr<Model>(opened);
  const SessionSummaries found =
      session_summaries(model, from_r::vector(working), from_r::catches(catches, model));
  const Eigen::Index half = found.first.size();
  const Vector expected = vector_of(
      2 * half, [&](Eigen::Index i) { return i < half ? found.first[i] : found.often[i - half]; });
  return list_of({{"expected", to_r(expected)}, {"covariance", to_r(found.covariance)}});
}
