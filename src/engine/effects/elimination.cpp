#include "engine/effects/elimination.h"

#include <algorithm>
#include <cmath>
#include <iterator>

#include "engine/base/sparse_cholesky.h"
#include "engine/base/watch.h"
#include "engine/terms/standardised.h"

namespace recapture {

Elimination eliminate(const Sparse& information, const std::vector<int>& kept,
                      const std::vector<int>& eliminated) {
  const Sparse of_kept = axes_of(kept, information.rows());
  const Sparse of_eliminated = axes_of(eliminated, information.rows());
  Elimination result{{}, of_kept, Sparse(information.rows(), of_eliminated.cols())};
  SparseCholesky solver;
  const Sparse lower = lower_part(information, eliminated);
  if (!eliminated.empty()) {
    solver.analyse(lower);
    if (solver.factor(lower)) {
      for (Eigen::Index j = 0; j < of_kept.cols(); ++j) {
        result.moves.col(j) -=
            of_eliminated * solver.solve(chosen(information.col(kept[j]), eliminated));
        Watch::poll(static_cast<double>(lower.nonZeros()));
      }
      result.root = of_eliminated * solver.inverse_root();
    } else {
      result.moves.setConstant(NAN);
    }
  }
  const Matrix half = 0.5 * (Sparse(of_kept.transpose()) * information) * result.moves;
  result.information = half + half.transpose();
  return result;
}

Parabola parabola_at(Likelihood& likelihood, const Vector& coefficients,
                     const std::vector<int>& kept) {
  const Covariances& all = likelihood.model().design.covariances;
  Covariances others;
  std::copy_if(all.blocks.begin(), all.blocks.end(), std::back_inserter(others.blocks),
               [&](const EffectBlock& block) {
                 return !std::binary_search(kept.begin(), kept.end(), block.levels(0));
               });
  const std::vector<int> levels = others.levels(true);
  const Sparse axes = axes_of(levels, coefficients.size());
  const Sparse factor = Standardised(others, coefficients).factor();
  const Sparse of_data =
      Sparse(factor.transpose()) * Sparse(likelihood.sparse_hessian(coefficients) * factor);
  Vector gradient;
  likelihood.evaluate(coefficients, gradient);
  const Sparse information = Sparse(axes * Sparse(axes.transpose())) - of_data;
  return {chosen(gradient, kept), eliminate(information, kept, levels).information};
}

}  // namespace recapture
