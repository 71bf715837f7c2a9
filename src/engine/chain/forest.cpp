#include "engine/chain/forest.h"

#include <algorithm>
#include <limits>
#include <numeric>
#include <stdexcept>
#include <tuple>
#include <utility>

#include "engine/base/watch.h"
#include "engine/chain/chain.h"

namespace recapture {
namespace {

// After this many unseen steps the chance of being alive may underflow beside that of being dead.
constexpr int kLongGap = 100;

// The most steps that a shared tail may have. It is not rescaled, which is safe while animals can
// die unseen, and only values fixed at 1 can rule that out.
int longest_tail(const Design& design, const Chain& chain) {
  constexpr int kSafe = 50;
  if (design.classes > 1 || design.contexts > 1) return 0;
  std::vector<char> has_one(design.rows, 0);
  for (int i = 0; i < static_cast<int>(design.positions.size()); ++i) {
    const int* members = design.slots_at(i, 0);
    const auto is_one = [&](int member) { return design.fixed[member] == 1.0; };
    if (std::any_of(members, members + chain.slots(), is_one)) has_one[design.positions[i].row] = 1;
  }
  return std::count(has_one.begin(), has_one.end(), 1) < kSafe ? std::numeric_limits<int>::max()
                                                               : kSafe;
}

// Grows one profile's trees as linked lists, then appends them to the forest.
class Pooler {
 public:
  Pooler(const Records& records, const Design& design, const Chain& chain,
         const PoolingOptions& options, Forest& forest)
      : records_(records),
        design_(design),
        chain_(chain),
        options_(options),
        forest_(forest),
        phases_(chain.phases()),
        dead_(chain.dead_state()),
        root_at_(design.positions.size() * phases_ * dead_, -1),
        tail_at_(root_at_.size(), -1),
        longest_tail_(options.keep_endings ? 0 : longest_tail(design, chain)) {}

  void add_profile(int profile, const int* first_record, const int* last_record) {
    stratum_ = design_.stratum_of_profile[profile];
    profile_ = Profile();
    profile_.first_row = options_.from_first_row ? 0 : design_.rows;
    profile_.tracks.begin = static_cast<int>(forest_.tracks.size());
    profile_.first_captures.begin = static_cast<int>(forest_.first_captures.size());
    if (options_.from_first_row) {
      for (int cohort = 0; cohort < design_.cohorts; ++cohort) add_track(cohort);
    }
    profile_.trees.begin = static_cast<int>(forest_.trees.size());
    alone_ = last_record - first_record == 1 && !options_.keep_endings;
    std::for_each(first_record, last_record, [this](int record) { add_record(record); });
    profile_.tracks.end = static_cast<int>(forest_.tracks.size());
    profile_.first_captures.end = static_cast<int>(forest_.first_captures.size());
    add_tails();
    flatten();
    forest_.profiles.push_back(profile_);
  }

 private:
  struct Branch {
    Node node;
    int first_child;
    int next_sibling;
  };
  struct Root {
    int branch;
    int state;
    int row;
    std::size_t key;
  };

  struct Unseen {
    int record;
    int track;
    Release release;
  };
  struct Piece {
    int end;
    int state;  // known at its end
    int last_seen;
    bool apart;  // kept out of the pool, to be guarded against underflow
  };

  void add_track(int cohort) {
    const int track = design_.track(stratum_, cohort);
    const auto begin = forest_.tracks.begin() + profile_.tracks.begin;
    if (std::find(begin, forest_.tracks.end(), track) == forest_.tracks.end()) {
      forest_.tracks.push_back(track);
    }
  }

  void add_first_capture(const Release& release) {
    forest_.total_count += release.count;
    const int occasion = release.step / phases_;
    auto& list = forest_.first_captures;
    for (auto it = list.begin() + profile_.first_captures.begin; it != list.end(); ++it) {
      if (it->occasion == occasion) {
        it->count += release.count;
        return;
      }
    }
    list.push_back({occasion, release.count});
  }

  void add_record(int record) {
    Watch::poll(records_.steps);
    Release release = records_.release(record);
    add_track(release.cohort);
    profile_.first_row = std::min(profile_.first_row, release.step / phases_ + 1);
    if (release.count == 0.0 && !options_.keep_endings) return;
    if (records_.first_capture[record] != 0) add_first_capture(release);
    const int stop = records_.stop[record];
    while (release.step < stop && release.state != dead_) add_piece(record, stop, release);
  }

  // Adds the piece that begins at a release, and moves the release to where that piece ends.
  void add_piece(int record, int stop, Release& release) {
    const unsigned char* events = records_.events_of(record);
    int end = release.step;
    int state = release.state;
    int last_seen = release.step;
    int longest_gap = 0;
    bool seen = false;
    while (end < stop) {
      const int step = end++;
      if (events[step] == kNothing) continue;
      longest_gap = std::max(longest_gap, step - last_seen);
      last_seen = step;
      seen = true;
      const int revealed = chain_.state_after(step % phases_, events[step], state);
      if (revealed == kUnknown) continue;
      state = revealed;
      // An encounter never reveals the latent class.
      if (design_.classes == 1 || state == dead_) break;
    }
    if (alone_ && longest_gap <= kLongGap) {
      add_lone_path(record, end, release);
      release.state = state;
    } else if (!seen && end == records_.steps && end - release.step <= longest_tail_) {
      defer_tail(record, release);
      release.step = end;
    } else {
      add_path(record, {end, state, last_seen, longest_gap > kLongGap}, release);
    }
  }

