#include "engine/search/objective.h"

#include <algorithm>
#include <cmath>

namespace recapture {
namespace {

// In units of the number of observations. A stiffer penalty would drown the gradient in rounding.
constexpr double kFirstStiffness = 10.0;
constexpr double kLastStiffness = 1e4;
// Transitions in one Hessian below which it takes about a millisecond.
constexpr double kCheapHessian = 1e5;

}  // namespace

double Held::excess(const Vector& coefficients, Vector& gradient) const {
  const Vector predictors = rows * coefficients + offsets;
  const Eigen::Index others = predictors.size() - 1;
  const double largest = predictors.tail(others).maxCoeff();
  const Vector weights = (predictors.tail(others).array() - largest).exp();
  gradient =
      rows.row(0).transpose() - rows.bottomRows(others).transpose() * weights / weights.sum();
  return predictors[0] - largest - std::log(weights.sum()) - value;
}

Objective::Objective(Likelihood& likelihood, Bounds& bounds, const Held* held)
    : likelihood_(likelihood),
      bounds_(bounds),
      held_(held),
      scale_(std::max(likelihood.model().forest.total_count, 1e-8)),
      stiffness_(kFirstStiffness * scale_) {}

bool Objective::cheap() const {
  return likelihood_.work() * likelihood_.model().design.coefficients < kCheapHessian;
}

bool Objective::wants_exact_hessians() const { return cheap() || pressed_; }

Objective::Pressure Objective::pressure_at(const Vector& coefficients) {
  const Vector slacks = bounds_.slacks(coefficients);
  if (multipliers_.size() != slacks.size()) multipliers_.setZero(slacks.size());
  Pressure pressure;
  std::vector<double> forces;
  for (int i = 0; i < slacks.size(); ++i) {
    const double force = multipliers_[i] - stiffness_ * slacks[i];
    if (!(force > 0.0)) continue;
    pressure.bounds.push_back(i);
    forces.push_back(force);
  }
  if (held_ != nullptr) {
    Vector unused;
    forces.push_back(held_multiplier_ - stiffness_ * held_->excess(coefficients, unused));
  }
  pressure.forces = Eigen::Map<Vector>(forces.data(), static_cast<Eigen::Index>(forces.size()));
  pressure.penalty = pressure.forces.squaredNorm() / (2.0 * stiffness_);
  return pressure;
}

Matrix Objective::constraint_gradients(const Vector& coefficients, const Pressure& pressure) {
  Matrix gradients = bounds_.gradients(coefficients, pressure.bounds);
  if (held_ == nullptr) return gradients;
  Vector gradient;
  held_->excess(coefficients, gradient);
  gradients.conservativeResize(Eigen::NoChange, gradients.cols() + 1);
  gradients.rightCols(1) = gradient;
  return gradients;
}

double Objective::log_likelihood(const Vector& coefficients) {
  if (!last_value_ || last_point_ != coefficients) {
    last_value_ = likelihood_.evaluate(coefficients, last_gradient_);
    last_point_ = coefficients;
  }
  return *last_value_;
}

double Objective::evaluate(const Vector& coefficients, Vector& gradient) {
  const double value = log_likelihood(coefficients);
  gradient = -last_gradient_;
  const Pressure pressure = pressure_at(coefficients);
  pressed_ = !pressure.bounds.empty();
  if (pressure.forces.size() > 0) {
    gradient -= constraint_gradients(coefficients, pressure) * pressure.forces;
  }
  return pressure.penalty - value;
}

// Differences of the exact gradient, with the forces held still so that no step crosses a kink.
Matrix Objective::differenced_hessian(const Vector& coefficients, const Pressure& pressure) {
  const Eigen::Index size = coefficients.size();
  const auto gradients_at = [&](double step) {
    Matrix points = coefficients.replicate(1, size);
    points.diagonal().array() += step;
    Matrix gradients = likelihood_.gradients(points);
    for (Eigen::Index i = 0; i < size && pressure.forces.size() > 0; ++i) {
      gradients.col(i) += constraint_gradients(points.col(i), pressure) * pressure.forces;
    }
    return gradients;
  };
  log_likelihood(coefficients);
  const Vector centre =
      last_gradient_ + constraint_gradients(coefficients, pressure) * pressure.forces;
  constexpr double kStep = 2e-7;
  Matrix result = (gradients_at(kStep).colwise() - centre) / -kStep;
  return 0.5 * (result + result.transpose());
}

Matrix Objective::lagrangian_hessian(const Vector& coefficients) {
  return differenced_hessian(coefficients, pressure_at(coefficients));
}

Matrix Objective::hessian(const Vector& coefficients) {
  const Pressure pressure = pressure_at(coefficients);
  const Matrix gradients = constraint_gradients(coefficients, pressure);
  return differenced_hessian(coefficients, pressure) +
         stiffness_ * gradients * gradients.transpose();
}

Matrix Objective::approximate_hessian(const Vector& coefficients) {
  const Matrix gradients = constraint_gradients(coefficients, pressure_at(coefficients));
  return likelihood_.score_products(coefficients, nullptr) +
         stiffness_ * gradients * gradients.transpose();
}

Vector Objective::bend(const Vector& coefficients, const Vector& step, const DampedSolver& solve) {
  const Pressure pressure = pressure_at(coefficients);
  if (pressure.bounds.empty()) return step;
  const Matrix normals = bounds_.gradients(coefficients, pressure.bounds);
  const auto pressed_slacks = [&](const Vector& point) {
    const Vector all = bounds_.slacks(point);
    Vector chosen(normals.cols());
    for (Eigen::Index i = 0; i < chosen.size(); ++i) chosen[i] = all[pressure.bounds[i]];
    return chosen;
  };
  const Vector aimed = pressed_slacks(coefficients) + normals.transpose() * step;
  Vector bent = step;
  for (int pass = 0; pass < 3; ++pass) {
    bent -= solve(stiffness_ * normals * (pressed_slacks(coefficients + bent) - aimed));
  }
  return (bent - step).norm() < step.norm() ? bent : step;
}

bool Objective::settle_constraints(const Vector& coefficients) {
  const Pressure pressure = pressure_at(coefficients);
  Vector moved = Vector::Zero(multipliers_.size());
  for (std::size_t i = 0; i < pressure.bounds.size(); ++i) {
    moved[pressure.bounds[i]] = pressure.forces[static_cast<Eigen::Index>(i)];
  }
  double change = moved.size() > 0 ? (moved - multipliers_).lpNorm<Eigen::Infinity>() : 0.0;
  if (held_ != nullptr) {
    const double force = pressure.forces.tail(1)[0];
    change = std::max(change, std::abs(force - held_multiplier_));
    held_multiplier_ = force;
  }
  multipliers_ = moved;
  if (change == 0.0) return true;
  // Where every term of a bound is near 0, its multiplier grows for ever and nothing else moves.
  const double breach = change / stiffness_;
  const bool idle = breach < 1e-7 && std::abs(log_likelihood(coefficients) - settled_value_) < 1e-6;
  settled_value_ = log_likelihood(coefficients);
  if (stiffness_ >= kLastStiffness * scale_ && (breach < 1e-9 || idle)) return true;
  stiffness_ = std::min(stiffness_ * 40.0, kLastStiffness * scale_);
  return false;
}

}  // namespace recapture
