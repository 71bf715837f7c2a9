#' Confidence intervals
#'
#' Limits for coefficients, or for the rows of [estimates()], whose help describes the methods.
#' Under `"auto"` a coefficient has Wald's interval unless it is on a boundary. An estimate on a
#' boundary has no Wald interval, so it is profiled under every method. A confounded one has no
#' interval. Beside a [random effect][recapture-random], all but `"profile"` allow for few levels.
#'
#' @param object A `recapture_fit`.
#' @param parm A character vector of coefficients or of quantities such as `"phi"` or `"N"`; the
#'   numbers of coefficients; or a one-sided formula, as for [estimates()]. By default all the
#'   coefficients.
#' @param method A string: `"auto"`, `"wald"` or `"profile"`.
#' @param ... Not used.
#' @inheritParams estimates
#' @return A matrix with a row for each coefficient, or for each row of [estimates()].
#' @examples
#' fit <- fit_cjs(capsid, phi ~ time)
#' confint(fit, "phi", method = "profile")
#' @export
confint.recapture_fit <- function(object, parm = NULL, level = 0.95,
                                  method = c("auto", "wald", "profile"), c_hat = NULL, ...) {
  check_no_dots(...)
  # A function written around this one may pass on the two choices that it first had.
  if (identical(method, c("wald", "profile"))) method <- "wald"
  method <- choose_one(method, c("auto", "wald", "profile"))
  object <- with_intervals(current_fit(object, "object"), level, c_hat, method)
  terms <- coefficient_names(object$designs)
  if (is.numeric(parm) && !all(parm %in% seq_along(terms))) {
    abort("argument", "`parm` must be from 1 to {length(terms)}, the number of coefficients.")
  }
  parm <- if (is.numeric(parm)) terms[parm] else parm %||% terms
  named <- intersect(terms, unlist(Filter(is.character, c(parm))))
  coefficients <- if (length(named) > 0L) coefficient_intervals(named, object)
  limits <- do.call(rbind, c(list(matrix(0, 0L, 2L)), lapply(c(parm), function(what) {
    if (is.character(what) && what %in% terms) {
      coefficients[what, , drop = FALSE]
    } else {
      natural_intervals(what, object)
    }
  })))
  tails <- format(100 * (1 + c(-level, level)) / 2, trim = TRUE, scientific = FALSE, digits = 3L)
  `colnames<-`(limits, paste(tails, "%"))
}

#' The limits of some coefficients, as a matrix
#'
#' @param terms Character vector.
#' @param fit Fit from `with_intervals()`.
#' @noRd
coefficient_intervals <- function(terms, fit) {
  quantity <- with_status(coefficient_quantity(fit), fit)
  quantity$home <- drop(quantity$weights %*% over_designs(fit, at_anchors, off_the_flats(fit)))
  quantity <- for_few_levels(take_quantity(quantity, match(terms, quantity$frame$term)), fit)
  table <- tabulate_quantity(quantity, fit, fit$intervals$level, fit$c_hat)
  asked <- fit$intervals$method == "profile" & table$status == "ok"
  `rownames<-`(with_profiles(table, quantity, fit, asked | table$status == "boundary"), terms)
}

#' The limits of each row of a quantity, as a matrix
#'
#' @inheritParams coefficient_intervals
#' @param what String or one-sided formula.
#' @noRd
natural_intervals <- function(what, fit) {
  named <- is.character(what)
  quantity <- if (named) named_quantity(fit, what, brief = TRUE) else expression_quantity(fit, what)
  quantity <- with_status(quantity, fit)
  table <- estimate_table(quantity, fit)
  limits <- with_profiles(table, quantity, fit, table$status == "boundary" & !was_profiled(table))
  `rownames<-`(limits, row_keys(if (named) what else deparse1(what[[2L]]), table))
}

#' A table's limits as a matrix, with those of some rows from their profiles
#'
#' @param table Data frame: the quantity's.
#' @param rows Logical vector.
#' @inheritParams profile_limits
#' @noRd
with_profiles <- function(table, quantity, fit, rows) {
  limits <- cbind(table$lower, table$upper)
  if (any(rows)) limits[rows, ] <- profile_limits(take_quantity(quantity, rows), fit)
  limits
}
