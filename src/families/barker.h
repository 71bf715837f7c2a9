// Barker's model: captures at the occasions, sightings and recoveries between them.
// Burnham's, recovery and resight-only models are this one with parameters fixed.
#ifndef RECAPTURE_FAMILIES_BARKER_H
#define RECAPTURE_FAMILIES_BARKER_H

#include "families/any_rates.h"

namespace recapture {

class Barker : public FamilyDefaults {
 public:
  static constexpr int kPhases = 2;
  enum Slot { kRates = 0, kP = 4, kF, kFprime, kSlots };
  enum State { kAtRisk, kAtRiskSeen, kAway, kAwaySeen, kMostStates };
  enum Event { kCaught = kAtRisk + 1 };

  // Under random emigration, being away tells nothing of the future and needs no state.
  Barker(RateSet rates, bool tracks_absence) : rates_(rates), tracks_absence_(tracks_absence) {}

  int live_states() const { return tracks_absence_ ? kMostStates : kAway; }
  static constexpr int slots() { return kSlots; }
  SlotNames slot_names() const {
    const auto names = with_set(rates_, [](auto rates) { return rates.kNames; });
    return with_rates({{"p", kP}, {"F", kF}, {"Fprime", kFprime}}, names, kRates, 1);
  }
  int state_after(int phase, int event, int /*last*/) const {
    if (phase == 1) return kAtRisk;
    if (event == kFoundDead) return live_states();
    return tracks_absence_ ? kUnknown : kAtRiskSeen;
  }

  template <class Emit>
  void step(int phase, int from, const Parameters& at, Emit&& emit) const {
    if (phase == 0) return until_sighting(from, at, emit);
    until_capture(from, at, emit);
  }

  template <class Emit>
  void until_sighting(int from, const Parameters& at, Emit&& emit) const {
    with_set(rates_, [&](auto rates) {
      rates.fates(at, kRates, 1).until_sighting(from, from + 1, live_states(), emit);
    });
  }

  template <class Emit>
  void until_capture(int from, const Parameters& at, Emit&& emit) const {
    if (from == kAtRisk || from == kAway) return capture(from, kOne, at, emit);
    const SurvivalAfterSighting survives(rates_, at, kRates, 1);
    emit(kNothing, live_states(), 1.0 - survives);
    capture(from, survives, at, emit);
  }

  template <class Emit>
  void limits(const Parameters& at, Emit&& emit) const {
    with_set(rates_, [&](auto rates) {
      if constexpr (decltype(rates)::kLimited) {
        const auto fates = rates.fates(at, kRates, 1);
        emit(fates.seen_then_dies);
        emit(fates.dies_unseen);
      }
    });
  }

 private:
  template <class Alive, class Emit>
  void capture(int from, const Alive& alive, const Parameters& at, Emit&& emit) const {
    const Parameter p = at(kP);
    if (tracks_absence_) {
      const Parameter present = at(from < kAway ? kF : kFprime);
      emit(kCaught, kAtRisk, alive * present * p);
      emit(kNothing, kAtRisk, alive * present * (1.0 - p));
      emit(kNothing, kAway, alive * (1.0 - present));
    } else {
      emit(kCaught, kAtRisk, alive * p);
      emit(kNothing, kAtRisk, alive * (1.0 - p));
    }
  }

  RateSet rates_;
  bool tracks_absence_;
};

}  // namespace recapture

#endif
