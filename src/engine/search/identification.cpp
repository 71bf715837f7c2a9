#include "engine/search/identification.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "engine/base/cholesky.h"
#include "engine/search/subspace.h"

namespace recapture {
namespace {

// Curved in every direction far beyond the Hessian's own error, so that no ridge can hide.
bool plainly_curved(const Matrix& hessian) {
  const Vector own = diagonal(hessian);
  if (!(own.minCoeff() > 1e-6 * own.maxCoeff())) return false;
  return Cholesky(hessian).factor(-1e-4 * own);
}

// The directions whose curvature, of either sign, is too slight to mean anything. They are left
// where other values have run so far toward an end as to hide them.
Matrix faint_directions(const Matrix& space, const Matrix& hessian, double slight) {
  const Matrix reduced = within(space, hessian);
  if (!is_finite(reduced) || Cholesky(reduced).factor(filled(reduced.rows(), -slight))) {
    return {space.rows(), 0};
  }
  const Matrix low = product(space, annulled(reduced, slight));
  return orthogonal_part(low, product(low, below(within(low, hessian), -100.0 * slight)));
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

// A point near the rough start at which no two values agree by design.
Vector generic_point(const Design& design, const Vector& rough, double spread) {
  Vector room = filled(rough.size(), 1.0);
  for (const Cell& cell : design.cells) {
    if (cell.link == Link::kLogit || cell.link == Link::kMlogit) continue;
    const int row = cell.slope_of(0);
    // These links have an end close by, or give a rate that is raised to a long interval.
    const double level = std::abs(design.slopes.dot(row, rough));
    const double own = cell.link == Link::kIdentity ? level : 1.0 / std::max(cell.power, 1.0);
    for (int i = design.slopes.start[row]; i < design.slopes.start[row + 1 + cell.covariates];
         ++i) {
      room[design.slopes.column[i]] = std::min(room[design.slopes.column[i]], 0.2 * own);
    }
  }
  const auto uneven = [&](Eigen::Index i) {
    return room[i] * std::sin(std::pow(static_cast<double>(i) + 1.5, 2.0) / spread);
  };
  return moved(rough, spread, vector_of(rough.size(), uneven));
}

// The number of ridges that the likelihood has at every point; -1 if none will serve.
Eigen::Index structural_ridges(Likelihood& likelihood, const Vector& rough) {
  const Model& model = likelihood.model();
  for (const double spread : {0.7, 0.2, 0.05}) {
    const Vector point = generic_point(model.design, rough, spread);
    const Matrix products = likelihood.score_products(point, nullptr);
    if (is_finite(products)) return null_space(products, model.forest.total_count).cols();
  }
  return -1;
}

}  // namespace

Matrix touched_bounds(Bounds& bounds, const Vector& coefficients, const Edges& edges) {
  const Vector slacks = bounds.slacks(coefficients);
  std::vector<int> touched;
  for (int i = 0; i < slacks.size(); ++i) {
    if (slacks[i] < 1e-7) touched.push_back(i);
  }
  Matrix normals = bounds.gradients(coefficients, touched, &edges);
  Eigen::Index kept = 0;
  for (Eigen::Index j = 0; j < normals.cols(); ++j) {
    Vector normal = column(normals, j);
    const double length = normal.norm();
    if (length > 1e-7) set_column(normals, kept++, normal /= length);
  }
  return first_columns(normals, kept);
}

Identification identify(Likelihood& likelihood, Likelihood* coarse, Bounds* bounds,
                        const Vector& coefficients, const Matrix& hessian, const Vector& rough) {
  const Model& model = likelihood.model();
  const Eigen::Index size = coefficients.size();
  const Matrix none(size, 0);
  const double dilution = dilution_of(model);
  const double measured = model.entry == Entry::kRecruitment ? 1e-5 * dilution : 0.01;
  Identification result{find_boundary(model.design, coefficients, hessian, measured),
                        none,
                        none,
                        none,
                        {},
                        static_cast<int>(size)};
  if (size == 0) return result;
  Boundary& boundary = result.boundary;
  if (bounds != nullptr) result.touched = touched_bounds(*bounds, coefficients, boundary.edges);
  const Matrix held = side_by_side(boundary.directions, result.touched);
  Matrix free = orthogonal_part(identity(size), held);

  if (held.cols() > 0 || model.full_likelihood || !plainly_curved(hessian)) {
    const auto flat_in = [&](Likelihood& source) {
      return null_space(source.score_products(coefficients, &boundary.edges),
                        model.forest.total_count);
    };
    Matrix flat = coarse != nullptr && flat_in(*coarse).cols() == 0 ? none : flat_in(likelihood);
    const Eigen::Index structural = flat.cols() > 0 ? structural_ridges(likelihood, rough) : 0;
    result.parameters -= static_cast<int>(structural < 0 ? flat.cols() : structural);
    // A joint limit looks flat too. It is the far end of a ridge only if one is otherwise missing.
    const Sparse alone = first_columns(boundary.inward, boundary.alone);
    const Matrix apart = boundary.joint.cols() == 0
                             ? flat
                             : orthogonal_part(flat, orthogonal_part(boundary.directions, alone));
    if (apart.cols() >= structural) {
      flat = apart;
    } else {
      boundary.joint = none;
    }
    const Sparse walls = side_by_side(alone, sparse_of(view_of(result.touched)));
    result.confounded = span_of_cone(flat, walls);
    // The ridges that run along the boundary, as they appear once it is held.
    Matrix ridges = orthogonal_part(free, orthogonal_part(free, orthogonal_part(flat, walls)));
    if (!model.full_likelihood && ridges.cols() > 0) {
      // In tiny data sets a cell probability can peak at the fit: flat, but no ridge.
      const Matrix straight =
          product(ridges, below(within(ridges, hessian), 1e-5 * diagonal(hessian).maxCoeff()));
      result.confounded = orthogonal_part(result.confounded, orthogonal_part(ridges, straight));
      ridges = straight;
    }
    free = orthogonal_part(free, ridges);
  }
  const Matrix faint =
      faint_directions(free, hessian, 1e-8 * std::min(model.forest.total_count, 100.0) * dilution);
  if (faint.cols() > 0) {
    free = orthogonal_part(free, faint);
    result.confounded = span_of(result.confounded, faint);
  }
  result.covariance = inverse_within(free, hessian);
  return result;
}

}  // namespace recapture
