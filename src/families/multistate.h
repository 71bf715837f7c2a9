// The Arnason-Schwarz model, alone or joined with recoveries and sightings (Barker 1995, 7.3.3).
// Event k + 1 is a capture in state k.
#ifndef RECAPTURE_FAMILIES_MULTISTATE_H
#define RECAPTURE_FAMILIES_MULTISTATE_H

#include "families/any_rates.h"

namespace recapture {

// Slots: psi by state; p by the state of capture within the state before; S by state; then, in
// the joint model, r, R and Rprime by state.
template <bool kJoint>
class Multistate : public FamilyDefaults {
 public:
  static constexpr int kPhases = kJoint ? 2 : 1;

  explicit Multistate(int states) : states_(states) {}

  // The joint model has a second copy of each state, for animals just seen alive.
  int live_states() const { return kJoint ? 2 * states_ : states_; }
  int slots() const { return rates() + (kJoint ? 4 : 1) * states_; }
  SlotNames slot_names() const {
    if (!kJoint) return {{"psi", 0}, {"p", states_}, {"S", rates()}};
    return with_rates({{"psi", 0}, {"p", states_}}, ReportingRates::kNames, rates(), states_);
  }
  int state_after(int phase, int event, int /*last*/) const {
    if (phase == kPhases - 1) return event - 1;
    return event == kFoundDead ? live_states() : kUnknown;
  }

  template <class Emit>
  void step(int phase, int from, const Parameters& at, Emit&& emit) const {
    step(phase, from, at, emit,
         [&](int state, const auto& chance) { emit(state + 1, state, chance); });
  }

  // Captures go to caught(state, probability) instead.
  template <class Emit, class Caught>
  void step(int phase, int from, const Parameters& at, Emit&& emit, Caught&& caught) const {
    const int dead = live_states();
    const auto survive_and_move = [&](int state, const auto& survives) {
      emit(kNothing, dead, 1.0 - survives);
      move(state, survives, at, emit, caught);
    };
    if constexpr (!kJoint) {
      survive_and_move(from, at(rates() + from));
    } else if (phase == 0) {
      ReportingRates::fates(at, rates() + from, states_)
          .until_sighting(from, from + states_, dead, emit);
    } else if (from < states_) {
      move(from, kOne, at, emit, caught);
    } else {
      const int state = from - states_;
      survive_and_move(state,
                       SurvivalAfterSighting(RateSet::kReporting, at, rates() + state, states_));
    }
  }

 private:
  int rates() const { return states_ + states_ * states_; }

  template <class Alive, class Emit, class Caught>
  void move(int from, const Alive& alive, const Parameters& at, Emit&& emit,
            Caught&& caught) const {
    for (int to = 0; to < states_; ++to) {
      const auto arrives = alive * at(from, to);
      const Parameter p = at(states_ + from * states_ + to);
      caught(to, arrives * p);
      emit(kNothing, to, arrives * (1.0 - p));
    }
  }

  int states_;
};

}  // namespace recapture

#endif
