#include "engine/search/subspace.h"

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <limits>
#include <numeric>
#include <utility>
#include <vector>

#include "engine/base/watch.h"
#include "engine/search/cholesky.h"

namespace recapture {
namespace {

// Gram-Schmidt, done twice to be safe from rounding. Columns that share no row stay as they are.
void orthonormalise(Matrix& basis) {
  std::vector<Eigen::Index> touched(basis.rows(), 0);
  for (Eigen::Index j = 0; j < basis.cols(); ++j) {
    bool alone = true;
    for (Eigen::Index i = 0; i < basis.rows(); ++i) {
      if (basis(i, j) != 0.0 && touched[i]++ > 0) alone = false;
    }
    basis.col(j).stableNormalize();
    for (int repeat = 0; repeat < 2 && !alone; ++repeat) {
      basis.col(j) -= basis.leftCols(j) * (basis.leftCols(j).transpose() * basis.col(j));
      basis.col(j).stableNormalize();
      Watch::poll(static_cast<double>(basis.rows() * j));
    }
  }
}

// Eliminates one coefficient after another, always the one with most information left, until what
// is left is small. Each of the rest then gives a direction that the matrix nearly annuls. Zeros
// cost nothing and stay zeros, which neither Eigen's LDLT nor its eigensolver offers.
Matrix nearly_null(Matrix left, double small) {
  const Eigen::Index size = left.rows();
  std::vector<Eigen::Index> rest(size);
  std::iota(rest.begin(), rest.end(), 0);
  std::vector<Eigen::Index> pivots;
  Vector diagonal = left.diagonal();
  // Of pivots that are about as good, the one with fewest neighbours fills in least.
  const Eigen::VectorXi neighbours = (left.array() != 0.0).colwise().count().cast<int>();
  std::stable_sort(rest.begin(), rest.end(),
                   [&](Eigen::Index a, Eigen::Index b) { return neighbours[a] < neighbours[b]; });
  while (!rest.empty()) {
    const double most = diagonal.maxCoeff();
    if (!(most > small)) break;
    const auto next = std::find_if(rest.begin(), rest.end(),
                                   [&](Eigen::Index i) { return diagonal[i] >= 0.1 * most; });
    const Eigen::Index pivot = *next;
    rest.erase(next);
    // The pivot's column becomes that of the Cholesky factor.
    auto column = left.col(pivot);
    for (const Eigen::Index earlier : pivots) {
      const double shared = left(pivot, earlier);
      if (shared != 0.0) column -= shared * left.col(earlier);
    }
    for (const Eigen::Index earlier : pivots) column[earlier] = 0.0;
    column /= std::sqrt(diagonal[pivot]);
    column = (column.array().abs() < 1e-18).select(0.0, column);
    diagonal -= column.cwiseAbs2();
    diagonal[pivot] = 0.0;
    pivots.push_back(pivot);
    Watch::poll(static_cast<double>(size * size));
  }
  Matrix basis = Matrix::Zero(size, static_cast<Eigen::Index>(rest.size()));
  for (Eigen::Index j = 0; j < basis.cols(); ++j) {
    basis(rest[j], j) = 1.0;
    std::vector<Eigen::Index> rows{rest[j]};
    for (auto pivot = pivots.rbegin(); pivot != pivots.rend(); ++pivot) {
      double sum = 0.0;
      for (const Eigen::Index row : rows) sum += left(row, *pivot) * basis(row, j);
      if (std::abs(sum) < 1e-14) continue;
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
  std::vector<Eigen::Index> plain;
  std::vector<Eigen::Index> mixed;
  for (Eigen::Index j = 0; j < size; ++j) {
    (symmetric.col(j).lpNorm<1>() <= 0.01 * level ? plain : mixed).push_back(j);
  }
  const auto count = static_cast<Eigen::Index>(mixed.size());
  if (count == 0) return Matrix::Identity(size, size);
  const Eigen::SelfAdjointEigenSolver<Matrix> spectrum(
      Matrix(Matrix::NullaryExpr(count, count, [&](Eigen::Index i, Eigen::Index j) {
        return symmetric(mixed[i], mixed[j]);
      })));
  const Eigen::Index low = (spectrum.eigenvalues().array() <= level).count();
  Matrix result = Matrix::Zero(size, low + size - count);
  for (Eigen::Index i = 0; i < count; ++i) {
    result.row(mixed[i]).head(low) = spectrum.eigenvectors().row(i).head(low);
  }
  for (Eigen::Index j = 0; j < size - count; ++j) result(plain[j], low + j) = 1.0;
  return result;
}

Matrix within(const Matrix& space, const Matrix& symmetric) {
  return product(space.transpose(), product(symmetric, space));
}

Matrix annulled(const Matrix& products, double level) {
  if (products.size() == 0) return products;
  Matrix basis = nearly_null(products, 1e4 * level);
  orthonormalise(basis);
  return product(basis, below(within(basis, products), level));
}

Matrix orthogonal_part(const Matrix& space, const Matrix& normals) {
  if (space.cols() == 0 || normals.cols() == 0) return space;
  const Matrix products = product(space.transpose(), normals);
  return product(space, annulled(product(products, products.transpose()), 1e-10));
}

Matrix orthogonal_part(const Matrix& space, const Sparse& normals) {
  if (space.cols() == 0 || normals.cols() == 0) return space;
  const Sparse products = cross_product(space, normals);
  return product(space, annulled(Matrix(products * products.transpose()), 1e-10));
}

Matrix null_space(const Matrix& information, double observations) {
  const Vector diagonal = information.diagonal();
  // A coefficient with next to no information is left small, and so falls in the null space.
  const double floor = 1e-14 * std::min(diagonal.maxCoeff(), 1e4 * observations);
  const Vector scale =
      (diagonal.array() > floor)
          .select(diagonal.array().rsqrt(), 1.0 / std::sqrt(1e14 * floor + 1e-300));
  Matrix basis =
      scale.asDiagonal() * annulled(scale.asDiagonal() * information * scale.asDiagonal(), 1e-11);
  orthonormalise(basis);
  return basis;
}

// Minimises the sum of exp(-distance from each wall). The weight of a wall that can be left behind
// falls to 0; the walls that keep theirs hold each other in place.
Matrix span_of_cone(const Matrix& space, const Sparse& walls) {
  if (space.cols() == 0 || walls.cols() == 0) return space;
  Sparse normals = cross_product(space, walls);
  const Eigen::ArrayXd lengths = column_norms(normals);
  normals = Sparse(normals * Vector((lengths > 1e-5).select(lengths.inverse(), 0.0)).asDiagonal())
                .pruned();
  const auto products_with = [&](const Vector& weights) {
    Watch::poll(static_cast<double>(normals.nonZeros()));
    return Matrix(Sparse(normals * weights.asDiagonal()) * normals.transpose());
  };
  Vector point = Vector::Zero(space.cols());
  const auto weights_at = [&](const Vector& at) -> Vector {
    return (-(normals.transpose() * at)).array().exp();
  };
  Vector weights = weights_at(point);
  for (int iteration = 0; iteration < 60; ++iteration) {
    const Matrix curvature = products_with(weights);
    Cholesky solver(curvature);
    if (!solver.factor(Vector::Constant(point.size(), 1e-9))) break;
    Vector step = solver.solve(normals * weights);
    for (int halving = 0; halving < 30 && !(weights_at(point + step).sum() <= weights.sum());
         ++halving) {
      step /= 2.0;
    }
    point += step;
    const double before = weights.sum();
    weights = weights_at(point);
    if (before - weights.sum() < 1e-8) break;
  }
  return product(space, annulled(products_with((weights.array() >= 1e-5).cast<double>()), 1e-10));
}

Matrix side_by_side(const Matrix& left, const Matrix& right) {
  Matrix both(left.rows(), left.cols() + right.cols());
  both.leftCols(left.cols()) = left;
  both.rightCols(right.cols()) = right;
  return both;
}

Matrix inverse_within(const Matrix& space, const Matrix& hessian) {
  if (space.cols() == 0) return Matrix::Zero(hessian.rows(), hessian.cols());
  const Matrix reduced = within(space, hessian);
  Cholesky solver(reduced);
  if (solver.factor(Vector::Zero(reduced.rows()))) {
    return product(space, solver.solve_all(space.transpose()));
  }
  return Matrix::Constant(hessian.rows(), hessian.cols(), std::numeric_limits<double>::quiet_NaN());
}

Matrix span_of(const Matrix& left, const Matrix& right) {
  const Matrix all = Matrix::Identity(left.rows(), left.rows());
  return orthogonal_part(all, orthogonal_part(all, side_by_side(left, right)));
}

}  // namespace recapture