  void add_path(int record, const Piece& piece, Release& release) {
    const auto [end, state, last_seen, apart] = piece;
    int branch = root_for(release, apart);
    walk(record, end, release,
         [&, last_seen = last_seen, apart = apart](int step, int position, std::uint8_t phase,
                                                   std::uint8_t event) {
           branches_[branch].node.position = position;
           branches_[branch].node.phase = phase;
           branch = child_of(branch, event);
           branches_[branch].node.alive = apart && step < last_seen;
         });
    branches_[branch].node.count += release.count;
    if (options_.keep_endings) endings_.push_back({record, static_cast<std::size_t>(branch)});
    release.state = state;
  }

  // An animal with a profile to itself has nothing to be pooled with.
  void add_lone_path(int record, int end, Release& release) {
    std::vector<Node>& nodes = forest_.nodes;
    const int size = end - release.step + 1;
    forest_.trees.push_back({nodes.size(), size,
                             static_cast<std::int16_t>(release.step / phases_ + 1),
                             static_cast<std::uint8_t>(release.state), Shape::kPath});
    forest_.largest_tree = std::max(forest_.largest_tree, size);
    std::uint8_t before = kNothing;
    walk(record, end, release,
         [&](int /*step*/, int position, std::uint8_t phase, std::uint8_t event) {
           nodes.push_back({0.0, position, phase, std::exchange(before, event), 1, false});
         });
    nodes.push_back({release.count, 0, 0, before, 0, false});
  }

  // Calls visit(step, position, phase, event) up to `end`, and moves the release there.
  template <class Visit>
  void walk(int record, int end, Release& release, Visit&& visit) {
    const unsigned char* events = records_.events_of(record);
    int row = release.step / phases_ + 1;
    int phase = release.step % phases_;
    for (int step = release.step; step < end; ++step) {
      const int position = position_of(release, row);
      forest_.occupied[position] = 1;
      visit(step, position, static_cast<std::uint8_t>(phase), events[step]);
      if (++phase == phases_) {
        release.caught = design_.contexts > 1 && chain_.is_capture(events[step]);
        phase = 0;
        ++row;
      }
    }
    forest_.total_count += release.count;
    release.step = end;
  }

  int position_of(const Release& release, int row) const {
    const int position = design_.position(stratum_, release.cohort, row, release.caught);
    if (position < 0) throw std::logic_error("a history passes through a place with no design");
    return position;
  }

  int new_branch(std::uint8_t event) {
    branches_.push_back({Node{0.0, 0, 0, event, 0, false}, -1, -1});
    return static_cast<int>(branches_.size()) - 1;
  }

  std::size_t key_of(const Release& release) const {
    const auto position =
        static_cast<std::size_t>(position_of(release, release.step / phases_ + 1));
    return (position * phases_ + release.step % phases_) * dead_ + release.state;
  }

  int root_for(const Release& release, bool apart) {
    const int row = release.step / phases_ + 1;
    const std::size_t key = key_of(release);
    if (!apart && root_at_[key] >= 0) return root_at_[key];
    const int branch = new_branch(kNothing);
    roots_.push_back({branch, release.state, row, key});
    if (!apart) root_at_[key] = branch;
    return branch;
  }

  int child_of(int parent, std::uint8_t event) {
    for (int child = branches_[parent].first_child; child >= 0;) {
      if (branches_[child].node.event == event) return child;
      child = branches_[child].next_sibling;
    }
    const int child = new_branch(event);
    branches_[child].next_sibling = branches_[parent].first_child;
    branches_[parent].first_child = child;
    ++branches_[parent].node.children;
    return child;
  }

  // Pools a piece in which nothing is seen with those like it, until `add_tails()`.
  void defer_tail(int record, const Release& release) {
    const std::size_t key = key_of(release);
    if (tail_at_[key] >= 0) {
      tails_[tail_at_[key]].release.count += release.count;
      return;
    }
    tail_at_[key] = static_cast<int>(tails_.size());
    tails_.push_back({record, design_.track(stratum_, release.cohort), release});
  }

  void add_tails() {
    for (const Unseen& tail : tails_) tail_at_[key_of(tail.release)] = -1;
    std::sort(tails_.begin(), tails_.end(), [](const Unseen& a, const Unseen& b) {
      return std::tie(a.track, a.release.step, a.release.state) <
             std::tie(b.track, b.release.step, b.release.state);
    });
    for (auto first = tails_.begin(); first != tails_.end();) {
      const auto last = std::find_if(first, tails_.end(),
                                     [&](const Unseen& x) { return x.track != first->track; });
      if (last - first > 2) {
        add_shared_tail(&*first, &*first + (last - first));
      } else {
        for (; first != last; ++first)
          add_path(first->record, {records_.steps, first->release.state, 0, false}, first->release);
      }
      first = last;
    }
    tails_.clear();
  }

