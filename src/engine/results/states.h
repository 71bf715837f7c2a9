// The chance that each animal was in each state at each occasion, given its whole history.
#ifndef RECAPTURE_ENGINE_STATES_H
#define RECAPTURE_ENGINE_STATES_H

#include <vector>

#include "engine/likelihood/model.h"

namespace recapture {

// `row_of` says which row each of these counts toward: the live states, death and, before a first
// capture in a model with entry, being there and not yet having entered. Columns are occasions
// within records, and are all 0 where the model says nothing of the animal.
Matrix state_chances(const Model& model, const Vector& coefficients,
                     const std::vector<int>& row_of);

}  // namespace recapture

#endif
