#include "engine/likelihood/tape_curvature.h"

#include <algorithm>

#include "engine/base/watch.h"

namespace recapture {
namespace {

inline void add_column(Matrix& target, int to, double factor, const Matrix& source, int from) {
  if (factor == 0.0) return;
  double* sum = target.col(to).data();
  const double* part = source.col(from).data();
  for (Eigen::Index i = 0, size = source.rows(); i < size; i += Numbering::kLanes) {
    lanes(sum + i) += factor * lanes(part + i);
  }
}

}  // namespace

template <class Visit>
void TapeCurvature::in_batches(const Tape& tape, const Curvature& curvature, Visit&& visit) {
  constexpr int kMostNumbers = 1 << 18;
  numbering_.clear();
  for (const Tape::Input& input : tape.inputs()) {
    for (const Curvature::Term& term : curvature.gradient_of(input.parameter)) {
      numbering_.number(term.coefficient);
    }
  }
  const int directions =
      Numbering::padded(kMostNumbers / static_cast<int>(tape.operations().size()) + 1);
  for (int first = 0; first < numbering_.size(); first += directions) {
    const Span batch{first, std::min(first + directions, numbering_.size())};
    forward(tape, curvature, batch);
    visit(batch);
    Watch::poll(static_cast<double>(tangents_.size()));
  }
}

void TapeCurvature::forward(const Tape& tape, const Curvature& curvature, Span batch) {
  const auto& operations = tape.operations();
  const int rows = Numbering::padded(batch.size());
  tangents_.resize(rows, static_cast<Eigen::Index>(operations.size()));
  std::fill_n(tangents_.data(), rows, 0.0);
  auto input = tape.inputs().begin();
  for (int i = 1; i < tangents_.cols(); ++i) {
    const Tape::Operation operation = operations[i];
    double* own = tangents_.col(i).data();
    const double* left = tangents_.col(operation.left).data();
    const double* right = tangents_.col(operation.right).data();
    for (int k = 0; k < rows; k += Numbering::kLanes) {
      lanes(own + k) = operation.by_left * lanes(left + k) + operation.by_right * lanes(right + k);
    }
    if (input == tape.inputs().end() || input->index != i) continue;
    for (const Curvature::Term& term : curvature.gradient_of((input++)->parameter)) {
      const int number = numbering_.number(term.coefficient);
      if (number >= batch.begin && number < batch.end) own[number - batch.begin] += term.derivative;
    }
  }
}

void TapeCurvature::backward(const Tape& tape) {
  adjoint_tangents_.setZero(tangents_.rows(), tangents_.cols());
  for (int i = static_cast<int>(tangents_.cols()) - 1; i > 0; --i) {
    const auto& [left, right, by_left, by_right, by_both, by_right_twice] = tape.operations()[i];
    add_column(adjoint_tangents_, left, by_left, adjoint_tangents_, i);
    add_column(adjoint_tangents_, right, by_right, adjoint_tangents_, i);
    add_column(adjoint_tangents_, left, tape.swept(i) * by_both, tangents_, right);
    add_column(adjoint_tangents_, right, tape.swept(i) * by_both, tangents_, left);
    add_column(adjoint_tangents_, right, tape.swept(i) * by_right_twice, tangents_, right);
  }
}

const Matrix& TapeCurvature::gradients(const Tape& tape, const std::vector<Recorded>& outputs,
                                       const Curvature& curvature) {
  const auto count = static_cast<Eigen::Index>(outputs.size());
  in_batches(tape, curvature, [&](Span batch) {
    gradients_.resize(numbering_.size(), count);
    for (Eigen::Index j = 0; j < count; ++j) {
      std::copy_n(tangents_.col(outputs[j].index).data(), batch.size(),
                  &gradients_(batch.begin, j));
    }
  });
  gradients_.resize(numbering_.size(), count);
  return gradients_;
}

void TapeCurvature::add_hessian(const Tape& tape, Curvature& curvature) {
  in_batches(tape, curvature, [&](Span batch) {
    backward(tape);
    block_.setZero(tangents_.rows(), numbering_.size());
    for (const Tape::Input& input : tape.inputs()) {
      for (const Curvature::Term& term : curvature.gradient_of(input.parameter)) {
        add_column(block_, numbering_.number(term.coefficient), term.derivative, adjoint_tangents_,
                   input.index);
      }
    }
    const int* coefficients = numbering_.coefficients();
    for (int j = 0; j < numbering_.size(); ++j) {
      curvature.add_to_column(coefficients[j], 0.5, coefficients + batch.begin,
                              block_.col(j).data(), batch.size());
    }
  });
}

}  // namespace recapture
