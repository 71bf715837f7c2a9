// The sizes of a Jolly-Seber population, summed over profiles, with their derivatives.
#ifndef RECAPTURE_ENGINE_POPULATION_H
#define RECAPTURE_ENGINE_POPULATION_H

#include <vector>

#include "engine/likelihood/worker.h"

namespace recapture {

// Animals lost on capture, or with a negative count, marked animals put in.
struct Removal {
  int profile;
  int occasion;
  double count;
};

// Each group has 3 * occasions rows: the entrants at each occasion, the animals that would be
// present had none been removed, and those present.
struct Population {
  Vector sizes;
  Matrix jacobian;  // coefficients by rows
  // The covariance within each group that comes from how many animals happened to be seen.
  std::vector<Matrix> sampling;
  Vector superpopulation_of_profile;
  Matrix first_captures;  // occasions by profiles, per member of the super-population
};

// `removals` is sorted by profile. With `edges`, only the Jacobian is of use.
Population population_of(const Model& model, const Vector& coefficients, const Edges* edges,
                         const std::vector<int>& group_of_stratum,
                         const std::vector<Removal>& removals, int threads);

}  // namespace recapture

#endif
