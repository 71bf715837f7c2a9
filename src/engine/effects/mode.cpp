#include "engine/effects/mode.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "engine/base/tolerances.h"
#include "engine/base/watch.h"

namespace recapture {
namespace {

bool is_valid(const Mode::Joint& at) { return std::isfinite(at.value) && at.gradient.allFinite(); }

Vector pivots_of(const SparseCholesky& solver) {
  const Sparse& lower = solver.lower();
  return vector_of(lower.cols(), [&](Eigen::Index j) {
    return std::pow(lower.valuePtr()[lower.outerIndexPtr()[j]], 2);
  });
}

double log_determinant_of(const SparseCholesky& solver) {
  return pivots_of(solver).unaryExpr(&floored_log).sum();
}

}  // namespace

double floored_log(double pivot) {
  if (pivot >= kLeastPivot) return std::log(pivot);
  return std::log(kLeastPivot) + 0.5 * (std::pow(pivot / kLeastPivot, 2) - 1.0);
}

double floored_share(double pivot) { return std::pow(std::min(pivot / kLeastPivot, 1.0), 2); }

Mode::Mode(LogDensity& density, std::vector<int> levels)
    : density_(density), levels_(std::move(levels)) {}

Vector Mode::scattered(const Vector& by_level) const {
  Vector all = Vector::Zero(others_.size());
  for (Eigen::Index j = 0; j < by_level.size(); ++j) all[levels_[j]] = by_level[j];
  return all;
}

bool Mode::factor(SparseCholesky& solver, const Sparse& precision, double damping) {
  const double work = std::pow(static_cast<double>(precision.nonZeros()), 2) / 20.0 /
                      static_cast<double>(precision.rows());
  spent_ += work;
  Watch::poll(work);
  return solver.factor(precision, damping) && std::isfinite(log_determinant_of(solver));
}

bool Mode::factor_anyhow() {
  for (int attempt = 0; attempt < kMostAttempts; ++attempt) {
    if (factor(solver_, precision_, (std::pow(kDampingRise, attempt) - 1.0) * kLevelDamping))
      return true;
  }
  return false;
}

void Mode::measure(const Joint& at) {
  const bool first = precision_.size() == 0;
  hessian_ = density_.sparse_hessian(at.x);
  precision_ = -lower_part(hessian_, levels_);
  if (!first) return;
  solver_.analyse(precision_);
  nearby_.analyse(precision_);
}

Mode::Joint Mode::joint_at(Vector x) {
  Joint at{std::move(x), {}};
  at.value = density_.evaluate(at.x, at.gradient);
  return at;
}

// Near the last mode, the next is where its first derivatives say.
Mode::Joint Mode::first_guess(const Vector& others) {
  const Vector change = found_ ? Vector(others - others_) : Vector();
  others_ = others;
  if (found_ && largest(change) < kNearMode) {
    const Vector move = following(change);
    Joint guess = joint_at(others + scattered(gathered(joint_.x)) + move);
    if (is_valid(guess) && largest(move) < kLongestMove) return guess;
  }
  Joint centre = joint_at(others);
  if (!is_valid(centre)) return centre;
  measure(centre);
  if (!factor_anyhow()) centre.value = NAN;
  return centre;
}

bool Mode::advance(Joint& at, const Vector& step) {
  const double rounding =
      kRoundingMargin * kRoundingShare * (std::abs(at.value) + density_.observations());
  double share = std::min(1.0, kLongestMove / largest(step));
  for (int attempt = 0; attempt < kMostBacktracks; ++attempt, share *= kBacktrack) {
    Joint trial = joint_at(at.x + share * scattered(step));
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
    const Vector pull = gathered(at.gradient);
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
  Vector others = point;
  for (const int level : levels_) others[level] = 0.0;
  if (are_equal(others, others_)) return found_;
  joint_ = first_guess(others);
  found_ = is_valid(joint_) && optimise(joint_);
  if (found_) measure(joint_);
  return found_ = found_ && factor(solver_, precision_, 0.0);
}

Vector Mode::pivots() const { return pivots_of(solver_); }

double Mode::log_determinant() const { return log_determinant_of(solver_); }

double Mode::log_determinant_at(const Vector& x) {
  const Sparse precision = -lower_part(density_.sparse_hessian(x), levels_);
  return factor(nearby_, precision, 0.0) ? log_determinant_of(nearby_) : NAN;
}

std::optional<int> Mode::non_normal_level() const {
  Eigen::Index least = 0;
  if (!found_ || pivots().minCoeff(&least) >= kLeastPivot) return std::nullopt;
  return levels_[solver_.original(least)];
}

std::vector<int> Mode::depths() const {
  const Sparse& lower = solver_.lower();
  std::vector<int> depth(lower.cols(), 0);
  for (Eigen::Index j = lower.cols() - 1; j >= 0; --j) {
    const int below = lower.outerIndexPtr()[j] + 1;
    if (below < lower.outerIndexPtr()[j + 1]) depth[j] = depth[lower.innerIndexPtr()[below]] + 1;
  }
  return depth;
}

}  // namespace recapture
