// The eigenvalues of a symmetric matrix, in rising order, and a column for each one's vector.
#ifndef RECAPTURE_ENGINE_SPECTRUM_H
#define RECAPTURE_ENGINE_SPECTRUM_H

#include "engine/base/algebra.h"

namespace recapture {

struct Spectrum {
  Vector values;
  Matrix vectors;
};

Spectrum spectrum_of(const Matrix& symmetric);

}  // namespace recapture

#endif
