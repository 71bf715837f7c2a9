// Lays out in the forest what tail.h computes.
#ifndef RECAPTURE_ENGINE_SHARED_TAIL_H
#define RECAPTURE_ENGINE_SHARED_TAIL_H

#include <vector>

#include "engine/chain/chain.h"

namespace recapture {

// The most steps that a shared tail may have. It is not rescaled, which is safe while animals can
// die unseen, and only values fixed at 1 can rule that out.
int longest_tail(const Design& design, const Chain& chain);

// Of animals never met again. They are of one track, and in order of their steps.
void add_shared_tail(const std::vector<Release>& releases, int steps, const Design& design,
                     const Chain& chain, Forest& forest);

}  // namespace recapture

#endif
