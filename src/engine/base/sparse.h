// What the engine needs of sparse algebra beside Eigen.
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
Sparse sparse_of(const MatrixRef& dense, double negligible = 0.0);

// Those columns of the identity.
Sparse axes_of(const std::vector<int>& indices, Eigen::Index size);
// The lower triangle of some rows and columns, whose indices rise.
Sparse lower_part(const Sparse& matrix, const std::vector<int>& indices);

Vector column_norms(const Sparse& matrix);
Sparse side_by_side(const Sparse& left, const Sparse& right);
// A column whose factor is 0 keeps no entries.
Sparse scaled_columns(const Sparse& matrix, const Vector& factors);
// left' * right, for a left that is mostly zeros too.
Sparse cross_product(const Matrix& left, const Sparse& right);

}  // namespace recapture

#endif
