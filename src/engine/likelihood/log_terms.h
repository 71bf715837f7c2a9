// The terms of a full likelihood that concern the animals never caught.
#ifndef RECAPTURE_ENGINE_LOG_TERMS_H
#define RECAPTURE_ENGINE_LOG_TERMS_H

#include "engine/derivatives/tape.h"

namespace recapture {

// log((unseen + seen)! / unseen!)
Recorded log_rising(const Recorded& unseen, double seen);

// log(1 - caught)
Recorded log_missed(const Recorded& caught);

}  // namespace recapture

#endif
