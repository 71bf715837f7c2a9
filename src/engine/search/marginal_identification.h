// What the data can tell at a fit with random effects. Boundaries and null spaces are those of the
// other coefficients, with the levels as offsets and the marginal likelihood's curvature.
#ifndef RECAPTURE_ENGINE_MARGINAL_IDENTIFICATION_H
#define RECAPTURE_ENGINE_MARGINAL_IDENTIFICATION_H

#include "engine/search/identification.h"

namespace recapture {

// `point` is the objective's. A structure's parameter that is as good at the end of its range is
// put there. The result is in the design's coefficients, and counts no parameter that animals
// share.
Identification identify_marginal(Likelihood& likelihood, Objective& objective, Laplace& laplace,
                                 Vector& point, const Vector& rough);

}  // namespace recapture

#endif
