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
  Matrix rivals;  // points that fit as well, where a value has left the boundary it has here
  // With the boundary held, and a generalised inverse across ridges. NaN at a saddle.
  Matrix covariance;
  int parameters = 0;  // the coefficients, less one for each ridge
};

// `coarse` is a quicker likelihood that can tell no more than the real one, or null.
Identification identify(Likelihood& likelihood, Likelihood* coarse, Bounds& bounds,
                        const Vector& coefficients, const Matrix& hessian);

// Takes account of other points that fit as well. A ridge can branch at its end, and free there a
// value that is pinned to its boundary everywhere else.
void add_rivals(Likelihood& likelihood, const std::vector<Vector>& as_good, const Vector& start,
                Identification& found);

}  // namespace recapture

#endif
