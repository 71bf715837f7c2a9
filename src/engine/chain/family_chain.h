// The forward-backward pass over pooled histories, written once for every family.
#ifndef RECAPTURE_ENGINE_FAMILY_CHAIN_H
#define RECAPTURE_ENGINE_FAMILY_CHAIN_H

#include <algorithm>
#include <cmath>
#include <memory>

#include "engine/chain/chain.h"

namespace recapture {

template <class Family, bool kMixed>
class FamilyChain final : public Chain {
 public:
  FamilyChain(const Family& family, int classes) : family_(family), classes_(classes) {}

  int phases() const override { return Family::kPhases; }
  int slots() const override { return family_.slots(); }
  SlotNames slot_names() const override { return family_.slot_names(); }
  EventNames event_names() const override { return family_.event_names(); }
  int dead_state() const override { return family_.live_states(); }
  int state_after(int phase, int event, int last) const override {
    return family_.state_after(phase, event, last);
  }
  bool is_capture(int event) const override { return family_.is_capture(event); }

  void outcomes(int phase, int from, const Parameters& parameters,
                std::vector<Outcome>& list) const override {
    list.clear();
    family_.step(phase, from, parameters, [&](int event, int to, const auto& probability) {
      if (probability.value > 0.0) list.push_back({event, to, probability.value});
    });
  }

  void limits(const Parameters& parameters, double* adjoints, const LimitVisitor& visit,
              const std::function<void()>& after) const override {
    family_.limits(parameters, [&](const auto& slack) {
      slack.push(visit(slack.value), adjoints);
      after();
    });
  }

  [[gnu::flatten]] void pass(const Forest& forest, Span trees, Values& values, Scratch& scratch,
                             LogSum& sum) const override {
    for (int t = trees.begin; t < trees.end; ++t) {
      const Tree& tree = forest.trees[t];
      const Node* nodes = &forest.nodes[tree.first_node];
      if (tree.single && pass_along(tree, nodes, values, scratch, sum)) continue;
      forward(tree, nodes, values, scratch);
      int children_end = tree.size;
      for (int i = tree.size - 1; i >= 0; --i) {
        const Node& node = nodes[i];
        double seed = 0.0;
        if (node.count != 0.0) {
          const double probability = total(scratch, i);
          sum.add(node.count, probability);
          if (scratch.rescalings[i] != 0) sum.add_logarithm(node.count * log_scale(scratch, i));
          seed = node.count / probability;
        }
        std::fill_n(row(scratch.backward, i), width(), seed);
        children_end -= node.children;
        if (node.children > 0) gather(nodes, i, children_end, node.children, values, scratch);
      }
      push_shares(tree, scratch);
    }
  }

  void visit(const Forest& forest, Span trees, Values& values, Scratch& scratch, bool scores,
             const PieceVisitor& visit) const override {
    std::vector<int> path;
    for (int t = trees.begin; t < trees.end; ++t) {
      const Tree& tree = forest.trees[t];
      const Node* nodes = &forest.nodes[tree.first_node];
      forward(tree, nodes, values, scratch);
      for (int i = 0, next = 1; i < tree.size; next += nodes[i++].children) {
        std::fill_n(scratch.parents.begin() + next, nodes[i].children, i);
      }
      for (int end = 1; end < tree.size; ++end) {
        if (scores && nodes[end].count == 0.0) continue;
        const double probability = total(scratch, end);
        path.clear();
        if (scores) {
          std::fill_n(row(scratch.backward, end), width(), 1.0 / probability);
          for (int child = end; child > 0; child = scratch.parents[child]) {
            const int parent = scratch.parents[child];
            std::fill_n(row(scratch.backward, parent), width(), 0.0);
            gather(nodes, parent, child, 1, values, scratch);
            path.push_back(nodes[parent].position);
          }
          push_shares(tree, scratch);
        }
        visit(tree.first_node + end, std::log(probability) + log_scale(scratch, end), path);
      }
    }
  }

 private:
  static constexpr double kRescale = 1e100;

  int classes() const { return kMixed ? classes_ : 1; }
  int states() const { return family_.live_states() + 1; }
  int width() const { return classes() * states(); }
  double* row(std::vector<double>& by_node, int node) const {
    return by_node.data() + static_cast<std::size_t>(node) * width();
  }
  double total(Scratch& scratch, int node) const {
    const double* mass = row(scratch.forward, node);
    double sum = mass[0];
    for (int i = 1; i < width(); ++i) sum += mass[i];
    return sum;
  }
  static double log_scale(const Scratch& scratch, int node) {
    return -scratch.rescalings[node] * std::log(kRescale);
  }

  // Calls visit(from, child, to, probability) for each outcome that leads to one of `count`
  // children. States are numbered across classes, and children from 0.
  template <class Visit>
  void transitions(const Node& node, const Node* children, int count, const double* mass,
                   Values& values, Scratch& scratch, Visit&& visit) const {
    const auto with_lookup = [&](auto child_with) {
      const int dead = family_.live_states();
      const int unseen = child_with(kNothing);
      for (int latent = 0; latent < classes(); ++latent) {
        const int base = latent * states();
        const Parameters parameters = values.at(node.position, latent);
        for (int from = 0; from < dead; ++from) {
          if (mass[base + from] == 0.0) continue;
          family_.step(node.phase, from, parameters, [&](int event, int to, const auto& chance) {
            const int child = child_with(event);
            if (child >= 0) visit(base + from, child, base + to, chance);
          });
        }
        if (unseen >= 0) visit(base + dead, unseen, base + dead, kOne);
      }
    };
    if (count == 1) {
      return with_lookup([only = children->event](int event) { return event == only ? 0 : -1; });
    }
    auto& lookup = scratch.child_with_event;
    for (int i = 0; i < count; ++i) lookup[children[i].event] = i + 1;
    with_lookup([&lookup](int event) { return lookup[event] - 1; });
    for (int i = 0; i < count; ++i) lookup[children[i].event] = 0;
  }

