// Jolly-Seber with one or two tags that can be lost (Cowen and Schwarz 2006).
#ifndef RECAPTURE_FAMILIES_TAGLOSS_H
#define RECAPTURE_FAMILIES_TAGLOSS_H

#include "engine/chain/family.h"

namespace recapture {

struct TagLoss : FamilyDefaults {
  // Retention has a slot for each tag, before and after the other is lost.
  enum Slot { kPhi, kP, kKeepFirst, kKeepSecond, kKeepFirstLeft, kKeepSecondLeft, kSlots };
  enum State { kBoth, kFirstOnly, kSecondOnly, kFirstLeft, kSecondLeft, kUntagged, kDead };
  enum Event { kSeenBoth = kBoth + 1, kSeenFirst = kFirstOnly + 1, kSeenSecond = kSecondOnly + 1 };

  static constexpr int live_states() { return kDead; }
  static constexpr int slots() { return kSlots; }
  static SlotNames slot_names() { return {{"phi", kPhi}, {"p", kP}, {"lambda", kKeepFirst}}; }
  static EventNames event_names() {
    return {{"11", kSeenBoth}, {"10", kSeenFirst}, {"01", kSeenSecond}};
  }
  static bool is_unmarked(int state) { return state == kUntagged; }
  // `own` is the tag's slot while the animal has both.
  static int retention_slot(int state, int own) {
    return state == kBoth ? own : kKeepFirst + state - kFirstOnly;
  }
  static int state_after(int /*phase*/, int event, int last) {
    if (last != kBoth || event == kSeenBoth) return last;
    return event == kSeenFirst ? kFirstLeft : kSecondLeft;
  }

  template <class Emit>
  static void step(int /*phase*/, int from, const Parameters& at, Emit&& emit) {
    const Parameter phi = at(kPhi);
    const Parameter p = at(kP);
    const auto arrive = [&](int event, int state, const auto& retention) {
      emit(event, state, phi * retention * p);
      emit(kNothing, state, phi * retention * (1.0 - p));
    };
    emit(kNothing, kDead, 1.0 - phi);
    if (from == kUntagged) {
      emit(kNothing, kUntagged, phi);
    } else if (from == kBoth) {
      const Parameter first = at(kKeepFirst);
      const Parameter second = at(kKeepSecond);
      arrive(kSeenBoth, kBoth, first * second);
      arrive(kSeenFirst, kFirstLeft, first * (1.0 - second));
      arrive(kSeenSecond, kSecondLeft, (1.0 - first) * second);
      emit(kNothing, kUntagged, phi * (1.0 - first) * (1.0 - second));
    } else {
      const Parameter kept = at(retention_slot(from, kKeepFirst));
      arrive(from == kFirstOnly || from == kFirstLeft ? kSeenFirst : kSeenSecond, from, kept);
      emit(kNothing, kUntagged, phi * (1.0 - kept));
    }
  }
};

}  // namespace recapture

#endif
