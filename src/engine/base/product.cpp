#include <algorithm>

#include "engine/base/sparse.h"
#include "engine/base/watch.h"

namespace recapture {
namespace {

double density(const MatrixRef& x) {
  return static_cast<double>(nonzeros(x)) / static_cast<double>(x.size());
}

}  // namespace

Matrix product(const MatrixRef& left, const MatrixRef& right) {
  constexpr double kSparse = 0.15;
  constexpr Eigen::Index kColumnsAtOnce = 64;
  Matrix result = Matrix::Zero(left.rows(), right.cols());
  if (left.size() == 0 || right.size() == 0) return result;
  const double of_left = density(left);
  const double of_right = density(right);
  const bool dense = std::min(of_left, of_right) > kSparse;
  const Sparse sparse_left = !dense && of_left < of_right ? sparse_of(left) : Sparse();
  for (Eigen::Index j = 0; j < right.cols(); j += kColumnsAtOnce) {
    const Eigen::Index count = std::min(kColumnsAtOnce, right.cols() - j);
    const auto part = right.middleCols(j, count);
    auto sum = result.middleCols(j, count);
    if (dense) {
      sum.noalias() += left * part;
    } else if (of_left < of_right) {
      sum.noalias() += sparse_left * part;
    } else {
      sum.noalias() += left * sparse_of(part);
    }
    Watch::poll(static_cast<double>(left.size()));
  }
  return result;
}

}  // namespace recapture
