#ifndef RECAPTURE_ENGINE_SPARSE_H
#define RECAPTURE_ENGINE_SPARSE_H

#include <Eigen/SparseCore>

#include "engine/base/algebra.h"

namespace recapture {

using Sparse = Eigen::SparseMatrix<double>;

// left' * right, for a left that is mostly zeros too.
inline Sparse cross_product(const Matrix& left, const Sparse& right) {
  return Sparse(left.transpose().sparseView(1.0, 1e-14)) * right;
}

inline Vector column_norms(const Sparse& matrix) {
  return Vector::NullaryExpr(
      matrix.cols(), [&](Eigen::Index j) { return std::sqrt(matrix.col(j).squaredNorm()); });
}

}  // namespace recapture

#endif
