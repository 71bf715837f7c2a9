#include "engine/base/sparse_cholesky.h"

#include <Eigen/SparseCholesky>
#include <utility>

namespace recapture {

struct SparseCholesky::Solver : Eigen::SimplicialLLT<Sparse> {};

SparseCholesky::SparseCholesky() : solver_(std::make_unique<Solver>()) {}

SparseCholesky::~SparseCholesky() = default;

void SparseCholesky::analyse(const Sparse& lower) { solver_->analyzePattern(lower); }

bool SparseCholesky::factor(const Sparse& lower, double shift) {
  solver_->setShift(shift);
  solver_->factorize(lower);
  return solver_->info() == Eigen::Success;
}

const Sparse& SparseCholesky::lower() const { return solver_->matrixL().nestedExpression(); }

int SparseCholesky::original(Eigen::Index j) const {
  return solver_->permutationPinv().indices()[j];
}

Vector SparseCholesky::solve(const Vector& right) const { return solver_->solve(right); }

Vector SparseCholesky::solve_forward(const Vector& right) const {
  Vector ordered = solver_->permutationP() * right;
  solver_->matrixL().solveInPlace(ordered);
  return ordered;
}

// A column of the factor's inverse has entries only on the way to the root of the elimination tree.
// Eigen's solver would look at every row.
Sparse SparseCholesky::inverse_root() const {
  const Sparse& factor = lower();
  Vector column = Vector::Zero(factor.rows());
  Triplets entries;
  for (Eigen::Index j = 0; j < factor.cols(); ++j) {
    column[j] = 1.0;
    for (Eigen::Index row = j; row >= 0;) {
      Sparse::InnerIterator it(factor, row);
      const double value = std::exchange(column[row], 0.0) / it.value();
      entries.emplace_back(original(j), row, value);
      row = ++it ? it.row() : -1;
      for (; it; ++it) column[it.row()] -= value * it.value();
    }
  }
  return sparse_of(factor.rows(), factor.cols(), entries);
}

Vector SparseCholesky::solve_back(Vector ordered) const {
  solver_->matrixU().solveInPlace(ordered);
  return solver_->permutationPinv() * ordered;
}

}  // namespace recapture
