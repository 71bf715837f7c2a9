#include "engine/search/edges.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "engine/search/cholesky.h"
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
};

bool is_free(const Design& design, int member) { return std::isnan(design.fixed[member]); }

// A column for each value: the direction in which it rises.
Sparse rising_directions(const Design& design, const Values& values,
                         const std::vector<Candidate>& candidates) {
  std::vector<Eigen::Triplet<double>> entries;
  SparseGradient direction(design.coefficients);
  for (int j = 0; j < static_cast<int>(candidates.size()); ++j) {
    const int member = candidates[j].member;
    const Cell& cell = design.cells[design.cell_of_member[member]];
    design.slopes.add(cell.slope_of(member - cell.first), 1.0, direction);
    const double mass = cell.link == Link::kMlogit ? values.free_mass(cell) : 0.0;
    for (int other = 0; other < cell.width && mass > 0.0; ++other) {
      if (!is_free(design, cell.first + other)) continue;
      design.slopes.add(cell.slope_of(other), -values.value(cell.first + other) / mass, direction);
    }
    for (const int i : direction.indices()) entries.emplace_back(i, j, direction.at(i));
    direction.clear();
  }
  Sparse directions(design.coefficients, static_cast<Eigen::Index>(candidates.size()));
  directions.setFromTriplets(entries.begin(), entries.end());
  return directions;
}

std::vector<Candidate> near_an_edge(const Design& design, const Values& values) {
  std::vector<Candidate> candidates;
  for (const Cell& cell : design.cells) {
    for (int member = 0; member < cell.width; ++member) {
      if (!is_free(design, cell.first + member)) continue;
      const double value = values.value(cell.first + member);
      // A multinomial member reaches 1 only as the others reach 0.
      const bool upper = cell.probability && cell.link != Link::kMlogit && value > 0.5;
      const double distance = upper ? 1.0 - value : value;
      if (distance >= kPossible) continue;
      candidates.push_back(
          {cell.first + member, static_cast<signed char>(upper ? 1 : -1), distance});
    }
  }
  return candidates;
}

// The variance of each direction.
Vector variances_of(const Sparse& directions, const Matrix& hessian) {
  Vector variances = Vector::Constant(directions.cols(), INFINITY);
  // Across a bound that presses, the Hessian of the Lagrangian can curve the wrong way.
  Cholesky solver(hessian);
  for (double share = 1e-9; !solver.factor(share * hessian.diagonal().array().abs() + 1e-6);
       share *= 30.0) {
    if (share > 1e6) return variances;
  }
  std::vector<Eigen::Index> column_of(hessian.rows(), -1);
  Eigen::Index involved = 0;
  for (Eigen::Index k = 0; k < directions.nonZeros(); ++k) {
    Eigen::Index& column = column_of[directions.innerIndexPtr()[k]];
    if (column < 0) column = involved++;
  }
  const Matrix inverse = solver.solve_all(Matrix::NullaryExpr(
      hessian.rows(), involved,
      [&](Eigen::Index i, Eigen::Index j) { return column_of[i] == j ? 1.0 : 0.0; }));
  for (Eigen::Index j = 0; j < directions.cols(); ++j) {
    variances[j] = 0.0;
    for (Sparse::InnerIterator it(directions, j); it; ++it) {
      variances[j] += it.value() * directions.col(j).dot(inverse.col(column_of[it.row()]));
    }
  }
  return variances;
}

void drop_measured(const Design& design, const Values& values, const Matrix& hessian,
                   std::vector<Candidate>& candidates) {
  const auto sure = [](const Candidate& candidate) { return candidate.distance < kSure; };
  const auto first_unsure = std::stable_partition(candidates.begin(), candidates.end(), sure);
  const std::vector<Candidate> unsure(first_unsure, candidates.end());
  if (unsure.empty() || !hessian.allFinite()) return;
  candidates.erase(first_unsure, candidates.end());
  const Vector variances = variances_of(rising_directions(design, values, unsure), hessian);
  for (Eigen::Index j = 0; j < variances.size(); ++j) {
    if (variances[j] >= kRunawayVariance) candidates.push_back(unsure[j]);
  }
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
  Boundary boundary{Edges(design.members(), 0),
                    Matrix(design.coefficients, 0),
                    Sparse(design.coefficients, 0),
                    {}};
  Values values(design);
  values.set(coefficients);
  std::vector<Candidate> candidates = near_an_edge(design, values);
  drop_measured(design, values, hessian, candidates);
  if (candidates.empty()) return boundary;
  for (const Candidate& candidate : candidates) boundary.edges[candidate.member] = candidate.side;
  boundary.directions = annulled(interior_products(design, boundary.edges), 1e-9);

  const Sparse rising = rising_directions(design, values, candidates);
  const Vector freedom = column_norms(cross_product(boundary.directions, rising));
  std::vector<Eigen::Triplet<double>> picks;
  for (int j = 0; j < freedom.size(); ++j) {
    const Candidate& candidate = candidates[j];
    // The far end of a trend is extreme, but the other values hold it in place.
    if (freedom[j] < 1e-6) {
      boundary.edges[candidate.member] = 0;
      continue;
    }
    picks.emplace_back(j, static_cast<int>(picks.size()), -candidate.side / rising.col(j).norm());
    boundary.members.push_back(candidate.member);
  }
  Sparse picked(rising.cols(), static_cast<Eigen::Index>(picks.size()));
  picked.setFromTriplets(picks.begin(), picks.end());
  boundary.inward = rising * picked;
  return boundary;
}

}  // namespace recapture
