#' Covariances of coefficients or of real estimates
#'
#' With `what`, the rows are those of [estimates()], and the diagonal is the square of its `se`.
#' That is the matrix to carry into a population model. It comes from the delta method, and for
#' sizes includes the sampling of the animals caught.
#'
#' A fixed value has a covariance of 0. A row that has no standard error, because it is confounded
#' or on a boundary, is `NA`. The other rows hold a value on a boundary where it is.
#'
#' @param object A `recapture_fit`.
#' @param what NULL, for the coefficients. Otherwise as for [estimates()]: a character vector of
#'   quantities, a one-sided formula, or a list of either. Several give their joint covariance.
#' @param complete A logical: keep the rows and columns that are `NA`?
#' @inheritParams estimates
#' @return A symmetric matrix, with names as [confint()][confint.recapture_fit] gives them.
#' @examples
#' fit <- fit_cjs(capsid, phi ~ Time)
#' vcov(fit)
#' cov2cor(vcov(fit, "phi"))[1:3, 1:3]
#' vcov(fit, list(early = ~ prod(phi[Time < 4]), late = ~ prod(phi[Time > 9])))
#' @export
vcov.recapture_fit <- function(object, what = NULL, by = NULL, c_hat = NULL, complete = TRUE, ...) {
  warn_of_dots(...)
  check_flag(complete)
  fit <- with_intervals(current_fit(object, "object"), 0.95, c_hat, "wald")
  if (!is.null(by) && !is.character(what)) {
    abort("argument", "`by` is for population sizes and rates.")
  }
  parts <- within_memory("This covariance", if (length(what) == 0L) {
    quantity <- coefficient_quantity(fit)
    list(c(quantity, list(keys = quantity$frame$term)))
  } else {
    Map(keyed_quantity, c(what), names(c(what)) %||% "", list(fit), list(by))
  })
  gather <- function(field) unlist(lapply(parts, `[[`, field), use.names = FALSE)
  stacked <- function(field) {
    width <- max(vapply(parts, function(part) NCOL(part[[field]]), 0L))
    do.call(rbind, lapply(parts, function(part) {
      none <- matrix(0, length(part$value), width)
      if (is.null(part[[field]])) none else padded_sum(none, part[[field]])
    }))
  }
  keys <- as.character(gather("keys"))
  check_memory(24 * length(keys)^2, paste("The covariance of", with_noun(length(keys), "value")))
  jacobian <- if (length(parts) == 1L) parts[[1L]]$jacobian else stacked("jacobian")
  covariance <- (covariance_of(fit, jacobian) + tcrossprod(stacked("noise"))) * fit$c_hat
  status <- unlist(lapply(parts, function(part) with_status(part, fit)$status))
  covariance[status == "fixed", ] <- covariance[, status == "fixed"] <- 0
  known <- status %in% c("ok", "fixed")
  covariance[!known, ] <- covariance[, !known] <- NA
  covariance <- `dimnames<-`((covariance + t(covariance)) / 2, list(keys, keys))
  if (complete) covariance else covariance[known, known, drop = FALSE]
}

#' The quantity that a name or a formula stands for, with the `keys` of its rows
#'
#' @param what String or one-sided formula.
#' @param label String: what the user called it, or "".
#' @param fit Fit from `with_intervals()`.
#' @param by Character vector or NULL, as for `estimates()`.
#' @noRd
keyed_quantity <- function(what, label, fit, by) {
  named <- is.character(what)
  quantity <- if (named) named_quantity(fit, what, by = by) else expression_quantity(fit, what)
  if (!nzchar(label)) label <- if (named) what else deparse1(what[[2L]])
  c(quantity, list(keys = row_keys(label, tabulate_quantity(quantity, fit))))
}
