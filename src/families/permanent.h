// Tag loss in which some animals also carry a permanent mark, the tags may go unchecked, and the
// two may tend to be lost together (Laake et al. 2014).
#ifndef RECAPTURE_FAMILIES_PERMANENT_H
#define RECAPTURE_FAMILIES_PERMANENT_H

#include <array>

#include "families/tagloss.h"

namespace recapture {

// The states of `TagLoss` come twice: without the permanent mark, and then with it.
struct PermanentMark : FamilyDefaults {
  using T = TagLoss;
  enum Slot { kDelta = T::kSlots, kTogether, kZero, kSlots };
  enum State { kPermanent = T::kDead, kBare = kPermanent + T::kUntagged, kDead };
  enum Event { kSeenBare = T::kSeenSecond + 1, kUnchecked };

  static constexpr int live_states() { return kDead; }
  static constexpr int slots() { return kSlots; }
  static SlotNames slot_names() {
    SlotNames names = T::slot_names();
    names.insert(names.end(), {{"delta", kDelta}, {"together", kTogether}, {"zero", kZero}});
    return names;
  }
  static EventNames event_names() {
    EventNames names = T::event_names();
    names.insert(names.end(), {{"--", kSeenBare}, {"??", kUnchecked}});
    return names;
  }
  static bool is_unmarked(int state) { return T::is_unmarked(state); }
  static int state_after(int phase, int event, int last) {
    if (event == kUnchecked) return kUnknown;
    if (event == kSeenBare) return kBare;
    const int tags = last % kPermanent;
    return last - tags + T::state_after(phase, event, tags);
  }

  template <class Emit>
  static void step(int /*phase*/, int from, const Parameters& at, Emit&& emit) {
    const int tags = from % kPermanent;
    const bool has_first = tags == T::kBoth || tags == T::kFirstOnly || tags == T::kFirstLeft;
    const bool has_second = tags == T::kBoth || tags == T::kSecondOnly || tags == T::kSecondLeft;
    // A tag that is not there is one that is sure to be lost.
    const Parameter zero = at(kZero);
    const Parameter one{1.0, zero.index};
    const Parameter first = has_first ? at(T::retention_slot(tags, T::kKeepFirst)) : zero;
    const Parameter second = has_second ? at(T::retention_slot(tags, T::kKeepSecond)) : zero;
    // With no tag left it would cancel, but for rounding, which swamps it near 0.
    const bool paired = tags == T::kBoth || tags == T::kFirstLeft || tags == T::kSecondLeft;
    const Parameter together = paired ? at(kTogether) : one;
    const auto scale = at(T::kPhi) / (1.0 - (1.0 - together) * (1.0 - first) * (1.0 - second));

    emit(kNothing, kDead, 1.0 - at(T::kPhi));
    for (int keeps_first = 0; keeps_first <= static_cast<int>(has_first); ++keeps_first) {
      for (int keeps_second = 0; keeps_second <= static_cast<int>(has_second); ++keeps_second) {
        const int event = kSeen[keeps_first][keeps_second];
        const int to =
            event == kSeenBare ? from - tags + T::kUntagged : state_after(0, event, from);
        const auto arrives = scale * chance_of(keeps_first == 1, first) *
                             chance_of(keeps_second == 1, second) *
                             (event == kSeenBare ? together : one);
        const Parameter p = is_unmarked(to) ? zero : at(T::kP);
        // Missed, or caught and checked, or caught and not.
        for (const int seen : {kNothing, event, static_cast<int>(kUnchecked)}) {
          emit(seen, to,
               arrives * chance_of(seen != kNothing, p) *
                   chance_of(seen != kUnchecked, seen == kNothing ? one : at(kDelta)));
        }
      }
    }
  }

 private:
  // By whether the first tag is there, and the second.
  static constexpr std::array<std::array<int, 2>, 2> kSeen{
      {{kSeenBare, T::kSeenSecond}, {T::kSeenFirst, T::kSeenBoth}}};
};

}  // namespace recapture

#endif
