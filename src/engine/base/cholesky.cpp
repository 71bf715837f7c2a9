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
  return symmetric.rows() > 60 &&
         nonzeros(symmetric.data(), symmetric.size()) < symmetric.size() / 12;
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
    for (Eigen::Index i = 0; i < added_diagonal.size(); ++i)
      factors_->storage(i, i) += added_diagonal[i];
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
  const Eigen::Index at_once = factors_->sparse ? 1 : 128;
  for (Eigen::Index j = 0; j < right.cols(); j += at_once) {
    if (factors_->sparse) {
      set_column(right, j, factors_->sparse->solve(column(right, j)));
    } else {
      Eigen::Map<Matrix> some(column_data(right, j), right.rows(),
                              std::min(at_once, right.cols() - j));
      factors_->dense->solveInPlace(some);
    }
    Watch::poll(work());
  }
  return right;
}

}  // namespace recapture
