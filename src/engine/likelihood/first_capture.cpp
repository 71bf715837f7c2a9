#include "engine/likelihood/first_capture.h"

#include <algorithm>
#include <cmath>

#include "engine/likelihood/log_terms.h"

namespace recapture {

FirstCapture::FirstCapture(const Model& model, Values& values, Scratch& scratch)
    : model_(model),
      values_(values),
      scratch_(scratch),
      tape_curvature_(model.design.coefficients),
      sessions_(model, values, tape_),
      courses_(model.design.redraws_classes() ? 1 : model.design.classes),
      untagged_(model.design.classes),
      marked_(model.occasions),
      shares_(model.design.classes > 1 ? scratch.shares.size() : 0) {}

Parameters FirstCapture::unmarked_at(int row, int latent_class) {
  return values_.at(model_.design.position(stratum_, 0, row, false), latent_class);
}

void FirstCapture::record(int pattern) {
  pattern_ = pattern;
  stratum_ = model_.design.stratum_of_pattern[pattern];
  tape_.clear();
  sessions_.begin(pattern);
  if (model_.has_entry()) record_markings();
  if (model_.design.classes == 1) return;
  std::fill(shares_.begin(), shares_.end(), tape_.constant(0.0));
  if (model_.has_entry() ? model_.design.redraws_classes() : model_.design.has_sessions()) {
    record_class_shares_in_sessions();
  } else if (model_.has_entry()) {
    record_class_shares_at_marking();
  } else {
    record_class_shares_at_release();
  }
  for (std::size_t i = 0; i < shares_.size(); ++i) scratch_.shares[i] = shares_[i].value;
}

void FirstCapture::record_markings() {
  std::fill(marked_.begin(), marked_.end(), tape_.constant(0.0));
  for (int latent = 0; latent < courses(); ++latent) {
    record_entries(latent);
    if (model_.design.redraws_classes()) {
      record_first_captures_by_session();
    } else {
      record_first_captures(latent);
    }
  }
  markings_ = tape_.constant(0.0);
  for (const Recorded& marked : marked_) markings_ += marked;
  unseen_ = tape_.input(unmarked_at(0, 0)(model_.shared_slot(kUnseenSlot)));
  animals_seen_ = 0.0;
  const Span span = model_.forest.patterns[pattern_].first_captures;
  for (int i = span.begin; i < span.end; ++i) {
    animals_seen_ += model_.forest.first_captures[i].count;
  }
}

void FirstCapture::record_class_shares_at_marking() {
  for (int t = 0; t < model_.occasions; ++t) {
    for (int latent = 0; latent < courses(); ++latent) {
      // Where nothing can be caught, only injected animals are released.
      const Course& course = courses_[latent];
      shares_[scratch_.first_share(t + 1, 0) + latent] =
          marked_[t].value > 0.0 ? course.share * course.marked[t] / marked_[t] : course.share;
    }
  }
}

void FirstCapture::record_class_shares_in_sessions() {
  for (int t = 0; t < model_.occasions; ++t) {
    for (int state = 0; state < model_.release_states; ++state) {
      sessions_.record_class_shares(t, state, &shares_[scratch_.first_share(t + 1, state)]);
    }
  }
}

void FirstCapture::record_class_shares_at_release() {
  const Design& design = model_.design;
  const int early = model_.chain->hides_first_state() ? 1 : 0;
  const int first_row = model_.forest.patterns[pattern_].first_row;
  for (int row = first_row + early; row < design.rows + early; ++row) {
    const int position = early == 1 ? design.first_position(stratum_, row, row)
                                    : design.position(stratum_, row, row, true);
    for (int latent = 0; latent < design.classes && position >= 0; ++latent) {
      shares_[scratch_.first_share(row, 0) + latent] =
          tape_.input(values_.at(position, 0)(model_.shared_slot(kClassShareSlot), latent));
    }
  }
}

void FirstCapture::record_entries(int latent_class) {
  Course& course = courses_[latent_class];
  const Design& design = model_.design;
  const int occasions = model_.occasions;
  const int slot = model_.shared_slot(kEntrySlot);
  const Parameters before = unmarked_at(0, latent_class);
  course.share = courses() == 1
                     ? tape_.constant(1.0)
                     : tape_.input(before(model_.shared_slot(kClassShareSlot), latent_class));
  course.entries.resize(occasions);
  course.survival.resize(occasions);
  course.capture.resize(occasions);
  for (int t = 0; t < occasions; ++t) {
    const Parameters at = unmarked_at(t, latent_class);
    if (!design.redraws_classes()) course.capture[t] = tape_.input(at(kCaptureSlot));
    if (design.within_session(t)) {
      course.survival[t] = tape_.constant(1.0);
      course.entries[t] = tape_.constant(0.0);
      continue;
    }
    course.survival[t] = tape_.input(at(kSurvivalSlot));
    if (model_.entry != Entry::kProportions) continue;
    course.entries[t] = tape_.input(before(slot, design.has_sessions() ? design.session_of[t] : t));
  }
  if (model_.entry == Entry::kProportions) return;

  // Rates of change fix the entries up to a factor, so start from a population of 1.
  Recorded present = tape_.constant(1.0);
  Recorded total = course.entries[0] = present;
  for (int t = 1; t < occasions; ++t) {
    if (design.within_session(t)) continue;
    const Recorded& survival = course.survival[t];
    Recorded growth = tape_.input(unmarked_at(t, latent_class)(slot));
    if (model_.entry == Entry::kSeniority) growth = survival / growth;
    if (model_.entry == Entry::kRecruitment) {
      const double length = model_.lengths[t - 1];
      growth = pow(pow(survival, 1.0 / length) + growth, length);
    }
    course.entries[t] = present * (growth - survival);
    total += course.entries[t];
    present = present * growth;
  }
  for (Recorded& entry : course.entries) entry = entry / total;
}

void FirstCapture::record_first_captures(int latent_class) {
  Course& course = courses_[latent_class];
  auto& untagged = untagged_[latent_class];
  course.marked.resize(model_.occasions);
  untagged.clear();
  Recorded unmarked = tape_.constant(0.0);
  for (int t = 0; t < model_.occasions; ++t) {
    unmarked = unmarked * course.survival[t] + course.entries[t];
    for (std::size_t c = 0; c < untagged.size(); ++c) unmarked += course.marked[c] * untagged[c][t];
    course.marked[t] = unmarked * course.capture[t];
    unmarked = unmarked - course.marked[t];
    marked_[t] += course.share * course.marked[t];
    if (model_.recycling) {
      untagged.push_back(model_.recycling(model_, values_, tape_, {stratum_, latent_class, t}));
    }
  }
}

void FirstCapture::record_first_captures_by_session() {
  const Course& course = courses_[0];
  Recorded unmarked = tape_.constant(0.0);
  for (int session = 0; session < model_.design.sessions(); ++session) {
    const Span occasions = model_.design.occasions_of(session);
    unmarked = unmarked * course.survival[occasions.begin] + course.entries[occasions.begin];
    for (int t = occasions.begin; t < occasions.end; ++t) {
      marked_[t] = unmarked * sessions_.first(t, 0);
    }
    unmarked = unmarked * sessions_.chances(session, 0).missed;
  }
}

double FirstCapture::chance_of_marking(int occasion, int state) {
  if (model_.has_entry()) return marked_[occasion].value / markings_.value;
  return sessions_.first(occasion, state).value /
         sessions_.chances(model_.design.session_of[occasion], state).caught.value;
}

// Follows the recursion for first captures with each animal weighted by its markings so far,
// which counts the pairs of markings of one animal.
double FirstCapture::variance_of_markings() const {
  double pairs = 0.0;
  std::vector<double> earlier(model_.occasions);
  for (std::size_t latent = 0; latent < courses_.size() && model_.recycling; ++latent) {
    const Course& course = courses_[latent];
    double unmarked = 0.0;
    for (int t = 0; t < model_.occasions; ++t) {
      unmarked *= course.survival[t].value;
      for (int c = 0; c < t; ++c) {
        unmarked += (course.marked[c].value + earlier[c]) * untagged_[latent][c][t].value;
      }
      earlier[t] = unmarked * course.capture[t].value;
      unmarked -= earlier[t];
      pairs += course.share.value * earlier[t];
    }
  }
  return 2.0 * pairs + markings_.value * (1.0 - markings_.value);
}

void FirstCapture::add_likelihood(LogSum& sum, Curvature* curvature) {
  if (model_.design.has_sessions()) {
    if (!model_.has_entry()) sessions_.add_first_captures(sum, curvature);
    sessions_.add_catches(sum);
  }
  if (!model_.has_entry() || animals_seen_ == 0.0) return;
  const Span span = model_.forest.patterns[pattern_].first_captures;
  for (int i = span.begin; i < span.end; ++i) {
    const FirstCaptures& first = model_.forest.first_captures[i];
    const Recorded& marked = marked_[first.occasion];
    sum.add(first.count, marked.value);
    seed_logarithm(marked, first.count);
  }
  const Recorded rest = model_.counts_superpopulation()
                            ? unseen_ * log_missed(markings_) + log_rising(unseen_, animals_seen_)
                            : -animals_seen_ * log(markings_);
  sum.add_logarithm(rest.value);
  tape_.seed(rest, 1.0);
}

void FirstCapture::push() {
  if (tape_.inputs().empty()) return;
  for (std::size_t i = 0; i < shares_.size(); ++i) {
    if (scratch_.share_adjoints[i] == 0.0) continue;
    tape_.seed(shares_[i], scratch_.share_adjoints[i]);
    scratch_.share_adjoints[i] = 0.0;
  }
  tape_.sweep(values_.adjoints());
}

void FirstCapture::push(Curvature& curvature) {
  if (tape_.inputs().empty()) return;
  push();
  tape_curvature_.add_hessian(tape_, curvature);
}

void FirstCapture::differentiate_shares(Tangents& tangents) {
  if (model_.design.classes == 1) return;
  tangents.of_shares = &tape_curvature_.gradients(tape_, shares_, tangents.curvature);
  tangents.share_numbering = &tape_curvature_.numbering();
}

void FirstCapture::list_markings(std::vector<Score>& scores) {
  const Span span = model_.forest.patterns[pattern_].first_captures;
  for (int i = span.begin; i < span.end; ++i) {
    const FirstCaptures& first = model_.forest.first_captures[i];
    scores.push_back({log(marked_[first.occasion] / markings_), first.count});
  }
  // The number seen speaks only of its expectation. The little that its binomial variance adds
  // would pass for information on a ridge.
  if (model_.counts_superpopulation() && animals_seen_ > 0.0) {
    scores.push_back({log(superpopulation() * markings_), animals_seen_});
  }
}

void FirstCapture::add_score_products(Curvature& curvature) {
  if (!model_.describes_unmarked()) return;
  std::vector<Score> scores;
  if (model_.has_entry()) {
    list_markings(scores);
  } else {
    sessions_.list_first_captures(scores);
  }
  sessions_.list_catches(scores);
  std::vector<Recorded> logs(scores.size());
  std::transform(scores.begin(), scores.end(), logs.begin(),
                 [](const Score& score) { return score.log_probability; });
  const Matrix& gradients = tape_curvature_.gradients(tape_, logs, curvature);
  for (Eigen::Index j = 0; j < gradients.cols(); ++j) {
    curvature.add_square(scores[j].count, tape_curvature_.numbering(), gradients.col(j).data());
  }
}

}  // namespace recapture
