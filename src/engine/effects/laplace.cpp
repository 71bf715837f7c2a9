#include "engine/effects/laplace.h"

#include <algorithm>
#include <cmath>

#include "engine/base/tolerances.h"
#include "engine/effects/standardised.h"

namespace recapture {

namespace {

// The mean of two differences, unless one of them has crossed a jump from one mode to another.
Vector smooth_mean(const Vector& ahead, const Vector& behind) {
  const bool ahead_is_less = !(behind.norm() < ahead.norm()) && ahead.allFinite();
  const Vector& less = ahead_is_less ? ahead : behind;
  return (ahead - behind).norm() < less.norm() + kSmoothDifference ? Vector(0.5 * (ahead + behind))
                                                                   : less;
}

}  // namespace

Laplace::Laplace(Likelihood& likelihood)
    : likelihood_(likelihood),
      design_(likelihood.model().design),
      mode_(likelihood),
      is_sigma_(design_.coefficients, false) {
  std::vector<bool> outer(design_.coefficients, true);
  for (const Effect& effect : design_.effects) {
    std::fill(outer.begin() + effect.levels.begin, outer.begin() + effect.levels.end, false);
    outer[effect.sigma] = !effect.fixed;
    is_sigma_[effect.sigma] = true;
  }
  for (int i = 0; i < design_.coefficients; ++i) {
    if (outer[i]) outer_.push_back(i);
  }
}

// The determinant moves with sigma itself, with the information, and with the mode. The second
// needs third derivatives, but only along the roots: they are second differences of the gradient.
Vector Laplace::differentiate() {
  const Mode::Joint& at = mode_.joint();
  const Vector& sigmas = mode_.sigmas();
  const Matrix roots = mode_.inverse_roots();
  Vector through_information = Vector::Zero(design_.coefficients);
  Vector by_sigma = Vector::Zero(sigmas.size());
  Vector ahead;
  Vector behind;
  for (Eigen::Index j = 0; j < roots.cols(); ++j) {
    const Vector root = roots.col(j);
    const Vector along = mode_.scattered(sigmas.cwiseProduct(root));
    const double step = kThirdDifference / largest(along);
    if (!(step < kHuge)) continue;
    by_sigma -= mode_.gathered(mode_.information_times(along)).cwiseProduct(root);
    likelihood_.evaluate(at.coefficients + step * along, ahead);
    likelihood_.evaluate(at.coefficients - step * along, behind);
    spent_ += 2.0 * likelihood_.pass_work();
    through_information += (ahead + behind - 2.0 * at.gradient) / (2.0 * step * step);
  }
  const Vector shift = mode_.solve(sigmas.cwiseProduct(mode_.gathered(through_information)));
  Vector total =
      through_information - mode_.information_times(mode_.scattered(sigmas.cwiseProduct(shift)));
  by_sigma += mode_.gathered(total).cwiseProduct(at.levels);
  by_sigma += mode_.gathered(at.gradient).cwiseProduct(shift);
  for (int j = 0; j < by_sigma.size(); ++j) total[mode_.levels()[j].sigma] += by_sigma[j];
  return chosen(total, outer_);
}

void Laplace::evaluate(const Vector& point) {
  const Vector outer = chosen(point, outer_);
  if (gradient_.size() > 0 && are_equal(outer, evaluated_at_)) return;
  evaluated_at_ = outer;
  const bool found = mode_.find(point);
  value_ = found ? -0.5 * mode_.log_determinant() : NAN;
  non_normal_ = mode_.non_normal_sigma();
  gradient_ = found ? differentiate() : Vector::Constant(outer.size(), NAN);
}

// The mode takes some passes and two Hessians, and each root two more passes.
double Laplace::work() const {
  if (!is_needed()) return 0.0;
  return (6.0 + 2.0 * mode_.neighbours()) * likelihood_.pass_work() +
         2.0 * likelihood_.sparse_hessian_work();
}

std::optional<int> Laplace::non_normal_sigma(const Vector& point) {
  if (is_needed()) evaluate(point);
  return non_normal_;
}

Vector Laplace::gradient_at(const Vector& point) {
  evaluate(point);
  return gradient_;
}

double Laplace::add_correction(const Vector& point, Vector& gradient) {
  if (!is_needed()) return 0.0;
  evaluate(point);
  for (int i = 0; i < gradient_.size(); ++i) gradient[outer_[i]] += gradient_[i];
  return value_;
}

bool Laplace::guide_will_do(const Vector& point) const {
  return guides_ > 0 && std::all_of(outer_.begin(), outer_.end(), [&](int i) {
           const double reach =
               is_sigma_[i] ? kGuideSigmaShare * std::abs(point[i]) + kDifference : kGuideReach;
           return std::abs(point[i] - guide_point_[i]) < reach;
         });
}

// Beside the log-likelihood, the correction is little curved but in the sigmas. Its other columns
// are left out of a guide if they are many, until the search proves slow.
void Laplace::difference(const Vector& point, bool precise) {
  const auto size = static_cast<Eigen::Index>(outer_.size());
  // Where no level varies, the correction is 0 whatever the other coefficients are.
  const bool varies =
      std::any_of(design_.effects.begin(), design_.effects.end(), [&](const Effect& x) {
        return x.levels.size() > 0 && x.fixed.value_or(point[x.sigma]) != 0.0;
      });
  const bool every = varies && (precise || size <= kFewOuter || guides_ >= kSlowGuides);
  const Vector here = gradient_at(point);
  // Across a wide step, a rough correction shows its trend.
  const bool wide = precise && non_normal_;
  guide_ = Matrix::Zero(size, size);
  for (Eigen::Index j = 0; j < size; ++j) {
    const int own = outer_[j];
    if (!every && !is_sigma_[own]) continue;
    const double step = (wide ? kWideDifference : kDifference) *
                        (is_sigma_[own] ? std::abs(point[own]) + kSigmaUnit : 1.0);
    const auto gradient_moved = [&](double distance) {
      Vector there = point;
      there[own] += distance;
      return gradient_at(there);
    };
    Vector change = gradient_moved(step) - here;
    if (precise) change = smooth_mean(change, here - gradient_moved(-step));
    if (!precise && !change.allFinite()) continue;
    for (Eigen::Index i = 0; i < size; ++i) {
      guide_(i, j) = change[i] / step / (every || is_sigma_[outer_[i]] ? 2.0 : 1.0);
    }
  }
  add_transpose(guide_);
  guide_point_ = point;
  ++guides_;
}

void Laplace::add_correction(const Vector& point, Matrix& hessian, bool precise) {
  if (!is_needed()) return;
  if (precise || !guide_will_do(point)) difference(point, precise);
  for (int j = 0; j < guide_.cols(); ++j) {
    for (int i = 0; i < guide_.rows(); ++i) hessian(outer_[i], outer_[j]) += guide_(i, j);
  }
}

Vector Laplace::at_mode(Vector point) {
  for (const Effect& effect : design_.effects) {
    segment(point, effect.levels).setZero();
    if (effect.fixed) point[effect.sigma] = *effect.fixed;
  }
  if (is_needed() && mode_.find(point)) point += mode_.scattered(mode_.joint().levels);
  return point;
}

Vector Laplace::near(const Vector& coefficients) {
  const auto is_flat = [&](const Effect& effect) {
    return std::abs(coefficients[effect.sigma]) < kFlatSigma;
  };
  Vector point = coefficients;
  for (const Effect& effect : design_.effects) {
    if (is_flat(effect)) point[effect.sigma] = kSigmaWayIn;
  }
  const bool any_flat = std::any_of(design_.effects.begin(), design_.effects.end(), is_flat);
  if (any_flat) point = at_mode(point);
  for (const Effect& effect : design_.effects) {
    if (is_flat(effect)) continue;
    segment(point, effect.levels) = segment(coefficients, effect.levels) / point[effect.sigma];
  }
  return point;
}

Vector Laplace::curve_of(const Vector& point, const Vector& step) {
  Vector curve = Vector::Zero(point.size());
  if (!is_needed() || !mode_.find(point)) return curve;
  const Vector before = mode_.joint().levels;
  Vector change = Vector::Zero(design_.coefficients);
  for (const int i : outer_) change[i] = step[i];
  Vector by_sigma(before.size());
  for (int j = 0; j < before.size(); ++j) by_sigma[j] = change[mode_.levels()[j].sigma];
  change += mode_.scattered(by_sigma.cwiseProduct(before));
  const Vector straight =
      mode_.solve(by_sigma.cwiseProduct(mode_.gathered(mode_.joint().gradient)) -
                  mode_.sigmas().cwiseProduct(mode_.gathered(mode_.information_times(change))));
  if (!mode_.find(point + step)) return curve;
  // A profile's latent variables follow the coefficients, and have no curve.
  curve.head(design_.coefficients) = mode_.scattered(mode_.joint().levels - before - straight);
  return curve;
}

}  // namespace recapture
