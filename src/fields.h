// Reads the vectors and lists that R passes to the engine.
#ifndef RECAPTURE_FIELDS_H
#define RECAPTURE_FIELDS_H

#include <RcppEigen.h>

#include <algorithm>
#include <cstring>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include "engine/base/algebra.h"

namespace recapture::from_r {

// Refuses any other storage type, since a converted copy would not outlive this call.
inline SEXP of_type(SEXP x, SEXPTYPE type) {
  if (static_cast<SEXPTYPE>(TYPEOF(x)) == type) return x;
  throw std::invalid_argument(std::string("the engine expected the type ") + Rf_type2char(type));
}

inline const int* integers(SEXP x) { return INTEGER(of_type(x, INTSXP)); }
inline const double* numbers(SEXP x) { return REAL(of_type(x, REALSXP)); }
inline Eigen::Map<const Vector> vector_view(SEXP x) { return {numbers(x), Rf_xlength(x)}; }
inline MatrixView matrix_view(SEXP x) { return {numbers(x), Rf_nrows(x), Rf_ncols(x)}; }
inline Vector vector(SEXP x) { return vector_view(x); }
inline Matrix matrix(SEXP x) { return matrix_view(x); }
inline std::vector<int> integer_vector(SEXP x) {
  return {integers(x), integers(x) + Rf_xlength(x)};
}
inline std::vector<std::string_view> texts(SEXP x) {
  std::vector<std::string_view> result(Rf_length(of_type(x, STRSXP)));
  for (int i = 0; i < Rf_length(x); ++i) result[i] = CHAR(STRING_ELT(x, i));
  return result;
}

}  // namespace recapture::from_r

namespace recapture {

// A list that R keeps alive, or NULL. A missing field is an error that names it.
class Fields {
 public:
  Fields(SEXP list) : list_(Rf_isNull(list) ? list : from_r::of_type(list, VECSXP)) {}

  int size() const { return Rf_length(list_); }
  SEXP item(int i) const { return VECTOR_ELT(list_, i); }
  bool has(const char* name) const { return find(name) >= 0; }

  SEXP operator[](const char* name) const {
    const int place = find(name);
    if (place < 0) throw std::invalid_argument(std::string("the engine was given no ") + name);
    return item(place);
  }
  double number(const char* name) const { return Rcpp::as<double>((*this)[name]); }
  int integer(const char* name) const { return Rcpp::as<int>((*this)[name]); }
  bool flag(const char* name) const { return integer(name) != 0; }
  const char* text(const char* name) const { return Rcpp::as<const char*>((*this)[name]); }

 private:
  int find(const char* name) const {
    SEXP names = Rf_getAttrib(list_, R_NamesSymbol);
    for (int i = 0; i < Rf_length(names); ++i) {
      if (std::strcmp(CHAR(STRING_ELT(names, i)), name) == 0) return i;
    }
    return -1;
  }

  SEXP list_;
};

}  // namespace recapture

#endif
