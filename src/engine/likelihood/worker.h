// One thread's view of a model: the values of one pattern at a time.
#ifndef RECAPTURE_ENGINE_WORKER_H
#define RECAPTURE_ENGINE_WORKER_H

#include "engine/likelihood/first_capture.h"
#include "engine/likelihood/model.h"

namespace recapture {

class Worker {
 public:
  explicit Worker(const Model& model)
      : values(model.design),
        scratch(scratch_for(model)),
        first_capture(model, values, scratch),
        model_(model),
        before_marking_(first_capture.needed()) {}
  Worker(const Worker&) = delete;
  Worker& operator=(const Worker&) = delete;

  // The likelihood needs no row after a pattern's histories have ended, unlike what they might have
  // been.
  enum class Rows : unsigned char { kAll, kFollowed };

  void load(int pattern, Rows wanted = Rows::kAll) {
    loaded_ = &model_.forest.patterns[pattern];
    const bool all = wanted == Rows::kAll || before_marking_;
    rows_ = {loaded_->first_row, (all ? model_.design.rows : loaded_->last_row) + 1};
    for_each_track([&](int track) { values.load(pattern, track, rows_); });
    if (before_marking_) first_capture.record(pattern);
  }
  void unload() {
    if (before_marking_) first_capture.push();
    for_each_track([&](int track) { values.unload(track, rows_); });
  }

  // The same two, with second derivatives.
  void load(int pattern, Curvature& curvature, Rows wanted = Rows::kAll) {
    load(pattern, wanted);
    curvature.next_pattern();
    for_each_track([&](int track) { curvature.load_track(track, rows_); });
  }
  void unload(Curvature& curvature) {
    if (before_marking_) first_capture.push(curvature);
    for_each_track([&](int track) {
      curvature.unload_track(track, rows_);
      values.unload(track, rows_);
    });
  }

  // Among the loaded pattern's animals of a release.
  double class_share(const Release& release, int latent) const {
    const int classes = model_.design.classes;
    const bool goes_on = release.step < model_.steps || model_.chain->hides_first_state();
    if (classes == 1 || !(goes_on || model_.describes_unmarked())) return 1.0 / classes;
    const int row = release.step / model_.chain->phases() + 1;
    return scratch.shares[scratch.first_share(row, release.state) + latent];
  }

  // The ways in which a release of the loaded pattern begins: one, unless the chain draws it.
  void first_outcomes(const Release& release, int latent, std::vector<Outcome>& list) const {
    const Chain& chain = *model_.chain;
    if (!chain.hides_first_state()) {
      return list.assign(1, {release.state + 1, chain.released_in(release.state), 1.0});
    }
    const int position =
        model_.design.first_position(model_.design.stratum_of_pattern[release.pattern],
                                     release.cohort, release.step / chain.phases() + 1);
    chain.outcomes(kFirstCapture, 0, values.at(position, latent), list);
  }

  template <class Visit>
  void for_each_track(Visit&& visit) const {
    for (int i = loaded_->tracks.begin; i < loaded_->tracks.end; ++i) {
      visit(model_.forest.tracks[i]);
    }
  }

  Values values;
  Scratch scratch;
  FirstCapture first_capture;

 private:
  static Scratch scratch_for(const Model& model) {
    const auto nodes = static_cast<std::size_t>(model.forest.largest_tree);
    const auto classes = static_cast<std::size_t>(model.design.classes);
    Scratch result;
    result.forward.resize(nodes * classes * (model.chain->dead_state() + 1));
    result.backward.resize(result.forward.size());
    result.rescalings.resize(nodes);
    result.shares_per_row = model.design.classes * model.release_states;
    result.shares_per_state = model.release_states > 1 ? model.design.classes : 0;
    result.shares.resize(classes * model.release_states * (model.design.rows + 1));
    result.share_adjoints.resize(result.shares.size());
    return result;
  }

  const Model& model_;
  const bool before_marking_;
  const Pattern* loaded_ = nullptr;
  Span rows_;
};

}  // namespace recapture

#endif
