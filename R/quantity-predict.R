#' Predict parameters at new values
#'
#' `newdata` may give any of a formula's variables. Those that it leaves out take every value that
#' goes with it in the data, and numeric individual covariates their mean. `poly()`, `scale()` and
#' splines keep the centres and knots of the fit.
#'
#' @param object A `recapture_fit`.
#' @param newdata A data frame. Without it, the result is that of [estimates()].
#' @param parameter A character vector of parameters, or of quantities derived from them at the same
#'   time and place, such as `"f"`. By default those whose formulas use a column of `newdata`.
#' @param ... Not used.
#' @inheritParams estimates
#' @return A data frame like that of [estimates()], in the order of `newdata`.
#' @examples
#' fit <- fit_cjs(capsid, phi ~ poly(Time, 2))
#' predict(fit, data.frame(Time = c(1.5, 6, 12)))
#' @export
predict.recapture_fit <- function(object, newdata = NULL, parameter = NULL, level = 0.95,
                                  c_hat = NULL, ...) {
  check_no_dots(...)
  object <- current_fit(object, "object")
  if (is.null(newdata)) {
    return(estimates(object, parameter, level = level, c_hat = c_hat))
  }
  check_number(level, 0.01, 0.99999)
  if (is.null(parameter)) {
    given <- c(names(newdata), if ("time" %in% names(newdata)) time_variables(object))
    parameter <- names(Filter(function(design) any(design$variables %in% given), object$designs))
    if (length(parameter) == 0L) {
      abort(
        "argument", "No formula uses a column of `newdata`; they use {in_code(object$layout$used)}."
      )
    }
  }
  tables <- lapply(setNames(nm = parameter), function(name) {
    quantity <- within_memory(
      "This prediction", predicted_quantity(object, name, newdata, brief = TRUE)
    )
    tabulate_quantity(quantity, object, level, c_hat_of(object, c_hat))
  })
  if (length(tables) == 1L) tables[[1L]] else stack_estimates(tables)
}

#' The names of the variables that a `time` decides
#'
#' @param fit A `recapture_fit`.
#' @noRd
time_variables <- function(fit) {
  c("Time", names(fit$layout$sources)[fit$layout$sources == "occasion"])
}

#' @inheritParams time_variables
#' @param name String.
#' @param newdata Data frame.
#' @param extra Character vector: variables to keep apart beyond the formula's.
#' @param brief Logical: will a brief quantity do?
#' @noRd
predicted_quantity <- function(fit, name, newdata, extra = character(), brief = FALSE) {
  if (!is.data.frame(newdata) || nrow(newdata) == 0L) {
    abort("argument", "`newdata` must be a data frame with at least one row.")
  }
  if (!quantity_kinds(fit)[name] %in% c("parameter", "derived")) {
    named_quantity(fit, name)
    abort("argument", "`{name}` is a sum over the study's animals. Use `estimates()` for it.")
  }
  sources <- quantity_sources(fit, name)
  designs <- fit$designs[sources$own]
  members <- names(family_of(fit)$parameters[[name]]$members)
  width <- fit$designs[[sources$frame[1L]]]$width
  cells <- parameter_frame(fit, sources$frame, extra)
  new <- new_columns(newdata, cells, study_calendar(fit$study))
  # A label picks cells of the data; a number replaces theirs, and may lie outside them.
  numbers <- names(new)[vapply(new, is.numeric, NA) & !names(new) %in% factor_variables]
  if (length(members) > 0L && "time" %in% members && any(numbers %in% time_variables(fit))) {
    abort("argument", "`b` is a share of all the study's occasions, so pick them by `time`.")
  }
  keys <- setdiff(names(new), c(numbers, members))
  variables <- unique(unlist(lapply(designs, `[[`, "variables")))
  frame <- cells_for(
    new[keys], nrow(newdata), cells, width, all(variables %in% names(new)) && width == 1L
  )
  frame[numbers] <- take(new[numbers], frame$.new)
  quantity <- quantity_on(fit, name, frame, brief)
  if (length(members) > 0L && members %in% names(new)) {
    quantity <- take_quantity(
      quantity, as.character(frame[[members]]) == as.character(new[[members]])[frame$.new]
    )
  }
  lanes <- if (length(members) > 0L) names(family_of(fit)$parameters[[name]]$lanes)
  by <- unique(c(".new", names(new), variables, lanes, members, extra))
  collapse_quantity(quantity, by, list(unlist(lapply(designs, `[[`, "selectors")), "time"))
}

#' The columns of `newdata` that a parameter knows, checked against its cells
#'
#' @inheritParams predicted_quantity
#' @param cells Frame from `parameter_frame()`.
#' @param calendar A calendar.
#' @noRd
new_columns <- function(newdata, cells, calendar) {
  new <- as.list(newdata)[intersect(names(newdata), names(cells))]
  lapply(setNames(nm = names(new)), function(name) {
    x <- new[[name]]
    known <- shown <- cells[[name]]
    if (anyNA(x)) abort("data", "{numbered(which(is.na(x)))} of `newdata`: `{name}` is missing.")
    if (name %in% timed_columns && (!is.numeric(x) || name %in% factor_variables)) {
      occasion <- match_occasions(x, calendar)
      if (!anyNA(occasion)) x <- calendar$time[occasion]
      shown <- labels_for_times(with_labels(setNames(list(known), name), calendar))[[1L]]
    }
    if (is.numeric(known) && !name %in% factor_variables) {
      if (!is.numeric(x)) abort("data", "`{name}` in `newdata` must be numbers, as in the data.")
      return(x)
    }
    found <- match(as.character(x), as.character(known))
    if (anyNA(found)) {
      abort(
        "data",
        "`{name}` in `newdata` has the value {x[is.na(found)][1]}, which this parameter does",
        "not have in the data. It has {listing(sort(unique(shown)), 10L)}."
      )
    }
    known[found]
  })
}

#' The cells that agree with each row of some keys
#'
#' @param keys Frame.
#' @param n Integer: its length.
#' @inheritParams new_columns
#' @param width Integer: the members of each cell.
#' @param complete Logical: do the new rows give every variable, so that any combination will do?
#' @noRd
cells_for <- function(keys, n, cells, width, complete) {
  heads <- seq.int(1L, length(cells$.row), by = width)
  first <- match_rows(
    take(cells[names(keys)], heads), take(cells, heads), length(heads), length(heads)
  )
  found <- split(heads, first)[as.character(match_rows(keys, take(cells, heads), n, length(heads)))]
  absent <- lengths(found) == 0L
  if (any(absent) && !complete) {
    abort(
      "data", "{numbered(which(absent))} of `newdata`: no animal has this combination of values."
    )
  }
  found[absent] <- list(1L)
  frame <- take(cells, rep(unlist(found, use.names = FALSE), each = width) + seq_len(width) - 1L)
  frame$.new <- rep(seq_len(n), lengths(found) * width)
  frame[names(keys)] <- take(keys, frame$.new)
  frame
}
