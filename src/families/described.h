// A chain that a user has described. R multiplies its steps out (see R/family-chain-outcomes.R), so
// that each outcome's probability is a polynomial in the parameters.
#ifndef RECAPTURE_FAMILIES_DESCRIBED_H
#define RECAPTURE_FAMILIES_DESCRIBED_H

#include <utility>
#include <vector>

#include "engine/chain/family.h"
#include "engine/derivatives/polynomial.h"

namespace recapture {

struct Description {
  struct Outcome {
    int event;
    int to;
    Span terms;
  };
  int states = 0;
  int slots = 0;              // the first is 1 at an occasion when nobody looked
  std::vector<int> revealed;  // by event: the one state that it can come from, or kUnknown
  Polynomials forms;
  std::vector<Outcome> outcomes;
  // Runs of those: from each state; the same where nobody looked; a first capture's; the limits.
  std::vector<Span> runs;
};

class Described : public FamilyDefaults {
 public:
  static constexpr bool kAsksFirst = true;

  explicit Described(Description description) : own_(std::move(description)) {}

  int live_states() const { return own_.states; }
  int slots() const { return own_.slots; }
  static SlotNames slot_names() { return {{"own", 0}}; }
  bool hides_first_state() const { return first_capture().size() > 0; }
  int released_in(int kind) const { return own_.revealed[kind + 1]; }
  int state_after(int /*phase*/, int event, int /*last*/) const { return own_.revealed[event]; }

  template <class Emit, class Wanted>
  void step(int phase, int from, const Parameters& at, Emit&& emit, Wanted&& wanted) const {
    const int unsampled = at(0).value == 0.0 ? 0 : own_.states;
    const Span run = phase == kFirstCapture ? first_capture() : own_.runs[unsampled + from];
    for (int i = run.begin; i < run.end; ++i) {
      const Description::Outcome& outcome = own_.outcomes[i];
      if (!wanted(outcome.event)) continue;
      emit(outcome.event, outcome.to, Polynomial(own_.forms, outcome.terms, at));
    }
  }
  template <class Emit>
  void step(int phase, int from, const Parameters& at, Emit&& emit) const {
    step(phase, from, at, emit, [](int /*event*/) { return true; });
  }

  template <class Emit>
  void limits(const Parameters& at, Emit&& emit) const {
    for (int i = own_.runs.back().begin; i < own_.runs.back().end; ++i) {
      emit(Polynomial(own_.forms, own_.outcomes[i].terms, at));
    }
  }

 private:
  Span first_capture() const { return own_.runs[own_.runs.size() - 2]; }

  Description own_;
};

}  // namespace recapture

#endif
