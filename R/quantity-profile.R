# The profile likelihood of one row of a quantity.

#' The scale on which a profile is searched, which is the same in any unit of time
#'
#' @param quantity Quantity from `with_status()`, of one row.
#' @param left Number: the top of a probability's range.
#' @return List of functions: `to` the scale and its `slope`; `from` it; and for a probability or a
#'   rate, `log_from`.
#' @noRd
search_scale <- function(quantity, left = 1) {
  value <- quantity$value
  span <- quantity$span %||% 1
  base <- if (isTRUE(quantity$raised)) 0 else quantity$floor %||% 0
  if (quantity$scale == "logit" && value >= 0 && value <= 1) {
    logged <- function(x) span * log(pmin(pmax(x / left, 0), 1))
    log_from <- function(at) stats::plogis(at, log.p = TRUE) / span
    list(
      to = function(x) stats::qlogis(logged(x), log.p = TRUE), log_from = log_from,
      slope = function(x) -span / (x * expm1(logged(x))),
      from = function(at) left * exp(log_from(at))
    )
  } else if (quantity$scale != "identity" && value >= 0) {
    list(
      to = function(x) span * log(pmax(x - base, 0)), slope = function(x) span / (x - base),
      from = function(at) base + exp(at / span), log_from = function(at) at / span
    )
  } else {
    middle <- if (is.finite(value)) value else 0
    units <- c(quantity$se, quantity$size[is.finite(value)], 1)
    unit <- units[which(units > 0)[1L]]
    list(
      to = function(x) asinh((x - middle) / unit), from = function(at) middle + unit * sinh(at),
      slope = function(x) 1 / sqrt(unit^2 + (x - middle)^2)
    )
  }
}

#' The course of a parameter's profile, which holds its linear predictor
#'
#' @inheritParams search_scale
#' @param fit Fit from `with_intervals()`.
#' @param predictor List from the quantity's function of that name.
#' @return List: the `scale`; what is `held`, and the `held_value` at each point of the scale; the
#'   `gradient` of what is held, at the peak; and the point by which to `enter` from a boundary.
#' @noRd
predictor_course <- function(quantity, fit, predictor) {
  scale <- search_scale(quantity, predictor$left)
  link <- switch(predictor$link,
    logit = ,
    mlogit = function(logged) stats::qlogis(logged, log.p = TRUE),
    log = identity,
    function(logged) links[[predictor$link]]$link(exp(logged))
  )
  home <- tracer_of(quantity)(fit$intervals$peak$home, NULL, FALSE)$value
  list(
    scale = scale, held = predictor[c("rows", "offsets")],
    held_value = function(at) link(scale$log_from(at) * (predictor$span %||% 1)),
    gradient = if (nrow(predictor$rows) == 2L) predictor$rows[1L, ] - predictor$rows[2L, ],
    enter = if (quantity$scale == "logit") 10 * (quantity$value > 0) - 5 else scale$to(home)
  )
}

#' The same for any other quantity, which the engine asks R for
#'
#' @inheritParams predictor_course
#' @noRd
traced_course <- function(quantity, fit) {
  tracer <- tracer_of(quantity)
  shared <- fit$intervals
  scale <- held_on <- search_scale(quantity)
  home <- tracer(fit$intervals$peak$home, shared$opened, FALSE)
  course <- list(scale = scale, enter = scale$to(home$value), held_value = identity)
  # A bound, unlike a link, lets a value reach its end, where no logarithm can hold it.
  unit <- sqrt(sum(home$jacobian^2))
  if (!isTRUE(abs(scale$slope(home$value)) * unit < 1e4 && is.finite(course$enter))) {
    if (!isTRUE(unit > 0)) unit <- 1
    held_on <- list(to = function(x) x / unit, slope = function(x) 1 / unit)
    course$held_value <- function(at) scale$from(at) / unit
    course$enter <- scale$to(home$value + 0.01 * unit * sign(0.5 - (quantity$value == 1)))
  }
  evaluate <- function(working) {
    shared$spent <- shared$spent + call_work(quantity)
    there <- tracer(working, shared$opened, FALSE)
    c(held_on$to(there$value), held_on$slope(there$value) * there$jacobian)
  }
  noisy <- !isTRUE(quantity$binomial) && !is.null(tracer(fit$working, shared$opened, TRUE)$noise)
  c(course, list(
    held = list(evaluate = evaluate), gradient = evaluate(fit$working)[-1L],
    noise_root = if (noisy) {
      function(working) noise_root(quantity, tracer(working, shared$opened, TRUE))
    }
  ))
}

