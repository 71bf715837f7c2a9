#include "engine/chain/tangents.h"

namespace recapture {

Tangents::Tangents(Curvature& target, Products wanted, int most_nodes, int width)
    : curvature(target),
      products(wanted),
      numbering_(target.coefficients()),
      stride_(Numbering::padded(target.coefficients())),
      width_(width),
      buffer_of_(most_nodes),
      sum_(stride_) {}

void Tangents::add_buffer() {
  free_.push_back(buffers_.emplace_back(static_cast<std::size_t>(stride_) * width_, 0.0).data());
}

void Tangents::add_share(int state, int share) {
  for (int i = 0; i < share_numbering->size(); ++i) {
    const double derivative = (*of_shares)(i, share);
    if (derivative == 0.0) continue;
    at(0, state)[numbering_.number(share_numbering->coefficients()[i])] += derivative;
  }
}

void Tangents::drop_below(int node, int state, double level) {
  double* tangent = at(node, state);
  std::replace_if(
      tangent, tangent + numbering_.size(), [=](double x) { return std::abs(x) < level; }, 0.0);
}

void Tangents::scale(int node, int state, double factor) {
  double* tangent = at(node, state);
  for (int i = 0; i < numbering_.size(); ++i) tangent[i] *= factor;
}

void Tangents::end(int node, double count, double probability) {
  for (int i = 0; i < numbering_.size(); i += Numbering::kLanes) {
    Lanes sum = Lanes::Zero();
    for (int state = 0; state < width_; ++state) sum += lanes(at(node, state) + i);
    lanes(&sum_[i]) = sum * (1.0 / probability);
  }
  curvature.add_square(products == Products::kHessian ? -count : count, numbering_, sum_.data());
}

}  // namespace recapture
