#include "engine/base/spectrum.h"

#include <Eigen/Eigenvalues>

namespace recapture {

Spectrum spectrum_of(const Matrix& symmetric) {
  const Eigen::SelfAdjointEigenSolver<Matrix> solver(symmetric);
  return {solver.eigenvalues(), solver.eigenvectors()};
}

}  // namespace recapture
