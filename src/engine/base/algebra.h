// What the engine needs of dense algebra beside Eigen.
#ifndef RECAPTURE_ENGINE_ALGEBRA_H
#define RECAPTURE_ENGINE_ALGEBRA_H

#include <Eigen/Core>
#include <vector>

namespace recapture {

using Vector = Eigen::VectorXd;
using Matrix = Eigen::MatrixXd;
// A matrix that something else owns.
using MatrixView = Eigen::Map<const Matrix>;
// Any matrix expression, which is copied only if it must be.
using MatrixRef = Eigen::Ref<const Matrix>;

struct Span {
  int begin = 0;
  int end = 0;

  int size() const { return end - begin; }
};

template <class Element>
Vector vector_of(Eigen::Index size, Element&& element) {
  Vector result(size);
  for (Eigen::Index i = 0; i < size; ++i) result[i] = element(i);
  return result;
}

inline Vector vector_of(const std::vector<double>& values) {
  return Vector::Map(values.data(), static_cast<Eigen::Index>(values.size()));
}

template <class Values>
auto segment(Values& values, Span span) {
  return values.segment(span.begin, span.size());
}

Vector chosen(const Vector& all, const std::vector<int>& indices);
// Where an index is in a rising list of them.
int place_in(const std::vector<int>& rising, int index);
Matrix side_by_side(const MatrixRef& left, const MatrixRef& right);

// The largest absolute value; 0 if there is none.
template <class Values>
double largest(const Eigen::MatrixBase<Values>& x) {
  return x.size() > 0 ? x.template lpNorm<Eigen::Infinity>() : 0.0;
}

inline bool are_equal(const Vector& a, const Vector& b) { return a.size() == b.size() && a == b; }
inline Eigen::Index nonzeros(const MatrixRef& x) { return (x.array() != 0.0).count(); }

// The indices from the least key to the greatest, and ties as they came.
std::vector<int> order_of(const std::vector<double>& keys);

template <class Item, class Key>
std::vector<Item> sorted_by(const std::vector<Item>& items, Key&& key_of) {
  std::vector<double> keys(items.size());
  for (std::size_t i = 0; i < items.size(); ++i) keys[i] = key_of(items[i]);
  std::vector<Item> sorted = items;
  Item* next = sorted.data();
  for (const int i : order_of(keys)) *next++ = items[i];
  return sorted;
}

// The product, which can be interrupted, at a cost that falls with the zeros in either factor.
Matrix product(const MatrixRef& left, const MatrixRef& right);

// Makes a square matrix the sum of itself and its transpose.
void add_transpose(Matrix& square);

}  // namespace recapture

#endif
