// What the data can and cannot tell at a fit, and the covariance of what they can.
//
// A direction is confounded when it changes no cell probability and can be followed without
// leaving the parameters' range. So a ridge is a ridge even if the optimiser stopped at its end,
// and two estimates that pin each other to the boundary are both counted.
#ifndef RECAPTURE_ENGINE_IDENTIFICATION_H
#define RECAPTURE_ENGINE_IDENTIFICATION_H

#include "engine/search/edges.h"
#include "engine/search/objective.h"

namespace recapture {

struct Identification {
  Boundary boundary;
  Matrix confounded;
  // With the boundary held, and a generalised inverse across ridges. NaN at a saddle.
  Matrix covariance;
};

Identification identify(Likelihood& likelihood, Bounds& bounds, const Vector& coefficients,
                        const Matrix& hessian);

}  // namespace recapture

#endif
