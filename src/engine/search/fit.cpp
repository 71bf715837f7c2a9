#include "engine/search/fit.h"

#include <algorithm>
#include <cmath>
#include <iterator>

#include "engine/search/coarse.h"
#include "engine/search/rivals.h"

namespace recapture {
namespace {

// Climbs the real likelihood from the coarse one's highest peaks. Their order can differ.
Peaks refine(Likelihood& likelihood, Bounds& bounds, Likelihood& quick, std::vector<Optimum> coarse,
             const OptimiserOptions& options) {
  constexpr int kMostRefined = 3;
  const auto impossible = [](const Optimum& peak) { return peak.stop == Stop::kImpossible; };
  coarse.erase(std::remove_if(coarse.begin(), coarse.end(), impossible), coarse.end());
  std::stable_sort(coarse.begin(), coarse.end(), [](const Optimum& a, const Optimum& b) {
    return a.log_likelihood > b.log_likelihood;
  });
  Peaks peaks(likelihood, bounds, options);
  double refined_from = INFINITY;
  double shift = 0.0;
  int refined = 0;
  for (const Optimum& peak : coarse) {
    const bool contends = refined < kMostRefined && refined_from - peak.log_likelihood > 1e-3 &&
                          peak.log_likelihood > coarse[0].log_likelihood - 0.5;
    if (contends) {
      const Optimum& real =
          peaks.climb(peak.coefficients, false, -quick.hessian(peak.coefficients));
      refined_from = peak.log_likelihood;
      shift = real.log_likelihood - refined_from;
      ++refined;
    } else if (peak.stop == Stop::kConverged && std::isfinite(shift)) {
      peaks.heights.push_back(std::min(peak.log_likelihood + shift, peaks.best().log_likelihood));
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
      Peaks peaks = refine(likelihood, bounds, *quick, found.optima(), options.optimiser);
      // A start that was given may be on a peak that the clusters cannot show.
      Vector gradient;
      const bool given = options.rough.size() > 0 && start != options.rough;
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
  std::vector<Optimum> optima;
  std::copy_if(peaks.optima().begin(), peaks.optima().end(), std::back_inserter(optima),
               [](const Optimum& peak) { return peak.stop == Stop::kConverged; });
  std::stable_sort(optima.begin(), optima.end(), [](const Optimum& a, const Optimum& b) {
    return a.log_likelihood > b.log_likelihood;
  });
  Matrix points(peaks.best().coefficients.size(), kMost);
  int found = 0;
  double above = peaks.best().log_likelihood;
  for (const Optimum& peak : optima) {
    if (found == kMost || peak.log_likelihood < peaks.best().log_likelihood - kLargestFall) break;
    if (peak.log_likelihood > above - 1e-3) continue;
    points.col(found++) = peak.coefficients;
    above = peak.log_likelihood;
  }
  return points.leftCols(found);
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
