// The random effects of the animal itself, as latent classes at the nodes of their rules.
#ifndef RECAPTURE_ENGINE_NODES_H
#define RECAPTURE_ENGINE_NODES_H

#include "engine/design/design.h"

namespace recapture {

// Gives a design of one class a class for each combination of nodes, with its weight in
// `share_slot`. A cell that has such an effect gets a copy for each of its nodes, or for each
// combination if it has two.
void spread_over_nodes(Design& design, int share_slot);

}  // namespace recapture

#endif
