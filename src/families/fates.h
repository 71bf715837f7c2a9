// The five fates of an animal over one interval (Barker 1995), in each set of parameters.
#ifndef RECAPTURE_FAMILIES_FATES_H
#define RECAPTURE_FAMILIES_FATES_H

#include <array>

#include "engine/chain/family.h"

namespace recapture {

// The digits by which a history writes them.
enum IntervalEvent { kFoundDead = 1, kSeenAlive = 2 };

template <class A, class B, class C, class D, class E>
struct Fates {
  A survives_unseen;
  B survives_seen;
  C found_dead;
  D seen_then_dies;
  E dies_unseen;

  // An interval is split where a sighting releases the animal, as the m-array splits it. The
  // first half ends in `seen`, or in `survived` if the animal lived through it unseen.
  template <class Emit>
  void until_sighting(int survived, int seen, int dead, Emit&& emit) const {
    emit(kNothing, survived, survives_unseen);
    emit(kSeenAlive, seen, survives_seen + seen_then_dies);
    emit(kFoundDead, dead, found_dead);
    emit(kNothing, dead, dies_unseen);
  }
};

template <class A, class B, class C, class D, class E>
Fates(A, B, C, D, E) -> Fates<A, B, C, D, E>;

// Each set reads four slots, `stride` apart. `kLimited` says whether a fate can go negative.

using RateNames = std::array<std::string_view, 4>;

inline SlotNames with_rates(SlotNames names, const RateNames& rates, int first, int stride) {
  for (int i = 0; i < 4; ++i) names.push_back({rates[i], first + i * stride});
  return names;
}

// As in MARK.
struct ReportingRates {
  static constexpr RateNames kNames{"S", "r", "R", "Rprime"};
  static constexpr bool kLimited = false;
  static auto fates(const Parameters& at, int first, int stride) {
    const Parameter S = at(first);
    const Parameter r = at(first + stride);
    const Parameter R = at(first + 2 * stride);
    const Parameter Rprime = at(first + 3 * stride);
    const auto unreported = (1.0 - S) * (1.0 - r);
    return Fates{S * (1.0 - R), S * R, (1.0 - S) * r, unreported * Rprime,
                 unreported * (1.0 - Rprime)};
  }
};

// With instant resighting, those that die are encountered as often as those that live.
struct InstantReportingRates {
  static constexpr auto kNames = ReportingRates::kNames;
  static constexpr bool kLimited = true;
  static auto fates(const Parameters& at, int first, int stride) {
    const Parameter S = at(first);
    const Parameter r = at(first + stride);
    const Parameter R = at(first + 2 * stride);
    return Fates{S * (1.0 - R), S * R, (1.0 - S) * r, (1.0 - S) * (R - r), (1.0 - S) * (1.0 - R)};
  }
};

// As in the thesis. Instant resighting makes theta 1 - f.
template <bool kInstant>
struct ObservationRates {
  static constexpr RateNames kNames{"S", "f", "theta", "rho"};
  static constexpr bool kLimited = true;
  static auto fates(const Parameters& at, int first, int stride) {
    const Parameter S = at(first);
    const Parameter f = at(first + stride);
    const Parameter rho = at(first + 3 * stride);
    const auto theta = [&] {
      if constexpr (kInstant) {
        return 1.0 - f;
      } else {
        return at(first + 2 * stride);
      }
    }();
    return Fates{S * theta, S * (1.0 - theta), f * (1.0 - rho), f * rho - S * (1.0 - theta),
                 1.0 - f - S * theta};
  }
};

}  // namespace recapture

#endif
