// Histories cut wherever the state is known, and pooled into trees of shared beginnings.
//
// Without individual covariates a tree is one row of the m-array, so the cost of the likelihood
// does not depend on the number of animals.
#ifndef RECAPTURE_ENGINE_FOREST_H
#define RECAPTURE_ENGINE_FOREST_H

#include <cstddef>
#include <cstdint>
#include <vector>

#include "engine/design/design.h"

namespace recapture {

class Chain;

// Some animals of one profile, released at a step in a known state.
struct Release {
  int profile;
  int cohort;
  int step;
  int state;
  bool caught;  // at the start of that step's interval
  double count;
};

// Parallel arrays owned by the caller: a record is a release and the events up to `stop`.
struct Records {
  int size = 0;
  int steps = 0;
  const unsigned char* events = nullptr;  // steps by distinct histories
  const int* history = nullptr;
  const int* profile = nullptr;
  const int* cohort = nullptr;
  const int* start = nullptr;
  const int* stop = nullptr;
  const int* state = nullptr;
  const int* caught = nullptr;
  const int* first_capture = nullptr;  // whether the release was a capture of unmarked animals
  const double* count = nullptr;

  const unsigned char* events_of(int i) const {
    return events + static_cast<std::size_t>(history[i]) * steps;
  }
  Release release(int i) const {
    return {profile[i], cohort[i], start[i], state[i], caught[i] != 0, count[i]};
  }
};

// Nodes are stored breadth first, so a node's children follow those of the node before it.
struct Node {
  double count;  // of pieces that end here
  int position;  // of the step that leaves this node
  std::uint8_t phase;
  std::uint8_t event;  // that led here
  std::uint8_t children;
  bool alive;  // known from a later encounter; set only where underflow threatens
};

enum class Shape : unsigned char {
  kBranched,
  kPath,  // with a count at its end alone
  // See tail.h: a path on which nothing is seen. After it come further nodes, whose counts are the
  // releases by state within step.
  kTail
};

struct Tree {
  std::size_t first_node;
  int size;
  std::int16_t row;
  std::uint8_t state;
  Shape shape;
};

struct FirstCaptures {
  int occasion;  // from 0
  double count;
};

// The animals that share every variable of the model.
struct Profile {
  Span trees;
  Span tracks;
  Span first_captures;
  int first_row = 0;
};

struct Forest {
  std::vector<Node> nodes;
  std::vector<Tree> trees;
  std::vector<int> tracks;
  std::vector<FirstCaptures> first_captures;
  std::vector<Profile> profiles;
  std::vector<int> occupied;  // by position
  int largest_tree = 1;
  double total_count = 0.0;  // of all pieces and first captures

  // Where each piece of each record ends; kept on request.
  struct Ending {
    int record;
    std::size_t node;
  };
  std::vector<Ending> endings;
};

struct PoolingOptions {
  bool from_first_row = false;  // the model also describes animals before they are marked
  bool keep_endings = false;
};

Forest pool(const Records& records, const Design& design, const Chain& chain,
            const PoolingOptions& options);

}  // namespace recapture

#endif
