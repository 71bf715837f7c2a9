// The log-likelihood and its derivatives, over all profiles.
//
// Profiles are summed in blocks that depend on the data alone, and the blocks are added in order,
// so every thread count gives the same bits.
#ifndef RECAPTURE_ENGINE_LIKELIHOOD_H
#define RECAPTURE_ENGINE_LIKELIHOOD_H

#include <functional>
#include <memory>
#include <vector>

#include "engine/likelihood/worker.h"

namespace recapture {

class Likelihood {
 public:
  // `poll` is called from the main thread between pieces of work, and may throw to interrupt.
  Likelihood(const Model& model, int threads, std::function<void()> poll);

  const Model& model() const { return model_; }
  int passes() const { return passes_; }
  // Roughly the number of transitions in one pass.
  double work() const { return work_; }

  double evaluate(const Vector& coefficients, Vector& gradient);
  // The gradient at each column of `points`.
  Matrix gradients(const Matrix& points);
  // The sum over multinomial cells of count * score * score'. Its null space is that of the
  // derivatives of the cell probabilities.
  Matrix score_products(const Vector& coefficients, const Edges* edges);
  // Needs a forest that kept its endings.
  Vector log_probabilities(const Vector& coefficients, const Records& records);

 private:
  int blocks() const { return static_cast<int>(block_start_.size()) - 1; }
  double evaluate_block(int block, Worker& worker, const Eigen::Ref<Vector>& gradient) const;
  void add_score_products(int profile, Worker& worker, SparseGradient& score, Matrix& sum) const;
  void in_parallel(int tasks, const std::function<void(int, Worker&)>& task);

  const Model& model_;
  std::function<void()> poll_;
  std::vector<std::unique_ptr<Worker>> workers_;
  std::vector<int> block_start_;
  double work_ = 0.0;
  int passes_ = 0;
};

}  // namespace recapture

#endif
