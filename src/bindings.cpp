// The engine's entry points for R. Only this file and from_r.h know of R.
#include <algorithm>

#include "engine/results/histories.h"
#include "engine/results/population.h"
#include "engine/search/fit.h"
#include "from_r.h"
#include "inp_scanner.h"

namespace {

using namespace recapture;
using Rcpp::Named;

Rcpp::NumericVector to_r(const Vector& x) { return {x.data(), x.data() + x.size()}; }

Rcpp::NumericMatrix to_r(const Matrix& x) {
  return {static_cast<int>(x.rows()), static_cast<int>(x.cols()), x.data()};
}

Rcpp::List to_r(const Histories& histories) {
  using Record = Histories::Record;
  const auto& records = histories.records;
  const auto field = [&](auto get) {
    std::vector<decltype(get(Record()))> values(records.size());
    std::transform(records.begin(), records.end(), values.begin(), get);
    return Rcpp::RObject(Rcpp::wrap(values));
  };
  return Rcpp::List::create(
      Named("events") = Rcpp::RawVector(histories.events.begin(), histories.events.end()),
      Named("profile") = field([](const Record& r) { return r.release.profile; }),
      Named("cohort") = field([](const Record& r) { return r.release.cohort; }),
      Named("start") = field([](const Record& r) { return r.release.step; }),
      Named("stop") = field([](const Record& r) { return r.stop; }),
      Named("state") = field([](const Record& r) { return r.release.state; }),
      Named("caught") = field([](const Record& r) { return r.release.caught ? 1 : 0; }),
      Named("count") = field([](const Record& r) { return r.release.count; }),
      Named("lost") = field([](const Record& r) { return r.lost ? 1 : 0; }),
      Named("source") = field([](const Record& r) { return r.source; }));
}

Likelihood likelihood_of(const Model& model, int threads) {
  return {model, threads, [] { Rcpp::checkUserInterrupt(); }};
}

FitOptions fit_options(const Rcpp::List& control) {
  FitOptions options;
  options.optimiser = {control["max_iterations"], control["tolerance"]};
  options.scattered_starts = control["scattered_starts"];
  options.identify = control["identify"];
  if (control.containsElementNamed("held")) {
    const Rcpp::List held = control["held"];
    options.held = {from_r::matrix(held["rows"]), from_r::vector(held["offsets"]), held["value"]};
  }
  return options;
}

}  // namespace

// [[Rcpp::export(rng = false)]]
Rcpp::List engine_fit(const Rcpp::List& spec, SEXP starts, const Rcpp::List& control) {
  const Model model = from_r::model(spec);
  Likelihood likelihood = likelihood_of(model, control["threads"]);
  const Fit fit = fit_model(likelihood, from_r::matrix(starts), fit_options(control));
  const Identification found = fit.identification.value_or(Identification());
  const Edges& edges = found.boundary.edges;
  return Rcpp::List::create(
      Named("working") = to_r(fit.optimum.coefficients),
      Named("log_likelihood") = fit.log_likelihood, Named("gradient") = fit.optimum.gradient,
      Named("iterations") = fit.optimum.iterations, Named("passes") = likelihood.passes(),
      Named("stop") = name_of(kStopNames, fit.optimum.stop), Named("peaks") = fit.peaks,
      Named("occupied") = model.forest.occupied, Named("covariance") = to_r(found.covariance),
      Named("confounded") = to_r(found.confounded),
      Named("boundary") = to_r(found.boundary.directions),
      Named("edges") = Rcpp::IntegerVector(edges.begin(), edges.end()));
}

