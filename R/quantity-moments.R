# The mean of a parameter over its random effects, and its standard deviation, on the natural scale.

#' Points that stand for the sum of some effects
#'
#' @param sigmas Numeric vector.
#' @param apart Logical vector: which effects differ between the members of a multinomial.
#' @param width Integer: its members.
#' @param draws Integer: how many points to use in several dimensions.
#' @return List: each member's `shift` at each point, as a matrix, and the points' `weights`.
#' @noRd
effect_points <- function(sigmas, apart, width, draws) {
  if (length(sigmas) == 0L) {
    return(list(shift = matrix(0, width, 1L), weights = 1))
  }
  together <- sqrt(sum(sigmas[!apart]^2))
  if (!any(apart)) {
    z <- seq(-9, 9, by = 0.2)
    return(list(shift = outer(rep(together, width), z), weights = proportions(stats::dnorm(z))))
  }
  # A Kronecker sequence and its mirror image, with the covariances made exact.
  primes <- Filter(function(x) all(x %% seq_len(sqrt(x))[-1L] != 0L), 2:(12L * width + 2L))
  z <- stats::qnorm(outer(sqrt(primes[0:width + 1L]), seq_len(draws / 2L)) %% 1)
  z <- backsolve(chol(tcrossprod(z) / ncol(z)), cbind(z, -z), transpose = TRUE)
  list(
    shift = rep(together * z[1L, ], each = width) + sqrt(sum(sigmas[apart]^2)) * z[-1L, ],
    weights = rep(1 / draws, draws)
  )
}

#' The mean of each of some rows over the effects; or the standard deviation, between the levels of
#' one effect, of their means over the others
#'
#' @param design A parameter's design.
#' @param rows List from `predictor_rows()`, of whole cells.
#' @param eta Numeric vector: their linear predictors at the median.
#' @param between Integer: that effect, or NULL for the mean.
#' @inheritParams effect_points
#' @noRd
effect_moment <- function(design, rows, eta, sigmas, between) {
  width <- design$width
  apart <- vapply(design$effects, function(x) width > 1L && design$member %in% x$variables, NA)
  outer <- seq_along(sigmas) %in% (between %||% seq_along(sigmas))
  levels <- effect_points(sigmas[outer], apart[outer], width, 4096L)
  others <- effect_points(sigmas[!outer], apart[!outer], width, 64L)
  member <- rep_len(seq_len(width), length(eta))
  free <- is.na(rows$fixed)
  natural <- function(shift) {
    shifted <- eta + shift[member, , drop = FALSE] * rows$modelled
    if (design$link != "mlogit") {
      return(links[[design$link]]$inverse(shifted))
    }
    per_cell <- function(x) rowsum(x, cumsum(member == 1L))[cumsum(member == 1L), , drop = FALSE]
    odds <- exp(pmin(shifted, 300)) * free
    odds / per_cell(odds) * drop(1 - per_cell(cbind(replace(rows$fixed, free, 0))))
  }
  values <- 0
  for (i in seq_along(others$weights)) {
    values <- values + others$weights[i] * natural(levels$shift + others$shift[, i])
  }
  if (is.null(between)) {
    return(ifelse(free, as.vector(values %*% levels$weights), rows$fixed))
  }
  # From one of the values, so that a sigma of 0 leaves no rounding.
  values <- values - values[, which.max(levels$weights)]
  values <- values - as.vector(values %*% levels$weights)
  ifelse(free, sqrt(as.vector(values^2 %*% levels$weights)), 0)
}

#' The tracer of such a moment, at the rows of a frame of whole cells
#'
#' @param fit A `recapture_fit`.
#' @param frame List of columns, with `.row`.
#' @inheritParams effect_moment
#' @noRd
moment_tracer <- function(fit, design, frame, between) {
  rows <- predictor_rows(design, frame)
  x <- as_dense(in_all_coefficients(rows$x, design, fit))
  design$effects <- Filter(function(effect) effect$use == "none", design$effects)
  sigma <- sigmas_of(list(design))
  member <- rep_len(seq_len(design$width), nrow(x))
  if (design$width == 1L && is.null(between)) {
    return(mean_tracer(links[[design$link]], rows, x, sigma))
  }
  function(working, opened, noisy) {
    eta <- predictors(rows, working[design$index])
    moved <- function(by, sigma_by = 0) {
      effect_moment(design, rows, eta + by, working[sigma] + sigma_by, between)
    }
    slope <- function(by, sigma_by = 0) (moved(by, sigma_by) - moved(-by, -sigma_by)) / 2e-5
    jacobian <- 0 * x
    for (m in seq_len(design$width)) {
      jacobian <- jacobian + slope(1e-5 * (member == m)) *
        x[seq_along(member) - member + m, , drop = FALSE]
    }
    for (k in seq_along(sigma)) jacobian[, sigma[k]] <- slope(0, 1e-5 * (sigma == sigma[k]))
    list(value = moved(0), jacobian = jacobian)
  }
}

#' The same for a mean under a single link, which a profile asks for thousands of times
#'
#' @param link One of `links`.
#' @param x Matrix: the rows in all the working coefficients.
#' @param sigma Integer vector: the sigmas among those.
#' @inheritParams effect_moment
#' @noRd
mean_tracer <- function(link, rows, x, sigma) {
  points <- effect_points(1, FALSE, 1L)
  z <- drop(points$shift)
  held <- which(!is.na(rows$fixed))
  function(working, opened, noisy) {
    spread <- sqrt(sum(working[sigma]^2))
    shifted <- drop(x %*% working) + rows$offset + rep(spread * z, each = nrow(x))
    over <- function(f, weights) drop(matrix(f(shifted), nrow(x)) %*% weights)
    jacobian <- x * over(link$slope, points$weights)
    jacobian[, sigma] <- tcrossprod(
      over(link$slope, z * points$weights), working[sigma] / max(spread, 1e-100)
    )
    list(
      value = replace(over(link$inverse, points$weights), held, rows$fixed[held]),
      jacobian = jacobian
    )
  }
}

#' A parameter's moment, from the quantity that is its median
#'
#' @param median A quantity with its matrices.
#' @inheritParams moment_tracer
#' @noRd
moment_quantity <- function(median, fit, design, between = NULL) {
  frame <- median$frame
  there <- moment_tracer(fit, design, frame, between)(fit$working)
  sigma <- sigmas_of(list(design))
  # Under a vast sigma the median animal is at an end, but the others are at both.
  split <- median$boundary & any(fit$working[sigma] > 5)
  inside <- !median$fixed & (!median$boundary | split)
  quantity <- median[!names(median) %in% c("predictor", "shrunken")]
  quantity$settled <- TRUE
  quantity$boundary[split] <- FALSE
  quantity$direction[split, ] <- there$jacobian[split, ]
  if (!is.null(between)) quantity[c("value", "scale", "span")] <- list(0 * there$value, "log", NULL)
  quantity$value[inside] <- there$value[inside]
  quantity$jacobian[inside, ] <- there$jacobian[inside, ]
  # What is confounded in the median or in sigma is so here too.
  quantity$direction[inside, sigma] <- there$jacobian[inside, sigma]
  quantity$trace <- function(origin) {
    members <- whole_cells(origin, design$width)
    tracer <- moment_tracer(fit, design, take(frame, members), between)
    function(working, opened, noisy) take(tracer(working), match(origin, members))
  }
  quantity
}

#' The rows of the cells that some rows are in
#'
#' @param rows Integer vector.
#' @inheritParams effect_points
#' @noRd
whole_cells <- function(rows, width) members_of(unique((rows - 1L) %/% width + 1L), width)
