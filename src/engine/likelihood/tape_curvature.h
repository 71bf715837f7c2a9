// Many derivatives of a tape at once, forward over reverse.
#ifndef RECAPTURE_ENGINE_TAPE_CURVATURE_H
#define RECAPTURE_ENGINE_TAPE_CURVATURE_H

#include <vector>

#include "engine/derivatives/tape.h"
#include "engine/design/curvature.h"

namespace recapture {

class TapeCurvature {
 public:
  explicit TapeCurvature(int coefficients) : numbering_(coefficients) {}

  // A column for the gradient of each output, with rows as in `numbering()`. The next call
  // overwrites both.
  const Matrix& gradients(const Tape& tape, const std::vector<Recorded>& outputs,
                          const Curvature& curvature);
  const Numbering& numbering() const { return numbering_; }
  // Adds the Hessian of what was seeded, but for the links' part, after the tape's sweep.
  void add_hessian(const Tape& tape, Curvature& curvature);

 private:
  // Directions are taken some at a time, which bounds the memory.
  template <class Visit>
  void in_batches(const Tape& tape, const Curvature& curvature, Visit&& visit);
  void forward(const Tape& tape, const Curvature& curvature, Span batch);
  void backward(const Tape& tape);

  Numbering numbering_;
  Matrix tangents_;  // directions by operations
  Matrix adjoint_tangents_;
  Matrix block_;  // of the Hessian
  Matrix gradients_;
};

}  // namespace recapture

#endif
