#include "engine/base/sparse_cholesky.h"

#include <Eigen/SparseCholesky>

namespace recapture {

struct SparseCholesky::Solver : Eigen::SimplicialLLT<Sparse> {};

SparseCholesky::SparseCholesky() : solver_(std::make_unique<Solver>()) {}

SparseCholesky::~SparseCholesky() = default;

void SparseCholesky::analyse(const Sparse& lower) { solver_->analyzePattern(lower); }

bool SparseCholesky::factor(const Sparse& lower) {
  solver_->factorize(lower);
  return solver_->info() == Eigen::Success;
}

const Sparse& SparseCholesky::lower() const { return solver_->matrixL().nestedExpression(); }

int SparseCholesky::original(Eigen::Index j) const {
  return solver_->permutationPinv().indices()[j];
}

Vector SparseCholesky::solve(const Vector& right) const { return solver_->solve(right); }

Vector SparseCholesky::solve_back(Vector ordered) const {
  solver_->matrixU().solveInPlace(ordered);
  return solver_->permutationPinv() * ordered;
}

}  // namespace recapture
