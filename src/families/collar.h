// A permanent band, read at capture, and a collar that can be sighted and lost (Kremers 1984).
#ifndef RECAPTURE_FAMILIES_COLLAR_H
#define RECAPTURE_FAMILIES_COLLAR_H

#include "engine/chain/family.h"

namespace recapture {

struct Collar : FamilyDefaults {
  enum Slot { kPhi, kP, kSight, kLambda, kSlots };
  enum State { kCollared, kBandOnly, kDead };
  enum Event { kCaughtCollared = kCollared + 1, kCaughtBandOnly, kSighted };

  static constexpr int live_states() { return kDead; }
  static constexpr int slots() { return kSlots; }
  static SlotNames slot_names() {
    return {{"phi", kPhi}, {"p", kP}, {"sight", kSight}, {"lambda", kLambda}};
  }
  static EventNames event_names() {
    return {{"C", kCaughtCollared}, {"B", kCaughtBandOnly}, {"S", kSighted}};
  }
  static bool is_capture(int event) { return event == kCaughtCollared || event == kCaughtBandOnly; }
  static int state_after(int /*phase*/, int event, int /*last*/) {
    return event == kCaughtBandOnly ? kBandOnly : kCollared;
  }

  template <class Emit>
  static void step(int /*phase*/, int from, const Parameters& at, Emit&& emit) {
    const Parameter phi = at(kPhi);
    const Parameter p = at(kP);
    const auto without_collar = [&](const auto& arrives) {
      emit(kCaughtBandOnly, kBandOnly, arrives * p);
      emit(kNothing, kBandOnly, arrives * (1.0 - p));
    };
    emit(kNothing, kDead, 1.0 - phi);
    if (from == kBandOnly) return without_collar(phi);
    const Parameter sight = at(kSight);
    const auto keeps = phi * at(kLambda);
    emit(kCaughtCollared, kCollared, keeps * p);
    emit(kSighted, kCollared, keeps * (1.0 - p) * sight);
    emit(kNothing, kCollared, keeps * (1.0 - p) * (1.0 - sight));
    without_collar(phi * (1.0 - at(kLambda)));
  }
};

}  // namespace recapture

#endif
