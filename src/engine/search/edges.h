// Finds the natural parameters that a fit has left at an end of their range.
#ifndef RECAPTURE_ENGINE_EDGES_H
#define RECAPTURE_ENGINE_EDGES_H

#include "engine/base/sparse.h"
#include "engine/design/values.h"

namespace recapture {

// A value at an end of its range.
struct End {
  int member;
  signed char side;
};

struct Boundary {
  Matrix directions;  // the coefficients' directions that move nothing but values at an end
  // Those of them along which several values run out together, and keep a ratio or a product that
  // the data measure. So do a population's size and its chance of capture.
  Matrix joint;
  std::vector<End> ends;  // first those that are there alone
  Sparse inward;          // a unit column for each: the way back into its range
  Eigen::Index alone = 0;
  Edges edges;
};

double distance_from(const End& end, const Design& design, const Values& values);

// A direction with more than `least_information` is measured, however extreme its values.
Boundary find_boundary(const Design& design, const Vector& coefficients, const Matrix& hessian,
                       double least_information);

}  // namespace recapture

#endif
