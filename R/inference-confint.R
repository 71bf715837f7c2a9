#' Confidence intervals
#'
#' Limits for coefficients, or for the rows of [estimates()], whose help describes the methods.
#' Under `"auto"` a coefficient has Wald's interval unless it is on a boundary. An estimate on a
#' boundary has no Wald interval, so it is profiled under every method. A confounded one has no
#' interval.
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
  delayedAssign("coefficients", with_status(coefficient_quantity(object), object))
  limits <- do.call(rbind, c(list(matrix(0, 0L, 2L)), lapply(c(parm), function(what) {
    if (is.character(what) && what %in% terms) {
      coefficient_interval(take_quantity(coefficients, match(what, terms)), object)
    } else {
      natural_intervals(what, object)
    }
  })))
  tails <- format(100 * (1 + c(-level, level)) / 2, trim = TRUE, scientific = FALSE, digits = 3L)
  `colnames<-`(limits, paste(tails, "%"))
}

#' A coefficient's limits, as a matrix of one row
#'
#' @param quantity Quantity from `with_status()`, of one coefficient.
#' @param fit Fit from `with_intervals()`.
#' @noRd
coefficient_interval <- function(quantity, fit) {
  table <- tabulate_quantity(quantity, fit, fit$intervals$level, fit$c_hat)
  limits <- c(table$lower, table$upper)
  if (table$status == "boundary" || (fit$intervals$method == "profile" && table$status == "ok")) {
    weights <- quantity$weights[quantity$origin, ]
    unit <- max(abs(weights * over_designs(fit, anchor_slopes)))
    evaluate <- function(working) {
      value <- sum(weights * over_designs(fit, at_anchors, working))
      c(value, weights * over_designs(fit, anchor_slopes, working)) / unit
    }
    course <- list(held_value = identity, gradient = evaluate(fit$working)[-1L])
    course$held <- if (all(over_designs(fit, anchor_slopes)[weights != 0] == 1)) {
      list(rows = rbind(weights, 0) / unit, offsets = c(0, 0))
    } else {
      list(evaluate = evaluate)
    }
    ends <- evaluate(fit$intervals$peak$home)[1L] + c(-30, 30)
    path <- new_path(fit, course, table$estimate / unit, table$se / unit, ends)
    if (table$status == "boundary") path$peak$enter <- mean(ends)
    limits <- unit * path_limits(path)
  }
  matrix(limits, 1L, dimnames = list(table$term, NULL))
}

#' The limits of each row of a quantity, as a matrix
#'
#' @inheritParams coefficient_interval
#' @param what String or one-sided formula.
#' @noRd
natural_intervals <- function(what, fit) {
  named <- is.character(what)
  quantity <- if (named) named_quantity(fit, what, brief = TRUE) else expression_quantity(fit, what)
  quantity <- with_status(quantity, fit)
  table <- estimate_table(quantity, fit)
  limits <- cbind(table$lower, table$upper)
  for (row in which(table$status == "boundary" & !was_profiled(table))) {
    limits[row, ] <- row_profile(quantity, row, fit)$limits
  }
  `rownames<-`(limits, row_keys(if (named) what else deparse1(what[[2L]]), table))
}
