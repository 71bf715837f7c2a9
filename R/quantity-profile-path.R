# Following a profile likelihood out from its peak, each point starting from the last.

#' A profile that is yet to be followed
#'
#' @param fit Fit from `with_intervals()`.
#' @param course List, as from `predictor_course()`.
#' @param centre,step Numbers: the estimate on the scale of the search, and its standard error or
#'   NA.
#' @param ends Two numbers: a limit beyond them is infinite.
#' @noRd
new_path <- function(fit, course, centre, step, ends) {
  shared <- fit$intervals
  z <- stats::qnorm((1 + shared$level) / 2)
  peak <- list(
    at = min(max(centre, ends[1L]), ends[2L]), excess = -z, rise = 1 / step, working = fit$working,
    slope = 0, enter = if (!is.finite(centre)) course$enter
  )
  # Near the peak the other coefficients follow as their covariance says.
  follow <- if (is.finite(step) && !is.null(course$gradient)) {
    drop(fit$covariance %*% course$gradient)
  }
  follow <- follow / sum(follow * course$gradient)
  if (length(follow) > 0L && all(is.finite(follow))) {
    peak$trend <- follow
  } else {
    peak$working <- shared$peak$home
  }
  c(shared$peak, course, list(
    shared = shared, near = if (has_effects(fit)) 1e-4 else 1e-6, z = z, c_hat = fit$c_hat,
    peak = peak, ends = ends,
    visited = list2env(list(points = list(peak)))
  ))
}

#' Where the profile likelihood falls to its limit, on each side of the estimate
#'
#' @param path List from `new_path()`.
#' @noRd
path_limits <- function(path) {
  c(limit_toward(path, path$ends[1L], -1), limit_toward(path, path$ends[2L], 1))
}

#' The signed root of the deviance at a point, or one that is far enough out to stand for it
#'
#' @inheritParams profile_point
#' @noRd
path_root <- function(path, at) {
  at <- min(max(at, path$ends[1L]), path$ends[2L])
  side <- sign(at - path$peak$at)
  between <- Filter(function(point) {
    (point$at - path$peak$at) * side >= 0 && (at - point$at) * side >= 0
  }, path$visited$points)
  point <- between[[which.min(vapply(between, function(point) abs(at - point$at), 0))]]
  while (abs(point$at - at) > 1e-9 && point$excess + path$z < 4.5) {
    stride <- max(2, side * (point$enter - point$at))
    point <- profile_point(path, point$at + side * min(abs(at - point$at), stride), point)
  }
  side * (point$excess + path$z)
}

#' A point of a profile
#'
#' @param path List from `new_path()`.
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
  shared <- path$shared
  shared$progress(sprintf("limit %d", shared$limits))
  control <- c(shared$control, from["cautious"][!is.null(from$cautious)])
  climb <- function(start) held_peak(shared, held, start, control)
  found <- climb(from$working + ahead)
  if (!is.finite(found$log_likelihood) && any(ahead != 0)) found <- climb(from$working)
  fall <- min(max(path$top - found$log_likelihood, 0), 1e4)
  if (is.na(fall) || fall == 1e4) {
    return(replace(
      from, c("at", "excess", "rise", "trend", "enter"), list(at, 100, NA, NULL, NULL)
    ))
  }
  root <- sqrt(2 * fall)
  stretch <- (path$held_value(at + 1e-4) - path$held_value(at - 1e-4)) / 2e-4
  above <- found$log_likelihood > path$top + 1e-6
  rise <- if (above) 0 else abs(found$slope * stretch) / max(root, 1e-4)
  if (!is.null(path$noise_root) && root > 0) {
    # The fall is shared between the likelihood and the noise so as to cost least.
    other <- path$noise_root(found$working)
    both <- 1 / sqrt(1 / root^2 + 1 / other^2)
    rise <- rise * (both / root)^3 + both^3 / other^2 / min(abs(at - path$peak$at), 2)
    root <- both
  }
  point <- list(
    at = at, excess = root / sqrt(path$c_hat) - path$z, rise = rise / sqrt(path$c_hat),
    slope = found$slope, working = found$working, converged = found$converged,
    erratic = found$erratic,
    trend = if (abs(moved) > 1e-6 && is.null(from$enter)) (found$working - from$working) / moved
  )
  path$visited$points <- c(list(point), path$visited$points)
  point
}

