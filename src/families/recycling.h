// The flow of animals that lose every tag back into the untagged population.
#ifndef RECAPTURE_FAMILIES_RECYCLING_H
#define RECAPTURE_FAMILIES_RECYCLING_H

#include <array>
#include <vector>

#include "engine/derivatives/tape.h"
#include "engine/likelihood/model.h"
#include "families/tagloss.h"

namespace recapture {

// A `Recycling`: the chance of having just lost the last tag. The observed shares of double tags
// and of losses are taken as given.
inline std::vector<Recorded> newly_untagged(const Model& model, Values& values, Tape& tape,
                                            const Marking& tagging) {
  using T = TagLoss;
  std::vector<Recorded> untagged(model.occasions, tape.constant(0.0));
  const int column = model.handling_column(tagging.stratum, tagging.occasion);
  std::array<Recorded, T::kUntagged> mass{};
  for (int state = 0; state < T::kUntagged; ++state) {
    const double share = state < T::kFirstLeft ? model.handling.marking(state, column) : 0.0;
    mass[state] = tape.constant(share * (1.0 - model.handling.losses[column]));
  }
  const int cohort = tagging.occasion + 1;
  for (int t = cohort; t < model.occasions; ++t) {
    const Parameters at = values.at(model.design.position(tagging.stratum, cohort, t, t == cohort),
                                    tagging.latent_class);
    const Recorded first = tape.input(at(T::kKeepFirst));
    const Recorded second = tape.input(at(T::kKeepSecond));
    Recorded lost = mass[T::kBoth] * (1.0 - first) * (1.0 - second);
    for (int state = T::kFirstOnly; state < T::kUntagged; ++state) {
      const Recorded kept = mass[state] * tape.input(at(T::kKeepFirst + state - T::kFirstOnly));
      lost += mass[state] - kept;
      mass[state] = kept;
    }
    mass[T::kFirstLeft] += mass[T::kBoth] * first * (1.0 - second);
    mass[T::kSecondLeft] += mass[T::kBoth] * (1.0 - first) * second;
    mass[T::kBoth] = mass[T::kBoth] * first * second;

    const Recorded phi = tape.input(at(T::kPhi));
    untagged[t] = phi * lost;
    const double losses = model.handling.losses[model.handling_column(tagging.stratum, t)];
    const Recorded remains = phi * (1.0 - losses * tape.input(at(T::kP)));
    for (Recorded& tagged : mass) tagged = tagged * remains;
  }
  return untagged;
}

}  // namespace recapture

#endif
