#include "engine/base/algebra.h"

#include <algorithm>

#include "engine/base/sparse.h"
#include "engine/base/watch.h"

namespace recapture {
namespace {

double density(const Eigen::Ref<const Matrix>& x) {
  return static_cast<double>((x.array() != 0.0).count()) / static_cast<double>(x.size());
}

template <class Left, class Right>
Matrix by_columns(const Left& left, const Right& right) {
  constexpr Eigen::Index kColumns = 64;
  Matrix result(left.rows(), right.cols());
  for (Eigen::Index j = 0; j < right.cols(); j += kColumns) {
    const Eigen::Index count = std::min(kColumns, right.cols() - j);
    result.middleCols(j, count).noalias() = left * right.middleCols(j, count);
    Watch::poll(static_cast<double>(left.size()));
  }
  return result;
}

}  // namespace

Vector chosen(const Vector& all, const std::vector<int>& indices) {
  Vector some(indices.size());
  for (int i = 0; i < some.size(); ++i) some[i] = all[indices[i]];
  return some;
}

Matrix product(const Eigen::Ref<const Matrix>& left, const Eigen::Ref<const Matrix>& right) {
  constexpr double kSparse = 0.15;
  if (left.size() == 0 || right.size() == 0) return Matrix::Zero(left.rows(), right.cols());
  const double of_left = density(left);
  const double of_right = density(right);
  if (std::min(of_left, of_right) > kSparse) return by_columns(left, right);
  if (of_left < of_right) return by_columns(Sparse(left.sparseView()), right);
  return by_columns(left, Sparse(right.sparseView()));
}

// In tiles, since going along a row of a large matrix misses the cache at every step.
void add_transpose(Matrix& square) {
  constexpr Eigen::Index kTile = 16;
  for (Eigen::Index left = 0; left < square.cols(); left += kTile) {
    for (Eigen::Index i = left; i < square.rows(); ++i) {
      for (Eigen::Index j = left; j < std::min(left + kTile, i + 1); ++j) {
        square(i, j) = square(j, i) = square(i, j) + square(j, i);
      }
    }
  }
}

}  // namespace recapture
