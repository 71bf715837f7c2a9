// Histories cut wherever the state is known, and pooled into trees of shared beginnings.
//
// Without individual covariates a tree is one row of the m-array, so the cost of the likelihood
// does not depend on the number of animals.
#ifndef RECAPTURE_ENGINE_FOREST_H
#define RECAPTURE_ENGINE_FOREST_H

#include <cstddef>
#include <cstdint>
#include <stdexcept>
#include <vector>

#include "engine/chain/records.h"
#include "engine/design/design.h"

namespace recapture {

class Chain;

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
  int state;     // 0 but in closed sessions
  double count;
};

// The animals that share every variable of the model.
struct Pattern {
  Span trees;
  Span tracks;
  Span first_captures;
  int first_row = 0;
  int last_row = 0;  // in which any of them is still followed
};

struct Forest {
  std::vector<Node> nodes;
  std::vector<Tree> trees;
  std::vector<int> tracks;
  std::vector<FirstCaptures> first_captures;
  std::vector<Pattern> patterns;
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

// Where a release is in a row, which the forest is told.
inline int occupy(const Design& design, const Release& release, int row, Forest& forest) {
  const int position = design.position(design.stratum_of_pattern[release.pattern], release.cohort,
                                       row, release.caught);
  if (position < 0) throw std::logic_error("a history passes through a place with no design");
  forest.occupied[position] = 1;
  return position;
}

struct PoolingOptions {
  bool from_first_row = false;  // the model also describes animals before they are marked
  bool keep_endings = false;
};

Forest pool(const Records& records, const Design& design, const Chain& chain,
            const PoolingOptions& options);

}  // namespace recapture

#endif
