#include "engine/search/cholesky.h"

#include <Eigen/Cholesky>
#include <Eigen/SparseCholesky>
#include <algorithm>
#include <cmath>

#include "engine/base/sparse.h"
#include "engine/base/watch.h"

namespace recapture {

using Dense = Eigen::LLT<Eigen::Ref<Matrix>>;

struct Cholesky::Factors {
  Matrix storage;
  std::unique_ptr<Dense> dense;
  Sparse lower;  // each column begins with its diagonal entry
  std::unique_ptr<Eigen::SimplicialLLT<Sparse>> sparse;
};

namespace {

bool is_sparse(const Matrix& symmetric) {
  return symmetric.rows() > 60 && (symmetric.array() != 0.0).count() < symmetric.size() / 12;
}

Sparse lower_triangle(const Matrix& symmetric) {
  Sparse lower(symmetric.rows(), symmetric.cols());
  for (Eigen::Index j = 0; j < symmetric.cols(); ++j) {
    lower.startVec(j);
    for (Eigen::Index i = j; i < symmetric.rows(); ++i) {
      if (i == j || symmetric(i, j) != 0.0) lower.insertBack(i, j) = symmetric(i, j);
    }
  }
  lower.finalize();
  return lower;
}

}  // namespace

Cholesky::Cholesky(const Matrix& symmetric)
    : symmetric_(symmetric), factors_(std::make_unique<Factors>()) {
  if (!is_sparse(symmetric)) return;
  factors_->lower = lower_triangle(symmetric);
  factors_->sparse = std::make_unique<Eigen::SimplicialLLT<Sparse>>();
  factors_->sparse->analyzePattern(factors_->lower);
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
  factors_->sparse->factorize(lower);
  return factors_->sparse->info() == Eigen::Success;
}

Vector Cholesky::solve(const Vector& right) const {
  if (factors_->sparse) return solve_all(right);
  return factors_->dense->solve(right);
}

Matrix Cholesky::solve_all(const Matrix& right) const {
  constexpr Eigen::Index kColumns = 128;
  Matrix result(right.rows(), right.cols());
  for (Eigen::Index j = 0; j < right.cols(); j += kColumns) {
    const Matrix some = right.middleCols(j, std::min(kColumns, right.cols() - j));
    if (factors_->sparse) {
      result.middleCols(j, some.cols()) = factors_->sparse->solve(some);
    } else {
      result.middleCols(j, some.cols()) = factors_->dense->solve(some);
    }
    Watch::poll(work());
  }
  return result;
}

}  // namespace recapture
