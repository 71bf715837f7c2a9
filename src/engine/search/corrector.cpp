#include "engine/search/corrector.h"

#include <utility>
#include <vector>

namespace recapture {
namespace {

struct Secant {
  Vector travelled;
  Vector changed;
};

Vector quasi_newton_step(const Cholesky& first, const std::vector<Secant>& secants,
                         const Vector& gradient) {
  Vector step = -gradient;
  std::vector<double> parts(secants.size());
  for (std::size_t k = secants.size(); k-- > 0;) {
    const auto& [travelled, changed] = secants[k];
    parts[k] = travelled.dot(step) / travelled.dot(changed);
    step -= parts[k] * changed;
  }
  step = first.solve(step);
  for (std::size_t k = 0; k < secants.size(); ++k) {
    const auto& [travelled, changed] = secants[k];
    step += (parts[k] - changed.dot(step) / travelled.dot(changed)) * travelled;
  }
  return step;
}

}  // namespace

Point corrected(const Corrector& corrector, const Cholesky& across, Point point) {
  std::vector<Secant> secants;
  for (int i = 0; i < kCorrectorSteps; ++i) {
    const Vector step = quasi_newton_step(across, secants, point.gradient);
    if (!(largest(step) < corrector.longest_step)) break;
    Point next = corrector.point_at(point.x + step);
    const Vector change = next.gradient - point.gradient;
    if (!next.valid() || !(step.dot(change) > 0.0)) break;
    secants.push_back({step, change});
    const double gain = point.value - next.value;
    if (gain <= 0.0) continue;
    point = std::move(next);
    const bool hopeless = i > 1 && point.value - corrector.value_to_beat > kCorrectorSteps * gain;
    if (hopeless || gain < corrector.negligible_gain) break;
  }
  return point;
}

}  // namespace recapture
