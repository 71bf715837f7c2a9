// A design, a family and the pooled data: all that stays the same while a model is fitted.
#ifndef RECAPTURE_ENGINE_MODEL_H
#define RECAPTURE_ENGINE_MODEL_H

#include <memory>
#include <vector>

#include "chain.h"
#include "design.h"
#include "forest.h"

namespace recapture {

// How unmarked animals enter, in the order of `entry_parameters` on the R side.
enum class Entry : unsigned char { kNone, kProportions, kGrowth, kRecruitment, kSeniority };

// Three slots follow the family's own.
enum SharedSlot { kEntrySlot, kUnseenSlot, kClassShareSlot, kSharedSlots };
// A family that describes unmarked animals begins with these two.
enum UnmarkedSlot { kSurvivalSlot, kCaptureSlot };

// What the field crew did, which the likelihood is conditional on. Columns are occasions within
// strata.
struct Handling {
  Matrix marking;  // the share of newly marked animals released in each state
  Vector losses;   // the share of caught animals not released
};

struct Model {
  Design design;
  std::unique_ptr<Chain> chain;
  Forest forest;
  int occasions = 0;
  int steps = 0;
  std::vector<double> lengths;  // of the intervals
  Entry entry = Entry::kNone;
  bool full_likelihood = false;
  bool recycled = false;
  Handling handling;

  bool has_entry() const { return entry != Entry::kNone; }
  int shared_slot(SharedSlot slot) const { return chain->slots() + slot; }
  int handling_column(int stratum, int occasion) const { return stratum * occasions + occasion; }
};

}  // namespace recapture

#endif
