// Other points that fit as well. A ridge can branch at its end, and free there a value that is
// pinned to its boundary everywhere else: a product is 0 if either factor is.
#ifndef RECAPTURE_ENGINE_RIVALS_H
#define RECAPTURE_ENGINE_RIVALS_H

#include "engine/search/identification.h"
#include "engine/search/starts.h"

namespace recapture {

// Looks among the peaks and, if `probe`, holds each pinned value off its end to see what it costs.
Matrix find_rivals(Likelihood& likelihood, Bounds& bounds, const Peaks& peaks,
                   const Identification& found, bool probe);

}  // namespace recapture

#endif
