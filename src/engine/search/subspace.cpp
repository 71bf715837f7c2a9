#include "engine/search/subspace.h"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "engine/base/cholesky.h"
#include "engine/base/spectrum.h"
#include "engine/base/tolerances.h"
#include "engine/base/watch.h"

namespace recapture {
namespace {

// Without overflow or underflow in the squares.
void normalise(Vector& vector) {
  const double most = largest(vector);
  if (!(most > 0.0)) return;
  vector /= most;
  vector /= vector.norm();
}

// Gram-Schmidt, done twice to be safe from rounding. Columns that share no row stay as they are.
void orthonormalise(Matrix& basis) {
  std::vector<int> touched(basis.rows(), 0);
  for (Eigen::Index j = 0; j < basis.cols(); ++j) {
    bool alone = true;
    for (Eigen::Index i = 0; i < basis.rows(); ++i) {
      if (basis(i, j) != 0.0 && touched[i]++ > 0) alone = false;
    }
    Vector own = basis.col(j);
    normalise(own);
    for (int repeat = 0; repeat < 2 && !alone; ++repeat) {
      own -= basis.leftCols(j) * (basis.leftCols(j).transpose() * own);
      normalise(own);
      Watch::poll(static_cast<double>(basis.rows() * j));
    }
    basis.col(j) = own;
  }
}

// Eliminates one coefficient after another, always the one with most information left, until what
// is left is small. Each of the rest then gives a direction that the matrix nearly annuls. Zeros
// cost nothing and stay zeros, which neither Eigen's LDLT nor its eigensolver offers.
Matrix nearly_null(Matrix left, double small) {
  const Eigen::Index size = left.rows();
  // Of pivots that are about as good, the one with fewest neighbours fills in least.
  std::vector<double> neighbours(size);
  for (Eigen::Index j = 0; j < size; ++j)
    neighbours[j] = static_cast<double>((left.col(j).array() != 0.0).count());
  std::vector<int> rest = order_of(neighbours);
  std::vector<int> pivots;
  Vector remaining = left.diagonal();
  while (!rest.empty()) {
    const double most = remaining.maxCoeff();
    if (!(most > small)) break;
    const auto next = std::find_if(rest.begin(), rest.end(),
                                   [&](int i) { return remaining[i] >= kPivotThreshold * most; });
    const int pivot = *next;
    rest.erase(next);
    // The pivot's column becomes that of the Cholesky factor.
    Vector own = left.col(pivot);
    for (const int earlier : pivots) {
      const double shared = left(pivot, earlier);
      if (shared != 0.0) own -= shared * left.col(earlier);
    }
    for (const int earlier : pivots) own[earlier] = 0.0;
    own /= std::sqrt(remaining[pivot]);
    left.col(pivot) = (own.array().abs() < kDroppedEntry).select(0.0, own);
    remaining -= left.col(pivot).cwiseAbs2();
    remaining[pivot] = 0.0;
    pivots.push_back(pivot);
    Watch::poll(static_cast<double>(size * size));
  }
  Matrix basis = Matrix::Zero(size, static_cast<Eigen::Index>(rest.size()));
  for (Eigen::Index j = 0; j < basis.cols(); ++j) {
    basis(rest[j], j) = 1.0;
    std::vector<int> rows{rest[j]};
    for (auto pivot = pivots.rbegin(); pivot != pivots.rend(); ++pivot) {
      double sum = 0.0;
      for (const int row : rows) sum += left(row, *pivot) * basis(row, j);
      if (std::abs(sum) < kRoundingShare) continue;
      basis(*pivot, j) = -sum / left(*pivot, *pivot);
      rows.push_back(*pivot);
    }
    Watch::poll(static_cast<double>(size * rows.size()));
  }
  return basis;
}

}  // namespace

Matrix below(const Matrix& symmetric, double level) {
  const Eigen::Index size = symmetric.rows();
  // Axes that are plainly below need no rotation.
  std::vector<int> plain;
  std::vector<int> mixed;
  for (int j = 0; j < size; ++j) {
    (symmetric.col(j).lpNorm<1>() <= kPlainlyBelow * level ? plain : mixed).push_back(j);
  }
  const auto count = static_cast<Eigen::Index>(mixed.size());
  if (count == 0) return Matrix::Identity(size, size);
  Matrix part(count, count);
  for (int j = 0; j < count; ++j) part.col(j) = chosen(symmetric.col(mixed[j]), mixed);
  const Matrix vectors = eigenvectors_up_to(part, level);
  const Eigen::Index low = vectors.cols();
  Matrix result = Matrix::Zero(size, low + size - count);
  for (int i = 0; i < count; ++i) result.row(mixed[i]).head(low) = vectors.row(i);
  for (Eigen::Index j = 0; j < size - count; ++j) result(plain[j], low + j) = 1.0;
  return result;
}

Matrix within(const Matrix& space, const Matrix& symmetric) {
  return product(space.transpose(), product(symmetric, space));
}

Matrix annulled(const Matrix& products, double level) {
  if (products.size() == 0) return products;
  Matrix basis = nearly_null(products, kPivotMargin * level);
  orthonormalise(basis);
  return product(basis, below(within(basis, products), level));
}

Matrix orthogonal_part(const Matrix& space, const Matrix& normals) {
  if (space.cols() == 0 || normals.cols() == 0) return space;
  const Matrix products = product(space.transpose(), normals);
  return product(space, annulled(product(products, products.transpose()), kOrthogonal));
}

Matrix orthogonal_part(const Matrix& space, const Sparse& normals) {
  if (space.cols() == 0 || normals.cols() == 0) return space;
  const Sparse products = cross_product(space, normals);
  return product(space, annulled(Matrix(products * products.transpose()), kOrthogonal));
}

Matrix null_space(const Matrix& information, double observations) {
  const Vector own = information.diagonal();
  // A coefficient with next to no information is left small, and so falls in the null space.
  const double floor = kRoundingShare * std::min(own.maxCoeff(), kMostInformation * observations);
  const Vector scale = vector_of(own.size(), [&](Eigen::Index i) {
    return 1.0 / std::sqrt(own[i] > floor ? own[i] : floor / kRoundingShare + kTiny);
  });
  const Matrix scaled = scale.asDiagonal() * information * scale.asDiagonal();
  Matrix basis = scale.asDiagonal() * annulled(scaled, kNullEigenvalue);
  orthonormalise(basis);
  return basis;
}

// Minimises the sum of exp(-distance from each wall). The weight of a wall that can be left behind
// falls to 0; the walls that keep theirs hold each other in place.
Matrix span_of_cone(const Matrix& space, const Sparse& walls) {
  if (space.cols() == 0 || walls.cols() == 0) return space;
  const Sparse seen = cross_product(space, walls);
  const Vector lengths = column_norms(seen);
  const Vector inverses =
      (lengths.array() > std::sqrt(kOrthogonal)).select(lengths.cwiseInverse(), 0.0);
  const Sparse normals = scaled_columns(seen, inverses);
  const Sparse as_rows = normals.transpose();
  const auto products_with = [&](const Vector& weights) {
    Watch::poll(static_cast<double>(normals.nonZeros()));
    return Matrix(scaled_columns(normals, weights) * as_rows);
  };
  Vector point = Vector::Zero(space.cols());
  const auto weights_at = [&](const Vector& at) {
    return Vector((as_rows * at).unaryExpr([](double distance) { return std::exp(-distance); }));
  };
  Vector weights = weights_at(point);
  for (int iteration = 0; iteration < kMostConeSteps; ++iteration) {
    const Matrix curvature = products_with(weights);
    Cholesky solver(curvature);
    if (!solver.factor(Vector::Constant(point.size(), kSingular))) break;
    Vector step = solver.solve(normals * weights);
    for (int halving = 0;
         halving < kMostHalvings && !(weights_at(point + step).sum() <= weights.sum()); ++halving) {
      step /= 2.0;
    }
    point += step;
    const double before = weights.sum();
    weights = weights_at(point);
    if (before - weights.sum() < kConeGain) break;
  }
  const Vector holds = (weights.array() >= kHoldingWeight).cast<double>();
  return product(space, annulled(products_with(holds), kOrthogonal));
}

Vector part_within(const Matrix& space, const Vector& vector) {
  return space * (space.transpose() * vector);
}

Matrix inverse_within(const Matrix& space, const Matrix& hessian) {
  if (space.cols() == 0) return Matrix::Zero(hessian.rows(), hessian.cols());
  const Matrix reduced = within(space, hessian);
  Cholesky solver(reduced);
  if (solver.factor(Vector::Zero(reduced.rows()))) {
    return product(space, solver.solve_all(space.transpose()));
  }
  return Matrix::Constant(hessian.rows(), hessian.cols(), NAN);
}

Matrix span_of(const Matrix& left, const Matrix& right) {
  const Matrix all = Matrix::Identity(left.rows(), left.rows());
  return orthogonal_part(all, orthogonal_part(all, side_by_side(left, right)));
}

}  // namespace recapture
