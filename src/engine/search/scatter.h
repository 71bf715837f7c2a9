// Starting points. They come from a generator of their own, so that a fit neither depends on R's
// seed nor disturbs it.
#ifndef RECAPTURE_ENGINE_SCATTER_H
#define RECAPTURE_ENGINE_SCATTER_H

#include <algorithm>
#include <cmath>
#include <random>
#include <vector>

#include "engine/base/algebra.h"

namespace recapture {

// On the link scale.
constexpr double kFarOut = 9.0;

class Scatter {
 public:
  explicit Scatter(const Vector& centre) : centre_(centre) {}

  Vector around(double reach) {
    return vector_of(centre_.size(),
                     [&](Eigen::Index i) { return centre_[i] + reach * (2.0 * uniform() - 1.0); });
  }
  // A peak drawn back from its ends, with a quarter of its coefficients thrown anew.
  Vector beside(const Vector& peak) {
    Vector point = around(6.0);
    for (Eigen::Index i = 0; i < point.size(); ++i) {
      if (uniform() > 0.25) point[i] = std::clamp(peak[i], centre_[i] - 10.0, centre_[i] + 10.0);
    }
    return point;
  }
  // A peak with steep slopes, and half its sure values set so that a threshold lies among the
  // animals.
  Vector sorting(const Vector& peak, const std::vector<bool>& slopes) {
    constexpr double kSteep = 7.0;
    Vector point = peak;
    for (Eigen::Index i = 0; i < point.size(); ++i) {
      if (slopes[i]) {
        point[i] = uniform() < 0.5 ? -kSteep : kSteep;
      } else if (std::abs(peak[i]) > kFarOut) {
        const double deviations = uniform() < 0.5 ? 5.0 : 0.5 + 2.0 * uniform();
        point[i] = std::copysign(kSteep * deviations, peak[i]);
      }
    }
    return point;
  }

 private:
  double uniform() { return static_cast<double>(generator_()) / std::mt19937::max(); }

  const Vector& centre_;
  std::mt19937 generator_;
};

}  // namespace recapture

#endif
