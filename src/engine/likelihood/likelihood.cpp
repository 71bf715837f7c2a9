#include "engine/likelihood/likelihood.h"

#include <algorithm>
#include <exception>
#include <utility>

#ifdef _OPENMP
#include <omp.h>
#endif

namespace recapture {
namespace {

// Less work than this, in transitions, is not worth waking a thread for.
constexpr double kWorkPerBlock = 2e4;
constexpr int kMostBlocks = 16;

int thread_number() {
#ifdef _OPENMP
  return omp_get_thread_num();
#else
  return 0;
#endif
}

}  // namespace

Likelihood::Likelihood(const Model& model, int threads, std::function<void()> poll)
    : model_(model), poll_(std::move(poll)) {
  const int profiles = model.design.profiles();
  const double entry_work = model.has_entry() ? 4.0 * model.occasions * profiles : 0.0;
  work_ = model.design.classes *
          (static_cast<double>(model.forest.nodes.size()) * model.chain->dead_state() + entry_work);
  const int count = std::clamp(static_cast<int>(std::min(work_ / kWorkPerBlock, 1e6)), 1,
                               std::clamp(profiles, 1, kMostBlocks));
  for (int block = 0; block <= count; ++block) {
    block_start_.push_back(static_cast<int>(static_cast<std::int64_t>(profiles) * block / count));
  }
  if (work_ * model.design.coefficients < 5 * kWorkPerBlock) threads = 1;
  for (int i = 0; i < threads; ++i) workers_.push_back(std::make_unique<Worker>(model));
}

void Likelihood::in_parallel(int tasks, const std::function<void(int, Worker&)>& task) {
  poll_();
  const int threads = std::min(static_cast<int>(workers_.size()), tasks);
  if (threads <= 1) {
    for (int i = 0; i < tasks; ++i) task(i, *workers_[0]);
    return;
  }
  std::exception_ptr failure;
#ifdef _OPENMP
#pragma omp parallel for num_threads(threads) schedule(dynamic)
#endif
  for (int i = 0; i < tasks; ++i) {
    try {
      task(i, *workers_[thread_number()]);
    } catch (...) {
#ifdef _OPENMP
#pragma omp critical
#endif
      failure = std::current_exception();
    }
  }
  if (failure) std::rethrow_exception(failure);
}

double Likelihood::evaluate_block(int block, Worker& worker,
                                  const Eigen::Ref<Vector>& gradient) const {
  LogSum sum;
  for (int profile = block_start_[block]; profile < block_start_[block + 1]; ++profile) {
    worker.load(profile);
    model_.chain->pass(model_.forest, model_.forest.profiles[profile].trees, worker.values,
                       worker.scratch, sum);
    if (model_.has_entry()) worker.first_capture.add_likelihood(sum);
    worker.unload();
  }
  worker.values.collect(gradient);
  return sum.total();
}

double Likelihood::evaluate(const Vector& coefficients, Vector& gradient) {
  ++passes_;
  Matrix by_block = Matrix::Zero(coefficients.size(), blocks());
  std::vector<double> values(blocks());
  in_parallel(blocks(), [&](int block, Worker& worker) {
    worker.values.set(coefficients);
    values[block] = evaluate_block(block, worker, by_block.col(block));
  });
  gradient.setZero(coefficients.size());
  double value = 0.0;
  for (int block = 0; block < blocks(); ++block) {
    gradient += by_block.col(block);
    value += values[block];
  }
  return value;
}

Matrix Likelihood::gradients(const Matrix& points) {
  const int count = static_cast<int>(points.cols());
  Matrix result(points.rows(), count);
  if (blocks() == kMostBlocks) {
    Vector gradient;
    for (int i = 0; i < count; ++i) {
      evaluate(points.col(i), gradient);
      result.col(i) = gradient;
    }
    return result;
  }
  passes_ += count;
  result.setZero();
  in_parallel(count, [&](int i, Worker& worker) {
    worker.values.set(points.col(i));
    Vector part(points.rows());
    for (int block = 0; block < blocks(); ++block) {
      part.setZero();
      evaluate_block(block, worker, part);
      result.col(i) += part;
    }
  });
  return result;
}

void Likelihood::add_score_products(int profile, Worker& worker, SparseGradient& score,
                                    Matrix& sum) const {
  const Forest& forest = model_.forest;
  worker.load(profile);
  model_.chain->visit(forest, forest.profiles[profile].trees, worker.values, worker.scratch, true,
                      [&](std::size_t node, double /*log*/, const std::vector<int>& path) {
                        if (model_.design.classes > 1) worker.collect_before_marking(score);
                        for (const int position : path) worker.values.collect_at(position, score);
                        score.add_outer_product(forest.nodes[node].count, sum);
                      });
  if (!model_.has_entry()) return;

  FirstCapture& first = worker.first_capture;
  const auto add_cell = [&](const Recorded& probability, double count) {
    first.tape().seed(probability, 1.0 / probability.value);
    worker.collect_before_marking(score);
    score.add_outer_product(count, sum);
  };
  const Span span = forest.profiles[profile].first_captures;
  for (int i = span.begin; i < span.end; ++i) {
    const FirstCaptures& cell = forest.first_captures[i];
    add_cell(first.marked_at(cell.occasion) / first.markings(), cell.count);
  }
  // The number seen speaks only of its expectation. The little that its binomial variance adds
  // would pass for information on a ridge.
  if (model_.full_likelihood && first.animals_seen() > 0.0) {
    add_cell(first.superpopulation() * first.markings(), first.animals_seen());
  }
}

Matrix Likelihood::score_products(const Vector& coefficients, const Edges* edges) {
  ++passes_;
  const int size = static_cast<int>(coefficients.size());
  std::vector<Matrix> by_block(blocks(), Matrix::Zero(size, size));
  in_parallel(blocks(), [&](int block, Worker& worker) {
    worker.values.set(coefficients, edges);
    SparseGradient score(size);
    for (int profile = block_start_[block]; profile < block_start_[block + 1]; ++profile) {
      add_score_products(profile, worker, score, by_block[block]);
    }
  });
  for (int block = 1; block < blocks(); ++block) by_block[0] += by_block[block];
  return by_block[0].selfadjointView<Eigen::Lower>();
}

Vector Likelihood::log_probabilities(const Vector& coefficients, const Records& records) {
  const Forest& forest = model_.forest;
  Worker& worker = *workers_[0];
  worker.values.set(coefficients);
  std::vector<double> by_node(forest.nodes.size());
  Matrix first_captures(model_.has_entry() ? model_.occasions : 0, model_.design.profiles());
  for (int profile = 0; profile < model_.design.profiles(); ++profile) {
    worker.load(profile);
    model_.chain->visit(forest, forest.profiles[profile].trees, worker.values, worker.scratch,
                        false, [&](std::size_t node, double log, const std::vector<int>& /*path*/) {
                          by_node[node] = log;
                        });
    for (int t = 0; t < first_captures.rows(); ++t) {
      first_captures(t, profile) =
          worker.first_capture.marked_at(t).value / worker.first_capture.markings().value;
    }
  }
  Vector result = Vector::Zero(records.size);
  for (const Forest::Ending& ending : forest.endings) result[ending.record] += by_node[ending.node];
  for (int i = 0; i < records.size; ++i) {
    if (records.first_capture[i] == 0) continue;
    result[i] +=
        std::log(first_captures(records.start[i] / model_.chain->phases(), records.profile[i]));
  }
  return result;
}

}  // namespace recapture
