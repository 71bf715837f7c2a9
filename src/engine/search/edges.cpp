#include "engine/search/edges.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "engine/search/subspace.h"

namespace recapture {
namespace {

// A value nearer than kSure to an end is on it. One nearer than kPossible is on it if the data
// leave its linear predictor free to run on; a small rate that was really measured is not.
constexpr double kSure = 1e-9;
constexpr double kPossible = 1e-4;
constexpr double kRunawayVariance = 100.0;

struct Candidate {
  int member;
  signed char side;
  double distance;
  Vector direction;  // in which the value rises
};

bool is_free(const Design& design, int member) { return std::isnan(design.fixed[member]); }

Vector rising_direction(const Design& design, const Values& values, const Cell& cell, int member) {
  Vector direction = Vector::Zero(design.coefficients);
  design.slopes.add(cell.slope_of(member), 1.0, direction);
  if (cell.link != Link::kMlogit) return direction;
  Vector mean = Vector::Zero(design.coefficients);
  double mass = 0.0;
  for (int other = 0; other < cell.width; ++other) {
    if (!is_free(design, cell.first + other)) continue;
    const double value = values.value(cell.first + other);
    design.slopes.add(cell.slope_of(other), value, mean);
    mass += value;
  }
  return mass > 0.0 ? Vector(direction - mean / mass) : Vector::Zero(design.coefficients);
}

std::vector<Candidate> near_an_edge(const Design& design, const Vector& coefficients) {
  Values values(design);
  values.set(coefficients);
  std::vector<Candidate> candidates;
  for (const Cell& cell : design.cells) {
    for (int member = 0; member < cell.width; ++member) {
      if (!is_free(design, cell.first + member)) continue;
      const double value = values.value(cell.first + member);
      // A multinomial member reaches 1 only as the others reach 0.
      const bool upper = cell.probability && cell.link != Link::kMlogit && value > 0.5;
      const double distance = upper ? 1.0 - value : value;
      if (distance >= kPossible) continue;
      candidates.push_back({cell.first + member, static_cast<signed char>(upper ? 1 : -1), distance,
                            rising_direction(design, values, cell, member)});
    }
  }
  return candidates;
}

void drop_measured(std::vector<Candidate>& candidates, const Matrix& hessian) {
  const auto sure = [](const Candidate& candidate) { return candidate.distance < kSure; };
  if (std::all_of(candidates.begin(), candidates.end(), sure)) return;
  const Spectrum spectrum = spectrum_of(hessian);
  const auto measured = [&](const Candidate& candidate) {
    const Vector parts = spectrum.vectors.transpose() * candidate.direction;
    const double variance =
        (parts.array().square() / (spectrum.values.array().abs() + 1e-12)).sum();
    return !sure(candidate) && variance < kRunawayVariance;
  };
  candidates.erase(std::remove_if(candidates.begin(), candidates.end(), measured),
                   candidates.end());
}

// The sum of x x' over the linear predictors of the values inside their range.
Matrix interior_products(const Design& design, const Edges& edges) {
  Matrix sum = Matrix::Zero(design.coefficients, design.coefficients);
  SparseGradient row(design.coefficients);
  for (const Cell& cell : design.cells) {
    int anchor = -1;
    for (int member = 0; member < cell.width; ++member) {
      if (!is_free(design, cell.first + member) || edges[cell.first + member] != 0) continue;
      if (cell.link == Link::kMlogit && anchor < 0) anchor = member;
      for (int k = 0; k <= cell.covariates; ++k) {
        design.slopes.add(cell.slope_of(member) + k, 1.0, row);
        if (anchor >= 0) design.slopes.add(cell.slope_of(anchor) + k, -1.0, row);
        row.add_outer_product(1.0, sum);
      }
    }
  }
  return sum.selfadjointView<Eigen::Lower>();
}

}  // namespace

Boundary find_boundary(const Design& design, const Vector& coefficients, const Matrix& hessian) {
  const Matrix none(design.coefficients, 0);
  Boundary boundary{Edges(design.members(), 0), none, none};
  std::vector<Candidate> candidates = near_an_edge(design, coefficients);
  drop_measured(candidates, hessian);
  if (candidates.empty()) return boundary;
  for (const Candidate& candidate : candidates) boundary.edges[candidate.member] = candidate.side;
  boundary.directions = below(interior_products(design, boundary.edges), 1e-9);

  boundary.inward.resize(design.coefficients, static_cast<Eigen::Index>(candidates.size()));
  Eigen::Index kept = 0;
  for (const Candidate& candidate : candidates) {
    // The far end of a trend is extreme, but the other values hold it in place.
    if ((boundary.directions.transpose() * candidate.direction).norm() < 1e-6) {
      boundary.edges[candidate.member] = 0;
    } else {
      boundary.inward.col(kept++) =
          (candidate.side < 0 ? 1.0 : -1.0) * candidate.direction.normalized();
    }
  }
  boundary.inward.conservativeResize(Eigen::NoChange, kept);
  return boundary;
}

}  // namespace recapture
