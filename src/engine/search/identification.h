// What the data can and cannot tell at a fit, and the covariance of what they can.
//
// A direction is confounded when it is in the null space of the derivatives of the cells'
// probabilities (Cole, Morgan and Titterington 2010), and can be followed without leaving the
// parameters' range. So it counts even if the optimiser stopped at its end, and two estimates that
// pin each other to the boundary are both on it. The count of parameters is in redundancy.h.
#ifndef RECAPTURE_ENGINE_IDENTIFICATION_H
#define RECAPTURE_ENGINE_IDENTIFICATION_H

#include "engine/search/edges.h"
#include "engine/search/objective.h"

namespace recapture {

struct Identification {
  Boundary boundary;
  Matrix touched;  // the inward unit normals of the bounds that hold the fit
  Matrix confounded;
  // With the boundary held, and a generalised inverse across the null space. NaN at a saddle.
  Matrix covariance;
  int parameters = 0;
  // With random effects, that covariance is of a few variables, and the coefficients' is
  // loadings * covariance * loadings' + root * root'. So its size is linear in the levels.
  Matrix loadings;
  Sparse root;
  // By coefficient: the share of a degree of freedom that each level takes.
  Vector freedom;
};

// The inward unit normals of the bounds that a point touches.
Matrix touched_bounds(Bounds& bounds, const Vector& coefficients, const Edges& edges);

// `coarse` is a quicker likelihood that can tell no more than the real one, or null. Without
// `bounds`, none is taken to hold the fit.
Identification identify(Likelihood& likelihood, Likelihood* coarse, Bounds* bounds,
                        const Vector& coefficients, const Matrix& hessian, const Vector& rough);

}  // namespace recapture

#endif
