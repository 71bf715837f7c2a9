#include "engine/search/marginal_identification.h"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "engine/base/cholesky.h"
#include "engine/base/tolerances.h"
#include "engine/effects/laplace.h"
#include "engine/effects/standardised.h"
#include "engine/search/subspace.h"

namespace recapture {
namespace {

using Indices = std::vector<int>;

// The coefficients, by what is made of them.
struct Roles {
  Indices examined;    // for boundaries and the null space
  Indices following;   // levels and their sigmas, which are always measured
  Indices at_zero;     // sigmas
  Indices immaterial;  // sigmas that change nothing, as that of a parameter at 0 or 1
};

Roles settle_roles(const Design& design, Objective& objective, Laplace& laplace, Vector& point) {
  Roles roles;
  std::vector<Indices*> role_of(design.coefficients, &roles.examined);
  for (const Effect& effect : design.effects) {
    std::fill_n(role_of.begin() + effect.levels.begin, effect.levels.size(), &roles.following);
    if (effect.fixed || effect.nodes.size() == 0) role_of[effect.sigma] = &roles.following;
    if (effect.fixed) continue;
    const double least = objective.point_at(point).value;
    Vector trial = point;
    trial[effect.sigma] = 0.0;
    segment(trial, effect.levels).setZero();
    if (!(objective.point_at(trial).value < least + kSigmaAtZero)) continue;
    point = trial;
    trial[effect.sigma] = 1.0;
    const bool flat =
        std::abs(objective.point_at(laplace.at_mode(trial)).value - least) < kImmaterial;
    role_of[effect.sigma] = flat ? &roles.immaterial : &roles.at_zero;
  }
  for (int i = 0; i < design.coefficients; ++i) role_of[i]->push_back(i);
  return roles;
}

// The model in some of its coefficients, with the others held.
Model holding_others(Model model, const Vector& coefficients, const Indices& kept) {
  Design& design = model.design;
  Indices place(design.coefficients, -1);
  for (int i = 0; i < static_cast<int>(kept.size()); ++i) place[kept[i]] = i;
  const SlopeRows old = std::exchange(design.slopes, {});
  SlopeRows& rows = design.slopes;
  rows.offset = old.offset;
  for (int row = 0; row < old.size(); ++row) {
    for (int i = old.start[row]; i < old.start[row + 1]; ++i) {
      if (place[old.column[i]] < 0) {
        rows.offset[row] += old.value[i] * coefficients[old.column[i]];
        continue;
      }
      rows.column.push_back(place[old.column[i]]);
      rows.value.push_back(old.value[i]);
    }
    rows.start.push_back(static_cast<int>(rows.column.size()));
  }
  design.coefficients = static_cast<int>(kept.size());
  design.effects.clear();
  return model;
}

// Those columns of the identity.
Matrix axes_of(const Indices& indices, Eigen::Index size) {
  Matrix axes = Matrix::Zero(size, static_cast<Eigen::Index>(indices.size()));
  for (int j = 0; j < axes.cols(); ++j) axes(indices[j], j) = 1.0;
  return axes;
}

// Differences leave a trace of every null direction in the levels. This takes it out, given each
// one's `own` part, and gives them a length of 1.
Matrix cleared(const Matrix& null, const Matrix& own) {
  Matrix directions = ((null - own).array().abs() < kInSubspace).select(own, null);
  directions.colwise().normalize();
  return directions;
}

void hold_along(const Matrix& normals, Matrix& covariance) {
  const Matrix space = span_of(normals, Matrix(normals.rows(), 0));
  const Matrix across = product(covariance, space);
  const Matrix variances = product(space.transpose(), across);
  Cholesky solver(variances);
  if (!solver.factor(Vector::Constant(space.cols(), kEpsilon))) return;
  covariance -= product(across, solver.solve_all(across.transpose()));
}

}  // namespace

Identification identify_marginal(Likelihood& likelihood, Objective& objective, Laplace& laplace,
                                 Vector& point, const Vector& rough) {
  const Model& model = likelihood.model();
  const Eigen::Index size = point.size();
  const Roles roles = settle_roles(model.design, objective, laplace, point);
  const Standardised map(model.design, point);
  const Vector coefficients = map.natural();
  const Matrix hessian = objective.hessian(point, true);
  Matrix covariance = inverse_within(axes_of(roles.following, size), hessian);
  const Matrix axes = axes_of(roles.examined, size);
  // How everything moves with each examined coefficient.
  Matrix moves = axes;
  if (covariance.allFinite()) moves -= product(covariance, product(hessian, axes));

  const Model held = holding_others(model, coefficients, roles.examined);
  Likelihood of_held(held, likelihood.threads());
  Identification found = identify(of_held, nullptr, nullptr, chosen(coefficients, roles.examined),
                                  within(moves, hessian), chosen(rough, roles.examined));
  covariance += product(product(moves, found.covariance), moves.transpose());
  map.push(covariance);
  covariance.transposeInPlace();
  map.push(covariance);
  found.covariance = std::move(covariance);

  map.push(moves);
  const Matrix null = cleared(product(moves, found.confounded), product(axes, found.confounded));
  found.confounded = side_by_side(null, axes_of(roles.immaterial, size));
  Boundary& boundary = found.boundary;
  boundary.directions =
      side_by_side(product(axes, boundary.directions), axes_of(roles.at_zero, size));
  boundary.joint = product(axes, boundary.joint);
  Bounds bounds(model);
  found.touched = touched_bounds(bounds, coefficients, boundary.edges);
  if (found.touched.cols() > 0 && found.covariance.allFinite())
    hold_along(found.touched, found.covariance);
  return found;
}

}  // namespace recapture
