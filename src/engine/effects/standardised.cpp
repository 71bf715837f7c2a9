#include "engine/effects/standardised.h"

namespace recapture {

Vector Standardised::natural() const {
  Vector coefficients = point_;
  for (const Effect& effect : effects_) {
    coefficients[effect.sigma] = sigma(effect);
    segment(coefficients, effect.levels) *= sigma(effect);
  }
  return coefficients;
}

void Standardised::pull_column(double* gradient) const {
  for (const Effect& effect : effects_) {
    const double scale = sigma(effect);
    double through_levels = 0.0;
    for (int i = effect.levels.begin; i < effect.levels.end; ++i) {
      through_levels += gradient[i] * point_[i];
      gradient[i] *= scale;
    }
    gradient[effect.sigma] = effect.fixed ? 0.0 : gradient[effect.sigma] + through_levels;
  }
}

void Standardised::pull(Matrix& gradients) const {
  for (Eigen::Index j = 0; j < gradients.cols(); ++j) pull_column(gradients.col(j).data());
}

void Standardised::push(Matrix& changes) const {
  for (const Effect& effect : effects_) {
    const double scale = sigma(effect);
    for (Eigen::Index j = 0; j < changes.cols(); ++j) {
      if (effect.fixed) changes(effect.sigma, j) = 0.0;
      for (int i = effect.levels.begin; i < effect.levels.end; ++i) {
        changes(i, j) = scale * changes(i, j) + changes(effect.sigma, j) * point_[i];
      }
    }
  }
}

void Standardised::pull(Matrix& hessian, const Vector& gradient) const {
  pull(hessian);
  hessian.transposeInPlace();
  pull(hessian);
  for (const Effect& effect : effects_) {
    for (int level = effect.levels.begin; level < effect.levels.end && !effect.fixed; ++level) {
      hessian(level, effect.sigma) += gradient[level];
      hessian(effect.sigma, level) += gradient[level];
    }
  }
}

double Standardised::add_density(Vector& gradient) const {
  double squares = 0.0;
  for (const Effect& effect : effects_) {
    const double astray = point_[effect.sigma] - sigma(effect);
    squares += segment(point_, effect.levels).squaredNorm() + astray * astray;
    segment(gradient, effect.levels) -= segment(point_, effect.levels);
    gradient[effect.sigma] -= astray;
  }
  return -0.5 * squares;
}

void Standardised::add_density(Matrix& hessian) const {
  for (const Effect& effect : effects_) {
    for (int i = effect.levels.begin; i < effect.levels.end; ++i) hessian(i, i) -= 1.0;
    if (effect.fixed) hessian(effect.sigma, effect.sigma) -= 1.0;
  }
}

void make_positive(const Design& design, Vector& point) {
  for (const Effect& effect : design.effects) {
    if (effect.fixed || point[effect.sigma] >= 0.0) continue;
    point[effect.sigma] *= -1.0;
    segment(point, effect.levels) *= -1.0;
  }
}

}  // namespace recapture
