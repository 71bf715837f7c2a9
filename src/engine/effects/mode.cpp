#include "engine/effects/mode.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "engine/base/tolerances.h"
#include "engine/base/watch.h"
#include "engine/effects/sparsity.h"
#include "engine/effects/standardised.h"

namespace recapture {
namespace {

// Where the likelihood bends the wrong way, the precision can fall to 0 and the approximation rise
// to infinity, though the integral does nothing of the kind. So the logarithm of a small pivot
// gives way to the parabola that touches it at the least one, and is level at 0.
double floored_log(double pivot) {
  if (pivot >= kLeastPivot) return std::log(pivot);
  return std::log(kLeastPivot) + 0.5 * (std::pow(pivot / kLeastPivot, 2) - 1.0);
}

bool is_valid(const Mode::Joint& at) { return std::isfinite(at.value) && at.gradient.allFinite(); }

}  // namespace

Mode::Mode(Likelihood& likelihood)
    : likelihood_(likelihood),
      level_of_(likelihood.model().design.coefficients, -1),
      information_(hessian_sparsity(likelihood.model())) {
  for (const Effect& effect : likelihood.model().design.effects) {
    for (int level = effect.levels.begin; level < effect.levels.end; ++level) {
      if (!Sparse::InnerIterator(information_, level)) continue;
      level_of_[level] = static_cast<int>(levels_.size());
      levels_.push_back({level, effect.sigma});
    }
  }
  const auto size = static_cast<Eigen::Index>(levels_.size());
  precision_ = column_by_column(size, size, [&](Eigen::Index j, auto add) {
    for (Sparse::InnerIterator it(information_, levels_[j].coefficient); it; ++it) {
      if (level_of_[it.row()] >= j) add(level_of_[it.row()], 0.0);
    }
  });
  if (size > 0) solver_.analyse(precision_);
}

Vector Mode::gathered(const Vector& all) const {
  Vector own(levels_.size());
  for (int j = 0; j < own.size(); ++j) own[j] = all[levels_[j].coefficient];
  return own;
}

Vector Mode::scattered(const Vector& by_level) const {
  Vector all = Vector::Zero(information_.rows());
  for (int j = 0; j < by_level.size(); ++j) all[levels_[j].coefficient] = by_level[j];
  return all;
}

Vector Mode::information_times(const Vector& change) const { return information_ * change; }

Vector Mode::solve(const Vector& by_level) const { return solver_.solve(by_level); }

bool Mode::factor(double damping) {
  double* entry = precision_.valuePtr();
  for (int j = 0; j < precision_.cols(); ++j) {
    for (Sparse::InnerIterator it(information_, levels_[j].coefficient); it; ++it) {
      const int i = level_of_[it.row()];
      if (i >= j) *entry++ = sigmas_[i] * it.value() * sigmas_[j] + (i == j ? 1.0 + damping : 0.0);
    }
  }
  const double work = std::pow(static_cast<double>(precision_.nonZeros()), 2) / 20.0 /
                      static_cast<double>(precision_.rows());
  spent_ += work;
  Watch::poll(work);
  return solver_.factor(precision_) && std::isfinite(log_determinant());
}

bool Mode::factor_anyhow() {
  for (int attempt = 0; attempt < kMostAttempts; ++attempt) {
    if (factor((std::pow(kDampingRise, attempt) - 1.0) * kLevelDamping)) return true;
  }
  return false;
}

void Mode::measure(const Joint& at) {
  likelihood_.fill_hessian(at.coefficients, information_);
  information_ *= -1.0;
  spent_ += likelihood_.sparse_hessian_work();
}

Mode::Joint Mode::joint_at(const Vector& levels) {
  Joint at{levels, others_ + scattered(sigmas_.cwiseProduct(levels)), {}};
  at.value = likelihood_.evaluate(at.coefficients, at.gradient) - 0.5 * levels.squaredNorm();
  spent_ += likelihood_.pass_work();
  return at;
}

// The mode if the log-likelihood were the parabola that it was at the last one.
Mode::Joint Mode::first_guess() {
  if (found_ &&
      largest(others_ - joint_.coefficients + scattered(gathered(joint_.coefficients))) <
          kNearMode &&
      factor(0.0)) {
    const Vector slopes = joint_.gradient + information_times(joint_.coefficients - others_);
    Joint guess = joint_at(solve(sigmas_.cwiseProduct(gathered(slopes))));
    if (is_valid(guess) && largest(guess.coefficients - joint_.coefficients) < kLongestMove)
      return guess;
  }
  Joint centre = joint_at(Vector::Zero(sigmas_.size()));
  if (!is_valid(centre)) return centre;
  measure(centre);
  if (!factor_anyhow()) centre.value = NAN;
  return centre;
}

bool Mode::advance(Joint& at, const Vector& step) {
  const double rounding = kRoundingMargin * kRoundingShare *
                          (std::abs(at.value) + likelihood_.model().forest.total_count);
  double share = std::min(1.0, kLongestMove / largest(sigmas_.cwiseProduct(step)));
  for (int attempt = 0; attempt < kMostBacktracks; ++attempt, share *= kBacktrack) {
    Joint trial = joint_at(at.levels + share * step);
    if (!is_valid(trial) || trial.value < at.value - rounding) continue;
    at = std::move(trial);
    return true;
  }
  return false;
}

// Newton's method, which keeps its Hessian for as long as that gains a digit a step. The
// determinant moves with any error in the mode, so this goes on to the last digits.
bool Mode::optimise(Joint& at) {
  double before = HUGE_VAL;
  int stale = 2;  // steps since the Hessian was measured
  for (int iteration = 0; iteration < kMostIterations; ++iteration) {
    const Vector pull = residual(at);
    const Vector step = solve(pull);
    const double gain = step.dot(pull);
    const bool slow = gain > kSlowMode * before;
    if (gain < kModeGain || (slow && stale < 2 && gain < kRoundingShare)) return true;
    if (!slow && advance(at, step)) {
      before = gain;
      ++stale;
      continue;
    }
    if (stale == 0) return gain < kRoundingShare;
    measure(at);
    if (!factor_anyhow()) return false;
    before = HUGE_VAL;
    stale = 0;
  }
  return false;
}

bool Mode::find(const Vector& point) {
  Vector others = Standardised(likelihood_.model().design, point).natural();
  others.conservativeResize(information_.rows());
  for (const Effect& effect : likelihood_.model().design.effects) {
    segment(others, effect.levels).setZero();
  }
  if (others_.size() > 0 && are_equal(others, others_)) return found_;
  others_ = std::move(others);
  sigmas_.resize(precision_.rows());
  for (int j = 0; j < sigmas_.size(); ++j) sigmas_[j] = others_[levels_[j].sigma];
  joint_ = first_guess();
  found_ = is_valid(joint_) && optimise(joint_);
  if (found_) measure(joint_);
  return found_ = found_ && factor(0.0);
}

double Mode::log_determinant() const {
  double sum = 0.0;
  for (int j = 0; j < precision_.cols(); ++j) sum += floored_log(pivot(j));
  return sum;
}

double Mode::pivot(int j) const {
  const Sparse& lower = solver_.lower();
  return std::pow(lower.valuePtr()[lower.outerIndexPtr()[j]], 2);
}

std::optional<int> Mode::non_normal_sigma() const {
  std::optional<int> sigma;
  double least = kLeastPivot;
  for (int j = 0; j < precision_.cols() && found_; ++j) {
    if (pivot(j) >= least) continue;
    least = pivot(j);
    sigma = levels_[solver_.original(j)].sigma;
  }
  return sigma;
}

// A column of the inverse of the upper factor involves only one branch of the elimination tree.
// Branches at one depth share no entry of the precision, so their columns can be added.
Matrix Mode::inverse_roots() const {
  const Sparse& lower = solver_.lower();
  const int size = static_cast<int>(lower.cols());
  std::vector<int> depth(size, 0);
  for (int j = size - 1; j >= 0; --j) {
    const int below = lower.outerIndexPtr()[j] + 1;
    if (below < lower.outerIndexPtr()[j + 1]) depth[j] = depth[lower.innerIndexPtr()[below]] + 1;
  }
  Matrix roots = Matrix::Zero(size, *std::max_element(depth.begin(), depth.end()) + 1);
  for (int j = 0; j < size; ++j) roots(j, depth[j]) = std::min(pivot(j) / kLeastPivot, 1.0);
  for (int k = 0; k < roots.cols(); ++k) roots.col(k) = solver_.solve_back(roots.col(k));
  return roots;
}

}  // namespace recapture
