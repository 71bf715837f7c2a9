#include "engine/base/cholesky.h"

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>

#include "engine/base/sparse_cholesky.h"
#include "engine/base/watch.h"

namespace recapture {

using Dense = Eigen::LLT<Eigen::Ref<Matrix>>;

struct Cholesky::Factors {
  Matrix storage;
  std::unique_ptr<Dense> dense;
  Sparse lower;  // each column begins with its diagonal entry
  std::unique_ptr<SparseCholesky> sparse;
};

namespace {

bool is_sparse(const Matrix& symmetric) {
  return symmetric.rows() > 60 && nonzeros(symmetric) < symmetric.size() / 12;
}

Sparse lower_triangle(const Matrix& symmetric) {
  return column_by_column(symmetric.rows(), symmetric.cols(), [&](Eigen::Index j, auto add) {
    for (Eigen::Index i = j; i < symmetric.rows(); ++i) {
      if (i == j || symmetric(i, j) != 0.0) add(i, symmetric(i, j));
    }
  });
}

}  // namespace

Cholesky::Cholesky(const Matrix& symmetric)
    : symmetric_(symmetric), factors_(std::make_unique<Factors>()) {
  if (!is_sparse(symmetric)) return;
  factors_->lower = lower_triangle(symmetric);
  factors_->sparse = std::make_unique<SparseCholesky>();
  factors_->sparse->analyse(factors_->lower);
}

Cholesky::~Cholesky() = default;

double Cholesky::work() const {
  const auto size = static_cast<double>(symmetric_.rows());
  if (!factors_->sparse) return std::pow(size, 3) / 360.0 + size * size / 8.0;
  return std::pow(static_cast<double>(factors_->lower.nonZeros()), 2) / size;
}

bool Cholesky::factor(const Vector& added_diagonal) {
  Watch::poll(work());
  if (!factors_->sparse) {
    factors_->storage = symmetric_;
    factors_->storage.diagonal() += added_diagonal;
    factors_->dense = std::make_unique<Dense>(factors_->storage);
    return factors_->dense->info() == Eigen::Success;
  }
  Sparse& lower = factors_->lower;
  for (Eigen::Index j = 0; j < lower.cols(); ++j) {
    lower.valuePtr()[lower.outerIndexPtr()[j]] = symmetric_(j, j) + added_diagonal[j];
  }
  return factors_->sparse->factor(lower);
}

Vector Cholesky::solve(Vector right) const {
  if (factors_->sparse) return factors_->sparse->solve(right);
  factors_->dense->solveInPlace(right);
  return right;
}

Matrix Cholesky::solve_all(Matrix right) const {
  if (factors_->sparse) {
    for (Eigen::Index j = 0; j < right.cols(); ++j) {
      right.col(j) = solve(right.col(j));
      Watch::poll(work());
    }
    return right;
  }
  constexpr Eigen::Index kAtOnce = 128;
  for (Eigen::Index j = 0; j < right.cols(); j += kAtOnce) {
    factors_->dense->solveInPlace(right.middleCols(j, std::min(kAtOnce, right.cols() - j)));
    Watch::poll(work());
  }
  return right;
}

}  // namespace recapture
