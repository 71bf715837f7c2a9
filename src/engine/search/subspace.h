// Subspaces of the coefficients, each held as a matrix with orthonormal columns.
#ifndef RECAPTURE_ENGINE_SUBSPACE_H
#define RECAPTURE_ENGINE_SUBSPACE_H

#include "engine/design/design.h"

namespace recapture {

struct Spectrum {
  Vector values;  // ascending
  Matrix vectors;
};

Spectrum spectrum_of(const Matrix& symmetric);
// The eigenvectors with an eigenvalue of at most `level`.
Matrix below(const Matrix& symmetric, double level);
// The part of `space` at right angles to every column of `normals`, whose lengths are near 1.
Matrix orthogonal_part(const Matrix& space, const Matrix& normals);
// The null space of an information matrix, whatever the units of its coefficients.
Matrix null_space(const Matrix& information);
// The span of those directions of `space` that have no negative product with a column of `walls`.
Matrix span_of_cone(const Matrix& space, const Matrix& walls);

}  // namespace recapture

#endif
