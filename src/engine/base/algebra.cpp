#include "engine/base/algebra.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace recapture {
namespace {

// Transposes go in tiles, since going along a row of a large matrix misses the cache at every step.
constexpr Eigen::Index kTile = 16;

bool all_finite(const double* values, Eigen::Index size) {
  return std::all_of(values, values + size, [](double x) { return std::isfinite(x); });
}

Matrix joined(const Matrix& left, const double* right, Eigen::Index columns) {
  Matrix both(left.rows(), left.cols() + columns);
  std::copy_n(right, left.rows() * columns, std::copy_n(left.data(), left.size(), both.data()));
  return both;
}

}  // namespace

Vector vector_at(const double* values, Eigen::Index size) {
  Vector result(size);
  std::copy_n(values, size, result.data());
  return result;
}

Vector vector_of(const std::vector<double>& values) {
  return vector_at(values.data(), static_cast<Eigen::Index>(values.size()));
}

Vector chosen(const Vector& all, const std::vector<int>& indices) {
  return vector_of(static_cast<Eigen::Index>(indices.size()),
                   [&](Eigen::Index i) { return all[indices[i]]; });
}

Vector column(const Matrix& matrix, Eigen::Index j) {
  return vector_at(column_data(matrix, j), matrix.rows());
}

Vector diagonal(const Matrix& square) {
  return vector_of(square.rows(), [&](Eigen::Index i) { return square(i, i); });
}

Matrix transposed(const MatrixView& matrix) {
  Matrix result(matrix.cols(), matrix.rows());
  for (Eigen::Index top = 0; top < matrix.rows(); top += kTile) {
    for (Eigen::Index j = 0; j < matrix.cols(); ++j) {
      for (Eigen::Index i = top; i < std::min(top + kTile, matrix.rows()); ++i) {
        result(j, i) = matrix(i, j);
      }
    }
  }
  return result;
}

Matrix first_columns(const Matrix& matrix, Eigen::Index count) {
  return joined(Matrix(matrix.rows(), 0), matrix.data(), count);
}

Matrix side_by_side(const Matrix& left, const Matrix& right) {
  return joined(left, right.data(), right.cols());
}

Matrix with_column(const Matrix& left, const Vector& right) {
  return joined(left, right.data(), 1);
}

Vector filled(Eigen::Index size, double value) { return Vector::Constant(size, value); }

Matrix filled(Eigen::Index rows, Eigen::Index columns, double value) {
  // The compiler makes a quick call of a 0 that it can see.
  if (value == 0.0) return Matrix::Zero(rows, columns);
  return Matrix::Constant(rows, columns, value);
}

Matrix identity(Eigen::Index size) {
  Matrix result = filled(size, size, 0.0);
  for (Eigen::Index i = 0; i < size; ++i) result(i, i) = 1.0;
  return result;
}

void fill(Vector& vector, Span span, double value) {
  std::fill_n(vector.data() + span.begin, span.size(), value);
}

void set_column(Matrix& matrix, Eigen::Index j, const Vector& values) {
  std::copy_n(values.data(), matrix.rows(), column_data(matrix, j));
}

double largest(const Vector& x) { return x.size() > 0 ? x.lpNorm<Eigen::Infinity>() : 0.0; }

bool is_finite(const Vector& x) { return all_finite(x.data(), x.size()); }

bool is_finite(const Matrix& x) { return all_finite(x.data(), x.size()); }

bool are_equal(const Vector& a, const Vector& b) {
  return std::equal(a.data(), a.data() + a.size(), b.data(), b.data() + b.size());
}

Eigen::Index nonzeros(const double* values, Eigen::Index size) {
  Eigen::Index count = 0;
  for (Eigen::Index i = 0; i < size; ++i) count += std::abs(values[i]) <= 0.0 ? 0 : 1;
  return count;
}

Vector row_sums(const Matrix& matrix) {
  Vector sums = filled(matrix.rows(), 0.0);
  for (Eigen::Index j = 0; j < matrix.cols(); ++j) {
    add_multiple(sums.data(), 1.0, column_data(matrix, j), matrix.rows());
  }
  return sums;
}

std::vector<int> order_of(const std::vector<double>& keys) {
  std::vector<int> order(keys.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), [&](int a, int b) { return keys[a] < keys[b]; });
  return order;
}

Vector times(const MatrixView& left, const Vector& right) { return left * right; }

Vector transposed_times(const MatrixView& left, const Vector& right) {
  return left.transpose() * right;
}

Vector by_element(const Vector& left, const Vector& right) {
  return vector_of(left.size(), [&](Eigen::Index i) { return left[i] * right[i]; });
}

void add_multiple(double* target, double factor, const double* source, Eigen::Index size) {
  Eigen::Map<Vector>(target, size) += factor * Eigen::Map<const Vector>(source, size);
}

Vector moved(const Vector& from, double distance, const Vector& along) {
  return vector_of(from.size(), [&](Eigen::Index i) { return from[i] + distance * along[i]; });
}

void add_transpose(Matrix& square) {
  for (Eigen::Index left = 0; left < square.cols(); left += kTile) {
    for (Eigen::Index i = left; i < square.rows(); ++i) {
      for (Eigen::Index j = left; j < std::min(left + kTile, i + 1); ++j) {
        square(i, j) = square(j, i) = square(i, j) + square(j, i);
      }
    }
  }
}

}  // namespace recapture
