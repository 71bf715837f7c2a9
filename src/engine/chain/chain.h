// A family as the rest of the engine sees it. family_chain.h makes one from a family's header.
#ifndef RECAPTURE_ENGINE_CHAIN_H
#define RECAPTURE_ENGINE_CHAIN_H

#include <array>
#include <functional>
#include <vector>

#include "engine/chain/family.h"
#include "engine/chain/forest.h"
#include "engine/derivatives/log_sum.h"
#include "engine/design/values.h"

namespace recapture {

// One thread's working memory.
struct Scratch {
  std::vector<double> forward;   // by state within class within node
  std::vector<double> backward;  // the same
  std::vector<int> rescalings;   // by node
  std::vector<int> parents;      // by node
  // Each latent class's share among the animals released at a row, and its adjoint.
  std::vector<double> shares;
  std::vector<double> share_adjoints;
  std::array<int, kMostEvents> child_with_event{};  // 1 + the child; 0 for none
};

class Chain {
 public:
  // Receives the end of a piece, its log probability and the positions that it passed through.
  using PieceVisitor = std::function<void(std::size_t, double, const std::vector<int>&)>;
  // Receives the slack of a limit, and returns the weight to push back through it.
  using LimitVisitor = std::function<double(double)>;

  virtual ~Chain() = default;
  virtual int phases() const = 0;
  virtual int slots() const = 0;
  virtual SlotNames slot_names() const = 0;
  virtual EventNames event_names() const = 0;
  virtual int dead_state() const = 0;
  virtual int state_after(int phase, int event, int last) const = 0;
  virtual bool is_capture(int event) const = 0;
  virtual void outcomes(int phase, int from, const Parameters& parameters,
                        std::vector<Outcome>& list) const = 0;
  // Calls `after` once each limit has been visited.
  virtual void limits(const Parameters& parameters, double* adjoints, const LimitVisitor& visit,
                      const std::function<void()>& after) const = 0;

  // Adds the trees' log-likelihood and pushes its gradient to the loaded values.
  virtual void pass(const Forest& forest, Span trees, Values& values, Scratch& scratch,
                    LogSum& sum) const = 0;
  // Visits each piece; with `scores`, after pushing the gradient of its log probability.
  virtual void visit(const Forest& forest, Span trees, Values& values, Scratch& scratch,
                     bool scores, const PieceVisitor& visit) const = 0;
};

}  // namespace recapture

#endif
