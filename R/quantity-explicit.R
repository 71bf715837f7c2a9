# What the closed-form estimators share: a list of tables with a title.

#' @rdname estimates
#' @export
estimates.recapture_explicit <- function(fit, what = NULL, level = 0.95, ...) { # nolint
  local_number_format()
  check_no_dots(...)
  check_level(level)
  aliases <- c(N = "abundance", B = "births", marked = "M")
  one <- function(name) {
    table <- fit$estimates[[if (name %in% names(aliases)) aliases[[name]] else name]]
    if (is.null(table)) {
      abort(
        "argument", "There is no {deparse1(name)} here; there are {in_code(names(fit$estimates))}."
      )
    }
    explicit_intervals(table, level)
  }
  if (length(what) == 1L) {
    one(what)
  } else {
    stack_estimates(lapply(setNames(nm = what %||% names(fit$estimates)), one))
  }
}

#' A table of closed-form estimates with their status, to which limits can be added
#'
#' @param frame List of columns that label the rows.
#' @param value,variance Numeric vectors.
#' @param highest Number: the top of the range.
#' @param floor Numeric vector or NULL, as in a quantity.
#' @param exact Logical: are these counts, which the model takes as known?
#' @noRd
explicit_table <- function(frame, value, variance, highest = 1, floor = NULL, exact = FALSE) {
  known <- is.finite(value)
  se <- ifelse(known & is.finite(variance) & variance > -1e-12, sqrt(abs(variance)), NA_real_)
  status <- rep("ok", length(value))
  # The formula gives no error where a count that it rests on is 0.
  status[is.na(se) | se <= 1e-9 * abs(value)] <- if (exact) "fixed" else "boundary"
  status[which(value < (floor %||% 0) - 1e-12 | value > highest + 1e-12)] <- "inadmissible"
  status[!known] <- "confounded"
  se[status == "boundary"] <- NA_real_
  table <- list2DF(c(
    giving_way(frame, estimate_columns),
    list(estimate = ifelse(known, value, NA_real_), se = se, status = status)
  ))
  structure(
    table,
    scale = if (highest == 1) "share" else if (is.null(floor)) "identity" else "log",
    floor = floor
  )
}

#' That table with its limits
#'
#' @param table Data frame from `explicit_table()`.
#' @param level Number.
#' @noRd
explicit_intervals <- function(table, level) {
  scale <- attr(table, "scale")
  limits <- wald_limits(
    table$estimate, table$se, sub("share", "identity", scale), level, attr(table, "floor")
  )
  # These estimators can pass 1, so a logit would make nonsense of one that comes near it.
  if (scale == "share") {
    limits <- lapply(limits, function(x) ifelse(table$status == "ok", pmin(pmax(x, 0), 1), x))
  }
  columns <- c(as.list(table), limits)
  list2DF(columns[c(setdiff(names(columns), estimate_columns), estimate_columns)])
}

#' These estimators, unlike the fits, give survival over each whole interval
#'
#' @param study A study.
#' @noRd
per_interval_note <- function(study) {
  if (any(study$lengths != 1)) "Survival is over each whole interval, whatever its length."
}
