// Dense algebra.
//
// Each distinct Eigen expression is a new set of classes to compile, and these would take most of
// the time to install. So the engine keeps to sums and multiples of whole vectors and matrices, and
// to the functions here. Any other formula is written by element. For the same reason it writes
// `-1.0 * x` for `-x`, and `Vector(a - b)` where an expression would be used further.
#ifndef RECAPTURE_ENGINE_ALGEBRA_H
#define RECAPTURE_ENGINE_ALGEBRA_H

#include <Eigen/Core>
#include <vector>

namespace recapture {

using Vector = Eigen::VectorXd;
using Matrix = Eigen::MatrixXd;
// A matrix that something else owns.
using MatrixView = Eigen::Map<const Matrix>;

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

inline MatrixView view_of(const Matrix& x) { return {x.data(), x.rows(), x.cols()}; }
inline double* column_data(Matrix& x, Eigen::Index j) { return x.data() + j * x.rows(); }
inline const double* column_data(const Matrix& x, Eigen::Index j) {
  return x.data() + j * x.rows();
}

// Each of these copies.
Vector vector_at(const double* values, Eigen::Index size);
Vector vector_of(const std::vector<double>& values);
Vector chosen(const Vector& all, const std::vector<int>& indices);
Vector column(const Matrix& matrix, Eigen::Index j);
Vector diagonal(const Matrix& square);
Matrix transposed(const MatrixView& matrix);
inline Matrix transposed(const Matrix& matrix) { return transposed(view_of(matrix)); }
Matrix first_columns(const Matrix& matrix, Eigen::Index count);
Matrix side_by_side(const Matrix& left, const Matrix& right);
Matrix with_column(const Matrix& left, const Vector& right);

Vector filled(Eigen::Index size, double value);
Matrix filled(Eigen::Index rows, Eigen::Index columns, double value);
Matrix identity(Eigen::Index size);
void fill(Vector& vector, Span span, double value);
void set_column(Matrix& matrix, Eigen::Index j, const Vector& values);

// The largest absolute value; 0 if there is none.
double largest(const Vector& x);
bool is_finite(const Vector& x);
bool is_finite(const Matrix& x);
bool are_equal(const Vector& a, const Vector& b);
Eigen::Index nonzeros(const double* values, Eigen::Index size);
Vector row_sums(const Matrix& matrix);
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

// The product, at a cost that falls with the number of zeros in either factor.
Matrix product(const MatrixView& left, const MatrixView& right);
Matrix product(const Matrix& left, const Matrix& right);
Vector times(const MatrixView& left, const Vector& right);
inline Vector times(const Matrix& left, const Vector& right) { return times(view_of(left), right); }
// left' * right
Vector transposed_times(const MatrixView& left, const Vector& right);
inline Vector transposed_times(const Matrix& left, const Vector& right) {
  return transposed_times(view_of(left), right);
}
Vector by_element(const Vector& left, const Vector& right);
// Adds `factor * source` to `target`.
void add_multiple(double* target, double factor, const double* source, Eigen::Index size);
// from + distance * along
Vector moved(const Vector& from, double distance, const Vector& along);

// Makes a square matrix the sum of itself and its transpose.
void add_transpose(Matrix& square);

}  // namespace recapture

#endif