#' What the engine finds with something held, and with nodes enough for where it gets to
#'
#' @param shared Environment: the fit's `intervals`. Its `opened` model is the one that was used.
#' @param held,control Lists for the engine.
#' @param start Numeric vector of working coefficients.
#' @param nodes Integer vector or NULL.
#' @noRd
held_peak <- function(shared, held, start, control, nodes = shared$nodes_at(start)) {
  shared$opened <- shared$open(nodes)
  found <- engine_hold(shared$opened, held, start, control)
  shared$spent <- shared$spent + found$work
  needed <- shared$nodes_at(found$working)
  if (any(needed > nodes)) {
    return(held_peak(shared, held, start, control, pmin(pmax(nodes, needed), 4L * nodes + 1L)))
  }
  shared$stuck <- shared$stuck + (found$iterations >= control$max_iterations)
  found
}

#' One limit. The root of the deviance is nearly straight, which suits Newton's method.
#'
#' @inheritParams profile_point
#' @param end Number: the farthest to go.
#' @param direction Number: -1 or 1.
#' @noRd
limit_toward <- function(path, end, direction) {
  path$shared$limits <- path$shared$limits + 1L
  path$shared$stuck <- 0L
  before <- inner <- latest <- path$peak
  outer <- NULL
  for (i in seq_len(100L)) {
    limit <- early_limit(path, before, inner, outer, end, direction)
    if (!is.null(limit)) {
      return(limit)
    }
    at <- next_trial(latest, inner, outer, end, direction, bisect = i > 12L && i %% 2L == 0L)
    # Past the model's reach there is no slope to follow, and the edge is found by halving.
    near <- max(path$near, 1e-3 * identical(outer$excess, 100), 0.02 * isTRUE(latest$erratic))
    if (i > 1L && abs(at - latest$at) < near) {
      fresh <- fresh_point(path, at, latest$slope)
      if (fresh$excess > min(latest$excess, 0) - 1e-4) break
      latest <- fresh
      outer <- NULL
    } else {
      latest <- next_point(path, at, latest, inner, outer)
    }
    if (falls_short(latest, outer)) {
      outer <- profile_point(path, outer$at, latest)
      if (outer$excess < 0) {
        latest <- outer
        outer <- NULL
      }
    }
    before <- inner
    if (latest$excess < 0) inner <- latest else outer <- latest
  }
  path$shared$doubts <- path$shared$doubts + isFALSE(latest$converged)
  at
}

#' The limit if there is no use in searching on; otherwise NULL
#'
#' @inheritParams limit_toward
#' @inheritParams next_trial
#' @param before The point that was `inner` a step ago.
#' @noRd
early_limit <- function(path, before, inner, outer, end, direction) {
  if (abs(inner$at - end) < 1e-5 || is.null(outer) && levels_off(path, before, inner, end)) {
    return(direction * Inf)
  }
  # A search that fails, as it may where the value is 0 / 0, has not ruled the value out.
  if (path$shared$stuck >= 4L) if (is_reached(outer)) outer$at else direction * Inf
}

#' Did a point's search converge?
#'
#' @param point A point or NULL.
#' @noRd
is_reached <- function(point) isTRUE(point$converged) && point$excess < 100

#' The next point of a path. On the flats of a link, a value seems out of reach that is not.
#'
#' @inheritParams profile_point
#' @inheritParams next_trial
#' @noRd
next_point <- function(path, at, latest, inner, outer) {
  on_flats <- is.null(inner$converged) && is.null(inner$trend)
  sound <- if (on_flats && is_reached(outer)) outer else inner
  point <- profile_point(path, at, if (abs(latest$excess) < 1) latest else sound)
  if (point$excess == 100 && is.null(outer)) fresh_point(path, at, 0, list(path$afresh)) else point
}

#' Has a profile, far out, become too flat to reach its limit by the end?
#'
#' @inheritParams limit_toward
#' @param before,latest Its last two points.
#' @noRd
levels_off <- function(path, before, latest, end) {
  direction <- sign(end - latest$at)
  far <- direction * latest$at > max(direction * (path$peak$enter %||% path$peak$at), 0) + 4
  flatter <- latest$rise < before$rise / 2 || latest$rise < 1e-6
  isTRUE(far && flatter && latest$excess + latest$rise * abs(end - latest$at) < 0)
}

#' The best point from new starts. A path may have kept to a ridge that they leave for a higher one.
#'
#' @inheritParams profile_point
#' @param slope Number: a guess at the point's.
#' @param starts List of points.
#' @noRd
fresh_point <- function(path, at, slope, starts = path$starts) {
  # That a far-fetched start goes nowhere says nothing of the profile.
  stuck <- path$shared$stuck
  on.exit(path$shared$stuck <- stuck)
  points <- lapply(starts, function(start) {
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
    stride <- max(stride, direction * (latest$enter - latest$at))
    return(direction * min(direction * latest$at + stride, direction * end))
  }
  at <- latest$at + direction * stride
  inside <- isTRUE((at - inner$at) * (outer$at - at) >= 0)
  if (inside && !bisect) at else (inner$at + outer$at) / 2
}
