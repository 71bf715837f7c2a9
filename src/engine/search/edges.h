// Finds the natural parameters that a fit has left at an end of their range.
#ifndef RECAPTURE_ENGINE_EDGES_H
#define RECAPTURE_ENGINE_EDGES_H

#include "engine/base/sparse.h"
#include "engine/design/values.h"

namespace recapture {

struct Boundary {
  Edges edges;
  Matrix directions;         // the coefficients' directions that move nothing else
  Sparse inward;             // a unit column for each value at an edge: the way back into its range
  std::vector<int> members;  // those values
};

Boundary find_boundary(const Design& design, const Vector& coefficients, const Matrix& hessian);

}  // namespace recapture

#endif
