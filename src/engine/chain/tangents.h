// The gradient of the forward probabilities, carried down a tree.
//
// The Hessian of a product of steps is a sum over pairs of steps. The tangents hold all the earlier
// steps at once, and the backward probabilities all the later ones, so one more sweep gives it.
#ifndef RECAPTURE_ENGINE_TANGENTS_H
#define RECAPTURE_ENGINE_TANGENTS_H

#include <algorithm>
#include <vector>

#include "engine/design/curvature.h"

namespace recapture {

// What a sweep adds up.
enum class Products : unsigned char {
  kHessian,  // of the log-likelihood
  kScores    // count * score * score', over the pieces
};

class Tangents {
 public:
  // Each node has `width` states.
  Tangents(Curvature& target, Products wanted, int most_nodes, int width);

  // Starts a tree, whose root is open.
  void plant(int root) {
    numbering_.clear();
    open(root);
  }
  // Gives a node its tangents, all 0; takes them back; or hands them on to another.
  void open(int node) {
    if (free_.empty()) add_buffer();
    buffer_of_[node] = free_.back();
    free_.pop_back();
  }
  void close(int node) {
    for (int state = 0; state < width_; ++state) {
      double* tangent = at(node, state);
      for (int i = 0; i < numbering_.size(); i += Numbering::kLanes) lanes(tangent + i).setZero();
    }
    free_.push_back(buffer_of_[node]);
  }
  void hand_on(int node, int heir) { buffer_of_[heir] = buffer_of_[node]; }

  // Adds the gradient of a latent class's share to a state of the root.
  void add_share(int state, int share);

  void begin_step() { inherited_ = numbering_.size(); }
  // An outcome carries what its state has gathered...
  void carry(int parent, int from, int child, int to, double chance) {
    const double* source = at(parent, from);
    double* target = at(child, to);
    for (int i = 0; i < inherited_; i += Numbering::kLanes) {
      lanes(target + i) += chance * lanes(source + i);
    }
  }
  // ...and adds the gradient of each member in its own probability.
  void add_member(int child, int to, int member, double weight) {
    double* target = at(child, to);
    for (const Curvature::Term& term : curvature.gradient_of(member)) {
      target[numbering_.number(term.coefficient)] += weight * term.derivative;
    }
  }
  // The pairs of a member at this step with all earlier steps, which `cross()` then adds.
  void defer(int from, int member, double weight) {
    if (inherited_ == 0) return;
    // Outcomes of one state mostly repeat the members of the last few.
    const int size = static_cast<int>(deferred_.size());
    for (int i = size - 1; i >= std::max(size - 8, 0); --i) {
      if (deferred_[i].from != from || deferred_[i].member != member) continue;
      deferred_[i].weight += weight;
      return;
    }
    deferred_.push_back({from, member, weight});
  }
  void cross(int parent) {
    for (const Deferred& pair : deferred_) {
      curvature.add_product(pair.member, pair.weight, numbering_.coefficients(),
                            at(parent, pair.from), inherited_);
    }
    deferred_.clear();
  }

  // The pairs within one outcome.
  template <class Chance>
  void add_pairs(const Chance& chance, double weight) {
    chance.pairs(weight, [this](int a, int b, double x) { curvature.add_pair(a, b, x); });
  }

  void drop_below(int node, int state, double level);
  void scale(int node, int state, double factor);
  // Adds the term of `count` pieces that end at a node.
  void end(int node, double count, double probability);

  Curvature& curvature;
  const Products products;
  // A column for the gradient of each of `Scratch::shares`, and the numbering of its rows.
  const Matrix* of_shares = nullptr;
  const Numbering* share_numbering = nullptr;

 private:
  struct Deferred {
    int from;
    int member;
    double weight;
  };
  double* at(int node, int state) { return buffer_of_[node] + state * stride_; }
  void add_buffer();

  Numbering numbering_;
  const int stride_;
  const int width_;
  int inherited_ = 0;  // the coefficients met before this step
  std::vector<std::vector<double>> buffers_;
  std::vector<double*> free_;
  std::vector<double*> buffer_of_;  // by node
  std::vector<Deferred> deferred_;
  std::vector<double> sum_;
};

}  // namespace recapture

#endif