// The log-likelihood and its gradient at each column of `points`.
// [[Rcpp::export(rng = false)]]
Rcpp::List engine_evaluate(const Rcpp::List& spec, SEXP points, int threads) {
  const Model model = from_r::model(spec);
  Likelihood likelihood = likelihood_of(model, threads);
  const auto at = from_r::matrix(points);
  Vector values(at.cols());
  Matrix gradients(at.rows(), at.cols());
  Vector gradient;
  for (Eigen::Index j = 0; j < at.cols(); ++j) {
    values[j] = likelihood.evaluate(at.col(j), gradient);
    gradients.col(j) = gradient;
  }
  return Rcpp::List::create(Named("value") = to_r(values), Named("gradient") = to_r(gradients));
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector engine_log_probabilities(const Rcpp::List& spec, SEXP working) {
  const Model model = from_r::model(spec, true);
  return to_r(
      likelihood_of(model, 1).log_probabilities(from_r::vector(working), from_r::records(spec)));
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector engine_slacks(const Rcpp::List& spec, SEXP working) {
  const Model model = from_r::model(spec);
  return to_r(Bounds(model).slacks(from_r::vector(working)));
}

// `edges` may be empty.
// [[Rcpp::export(rng = false)]]
Rcpp::List engine_population(const Rcpp::List& spec, SEXP working, SEXP edges,
                             SEXP group_of_stratum, const Rcpp::List& removals) {
  const Model model = from_r::model(spec);
  const std::vector<int> sides = from_r::integer_vector(edges);
  const Edges at_edge(sides.begin(), sides.end());
  const auto count = from_r::vector(removals["count"]);
  const int* profile = from_r::integers(removals["profile"]);
  const int* occasion = from_r::integers(removals["occasion"]);
  std::vector<Removal> list(count.size());
  for (int i = 0; i < count.size(); ++i) list[i] = {profile[i], occasion[i], count[i]};
  const Population population =
      population_of(model, from_r::vector(working), sides.empty() ? nullptr : &at_edge,
                    from_r::integer_vector(group_of_stratum), list);
  Rcpp::List sampling;
  for (const Matrix& covariance : population.sampling) sampling.push_back(to_r(covariance));
  return Rcpp::List::create(Named("sizes") = to_r(population.sizes),
                            Named("jacobian") = to_r(Matrix(population.jacobian.transpose())),
                            Named("sampling") = sampling,
                            Named("superpopulation") = to_r(population.superpopulation_of_profile),
                            Named("first_captures") = to_r(population.first_captures));
}

// [[Rcpp::export]]
Rcpp::List engine_simulate(const Rcpp::List& spec, SEXP working, const Rcpp::List& releases) {
  const Model model = from_r::model(spec);
  return to_r(simulate(model, from_r::vector(working), from_r::releases(releases), unif_rand));
}

// [[Rcpp::export(rng = false)]]
Rcpp::List engine_enumerate(const Rcpp::List& spec, SEXP working, const Rcpp::List& releases,
                            const Rcpp::List& options) {
  const Model model = from_r::model(spec);
  return to_r(enumerate(model, from_r::vector(working), from_r::releases(releases),
                        {value_named(kExtentNames, options["extent"]), options["smallest_count"],
                         options["most_records"], options["with_losses"]}));
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector engine_count_histories(const Rcpp::List& spec, SEXP working,
                                           const Rcpp::List& releases) {
  const Model model = from_r::model(spec);
  return to_r(count_histories(model, from_r::vector(working), from_r::releases(releases)));
}

// The number of each event, named by its symbol.
// [[Rcpp::export(rng = false)]]
Rcpp::IntegerVector engine_events(const std::string& chain) {
  Rcpp::IntegerVector events;
  for (const EventName& name : chain_named(chain, 1, 1)->event_names()) {
    events.push_back(name.event, std::string(name.symbol));
  }
  return events;
}

// `text` is UTF-8.
// [[Rcpp::export(rng = false)]]
Rcpp::List scan_inp(const Rcpp::RawVector& text, char decimal) {
  const std::string_view view(reinterpret_cast<const char*>(RAW(text)), text.size());
  const InpFile file = InpScanner(view, decimal).scan();
  const auto strings = [](const auto& items, auto field) {
    Rcpp::CharacterVector result(items.size());
    for (R_xlen_t i = 0; i < result.size(); ++i) {
      const std::string_view word = items[i].*field;
      if (word.empty()) continue;
      SET_STRING_ELT(result, i,
                     Rf_mkCharLenCE(word.data(), static_cast<int>(word.size()), CE_UTF8));
    }
    return result;
  };
  const auto integers = [](const auto& items, auto field) {
    Rcpp::IntegerVector result(items.size());
    for (R_xlen_t i = 0; i < result.size(); ++i) result[i] = items[i].*field;
    return result;
  };
  using Record = InpFile::Record;
  return Rcpp::List::create(Named("first") = strings(file.records, &Record::first),
                            Named("stranger") = strings(file.records, &Record::stranger),
                            Named("line") = integers(file.records, &Record::line),
                            Named("size") = integers(file.records, &Record::numbers),
                            Named("numbers") = file.numbers,
                            Named("comments") = strings(file.comments, &InpFile::Comment::text),
                            Named("commented") = integers(file.comments, &InpFile::Comment::record),
                            Named("unclosed_comment") = file.unclosed_comment,
                            Named("unclosed_record") = file.unclosed_record);
}
