#include "families/registry.h"

#include <stdexcept>

#include "engine/chain/family_chain.h"
#include "families/barker.h"
#include "families/cjs.h"
#include "families/closed.h"
#include "families/collar.h"
#include "families/multistate.h"
#include "families/recycling.h"
#include "families/robust.h"
#include "families/tagloss.h"

namespace recapture {
namespace {

template <class Rates>
std::unique_ptr<Chain> barker_chain(int states, int classes) {
  if (states > 1) return make_chain(Barker<Rates, true>(), classes);
  return make_chain(Barker<Rates, false>(), classes);
}

}  // namespace

std::unique_ptr<Chain> chain_named(const std::string& name, int states, int classes,
                                   bool lifelong) {
  if (name == "cjs") return make_chain(Cjs(), classes);
  if (name == "tagloss") return make_chain(TagLoss(), classes);
  if (name == "collar") return make_chain(Collar(), classes);
  if (name == "multistate") return make_chain(Multistate<false>(states), classes);
  if (name == "multistate joint") return make_chain(Multistate<true>(states), classes);
  if (name == "closed") return make_chain(Closed(), classes);
  if (name == "robust") return make_chain(Robust(states, false, lifelong), classes);
  if (name == "robust emigration") return make_chain(Robust(1, true, lifelong), classes);
  if (name == "barker r interval") return barker_chain<ReportingRates>(states, classes);
  if (name == "barker r instant") return barker_chain<InstantReportingRates>(states, classes);
  if (name == "barker f interval") return barker_chain<ObservationRates<false>>(states, classes);
  if (name == "barker f instant") return barker_chain<ObservationRates<true>>(states, classes);
  throw std::invalid_argument("unknown family: " + name);
}

Recycling recycling_named(const std::string& name) {
  if (name == "tagloss") return newly_untagged;
  throw std::invalid_argument("this family has no recycling: " + name);
}

}  // namespace recapture
