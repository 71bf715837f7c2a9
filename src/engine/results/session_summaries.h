// What a model expects of two summaries of the animals caught in each closed session: when they
// were first caught in it, and how often.
#ifndef RECAPTURE_ENGINE_SESSION_SUMMARIES_H
#define RECAPTURE_ENGINE_SESSION_SUMMARIES_H

#include <vector>

#include "engine/likelihood/worker.h"

namespace recapture {

// Each is by occasion. For `often`, a session's first occasion stands for once, and so on.
struct SessionSummaries {
  Vector first;
  Vector often;
  Matrix covariance;  // of the two, one after the other
};

// Given that those of `catches` were caught, and the model's shares of losses.
SessionSummaries session_summaries(const Model& model, const Vector& coefficients,
                                   const std::vector<Catch>& catches);

}  // namespace recapture

#endif
