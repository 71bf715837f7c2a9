// Barker's model: captures at the occasions, sightings and recoveries between them.
// Burnham's, recovery and resight-only models are this one with parameters fixed.
#ifndef RECAPTURE_FAMILIES_BARKER_H
#define RECAPTURE_FAMILIES_BARKER_H

#include "families/fates.h"

namespace recapture {

// Under random emigration, being away tells nothing of the future and needs no state.
template <class Rates, bool kTracksAbsence>
struct Barker : FamilyDefaults {
  static constexpr int kPhases = 2;
  enum Slot { kRates = 0, kP = 4, kF, kFprime, kSlots };
  enum State { kAtRisk, kAtRiskSeen, kAway, kAwaySeen };
  enum Event { kCaught = kAtRisk + 1 };
  static constexpr int kDead = kTracksAbsence ? 4 : 2;

  static constexpr int live_states() { return kDead; }
  static constexpr int slots() { return kSlots; }
  static SlotNames slot_names() {
    return with_rates<Rates>({{"p", kP}, {"F", kF}, {"Fprime", kFprime}}, kRates, 1);
  }
  static int state_after(int phase, int event, int /*last*/) {
    if (phase == 1) return kAtRisk;
    if (event == kFoundDead) return kDead;
    return kTracksAbsence ? kUnknown : kAtRiskSeen;
  }

  template <class Emit>
  static void step(int phase, int from, const Parameters& at, Emit&& emit) {
    if (phase == 0) return Rates::fates(at, kRates, 1).until_sighting(from, from + 1, kDead, emit);
    if (from == kAtRisk || from == kAway) return capture(from, kOne, at, emit);
    const auto survives = Rates::fates(at, kRates, 1).survival_after_sighting();
    emit(kNothing, kDead, 1.0 - survives);
    capture(from, survives, at, emit);
  }

  template <class Emit>
  static void limits(const Parameters& at, Emit&& emit) {
    if constexpr (Rates::kLimited) {
      const auto fates = Rates::fates(at, kRates, 1);
      emit(fates.seen_then_dies);
      emit(fates.dies_unseen);
    }
  }

 private:
  template <class Alive, class Emit>
  static void capture(int from, const Alive& alive, const Parameters& at, Emit&& emit) {
    const Parameter p = at(kP);
    if constexpr (kTracksAbsence) {
      const Parameter present = at(from < kAway ? kF : kFprime);
      emit(kCaught, kAtRisk, alive * present * p);
      emit(kNothing, kAtRisk, alive * present * (1.0 - p));
      emit(kNothing, kAway, alive * (1.0 - present));
    } else {
      emit(kCaught, kAtRisk, alive * p);
      emit(kNothing, kAtRisk, alive * (1.0 - p));
    }
  }
};

}  // namespace recapture

#endif
