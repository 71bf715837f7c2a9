#include "engine/results/states.h"

#include <algorithm>

#include "engine/base/watch.h"
#include "engine/likelihood/worker.h"

namespace recapture {
namespace {

// The forward-backward algorithm, on matrices of states by latent classes.
class Smoother {
 public:
  Smoother(const Model& model, const Vector& coefficients, const std::vector<int>& row_of)
      : model_(model),
        design_(model.design),
        chain_(*model.chain),
        row_of_(row_of),
        worker_(model),
        dead_(chain_.dead_state()),
        forward_(model.steps + 1, Matrix(dead_ + 1, design_.classes)),
        positions_(model.steps) {
    worker_.values.set(coefficients);
  }

  // `chances` has a column for each occasion of each record.
  void add(const Record& record, Matrix& chances) {
    const Eigen::Index first_column = static_cast<Eigen::Index>(model_.occasions) * record.index;
    const Release& release = record.release;
    if (release.pattern != loaded_) worker_.load(loaded_ = release.pattern);
    events_ = model_.records.events_of(record.history);
    go_forward(record);
    Matrix later = Matrix::Ones(dead_ + 1, design_.classes);
    Matrix given_all;
    for (int step = record.stop; step >= release.step; --step) {
      if (step < record.stop) later = pulled_back(later, step);
      given_all = forward_[step].cwiseProduct(later);
      given_all /= given_all.sum();
      if (step % chain_.phases() != 0) continue;
      double* own = chances.col(first_column + step / chain_.phases()).data();
      for (int latent = 0; latent < design_.classes; ++latent) {
        for (int state = 0; state <= dead_; ++state)
          own[row_of_[state]] += given_all(state, latent);
      }
    }
    // A recycled animal has no one time of entry.
    if (!model_.has_entry() || !record.first_capture || model_.recycling) return;
    for (int latent = 0; latent < design_.classes; ++latent) {
      add_entry(release.step, design_.redraws_classes() ? 0 : latent, given_all.col(latent).sum(),
                chances, first_column);
    }
  }

 private:
  void go_forward(const Record& record) {
    const Release& release = record.release;
    const int stratum = design_.stratum_of_pattern[release.pattern];
    plant(release);
    int last_seen = record.stop;
    while (last_seen > release.step && events_[last_seen - 1] == kNothing) --last_seen;
    bool caught = release.caught;
    for (int step = release.step; step < record.stop; ++step) {
      const int row = step / chain_.phases() + 1;
      positions_[step] = design_.position(stratum, release.cohort, row, caught);
      Matrix mass = forward_[step];
      if (redraws(step)) mass = mass.rowwise().sum() * class_shares(step).transpose();
      Matrix& onward = forward_[step + 1];
      onward.setZero();
      transitions(step, [&](int latent, int from, int to, double chance) {
        onward(to, latent) += mass(from, latent) * chance;
      });
      // After a long gap, the chance of being alive would underflow beside that of being dead.
      for (int latent = 0; latent < design_.classes && step + 1 < last_seen; ++latent) {
        onward(dead_, latent) = 0.0;
      }
      onward /= onward.sum();
      if ((step + 1) % chain_.phases() != 0) continue;
      caught = design_.caught_after(row, caught, chain_.is_capture(events_[step]));
    }
    Watch::poll(static_cast<double>(model_.steps) * dead_ * design_.classes);
  }

  void plant(const Release& release) {
    Matrix& mass = forward_[release.step];
    mass.setZero();
    for (int latent = 0; latent < design_.classes; ++latent) {
      const double share = worker_.class_share(release, latent);
      worker_.first_outcomes(release, latent, outcomes_);
      for (const Outcome& outcome : outcomes_) {
        if (outcome.event != release.state + 1) continue;
        mass(outcome.to, latent) += share * outcome.probability;
      }
    }
  }

