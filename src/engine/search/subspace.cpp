#include "engine/search/subspace.h"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <vector>

namespace recapture {

Spectrum spectrum_of(const Matrix& symmetric) {
  if (symmetric.size() == 0) return {};
  const Eigen::SelfAdjointEigenSolver<Matrix> solver(symmetric);
  return {solver.eigenvalues(), solver.eigenvectors()};
}

Matrix below(const Matrix& symmetric, double level) {
  const Spectrum spectrum = spectrum_of(symmetric);
  return spectrum.vectors.leftCols((spectrum.values.array() <= level).count());
}

Matrix orthogonal_part(const Matrix& space, const Matrix& normals) {
  if (space.cols() == 0 || normals.cols() == 0) return space;
  const Matrix products = space.transpose() * normals;
  return space * below(products * products.transpose(), 1e-10);
}

Matrix null_space(const Matrix& information) {
  const Vector diagonal = information.diagonal();
  // A coefficient with next to no information is left small, and so falls in the null space.
  const double floor = 1e-14 * diagonal.maxCoeff();
  const Vector scale =
      (diagonal.array() > floor)
          .select(diagonal.array().rsqrt(), 1.0 / std::sqrt(1e14 * floor + 1e-300));
  Matrix basis =
      scale.asDiagonal() * below(scale.asDiagonal() * information * scale.asDiagonal(), 1e-11);
  // Gram-Schmidt, done twice to be safe from rounding.
  for (Eigen::Index j = 0; j < basis.cols(); ++j) {
    for (int repeat = 0; repeat < 2; ++repeat) {
      basis.col(j) -= basis.leftCols(j) * (basis.leftCols(j).transpose() * basis.col(j));
      basis.col(j).stableNormalize();
    }
  }
  return basis;
}

// Minimises the sum of exp(-distance from each wall). The weight of a wall that can be left behind
// falls to 0; the walls that keep theirs hold each other in place.
Matrix span_of_cone(const Matrix& space, const Matrix& walls) {
  Matrix normals = space.transpose() * walls;
  for (Eigen::Index j = 0; j < normals.cols(); ++j) {
    const double length = normals.col(j).norm();
    normals.col(j) *= length > 1e-5 ? 1.0 / length : 0.0;
  }
  if (normals.size() == 0) return space;
  Vector point = Vector::Zero(space.cols());
  const auto weights_at = [&](const Vector& at) -> Vector {
    return (-normals.transpose() * at).array().exp();
  };
  Vector weights = weights_at(point);
  for (int iteration = 0; iteration < 60; ++iteration) {
    Matrix curvature = normals * weights.asDiagonal() * normals.transpose();
    curvature.diagonal().array() += 1e-9;
    Vector step = curvature.llt().solve(normals * weights);
    for (int halving = 0; halving < 30 && !(weights_at(point + step).sum() <= weights.sum());
         ++halving) {
      step /= 2.0;
    }
    point += step;
    weights = weights_at(point);
  }
  for (Eigen::Index j = 0; j < normals.cols(); ++j) {
    if (weights[j] < 1e-5) normals.col(j).setZero();
  }
  return space * below(normals * normals.transpose(), 1e-10);
}

}  // namespace recapture
