#include "engine/effects/standardised.h"

namespace recapture {

Vector Standardised::natural() const {
  Vector coefficients = point_;
  for (const Effect& effect : effects_) {
    coefficients[effect.sigma] = sigma(effect);
    coefficients.segment(effect.levels.begin, effect.levels.size()) *= sigma(effect);
  }
  return coefficients;
}

void Standardised::pull(Eigen::Ref<Matrix> gradients) const {
  for (const Effect& effect : effects_) {
    for (Eigen::Index j = 0; j < gradients.cols(); ++j) {
      auto own = gradients.col(j).segment(effect.levels.begin, effect.levels.size());
      double& of_sigma = gradients(effect.sigma, j);
      of_sigma = effect.fixed ? 0.0 : of_sigma + own.dot(levels(effect));
      own *= sigma(effect);
    }
  }
}

void Standardised::push(Eigen::Ref<Matrix> changes) const {
  for (const Effect& effect : effects_) {
    for (Eigen::Index j = 0; j < changes.cols(); ++j) {
      auto own = changes.col(j).segment(effect.levels.begin, effect.levels.size());
      if (effect.fixed) changes(effect.sigma, j) = 0.0;
      own = sigma(effect) * own + changes(effect.sigma, j) * levels(effect);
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
    squares += levels(effect).squaredNorm() + astray * astray;
    gradient.segment(effect.levels.begin, effect.levels.size()) -= levels(effect);
    gradient[effect.sigma] -= astray;
  }
  return -0.5 * squares;
}

void Standardised::add_density(Matrix& hessian) const {
  for (const Effect& effect : effects_) {
    hessian.diagonal().segment(effect.levels.begin, effect.levels.size()).array() -= 1.0;
    if (effect.fixed) hessian(effect.sigma, effect.sigma) -= 1.0;
  }
}

void make_positive(const Design& design, Vector& point) {
  for (const Effect& effect : design.effects) {
    if (effect.fixed || point[effect.sigma] >= 0.0) continue;
    point[effect.sigma] *= -1.0;
    point.segment(effect.levels.begin, effect.levels.size()) *= -1.0;
  }
}

}  // namespace recapture
