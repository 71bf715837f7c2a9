# A quantity is some functions of a fit's working coefficients, with all that inference needs:
#
# frame      The variables that label its rows.
# value      Numeric vector.
# jacobian   Its derivatives, a row for each value.
# direction  The same with no link's derivative vanishing, which decides what is confounded.
# noise      Loadings on independent unit errors that are no coefficient's, or NULL.
# fixed, boundary, unknown   Logical vectors; the last for values outside the design.
# scale      "logit", "log" or "identity", on which intervals are built.
# floor      What each value is known to reach, or NULL.
# unit       The size below which a standard error counts as none.
#
# A brief quantity has, in place of the matrices, only what its table needs; see `in_brief()`.

quantity_rows <- c(
  "value", "jacobian", "direction", "noise", "fixed", "boundary", "unknown", "floor", "variance",
  "size", "adrift"
)

#' Some rows of a quantity
#'
#' @param quantity A quantity.
#' @param rows Integer or logical vector.
#' @noRd
take_quantity <- function(quantity, rows) {
  present <- intersect(
    quantity_rows, names(quantity)[lengths(quantity) > 0L | vapply(quantity, is.matrix, NA)]
  )
  quantity[present] <- take(quantity[present], rows)
  quantity$frame <- take(quantity$frame, rows)
  if (length(quantity$unit) > 1L) quantity$unit <- quantity$unit[rows]
  quantity
}

# As in src/engine: how near an end counts as on it, and what stands in for the derivative there.
edge <- list(sure = 1e-9, possible = 1e-4, derivative = 0.25)

#' One parameter at the rows of a frame
#'
#' @inheritParams parameter_frame
#' @param name String: the parameter.
#' @param frame List of columns, with `.row`.
#' @param brief Logical: will a brief quantity do?
#' @noRd
quantity_at <- function(fit, name, frame, brief = FALSE) {
  design <- fit$designs[[name]]
  rows <- predictor_rows(design, frame)
  free <- is.na(rows$fixed)
  x <- new_sparse(
    rows$x$row, design$index[rows$x$column], rows$x$value, c(length(free), length(fit$working))
  )
  eta <- predictors(rows, fit$working[design$index])
  if (design$link == "mlogit") {
    return(multinomial_quantity(fit, design, frame, rows, dense_derivatives(x, name), eta))
  }
  link <- links[[design$link]]
  value <- ifelse(free, link$inverse(eta), rows$fixed)
  upper <- design$probability & value > 0.5
  boundary <- free & on_edge(ifelse(upper, 1 - value, value), sparse_lengths(x, fit$boundary))
  value[boundary] <- as.numeric(upper[boundary])
  slope <- link$slope(eta) * !boundary
  raised <- ifelse(boundary, edge$derivative, slope)
  quantity <- list(
    frame = frame, value = value, unit = 0, fixed = !free, boundary = boundary,
    unknown = rows$unknown, scale = if (design$probability) "logit" else "log"
  )
  if (!brief) {
    x <- dense_derivatives(x, name)
    return(c(quantity, list(jacobian = x * slope, direction = x * raised)))
  }
  c(quantity, list(
    variance = slope^2 * sparse_quadratic(x, fit$covariance),
    size = abs(raised) * sqrt(sum_by(x$value^2, x$row, length(free))),
    adrift = abs(raised) * sparse_lengths(x, fit$confounded)
  ))
}

#' @param x Sparse matrix.
#' @inheritParams quantity_at
#' @noRd
dense_derivatives <- function(x, name) {
  check_memory(
    48 * prod(x$dim),
    paste0("The derivatives of ", with_commas(x$dim[1L]), " values of `", name, "`"),
    "`estimates()` and `predict()` need far less."
  )
  as_dense(x)
}

#' Which values are at an end of their range
#'
#' @param distance Numeric vector: from the nearer end of the range.
#' @param outward Numeric vector: how much of each value's direction lies in the fit's `boundary`.
#' @noRd
on_edge <- function(distance, outward) {
  distance < edge$sure | (distance < edge$possible & outward > 1e-6)
}

