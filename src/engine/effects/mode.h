// The likeliest levels of the shared effects, given every other coefficient.
#ifndef RECAPTURE_ENGINE_MODE_H
#define RECAPTURE_ENGINE_MODE_H

#include <optional>
#include <vector>

#include "engine/base/sparse_cholesky.h"
#include "engine/likelihood/likelihood.h"

namespace recapture {

class Mode {
 public:
  // A level that some cell uses, and its sigma: both are coefficients.
  struct Level {
    int coefficient;
    int sigma;
  };
  // A vector by level is in standard deviations, and any other by the design's coefficients.
  struct Joint {
    Vector levels;
    Vector coefficients;
    Vector gradient;     // of the log-likelihood
    double value = 0.0;  // the same, with the levels' density
  };

  explicit Mode(Likelihood& likelihood);

  // Moves to the mode at a point of the search, whose own levels are ignored. False if there is
  // none at which the integrand is curved.
  bool find(const Vector& point);

  const std::vector<Level>& levels() const { return levels_; }
  const Joint& joint() const { return joint_; }
  const Vector& sigmas() const { return sigmas_; }  // by level
  double spent() const { return spent_; }
  // How many levels each shares animals with, itself among them, on average.
  double neighbours() const {
    return 2.0 * static_cast<double>(precision_.nonZeros()) / static_cast<double>(levels_.size()) -
           1.0;
  }

  // Each level's part of a vector by coefficient, and back.
  Vector gathered(const Vector& all) const;
  Vector scattered(const Vector& by_level) const;
  // Minus the log-likelihood's Hessian, times a vector.
  Vector information_times(const Vector& change) const;
  // With the levels' precision: 1 + sigma * information * sigma.
  Vector solve(const Vector& by_level) const;
  double log_determinant() const;
  // The sigma of a level whose integrand is far from normal, if there is one. The data then say
  // little of that level, and it may have several modes.
  std::optional<int> non_normal_sigma() const;
  // A few vectors whose products add up to the inverse of the precision, wherever that matrix has
  // an entry. There are as many as the longest chain of levels that depend on each other.
  Matrix inverse_roots() const;

 private:
  Joint joint_at(const Vector& levels);
  Vector residual(const Joint& at) const {
    return sigmas_.cwiseProduct(gathered(at.gradient)) - at.levels;
  }
  Joint first_guess();
  bool optimise(Joint& at);
  bool advance(Joint& at, const Vector& step);
  double pivot(int j) const;
  bool factor(double damping);
  bool factor_anyhow();
  void measure(const Joint& at);

  Likelihood& likelihood_;
  std::vector<Level> levels_;
  std::vector<int> level_of_;  // by coefficient; -1 for any other
  Sparse information_;
  Sparse precision_;
  SparseCholesky solver_;
  Vector others_;  // the coefficients, with every level at 0
  Vector sigmas_;
  Joint joint_;
  bool found_ = false;
  double spent_ = 0.0;
};

}  // namespace recapture

#endif