  Matrix pulled_back(const Matrix& later, int step) {
    Matrix earlier = Matrix::Zero(later.rows(), later.cols());
    transitions(step, [&](int latent, int from, int to, double chance) {
      // A state that cannot be reached could otherwise take up the whole scale.
      if (forward_[step + 1](to, latent) > 0.0) earlier(from, latent) += chance * later(to, latent);
    });
    if (redraws(step)) earlier = Vector(earlier * class_shares(step)).replicate(1, design_.classes);
    earlier /= earlier.maxCoeff();
    return earlier;
  }

  // Calls visit(latent, from, to, chance) for each outcome that has the step's event.
  template <class Visit>
  void transitions(int step, Visit&& visit) {
    for (int latent = 0; latent < design_.classes; ++latent) {
      const Parameters at = worker_.values.at(positions_[step], latent);
      for (int from = 0; from < dead_; ++from) {
        if (!is_reached(step, from)) continue;
        chain_.outcomes(step % chain_.phases(), from, at, outcomes_);
        for (const Outcome& outcome : outcomes_) {
          if (outcome.event == events_[step]) visit(latent, from, outcome.to, outcome.probability);
        }
      }
      if (events_[step] == kNothing) visit(latent, dead_, dead_, 1.0);
    }
  }

  bool is_reached(int step, int state) const {
    for (int latent = 0; latent < design_.classes; ++latent) {
      if (forward_[step](state, latent) != 0.0) return true;
    }
    return false;
  }
  bool redraws(int step) const {
    return design_.classes > 1 && design_.redraws_classes() && design_.opens_session(step + 1);
  }
  Vector class_shares(int step) const {
    const Parameters at = worker_.values.at(positions_[step], 0);
    Vector shares(design_.classes);
    for (int latent = 0; latent < design_.classes; ++latent) {
      shares[latent] = at(model_.shared_slot(kClassShareSlot), latent).value;
    }
    return shares;
  }

  // Of the unmarked animals that are there at an occasion, a known share has just entered.
  void add_entry(int first, int latent, double weight, Matrix& chances, Eigen::Index first_column) {
    const FirstCapture::Course& course = worker_.first_capture.course(latent);
    std::vector<double> newcomers(first + 1);
    double unmarked = 0.0;
    for (int t = 0; t <= first; ++t) {
      unmarked = unmarked * course.survival[t].value + course.entries[t].value;
      newcomers[t] = unmarked > 0.0 ? course.entries[t].value / unmarked : 0.0;
      if (!design_.redraws_classes()) {
        unmarked *= 1.0 - course.capture[t].value;
      } else if (t < first && design_.opens_session(t + 1)) {
        unmarked *= worker_.first_capture.sessions().chances(design_.session_of[t], 0).missed.value;
      }
    }
    double there = weight;
    for (int t = first - 1; t >= 0; --t) {
      there *= std::max(1.0 - newcomers[t + 1], 0.0);
      chances(row_of_[dead_ + 1], first_column + t) += there;
      chances(row_of_[dead_ + 2], first_column + t) += weight - there;
    }
  }

  const Model& model_;
  const Design& design_;
  const Chain& chain_;
  const std::vector<int>& row_of_;
  Worker worker_;
  const int dead_;
  int loaded_ = -1;
  const unsigned char* events_ = nullptr;
  std::vector<Matrix> forward_;  // by the steps taken
  std::vector<int> positions_;
  std::vector<Outcome> outcomes_;
};

}  // namespace

Matrix state_chances(const Model& model, const Vector& coefficients,
                     const std::vector<int>& row_of) {
  const Eigen::Index occasions = model.occasions;
  Matrix chances = Matrix::Zero(*std::max_element(row_of.begin(), row_of.end()) + 1,
                                occasions * model.records.size);
  Smoother smoother(model, coefficients, row_of);
  for (const Record& record : by_pattern(model.records, model.design.patterns(), false)) {
    smoother.add(record, chances);
  }
  return chances;
}

}  // namespace recapture
