#' Average estimates over models
#'
#' Weights each model's estimates by its support. The standard error is unconditional: it includes
#' the disagreement among models (Burnham and Anderson 2004).
#'
#' There is a row for each combination of the variables that any model uses. A model in which a row
#' is confounded is left out of that row, and `weight` says how much of the total support remains.
#' Population sizes are by the groups that every model has.
#'
#' @param models The result of [fit_all()] or [compare_models()], or a list of fits.
#' @param what A string: a parameter or a derived quantity, as for [estimates()]. By default every
#'   parameter that the models share.
#' @param newdata A data frame, as for [predict()][predict.recapture_fit], or NULL.
#' @inheritParams estimates
#' @return A data frame like that of [estimates()], with `weight`. It has a `plot()` method.
#' @examples
#' models <- fit_all(fit_js, capsid, phi = list(~1, ~time), p = list(~1, ~time), b = list(~time))
#' model_average(models, "abundance")
#' @export
model_average <- function(models, what = NULL, newdata = NULL, by = NULL, level = 0.95,
                          c_hat = NULL) {
  check_number(level, 0.01, 0.99999)
  criterion <- sub("^Q", "", attr(models, "criterion") %||% "AICc")
  table <- compare_models(models, criterion = criterion, c_hat = c_hat)
  fits <- attr(table, "fits")
  one <- function(name) average_quantity(fits, table$weight, name, newdata, by, level)
  result <- if (length(what) == 1L) {
    one(what)
  } else {
    shared <- Reduce(intersect, lapply(fits, function(fit) names(fit$designs)))
    stacked <- stack_estimates(lapply(setNames(nm = what %||% shared), one))
    stacked[c(setdiff(names(stacked), "weight"), "weight")]
  }
  structure(
    result,
    what = if (length(what) == 1L) what,
    caption = rates_caption(fits[[1L]], what %||% names(fits[[1L]]$designs)),
    class = c("recapture_average", "data.frame")
  )
}

#' The table of one quantity, averaged over the fits
#'
#' @param fits List of fits.
#' @param weights Numeric vector.
#' @param name String.
#' @inheritParams model_average
#' @noRd
average_quantity <- function(fits, weights, name, newdata, by, level) {
  quantities <- aligned_quantities(fits, name, newdata, by)
  timed <- any(unlist(lapply(quantities, function(q) names(q$frame))) %in% timed_columns)
  if (timed && length(unique(lapply(fits, function(fit) round(fit$study$times, 8L)))) > 1L) {
    abort(
      "comparison", "These fits have different `times`, so their values of `{name}` cannot be",
      "matched. Fit them to one `captures` object."
    )
  }
  tables <- Map(function(q, fit) tabulate_quantity(q, fit, level, fit$c_hat), quantities, fits)
  by_occasion <- unlist(lapply(fits, function(fit) names(which(fit$layout$sources == "occasion"))))
  frame <- joined_frame(lapply(quantities, `[[`, "frame"), last = by_occasion)
  n <- max(lengths(frame), 1L)
  rows <- lapply(quantities, function(q) {
    match_rows(frame[names(q$frame)], q$frame, n, length(q$value))
  })
  column <- function(field) {
    do.call(cbind, Map(function(table, row) table[[field]][row], tables, rows))
  }
  value <- column("estimate")
  weight <- rep(weights, each = n) * !is.na(value)
  total <- rowSums(weight)
  mean_of <- function(x) rowSums(weight * x, na.rm = TRUE) / total
  estimate <- mean_of(value)
  se <- sqrt(mean_of(replace(column("se"), is.na(column("se")), 0)^2 + (value - estimate)^2))
  all_are <- function(kinds) rowSums(weight * !column("status") %in% kinds) == 0
  status <- rep("ok", n)
  status[all_are(c("boundary", "fixed")) & se < 1e-8] <- "boundary"
  status[all_are("fixed") & se < 1e-8] <- "fixed"
  status[total == 0] <- "confounded"
  se[status %in% c("boundary", "confounded")] <- NA
  estimate[total == 0] <- NA
  limits <- wald_limits(
    estimate, se, quantities[[1L]]$scale, level, quantities[[1L]]$floor[rows[[1L]]]
  )
  frame <- frame[!startsWith(names(frame) %||% character(), ".")]
  frame <- with_labels(frame, fits[[1L]]$study$calendar)
  list2DF(
    c(frame, list(estimate = estimate, se = se), limits, list(status = status, weight = total))
  )
}

#' Each model's quantity, with the variables through which their rows can be matched
#'
#' @inheritParams average_quantity
#' @noRd
aligned_quantities <- function(fits, name, newdata, by) {
  summed <- vapply(fits, function(fit) isTRUE(quantity_kinds(fit)[name] == "population"), NA)
  if (any(summed) || !is.null(by)) {
    by <- by %||% Reduce(intersect, lapply(fits, model_groups))
    return(lapply(fits, named_quantity, name, by = by))
  }
  get <- function(fit, extra = character()) {
    if (is.null(newdata)) {
      named_quantity(fit, name, extra)
    } else {
      predicted_quantity(fit, name, newdata, extra)
    }
  }
  quantities <- lapply(fits, get)
  timed <- unlist(Map(function(q, fit) {
    sources <- fit$layout$sources[intersect(names(q$frame), names(fit$layout$sources))]
    names(sources)[sources == "occasion" | names(sources) %in% c("time", "Time", design_variables)]
  }, quantities, fits))
  if (length(unique(timed)) > 1L) lapply(fits, get, "time") else quantities
}

#' Every combination of rows that agree in the columns that they share
#'
#' @param frames List of frames.
#' @param last Character vector: the columns that matter least to the order of the rows.
#' @noRd
joined_frame <- function(frames, last = character()) {
  frames <- Filter(length, frames)
  if (length(frames) == 0L) {
    return(list())
  }
  joined <- Reduce(function(a, b) {
    # A model without some row, such as an empty cohort, must not remove it from the others.
    merge(
      a, b,
      by = intersect(names(a), names(b)), all = setequal(names(a), names(b)), sort = FALSE
    )
  }, lapply(frames, function(frame) unique(list2DF(frame))))
  columns <- unique(c(intersect(".new", names(joined)), unlist(lapply(frames, names))))
  joined <- as.list(joined)[columns]
  take(joined, sorting(joined[order(names(joined) %in% last)]))
}
