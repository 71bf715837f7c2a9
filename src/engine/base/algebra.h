#ifndef RECAPTURE_ENGINE_ALGEBRA_H
#define RECAPTURE_ENGINE_ALGEBRA_H

#include <Eigen/Core>
#include <vector>

namespace recapture {

using Vector = Eigen::VectorXd;
using Matrix = Eigen::MatrixXd;

struct Span {
  int begin = 0;
  int end = 0;

  int size() const { return end - begin; }
};

inline double largest(const Vector& x) { return x.size() > 0 ? x.lpNorm<Eigen::Infinity>() : 0.0; }

Vector chosen(const Vector& all, const std::vector<int>& indices);

// The product, at a cost that falls with the number of zeros in either factor.
Matrix product(const Eigen::Ref<const Matrix>& left, const Eigen::Ref<const Matrix>& right);

// Makes a square matrix the sum of itself and its transpose.
void add_transpose(Matrix& square);

}  // namespace recapture

#endif
