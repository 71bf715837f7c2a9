// The animals of a track that are never met again, whenever they were last released.
//
// One recursion from the end of the study gives every chance of that (chi, in Cormack 1964), where
// a path for each release would take the square of the time. Latent classes do not come here.
// What is marked `noinline` stays out of the flattened passes, which would each get a copy.
#ifndef RECAPTURE_ENGINE_TAIL_H
#define RECAPTURE_ENGINE_TAIL_H

#include <algorithm>
#include <vector>

#include "engine/chain/stepper.h"

namespace recapture {

template <class Steps>
class Tail {
 public:
  Tail(const Steps& steps, const Tree& tree, const Node* nodes, Values& values, Scratch& scratch)
      : on_(steps),
        nodes_(nodes),
        last_(tree.size - 1),
        live_(steps.states() - 1),
        values_(values),
        scratch_(scratch) {}

  // Adds the log-likelihood, and pushes its gradient.
  void pass(LogSum& sum) {
    find_chances();
    std::fill_n(weight(0), on_.width(), 0.0);
    for (int i = 0; i < last_; ++i) {
      for (int state = 0; state < live_; ++state) {
        if (released(i, state) == 0.0) continue;
        sum.add(released(i, state), chi(i)[state]);
        weight(i)[state] += released(i, state) / chi(i)[state];
      }
      std::fill_n(weight(i + 1), on_.width(), 0.0);
      unseen(i, [&](int from, int to, const auto& chance) {
        weight(i + 1)[to] += weight(i)[from] * chance.value;
        chance.push(weight(i)[from] * chi(i + 1)[to], values_.adjoints());
      });
    }
  }

  // Gives each chi, with a positive weight for each state that can be reached.
  [[gnu::noinline]] void find_chances() {
    std::fill_n(weight(0), on_.width(), 0.0);
    if (live_ == 1) std::fill_n(weight(0), last_ * on_.width(), 1.0);
    for (int i = 0; i < last_ && live_ > 1; ++i) {
      for (int state = 0; state < live_; ++state) weight(i)[state] += released(i, state);
      on_.spread(nodes_, i, i + 1, OnlyChild(), values_, scratch_);
    }
    std::fill_n(chi(last_), on_.width(), 1.0);
    for (int i = last_ - 1; i >= 0; --i) {
      std::fill_n(chi(i), on_.width(), 0.0);
      unseen(i, [&](int from, int to, const auto& chance) {
        chi(i)[from] += chance.value * chi(i + 1)[to];
      });
    }
  }

  // Follows `pass()` for a Hessian, and `find_chances()` for scores. The tangents are those of chi,
  // and run from the end. The square of each release's score is a sum over pairs of steps too.
  void sweep(Tangents& tangents) {
    const bool hessian = tangents.products == Products::kHessian;
    weigh_squares(hessian ? -1.0 : 1.0);
    std::vector<Leaf> leaves;
    tangents.plant(last_);
    for (int i = last_ - 1; i >= 0; --i) {
      tangents.open(i);
      tangents.begin_step();
      leaves.clear();
      unseen(i, [&](int from, int to, const auto& chance) {
        if (from == live_) return;
        const double later = chi(i + 1)[to];
        const double mass = hessian ? weight(i)[from] : 0.0;
        if (to < live_) tangents.carry(i + 1, to, i, from, chance.value);
        chance.push(1.0, [&](int member, double derivative) {
          add_leaf({from, member, derivative * later}, leaves);
          if (hessian && to < live_) tangents.defer(to, member, mass * derivative);
        });
        if (hessian) tangents.add_pairs(chance, mass * later);
      });
      add_squares(i, leaves, tangents);
      tangents.cross(i + 1);
      tangents.close(i + 1);
      // What cannot show in any sum is dropped, so that a long study has a banded Hessian.
      for (int k = 0; k < live_ && i % 8 == 0; ++k) tangents.drop_below(i, k, 1e-25 * chi(i)[k]);
    }
    tangents.close(0);
  }

 private:
  struct Leaf {
    int state;
    int member;
    double derivative;  // of that state's chi
  };

  double* weight(int i) const { return on_.row(scratch_.forward, i); }
  double* chi(int i) const { return on_.row(scratch_.backward, i); }
  double released(int i, int state) const { return nodes_[last_ + 1 + i * live_ + state].count; }

  template <class Visit>
  void unseen(int i, Visit&& visit) const {
    on_.transitions(
        nodes_[i], nodes_ + i + 1, OnlyChild(), weight(i), values_, scratch_,
        [&](int from, int /*child*/, int to, const auto& chance) { visit(from, to, chance); });
  }

  [[gnu::noinline]] static void add_leaf(const Leaf& leaf, std::vector<Leaf>& leaves) {
    for (auto it = leaves.rbegin(); it != leaves.rend() && it->state == leaf.state; ++it) {
      if (it->member != leaf.member) continue;
      it->derivative += leaf.derivative;
      return;
    }
    leaves.push_back(leaf);
  }

  // The weight that all earlier releases give to the product of two states' tangents. At 2i both
  // are of step i; at 2i + 1 the second is of the next step.
  double* squares(int half_step) {
    return &squares_[static_cast<std::size_t>(half_step) * live_ * live_];
  }

  [[gnu::noinline]] void weigh_squares(double sign) {
    squares_.assign(static_cast<std::size_t>(2 * last_ + 1) * live_ * live_, 0.0);
    for (int i = 0; i < last_; ++i) {
      for (int state = 0; state < live_; ++state) {
        if (released(i, state) == 0.0) continue;
        squares(2 * i)[state * (live_ + 1)] +=
            sign * released(i, state) / (chi(i)[state] * chi(i)[state]);
      }
      // Each half moves one index on, and transposes.
      for (int half = 2 * i; half < 2 * i + 2; ++half) {
        unseen(i, [&](int from, int to, const auto& chance) {
          for (int k = 0; k < live_ && to < live_; ++k) {
            squares(half + 1)[k * live_ + to] += chance.value * squares(half)[from * live_ + k];
          }
        });
      }
    }
  }

  // A step is paired with all later steps, and with itself.
  void add_squares(int i, const std::vector<Leaf>& leaves, Tangents& tangents) {
    for (auto leaf = leaves.begin(); leaf != leaves.end(); ++leaf) {
      tangents.add_member(i, leaf->state, leaf->member, leaf->derivative);
      for (int k = 0; k < live_; ++k) {
        const double factor = leaf->derivative * squares(2 * i + 1)[leaf->state * live_ + k];
        if (factor != 0.0) tangents.defer(k, leaf->member, factor);
      }
      for (auto other = leaves.begin(); other <= leaf; ++other) {
        const double factor = leaf->derivative * other->derivative *
                              squares(2 * i)[leaf->state * live_ + other->state];
        tangents.curvature.add_pair(leaf->member, other->member,
                                    other == leaf ? 0.5 * factor : factor);
      }
    }
  }

  const Steps& on_;
  const Node* nodes_;
  const int last_;
  const int live_;
  Values& values_;
  Scratch& scratch_;
  std::vector<double> squares_;
};

}  // namespace recapture

#endif
