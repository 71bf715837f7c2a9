// Barker's model for animals with a permanent band, which captures and recoveries read, and a
// collar, without which they cannot be sighted. A collar is lost at the end of an interval: any
// earlier, and one that was sighted could not be missing at the next capture.
#ifndef RECAPTURE_FAMILIES_BARKER_COLLAR_H
#define RECAPTURE_FAMILIES_BARKER_COLLAR_H

#include "families/barker.h"

namespace recapture {

// Each state of Barker's model comes twice in a row: with the collar, and without.
class BarkerCollar : public FamilyDefaults {
 public:
  static constexpr int kPhases = Barker::kPhases;
  enum Slot { kLambda = Barker::kSlots, kZero, kSlots };
  enum Event { kCaughtCollared = 1, kCaughtBandOnly };
  static constexpr int kDead = 2 * Barker::kMostStates;

  explicit BarkerCollar(RateSet rates) : rates_(rates) {}

  static constexpr int live_states() { return kDead; }
  static constexpr int slots() { return kSlots; }
  SlotNames slot_names() const {
    SlotNames names = banded().slot_names();
    names.insert(names.end(), {{"lambda", kLambda}, {"zero", kZero}});
    return names;
  }
  static EventNames event_names() { return {{"C", kCaughtCollared}, {"B", kCaughtBandOnly}}; }
  static int state_after(int phase, int event, int /*last*/) {
    if (phase == 1) return event - 1;
    return event == kFoundDead ? kDead : kUnknown;
  }

  template <class Emit>
  void step(int phase, int from, const Parameters& at, Emit&& emit) const {
    const int bare = from % 2;
    if (phase == 0) {
      return banded().until_sighting(from / 2, at, [&](int event, int to, const auto& chance) {
        emit(event == kSeenAlive && bare == 1 ? kNothing : event, state_of(to, bare), chance);
      });
    }
    banded().until_capture(from / 2, at, [&](int event, int to, const auto& chance) {
      const bool may_lose = bare == 0 && to != Barker::kMostStates;
      const Parameter lambda = may_lose ? at(kLambda) : Parameter{1.0, at(kZero).index};
      for (int without = bare; without <= bare + static_cast<int>(may_lose); ++without) {
        emit(event == kNothing ? kNothing : kCaughtCollared + without, state_of(to, without),
             chance * chance_of(without == bare, lambda));
      }
    });
  }

  template <class Emit>
  void limits(const Parameters& at, Emit&& emit) const {
    banded().limits(at, emit);
  }

 private:
  Barker banded() const { return {rates_, true}; }
  static int state_of(int banded_state, int without_collar) {
    return banded_state == Barker::kMostStates ? kDead : 2 * banded_state + without_collar;
  }

  RateSet rates_;
};

}  // namespace recapture

#endif
