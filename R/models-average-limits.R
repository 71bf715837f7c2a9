# The intervals of model averages.

#' The `lower` and `upper` limits of an average, and the `method` of each row
#'
#' @param average List from `weighted_estimates()`.
#' @inheritParams weighted_estimates
#' @param fits List of fits from `with_intervals()`.
#' @noRd
average_limits <- function(average, quantities, fits) {
  shared <- fits[[1L]]$intervals
  first <- quantities[[1L]]
  limits <- wald_limits(average$estimate, average$se, first$scale, shared$level, first$floor)
  limits$method <- ifelse(average$status == "ok", "wald", NA_character_)
  if (shared$method == "wald") {
    return(limits)
  }
  unsound <- rowSums(average$shares * do.call(cbind, Map(is_unsound, quantities, fits)), TRUE)
  doubtful <- average$status == "ok" & (shared$method == "profile" | unsound >= 0.01)
  rows <- which(doubtful | average$status %in% c("boundary", "median"))
  work <- function(row) {
    counted <- average$shares[row, ] > least_weight
    sum(unlist(Map(profile_work, quantities[counted], fits[counted])))
  }
  found <- affordable_limits(rows, fits, work, function(row) {
    range(tail_area_limits(quantities, fits, average$shares[row, ], row), average$estimate[row])
  })
  done <- !is.na(found[, 1L])
  limits$lower[rows[done]] <- found[done, 1L]
  limits$upper[rows[done]] <- found[done, 2L]
  limits$method[rows[done]] <- "profile"
  limits
}

# A model with less of the weight than this moves no limit enough to be worth its profile.
least_weight <- 1e-4

#' The limits at which the models' mean tail area is what the level leaves
#'
#' @param quantities List of quantities from `with_status()`, with the same rows.
#' @param weights Numeric vector, by model.
#' @param row Integer.
#' @inheritParams average_limits
#' @noRd
tail_area_limits <- function(quantities, fits, weights, row) {
  used <- weights > least_weight
  weights <- weights[used] / sum(weights[used])
  curves <- Map(function(quantity, fit) {
    method <- fit$intervals$method
    profiled <- has_profile(quantity) &
      (method == "profile" | method == "auto" & is_unsound(quantity, fit))
    (if (profiled[row]) row_profile else wald_curve)(quantity, row, fit)
  }, quantities[used], fits[used])
  scale <- search_scale(take_quantity(quantities[used][[1L]], row))
  level <- fits[[1L]]$intervals$level
  vapply(1:2, function(side) {
    # The mean of the tail areas passes its mark between the places where the models' own do.
    own <- range(vapply(curves, function(curve) curve$limits[side], 0))
    gap <- function(at) {
      roots <- vapply(curves, function(curve) curve$root(scale$from(at)), 0)
      sum(weights * stats::pnorm(roots)) - (1 + c(-level, level)[side]) / 2
    }
    ends <- pmin(pmax(scale$to(own), -30), 30)
    gaps <- if (diff(ends) > 1e-6) c(gap(ends[1L]), gap(ends[2L])) else 0
    if (gaps[1L] >= 0 || gaps[2L] <= 0) {
      return(own[if (gaps[1L] >= 0) 1L else 2L])
    }
    scale$from(stats::uniroot(gap, ends, f.lower = gaps[1L], f.upper = gaps[2L], tol = 1e-5)$root)
  }, 0)
}

#' What `row_profile()` gives, from Wald's interval
#'
#' @inheritParams row_profile
#' @noRd
wald_curve <- function(quantity, row, fit) {
  quantity <- take_quantity(quantity, row)
  value <- quantity$estimate
  se <- max(quantity$se * sqrt(fit$c_hat), 0, na.rm = TRUE)
  base <- quantity$floor %||% 0
  limits <- wald_limits(value, se, quantity$scale, fit$intervals$level, quantity$floor)
  list(limits = unlist(limits, use.names = FALSE), root = function(x) {
    if (se == 0) {
      return(if (x >= value) Inf else -Inf)
    }
    switch(quantity$scale,
      logit = (stats::qlogis(x) - stats::qlogis(value)) * value * (1 - value) / se,
      log = log(max(x - base, 0) / (value - base)) / sqrt(log1p((se / (value - base))^2)),
      (x - value) / se
    )
  })
}
