#include "engine/base/spectrum.h"

#include <Eigen/Eigenvalues>

namespace recapture {

Matrix eigenvectors_up_to(const Matrix& symmetric, double level) {
  const Eigen::SelfAdjointEigenSolver<Matrix> solver(symmetric);
  return solver.eigenvectors().leftCols((solver.eigenvalues().array() <= level).count());
}

}  // namespace recapture
