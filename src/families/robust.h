// The robust design: sessions in which nothing changes, with deaths and moves between them. The
// moves are out of reach and back (Kendall, Nichols and Hines 1997), or among states that a capture
// reveals. Event k + 1 is a capture in state k.
#ifndef RECAPTURE_FAMILIES_ROBUST_H
#define RECAPTURE_FAMILIES_ROBUST_H

#include "engine/likelihood/model.h"

namespace recapture {

// Slots: S and p by state; psi by state, or F and Fprime; and 1 where a session opens.
class Robust : public FamilyDefaults {
 public:
  static constexpr bool kRedrawsClass = true;
  enum Reach { kHere, kAway };

  // With `emigration`, there is one state in which an animal can be caught.
  Robust(int states, bool emigration, bool lifelong)
      : states_(states), emigration_(emigration), lifelong_(lifelong) {}

  int live_states() const { return emigration_ ? 2 : states_; }
  int slots() const { return opening() + 1; }
  SlotNames slot_names() const {
    SlotNames names{{"S", 0}, {"p", states_}, {"opens", opening()}};
    names.push_back({emigration_ ? "F" : "psi", moves()});
    if (emigration_) names.push_back({"Fprime", moves() + kAway});
    return names;
  }
  static int state_after(int /*phase*/, int event, int /*last*/) { return event - 1; }

  bool redraws_class(const Parameters& at) const {
    return !lifelong_ && at(opening()).value != 0.0;
  }
  // The chance of a class, among those that an animal can be in at this step.
  Parameter class_share(const Parameters& at, int latent) const {
    if (redraws_class(at)) return at(slots() + kClassShareSlot, latent);
    return {1.0, at(opening()).index};
  }

  template <class Emit>
  void step(int /*phase*/, int from, const Parameters& at, Emit&& emit) const {
    const auto within_reach = [&](int state, const auto& arrives) {
      const Parameter p = at(states_ + state);
      emit(state + 1, state, arrives * p);
      emit(kNothing, state, arrives * (1.0 - p));
    };
    if (at(opening()).value == 0.0) {
      return from < states_ ? within_reach(from, kOne) : emit(kNothing, kAway, kOne);
    }
    const Parameter survives = at(emigration_ ? 0 : from);
    emit(kNothing, live_states(), 1.0 - survives);
    for (int to = 0; to < states_; ++to) within_reach(to, survives * at(moves() + from, to));
    if (emigration_) emit(kNothing, kAway, survives * (1.0 - at(moves() + from)));
  }

 private:
  int moves() const { return 2 * states_; }
  int opening() const { return moves() + live_states(); }

  int states_;
  bool emigration_;
  bool lifelong_;  // of latent classes
};

}  // namespace recapture

#endif
