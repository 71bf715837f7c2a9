// The search sees each level of a random effect in standard deviations, so that a sigma of 0 is an
// ordinary point, and its sign means nothing. Every other coefficient is as the design has it.
#ifndef RECAPTURE_ENGINE_STANDARDISED_H
#define RECAPTURE_ENGINE_STANDARDISED_H

#include <vector>

#include "engine/design/design.h"

namespace recapture {

// The map to the design's coefficients, at one point of the search.
class Standardised {
 public:
  // Both must outlive this.
  Standardised(const Design& design, const Vector& point)
      : effects_(design.effects), point_(point) {}

  Vector natural() const;
  // Turns gradients in the design's coefficients into those in the search's...
  void pull(Vector& gradient) const { pull_column(gradient.data()); }
  void pull(Matrix& gradients) const;
  // ...and changes in the search's into those in the design's.
  void push(Matrix& changes) const;
  // The first for a Hessian, which needs the gradient as it was.
  void pull(Matrix& hessian, const Vector& gradient) const;

  // The log density of the levels, less its constant. It also keeps a sigma that is fixed in its
  // place. Each adds its derivatives.
  double add_density(Vector& gradient) const;
  void add_density(Matrix& hessian) const;

 private:
  double sigma(const Effect& effect) const { return effect.fixed.value_or(point_[effect.sigma]); }
  void pull_column(double* gradient) const;

  const std::vector<Effect>& effects_;
  const Vector& point_;
};

// Turns each sigma of a point positive, which changes no value.
void make_positive(const Design& design, Vector& point);

}  // namespace recapture

#endif
