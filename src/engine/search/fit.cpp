#include "engine/search/fit.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "engine/search/coarse.h"
#include "engine/search/rivals.h"

namespace recapture {
namespace {

template <class Wanted>
std::vector<const Optimum*> highest_first(const Peaks& peaks, Wanted&& wanted) {
  std::vector<const Optimum*> some;
  for (const Optimum& peak : peaks.optima()) {
    if (wanted(peak.stop)) some.push_back(&peak);
  }
  return sorted_by(some, [](const Optimum* peak) { return -peak->log_likelihood; });
}

// Climbs the real likelihood from the coarse one's highest peaks. Their order can differ.
Peaks refine(Likelihood& likelihood, Bounds& bounds, Likelihood& quick, const Peaks& found,
             const OptimiserOptions& options) {
  constexpr int kMostRefined = 3;
  const auto coarse = highest_first(found, [](Stop stop) { return stop != Stop::kImpossible; });
  Peaks peaks(likelihood, bounds, options);
  double refined_from = INFINITY;
  double shift = 0.0;
  int refined = 0;
  for (const Optimum* peak : coarse) {
    const bool contends = refined < kMostRefined && refined_from - peak->log_likelihood > 1e-3 &&
                          peak->log_likelihood > coarse[0]->log_likelihood - 0.5;
    if (contends) {
      Matrix guess = quick.hessian(peak->coefficients);
      guess *= -1.0;
      const Optimum& real = peaks.climb(peak->coefficients, false, std::move(guess));
      refined_from = peak->log_likelihood;
      shift = real.log_likelihood - refined_from;
      ++refined;
    } else if (peak->stop == Stop::kConverged && std::isfinite(shift)) {
      peaks.heights.push_back(std::min(peak->log_likelihood + shift, peaks.best().log_likelihood));
    }
  }
  return peaks;
}

Peaks highest(Likelihood& likelihood, Bounds& bounds, Likelihood* quick, const Vector& start,
              const SearchOptions& options) {
  if (quick != nullptr) {
    Bounds quick_bounds(quick->model());
    const Peaks found = search(*quick, quick_bounds, start, options);
    if (found.best().stop != Stop::kImpossible) {
      Peaks peaks = refine(likelihood, bounds, *quick, found, options.optimiser);
      // A start that was given may be on a peak that the clusters cannot show.
      Vector gradient;
      const bool given = options.rough.size() > 0 && !are_equal(start, options.rough);
      if (given && likelihood.evaluate(start, gradient) > peaks.best().log_likelihood + 1e-6) {
        peaks.climb(start, false);
      }
      // An animal far from its cluster's mean can break a bound, or change the peak altogether.
      if (peaks.best().stop == Stop::kConverged) return peaks;
    }
  }
  return search(likelihood, bounds, start, options);
}

Matrix runners_up(const Peaks& peaks) {
  constexpr int kMost = 3;
  constexpr double kLargestFall = 5.0;
  Matrix points(peaks.best().coefficients.size(), 0);
  double above = peaks.best().log_likelihood;
  const double least = above - kLargestFall;
  for (const Optimum* peak :
       highest_first(peaks, [](Stop stop) { return stop == Stop::kConverged; })) {
    if (points.cols() == kMost || peak->log_likelihood < least) break;
    if (peak->log_likelihood > above - 1e-3) continue;
    points = with_column(points, peak->coefficients);
    above = peak->log_likelihood;
  }
  return points;
}

bool has_twin(const Peaks& peaks, const Design& design) {
  constexpr double kApart = 0.02;
  if (peaks.optima().size() == 1) return false;
  Values best(design);
  Values other(design);
  best.set(peaks.best().coefficients);
  for (const Optimum& peak : peaks.optima()) {
    const bool as_high = peak.log_likelihood > peaks.best().log_likelihood - 1e-6;
    if (peak.stop != Stop::kConverged || !as_high || &peak == &peaks.best()) continue;
    other.set(peak.coefficients);
    for (int member = 0; member < design.members(); ++member) {
      if (std::abs(other.value(member) - best.value(member)) > kApart) return true;
    }
  }
  return false;
}

}  // namespace

Fit fit_model(Likelihood& likelihood, const Vector& start, const SearchOptions& options) {
  const auto coarse = options.optimiser.max_iterations > 0 ? coarsen(likelihood.model()) : nullptr;
  const auto quick =
      coarse ? std::make_unique<Likelihood>(coarse->model, likelihood.threads()) : nullptr;
  Bounds bounds(likelihood.model());
  // One tolerance for every search, so that the user's cannot change which peak it finds.
  SearchOptions usual = options;
  usual.optimiser.tolerance = OptimiserOptions().tolerance;
  Peaks peaks = highest(likelihood, bounds, quick.get(), start, usual);
  peaks.finish(options.optimiser.tolerance);
  Fit fit{peaks.best(), peaks.heights, runners_up(peaks), {}, {}};
  if (fit.optimum.stop != Stop::kImpossible) {
    fit.twin = has_twin(peaks, likelihood.model().design);
    fit.identification =
        identify(likelihood, quick.get(), &bounds, fit.optimum.coefficients, peaks.hessian(),
                 options.rough.size() > 0 ? options.rough : start);
    const bool probe = options.more_starts > 0 && options.optimiser.max_iterations >= 100 &&
                       fit.optimum.stop == Stop::kConverged;
    fit.identification->rivals = find_rivals(likelihood, bounds, peaks, *fit.identification, probe);
  }
  return fit;
}

}  // namespace recapture
