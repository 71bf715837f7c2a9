# The chance of surviving a run of steps, or of dying of a cause in one of them, as a quantity.
#
# A path is a list: its `steps`, as rows of the parts, and the `ends`: after how many of them each
# of its results is read. The parts are each step's `survival`, and perhaps a cause's `share`.

#' The quantity of `survival_over()`, by span within cause within animal
#'
#' @param fit A `recapture_fit`.
#' @param animals Frame from `spanned_animals()`.
#' @param spans Frame from `stated_spans()`.
#' @param moving Logical: is there a row for each state at the start?
#' @inheritParams survival_over
#' @noRd
span_quantity <- function(fit, animals, spans, what, moving = FALSE) {
  start <- row_ids(spans[c("from", "age")])
  runs <- lapply(split(seq_along(start), start), function(own) run_steps(fit, take(spans, own)))
  if (moving) {
    return(moving_span_quantity(fit, animals, spans, what, runs, start))
  }
  frame <- steps_of_animals(fit, animals, runs)
  kinds <- attr(animals, "n")
  n <- length(frame$time) %/% kinds
  parts <- list(survival = step_survival(fit, frame))
  causes <- if (what == "mortality") fit$family$quantities$causes
  width <- max(length(causes), 1L)
  if (!is.null(causes)) {
    each <- rep(seq_along(frame$time), each = width)
    cause <- list(cause = factor(rep_len(causes, length(each)), causes))
    parts <- list(
      survival = take_quantity(parts$survival, each),
      share = at_steps(fit, "cause", c(take(frame, each), cause))
    )
  }
  own <- split(seq_len(n), rep(seq_along(runs), vapply(runs, function(run) length(run$time), 0L)))
  grid <- expand.grid(run = seq_along(runs), cause = seq_len(width), animal = seq_len(kinds))
  paths <- Map(function(run, cause, animal) {
    list(
      steps = ((animal - 1L) * n + own[[run]] - 1L) * width + cause,
      ends = attr(runs[[run]], "ends")
    )
  }, grid$run, grid$cause, grid$animal)
  quantity <- product_quantity(parts, paths, what)
  rows <- expand.grid(span = seq_along(start), cause = seq_len(width), animal = seq_len(kinds))
  in_paths <- seq_len(nrow(rows)) - rows$span + order(order(start))[rows$span]
  quantity <- take_quantity(quantity, in_paths)
  quantity$fixed <- quantity$fixed | (spans$to == spans$from)[rows$span]
  labels <- c(
    if (!is.null(causes)) list(cause = factor(causes[rows$cause], causes)),
    take(attr(spans, "shown"), rows$span)
  )
  quantity$frame <- c(giving_way(take(animals, rows$animal), names(labels)), labels)
  quantity
}

#' @param parts Named list of quantities.
#' @param paths List of paths.
#' @inheritParams survival_over
#' @noRd
product_quantity <- function(parts, paths, what) {
  ends <- lapply(paths, `[[`, "ends")
  path <- rep(seq_along(paths), lengths(ends))
  ends <- unlist(ends)
  quantity <- chained_quantity(parts, product_rule(paths, what), function(origin) {
    steps <- Map(
      function(path, end) path$steps[seq_len(max(end, 1L))], paths[path[origin]], ends[origin]
    )
    rows <- unique(unlist(steps))
    narrow <- Map(
      function(steps, end) list(steps = match(steps, rows), ends = end), steps, ends[origin]
    )
    list(rows = list(rows), rule = product_rule(narrow, what))
  })
  # What one call of its tracer costs.
  quantity$work <- length(parts) * (5e4 + 2 * max(ends) * ncol(quantity$jacobian))
  replace(quantity, "scale", "logit")
}

#' The rule of such a quantity; see R/quantity-combine.R
#'
#' @inheritParams product_quantity
#' @noRd
product_rule <- function(paths, what) {
  function(values) {
    blocks <- lapply(paths, function(path) {
      share <- if (length(values) > 1L) values[[2L]][path$steps]
      along_path(values[[1L]][path$steps], share, path$ends, what)
    })
    list(
      value = unlist(lapply(blocks, `[[`, "value"), use.names = FALSE),
      slopes = lapply(seq_along(values), function(part) {
        function(x, transform) {
          do.call(rbind, Map(function(block, path) {
            passed <- outer(path$ends, seq_along(path$steps), ">=")
            (transform(block$slopes[[part]]) * passed) %*% x[path$steps, , drop = FALSE]
          }, blocks, paths))
        }
      })
    )
  }
}

#' One path's `value` at each end, and its `slopes` on each part, as matrices of ends by steps
#'
#' @param survival,share Numeric vectors, by step; the second may be NULL.
#' @param ends Integer vector.
#' @inheritParams survival_over
#' @noRd
along_path <- function(survival, share, ends, what) {
  n <- length(survival)
  # Past a step that nobody survives, the slope on that step is that of the others' product.
  dead <- match(0, survival, n + 1L)
  divisor <- replace(survival, survival == 0 & seq_len(n) == dead, 1)
  others <- c(1, cumprod(divisor))
  alive <- c(1, cumprod(survival))
  step <- seq_len(n)
  # What follows a step is proportional to its survival.
  following <- function(with, without) {
    slope <- with / rep(divisor, each = length(ends))
    if (dead <= n) slope[, dead] <- without
    replace(slope, !is.finite(slope), 0)
  }
  if (is.null(share)) {
    slope <- following(matrix(alive[ends + 1L], length(ends), n), others[ends + 1L])
    sign <- if (what == "survival") 1 else -1
    return(list(value = (sign < 0) + sign * alive[ends + 1L], slopes = list(sign * slope)))
  }
  dying <- function(alive) c(0, cumsum(alive[step] * (1 - survival) * share))
  total <- dying(alive)
  later <- following(
    outer(total[ends + 1L], total[-1L], "-"), dying(others)[ends + 1L] - dying(others)[dead + 1L]
  )
  by_step <- function(x) matrix(x, length(ends), n, byrow = TRUE)
  list(
    value = total[ends + 1L],
    slopes = list(later - by_step(alive[step] * share), by_step(alive[step] * (1 - survival)))
  )
}
