// A pull toward the start that is let go by degrees, as in an interior-point method.
//
// Without it, a value with few data runs to an end while the others are still far from theirs, and
// what it hides there often makes a lesser peak.
#ifndef RECAPTURE_ENGINE_BARRIER_H
#define RECAPTURE_ENGINE_BARRIER_H

#include <cmath>
#include <utility>

#include "engine/search/objective.h"

namespace recapture {

class Barrier {
 public:
  Barrier(Vector centre, bool raised) : centre_(std::move(centre)), weight_(raised ? 0.5 : 0.0) {}

  double weight() const { return weight_; }
  bool raised() const { return weight_ > 0.0; }
  void add_to(Point& point) const {
    if (raised()) add(weight_, point);
  }
  void add_to(Matrix& hessian, const Vector& x) const {
    if (raised()) hessian.diagonal().array() += 0.5 * weight_ * (1.0 - half(x).tanh().square());
  }
  // Lowers it if the last step gained little beside it, and corrects the point to match.
  bool lower(double gain, Point& point) {
    if (!raised() || gain > 30.0 * weight_) return false;
    const double lowered = weight_ < 1e-3 ? 0.0 : 0.3 * weight_;
    add(lowered - std::exchange(weight_, lowered), point);
    return true;
  }

 private:
  Eigen::ArrayXd half(const Vector& x) const { return 0.5 * (x - centre_); }
  // For a logit, this is `weight` more successes and as many failures.
  void add(double weight, Point& point) const {
    const Eigen::ArrayXd size = half(point.x).abs();
    point.value += 2.0 * weight * (size + (-2.0 * size).exp().log1p() - std::log(2.0)).sum();
    point.gradient.array() += weight * half(point.x).tanh();
  }

  Vector centre_;
  double weight_;
};

}  // namespace recapture

#endif
