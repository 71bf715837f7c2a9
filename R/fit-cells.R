# A fit's parameters, cell by cell, as linear predictors.

#' The distinct cells of some parameters that the data occupy
#'
#' @param fit A `recapture_fit`.
#' @param names Character vector of parameters that share their places; the first sets them.
#' @param extra Character vector of further variables.
#' @noRd
parameter_frame <- function(fit, names, extra = character()) {
  layout <- fit$layout
  parameter <- family_of(fit)$parameters[[names[1L]]]
  unmarked <- layout$unmarked & !parameter$marked_only & layout$positions$cohort == 0L &
    layout$positions$caught == 0L
  occupied <- applies_at(parameter, layout, fit$study) & (fit$occupied | unmarked)
  places <- list_places(parameter, layout, which(occupied))
  designs <- fit$designs[names]
  selectors <- c(unlist(lapply(designs, `[[`, "selectors")), extra)
  own <- c(names(parameter$members), if (!is.null(parameter$members)) names(parameter$lanes))
  timed <- if (parameter$at %in% c("interval", "occasion")) "time"
  variables <- unique(c(unlist(lapply(designs, `[[`, "variables")), selectors, own, timed))
  frame <- variables_at(variables, places, layout, fit$study)
  for (name in setdiff(intersect(variables, layout$numeric), c(layout$continuous, selectors))) {
    frame[[name]] <- typical_values(fit, designs, name, frame[[name]])
  }
  for (design in designs) {
    marks <- cell_marks(design, places, layout, fit$study)
    frame[names(marks)] <- marks
  }
  cells <- distinct_cells(frame, length(places$row), attr(places, "width"))
  c(cells$frame, list(.row = seq_len(cells$n)))
}

#' A numeric column at its mean; where a formula cuts it into classes, at a central value of each
#'
#' @inheritParams parameter_frame
#' @param designs List of designs.
#' @param name String: the column.
#' @param values Numeric vector: its values in a frame.
#' @noRd
typical_values <- function(fit, designs, name, values) {
  classing <- unlist(recursive = FALSE, lapply(unname(designs), function(design) {
    cuts <- vapply(design$uses, function(uses) name %in% uses, NA) & lengths(design$levels) > 0L
    Map(function(code, uses) {
      if (length(uses) > 1L) {
        values
      } else {
        eval(code, setNames(list(values), name), environment(design$formula))
      }
    }, design$code[cuts], design$uses[cuts])
  }))
  if (length(classing) == 0L) {
    return(rep(fit$layout$means[[name]], length(values)))
  }
  stats::ave(values, row_ids(classing), FUN = function(x) x[which.min(abs(x - mean(x)))][1L])
}

#' The linear predictors of a frame's rows, in a parameter's working coefficients
#'
#' @param design A parameter's design.
#' @param frame List of columns, with `.row`.
#' @noRd
predictor_rows <- function(design, frame) {
  n <- length(frame$.row)
  fixed <- fixed_values(design, frame, n)
  modelled <- is.na(fixed)
  if (design$link == "mlogit") {
    modelled <- modelled & !reference_members(modelled, frame$.stay, design$width)
  }
  rows <- list(
    x = matrix(0, n, length(design$index)), offset = numeric(n), fixed = fixed, unknown = logical(n)
  )
  if (!any(modelled)) {
    return(rows)
  }
  if (is.null(design$levels)) {
    return(replace(rows, "unknown", list(modelled)))
  }
  built <- design_matrix(design, take(frame, modelled), sum(modelled))
  basis <- design$basis
  kept <- built$x[, basis$kept, drop = FALSE]
  dropped <- built$x[, setdiff(seq_len(ncol(built$x)), basis$kept), drop = FALSE]
  outside <- rowSums(abs(dropped - kept %*% basis$aliases)) > 1e-6 * (1 + rowSums(abs(dropped)))
  rows$x[modelled, ] <- kept %*% basis$to_coefficients
  rows$offset[modelled] <- Reduce(`+`, built$offsets, 0)
  rows$unknown[modelled] <- outside
  rows$unknown <- rows$unknown | is.na(rows$unknown) | !is.finite(rowSums(rows$x) + rows$offset)
  rows$x[rows$unknown, ] <- 0
  rows$offset[rows$unknown] <- 0
  rows
}