#' The work of one call of a quantity's tracer, in transitions
#'
#' @inheritParams search_scale
#' @noRd
call_work <- function(quantity) 4e3 + (quantity$work %||% 0)

#' How many standard errors of its noise a value lies from the estimate
#'
#' @inheritParams search_scale
#' @param there List from a tracer.
#' @noRd
noise_root <- function(quantity, there) {
  ratio <- quantity$scale != "identity" && isTRUE(there$value > 0 && quantity$value >= 0)
  distance <- if (ratio) {
    there$value * log(there$value / quantity$value)
  } else {
    there$value - quantity$value
  }
  root <- abs(distance) / sqrt(sum(there$noise^2))
  if (is.na(root)) Inf else root
}

#' One row's profile
#'
#' @inheritParams predictor_course
#' @param row Integer.
#' @return List: its `limits`, and a function that gives the signed `root` of its deviance.
#' @noRd
row_profile <- function(quantity, row, fit) {
  quantity <- take_quantity(quantity, row)
  if (isTRUE(quantity$absence > 0)) {
    return(absence_profile(quantity, fit))
  }
  if (!is.null(quantity$of_size)) {
    return(size_function_profile(quantity, fit))
  }
  predictor <- if (!is.null(quantity$predictor)) quantity$predictor(quantity$origin)
  course <- if (is.null(predictor)) {
    traced_course(quantity, fit)
  } else {
    predictor_course(quantity, fit, predictor)
  }
  scale <- course$scale
  centre <- scale$to(quantity$value)
  if (quantity$value < (quantity$floor %||% -Inf) + 1e-3 && !isTRUE(quantity$raised)) centre <- -Inf
  if (!is.finite(course$enter)) course$enter <- 0
  around <- if (is.finite(centre)) centre else course$enter
  ends <- c(min(around - 13, -18), max(around + 13, 18))
  if (!is.null(predictor$highest)) {
    course$enter <- min(course$enter, 2)
    ends <- c(-13, scale$to(predictor$highest))
  }
  lift <- max(quantity$floor - quantity$value, 0)
  if (isTRUE(quantity$raised)) ends[1L] <- max(ends[1L], min(scale$to(quantity$floor), centre))
  if (isTRUE(quantity$binomial)) {
    return(count_profile(quantity, fit, course, centre, ends))
  }
  step <- quantity$se * sqrt(fit$c_hat) * scale$slope(quantity$value)
  path <- new_path(fit, course, centre, step, ends)
  limits <- pmax(scale$from(path_limits(path)) + c(0, lift), quantity$floor %||% -Inf)
  list(
    limits = range(limits, quantity$estimate),
    root = function(value) path_root(path, scale$to(value - lift))
  )
}

#' The same for a monotone function of one size, which has that size's profile
#'
#' @inheritParams predictor_course
#' @noRd
size_function_profile <- function(quantity, fit) {
  row <- quantity$origin
  sizes <- with_status(quantity$of_size$sizes, fit)
  size <- row_profile(sizes, row, fit)
  of <- function(x) quantity$of_size$of(x, row)
  missed <- function(logged) sizes$floor[row] + exp(logged)
  # From no animal missed to as many as `tail_area_limits()` asks about.
  ends <- c(-18, 30)
  rising <- sign(of(missed(ends[2L])) - of(missed(ends[1L])))
  root <- function(value) {
    gap <- function(logged) rising * (of(missed(logged)) - value)
    if (gap(ends[1L]) > 0) {
      return(rising * size$root(sizes$floor[row] - 1))
    }
    logged <- if (gap(ends[2L]) < 0) ends[2L] else stats::uniroot(gap, ends, tol = 1e-8)$root
    rising * size$root(missed(logged))
  }
  list(limits = sort(vapply(size$limits, of, 0)), root = root)
}
