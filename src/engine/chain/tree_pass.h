// The forward-backward pass over one tree of pooled histories.
#ifndef RECAPTURE_ENGINE_TREE_PASS_H
#define RECAPTURE_ENGINE_TREE_PASS_H

#include <algorithm>
#include <cmath>

#include "engine/chain/stepper.h"

namespace recapture {

template <class Steps>
class TreePass {
 public:
  explicit TreePass(const Steps& steps) : on_(steps) {}

  // The pass without its bookkeeping, for a tree of one piece, as individual covariates make them.
  // Returns false, having changed nothing, if the piece needs rescaling.
  bool pass_along(const Tree& tree, const Node* nodes, Values& values, Scratch& scratch,
                  LogSum& sum) const {
    const int last = tree.size - 1;
    plant(tree, scratch);
    for (int i = 0; i < last; ++i) on_.spread(nodes, i, i + 1, OnlyChild(), values, scratch);
    const double probability = on_.total(scratch, last);
    if (!(probability >= 1.0 / kRescale)) return false;
    sum.add(nodes[last].count, probability);
    std::fill_n(on_.row(scratch.backward, last), on_.width(), nodes[last].count / probability);
    for (int i = last - 1; i >= 0; --i) {
      std::fill_n(on_.row(scratch.backward, i), on_.width(), 0.0);
      on_.pull(nodes, i, i + 1, OnlyChild(), values, scratch);
    }
    push_shares(tree, scratch);
    return true;
  }

  void forward(const Tree& tree, const Node* nodes, Values& values, Scratch& scratch) const {
    plant(tree, scratch);
    scratch.rescalings[0] = 0;
    for (int i = 0, next = 1; next < tree.size; next += nodes[i++].children) {
      const int count = nodes[i].children;
      if (count == 0) continue;
      on_.spread(nodes, i, next, count, values, scratch);
      for (int child = next; child < next + count; ++child) settle(nodes, child, i, scratch);
    }
  }

  void backward(const Tree& tree, const Node* nodes, Values& values, Scratch& scratch,
                LogSum& sum) const {
    int children_end = tree.size;
    for (int i = tree.size - 1; i >= 0; --i) {
      const Node& node = nodes[i];
      double seed = 0.0;
      if (node.count != 0.0) {
        const double probability = on_.total(scratch, i);
        sum.add(node.count, probability);
        if (scratch.rescalings[i] != 0) sum.add_logarithm(node.count * log_scale(scratch, i));
        seed = node.count / probability;
      }
      std::fill_n(on_.row(scratch.backward, i), on_.width(), seed);
      children_end -= node.children;
      if (node.children > 0) gather(nodes, i, children_end, node.children, values, scratch);
    }
    push_shares(tree, scratch);
  }

  static double log_scale(const Scratch& scratch, int node) {
    return -scratch.rescalings[node] * std::log(kRescale);
  }

 private:
  void plant(const Tree& tree, Scratch& scratch) const {
    double* root = on_.row(scratch.forward, 0);
    std::fill_n(root, on_.width(), 0.0);
    for (int latent = 0; latent < on_.classes(); ++latent) {
      root[latent * on_.states() + tree.state] =
          on_.has_classes() ? scratch.shares[scratch.first_share(tree.row, tree.state) + latent]
                            : 1.0;
    }
  }

  void drop_dead(double* by_state) const {
    for (int latent = 1; latent <= on_.classes(); ++latent)
      by_state[latent * on_.states() - 1] = 0.0;
  }

  // Keeps a long history from underflowing.
  void settle(const Node* nodes, int child, int parent, Scratch& scratch) const {
    double* mass = on_.row(scratch.forward, child);
    if (nodes[child].alive) drop_dead(mass);
    scratch.rescalings[child] = scratch.rescalings[parent];
    if (on_.total(scratch, child) >= 1.0 / kRescale) return;
    for (int i = 0; i < on_.width(); ++i) mass[i] *= kRescale;
    ++scratch.rescalings[child];
  }

  // Adds the adjoints of `count` children, from `first` on, to their parent and the parameters.
  void gather(const Node* nodes, int parent, int first, int count, Values& values,
              Scratch& scratch) const {
    for (int child = first; child < first + count; ++child) {
      double* adjoint = on_.row(scratch.backward, child);
      if (nodes[child].alive) drop_dead(adjoint);
      if (scratch.rescalings[child] == scratch.rescalings[parent]) continue;
      // That of a state with no mass would overflow, and turn its zeros into NaN.
      for (int i = 0; i < on_.width(); ++i) adjoint[i] = std::min(adjoint[i] * kRescale, 1e200);
    }
    on_.pull(nodes, parent, first, count, values, scratch);
  }

  void push_shares(const Tree& tree, Scratch& scratch) const {
    if (!on_.has_classes()) return;
    for (int latent = 0; latent < on_.classes(); ++latent) {
      scratch.share_adjoints[scratch.first_share(tree.row, tree.state) + latent] +=
          scratch.backward[latent * on_.states() + tree.state];
    }
  }

  const Steps& on_;
};

}  // namespace recapture

#endif
