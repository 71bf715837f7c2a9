#include "engine/results/session_summaries.h"

#include <array>

#include "engine/base/watch.h"

namespace recapture {
namespace {

// Adds the chance of each count of further captures (rows) after a first at each occasion.
void add_class(const Model& model, Worker& worker, const Catch& group, int latent, Matrix& joint) {
  const Design& design = model.design;
  SessionCapture& sessions = worker.first_capture.sessions();
  const int stratum = design.stratum_of_pattern[group.pattern];
  const Span occasions = design.occasions_of(group.session);
  const int length = occasions.size();
  const Vector none = Vector::Unit(length, 0);
  // The further captures after an occasion, for an animal that does not or does count as caught.
  std::array<Vector, 2> further{none, none};
  for (int t = occasions.end - 1;; --t) {
    const double lost = model.handling.losses[model.handling_column(stratum, t)];
    const Vector after_capture = lost * none + (1.0 - lost) * further[1];
    joint.col(t - occasions.begin) +=
        sessions.first_in_class(t, group.state, latent).value * after_capture;
    if (t == occasions.begin) return;
    Vector with_one = Vector::Zero(length);
    with_one.tail(length - 1) = after_capture.head(length - 1);
    for (const int before : {1, 0}) {
      const int position = design.position(stratum, occasions.begin + 1, t, before == 1);
      if (position < 0) continue;
      const double p = worker.values.at(position, latent)(sessions.capture_slot(group.state)).value;
      further[before] = p * with_one + (1.0 - p) * further[design.remembers ? before : 0];
    }
  }
}

Matrix multinomial_covariance(const Vector& chances) {
  return Matrix(chances.asDiagonal()) - chances * chances.transpose();
}

}  // namespace

SessionSummaries session_summaries(const Model& model, const Vector& coefficients,
                                   const std::vector<Catch>& catches) {
  const Eigen::Index k = model.occasions;
  SessionSummaries result{Vector::Zero(k), Vector::Zero(k), Matrix::Zero(2 * k, 2 * k)};
  Worker worker(model);
  worker.values.set(coefficients);
  for (const Catch& group : catches) {
    worker.load(group.pattern);
    const auto [begin, end] = model.design.occasions_of(group.session);
    const int length = end - begin;
    Watch::poll(length * length);
    Matrix joint = Matrix::Zero(length, length);
    for (int latent = 0; latent < model.design.classes; ++latent) {
      add_class(model, worker, group, latent, joint);
    }
    joint /= joint.sum();
    const Vector first = joint.colwise().sum();
    const Vector often = joint.rowwise().sum();
    result.first.segment(begin, length) += group.count * first;
    result.often.segment(begin, length) += group.count * often;
    Matrix& covariance = result.covariance;
    const Matrix across = group.count * (joint - often * first.transpose());
    covariance.block(begin, begin, length, length) += group.count * multinomial_covariance(first);
    covariance.block(k + begin, k + begin, length, length) +=
        group.count * multinomial_covariance(often);
    covariance.block(k + begin, begin, length, length) += across;
    covariance.block(begin, k + begin, length, length) += across.transpose();
  }
  return result;
}

}  // namespace recapture
