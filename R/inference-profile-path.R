# Following a profile likelihood out from its peak, each point starting from the last.

#' What the profiles of one fit share.
#'
#' @param fit A `recapture_fit`.
#' @param level Number.
#' @param model Environment with `progress` and a count of `limits`. It gets the engine's model as
#'   `opened`, which the caller must close.
#' @noRd
open_profiles <- function(fit, level, model) {
  model$opened <- engine_open(engine_input(fit))
  list(
    model = model, control = complete_control(fit$arguments$control, family_of(fit)),
    top = fit$log_likelihood - likelihood_constant(fit), z = stats::qnorm((1 + level) / 2),
    c_hat = fit$c_hat, working = fit$working, covariance = fit$covariance,
    home = off_the_flats(fit), rough = if (is_rugged(fit)) fit$rough
  )
}

#' Could a profile have several peaks? So it can if the fit has, or if covariates or effects that
#' add up are poorly known.
#'
#' @inheritParams open_profiles
#' @noRd
is_rugged <- function(fit) {
  sums <- any(vapply(fit$model$parameters, function(p) any(diff(c(0L, p$row_ends)) > 1L), NA))
  vague <- ncol(fit$boundary) > 0L || !all(diag(fit$covariance) < 0.25)
  any(fit$peaks < fit$log_likelihood - 1e-3) ||
    isTRUE(vague && (sums || length(fit$layout$continuous) > 0L))
}

#' The working coefficients, drawn back from where a link is too flat to be left again
#'
#' @inheritParams open_profiles
#' @noRd
off_the_flats <- function(fit) {
  outward <- drop(fit$boundary %*% crossprod(fit$boundary, fit$working))
  reach <- max(abs(outward), 1)
  fit$working - outward * max(1 - 7 / reach, 0)
}

#' Where the profile likelihood falls to its limit, on each side of the estimate
#'
#' @param profiles List from `open_profiles()`.
#' @param held List with `rows` and `offsets`; see `Held` in src/engine/search/objective.h.
#' @param held_value Function from the scale of the search to the value to hold.
#' @param centre,step Numbers: the estimate on that scale, and its standard error or NA.
#' @param ends Two numbers: a limit beyond them is infinite.
#' @noRd
profile_limits <- function(profiles, held, held_value, centre, step, ends) {
  centre <- min(max(centre, ends[1L]), ends[2L])
  path <- c(profiles, list(held = held, held_value = held_value))
  peak <- list(at = centre, excess = -path$z, rise = 1 / step, working = path$working, slope = 0)
  # Near the peak the other coefficients follow as their covariance says.
  follow <- drop(path$covariance %*% held$rows[1L, ])
  follow <- follow / sum(follow * held$rows[1L, ])
  smooth <- is.finite(step) && nrow(held$rows) == 2L && all(is.finite(follow))
  if (smooth) peak$trend <- follow else peak$working <- path$home
  c(limit_toward(path, peak, ends[1L], -1), limit_toward(path, peak, ends[2L], 1))
}

#' A point of a profile
#'
#' @param path List from `open_profiles()`, with `held` and `held_value`.
#' @param at Number, on the scale of the search.
#' @param from An earlier point to start from, which may ask for a `cautious` search.
#' @return List: `at`; `excess`, by which the root of the deviance passes its limit; its `rise`,
#'   away from the peak; the log-likelihood's `slope` in the held value; the `working`
#'   coefficients, and their `trend` in that value.
#' @noRd
profile_point <- function(path, at, from) {
  value <- path$held_value(at)
  moved <- value - path$held_value(from$at)
  # Past any boundary, a coefficient is large because of a covariate's outliers, and moves as far.
  reach <- ifelse(abs(from$working) > 60, 2 * abs(from$working), 1)
  ahead <- pmin(pmax((from$trend %||% 0) * moved, -reach), reach)
  held <- c(path$held, list(value = value, slope = from$slope))
  path$model$progress(sprintf("limit %d", path$model$limits))
  control <- c(path$control, from["cautious"][!is.null(from$cautious)])
  climb <- function(start) engine_hold(path$model$opened, held, start, control)
  found <- climb(from$working + ahead)
  if (!is.finite(found$log_likelihood) && any(ahead != 0)) found <- climb(from$working)
  fall <- min(max(path$top - found$log_likelihood, 0), 1e4)
  if (is.na(fall) || fall == 1e4) {
    return(replace(from, c("at", "excess", "rise", "trend"), list(at, 100, NA, NULL)))
  }
  root <- sqrt(2 * fall / path$c_hat)
  stretch <- (path$held_value(at + 1e-4) - path$held_value(at - 1e-4)) / 2e-4
  list(
    at = at, excess = root - path$z, rise = abs(found$slope * stretch) / (root * path$c_hat),
    slope = found$slope, working = found$working, converged = found$converged,
    trend = if (abs(moved) > 1e-6) (found$working - from$working) / moved
  )
}

