# One table from several models' quantities and their weights.

#' The comparison of some models, by the criterion that they have been compared by, if any
#'
#' @inheritParams model_average
#' @noRd
ranked_models <- function(models, c_hat) {
  criterion <- sub("^Q", "", attr(models, "criterion") %||% "AICc")
  compare_models(models, criterion = criterion, c_hat = c_hat)
}

#' A table of class `recapture_average`
#'
#' @param table Data frame.
#' @param ranked Data frame from `ranked_models()`.
#' @param what String or NULL: what it is of, if that is one thing.
#' @param fit One of the fits, from `with_intervals()`.
#' @param caption,titles Character vectors or NULL, for its plot; see `plot_tables()`.
#' @noRd
as_average <- function(table, ranked, what, fit, caption = NULL, titles = NULL) {
  models <- list(
    models = nrow(ranked), criterion = attr(ranked, "criterion"),
    c_hat = attr(ranked, "fits")[[1L]]$c_hat, best_weight = ranked$weight[1L]
  )
  structure(
    table,
    what = what, caption = caption, models = models, titles = if (length(titles) > 0L) titles,
    level = fit$intervals$level, unit = fit$study$calendar$unit,
    class = c("recapture_average", "data.frame")
  )
}

#' The table of one quantity, averaged over the fits
#'
#' @param fits List of fits from `with_intervals()`.
#' @param weights Numeric vector.
#' @param name String.
#' @inheritParams model_average
#' @noRd
average_quantity <- function(fits, weights, name, newdata, by) {
  aligned <- aligned_quantities(fits, name, newdata, by)
  check_same_times(fits, name, names(aligned$frame))
  quantities <- Map(take_quantity, Map(with_status, aligned$quantities, fits), aligned$rows)
  averaged_table(quantities, aligned$frame, fits, weights)
}

#' @param frame List of columns that label the rows.
#' @inheritParams weighted_estimates
#' @inheritParams average_quantity
#' @noRd
averaged_table <- function(quantities, frame, fits, weights) {
  average <- weighted_estimates(quantities, weights, fits[[1L]]$c_hat)
  limits <- average_limits(average, quantities, fits)
  taken <- c(names(frame), unlist(lapply(fits, function(fit) fit$layout$used)))
  own <- list(limits$method, average$support)
  beside(shown_variables(frame, fits[[1L]]), c(
    average[c("estimate", "se")], limits[c("lower", "upper")], average["status"],
    setNames(own, lapply(c("interval", "weight"), spare_name, taken))
  ))
}

#' The `estimate`, `se` and `status` of an average; the `support` of the models in each row; and
#' their `shares` of it, as a matrix of rows by models
#'
#' @param quantities List of quantities from `with_status()`, with the same rows.
#' @inheritParams average_quantity
#' @param c_hat Number.
#' @noRd
weighted_estimates <- function(quantities, weights, c_hat) {
  column <- function(field) do.call(cbind, lapply(quantities, `[[`, field))
  is <- function(kinds) array(column("status") %in% kinds, dim(column("status")))
  value <- column("estimate")
  used <- is(c("ok", "boundary", "fixed"))
  # A weight that underflows is still a weight.
  shares <- used * rep(pmax(weights, 1e-300), each = nrow(used))
  support <- rowSums(shares)
  shares <- shares / pmax(support, 1e-300)
  mean_of <- function(x) rowSums(ifelse(used, shares * x, 0))
  estimate <- replace(mean_of(value), support == 0, NA)
  se <- sqrt(mean_of(ifelse(is("ok"), column("se")^2 * c_hat, 0) + (value - estimate)^2))
  agreed <- se <= 1e-8 * abs(estimate) & mean_of(is("ok")) < 1e-16
  status <- rep("ok", length(se))
  status[which(agreed | is.infinite(estimate))] <- "boundary"
  status[which(agreed & mean_of(!is("fixed")) == 0)] <- "fixed"
  status[support == 0] <- "confounded"
  for (row in which(is.infinite(estimate))) {
    estimate[row] <- weighted_median(value[row, used[row, ]], shares[row, used[row, ]])
    if (is.finite(estimate[row])) status[row] <- "median"
  }
  se[status %in% c("boundary", "confounded", "median")] <- NA
  list(estimate = estimate, se = se, status = status, support = support, shares = shares)
}

#' The least value that has over half of the weight at or below it
#'
#' @param x,weights Numeric vectors; the second sums to 1.
#' @noRd
weighted_median <- function(x, weights) sort(x)[match(TRUE, cumsum(weights[order(x)]) > 0.5)]

#' Refuse to average what depends on `times`, if the fits differ in them
#'
#' @inheritParams average_quantity
#' @param variables Character vector: those that label the rows.
#' @noRd
check_same_times <- function(fits, name, variables) {
  differ <- function(field) {
    !all(vapply(fits, function(fit) {
      isTRUE(all.equal(fit$study[[field]], fits[[1L]]$study[[field]], check.attributes = FALSE))
    }, NA))
  }
  scaled <- unlist(lapply(fits, function(fit) fit$designs[[name]]$per_unit))
  uneven <- vapply(fits, function(fit) any(abs(fit$study$lengths - 1) > 1e-8), NA)
  if (length(unique(scaled)) > 1L && any(uneven)) {
    abort(
      "comparison",
      "`{name}` is per unit of time in some of these fits, and per interval in others.",
      "See `per_unit` in `describe_chain()`."
    )
  }
  per_unit <- name %in% entry_parameters[-1L] ||
    isTRUE(fits[[1L]]$designs[[name]]$per_unit)
  if (any(variables %in% timed_columns) && differ("times") || per_unit && differ("lengths")) {
    abort(
      "comparison", "These fits have different `times`, so their values of `{name}` cannot be",
      "matched. Fit them to one `captures` object."
    )
  }
}
