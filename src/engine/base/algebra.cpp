#include "engine/base/algebra.h"

#include <algorithm>
#include <numeric>

namespace recapture {

Vector chosen(const Vector& all, const std::vector<int>& indices) {
  return vector_of(static_cast<Eigen::Index>(indices.size()),
                   [&](Eigen::Index i) { return all[indices[i]]; });
}

int place_in(const std::vector<int>& rising, int index) {
  return static_cast<int>(std::lower_bound(rising.begin(), rising.end(), index) - rising.begin());
}

Matrix side_by_side(const MatrixRef& left, const MatrixRef& right) {
  Matrix both(left.rows(), left.cols() + right.cols());
  both.leftCols(left.cols()) = left;
  if (right.cols() > 0) both.rightCols(right.cols()) = right;
  return both;
}

std::vector<int> order_of(const std::vector<double>& keys) {
  std::vector<int> order(keys.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), [&](int a, int b) { return keys[a] < keys[b]; });
  return order;
}

void add_transpose(Matrix& square) {
  // In tiles, since going along a row of a large matrix misses the cache at every step.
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
