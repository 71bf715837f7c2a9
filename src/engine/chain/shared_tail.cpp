#include "engine/chain/shared_tail.h"

#include <algorithm>
#include <limits>

namespace recapture {

int longest_tail(const Design& design, const Chain& chain) {
  constexpr int kSafe = 50;
  if (design.classes > 1 || design.contexts > 1 || chain.hides_nothing()) return 0;
  std::vector<char> has_one(design.rows, 0);
  for (int i = 0; i < static_cast<int>(design.positions.size()); ++i) {
    const int* members = design.slots_at(i, 0);
    const auto is_one = [&](int member) { return design.fixed[member] == 1.0; };
    if (std::any_of(members, members + chain.slots(), is_one)) has_one[design.positions[i].row] = 1;
  }
  return std::count(has_one.begin(), has_one.end(), 1) < kSafe ? std::numeric_limits<int>::max()
                                                               : kSafe;
}

void add_shared_tail(const std::vector<Release>& releases, int steps, const Design& design,
                     const Chain& chain, Forest& forest) {
  const Release& first = releases.front();
  const int phases = chain.phases();
  const auto states = static_cast<std::size_t>(chain.dead_state());
  const int length = steps - first.step;
  std::vector<Node>& nodes = forest.nodes;
  forest.trees.push_back({nodes.size(), length + 1, 0, 0, Shape::kTail});
  forest.largest_tree = std::max(forest.largest_tree, length + 1);
  for (int step = first.step; step < steps; ++step) {
    const int position = occupy(design, first, step / phases + 1, forest);
    nodes.push_back({0.0, position, static_cast<std::uint8_t>(step % phases), kNothing, 1, false});
  }
  const std::size_t counts = nodes.size() + 1;
  nodes.resize(counts + length * states, Node{0.0, 0, 0, kNothing, 0, false});
  for (const Release& release : releases) {
    nodes[counts + (release.step - first.step) * states + release.state].count += release.count;
    forest.total_count += release.count;
  }
}

}  // namespace recapture
