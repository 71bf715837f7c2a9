#include "engine/chain/forest.h"

#include <algorithm>
#include <numeric>
#include <stdexcept>

#include "engine/chain/chain.h"

namespace recapture {
namespace {

// After this many unseen steps the chance of being alive may underflow beside that of being dead.
constexpr int kLongGap = 100;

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
        root_at_(design.positions.size() * phases_ * dead_, -1) {}

  void add_profile(int profile, const int* first_record, const int* last_record) {
    stratum_ = design_.stratum_of_profile[profile];
    profile_ = Profile();
    profile_.first_row = options_.from_first_row ? 0 : design_.rows;
    profile_.tracks.begin = static_cast<int>(forest_.tracks.size());
    profile_.first_captures.begin = static_cast<int>(forest_.first_captures.size());
    if (options_.from_first_row) {
      for (int cohort = 0; cohort < design_.cohorts; ++cohort) add_track(cohort);
    }
    std::for_each(first_record, last_record, [this](int record) { add_record(record); });
    profile_.tracks.end = static_cast<int>(forest_.tracks.size());
    profile_.first_captures.end = static_cast<int>(forest_.first_captures.size());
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
    Release release = records_.release(record);
    add_track(release.cohort);
    profile_.first_row = std::min(profile_.first_row, release.step / phases_ + 1);
    if (release.count == 0.0 && !options_.keep_endings) return;
    if (records_.first_capture[record] != 0) add_first_capture(release);
    const unsigned char* events =
        records_.events + static_cast<std::size_t>(records_.history[record]) * records_.steps;
    const int stop = records_.stop[record];
    while (release.step < stop && release.state != dead_) add_piece(record, events, stop, release);
  }

  // Adds the piece that begins at a release, and moves the release to where that piece ends.
  void add_piece(int record, const unsigned char* events, int stop, Release& release) {
    int end = release.step;
    int state = release.state;
    int last_seen = release.step;
    int longest_gap = 0;
    while (end < stop) {
      const int step = end++;
      if (events[step] == kNothing) continue;
      longest_gap = std::max(longest_gap, step - last_seen);
      last_seen = step;
      const int revealed = chain_.state_after(step % phases_, events[step], state);
      if (revealed == kUnknown) continue;
      state = revealed;
      // An encounter never reveals the latent class.
      if (design_.classes == 1 || state == dead_) break;
    }

    const bool apart = longest_gap > kLongGap;
    int branch = root_for(release, apart);
    int row = release.step / phases_ + 1;
    int phase = release.step % phases_;
    for (int step = release.step; step < end; ++step) {
      const int position = position_of(release, row);
      branches_[branch].node.position = position;
      branches_[branch].node.phase = static_cast<std::uint8_t>(phase);
      forest_.occupied[position] = 1;
      branch = child_of(branch, events[step]);
      branches_[branch].node.alive = apart && step < last_seen;
      if (++phase == phases_) {
        release.caught = design_.contexts > 1 && chain_.is_capture(events[step]);
        phase = 0;
        ++row;
      }
    }
    branches_[branch].node.count += release.count;
    forest_.total_count += release.count;
    if (options_.keep_endings) endings_.push_back({record, static_cast<std::size_t>(branch)});
    release.step = end;
    release.state = state;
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

  int root_for(const Release& release, bool apart) {
    const int row = release.step / phases_ + 1;
    const auto position = static_cast<std::size_t>(position_of(release, row));
    const std::size_t key = (position * phases_ + release.step % phases_) * dead_ + release.state;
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

  void flatten() {
    profile_.trees.begin = static_cast<int>(forest_.trees.size());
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
                               static_cast<std::uint8_t>(root.state), single});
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
  int stratum_ = 0;
  Profile profile_;
  std::vector<Branch> branches_;
  std::vector<Root> roots_;
  std::vector<int> queue_;
  std::vector<std::size_t> node_of_branch_;
  std::vector<Forest::Ending> endings_;
};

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
  Pooler pooler(records, design, chain, options, forest);
  for (int profile = 0; profile < design.profiles(); ++profile) {
    pooler.add_profile(profile, by_profile.data() + start[profile],
                       by_profile.data() + start[profile + 1]);
  }
  return forest;
}

}  // namespace recapture
