#include "engine/chain/forest.h"

#include <algorithm>
#include <tuple>
#include <utility>

#include "engine/base/watch.h"
#include "engine/chain/shared_tail.h"

namespace recapture {
namespace {

// After this many unseen steps the chance of being alive may underflow beside that of being dead.
constexpr int kLongGap = 100;

// Grows one pattern's trees as linked lists, then appends them to the forest.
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
        hides_first_(chain.hides_first_state()),
        root_at_(design.positions.size() * (phases_ * dead_ + 1), -1),
        tail_at_(root_at_.size(), -1),
        longest_tail_(options.keep_endings ? 0 : longest_tail(design, chain)) {}

  void add_pattern(int pattern, const Record* first_record, const Record* last_record) {
    stratum_ = design_.stratum_of_pattern[pattern];
    pattern_ = Pattern();
    pattern_.first_row = options_.from_first_row ? 0 : design_.rows;
    pattern_.tracks.begin = static_cast<int>(forest_.tracks.size());
    pattern_.first_captures.begin = static_cast<int>(forest_.first_captures.size());
    if (options_.from_first_row) {
      for (int cohort = 0; cohort < design_.cohorts; ++cohort) add_track(cohort);
    }
    pattern_.trees.begin = static_cast<int>(forest_.trees.size());
    alone_ = last_record - first_record == 1 && !options_.keep_endings;
    std::for_each(first_record, last_record, [this](const Record& record) { add_record(record); });
    pattern_.tracks.end = static_cast<int>(forest_.tracks.size());
    pattern_.first_captures.end = static_cast<int>(forest_.first_captures.size());
    add_tails();
    flatten();
    forest_.patterns.push_back(pattern_);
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
    const Record* record;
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
    const auto begin = forest_.tracks.begin() + pattern_.tracks.begin;
    if (std::find(begin, forest_.tracks.end(), track) == forest_.tracks.end()) {
      forest_.tracks.push_back(track);
    }
  }

  void add_first_capture(const Release& release) {
    forest_.total_count += release.count;
    const int occasion = release.step / phases_;
    const int state = design_.has_sessions() ? release.state : 0;
    auto& list = forest_.first_captures;
    for (auto it = list.begin() + pattern_.first_captures.begin; it != list.end(); ++it) {
      if (it->occasion == occasion && it->state == state) {
        it->count += release.count;
        return;
      }
    }
    list.push_back({occasion, state, release.count});
  }

  void add_record(const Record& record) {
    Watch::poll(records_.steps);
    Release release = record.release;
    add_track(release.cohort);
    pattern_.first_row =
        std::min(pattern_.first_row, release.step / phases_ + (hides_first_ ? 0 : 1));
    pattern_.last_row =
        std::max(pattern_.last_row, (std::max(record.stop, release.step) + phases_ - 1) / phases_);
    if (release.count == 0.0 && !options_.keep_endings) return;
    if (record.first_capture) add_first_capture(release);
    if (hides_first_) {
      release.first_event = std::exchange(release.state, 0) + 1;
      add_piece(record, release);
    } else {
      release.state = chain_.released_in(release.state);
    }
    while (release.step < record.stop && release.state != dead_) add_piece(record, release);
  }