#' @inheritParams quantity_at
#' @param design The parameter's design.
#' @param rows List from `predictor_rows()`.
#' @param x Matrix of linear predictors in all the working coefficients.
#' @param eta Numeric vector: their values.
#' @noRd
multinomial_quantity <- function(fit, design, frame, rows, x, eta) {
  free <- is.na(rows$fixed)
  cell <- (seq_along(free) - 1L) %/% design$width + 1L
  per_cell <- function(y) rowsum(y, cell)[cell, , drop = !is.matrix(y)]
  eta[!free] <- -Inf
  weight <- ifelse(free, exp(eta - stats::ave(eta, cell, FUN = max)), 0)
  share <- ifelse(free, weight / per_cell(weight), 0)
  left <- unname(1 - per_cell(ifelse(free, 0, rows$fixed)))
  rising <- (x - per_cell(x * share)) * free
  low <- free & on_edge(share, sqrt(rowSums(matrix_product(rising, fit$boundary)^2)))
  share <- ifelse(free & !low, share / per_cell(share * !low), 0)
  raised <- rising * ifelse(low, edge$derivative, share)
  alone <- per_cell(free + 0) == 1 | left < 1e-12
  list(
    frame = frame, value = unname(ifelse(free, left * share, rows$fixed)), unit = 0,
    jacobian = unname(rising * share * left), scale = "logit",
    direction = unname((raised - share * per_cell(raised)) * left), fixed = unname(!free | alone),
    boundary = unname(free & (low | share == 1)),
    unknown = unname(free & per_cell(rows$unknown + 0) > 0)
  )
}

#' The parameters that a derived quantity is made from, survival first
#'
#' @inheritParams quantity_at
#' @noRd
derived_from <- function(fit, name) {
  intersect(names(fit$designs), all.vars(family_of(fit)$derived[[name]]$code))
}

#' A family's derived quantity at the rows of a frame
#'
#' @inheritParams quantity_at
#' @noRd
derived_at <- function(fit, name, frame) {
  derivation <- family_of(fit)$derived[[name]]
  parts <- lapply(setNames(nm = derived_from(fit, name)), quantity_at, fit = fit, frame = frame)
  n <- length(frame$.row)
  compute <- function(values) {
    rep_len(eval(derivation$code, c(values, list(span = frame$.span %||% 1)), baseenv()), n)
  }
  values <- lapply(parts, `[[`, "value")
  zero <- matrix(0, n, length(fit$working))
  result <- list(
    frame = frame, value = compute(values), jacobian = zero, direction = zero, unit = 1,
    fixed = rep(TRUE, n), boundary = logical(n), unknown = logical(n), scale = derivation$scale
  )
  for (part in names(parts)) {
    # A complex step gives the derivative to full precision.
    slope <- Im(compute(replace(values, part, list(values[[part]] + 1e-30i)))) / 1e-30
    result$jacobian <- result$jacobian + parts[[part]]$jacobian * slope
    result$direction <- result$direction + parts[[part]]$direction * slope
    result$fixed <- result$fixed & parts[[part]]$fixed
    result$unknown <- result$unknown | (parts[[part]]$unknown & slope != 0)
  }
  result
}

#' Keep one row for each combination of some variables, a free one where there is any
#'
#' @param quantity A quantity.
#' @param by Character vector of variables.
#' @param spare List of character vectors: variables to add, in turn, while rows still differ.
#' @noRd
collapse_quantity <- function(quantity, by, spare = list()) {
  n <- length(quantity$value)
  for (more in c(list(NULL), spare)) {
    by <- union(by, intersect(more, names(quantity$frame)))
    ids <- row_ids(quantity$frame[by], n)
    shown <- which(!quantity$fixed | !ids %in% ids[!quantity$fixed])
    distinct <- row_ids(list(ids[shown], signif(quantity$value[shown], 10L)), length(shown))
    if (max(distinct, 0L) == max(ids, 0L)) break
  }
  shown <- shown[!duplicated(ids[shown])]
  quantity$frame <- quantity$frame[by]
  take_quantity(quantity, shown[sorting(take(quantity$frame, shown), length(shown))])
}

