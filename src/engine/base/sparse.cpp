#include "engine/base/sparse.h"

#include <cmath>

namespace recapture {

Sparse sparse_of(Eigen::Index rows, Eigen::Index columns, const Triplets& entries) {
  Sparse result(rows, columns);
  result.setFromTriplets(entries.begin(), entries.end());
  return result;
}

Sparse sparse_of(const MatrixView& dense, double negligible) {
  return column_by_column(dense.rows(), dense.cols(), [&](Eigen::Index j, auto add) {
    const double* values = dense.data() + j * dense.rows();
    for (Eigen::Index i = 0; i < dense.rows(); ++i) {
      if (!(std::abs(values[i]) <= negligible)) add(i, values[i]);
    }
  });
}

Matrix dense_of(const Sparse& matrix) {
  Matrix result = filled(matrix.rows(), matrix.cols(), 0.0);
  for (Eigen::Index j = 0; j < matrix.cols(); ++j) {
    for (Sparse::InnerIterator it(matrix, j); it; ++it) result(it.row(), j) = it.value();
  }
  return result;
}

Vector column(const Sparse& matrix, Eigen::Index j) {
  Vector result = filled(matrix.rows(), 0.0);
  for (Sparse::InnerIterator it(matrix, j); it; ++it) result[it.row()] = it.value();
  return result;
}

Vector column_norms(const Sparse& matrix) {
  return vector_of(matrix.cols(), [&](Eigen::Index j) {
    double squares = 0.0;
    for (Sparse::InnerIterator it(matrix, j); it; ++it) squares += it.value() * it.value();
    return std::sqrt(squares);
  });
}

Sparse transposed(const Sparse& matrix) { return matrix.transpose(); }

Sparse first_columns(const Sparse& matrix, Eigen::Index count) {
  return column_by_column(matrix.rows(), count, [&](Eigen::Index j, auto add) {
    for (Sparse::InnerIterator it(matrix, j); it; ++it) add(it.row(), it.value());
  });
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
  return column_by_column(matrix.rows(), matrix.cols(), [&](Eigen::Index j, auto add) {
    for (Sparse::InnerIterator it(matrix, j); it && factors[j] != 0.0; ++it) {
      add(it.row(), it.value() * factors[j]);
    }
  });
}

Sparse product(const Sparse& left, const Sparse& right) { return left * right; }

Vector times(const Sparse& left, const Vector& right) {
  Vector result = filled(left.rows(), 0.0);
  Eigen::Map<Matrix>(result.data(), result.size(), 1).noalias() +=
      left * MatrixView(right.data(), right.size(), 1);
  return result;
}

Sparse cross_product(const Matrix& left, const Sparse& right) {
  return product(transposed(sparse_of(view_of(left), 1e-14)), right);
}

}  // namespace recapture
