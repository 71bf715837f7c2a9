// Builds the engine's model from the plain list that R prepares (see R/fit-engine.R).
// The list must outlive the model, which points into it. All indices arrive counted from 0.
#ifndef RECAPTURE_FROM_R_H
#define RECAPTURE_FROM_R_H

// Rcpp's lighter headers would drop the classes by which R tells the engine's errors apart.
#define RCPP_NO_SUGAR
#include <Rcpp/Light>
#include <algorithm>
#include <stdexcept>
#include <vector>

#include "engine/effects/nodes.h"
#include "engine/likelihood/model.h"
#include "engine/search/optimiser.h"
#include "families/registry.h"
#include "names.h"

namespace recapture::from_r {

// Refuses any other storage type, since a converted copy would not outlive this call.
inline const int* integers(SEXP x) {
  if (TYPEOF(x) != INTSXP) throw std::invalid_argument("the engine expected integers");
  return INTEGER(x);
}

inline const double* numbers(SEXP x) {
  if (TYPEOF(x) != REALSXP) throw std::invalid_argument("the engine expected doubles");
  return REAL(x);
}

inline Eigen::Map<const Vector> vector_view(SEXP x) { return {numbers(x), Rf_xlength(x)}; }
inline MatrixView matrix_view(SEXP x) { return {numbers(x), Rf_nrows(x), Rf_ncols(x)}; }
inline Vector vector(SEXP x) { return vector_at(numbers(x), Rf_xlength(x)); }
inline Matrix matrix(SEXP x) {
  Matrix result(Rf_nrows(x), Rf_ncols(x));
  std::copy_n(numbers(x), result.size(), result.data());
  return result;
}
inline std::vector<int> integer_vector(SEXP x) {
  return {integers(x), integers(x) + Rf_xlength(x)};
}

inline OptimiserOptions optimiser_options(const Rcpp::List& control) {
  return {control["max_iterations"], control["tolerance"],
          control.containsElementNamed("cautious")};
}

inline void add_parameter(const Rcpp::List& parameter, Design& design) {
  const int first_covariate = static_cast<int>(design.covariates.size());
  const Rcpp::List covariates = parameter["covariates"];
  for (SEXP covariate : covariates) {
    const auto stride = static_cast<std::size_t>(Rf_ncols(covariate) > 1 ? Rf_nrows(covariate) : 0);
    design.covariates.push_back({numbers(covariate), stride, Rf_ncols(covariate)});
  }

  const int width = parameter["width"];
  const int count = static_cast<int>(covariates.size());
  const Link link = value_named(kLinkNames, parameter["link"]);
  const bool probability = parameter["probability"];
  const auto power = vector_view(parameter["power"]);
  const int* column = integers(parameter["column"]);
  const double* fixed = numbers(parameter["fixed"]);
  for (int cell = 0; cell < power.size(); ++cell) {
    design.cells.push_back({design.members(), width,
                            design.slopes.size() + cell * width * (1 + count), first_covariate,
                            count, column[cell], power[cell], link, probability});
    design.fixed.insert(design.fixed.end(), fixed, fixed + width);
    design.cell_of_member.resize(design.fixed.size(), static_cast<int>(design.cells.size()) - 1);
    fixed += width;
  }

  SlopeRows& slopes = design.slopes;
  const double* offsets = numbers(parameter["offsets"]);
  slopes.offset.insert(slopes.offset.end(), offsets, offsets + power.size() * width * (1 + count));
  const int* ends = integers(parameter["row_ends"]);
  const int* columns = integers(parameter["columns"]);
  const auto values = vector_view(parameter["values"]);
  const int before = slopes.start.back();
  while (slopes.start.size() <= slopes.offset.size()) slopes.start.push_back(before + *ends++);
  for (int i = 0; i < values.size(); ++i) {
    slopes.column.push_back(design.coefficients + columns[i]);
    slopes.value.push_back(values[i]);
  }
  design.coefficients += Rcpp::as<int>(parameter["coefficients"]);
}

inline Effect effect(const Rcpp::List& spec) {
  const int sigma = spec["sigma"];
  const double fixed = spec["fixed"];
  return {sigma,
          {sigma + 1, sigma + 1 + Rcpp::as<int>(spec["levels"])},
          std::isnan(fixed) ? std::nullopt : std::optional(fixed),
          vector(spec["nodes"]),
          vector(spec["weights"])};
}

inline Design design(const Rcpp::List& spec, const Chain& chain) {
  Design result;
  result.strata = spec["strata"];
  result.cohorts = spec["cohorts"];
  result.rows = spec["rows"];
  result.contexts = spec["contexts"];
  result.classes = spec["classes"];
  if (spec.containsElementNamed("session_of"))
    result.session_of = integer_vector(spec["session_of"]);
  result.remembers = spec.containsElementNamed("remembers");
  const std::vector<int> slots = slots_named(chain, spec["slots"]);
  result.slots = static_cast<int>(slots.size());
  const Rcpp::List parameters = spec["parameters"];
  for (SEXP parameter : parameters) add_parameter(parameter, result);
  const Rcpp::List positions = spec["positions"];
  const int* stratum = integers(positions["stratum"]);
  const int* cohort = integers(positions["cohort"]);
  const int* row = integers(positions["row"]);
  const int* caught = integers(positions["caught"]);
  for (R_xlen_t i = 0, n = Rf_xlength(positions["row"]); i < n; ++i) {
    result.positions.push_back({stratum[i], cohort[i], row[i], caught[i]});
  }
  const int* table = integers(spec["table"]);
  result.table.resize(Rf_xlength(spec["table"]));
  for (std::size_t column = 0; column < result.table.size(); column += slots.size()) {
    for (const int slot : slots) result.table[column + slot] = *table++;
  }
  result.stratum_of_profile = integer_vector(spec["stratum_of_profile"]);
  if (spec.containsElementNamed("effects")) {
    const Rcpp::List effects = spec["effects"];
    for (SEXP own : effects) result.effects.push_back(effect(own));
    spread_over_nodes(result, chain.slots() + kClassShareSlot);
  }
  result.index();
  return result;
}

inline Records records(const Rcpp::List& spec) {
  const Rcpp::List list = spec["records"];
  const Rcpp::RawVector events = list["events"];
  return {static_cast<int>(Rf_xlength(list["count"])),
          Rcpp::as<int>(spec["steps"]),
          RAW(events),
          integers(list["history"]),
          integers(list["profile"]),
          integers(list["cohort"]),
          integers(list["start"]),
          integers(list["stop"]),
          integers(list["state"]),
          integers(list["caught"]),
          integers(list["first_capture"]),
          numbers(list["count"])};
}

inline std::vector<Catch> catches(const Rcpp::List& list, const Model& model) {
  const int* profile = integers(list["profile"]);
  const int* session = integers(list["session"]);
  const int* state = integers(list["state"]);
  const auto count = vector_view(list["count"]);
  std::vector<Catch> result;
  result.reserve(count.size());
  for (int i = 0; i < count.size(); ++i) {
    const auto outside = [](int index, int size) { return index < 0 || index >= size; };
    if (outside(profile[i], model.design.profiles()) ||
        outside(session[i], model.design.sessions()) || outside(state[i], model.release_states)) {
      throw std::invalid_argument("the engine has no such profile, session or state");
    }
    result.push_back({profile[i], session[i], state[i], count[i]});
  }
  return result;
}

// Runs that follow each other, from the place where each ends.
inline std::vector<Span> runs(SEXP ends) {
  std::vector<Span> result;
  for (const int end : integer_vector(ends)) {
    result.push_back({result.empty() ? 0 : result.back().end, end});
  }
  return result;
}

inline Description description(const Rcpp::List& list) {
  Description result;
  result.states = list["states"];
  result.slots = list["slots"];
  result.revealed = integer_vector(list["revealed"]);
  result.runs = runs(list["run_ends"]);
  const int* event = integers(list["event"]);
  const int* to = integers(list["to"]);
  for (const Span terms : runs(list["outcome_ends"])) {
    result.outcomes.push_back({*event++, *to++, terms});
  }
  const double* coefficient = numbers(list["coefficient"]);
  for (const Span factors : runs(list["term_ends"])) {
    if (factors.size() > Polynomials::kMostFactors) throw std::invalid_argument("too many steps");
    result.forms.terms.push_back({*coefficient++, factors});
  }
  const int* member = integers(list["member"]);
  const double* sign = numbers(list["sign"]);
  for (const int slot : integer_vector(list["slot"])) {
    result.forms.factors.push_back({slot, *member++, *sign < 0.0 ? 1.0 : 0.0, *sign});
    ++sign;
  }
  return result;
}

inline std::unique_ptr<Chain> chain(const Rcpp::List& spec, int classes, bool lifelong) {
  if (spec.containsElementNamed("outcomes")) {
    return described_chain(description(spec["outcomes"]), classes);
  }
  return chain_named(spec["chain"], spec["states"], classes, lifelong);
}

inline Model model(const Rcpp::List& spec, bool keep_endings = false) {
  Model result;
  result.design = design(spec, *chain(spec, 1, false));
  result.chain = chain(spec, result.design.classes, result.design.lifelong);
  result.occasions = spec["occasions"];
  result.steps = spec["steps"];
  result.lengths = Rcpp::as<std::vector<double>>(spec["lengths"]);
  result.entry = value_named(kEntryNames, spec["entry"]);
  result.full_likelihood = spec["full_likelihood"];
  if (Rcpp::as<bool>(spec["recycled"])) result.recycling = recycling_named(spec["chain"]);
  result.handling = {matrix(spec["marking"]), vector(spec["losses"])};
  if (result.design.has_sessions()) result.release_states = spec["states"];
  if (spec.containsElementNamed("catches")) result.catches = catches(spec["catches"], result);
  result.records = records(spec);
  result.forest = pool(result.records, result.design, *result.chain,
                       {result.describes_unmarked(), keep_endings});
  return result;
}

inline std::vector<Release> releases(const Rcpp::List& list) {
  const int* profile = integers(list["profile"]);
  const int* cohort = integers(list["cohort"]);
  const int* start = integers(list["start"]);
  const int* state = integers(list["state"]);
  const int* caught = integers(list["caught"]);
  const auto count = vector_view(list["count"]);
  std::vector<Release> result;
  result.reserve(count.size());
  for (int i = 0; i < count.size(); ++i) {
    result.push_back({profile[i], cohort[i], start[i], state[i], caught[i] != 0, count[i]});
  }
  return result;
}

}  // namespace recapture::from_r

#endif
