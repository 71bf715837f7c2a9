# The quantity that is one of a model's own parameters.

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
  averaged <- isTRUE(design$averaged)
  rows <- predictor_rows(design, frame)
  x <- in_all_coefficients(rows$x, design, fit)
  eta <- predictors(rows, at_anchors(design, fit$working))
  quantity <- if (design$link == "mlogit") {
    multinomial_quantity(fit, design, rows, dense_derivatives(x, name), eta)
  } else {
    single_quantity(fit, design, rows, x, eta, frame$.span %||% 1, brief && !averaged)
  }
  quantity <- c(quantity, list(frame = frame), parameter_traces(fit, design, frame))
  if (rests_on_vague_sigma(design, fit)) quantity$vague <- rep(TRUE, length(eta))
  quantity$shrunken <- any(vapply(design$effects, function(x) !x$individual && is.null(x$use), NA))
  if (averaged) moment_quantity(quantity, fit, design) else quantity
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

#' A parameter under any link but the multinomial
#'
#' @inheritParams multinomial_quantity
#' @inheritParams quantity_at
#' @param lengths Numeric vector: each row's interval.
#' @noRd
single_quantity <- function(fit, design, rows, x, eta, lengths, brief) {
  link <- links[[design$link]]
  free <- is.na(rows$fixed)
  value <- ifelse(free, link$inverse(eta), rows$fixed)
  span <- if (design$per_unit) typical_span(fit$study)
  # Whether a rate is at an end is a fact about an interval, whatever the unit of time.
  logged <- if (design$link == "logit") stats::plogis(eta, log.p = TRUE) else log(pmax(value, 0))
  over <- function(length) exp(logged * if (design$per_unit) length else 1)
  distance <- function(length) {
    x <- over(length)
    pmin(x, if (design$probability) 1 - x else 1 / x)
  }
  sure <- (design$probability || design$link == "identity") & distance(span) < edge$sure
  outward <- sparse_lengths(x, fit$boundary) > 1e-6
  boundary <- free & (sure | distance(lengths) < edge$possible & outward)
  upper <- over(span) > 0.5
  value[boundary] <- ifelse(upper, if (design$probability) 1 else Inf, 0)[boundary]
  slope <- ifelse(boundary, 0, link$slope(eta))
  alone <- boundary & is.finite(value) & sparse_lengths(x, fit$joint) < 1e-3
  raised <- ifelse(alone, edge$derivative / if (design$per_unit) lengths else 1, slope)
  # What stands in for a derivative is already one in the working coefficients.
  stretch <- anchor_slopes(design, fit$working)[match(x$column, design$index)]
  x$value <- x$value * ifelse(alone[x$row], 1, stretch)
  quantity <- list(
    value = value, fixed = !free | length(design$index) == 0L, boundary = boundary,
    unknown = rows$unknown, span = span,
    scale = if (design$probability) "logit" else "log"
  )
  if (!brief) {
    x <- dense_derivatives(x, design$name)
    return(c(quantity, list(jacobian = x * slope, direction = x * raised)))
  }
  c(quantity, list(
    variance = slope^2 * sparse_quadratic(x, fit$covariance),
    size = abs(raised) * sqrt(sum_by(x$value^2, x$row, length(free))),
    adrift = abs(raised) * sparse_lengths(x, fit$confounded),
    leeway = if (!is.null(fit$leeway)) abs(raised) * sparse_lengths(x, fit$leeway)
  ))
}

#' @inheritParams quantity_at
#' @param design The parameter's design.
#' @param rows List from `predictor_rows()`.
#' @param x Matrix of linear predictors in all the working coefficients.
#' @param eta Numeric vector: their values.
#' @noRd
multinomial_quantity <- function(fit, design, rows, x, eta) {
  free <- is.na(rows$fixed)
  parts <- multinomial_shares(rows$fixed, x, eta, design$width)
  per_cell <- parts$per_cell
  along <- function(directions) row_lengths(matrix_product(parts$rising, directions))
  low <- free &
    (parts$share < edge$sure | parts$share < edge$possible & along(fit$boundary) > 1e-6)
  share <- ifelse(free & !low, parts$share / per_cell(parts$share * !low), 0)
  raised <- parts$rising * ifelse(low & along(fit$joint) < 1e-3, edge$derivative, share)
  alone <- per_cell(free + 0) == 1 | parts$left < 1e-12
  list(
    value = ifelse(free, parts$left * share, rows$fixed), scale = "logit",
    jacobian = parts$rising * share * parts$left, fixed = !free | alone,
    direction = (raised - share * per_cell(raised)) * parts$left,
    boundary = free & (low | share == 1), unknown = free & per_cell(rows$unknown + 0) > 0
  )
}