  void add_shared_tail(const Unseen* first, const Unseen* last) {
    const int start = first->release.step;
    const int steps = records_.steps - start;
    std::vector<Node>& nodes = forest_.nodes;
    forest_.trees.push_back({nodes.size(), steps + 1, 0, 0, Shape::kTail});
    forest_.largest_tree = std::max(forest_.largest_tree, steps + 1);
    for (int step = start; step < records_.steps; ++step) {
      const int position = position_of(first->release, step / phases_ + 1);
      forest_.occupied[position] = 1;
      nodes.push_back(
          {0.0, position, static_cast<std::uint8_t>(step % phases_), kNothing, 1, false});
    }
    const std::size_t counts = nodes.size() + 1;
    nodes.resize(counts + static_cast<std::size_t>(steps) * dead_,
                 Node{0.0, 0, 0, kNothing, 0, false});
    for (; first != last; ++first) {
      const Release& release = first->release;
      nodes[counts + (release.step - start) * dead_ + release.state].count += release.count;
      forest_.total_count += release.count;
    }
  }

  void flatten() {
    node_of_branch_.resize(branches_.size());
    for (const Root& root : roots_) {
      const std::size_t first_node = forest_.nodes.size();
      queue_.assign(1, root.branch);
      for (std::size_t i = 0; i < queue_.size(); ++i) {
        const Branch& branch = branches_[queue_[i]];
        node_of_branch_[queue_[i]] = forest_.nodes.size();
        forest_.nodes.push_back(branch.node);
        for (int child = branch.first_child; child >= 0; child = branches_[child].next_sibling) {
          queue_.push_back(child);
        }
      }
      const int size = static_cast<int>(queue_.size());
      const bool single =
          forest_.nodes.back().count > 0.0 &&
          std::all_of(forest_.nodes.end() - size, forest_.nodes.end() - 1,
                      [](const Node& node) { return node.children == 1 && node.count == 0.0; });
      forest_.trees.push_back({first_node, size, static_cast<std::int16_t>(root.row),
                               static_cast<std::uint8_t>(root.state),
                               single ? Shape::kPath : Shape::kBranched});
      forest_.largest_tree = std::max(forest_.largest_tree, size);
      root_at_[root.key] = -1;
    }
    profile_.trees.end = static_cast<int>(forest_.trees.size());
    for (const Forest::Ending& ending : endings_) {
      forest_.endings.push_back({ending.record, node_of_branch_[ending.node]});
    }
    endings_.clear();
    roots_.clear();
    branches_.clear();
  }

  const Records& records_;
  const Design& design_;
  const Chain& chain_;
  const PoolingOptions& options_;
  Forest& forest_;
  const int phases_;
  const int dead_;
  std::vector<int> root_at_;
  std::vector<int> tail_at_;
  const int longest_tail_;
  std::vector<Unseen> tails_;
  bool alone_ = false;
  int stratum_ = 0;
  Profile profile_;
  std::vector<Branch> branches_;
  std::vector<Root> roots_;
  std::vector<int> queue_;
  std::vector<std::size_t> node_of_branch_;
  std::vector<Forest::Ending> endings_;
};

// Growing by doubling would need three times the memory.
void reserve_unpooled(const Records& records, Forest& forest) {
  std::size_t steps = 0;
  std::size_t pieces = 0;
  for (int i = 0; i < records.size; ++i) {
    const unsigned char* events = records.events_of(i);
    steps += std::max(records.stop[i] - records.start[i], 0);
    for (int step = records.start[i]; step < records.stop[i]; ++step) {
      pieces += events[step] != kNothing || step + 1 == records.stop[i] ? 1 : 0;
    }
  }
  forest.nodes.reserve(steps + pieces);
  forest.trees.reserve(pieces);
}

}  // namespace

Forest pool(const Records& records, const Design& design, const Chain& chain,
            const PoolingOptions& options) {
  std::vector<int> start(design.profiles() + 1, 0);
  for (int i = 0; i < records.size; ++i) ++start[records.profile[i] + 1];
  std::partial_sum(start.begin(), start.end(), start.begin());
  std::vector<int> by_profile(records.size);
  std::vector<int> next(start);
  for (int i = 0; i < records.size; ++i) by_profile[next[records.profile[i]]++] = i;

  Forest forest;
  forest.occupied.assign(design.positions.size(), 0);
  forest.profiles.reserve(design.profiles());
  if (design.profiles() > records.size / 2) reserve_unpooled(records, forest);
  Pooler pooler(records, design, chain, options, forest);
  for (int profile = 0; profile < design.profiles(); ++profile) {
    pooler.add_profile(profile, by_profile.data() + start[profile],
                       by_profile.data() + start[profile + 1]);
  }
  return forest;
}

}  // namespace recapture
