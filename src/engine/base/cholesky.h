// Solves with a symmetric matrix plus a diagonal, sparsely where that is quicker, as it is with
// many groups.
#ifndef RECAPTURE_ENGINE_CHOLESKY_H
#define RECAPTURE_ENGINE_CHOLESKY_H

#include <memory>

#include "engine/base/algebra.h"

namespace recapture {

class Cholesky {
 public:
  // The matrix must outlive this.
  explicit Cholesky(const Matrix& symmetric);
  ~Cholesky();
  Cholesky(const Cholesky&) = delete;
  Cholesky& operator=(const Cholesky&) = delete;

  // False unless the sum is positive definite.
  bool factor(const Vector& added_diagonal);
  Vector solve(Vector right) const;
  Matrix solve_all(Matrix right) const;
  // Of `factor()`, in the transitions that take about as long.
  double work() const;

 private:
  struct Factors;
  const Matrix& symmetric_;
  std::unique_ptr<Factors> factors_;
};

}  // namespace recapture

#endif
