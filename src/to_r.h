// What the engine gives back to R: results, and control while it works.
#ifndef RECAPTURE_TO_R_H
#define RECAPTURE_TO_R_H

#include <initializer_list>
#include <type_traits>

#include "engine/base/watch.h"
#include "from_r.h"

namespace recapture {

// If R cannot allocate, it must not jump past the engine's destructors.
inline Rcpp::NumericVector to_r(const Vector& x) {
  Rcpp::NumericVector result(
      Rcpp::unwindProtect([&] { return Rf_allocVector(REALSXP, x.size()); }));
  std::copy_n(x.data(), x.size(), result.begin());
  return result;
}

inline Rcpp::NumericMatrix to_r(const Matrix& x) {
  Rcpp::NumericMatrix result(Rcpp::unwindProtect([&] {
    return Rf_allocMatrix(REALSXP, static_cast<int>(x.rows()), static_cast<int>(x.cols()));
  }));
  std::copy_n(x.data(), x.size(), result.begin());
  return result;
}

inline SEXP text_to_r(std::string_view utf8) {
  return Rf_mkCharLenCE(utf8.data(), static_cast<int>(utf8.size()), CE_UTF8);
}

struct Field {
  Field(const char* own_name, SEXP own_value) : name(own_name), value(own_value) {}
  template <class Value, class = std::enable_if_t<!std::is_convertible_v<Value, SEXP>>>
  Field(const char* own_name, const Value& own_value) : Field(own_name, Rcpp::wrap(own_value)) {}

  const char* name;
  Rcpp::RObject value;
};

// `Rcpp::List::create()`, for any number of fields.
inline Rcpp::List list_of(std::initializer_list<Field> fields) {
  Rcpp::List list(fields.size());
  Rcpp::CharacterVector names(fields.size());
  R_xlen_t i = 0;
  for (const Field& field : fields) {
    SET_VECTOR_ELT(list, i, field.value);
    SET_STRING_ELT(names, i++, Rf_mkChar(field.name));
  }
  Rf_setAttrib(list, R_NamesSymbol, names);
  return list;
}

// A sparse matrix as R/base-sparse.R has it, row by row.
inline Rcpp::List entries_of(const Sparse& by_columns) {
  const Sparse matrix = by_columns.transpose();
  Rcpp::IntegerVector row(matrix.nonZeros());
  Rcpp::IntegerVector column(row.size());
  Rcpp::NumericVector value(row.size());
  for (int i = 0; i < matrix.cols(); ++i) {
    for (int k = matrix.outerIndexPtr()[i]; k < matrix.outerIndexPtr()[i + 1]; ++k) {
      row[k] = i + 1;
      column[k] = matrix.innerIndexPtr()[k] + 1;
      value[k] = matrix.valuePtr()[k];
    }
  }
  const std::vector<int> dim{static_cast<int>(by_columns.rows()),
                             static_cast<int>(by_columns.cols())};
  return list_of({{"row", row}, {"column", column}, {"value", value}, {"dim", dim}});
}

// Checks for an interrupt, and calls the R function `show`, if there is one, with the progress.
inline Watch watch(SEXP show = R_NilValue) {
  return Watch([show](const Progress& progress) {
    Rcpp::checkUserInterrupt();
    if (Rf_isNull(show)) return;
    const Rcpp::Function report(show);
    report(progress.starts, progress.iterations);
  });
}

}  // namespace recapture

#endif
