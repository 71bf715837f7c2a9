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

Sparse axes_of(const std::vector<int>& indices, Eigen::Index size) {
  return column_by_column(size, static_cast<Eigen::Index>(indices.size()),
                          [&](Eigen::Index j, auto add) { add(indices[j], 1.0); });
}

Sparse lower_part(const Sparse& matrix, const std::vector<int>& indices) {
  const auto size = static_cast<Eigen::Index>(indices.size());
  std::vector<Eigen::Index> place(matrix.rows(), -1);
  for (Eigen::Index i = 0; i < size; ++i) place[indices[i]] = i;
  return column_by_column(size, size, [&](Eigen::Index j, auto add) {
    for (Sparse::InnerIterator it(matrix, indices[j]); it; ++it) {
      if (place[it.row()] >= j) add(place[it.row()], it.value());
    }
  });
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
