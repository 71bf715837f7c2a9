// A step along a curved ridge leaves it. This comes back across it by a few steps of L-BFGS
// (Nocedal 1980), so that the step can be judged by what it gains along the ridge.
#ifndef RECAPTURE_ENGINE_VALLEY_H
#define RECAPTURE_ENGINE_VALLEY_H

#include <functional>

#include "engine/base/cholesky.h"
#include "engine/search/objective.h"

namespace recapture {

struct Valley {
  std::function<Point(const Vector&)> point_at;
  double value_to_beat;
  double negligible_gain;
  double longest_step;
};

// `across` holds a Hessian that is damped so much as to make no headway along the ridge.
Point back_in_valley(const Valley& valley, const Cholesky& across, Point point);

}  // namespace recapture

#endif