  // Adds the piece that begins at a release, and moves the release to where that piece ends.
  void add_piece(const Record& record, Release& release) {
    const unsigned char* events = records_.events_of(record.history);
    int end = release.step;
    int state = release.state;
    int last_seen = release.step;
    int longest_gap = 0;
    bool seen = release.first_event != kNothing;
    const auto ends_with = [&](int phase, int event) {
      const int revealed = chain_.state_after(phase, event, state);
      if (revealed == kUnknown) return false;
      state = revealed;
      // An encounter never reveals the latent class.
      return design_.classes == 1 || state == dead_;
    };
    bool ended = seen && ends_with(phases_ - 1, release.first_event);
    while (!ended && end < record.stop) {
      const int step = end++;
      if (events[step] == kNothing) continue;
      longest_gap = std::max(longest_gap, step - last_seen);
      last_seen = step;
      seen = true;
      ended = ends_with(step % phases_, events[step]);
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

  void add_path(const Record& record, const Piece& piece, Release& release) {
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
    if (options_.keep_endings) endings_.push_back({record.index, static_cast<std::size_t>(branch)});
    release.state = state;
  }

  // An animal with a pattern to itself has nothing to be pooled with.
  void add_lone_path(const Record& record, int end, Release& release) {
    std::vector<Node>& nodes = forest_.nodes;
    const int size = end - release.step + (release.first_event == kNothing ? 1 : 2);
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
  void walk(const Record& record, int end, Release& release, Visit&& visit) {
    const unsigned char* events = records_.events_of(record.history);
    int row = release.step / phases_ + 1;
    int phase = release.step % phases_;
    if (release.first_event != kNothing) {
      visit(release.step - 1, first_position(release), kFirstCapture,
            static_cast<std::uint8_t>(std::exchange(release.first_event, kNothing)));
    }
    for (int step = release.step; step < end; ++step) {
      const int position = occupy(design_, release, row, forest_);
      visit(step, position, static_cast<std::uint8_t>(phase), events[step]);
      if (++phase == phases_) {
        release.caught = design_.contexts > 1 &&
                         design_.caught_after(row, release.caught, chain_.is_capture(events[step]));
        phase = 0;
        ++row;
      }
    }
    forest_.total_count += release.count;
    release.step = end;
  }

  int new_branch(std::uint8_t event) {
    branches_.push_back({Node{0.0, 0, 0, event, 0, false}, -1, -1});
    return static_cast<int>(branches_.size()) - 1;
  }

  int first_position(const Release& release) const {
    return design_.first_position(stratum_, release.cohort, release.step / phases_ + 1);
  }

  std::size_t key_of(const Release& release) {
    if (release.first_event != kNothing) {
      return design_.positions.size() * phases_ * dead_ + first_position(release);
    }
    const auto position =
        static_cast<std::size_t>(occupy(design_, release, release.step / phases_ + 1, forest_));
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
  void defer_tail(const Record& record, const Release& release) {
    const std::size_t key = key_of(release);
    if (tail_at_[key] >= 0) {
      tails_[tail_at_[key]].release.count += release.count;
      return;
    }
    tail_at_[key] = static_cast<int>(tails_.size());
    tails_.push_back({&record, design_.track(stratum_, release.cohort), release});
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
      std::vector<Release> releases;
      for (auto it = first; it != last; ++it) {
        if (last - first > 2) {
          releases.push_back(it->release);
        } else {
          add_path(*it->record, {records_.steps, it->release.state, 0, false}, it->release);
        }
      }
      if (!releases.empty()) add_shared_tail(releases, records_.steps, design_, chain_, forest_);
      first = last;
    }
    tails_.clear();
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
    pattern_.trees.end = static_cast<int>(forest_.trees.size());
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
  const bool hides_first_;
  std::vector<int> root_at_;
  std::vector<int> tail_at_;
  const int longest_tail_;
  std::vector<Unseen> tails_;
  bool alone_ = false;
  int stratum_ = 0;
  Pattern pattern_;
  std::vector<Branch> branches_;
  std::vector<Root> roots_;
  std::vector<int> queue_;
  std::vector<std::size_t> node_of_branch_;
  std::vector<Forest::Ending> endings_;
};

// Growing by doubling would need three times the memory.
void reserve_unpooled(const Records& records, const std::vector<Record>& sorted, Forest& forest) {
  std::size_t steps = 0;
  std::size_t pieces = 0;
  for (const Record& record : sorted) {
    const int length = std::max(record.stop - record.release.step, 0);
    const unsigned char* events = records.events_of(record.history) + record.release.step;
    steps += length;
    pieces += 1 + length - std::count(events, events + length, kNothing);
  }
  forest.nodes.reserve(steps + pieces);
  forest.trees.reserve(pieces);
}

}  // namespace

Forest pool(const Records& records, const Design& design, const Chain& chain,
            const PoolingOptions& options) {
  const std::vector<Record> sorted = by_pattern(records, design.patterns(), !options.keep_endings);

  Forest forest;
  forest.occupied.assign(design.positions.size(), 0);
  forest.patterns.reserve(design.patterns());
  if (design.patterns() > records.size / 2) reserve_unpooled(records, sorted, forest);
  Pooler pooler(records, design, chain, options, forest);
  const Record* first = sorted.data();
  const Record* const end = first + sorted.size();
  for (int pattern = 0; pattern < design.patterns(); ++pattern) {
    const Record* last =
        std::find_if(first, end, [=](const Record& x) { return x.release.pattern != pattern; });
    pooler.add_pattern(pattern, std::exchange(first, last), last);
  }
  return forest;
}

}  // namespace recapture
