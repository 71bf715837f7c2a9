#include <algorithm>

#include "engine/base/sparse.h"
#include "engine/base/watch.h"

namespace recapture {
namespace {

double density(const MatrixView& x) {
  return static_cast<double>(nonzeros(x.data(), x.size())) / static_cast<double>(x.size());
}

MatrixView columns_of(const MatrixView& x, Eigen::Index first, Eigen::Index count) {
  return {x.data() + first * x.rows(), x.rows(), count};
}

// Calls add_part(columns of `right`, those of the result), a few at a time.
template <class AddPart>
Matrix by_columns(const MatrixView& left, const MatrixView& right, AddPart&& add_part) {
  constexpr Eigen::Index kColumns = 64;
  Matrix result = filled(left.rows(), right.cols(), 0.0);
  for (Eigen::Index j = 0; j < right.cols(); j += kColumns) {
    const Eigen::Index count = std::min(kColumns, right.cols() - j);
    add_part(columns_of(right, j, count), Eigen::Map<Matrix>(&result(0, j), left.rows(), count));
    Watch::poll(static_cast<double>(left.size()));
  }
  return result;
}

}  // namespace

Matrix product(const MatrixView& left, const MatrixView& right) {
  constexpr double kSparse = 0.15;
  if (left.size() == 0 || right.size() == 0) return filled(left.rows(), right.cols(), 0.0);
  const double of_left = density(left);
  const double of_right = density(right);
  if (std::min(of_left, of_right) > kSparse) {
    return by_columns(left, right, [&](const MatrixView& part, Eigen::Map<Matrix> sum) {
      sum.noalias() += left * part;
    });
  }
  if (of_left < of_right) {
    const Sparse sparse = sparse_of(left);
    return by_columns(left, right, [&](const MatrixView& part, Eigen::Map<Matrix> sum) {
      sum.noalias() += sparse * part;
    });
  }
  return by_columns(left, right, [&](const MatrixView& part, Eigen::Map<Matrix> sum) {
    sum.noalias() += left * sparse_of(part);
  });
}

Matrix product(const Matrix& left, const Matrix& right) {
  return product(view_of(left), view_of(right));
}

}  // namespace recapture