#' One limit. The root of the deviance is nearly straight, which suits Newton's method.
#'
#' @inheritParams profile_point
#' @param peak The point to set out from.
#' @param end Number: the farthest to go.
#' @param direction Number: -1 or 1.
#' @noRd
limit_toward <- function(path, peak, end, direction) {
  path$model$limits <- path$model$limits + 1L
  inner <- latest <- peak
  outer <- NULL
  for (i in seq_len(100L)) {
    if (abs(inner$at - end) < 1e-5) {
      return(direction * Inf)
    }
    at <- next_trial(latest, inner, outer, end, direction, bisect = i > 12L && i %% 2L == 0L)
    if (i > 1L && abs(at - latest$at) < 1e-6) {
      fresh <- fresh_point(path, at, latest$slope)
      if (fresh$excess > min(latest$excess, 0) - 1e-4) break
      latest <- fresh
      outer <- NULL
    } else {
      latest <- profile_point(path, at, if (abs(latest$excess) < 1) latest else inner)
    }
    if (falls_short(latest, outer)) {
      outer <- profile_point(path, outer$at, latest)
      if (outer$excess < 0) {
        latest <- outer
        outer <- NULL
      }
    }
    if (latest$excess < 0) inner <- latest else outer <- latest
  }
  if (isFALSE(latest$converged)) {
    warn("convergence", "A profile did not converge at its limit: the interval may be too short.")
  }
  at
}

#' The best point from new starts. A path may have kept to a ridge that they leave for a higher one.
#'
#' @inheritParams profile_point
#' @param slope Number: a guess at the point's.
#' @noRd
fresh_point <- function(path, at, slope) {
  starts <- list(
    list(working = path$home), if (!is.null(path$rough)) list(working = path$rough, cautious = TRUE)
  )
  points <- lapply(Filter(length, starts), function(start) {
    profile_point(path, at, c(start, list(at = at, slope = slope)))
  })
  points[[which.min(vapply(points, `[[`, 0, "excess"))]]
}

#' Would the profile, going on from an inner point, stay well inside its limit at the outer one?
#' Then that may lie on a lower ridge.
#'
#' @param latest,outer Points; the second may be NULL.
#' @noRd
falls_short <- function(latest, outer) {
  !is.null(outer) && isTRUE(latest$excess + 2 * latest$rise * abs(outer$at - latest$at) < 0)
}

#' Where to look next: by Newton's method, unless that leaves the bracket or goes too far
#'
#' @param latest,inner,outer Points: the last, and the nearest on each side of the limit, if any.
#' @param bisect Logical: halve the bracket, because Newton's method has been slow?
#' @inheritParams limit_toward
#' @noRd
next_trial <- function(latest, inner, outer, end, direction, bisect) {
  stride <- -latest$excess / latest$rise
  if (is.null(outer)) {
    stride <- if (is.finite(stride) && stride > 0) min(stride, 3) else 2
    # From a boundary, go straight to where a link begins to show its slope.
    stride <- max(stride, if (!is.finite(latest$rise)) -direction * latest$at - 5)
    return(direction * min(direction * latest$at + stride, direction * end))
  }
  at <- latest$at + direction * stride
  inside <- isTRUE((at - inner$at) * (outer$at - at) >= 0)
  if (inside && !bisect) at else (inner$at + outer$at) / 2
}
