#include "engine/quantities/moments.h"

#include <algorithm>
#include <cmath>

namespace recapture {
namespace {

double moment_of(const Moments& moments, int row, const Vector& arguments) {
  const int width = moments.width;
  const int own = row % width;
  const double* sigmas = arguments.data() + width;
  const auto value_at = [&](Eigen::Index level, Eigen::Index other) {
    const double* outer = moments.between.points.col(level).data();
    const double* inner = moments.within.points.col(other).data();
    const auto predictor = [&](int m) {
      const double shift = sigmas[0] * outer[0] + sigmas[1] * outer[m + 1] + sigmas[2] * inner[0] +
                           sigmas[3] * inner[m + 1];
      return arguments[m] + moments.modelled[row - own + m] * shift;
    };
    const double eta = predictor(own);
    if (moments.link != Link::kMlogit) return inverse_link(moments.link, eta).value;
    double odds = 1.0;
    for (int m = 0; m < width; ++m) odds += m == own ? 0.0 : std::exp(predictor(m) - eta);
    return 1.0 / odds;
  };
  const Vector& weights = moments.between.weights;
  const Vector values = vector_of(weights.size(), [&](Eigen::Index level) {
    const Vector& inner = moments.within.weights;
    return inner.dot(vector_of(inner.size(), [&](Eigen::Index i) { return value_at(level, i); }));
  });
  if (!moments.deviation) return weights.dot(values);
  // From one of the values, so that a sigma of 0 leaves no rounding.
  Eigen::ArrayXd gaps = values.array() - values[values.size() / 2];
  gaps -= weights.dot(gaps.matrix());
  return std::sqrt(weights.dot(gaps.square().matrix()));
}

}  // namespace

std::unique_ptr<Function> moment_function(const Moments& moments, int row) {
  return differenced([&moments, row](const Vector& x) { return moment_of(moments, row, x); },
                     Arguments::kLinkScale);
}

}  // namespace recapture
