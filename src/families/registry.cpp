#include "families/registry.h"

#include <stdexcept>

#include "engine/chain/family_chain.h"
#include "families/barker.h"
#include "families/barker_collar.h"
#include "families/cjs.h"
#include "families/closed.h"
#include "families/collar.h"
#include "families/known_fate.h"
#include "families/multistate.h"
#include "families/permanent.h"
#include "families/recycling.h"
#include "families/robust.h"
#include "families/tagloss.h"
#include "families/uncertain.h"

namespace recapture {
namespace {

std::unique_ptr<Chain> barker_chain(RateSet rates, const std::string& name, int states,
                                    int classes) {
  if (name.find("collars") != std::string::npos) return make_chain(BarkerCollar(rates), classes);
  return make_chain(Barker(rates, states > 1), classes);
}

}  // namespace

std::unique_ptr<Chain> chain_named(const std::string& name, int states, int classes,
                                   bool lifelong) {
  const auto begins = [&](const char* words) { return name.rfind(words, 0) == 0; };
  if (name == "cjs") return make_chain(Cjs(), classes);
  if (name == "tagloss") return make_chain(TagLoss(), classes);
  if (name == "permanent") return make_chain(PermanentMark(), classes);
  if (name == "collar") return make_chain(Collar(), classes);
  if (name == "multistate") return make_chain(Multistate<false>(states), classes);
  if (name == "multistate joint") return make_chain(Multistate<true>(states), classes);
  if (name == "uncertain") return make_chain(Uncertain<false>(states), classes);
  if (name == "uncertain joint") return make_chain(Uncertain<true>(states), classes);
  if (name == "known fate") return make_chain(KnownFate(states, false), classes);
  if (name == "known fate drawn") return make_chain(KnownFate(states, true), classes);
  if (name == "closed") return make_chain(Closed(), classes);
  if (name == "robust") return make_chain(Robust(states, false, lifelong), classes);
  if (name == "robust emigration") return make_chain(Robust(1, true, lifelong), classes);
  const auto barker = [&](RateSet rates) { return barker_chain(rates, name, states, classes); };
  if (begins("barker r interval")) return barker(RateSet::kReporting);
  if (begins("barker r instant")) return barker(RateSet::kInstantReporting);
  if (begins("barker f interval")) return barker(RateSet::kObservation);
  if (begins("barker f instant")) return barker(RateSet::kInstantObservation);
  throw std::invalid_argument("unknown family: " + name);
}

std::unique_ptr<Chain> described_chain(const Description& description, int classes) {
  return make_chain(Described(description), classes);
}

Recycling recycling_named(const std::string& name) {
  if (name == "tagloss" || name == "permanent") return newly_untagged;
  throw std::invalid_argument("this family has no recycling: " + name);
}

}  // namespace recapture
