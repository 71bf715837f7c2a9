#' Average estimates over models
#'
#' Weights each model's estimates by its support. The standard error is unconditional: it includes
#' the disagreement among models (Burnham and Anderson 2004).
#'
#' There is a row for each combination of the models' variables that the real animals have, and
#' every model is evaluated at it. A numeric covariate is at its mean; but at each group's own if
#' that lies outside some group's range, and if a model cuts it into classes, at the value nearest
#' the middle of each. The values in `newdata` are taken as given. Population sizes are by the
#' groups that every model has. Fits whose `times` give a rate or a row different meanings are
#' refused.
#'
#' A model in which a row is confounded is left out of that row, and `weight` says how much of the
#' total support remains. If a size is `Inf` in any model, however weak, so is its average: its
#' lower limit still holds, and for an estimate the model must be dropped from the set.
#'
#' Wald's interval is built from the unconditional standard error. By default it gives way where
#' the models that would be profiled (see [estimates()]) have 1% of the weight or more, or the
#' average is on a boundary. Each limit is then the value at which the weighted mean of the models'
#' one-sided p-values is `(1 - level) / 2`, from their profiles or their own Wald intervals; and the
#' interval is stretched, if need be, to hold the estimate.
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
                          c_hat = NULL, interval = c("auto", "wald", "profile")) {
  table <- ranked_models(models, c_hat)
  fits <- lapply(attr(table, "fits"), current_fit)
  fits <- lapply(fits, with_intervals, level, NULL, interval, environment())
  one <- function(name) average_quantity(fits, table$weight, name, newdata, by)
  result <- noting_unprofiled(if (length(what) == 1L) {
    one(what)
  } else {
    shared <- Reduce(intersect, lapply(fits, function(fit) names(fit$designs)))
    stack_estimates(lapply(setNames(nm = what %||% shared), one))
  })
  structure(
    result$value,
    what = if (length(what) == 1L) what,
    caption = c(rates_caption(fits[[1L]], what %||% names(fits[[1L]]$designs)), result$caption),
    models = list(
      models = nrow(table), criterion = attr(table, "criterion"), c_hat = fits[[1L]]$c_hat,
      best_weight = table$weight[1L]
    ),
    class = c("recapture_average", "data.frame")
  )
}

#' @export
`[.recapture_average` <- function(x, ...) keep_attributes(NextMethod(), x, estimate_columns)

#' The comparison of some models, by the criterion that they have been compared by, if any
#'
#' @inheritParams model_average
#' @noRd
ranked_models <- function(models, c_hat) {
  criterion <- sub("^Q", "", attr(models, "criterion") %||% "AICc")
  compare_models(models, criterion = criterion, c_hat = c_hat)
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
  se[status %in% c("boundary", "confounded")] <- NA
  list(estimate = estimate, se = se, status = status, support = support, shares = shares)
}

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
