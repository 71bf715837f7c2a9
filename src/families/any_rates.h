// One of the sets of parameters in fates.h, chosen at run time, so that a model is compiled once
// for them all.
#ifndef RECAPTURE_FAMILIES_ANY_RATES_H
#define RECAPTURE_FAMILIES_ANY_RATES_H

#include "engine/derivatives/any_expression.h"
#include "families/fates.h"

namespace recapture {

enum class RateSet : unsigned char {
  kReporting,
  kInstantReporting,
  kObservation,
  kInstantObservation
};

// Calls `visit` with an object of the set's type.
template <class Visit>
auto with_set(RateSet set, Visit&& visit) {
  if (set == RateSet::kReporting) return visit(ReportingRates());
  if (set == RateSet::kInstantReporting) return visit(InstantReportingRates());
  if (set == RateSet::kObservation) return visit(ObservationRates<false>());
  return visit(ObservationRates<true>());
}

// The chance that an animal just seen alive lives out its interval, as an expression. Few steps
// need it, so its long formula stays out of line.
class SurvivalAfterSighting {
 public:
  using Expression = SurvivalAfterSighting;

  [[gnu::noinline]] SurvivalAfterSighting(RateSet set, const Parameters& at, int first, int stride)
      : set_(set), first_(first), stride_(stride), at_(at) {
    with_formula([this](const auto& formula) { value = formula.value; });
  }

  [[gnu::noinline, gnu::flatten]] void push(double weight, double* adjoints) const {
    with_formula([=](const auto& formula) { formula.push(weight, adjoints); });
  }
  [[gnu::noinline]] void push(double weight, AnyExpression::Sink sink) const {
    with_formula([=](const auto& formula) { formula.push(weight, sink); });
  }
  [[gnu::noinline]] void pairs(double weight, AnyExpression::PairSink sink) const {
    with_formula([=](const auto& formula) { formula.pairs(weight, sink); });
  }

  double value = 0.0;

 private:
  template <class Visit>
  void with_formula(Visit&& visit) const {
    with_set(set_, [&](auto rates) {
      const auto fates = rates.fates(at_, first_, stride_);
      visit(fates.survives_seen / (fates.survives_seen + fates.seen_then_dies));
    });
  }

  RateSet set_;
  int first_;
  int stride_;
  Parameters at_;
};

}  // namespace recapture

#endif
