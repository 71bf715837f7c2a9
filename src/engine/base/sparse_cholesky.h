// The Cholesky factor of a sparse matrix, with its rows in an order that keeps it sparse.
#ifndef RECAPTURE_ENGINE_SPARSE_CHOLESKY_H
#define RECAPTURE_ENGINE_SPARSE_CHOLESKY_H

#include <memory>

#include "engine/base/sparse.h"

namespace recapture {

class SparseCholesky {
 public:
  SparseCholesky();
  ~SparseCholesky();
  SparseCholesky(const SparseCholesky&) = delete;
  SparseCholesky& operator=(const SparseCholesky&) = delete;

  // Each takes a lower triangle, with the same places filled.
  void analyse(const Sparse& lower);
  // False unless the matrix, with `shift` added to its diagonal, is positive definite.
  bool factor(const Sparse& lower, double shift = 0.0);

  // The factor. Each column begins with its diagonal entry.
  const Sparse& lower() const;
  // The row of the matrix that is row j of the factor.
  int original(Eigen::Index j) const;
  Vector solve(const Vector& right) const;
  // The two halves of that: to the factor's order and with it, and with its transpose and back.
  Vector solve_forward(const Vector& right) const;
  Vector solve_back(Vector ordered) const;
  // Times its transpose, this is the inverse of the matrix.
  Sparse inverse_root() const;

 private:
  struct Solver;
  std::unique_ptr<Solver> solver_;
};

}  // namespace recapture

#endif
