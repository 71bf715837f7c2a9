// A sparse information matrix with some coefficients eliminated: each follows the rest to where it
// is likeliest.
#ifndef RECAPTURE_ENGINE_ELIMINATION_H
#define RECAPTURE_ENGINE_ELIMINATION_H

#include <vector>

#include "engine/likelihood/likelihood.h"

namespace recapture {

// Everything is NaN unless the eliminated coefficients' own information is positive definite.
struct Elimination {
  Matrix information;  // of those that are kept: the Schur complement
  Matrix moves;        // of every coefficient, with each that is kept
  // Times its transpose, this is the covariance of every coefficient, given those that are kept.
  Sparse root;
};

// Both lists rise.
Elimination eliminate(const Sparse& information, const std::vector<int>& kept,
                      const std::vector<int>& eliminated);

// The parabola that the log-likelihood is near some coefficients of the design, in those that are
// `kept`. Every level that is not kept is integrated out, and all else is held.
struct Parabola {
  Vector gradient;
  Matrix information;
};
Parabola parabola_at(Likelihood& likelihood, const Vector& coefficients,
                     const std::vector<int>& kept);

}  // namespace recapture

#endif
