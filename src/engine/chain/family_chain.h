// The `Chain` of a family, written once for them all.
#ifndef RECAPTURE_ENGINE_FAMILY_CHAIN_H
#define RECAPTURE_ENGINE_FAMILY_CHAIN_H

#include <algorithm>
#include <cmath>
#include <memory>
#include <type_traits>

#include "engine/base/watch.h"
#include "engine/chain/plain_path.h"
#include "engine/chain/tail.h"
#include "engine/chain/tree_pass.h"
#include "engine/chain/tree_sweep.h"

namespace recapture {

template <class Family, class = void>
inline constexpr bool kIsTiny = false;
template <class Family>
inline constexpr bool kIsTiny<Family, std::enable_if_t<(Family::kSlots <= 2)>> = true;

template <class Family, bool kMixed>
class FamilyChain final : public Chain {
 public:
  FamilyChain(const Family& family, int classes) : steps_(family, classes) {}

  int phases() const override { return Family::kPhases; }
  int slots() const override { return steps_.family().slots(); }
  SlotNames slot_names() const override { return steps_.family().slot_names(); }
  EventNames event_names() const override { return steps_.family().event_names(); }
  int dead_state() const override { return steps_.family().live_states(); }
  int state_after(int phase, int event, int last) const override {
    return steps_.family().state_after(phase, event, last);
  }
  bool is_capture(int event) const override { return steps_.family().is_capture(event); }
  bool is_unmarked(int state) const override { return steps_.family().is_unmarked(state); }
  int released_in(int kind) const override { return steps_.family().released_in(kind); }
  bool hides_first_state() const override { return steps_.family().hides_first_state(); }
  bool hides_nothing() const override { return Family::kHidesNothing && !kMixed; }

  void outcomes(int phase, int from, const Parameters& parameters,
                std::vector<Outcome>& list) const override {
    list.clear();
    steps_.family().step(phase, from, parameters, [&](int event, int to, const auto& probability) {
      if (probability.value > 0.0) list.push_back({event, to, probability.value});
    });
  }

  void limits(const Parameters& parameters, double* adjoints, Curvature* curvature,
              const LimitVisitor& visit, const std::function<void()>& after) const override {
    steps_.family().limits(parameters, [&](const auto& slack) {
      push_limit(slack, visit(slack.value), adjoints, curvature);
      after();
    });
  }

  [[gnu::flatten, gnu::noinline]] void pass(const Forest& forest, Span trees, Values& values,
                                            Scratch& scratch, LogSum& sum) const override {
    const TreePass over(steps_);
    for (int t = trees.begin; t < trees.end; ++t) {
      const Tree& tree = forest.trees[t];
      const Node* nodes = &forest.nodes[tree.first_node];
      if (went_plainly(tree, nodes, values, sum, nullptr)) continue;
      if (tree.shape == Shape::kPath && over.pass_along(tree, nodes, values, scratch, sum))
        continue;
      if (tree.shape == Shape::kTail) {
        if constexpr (!kMixed) Tail(steps_, tree, nodes, values, scratch).pass(sum);
        continue;
      }
      over.forward(tree, nodes, values, scratch);
      over.backward(tree, nodes, values, scratch, sum);
    }
  }

  void add_products(const Forest& forest, Span trees, Values& values, Scratch& scratch,
                    Tangents& tangents) const override {
    const bool hessian = tangents.products == Products::kHessian;
    for (int t = trees.begin; t < trees.end; ++t) {
      const Tree& tree = forest.trees[t];
      const Node* nodes = &forest.nodes[tree.first_node];
      if (hessian) {
        LogSum unused;
        if (went_plainly(tree, nodes, values, unused, &tangents.curvature)) continue;
        std::fill_n(scratch.rescalings.begin(), tree.size, 0);
        pass(forest, {t, t + 1}, values, scratch, unused);
      }
      if (tree.shape != Shape::kTail) {
        if (!hessian) TreePass(steps_).forward(tree, nodes, values, scratch);
        inlined_if_tiny([&] { TreeSweep(steps_).sweep(tree, nodes, values, scratch, tangents); });
      } else if constexpr (!kMixed) {
        Tail tail(steps_, tree, nodes, values, scratch);
        if (!hessian) tail.find_chances();
        inlined_if_tiny([&] { tail.sweep(tangents); });
      }
      if (tree.size > 20) Watch::poll(tree.size * steps_.width());
    }
  }

  void log_probabilities(const Forest& forest, Span trees, Values& values, Scratch& scratch,
                         std::vector<double>& by_node) const override {
    const TreePass over(steps_);
    for (int t = trees.begin; t < trees.end; ++t) {
      const Tree& tree = forest.trees[t];
      over.forward(tree, &forest.nodes[tree.first_node], values, scratch);
      for (int i = 1; i < tree.size; ++i) {
        by_node[tree.first_node + i] =
            std::log(steps_.total(scratch, i)) + over.log_scale(scratch, i);
      }
    }
  }

 private:
  // Takes the short way with a tree, if there is one.
  bool went_plainly([[maybe_unused]] const Tree& tree, [[maybe_unused]] const Node* nodes,
                    [[maybe_unused]] Values& values, [[maybe_unused]] LogSum& sum,
                    [[maybe_unused]] Curvature* curvature) const {
    if constexpr (Family::kHidesNothing && !kMixed) {
      if (tree.shape != Shape::kPath) return false;
      add_plain_path(steps_.family(), tree, nodes, values, sum, curvature);
      return true;
    }
    return false;
  }

  template <class Work>
  [[gnu::flatten]] static void inlined(Work&& work) {
    work();
  }
  // The pairs in a larger family's expressions would take many minutes to compile in line.
  template <class Work>
  static void inlined_if_tiny(Work&& work) {
#ifndef __SANITIZE_ADDRESS__  // under which even a tiny one does
    if constexpr (kIsTiny<Family>) return inlined(work);
#endif
    work();
  }

  Stepper<Family, kMixed> steps_;
};

template <class Family>
std::unique_ptr<Chain> make_chain(const Family& family, int classes) {
  if (classes > 1) return std::make_unique<FamilyChain<Family, true>>(family, classes);
  return std::make_unique<FamilyChain<Family, false>>(family, 1);
}

}  // namespace recapture

#endif
