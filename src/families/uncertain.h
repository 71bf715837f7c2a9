// The multistate model in which a capture may not tell the state (Pradel 2005). The event after
// those of the states is such a capture.
#ifndef RECAPTURE_FAMILIES_UNCERTAIN_H
#define RECAPTURE_FAMILIES_UNCERTAIN_H

#include "families/multistate.h"

namespace recapture {

// Slots: those of the multistate model; delta by state; the shares at first capture.
template <bool kJoint>
class Uncertain : public FamilyDefaults {
 public:
  static constexpr int kPhases = Multistate<kJoint>::kPhases;

  explicit Uncertain(int states) : known_(states), states_(states) {}

  static bool hides_first_state() { return true; }
  int live_states() const { return known_.live_states(); }
  int slots() const { return initial() + 1; }
  SlotNames slot_names() const {
    SlotNames names = known_.slot_names();
    names.push_back({"delta", known_.slots()});
    names.push_back({"initial", initial()});
    return names;
  }
  int state_after(int phase, int event, int last) const {
    if (phase == kPhases - 1 && event == untold()) return kUnknown;
    return known_.state_after(phase, event, last);
  }

  template <class Emit>
  void step(int phase, int from, const Parameters& at, Emit&& emit) const {
    const auto caught = [&](int state, const auto& chance) {
      const Parameter delta = at(known_.slots() + state);
      emit(state + 1, state, chance * delta);
      emit(untold(), state, chance * (1.0 - delta));
    };
    if (phase == kFirstCapture) {
      for (int state = 0; state < states_; ++state) caught(state, at(initial(), state));
      return;
    }
    known_.step(phase, from, at, emit, caught);
  }

 private:
  int untold() const { return states_ + 1; }
  int initial() const { return known_.slots() + states_; }

  Multistate<kJoint> known_;
  int states_;
};

}  // namespace recapture

#endif
