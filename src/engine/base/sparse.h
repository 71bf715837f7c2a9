// Eigen's sparse algebra, compiled once; see algebra.h.
#ifndef RECAPTURE_ENGINE_SPARSE_H
#define RECAPTURE_ENGINE_SPARSE_H

#include <Eigen/SparseCore>
#include <vector>

#include "engine/base/algebra.h"

namespace recapture {

using Sparse = Eigen::SparseMatrix<double>;
using Triplets = std::vector<Eigen::Triplet<double>>;

// The matrix whose columns `fill(j, add)` gives, by calling add(row, value) from the top down.
template <class Fill>
Sparse column_by_column(Eigen::Index rows, Eigen::Index columns, Fill&& fill) {
  Sparse result(rows, columns);
  for (Eigen::Index j = 0; j < columns; ++j) {
    result.startVec(j);
    fill(j, [&](Eigen::Index i, double value) { result.insertBack(i, j) = value; });
  }
  result.finalize();
  return result;
}

// Entries in one place are added.
Sparse sparse_of(Eigen::Index rows, Eigen::Index columns, const Triplets& entries);
Sparse sparse_of(const MatrixView& dense, double negligible = 0.0);
Matrix dense_of(const Sparse& matrix);

Vector column(const Sparse& matrix, Eigen::Index j);
Vector column_norms(const Sparse& matrix);
Sparse transposed(const Sparse& matrix);
Sparse first_columns(const Sparse& matrix, Eigen::Index count);
Sparse side_by_side(const Sparse& left, const Sparse& right);
Sparse scaled_columns(const Sparse& matrix, const Vector& factors);

Sparse product(const Sparse& left, const Sparse& right);
Vector times(const Sparse& left, const Vector& right);
// left' * right, for a left that is mostly zeros too.
Sparse cross_product(const Matrix& left, const Sparse& right);

}  // namespace recapture

#endif
