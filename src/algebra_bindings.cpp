// Matrices for R; see R/base-sparse.R, whose indices count from 1.
#include "engine/design/basis.h"
#include "to_r.h"

namespace {

using namespace recapture;

Sparse sparse_from(Fields entries) {
  const int* row = from_r::integers(entries["row"]);
  const int* column = from_r::integers(entries["column"]);
  const int* dim = from_r::integers(entries["dim"]);
  const auto value = from_r::vector_view(entries["value"]);
  Triplets triplets;
  triplets.reserve(value.size());
  for (int i = 0; i < value.size(); ++i) triplets.emplace_back(row[i] - 1, column[i] - 1, value[i]);
  return sparse_of(dim[0], dim[1], triplets);
}

std::vector<int> from_one(std::vector<int> indices) {
  for (int& index : indices) ++index;
  return indices;
}

}  // namespace

// [[Rcpp::export(rng = false)]]
Rcpp::List engine_basis(Fields entries, SEXP ranks, double bound, int most) {
  const Watch watching = watch();
  const Basis basis = basis_of(sparse_from(entries), from_r::integer_vector(ranks), bound, most);
  return list_of({{"kept", from_one(basis.kept)},
                  {"anchors", from_one(basis.anchors)},
                  {"rows", entries_of(basis.rows)},
                  {"to_working", entries_of(basis.to_working)},
                  {"to_nothing", entries_of(basis.to_nothing)}});
}

// For each column of a logical matrix: its `first` and `last` true entry, or 0, and their `count`.
// [[Rcpp::export(rng = false)]]
Rcpp::List true_span(const Rcpp::LogicalMatrix& flags) {
  const int rows = flags.nrow();
  const int columns = flags.ncol();
  Rcpp::IntegerVector first(columns);
  Rcpp::IntegerVector last(columns);
  Rcpp::IntegerVector count(columns);
  const int* flag = flags.begin();
  for (int j = 0; j < columns; ++j) {
    for (int i = 1; i <= rows; ++i) {
      if (*flag++ != 1) continue;
      if (count[j]++ == 0) first[j] = i;
      last[j] = i;
    }
  }
  return list_of({{"first", first}, {"last", last}, {"count", count}});
}

// [[Rcpp::export(rng = false)]]
Rcpp::List sparse_product(Fields left, Fields right) {
  return entries_of(sparse_from(left) * sparse_from(right));
}

// For each row x of a sparse matrix: x * symmetric * x'.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector sparse_quadratic(Fields rows, SEXP symmetric) {
  const Watch watching = watch();
  const Sparse columns = sparse_from(rows).transpose();
  const MatrixView matrix = from_r::matrix_view(symmetric);
  if (matrix.rows() != columns.rows()) throw std::invalid_argument("non-conformable matrices");
  Vector forms = Vector::Zero(columns.cols());
  for (Eigen::Index j = 0; j < columns.cols(); ++j) {
    for (Sparse::InnerIterator it(columns, j); it; ++it) {
      double sum = 0.0;
      for (Sparse::InnerIterator other(columns, j); other; ++other)
        sum += other.value() * matrix(other.row(), it.row());
      forms[j] += it.value() * sum;
    }
    Watch::poll(columns.outerIndexPtr()[j + 1] - columns.outerIndexPtr()[j]);
  }
  return to_r(forms);
}

// The length of each row of a sparse matrix times a dense one.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector sparse_lengths(Fields rows, SEXP dense) {
  const Watch watching = watch();
  const Sparse columns = sparse_from(rows).transpose();
  const Matrix across = from_r::matrix_view(dense).transpose();
  if (across.cols() != columns.rows()) throw std::invalid_argument("non-conformable matrices");
  Vector lengths(columns.cols());
  Vector sum(across.rows());
  for (Eigen::Index j = 0; j < columns.cols(); ++j) {
    sum.setZero();
    for (Sparse::InnerIterator it(columns, j); it; ++it) {
      sum += it.value() * across.col(it.row());
    }
    lengths[j] = sum.norm();
    Watch::poll(static_cast<double>(sum.size()));
  }
  return to_r(lengths);
}

// `%*%`, but quick where either matrix is mostly zeros, and open to interrupts.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix matrix_product(SEXP left, SEXP right) {
  if (Rf_ncols(left) != Rf_nrows(right)) throw std::invalid_argument("non-conformable matrices");
  const Watch watching = watch();
  return to_r(recapture::product(from_r::matrix_view(left), from_r::matrix_view(right)));
}
