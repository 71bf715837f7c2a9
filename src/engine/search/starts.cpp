#include "engine/search/starts.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "engine/base/cholesky.h"
#include "engine/base/watch.h"
#include "engine/search/scatter.h"

namespace recapture {
namespace {

double outness(const Vector& x) {
  double sum = 0.0;
  for (Eigen::Index i = 0; i < x.size(); ++i) sum += std::clamp(std::abs(x[i]), 3.0, kFarOut);
  return sum;
}

bool improves(const Optimum& optimum, const Optimum& best) {
  if (optimum.stop == Stop::kImpossible) return false;
  if (best.stop == Stop::kImpossible) return true;
  const bool converged = optimum.stop == Stop::kConverged;
  const double gain = optimum.log_likelihood - best.log_likelihood;
  // An erratic approximation can be about this much too high.
  if (optimum.erratic && !best.erratic && best.stop == Stop::kConverged) return gain > 2.0;
  if (best.erratic && !optimum.erratic && converged) return gain > -2.0;
  if (converged && best.stop != Stop::kConverged) return gain > -1e-4;
  // At the end of a ridge, it is harder to see what is confounded.
  if (converged && std::abs(gain) < 1e-7) {
    return outness(optimum.coefficients) < outness(best.coefficients) - 1.0;
  }
  // One that was cut short may owe a little to a bound that it still breaks.
  const double needed = converged ? 1e-6 : best.stop == Stop::kConverged ? 0.01 : 1e-4;
  return optimum.stop != Stop::kInfeasible && gain > needed;
}

// A boundary, a ridge and sparse data each leave some direction with a wide standard error.
bool in_doubt(Peaks& peaks) {
  constexpr double kWideError = 0.5;
  if (peaks.best().stop != Stop::kConverged) return peaks.best().stop != Stop::kImpossible;
  const Matrix& hessian = peaks.hessian();
  return !Cholesky(hessian).factor(filled(hessian.rows(), -std::pow(kWideError, -2)));
}

// The slopes of the covariates that leave a parameter at 0 or 1 for most animals. They can split
// the animals into the sure and the impossible in many ways.
std::vector<bool> sorting_slopes(const Design& design, const Vector& coefficients) {
  const SlopeRows& rows = design.slopes;
  std::vector<int> votes(design.coefficients, 0);
  for (const Cell& cell : design.cells) {
    const int level = cell.slope_of(cell.width - 1);
    for (int row = level + 1; row <= level + cell.covariates; ++row) {
      const double reach =
          std::max(std::abs(rows.dot(level, coefficients)), std::abs(rows.dot(row, coefficients)));
      for (int i = rows.start[row]; i < rows.start[row + 1]; ++i)
        votes[rows.column[i]] += reach > kFarOut ? 1 : -1;
    }
  }
  std::vector<bool> sorts(design.coefficients);
  for (int i = 0; i < design.coefficients; ++i) sorts[i] = votes[i] > 0;
  return sorts;
}

std::ptrdiff_t count_of(const std::vector<bool>& flags) {
  return std::count(flags.begin(), flags.end(), true);
}

// One live state and a coefficient for each value, which rarely gives a second peak.
bool is_plain(const Model& model) {
  const std::vector<int>& start = model.design.slopes.start;
  const auto sum = [](int begin, int end) { return end - begin > 1; };
  return model.chain->dead_state() == 1 && model.design.classes == 1 &&
         model.design.covariates.empty() &&
         std::adjacent_find(start.begin(), start.end(), sum) == start.end();
}

// Logits of what is plainly seen, even given a first capture, are an exponential family's own.
bool has_one_peak(const Model& model) {
  const std::vector<Cell>& cells = model.design.cells;
  const auto natural = [](const Cell& cell) {
    return cell.link == Link::kLogit && cell.power == 1.0;
  };
  return model.chain->hides_nothing() && !model.full_likelihood &&
         std::all_of(cells.begin(), cells.end(), natural);
}

// Where effects add up, one at minus infinity and another at plus can outrun each other either way.
bool sums_run_off(const Design& design, const Vector& coefficients) {
  const SlopeRows& rows = design.slopes;
  for (int row = 0; row < rows.size(); ++row) {
    const bool sum = rows.start[row + 1] - rows.start[row] > 1;
    if (sum && std::abs(rows.dot(row, coefficients)) > 10.0) return true;
  }
  return false;
}

int distinct(const std::vector<double>& heights) {
  int count = 0;
  double last = std::numeric_limits<double>::lowest();
  for (const int i : order_of(heights)) {
    if (heights[i] - last < 1e-3) continue;
    last = heights[i];
    ++count;
  }
  return count;
}

struct Allowance {
  int starts;
  double work;          // 5e7 is about a second
  double fewest = 1.0;  // On a weak sign, fewer than these are not worth making.
};

// A few starts look for other peaks, if they are cheap. Each that is found earns more, since
// there are then likely to be more still.
Allowance allowance_of(const Peaks& peaks, const Design& design) {
  const Optimum& best = peaks.best();
  const int rivals = std::max(distinct(peaks.heights) - 1, 0);
  // A small model should still feel quick.
  const double work = std::min(3e7 + 40.0 * peaks.optima().front().work, 1.5e8);
  if (count_of(sorting_slopes(design, best.coefficients)) > 0) return {48 + 12 * rivals, work};
  if (rivals > 0 || best.stop != Stop::kConverged) return {16 + 12 * rivals, work};
  return sums_run_off(design, best.coefficients) ? Allowance{24, 3e7, 2.0}
                                                 : Allowance{6, 2.5e6, 3.0};
}

bool wants_another(const Peaks& peaks, const Design& design, int further) {
  const Allowance allowance = allowance_of(peaks, design);
  double work = 0.0;
  for (const Optimum& optimum : peaks.optima()) work += optimum.work;
  const double next = work / static_cast<double>(peaks.optima().size());
  return further < allowance.starts &&
         work + (further == 0 ? allowance.fewest : 1.0) * next < allowance.work;
}

// Among few animals, a covariate with no effect may happen to sort the sure from the impossible,
// and the peak that this gives is far from the gentle one. These starts try each threshold.
std::vector<Vector> thresholds(const Model& model, const Vector& peak) {
  constexpr double kFewAnimals = 150.0;
  constexpr double kSteep = 8.0;
  const SlopeRows& rows = model.design.slopes;
  std::vector<Vector> points;
  if (model.forest.total_count > kFewAnimals) return points;
  std::vector<std::vector<int>> levels_of(model.design.coefficients);
  std::vector<bool> is_slope(model.design.coefficients, false);
  for (const Cell& cell : model.design.cells) {
    if (cell.link != Link::kLogit) continue;
    const int level = cell.slope_of(0);
    for (int i = rows.start[level + 1]; i < rows.start[level + 1 + cell.covariates]; ++i) {
      is_slope[rows.column[i]] = true;
      for (int k = rows.start[level]; k < rows.start[level + 1]; ++k) {
        levels_of[rows.column[i]].push_back(rows.column[k]);
      }
    }
  }
  if (count_of(is_slope) > 2) return points;
  for (int slope = 0; slope < model.design.coefficients; ++slope) {
    if (!is_slope[slope]) continue;
    for (const double steepness : {-kSteep, kSteep}) {
      for (const double deviations : {-0.5, 0.3, 1.0, 1.7}) {
        points.push_back(peak);
        points.back()[slope] = steepness;
        for (const int level : levels_of[slope]) points.back()[level] = kSteep * deviations;
      }
    }
  }
  return points;
}

// Where fates are bounded, most of a wide scatter is impossible.
Vector possible(Likelihood& likelihood, Vector point, const Vector& toward) {
  Vector gradient;
  for (int i = 0; i < 5 && !std::isfinite(likelihood.evaluate(point, gradient)); ++i) {
    point += toward;
    point *= 0.5;
  }
  return point;
}

}  // namespace

const Optimum& Peaks::climb(const Vector& start, bool cautious, Matrix guess) {
  options_.cautious = cautious;
  Watch::count_start();
  auto objective = std::make_unique<Objective>(*likelihood_, *bounds_, nullptr, laplace_);
  Optimum& optimum = optima_.emplace_back(minimise(*objective, start, options_, std::move(guess)));
  if (optimum.stop == Stop::kConverged && !optimum.erratic)
    heights.push_back(optimum.log_likelihood);
  if (optima_.size() == 1 || improves(optimum, best())) {
    best_ = optima_.size() - 1;
    objective_ = std::move(objective);
    hessian_.resize(0, 0);
  }
  return optimum;
}

void Peaks::venture(const Vector& start) {
  const Optimum& reached = climb(start, false);
  if (&reached == &best()) return;
  if (reached.stop == Stop::kConverged) {
    if (reached.log_likelihood > best().log_likelihood - 2.0) return;
    heights.pop_back();
  }
  optima_.pop_back();
}

void Peaks::finish(double tolerance) {
  Optimum& peak = optima_[best_];
  if (tolerance > options_.tolerance) {
    const bool near = (peak.stop == Stop::kIterations && peak.gradient <= tolerance) ||
                      (peak.stop == Stop::kStalled && peak.gradient <= 1e3 * tolerance);
    if (near) peak.stop = Stop::kConverged;
  } else if (tolerance < options_.tolerance && peak.stop == Stop::kConverged) {
    const int before = peak.iterations;
    peak = minimise(*objective_, peak.coefficients, {options_.max_iterations - before, tolerance});
    peak.iterations += before;
    hessian_.resize(0, 0);
  }
}

const Matrix& Peaks::hessian() {
  if (hessian_.size() == 0) hessian_ = objective_->lagrangian_hessian(best().coefficients);
  return hessian_;
}

Peaks search(Likelihood& likelihood, Bounds& bounds, const Vector& start,
             const SearchOptions& options) {
  Peaks peaks(likelihood, bounds, options.optimiser);
  const Vector& rough = options.rough.size() > 0 ? options.rough : start;
  // With few iterations allowed, the user wants to see where a start leads.
  const bool patient = options.optimiser.max_iterations >= 100;
  const bool one_peak = has_one_peak(likelihood.model());
  peaks.climb(start,
              patient && are_equal(start, rough) && !is_plain(likelihood.model()) && !one_peak);
  Scatter beside_start(start);
  for (int i = 1; i < options.starts; ++i) {
    peaks.climb(possible(likelihood, beside_start.around(2.0), start), false);
  }
  const Design& design = likelihood.model().design;
  if (!patient || options.more_starts == 0 || start.size() == 0) return peaks;
  if (one_peak && peaks.best().stop == Stop::kConverged &&
      largest(peaks.best().coefficients) < kFarOut)
    return peaks;
  if (!wants_another(peaks, design, 0) || !in_doubt(peaks)) return peaks;

  Scatter scatter(rough);
  int left = options.more_starts;
  if (!are_equal(start, rough) && left-- > 0) peaks.climb(rough, true);
  for (const Vector& point : thresholds(likelihood.model(), peaks.best().coefficients)) {
    if (left-- > 0) peaks.venture(point);
  }
  // Each of these kinds of start finds peaks that the others rarely do.
  for (int i = 0; left > 0 && wants_another(peaks, design, i); ++i, --left) {
    const Vector& best = peaks.best().coefficients;
    const std::vector<bool> slopes = sorting_slopes(design, best);
    // The signs of many slopes cannot all be guessed.
    const int kind = i % (count_of(slopes) > 0 && count_of(slopes) <= 4 ? 6 : 3);
    const Vector point = kind < 2    ? scatter.around(5.0)
                         : kind == 2 ? scatter.beside(best)
                                     : scatter.sorting(best, slopes);
    peaks.climb(possible(likelihood, point, rough), kind == 1);
  }
  return peaks;
}

}  // namespace recapture
