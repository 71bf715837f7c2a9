// What the engine gives back to R: results, and control while it works.
#ifndef RECAPTURE_TO_R_H
#define RECAPTURE_TO_R_H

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
