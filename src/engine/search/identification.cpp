#include "engine/search/identification.h"

#include <Eigen/Cholesky>
#include <limits>
#include <vector>

#include "engine/search/subspace.h"

namespace recapture {
namespace {

Matrix side_by_side(const Matrix& left, const Matrix& right) {
  Matrix both(left.rows(), left.cols() + right.cols());
  both.leftCols(left.cols()) = left;
  both.rightCols(right.cols()) = right;
  return both;
}

// The inward unit normals of the bounds that the fit touches.
Matrix touched_bounds(Bounds& bounds, const Vector& coefficients, const Edges& edges) {
  const Vector slacks = bounds.slacks(coefficients);
  std::vector<int> touched;
  for (int i = 0; i < slacks.size(); ++i) {
    if (slacks[i] < 1e-7) touched.push_back(i);
  }
  Matrix normals = bounds.gradients(coefficients, touched, &edges);
  Eigen::Index kept = 0;
  for (Eigen::Index j = 0; j < normals.cols(); ++j) {
    if (normals.col(j).norm() > 1e-7) normals.col(kept++) = normals.col(j).normalized();
  }
  return normals.leftCols(kept);
}

// Curved in every direction far beyond the Hessian's own error, so that no ridge can hide.
bool plainly_curved(const Matrix& hessian) {
  const Vector diagonal = hessian.diagonal();
  if (!(diagonal.minCoeff() > 1e-6 * diagonal.maxCoeff())) return false;
  Matrix lowered = hessian;
  lowered.diagonal() *= 1.0 - 1e-4;
  return lowered.llt().info() == Eigen::Success;
}

Matrix inverse_within(const Matrix& space, const Matrix& hessian) {
  const Eigen::LLT<Matrix> factor(space.transpose() * hessian * space);
  if (factor.info() == Eigen::Success) return space * factor.solve(space.transpose());
  return Matrix::Constant(hessian.rows(), hessian.cols(), std::numeric_limits<double>::quiet_NaN());
}

}  // namespace

Identification identify(Likelihood& likelihood, Bounds& bounds, const Vector& coefficients,
                        const Matrix& hessian) {
  const Model& model = likelihood.model();
  const Eigen::Index size = coefficients.size();
  Identification result{find_boundary(model.design, coefficients, hessian), Matrix(size, 0), {}};
  if (size == 0) return result;
  const Boundary& boundary = result.boundary;
  const Matrix touched = touched_bounds(bounds, coefficients, boundary.edges);
  const Matrix held = side_by_side(boundary.directions, touched);
  Matrix free = orthogonal_part(Matrix::Identity(size, size), held);

  if (held.cols() > 0 || model.full_likelihood || !plainly_curved(hessian)) {
    const Matrix flat = null_space(likelihood.score_products(coefficients, &boundary.edges));
    const Matrix walls = side_by_side(boundary.inward, touched);
    result.confounded = span_of_cone(flat, walls);
    // The ridges that run along the boundary, as they appear once it is held.
    Matrix ridges = orthogonal_part(free, orthogonal_part(free, orthogonal_part(flat, walls)));
    if (!model.full_likelihood && ridges.cols() > 0) {
      // In tiny data sets a cell probability can peak at the fit: flat, but no ridge.
      const Matrix straight = ridges * below(ridges.transpose() * hessian * ridges,
                                             1e-5 * hessian.diagonal().maxCoeff());
      result.confounded = orthogonal_part(result.confounded, orthogonal_part(ridges, straight));
      ridges = straight;
    }
    free = orthogonal_part(free, ridges);
  }
  result.covariance = free.cols() > 0 ? inverse_within(free, hessian) : Matrix::Zero(size, size);
  return result;
}

}  // namespace recapture
