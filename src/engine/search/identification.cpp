#include "engine/search/identification.h"

#include <limits>
#include <vector>

#include "engine/search/cholesky.h"
#include "engine/search/subspace.h"

namespace recapture {
namespace {

Matrix side_by_side(const Matrix& left, const Matrix& right) {
  Matrix both(left.rows(), left.cols() + right.cols());
  both.leftCols(left.cols()) = left;
  both.rightCols(right.cols()) = right;
  return both;
}

Matrix span_of(const Matrix& left, const Matrix& right) {
  const Matrix all = Matrix::Identity(left.rows(), left.rows());
  return orthogonal_part(all, orthogonal_part(all, side_by_side(left, right)));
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
  return Cholesky(hessian).factor(-1e-4 * diagonal);
}

// NaN unless the Hessian is positive definite there.
Matrix inverse_within(const Matrix& space, const Matrix& hessian) {
  if (space.cols() == 0) return Matrix::Zero(hessian.rows(), hessian.cols());
  const Matrix reduced = within(space, hessian);
  Cholesky solver(reduced);
  if (solver.factor(Vector::Zero(reduced.rows()))) {
    return product(space, solver.solve_all(space.transpose()));
  }
  return Matrix::Constant(hessian.rows(), hessian.cols(), std::numeric_limits<double>::quiet_NaN());
}

// The directions whose curvature, of either sign, is too slight to mean anything. They are left
// where other values have run so far toward an end as to hide them.
Matrix faint_directions(const Matrix& space, const Matrix& hessian, double observations) {
  const double slight = 1e-8 * std::min(observations, 100.0);
  const Matrix reduced = within(space, hessian);
  if (!reduced.allFinite() || Cholesky(reduced).factor(Vector::Constant(reduced.rows(), -slight))) {
    return {space.rows(), 0};
  }
  const Matrix low = product(space, annulled(reduced, slight));
  return orthogonal_part(low, product(low, below(within(low, hessian), -100.0 * slight)));
}

}  // namespace

Identification identify(Likelihood& likelihood, Likelihood* coarse, Bounds& bounds,
                        const Vector& coefficients, const Matrix& hessian) {
  const Model& model = likelihood.model();
  const Eigen::Index size = coefficients.size();
  Identification result{find_boundary(model.design, coefficients, hessian),
                        Matrix(size, 0),
                        Matrix(size, 0),
                        {},
                        static_cast<int>(size)};
  if (size == 0) return result;
  const Boundary& boundary = result.boundary;
  const Matrix touched = touched_bounds(bounds, coefficients, boundary.edges);
  const Matrix held = side_by_side(boundary.directions, touched);
  Matrix free = orthogonal_part(Matrix::Identity(size, size), held);

  if (held.cols() > 0 || model.full_likelihood || !plainly_curved(hessian)) {
    const auto flat_in = [&](Likelihood& source) {
      return null_space(source.score_products(coefficients, &boundary.edges));
    };
    const bool none = coarse != nullptr && flat_in(*coarse).cols() == 0;
    const Matrix flat = none ? Matrix(size, 0) : flat_in(likelihood);
    Sparse walls(size, boundary.inward.cols() + touched.cols());
    walls.leftCols(boundary.inward.cols()) = boundary.inward;
    walls.rightCols(touched.cols()) = touched.sparseView();
    result.confounded = span_of_cone(flat, walls);
    // The ridges that run along the boundary, as they appear once it is held.
    Matrix ridges = orthogonal_part(free, orthogonal_part(free, orthogonal_part(flat, walls)));
    if (!model.full_likelihood && ridges.cols() > 0) {
      // In tiny data sets a cell probability can peak at the fit: flat, but no ridge.
      const Matrix straight =
          product(ridges, below(within(ridges, hessian), 1e-5 * hessian.diagonal().maxCoeff()));
      result.confounded = orthogonal_part(result.confounded, orthogonal_part(ridges, straight));
      ridges = straight;
    }
    free = orthogonal_part(free, ridges);
  }
  result.parameters -= static_cast<int>(result.confounded.cols());
  const Matrix faint = faint_directions(free, hessian, model.forest.total_count);
  if (faint.cols() > 0) {
    free = orthogonal_part(free, faint);
    result.confounded = span_of(result.confounded, faint);
  }
  result.covariance = inverse_within(free, hessian);
  return result;
}

void add_rivals(Likelihood& likelihood, const std::vector<Vector>& as_good, const Vector& start,
                Identification& found) {
  const Design& design = likelihood.model().design;
  const Boundary& boundary = found.boundary;
  // Latent classes fit as well with their labels swapped.
  if (design.classes > 1 || boundary.members.empty() || as_good.empty()) return;
  Eigen::Array<bool, Eigen::Dynamic, 1> pinned =
      column_norms(cross_product(found.confounded, boundary.inward)).array() < 1e-3;
  Values values(design);
  for (const Vector& point : as_good) {
    values.set(point);
    const Eigen::Index before = pinned.count();
    for (Eigen::Index j = 0; j < pinned.size(); ++j) {
      const int member = boundary.members[j];
      const double end = boundary.edges[member] < 0 ? 0.0 : 1.0;
      if (std::abs(values.value(member) - end) > 1e-3) pinned[j] = false;
    }
    if (pinned.count() < before) found.rivals = side_by_side(found.rivals, point);
  }
  if (found.rivals.cols() == 0) return;
  // Two values that are pinned for the sake of one product have been counted twice. The rank at a
  // point of no significance counts them once.
  const Vector unevenness = Vector::LinSpaced(start.size(), 1.0, 1e3).array().sin() / 10.0;
  const Matrix products = likelihood.score_products(start + unevenness, nullptr);
  if (!products.allFinite()) return;
  found.parameters =
      std::min(found.parameters, static_cast<int>(start.size() - null_space(products).cols()));
}

}  // namespace recapture
