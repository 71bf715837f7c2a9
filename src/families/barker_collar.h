// Barker's model for animals with a permanent band, which captures and recoveries read, and a
// collar, without which they cannot be sighted. A collar is lost at the end of an interval: any
// earlier, and one that was sighted could not be missing at the next capture.
#ifndef RECAPTURE_FAMILIES_BARKER_COLLAR_H
#define RECAPTURE_FAMILIES_BARKER_COLLAR_H

#include "families/barker.h"

namespace recapture {

// Each state of Barker's model comes twice in a row: with the collar, and without.
template <class Rates>
struct BarkerCollar : FamilyDefaults {
  using Banded = Barker<Rates, true>;
  static constexpr int kPhases = Banded::kPhases;
  enum Slot { kLambda = Banded::kSlots, kZero, kSlots };
  enum Event { kCaughtCollared = 1, kCaughtBandOnly };
  static constexpr int kDead = 2 * Banded::kDead;

  static constexpr int live_states() { return kDead; }
  static constexpr int slots() { return kSlots; }
  static SlotNames slot_names() {
    SlotNames names = Banded::slot_names();
    names.insert(names.end(), {{"lambda", kLambda}, {"zero", kZero}});
    return names;
  }
  static EventNames event_names() { return {{"C", kCaughtCollared}, {"B", kCaughtBandOnly}}; }
  static int state_after(int phase, int event, int /*last*/) {
    if (phase == 1) return event - 1;
    return event == kFoundDead ? kDead : kUnknown;
  }

  template <class Emit>
  static void step(int phase, int from, const Parameters& at, Emit&& emit) {
    const int bare = from % 2;
    Banded::step(phase, from / 2, at, [&](int event, int to, const auto& chance) {
      const bool may_lose = phase == 1 && bare == 0 && to != Banded::kDead;
      const Parameter lambda = may_lose ? at(kLambda) : Parameter{1.0, at(kZero).index};
      for (int lost = 0; lost <= static_cast<int>(may_lose); ++lost) {
        const int without = bare + lost;
        emit(as_seen(phase, event, without), to == Banded::kDead ? kDead : 2 * to + without,
             chance * chance_of(lost == 0, lambda));
      }
    });
  }

  template <class Emit>
  static void limits(const Parameters& at, Emit&& emit) {
    Banded::limits(at, emit);
  }

 private:
  static int as_seen(int phase, int event, int without_collar) {
    if (phase == 1) return event == kNothing ? kNothing : kCaughtCollared + without_collar;
    return event == kSeenAlive && without_collar == 1 ? kNothing : event;
  }
};

}  // namespace recapture

#endif
