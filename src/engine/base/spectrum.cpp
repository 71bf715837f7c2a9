#include "engine/base/spectrum.h"

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <cmath>
#include <numeric>

namespace recapture {
namespace {

// Takes a vector of the tridiagonal matrix back to the first one's axes, through the reflections
// that `Eigen::Tridiagonalization::packedMatrix()` describes.
void reflect_back(const Matrix& packed, const Vector& weights, double* vector) {
  for (Eigen::Index j = packed.rows() - 2; j >= 0; --j) {
    const Eigen::Index rest = packed.rows() - j - 2;
    const double* normal = column_data(packed, j) + j + 2;
    const double along =
        weights[j] * std::inner_product(normal, normal + rest, vector + j + 2, vector[j + 1]);
    vector[j + 1] -= along;
    add_multiple(vector + j + 2, -along, normal, rest);
  }
}

}  // namespace

// The solver's own `compute()` would take every vector back, by code that is slow to compile.
Matrix eigenvectors_up_to(Matrix symmetric, double level) {
  const Eigen::Index size = symmetric.rows();
  double* entries = symmetric.data();
  // The solver expects entries of at most 1.
  double scale = 1e-300;
  for (Eigen::Index i = 0; i < size * size; ++i) scale = std::max(scale, std::abs(entries[i]));
  for (Eigen::Index i = 0; i < size * size; ++i) entries[i] /= scale;

  const Eigen::Tridiagonalization<Matrix> reduced(symmetric);
  const Matrix& packed = reduced.packedMatrix();
  Eigen::SelfAdjointEigenSolver<Matrix> solver;
  solver.computeFromTridiagonal(
      diagonal(packed), vector_of(size - 1, [&](Eigen::Index j) { return packed(j + 1, j); }));
  Eigen::Index count = 0;
  while (count < size && solver.eigenvalues()[count] * scale <= level) ++count;
  Matrix vectors = first_columns(solver.eigenvectors(), count);
  const Vector weights = reduced.householderCoefficients();
  for (Eigen::Index j = 0; j < count; ++j) reflect_back(packed, weights, column_data(vectors, j));
  return vectors;
}

}  // namespace recapture
