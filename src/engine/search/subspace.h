// Subspaces of the coefficients, each held as a matrix with orthonormal columns.
#ifndef RECAPTURE_ENGINE_SUBSPACE_H
#define RECAPTURE_ENGINE_SUBSPACE_H

#include "engine/base/sparse.h"

namespace recapture {

// The eigenvectors with an eigenvalue of at most `level`.
Matrix below(const Matrix& symmetric, double level);
// The same for a matrix with no negative eigenvalue, and much quicker.
Matrix annulled(const Matrix& products, double level);
// space' * symmetric * space
Matrix within(const Matrix& space, const Matrix& symmetric);
// The inverse within `space`, and 0 elsewhere. NaN unless it is positive definite there.
Matrix inverse_within(const Matrix& space, const Matrix& hessian);
// The part of `space` at right angles to every column of `normals`, whose lengths are near 1.
Matrix orthogonal_part(const Matrix& space, const Matrix& normals);
Matrix orthogonal_part(const Matrix& space, const Sparse& normals);
// The projection of a vector.
Vector part_within(const Matrix& space, const Vector& vector);
// The span of the columns of both, whose lengths are near 1.
Matrix span_of(const Matrix& left, const Matrix& right);
// The null space of an information matrix, whatever the units of its coefficients.
Matrix null_space(const Matrix& information, double observations);
// The span of those directions of `space` that have no negative product with a column of `walls`.
Matrix span_of_cone(const Matrix& space, const Sparse& walls);

}  // namespace recapture

#endif