#' A quantity with each value's `variance`, the `size` of its direction and how much of that is
#' `adrift` along a ridge, in place of its matrices
#'
#' @inheritParams tabulate_quantity
#' @noRd
in_brief <- function(quantity, fit) {
  if (is.null(quantity$jacobian)) {
    return(quantity)
  }
  variance <- rowSums(matrix_product(quantity$jacobian, fit$covariance) * quantity$jacobian)
  if (!is.null(quantity$noise)) variance <- variance + rowSums(quantity$noise^2)
  c(quantity[setdiff(names(quantity), c("jacobian", "direction", "noise"))], list(
    variance = variance, size = sqrt(rowSums(quantity$direction^2)),
    adrift = sqrt(rowSums(matrix_product(quantity$direction, fit$confounded)^2))
  ))
}

#' Standard errors, intervals and status
#'
#' @param quantity A quantity.
#' @param fit A `recapture_fit`, or a list with `covariance` and `confounded`.
#' @param level,c_hat Numbers.
#' @noRd
tabulate_quantity <- function(quantity, fit, level = 0.95, c_hat = 1) {
  quantity <- in_brief(quantity, fit)
  se <- sqrt(pmax(quantity$variance, 0) * c_hat)
  size <- quantity$size
  status <- rep("ok", length(se))
  status[which(quantity$boundary | se <= 1e-6 * pmax(size, quantity$unit))] <- "boundary"
  lost <- quantity$unknown | !is.finite(quantity$value + size)
  status[which(lost | quantity$adrift > 1e-4 * pmax(size, 1e-3 * quantity$unit))] <- "confounded"
  status[quantity$fixed & !lost] <- "fixed"

  value <- ifelse(status == "confounded", NA_real_, quantity$value)
  # What a bound holds at 0 or 1 misses it only by the optimiser's tolerance.
  at_end <- which(status == "boundary" & quantity$scale != "identity")
  value[at_end[(abs(value) < 1e-6 * quantity$unit)[at_end]]] <- 0
  if (quantity$scale == "logit") value[at_end[abs(value[at_end] - 1) < 1e-6]] <- 1
  se[status != "ok"] <- NA_real_
  se[status == "fixed"] <- 0
  limits <- wald_limits(value, se, quantity$scale, level, quantity$floor)
  frame <- quantity$frame[!startsWith(names(quantity$frame) %||% character(), ".")]
  list2DF(c(with_labels(frame, fit$study$calendar), list(
    estimate = pmax(value, quantity$floor %||% -Inf), se = se, lower = limits$lower,
    upper = limits$upper, status = status
  )))
}

#' Intervals that respect a quantity's range
#'
#' @param value,se Numeric vectors.
#' @param scale String.
#' @param level Number.
#' @param floor Numeric vector or NULL: on the log scale, what the value is known to reach.
#' @noRd
wald_limits <- function(value, se, scale, level, floor = NULL) {
  reach <- stats::qnorm((1 + level) / 2) * se
  lower <- value - reach
  upper <- value + reach
  if (scale == "logit") {
    inside <- which(value > 0 & value < 1)
    eta <- stats::qlogis(value[inside])
    half <- reach[inside] / (value[inside] * (1 - value[inside]))
    lower[inside] <- stats::plogis(eta - half)
    upper[inside] <- stats::plogis(eta + half)
  } else if (scale == "log") {
    base <- floor %||% 0
    excess <- value - base
    # A lognormal interval for what lies above the floor (Burnham et al. 1987), unless that is so
    # little that its logarithm means nothing.
    factor <- exp(reach / se * sqrt(log1p((se / excess)^2)))
    inside <- which(se > 0 & excess > if (is.null(floor)) 0 else se)
    lower <- replace(pmax(lower, base), inside, (base + excess / factor)[inside])
    upper <- replace(pmax(value, base) + reach, inside, (base + excess * factor)[inside])
  }
  list(lower = lower, upper = upper)
}
