// A cache that lives as long as the R object that holds it, and is never saved with it.
//
// R writes a weak reference to a file without its contents. It is kept behind a null external
// pointer because `identical()` and `all.equal()` take any two of those for the same.
#include <stdexcept>

#include "to_r.h"

// [[Rcpp::export(rng = false)]]
SEXP new_cache() {
  // The pointer cannot be its own key: `object.size()` would go round for ever.
  const Rcpp::RObject key = R_MakeExternalPtr(nullptr, R_NilValue, R_NilValue);
  const Rcpp::RObject empty = R_MakeWeakRef(R_NilValue, R_NilValue, R_NilValue, FALSE);
  return R_MakeExternalPtr(nullptr, key, empty);
}

// The cache's environment, which is empty at first and after it has been saved and read.
// [[Rcpp::export(rng = false)]]
SEXP cache_contents(SEXP cache) {
  if (TYPEOF(cache) != EXTPTRSXP) throw std::invalid_argument("this is no cache");
  const SEXP kept = R_WeakRefValue(R_ExternalPtrProtected(cache));
  if (kept != R_NilValue) return kept;
  const Rcpp::RObject contents = R_NewEnv(R_EmptyEnv, FALSE, 0);
  R_SetExternalPtrProtected(cache,
                            R_MakeWeakRef(R_ExternalPtrTag(cache), contents, R_NilValue, FALSE));
  return contents;
}
