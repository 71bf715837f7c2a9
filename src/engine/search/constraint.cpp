#include "engine/search/constraint.h"

#include <algorithm>

namespace recapture {

Constraint::Constraint(const Graph& graph, int node, int coefficients)
    : coefficients_(coefficients), function_(pruned(graph, node, coefficients, latents_)) {
  // A term may bring further latent variables.
  while (terms_.size() < latents_.size()) {
    const int latent = latents_[terms_.size()];
    starts_.emplace_back(pruned(graph, graph.nodes[latent].left, coefficients, latents_));
    terms_.emplace_back(pruned(graph, graph.terms.at(latent), coefficients, latents_));
  }
}

Constraint Constraint::linear(const Vector& weights) {
  Graph graph{{GraphNode()}, {}, {}};
  const int size = static_cast<int>(weights.size());
  for (int i = 0; i < size; ++i) {
    graph.nodes.push_back({Op::kInput, i});
    graph.nodes.push_back({Op::kAdd, 2 * i, 2 * i + 1, weights[i]});
  }
  return {graph, 2 * size, size};
}

Vector Constraint::completed(const Vector& coefficients) {
  Vector x = Vector::Zero(coefficients_ + static_cast<Eigen::Index>(latents_.size()));
  std::copy_n(coefficients.data(), coefficients_, x.data());
  // A start can use only the variables that were recorded before it.
  for (const int j : order_of({latents_.begin(), latents_.end()})) {
    x[coefficients_ + j] = starts_[j].at(x);
  }
  return x;
}

bool Constraint::reads_any(const std::vector<int>& coefficients) const {
  const auto reads = [&](const Evaluator& evaluator) {
    const std::vector<GraphNode>& nodes = evaluator.graph().nodes;
    return std::any_of(nodes.begin(), nodes.end(), [&](const GraphNode& node) {
      return node.op == Op::kInput &&
             std::binary_search(coefficients.begin(), coefficients.end(), node.left);
    });
  };
  return reads(function_) || std::any_of(terms_.begin(), terms_.end(), reads) ||
         std::any_of(starts_.begin(), starts_.end(), reads);
}

std::uint64_t Constraint::hash() const {
  std::uint64_t hash = hash_of(function_.graph(), 0);
  for (const Evaluator& term : terms_) hash = hash_of(term.graph(), hash);
  return hash;
}

Vector Constraint::gradient(const Vector& x) {
  function_.at(x);
  return function_.gradient();
}

Matrix Constraint::hessian(const Vector& x) {
  function_.at(x);
  return function_.hessian();
}

double Constraint::add_terms(const Vector& x, Vector& gradient) {
  double sum = 0.0;
  for (Evaluator& term : terms_) {
    sum += term.at(x);
    gradient += term.gradient();
  }
  return sum;
}

void Constraint::add_terms(const Vector& x, Matrix& hessian) {
  for (Evaluator& term : terms_) {
    term.at(x);
    hessian += term.hessian();
  }
}

}  // namespace recapture
