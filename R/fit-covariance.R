# The covariance of a fit's working coefficients. It is a matrix or, so that its size is linear in
# the levels of random effects, a list that stands for loadings * core * loadings' + root * root'.

#' The covariance of some linear functions of the coefficients
#'
#' @param fit A `recapture_fit`, or any list with a `covariance`.
#' @param functions Numeric matrix, with a row for each.
#' @noRd
covariance_of <- function(fit, functions) {
  parts <- fit$covariance
  if (is.matrix(parts)) {
    return(transformed(parts, functions))
  }
  own <- as_dense(sparse_product(as_sparse(functions), parts$root))
  transformed(parts$core, matrix_product(functions, parts$loadings)) + matrix_product(own, t(own))
}

#' Their variances alone
#'
#' @param functions Numeric or sparse matrix, with a row for each.
#' @inheritParams covariance_of
#' @noRd
variances_of <- function(fit, functions) {
  parts <- fit$covariance
  if (is.matrix(parts) && is.matrix(functions)) {
    return(rowSums(matrix_product(functions, parts) * functions))
  }
  if (is.matrix(parts)) {
    return(sparse_quadratic(functions, parts))
  }
  if (is.matrix(functions)) functions <- as_sparse(functions)
  own <- sparse_product(functions, parts$root)
  sparse_quadratic(sparse_product(functions, as_sparse(parts$loadings)), parts$core) +
    sum_by(own$value^2, own$row, own$dim[1L])
}

#' The variance of one coefficient
#'
#' @param index Integer.
#' @inheritParams covariance_of
#' @noRd
variance_at <- function(fit, index) {
  variances_of(fit, new_sparse(1L, index, 1, c(1L, length(fit$working))))
}

#' Does a fit lack a covariance, as it does at a saddle?
#'
#' @inheritParams covariance_of
#' @noRd
lacks_covariance <- function(fit) anyNA(fit$covariance, recursive = TRUE)