  void plant(const Tree& tree, Scratch& scratch) const {
    double* root = row(scratch.forward, 0);
    std::fill_n(root, width(), 0.0);
    for (int latent = 0; latent < classes(); ++latent) {
      root[latent * states() + tree.state] =
          kMixed ? scratch.shares[tree.row * classes() + latent] : 1.0;
    }
  }

  // The pass without its bookkeeping, for a tree of one piece, as individual covariates make them.
  // Returns false, having changed nothing, if the piece needs rescaling.
  bool pass_along(const Tree& tree, const Node* nodes, Values& values, Scratch& scratch,
                  LogSum& sum) const {
    const int last = tree.size - 1;
    plant(tree, scratch);
    for (int i = 0; i < last; ++i) spread(nodes, i, i + 1, 1, values, scratch);
    const double probability = total(scratch, last);
    if (!(probability >= 1.0 / kRescale)) return false;
    sum.add(nodes[last].count, probability);
    std::fill_n(row(scratch.backward, last), width(), nodes[last].count / probability);
    for (int i = last - 1; i >= 0; --i) {
      std::fill_n(row(scratch.backward, i), width(), 0.0);
      pull(nodes, i, i + 1, 1, values, scratch);
    }
    push_shares(tree, scratch);
    return true;
  }

  // Moves a node's mass on to `count` children, from `first` on.
  void spread(const Node* nodes, int parent, int first, int count, Values& values,
              Scratch& scratch) const {
    const double* mass = row(scratch.forward, parent);
    double* onward = row(scratch.forward, first);
    std::fill_n(onward, count * width(), 0.0);
    transitions(nodes[parent], nodes + first, count, mass, values, scratch,
                [&](int from, int child, int to, const auto& chance) {
                  onward[child * width() + to] += mass[from] * chance.value;
                });
  }

  void forward(const Tree& tree, const Node* nodes, Values& values, Scratch& scratch) const {
    plant(tree, scratch);
    scratch.rescalings[0] = 0;
    for (int i = 0, next = 1; next < tree.size; next += nodes[i++].children) {
      const int count = nodes[i].children;
      if (count == 0) continue;
      spread(nodes, i, next, count, values, scratch);
      for (int child = next; child < next + count; ++child) settle(nodes, child, i, scratch);
    }
  }

  void drop_dead(double* by_state) const {
    for (int latent = 1; latent <= classes(); ++latent) by_state[latent * states() - 1] = 0.0;
  }

  // Keeps a long history from underflowing.
  void settle(const Node* nodes, int child, int parent, Scratch& scratch) const {
    double* mass = row(scratch.forward, child);
    if (nodes[child].alive) drop_dead(mass);
    scratch.rescalings[child] = scratch.rescalings[parent];
    if (total(scratch, child) >= 1.0 / kRescale) return;
    for (int i = 0; i < width(); ++i) mass[i] *= kRescale;
    ++scratch.rescalings[child];
  }

  // Adds the adjoints of `count` children, from `first` on, to their parent and the parameters.
  void gather(const Node* nodes, int parent, int first, int count, Values& values,
              Scratch& scratch) const {
    for (int child = first; child < first + count; ++child) {
      double* adjoint = row(scratch.backward, child);
      if (nodes[child].alive) drop_dead(adjoint);
      if (scratch.rescalings[child] == scratch.rescalings[parent]) continue;
      for (int i = 0; i < width(); ++i) adjoint[i] *= kRescale;
    }
    pull(nodes, parent, first, count, values, scratch);
  }

  void pull(const Node* nodes, int parent, int first, int count, Values& values,
            Scratch& scratch) const {
    const double* mass = row(scratch.forward, parent);
    const double* onward = row(scratch.backward, first);
    double* adjoint = row(scratch.backward, parent);
    transitions(nodes[parent], nodes + first, count, mass, values, scratch,
                [&](int from, int child, int to, const auto& chance) {
                  const double later = onward[child * width() + to];
                  adjoint[from] += chance.value * later;
                  chance.push(mass[from] * later, values.adjoints());
                });
  }

  void push_shares(const Tree& tree, Scratch& scratch) const {
    if (!kMixed) return;
    for (int latent = 0; latent < classes(); ++latent) {
      scratch.share_adjoints[tree.row * classes() + latent] +=
          scratch.backward[latent * states() + tree.state];
    }
  }

  Family family_;
  int classes_;
};

template <class Family>
std::unique_ptr<Chain> make_chain(const Family& family, int classes) {
  if (classes > 1) return std::make_unique<FamilyChain<Family, true>>(family, classes);
  return std::make_unique<FamilyChain<Family, false>>(family, 1);
}

}  // namespace recapture

#endif
