# What is decided about profiles for a whole fit, from its size alone.

#' Which rows a fit can `afford` to profile unasked: "all"; the "essential", which have no useful
#' Wald interval; or "none". From how many other `starts` its profiles can be checked. And whether
#' it is `regular`, with one optimum, inside its range.
#'
#' @param fit A `recapture_fit`.
#' @param pass Number: the work of one evaluation of its likelihood.
#' @noRd
profile_plan <- function(fit, pass) {
  n <- length(fit$working)
  # A row's two limits take about 20 steps, and their check from another start ten times as long.
  row <- 20 * (pass + n^3 / 300)
  rows <- max(sum(vapply(fit$model$parameters, function(x) sum(is.na(x$fixed)), 0L)), n)
  if (fit$layout$unmarked) rows <- rows + fit$model$strata * length(openings(fit$study))
  # The parameters of random effects are profiled without their levels.
  outer <- n - length(level_indices(effects_of(fit$designs)))
  essential <- sum(fit$edges != 0L) * row +
    length(parameters_of(effects_of(fit$designs))) * 20 * (pass + outer^3 / 300)
  list(
    afford = c("all", "essential", "none")[which(c(rows * row, essential, 0) <= unasked_work)[1L]],
    starts = checking_work %/% (10 * max(rows, 1) * row),
    regular = ncol(cbind(fit$boundary, fit$confounded, fit$other_optima)) == 0L
  )
}

#' Where the confidence region may have an arm that a path from the optimum would miss: three
#' standard errors out along its longest axis, and where one covariate sorts the animals into the
#' sure and the impossible
#'
#' @inheritParams profile_plan
#' @return List: a column of `weights` on the working coefficients for each `value` of their sum.
#' @noRd
possible_arms <- function(fit) {
  n <- length(fit$working)
  slopes <- unlist(lapply(fit$designs, function(design) fixed_index(design)[!design$anchors$level]))
  weights <- diag(n)[, rep(slopes, each = 4L), drop = FALSE]
  value <- rep(c(-20, -4, 4, 20), length(slopes))
  if (n > 0L && all(is.finite(unlist(fit$covariance, use.names = FALSE)))) {
    spectrum <- eigen(covariance_of(fit, diag(n)), symmetric = TRUE)
    axis <- spectrum$vectors[, 1L]
    reach <- min(3 * sqrt(max(spectrum$values[1L], 0)), tolerances$sloping)
    weights <- cbind(axis, axis, weights)
    value <- c(sum(axis * fit$working) + c(-reach, reach), value)
  }
  list(weights = weights, value = value)
}

#' The working coefficients, drawn back from where a link is too flat to be left again
#'
#' @param fit A `recapture_fit`.
#' @noRd
off_the_flats <- function(fit) {
  outward <- drop(fit$boundary %*% crossprod(fit$boundary, fit$working - fit$rough))
  # Coefficients that ran off together come back together.
  alone <- row_lengths(fit$boundary) > 1 - tolerances$in_subspace &
    row_lengths(fit$joint) < tolerances$in_subspace
  far <- ifelse(alone, abs(outward), max(abs(outward[!alone]), 0))
  # The sine is flat at its ends, which are near.
  fit$working - outward * pmax(1 - tolerances$sloping / pmax(far, 1), 0.2)
}
