#include "engine/terms/standardised.h"

#include <complex>

#include "engine/base/cholesky.h"
#include "engine/base/tolerances.h"

namespace recapture {
namespace {

// A column for each group.
Matrix gathered(const EffectBlock& block, const Vector& all) {
  return block.levels.unaryExpr([&](int level) { return all[level]; });
}

void scatter(const EffectBlock& block, const Matrix& by_group, Vector& all) {
  for (Eigen::Index i = 0; i < by_group.size(); ++i) all[block.levels(i)] = by_group(i);
}

// The derivative of a factor in one of its parameters.
Matrix factor_slope(const EffectBlock& block, const Vector& parameters, Eigen::Index k) {
  Eigen::VectorXcd moved = parameters.cast<std::complex<double>>();
  moved[k].imag(kComplexStep);
  return block.structure->factor(moved, block.gaps).imag() / kComplexStep;
}

void add_both_ways(int i, int j, double value, Triplets& entries) {
  entries.emplace_back(i, j, value);
  entries.emplace_back(j, i, value);
}

}  // namespace

Matrix factor_of(const EffectBlock& block, const Vector& coefficients) {
  const Vector parameters = chosen(coefficients, block.parameters);
  return block.structure->factor(parameters.cast<std::complex<double>>(), block.gaps).real();
}

void standardise(const EffectBlock& block, Vector& coefficients) {
  const Matrix factor = factor_of(block, coefficients);
  const Matrix products = factor.transpose() * factor;
  Cholesky solver(products);
  solver.factor(Vector::Constant(factor.cols(), kEpsilon * products.trace() + kTiny));
  scatter(block, solver.solve_all(factor.transpose() * gathered(block, coefficients)),
          coefficients);
}

Vector canonical(const Covariances& covariances, Vector coefficients) {
  for (const EffectBlock& block : covariances.blocks) {
    const Vector own = block.structure->canonical(chosen(coefficients, block.parameters));
    for (Eigen::Index k = 0; k < own.size(); ++k) coefficients[block.parameters[k]] = own[k];
  }
  return coefficients;
}

Standardised::Standardised(const Covariances& covariances, const Vector& point)
    : covariances_(covariances), point_(point), is_held_(is_identity() ? 0 : point.size(), false) {
  for (const auto& [index, value] : covariances.held) {
    point_[index] = value;
    is_held_[index] = true;
  }
}

Vector Standardised::natural() const {
  Vector coefficients = point_;
  for (const EffectBlock& block : covariances_.blocks) {
    scatter(block, factor_of(block, point_) * gathered(block, point_), coefficients);
  }
  return coefficients;
}

void Standardised::pull(Vector& gradient) const {
  for (const EffectBlock& block : covariances_.blocks) {
    const Vector parameters = chosen(point_, block.parameters);
    const Matrix by_level = gathered(block, gradient);
    const Matrix by_factor = by_level * gathered(block, point_).transpose();
    for (Eigen::Index k = 0; k < parameters.size(); ++k) {
      gradient[block.parameters[k]] +=
          factor_slope(block, parameters, k).cwiseProduct(by_factor).sum();
    }
    scatter(block, factor_of(block, point_).transpose() * by_level, gradient);
  }
  for (const Held& held : covariances_.held) gradient[held.index] = 0.0;
}

Sparse Standardised::derivatives(bool in_parameters) const {
  Triplets entries;
  std::vector<bool> is_level(point_.size(), false);
  for (const EffectBlock& block : covariances_.blocks) {
    const Matrix factor = factor_of(block, point_);
    for (Eigen::Index group = 0; group < block.levels.cols(); ++group) {
      const auto levels = block.levels.col(group);
      for (Eigen::Index j = 0; j < levels.size(); ++j) {
        is_level[levels[j]] = true;
        for (Eigen::Index i = 0; i < levels.size(); ++i)
          entries.emplace_back(levels[i], levels[j], factor(i, j));
      }
    }
    const Vector parameters = chosen(point_, block.parameters);
    for (Eigen::Index k = 0; k < parameters.size() && in_parameters; ++k) {
      if (is_held_[block.parameters[k]]) continue;
      const Matrix slopes = factor_slope(block, parameters, k) * gathered(block, point_);
      for (Eigen::Index i = 0; i < slopes.size(); ++i)
        entries.emplace_back(block.levels(i), block.parameters[k], slopes(i));
    }
  }
  for (int i = 0; i < point_.size(); ++i) {
    if (!is_level[i] && (is_identity() || !is_held_[i])) entries.emplace_back(i, i, 1.0);
  }
  return sparse_of(point_.size(), point_.size(), entries);
}

// The map's own second derivatives, weighted by a gradient.
Sparse Standardised::curvature(const Vector& gradient) const {
  Triplets entries;
  for (const EffectBlock& block : covariances_.blocks) {
    const Vector parameters = chosen(point_, block.parameters);
    const Matrix by_level = gathered(block, gradient);
    const Matrix by_factor = by_level * gathered(block, point_).transpose();
    for (Eigen::Index k = 0; k < parameters.size(); ++k) {
      const int own = block.parameters[k];
      if (is_held_[own]) continue;
      const Matrix across = factor_slope(block, parameters, k).transpose() * by_level;
      for (Eigen::Index i = 0; i < across.size(); ++i)
        add_both_ways(block.levels(i), own, across(i), entries);
      // A factor is linear in all but its angle.
      if (block.structure->kind(static_cast<int>(k)) != ParameterKind::kAngle) continue;
      const Vector step = kAngleDifference * Vector::Unit(parameters.size(), k);
      for (Eigen::Index l = 0; l < parameters.size(); ++l) {
        if (is_held_[block.parameters[l]]) continue;
        const Matrix change =
            factor_slope(block, parameters + step, l) - factor_slope(block, parameters - step, l);
        const double second = change.cwiseProduct(by_factor).sum() / (2.0 * kAngleDifference);
        add_both_ways(own, block.parameters[l], l == k ? 0.5 * second : second, entries);
      }
    }
  }
  return sparse_of(point_.size(), point_.size(), entries);
}

void Standardised::pull(Matrix& gradients) const {
  if (!is_identity() && gradients.cols() > 0) gradients = jacobian().transpose() * gradients;
}

void Standardised::pull(Matrix& hessian, const Vector& gradient) const {
  if (is_identity()) return;
  const Sparse derivatives = jacobian();
  const Matrix half = hessian * derivatives;
  hessian = derivatives.transpose() * half;
  hessian += curvature(gradient);
}

void Standardised::pull(Sparse& hessian, const Vector& gradient) const {
  const Sparse derivatives = jacobian();
  const Sparse whole = Sparse(derivatives.transpose()) * Sparse(hessian * derivatives);
  hessian = whole + curvature(gradient);
}

}  // namespace recapture
