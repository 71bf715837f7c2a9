// What the data can and cannot tell at a fit, and the covariance of what they can.
//
// A direction is confounded when it changes no cell probability and can be followed without
// leaving the parameters' range. So a ridge is a ridge even if the optimiser stopped at its end,
// and two estimates that pin each other to the boundary are both on it.
//
// The count of parameters is the rank of the observed cells' probabilities at a point of no
// significance. So it depends on the model and on which cells
// were seen, but not on the estimates, and no special case of a model can have more.
#ifndef RECAPTURE_ENGINE_IDENTIFICATION_H
#define RECAPTURE_ENGINE_IDENTIFICATION_H

#include "engine/search/edges.h"
#include "engine/search/objective.h"

namespace recapture {

struct Identification {
  Boundary boundary;
  Matrix touched;  // the inward unit normals of the bounds that hold the fit
  Matrix confounded;
  Matrix rivals;  // points that fit as well, where a value has left the boundary it has here
  // With the boundary held, and a generalised inverse across ridges. NaN at a saddle.
  Matrix covariance;
  int parameters = 0;
};

// The inward unit normals of the bounds that a point touches.
Matrix touched_bounds(Bounds& bounds, const Vector& coefficients, const Edges& edges);

// `coarse` is a quicker likelihood that can tell no more than the real one, or null. Without
// `bounds`, none is taken to hold the fit.
Identification identify(Likelihood& likelihood, Likelihood* coarse, Bounds* bounds,
                        const Vector& coefficients, const Matrix& hessian, const Vector& rough);

}  // namespace recapture

#endif
