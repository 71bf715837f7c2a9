#include "engine/search/identification.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "engine/base/cholesky.h"
#include "engine/base/tolerances.h"
#include "engine/search/redundancy.h"
#include "engine/search/subspace.h"

namespace recapture {
namespace {

// Curved in every direction far beyond the Hessian's own error, so that it has no null space.
bool plainly_curved(const Matrix& hessian) {
  const Vector own = hessian.diagonal();
  if (!(own.minCoeff() > kPlainDiagonal * own.maxCoeff())) return false;
  return Cholesky(hessian).factor(-kPlainCurvature * own);
}

// The directions whose curvature, of either sign, is too slight to mean anything. They are left
// where other values have run so far toward an end as to hide them.
Matrix weakly_identified(const Matrix& space, const Matrix& hessian, double slight) {
  const Matrix reduced = within(space, hessian);
  if (!reduced.allFinite() || Cholesky(reduced).factor(Vector::Constant(reduced.rows(), -slight))) {
    return {space.rows(), 0};
  }
  const Matrix low = product(space, annulled(reduced, slight));
  return orthogonal_part(low, product(low, below(within(low, hessian), -kSaddleFactor * slight)));
}

// The coefficients of a rate per year have this much of the information in a study of days.
double dilution_of(const Model& model) {
  double longest = 0.0;
  for (const Cell& cell : model.design.cells) {
    if (cell.power != 1.0 && std::isnan(model.design.fixed[cell.first]))
      longest = std::max(longest, cell.power);
  }
  if (model.entry == Entry::kRecruitment)
    longest = *std::max_element(model.lengths.begin(), model.lengths.end());
  return longest > 0.0 && longest < 1.0 ? longest * longest : 1.0;
}

}  // namespace

Matrix touched_bounds(Bounds& bounds, const Vector& coefficients, const Edges& edges) {
  const Vector slacks = bounds.slacks(coefficients);
  std::vector<int> touched;
  for (int i = 0; i < slacks.size(); ++i) {
    if (slacks[i] < kTouching) touched.push_back(i);
  }
  Matrix normals = bounds.gradients(coefficients, touched, &edges);
  Eigen::Index kept = 0;
  for (Eigen::Index j = 0; j < normals.cols(); ++j) {
    const double length = normals.col(j).norm();
    if (length > kTouching) normals.col(kept++) = normals.col(j) / length;
  }
  return normals.leftCols(kept);
}

Identification identify(Likelihood& likelihood, Likelihood* coarse, Bounds* bounds,
                        const Vector& coefficients, const Matrix& hessian, const Vector& rough) {
  const Model& model = likelihood.model();
  const Eigen::Index size = coefficients.size();
  const Matrix none(size, 0);
  const double dilution = dilution_of(model);
  const double measured =
      model.entry == Entry::kRecruitment ? kMeasuredRecruitment * dilution : kMeasured;
  Identification result{find_boundary(model.design, coefficients, hessian, measured),
                        none,
                        none,
                        {},
                        static_cast<int>(size),
                        {},
                        {},
                        {}};
  if (size == 0) return result;
  Boundary& boundary = result.boundary;
  if (bounds != nullptr) result.touched = touched_bounds(*bounds, coefficients, boundary.edges);
  const Matrix held = side_by_side(boundary.directions, result.touched);
  Matrix free = orthogonal_part(Matrix::Identity(size, size), held);

  if (held.cols() > 0 || model.full_likelihood || !plainly_curved(hessian)) {
    const auto flat_in = [&](Likelihood& source) {
      return null_space(source.score_products(coefficients, &boundary.edges),
                        model.forest.total_count);
    };
    Matrix flat = coarse != nullptr && flat_in(*coarse).cols() == 0 ? none : flat_in(likelihood);
    if (flat.cols() > 0) {
      // The rank here is a lower bound, and so is that of the coarse model.
      const int rank =
          count_parameters(coarse != nullptr ? *coarse : likelihood, rough).value_or(0);
      result.parameters = std::max(rank, static_cast<int>(size - flat.cols()));
    }
    // A joint limit looks flat too, but is on the boundary.
    const Sparse alone = boundary.inward.leftCols(boundary.alone);
    if (boundary.joint.cols() > 0) {
      flat = orthogonal_part(flat, orthogonal_part(boundary.directions, alone));
    }
    const Sparse walls = side_by_side(alone, sparse_of(result.touched));
    result.confounded = span_of_cone(flat, walls);
    // The null directions that run along the boundary, as they appear once it is held.
    Matrix null = orthogonal_part(free, orthogonal_part(free, orthogonal_part(flat, walls)));
    if (!model.full_likelihood && null.cols() > 0) {
      // In tiny data sets a cell probability can have its maximum at the fit: flat, but identified.
      const Matrix straight =
          product(null, below(within(null, hessian), kStraight * hessian.diagonal().maxCoeff()));
      result.confounded = orthogonal_part(result.confounded, orthogonal_part(null, straight));
      null = straight;
    }
    free = orthogonal_part(free, null);
  }
  const Matrix weak = weakly_identified(
      free, hessian,
      kWeakCurvature * std::min(model.forest.total_count, kWeakObservations) * dilution);
  if (weak.cols() > 0) {
    free = orthogonal_part(free, weak);
    result.confounded = span_of(result.confounded, weak);
  }
  result.covariance = inverse_within(free, hessian);
  return result;
}

}  // namespace recapture
