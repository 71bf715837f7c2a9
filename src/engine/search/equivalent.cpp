#include "engine/search/equivalent.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "engine/base/tolerances.h"
#include "engine/search/subspace.h"

namespace recapture {
namespace {

// The optimum with a value kept a little way in from its end.
Optimum off_the_end(Likelihood& likelihood, Bounds& bounds, const Vector& from, const End& end,
                    const Vector& inward) {
  const Design& design = likelihood.model().design;
  Values values(design);
  const auto is_inside = [&](double distance) {
    values.set(from + distance * inward);
    return !(distance_from(end, design, values) < kOtherValue);
  };
  double near = 0.0;
  double far = kFirstWayIn;
  for (int i = 0; i < kMostDoublings && !is_inside(far); ++i) far *= 2.0;
  for (int i = 0; i < kBisections; ++i) {
    const double middle = 0.5 * (near + far);
    (is_inside(middle) ? far : near) = middle;
  }
  const Vector start = from + far * inward;
  Constraint constraint = Constraint::linear(inward);
  Objective objective(likelihood, bounds, &constraint);
  objective.constrain(inward.dot(start), 0.0, kTouching);
  return minimise(objective, start, {});
}

}  // namespace

EquivalentOptima equivalent_optima(Likelihood& likelihood, Bounds& bounds,
                                   const LocalOptima& optima, const Identification& found,
                                   bool search) {
  const Design& design = optima.design();
  const Boundary& boundary = found.boundary;
  const Optimum& best = optima.best();
  EquivalentOptima result{Matrix(design.coefficients, 0)};
  // Latent classes fit as well with their labels swapped.
  std::vector<int> pinned;
  const Vector in_null_space = column_norms(cross_product(found.confounded, boundary.inward));
  for (int j = 0; j < in_null_space.size() && design.classes == 1; ++j) {
    if (j >= boundary.alone || in_null_space[j] < kInSubspace) pinned.push_back(j);
  }
  if (optima.all().size() == 1 && pinned.empty()) return result;
  Values at_best(design);
  Values values(design);
  at_best.set(best.coefficients);
  const auto consider = [&](const Optimum& other) {
    const bool as_good = other.log_likelihood > best.log_likelihood - kEquivalent;
    if (other.stop != Stop::kConverged || !as_good) return;
    values.set(other.coefficients);
    for (int member = 0; member < design.members(); ++member) {
      result.any_differs |= std::abs(values.value(member) - at_best.value(member)) > kOtherValue;
    }
    const auto freed = std::remove_if(pinned.begin(), pinned.end(), [&](int j) {
      return distance_from(boundary.ends[j], design, values) > kOffEnd;
    });
    if (freed != pinned.end()) result.points = side_by_side(result.points, other.coefficients);
    pinned.erase(freed, pinned.end());
  };
  for (const Optimum& other : optima.all()) consider(other);

  // All or none are tried, so that the result does not depend on their order.
  const double work = static_cast<double>(pinned.size()) * optima.all().front().work;
  const bool has_null_space = found.confounded.cols() > 0 || found.parameters < design.coefficients;
  if (!search || !has_null_space || best.stop != Stop::kConverged || work > kSearchWork)
    return result;
  while (!pinned.empty()) {
    const int j = pinned.back();
    const bool joint = j >= boundary.alone && boundary.joint.cols() > 0;
    Vector inward =
        part_within(joint ? boundary.joint : boundary.directions, boundary.inward.col(j));
    inward.normalize();
    consider(off_the_end(likelihood, bounds, best.coefficients, boundary.ends[j], inward));
    if (!pinned.empty() && pinned.back() == j) pinned.pop_back();
  }
  return result;
}

}  // namespace recapture
