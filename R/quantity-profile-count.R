# The profile of a size under a conditional likelihood, which says nothing of the number caught.
# That number is binomial, with a chance that is its share of the Horvitz-Thompson sum. So a size's
# deviance is the least, over the values of that sum, of the sum's deviance and the binomial's.

#' The deviance of a size, given how many of it were caught and the chance of that
#'
#' @param size,caught Numbers.
#' @param expansion Number: the caught over that chance.
#' @noRd
binomial_deviance <- function(size, caught, expansion) {
  log_missed <- log(min(max(1 - caught / expansion, 1e-300), 1 - 1e-15))
  height <- function(missed) missed * log_missed - lbeta(missed + 1, caught)
  # The peak lies half an animal below the expansion.
  2 * max(height(max(expansion - caught - 0.5, 0)) - height(size - caught), 0)
}

#' As `row_profile()`, for a size that is `binomial`
#'
#' @param quantity Quantity from `with_status()`, of one row.
#' @inheritParams new_path
#' @noRd
count_profile <- function(quantity, fit, course, centre, ends) {
  scale <- course$scale
  caught <- quantity$floor
  here <- tracer_of(quantity)(fit$working, fit$intervals$opened, TRUE)
  noise <- sum(here$noise^2)
  # Unequal chances of capture add to the binomial's variance.
  spread <- max(noise / (here$value * (here$value / caught - 1)), 1, na.rm = TRUE)
  if (quantity$status != "ok") spread <- 1
  se <- sqrt(max(quantity$se^2 - noise, 0) * fit$c_hat)
  path <- new_path(fit, course, centre, se * scale$slope(quantity$value), ends)
  sure <- isTRUE(quantity$steepness == 0 && quantity$status == "ok")
  doubts <- fit$intervals$doubts
  sides <- if (sure) c(centre, centre) else path_limits(path)
  # A hundredth of an animal is lost in rounding, and does not matter.
  if (scale$from(sides[2L]) < caught + 0.01) fit$intervals$doubts <- doubts
  sum_deviance <- function(at) if (sure) 0 else path_root(path, at)^2
  count_deviance <- function(size, at) {
    binomial_deviance(size, caught, scale$from(at)) / (spread * fit$c_hat)
  }
  # The least of a function between the peak and a point. It is seldom at either.
  least <- function(f, end) {
    between <- range(path$peak$at, min(max(end, ends[1L]), ends[2L]))
    if (diff(between) < 1e-9 || sure) {
      return(f(between[1L]))
    }
    if (diff(between) > 6) between <- near_end(between, path$peak$at)
    min(stats::optimize(f, between, tol = diff(between) / 50)$objective, f(path$peak$at))
  }
  limit <- function(end, side) {
    if (side * end == Inf || side > 0 && !is.finite(quantity$estimate)) {
      return(scale$from(side * Inf))
    }
    -side * least(function(at) {
      room <- path$z^2 - sum_deviance(at)
      -side * size_reaching(
        function(size) count_deviance(size, at) - room, scale$from(at), caught, side
      )
    }, end)
  }
  list(
    limits = range(limit(sides[1L], -1), limit(sides[2L], 1), quantity$estimate),
    root = function(value) {
      at <- scale$to(max(value, caught) + 0.5)
      deviance <- least(function(at) sum_deviance(at) + count_deviance(max(value, caught), at), at)
      sign(value - quantity$value) * sqrt(if (value < caught) 25 else deviance)
    }
  )
}

#' The part of a long range that lies far from a peak at the end of the scale
#'
#' @param between Numeric vector of two.
#' @param peak Number: one of them.
#' @noRd
near_end <- function(between, peak) {
  if (peak == between[1L]) between[2L] - c(6, 0) else between[1L] + c(0, 6)
}

#' The size, on one side of an expansion, at which a deviance that grows away from it passes 0
#'
#' @param excess Function of a size.
#' @inheritParams binomial_deviance
#' @param side Number: -1 or 1.
#' @noRd
size_reaching <- function(excess, expansion, caught, side) {
  peak <- max(expansion - 0.5, caught)
  if (excess(peak) >= 0) {
    return(peak)
  }
  if (side < 0 && excess(caught) <= 0) {
    return(caught)
  }
  between <- if (side < 0) c(caught, peak) else c(peak, 2 * peak)
  stats::uniroot(excess, between, extendInt = if (side > 0) "upX" else "no", tol = 1e-7 * peak)$root
}

#' The same for a size of which nothing was caught: the deviance is that of missing every animal
#'
#' @inheritParams count_profile
#' @noRd
absence_profile <- function(quantity, fit) {
  each <- 2 * quantity$absence / fit$c_hat
  list(
    limits = c(0, stats::qchisq(fit$intervals$level, 1) / each),
    root = function(value) sqrt(each * pmax(value, 0))
  )
}
