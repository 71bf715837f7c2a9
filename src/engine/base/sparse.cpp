#include "engine/base/sparse.h"

#include <cmath>

namespace recapture {

Sparse sparse_of(Eigen::Index rows, Eigen::Index columns, const Triplets& entries) {
  Sparse result(rows, columns);
  result.setFromTriplets(entries.begin(), entries.end());
  return result;
}

Sparse sparse_of(const MatrixRef& dense, double negligible) {
  return dense.sparseView(negligible, 1.0);
}

Vector column_norms(const Sparse& matrix) {
  return vector_of(matrix.cols(),
                   [&](Eigen::Index j) { return std::sqrt(matrix.col(j).squaredNorm()); });
}

Sparse side_by_side(const Sparse& left, const Sparse& right) {
  return column_by_column(left.rows(), left.cols() + right.cols(), [&](Eigen::Index j, auto add) {
    const bool in_left = j < left.cols();
    for (Sparse::InnerIterator it(in_left ? left : right, in_left ? j : j - left.cols()); it;
         ++it) {
      add(it.row(), it.value());
    }
  });
}

Sparse scaled_columns(const Sparse& matrix, const Vector& factors) {
  return Sparse(matrix * factors.asDiagonal()).pruned();
}

Sparse cross_product(const Matrix& left, const Sparse& right) {
  return Sparse(sparse_of(left, 1e-14).transpose()) * right;
}

}  // namespace recapture
