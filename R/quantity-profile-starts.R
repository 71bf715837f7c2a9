# The points from which a profile is climbed anew, in case its path has kept to a lower ridge.

#' What the profiles of one fit share: the height of its `top`, its `home`, a start that is
#' wholly `afresh`, and all the `starts` from which a limit is checked
#'
#' @param fit A `recapture_fit`.
#' @noRd
profiles_peak <- function(fit) {
  home <- off_the_flats(fit)
  afresh <- list(working = fit$rough, cautious = TRUE)
  starts <- list(list(working = home))
  if (is_rugged(fit)) {
    peaks <- pmin(pmax(fit$runners_up, fit$rough - 8), fit$rough + 8)
    others <- c(as_columns(list(peaks)), steep_starts(fit))
    starts <- c(starts, list(afresh), lapply(others, function(x) list(working = x)))
  }
  list(
    top = fit$log_likelihood - likelihood_constant(fit), home = home, afresh = afresh,
    starts = starts
  )
}

#' Is there a lesser peak that a 95% interval would reach?
#'
#' @inheritParams profiles_peak
#' @noRd
has_rival_peak <- function(fit) {
  fall <- 2 * (fit$log_likelihood - fit$peaks)
  any(fall > 2e-3 & fall < stats::qchisq(0.95, 1))
}

#' Could a profile have several peaks? So it can if the fit has, or is poorly known and more than a
#' plain model of one state.
#'
#' @inheritParams profiles_peak
#' @noRd
is_rugged <- function(fit) {
  sums <- any(vapply(fit$model$parameters, function(p) any(diff(c(0L, p$row_ends)) > 1L), NA))
  vague <- ncol(fit$boundary) > 0L || !all(diag(fit$covariance) < 0.25)
  hidden <- fit$study$phases > 1L || length(fit$family$events$symbols) > 2L ||
    has_hidden_classes(fit)
  any(fit$peaks < fit$log_likelihood - 1e-3) ||
    isTRUE(vague && (sums || hidden || length(fit$layout$continuous) > 0L))
}

#' Starts at which one covariate sorts a few animals into the sure and the impossible
#'
#' @inheritParams profiles_peak
#' @noRd
steep_starts <- function(fit) {
  slopes <- unlist(lapply(fit$designs, function(design) fixed_index(design)[!design$anchors$level]))
  if (!length(slopes) %in% 1:2 || sum(fit$study$records$count) > 150) {
    return(NULL)
  }
  Map(replace, list(fit$rough), rep(slopes, each = 4L), rep(c(-20, -4, 4, 20), length(slopes)))
}

#' The working coefficients, drawn back from where a link is too flat to be left again
#'
#' @inheritParams profiles_peak
#' @noRd
off_the_flats <- function(fit) {
  outward <- drop(fit$boundary %*% crossprod(fit$boundary, fit$working - fit$rough))
  # The sine is flat at its ends, which are near.
  fit$working - outward * max(1 - 6 / max(abs(outward), 1), 0.2)
}
