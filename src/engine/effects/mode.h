// The likeliest levels of the shared effects, given every other coefficient.
#ifndef RECAPTURE_ENGINE_MODE_H
#define RECAPTURE_ENGINE_MODE_H

#include <optional>
#include <vector>

#include "engine/base/sparse_cholesky.h"
#include "engine/terms/density.h"

namespace recapture {

// A vector is of all the standardised coefficients, unless it is by level.
class Mode {
 public:
  struct Joint {
    Vector x;
    Vector gradient;  // of the sum
    double value = 0.0;
  };

  // `levels` are the coefficients to move, in rising order.
  Mode(LogDensity& density, std::vector<int> levels);

  // Moves to the mode at a point, whose own levels are ignored. False if there is none at which
  // the integrand is curved.
  bool find(const Vector& point);

  const std::vector<int>& levels() const { return levels_; }
  const Joint& joint() const { return joint_; }
  const Sparse& hessian() const { return hessian_; }  // of the sum
  double spent() const { return spent_; }

  // Each level's part of a vector, and back.
  Vector gathered(const Vector& all) const { return chosen(all, levels_); }
  Vector scattered(const Vector& by_level) const;
  // With the levels' precision, which is minus their part of the Hessian.
  Vector solve(const Vector& by_level) const { return solver_.solve(by_level); }
  // What a change in the other coefficients does to the mode, to first order.
  Vector following(const Vector& change) const {
    return scattered(solve(gathered(hessian_ * change)));
  }
  double log_determinant() const;
  // The same a short way from the mode; NaN if the integrand is not curved there.
  double log_determinant_at(const Vector& x);
  // A level whose integrand is far from normal, if there is one. The data then say little of it,
  // and it may have several modes.
  std::optional<int> non_normal_level() const;

  // The rest are by row of the precision's Cholesky factor.
  const SparseCholesky& solver() const { return solver_; }
  Vector pivots() const;
  // How far each row is from the root of the elimination tree. Rows of one depth share no entry.
  std::vector<int> depths() const;

 private:
  Joint joint_at(Vector x);
  Joint first_guess(const Vector& others);
  bool optimise(Joint& at);
  bool advance(Joint& at, const Vector& step);
  bool factor(SparseCholesky& solver, const Sparse& precision, double damping);
  bool factor_anyhow();
  void measure(const Joint& at);

  LogDensity& density_;
  std::vector<int> levels_;
  Sparse hessian_;
  Sparse precision_;  // its lower triangle
  SparseCholesky solver_;
  SparseCholesky nearby_;
  Vector others_;  // the point, with every level at 0
  Joint joint_;
  bool found_ = false;
  double spent_ = 0.0;
};

// Where the likelihood bends the wrong way, the precision can fall to 0 and the approximation rise
// to infinity, though the integral does nothing of the kind. So the logarithm of a small pivot
// gives way to the parabola that touches it at the least one, and is level at 0.
double floored_log(double pivot);
// Its derivative, as a share of the logarithm's.
double floored_share(double pivot);

}  // namespace recapture

#endif