#' The members of multinomial logits
#'
#' @param fixed Numeric vector, NA where free.
#' @inheritParams multinomial_quantity
#' @param width Integer: the members of each.
#' @return List: each one's `share` of what the fixed members have `left`; the derivatives by which
#'   its logarithm is `rising`; and a function that sums `per_cell`.
#' @noRd
multinomial_shares <- function(fixed, x, eta, width) {
  free <- is.na(fixed)
  cell <- (seq_along(free) - 1L) %/% width + 1L
  per_cell <- function(y) unname(rowsum.default(y, cell, FALSE))[cell, , drop = !is.matrix(y)]
  eta[!free] <- -Inf
  by_cell <- matrix(eta, ncol = width, byrow = TRUE)
  highest <- by_cell[cbind(seq_len(nrow(by_cell)), max.col(by_cell, "first"))]
  weight <- ifelse(free, exp(eta - highest[cell]), 0)
  share <- ifelse(free, weight / per_cell(weight), 0)
  list(
    share = share, left = 1 - per_cell(ifelse(free, 0, fixed)),
    rising = (x - per_cell(x * share)) * free, per_cell = per_cell
  )
}

#' A parameter's `origin`, `trace` and `predictor`
#'
#' @inheritParams multinomial_quantity
#' @inheritParams quantity_at
#' @noRd
parameter_traces <- function(fit, design, frame) {
  # The whole cells that some rows are in, and where in them those rows are.
  cells_of <- function(origin) {
    members <- whole_cells(origin, design$width)
    rows <- predictor_rows(design, take(frame, members))
    rows$x <- as_dense(in_all_coefficients(rows$x, design, fit))
    c(rows, list(own = match(origin, members)))
  }
  list(
    origin = seq_along(frame$.row),
    trace = function(origin) parameter_tracer(design, cells_of(origin)),
    predictor = function(origin) {
      cell <- cells_of(origin)
      used <- union(cell$own, which(is.na(cell$fixed)))
      against <- if (length(used) == 1L) 0
      # Between two anchors, the predictor is not linear in coefficients that have a span.
      if (!is.null(design$span) && !identical(cell$x[abs(cell$x) > 1e-12], 1)) {
        return(NULL)
      }
      list(
        rows = rbind(cell$x[used, , drop = FALSE], against),
        offsets = c(cell$offset[used], against),
        left = 1 - sum(cell$fixed, na.rm = TRUE), link = design$link, span = design$span
      )
    }
  )
}

#' @inheritParams multinomial_quantity
#' @param cells List like that of `predictor_rows()`, with a dense `x` and the rows that are `own`.
#' @noRd
parameter_tracer <- function(design, cells) {
  link <- links[[design$link]]
  held <- which(!is.na(cells$fixed))
  function(working, opened, noisy) {
    x <- cells$x
    eta <- drop(x[, design$index, drop = FALSE] %*% at_anchors(design, working)) + cells$offset
    if (!is.null(design$span)) {
      x[, design$index] <- x[, design$index] * rep(anchor_slopes(design, working), each = nrow(x))
    }
    if (design$link == "mlogit") {
      parts <- multinomial_shares(cells$fixed, x, eta, design$width)
      value <- parts$left * parts$share
      jacobian <- parts$rising * value
    } else {
      value <- link$inverse(eta)
      jacobian <- x * link$slope(eta)
    }
    value[held] <- cells$fixed[held]
    list(value = value[cells$own], jacobian = jacobian[cells$own, , drop = FALSE])
  }
}
