#' Estimates on the natural scale
#'
#' Gives a parameter, or a quantity derived from the parameters, with its standard error and
#' interval.
#'
#' There is a row for each combination of the formula's variables that occurs in the data, with
#' numeric individual covariates at their mean. A variable that only `fixed` uses adds rows when
#' they would otherwise hide different estimates, but a fixed value gets no row beside a free one.
#'
#' `status` says what kind of answer a row is:
#'
#' * `"ok"`: an ordinary estimate.
#' * `"fixed"`: set by `fixed`, or by the model.
#' * `"boundary"`: at an end of its range, where a standard error means nothing. The other
#'   standard errors hold it there. [confint()][confint.recapture_fit] gives a profile interval.
#' * `"confounded"`: the data fit equally well over a range of values, so none is shown. A
#'   combination may still be known: try [derive()].
#'
#' Intervals are built on the logit scale for probabilities and on the log scale for sizes and
#' rates. Those for `"N"` and `"abundance"` never reach below the number caught, and an abundance
#' that the model puts below that number is raised to it.
#'
#' @param fit A `recapture_fit`, or the result of [explicit_js()] or [explicit_barker()].
#' @param what A string: a parameter, or one of the derived quantities that the model's help page
#'   lists, such as `"N"`, `"abundance"`, `"births"`, `"growth"`, `"f"` or `"theta"`. By default
#'   all the parameters, with a `parameter` column.
#' @param by For population sizes and rates, a character vector: the groups to keep apart. By
#'   default all that the model uses; `character()` gives the total. With entry and the conditional
#'   likelihood, any column of the data will do.
#' @param level A number: the intervals' confidence level.
#' @param c_hat A number of at least 1 that multiplies every variance. By default, the one from
#'   [set_c_hat()].
#' @param ... Not used.
#' @return A data frame: the variables, then `estimate`, `se`, `lower`, `upper` and `status`.
#' @examples
#' fit <- fit_js(capsid, phi ~ time, p ~ time, b ~ time)
#' estimates(fit, "phi")
#' estimates(fit, "abundance")
#' @export
estimates <- function(fit, what = NULL, ...) UseMethod("estimates")

#' @export
estimates.default <- function(fit, what = NULL, ...) check_fit(fit)

#' @rdname estimates
#' @export
estimates.recapture_fit <- function(fit, what = NULL, by = NULL, level = 0.95, c_hat = NULL, ...) {
  check_no_dots(...)
  fit <- current_fit(fit)
  check_number(level, 0.01, 0.99999)
  c_hat <- c_hat_of(fit, c_hat)
  one <- function(name) {
    quantity <- within_memory(
      paste0("The table of `", name, "`"), named_quantity(fit, name, by = by, brief = TRUE)
    )
    tabulate_quantity(quantity, fit, level, c_hat)
  }
  if (length(what) == 1L) {
    return(one(what))
  }
  stack_estimates(lapply(setNames(nm = what %||% names(fit$designs)), one))
}

#' Everything that `estimates()` can give for a fit, by how it is found
#'
#' @param fit A `recapture_fit`.
#' @return Named character vector of "parameter", "derived" or "population".
#' @noRd
quantity_kinds <- function(fit) {
  kinds <- list(
    population = population_names(fit), parameter = names(fit$designs),
    derived = names(family_of(fit)$derived)
  )
  kinds <- setNames(rep(names(kinds), lengths(kinds)), unlist(kinds))
  kinds[!duplicated(names(kinds))]
}

#' The quantity that `estimates()` shows under a name
#'
#' @param fit A `recapture_fit`.
#' @param name String.
#' @param extra Character vector: variables to keep apart beyond the formula's.
#' @param by Character vector or NULL, as for `estimates()`.
#' @param brief Logical: will a brief quantity do?
#' @noRd
named_quantity <- function(fit, name, extra = character(), by = NULL, brief = FALSE) {
  kinds <- quantity_kinds(fit)
  if (!is.character(name) || !name %in% names(kinds)) {
    hint <- if (isTRUE(mark_names[name] %in% names(kinds))) {
      paste0(" Use `", mark_names[name], "`.")
    } else {
      ""
    }
    abort("argument", "This fit has no {deparse1(name)}. It has {in_code(names(kinds))}.{hint}")
  }
  rate <- !is.null(by) && fit$layout$unmarked && name %in% entry_parameters
  if (kinds[[name]] == "population" || rate) {
    return(population_quantity(fit, name, by))
  }
  if (!is.null(by)) abort("argument", "`by` is for population sizes and rates, not `{name}`.")
  sources <- quantity_sources(fit, name)
  frame <- parameter_frame(fit, sources$frame, extra)
  quantity <- quantity_on(fit, name, frame, brief)
  designs <- fit$designs[sources$own]
  variables <- unlist(lapply(designs, `[[`, "variables"), use.names = FALSE)
  selectors <- unlist(lapply(designs, `[[`, "selectors"), use.names = FALSE)
  parameter <- family_of(fit)$parameters[[name]]
  if (!is.null(parameter$members)) {
    own <- c(names(parameter$lanes), names(parameter$members))
    variables <- c(setdiff(c(variables, selectors), own), own)
  }
  collapse_quantity(quantity, unique(c(variables, extra)), list(selectors, "time"))
}

#' The parameters that a quantity is made from (`own`), and those that its frame must describe
#'
#' @inheritParams named_quantity
#' @noRd
quantity_sources <- function(fit, name) {
  own <- if (name %in% names(fit$designs)) name else derived_from(fit, name)
  frame <- if (length(own) > 0L) own else names(fit$designs)[1L]
  limiting <- family_of(fit)$parameters[[name]]$ceiling$names
  if (!is.null(limiting)) frame <- intersect(names(fit$designs), c(name, limiting))
  list(own = own, frame = frame)
}

#' A parameter or a derived quantity at the rows of a frame
#'
#' @inheritParams named_quantity
#' @param frame List of columns, with `.row`.
#' @noRd
quantity_on <- function(fit, name, frame, brief = FALSE) {
  quantity <- (if (brief) in_parts else among_rivals)(fit, name, frame)
  reached <- family_of(fit)$parameters[[name]]$ceiling$reached
  if (!is.null(reached)) {
    cell <- row_ids(frame[fit$designs[[name]]$variables], length(frame$.row))
    ceiling <- rep_len(reached(fit, frame), length(cell))
    quantity$boundary <- quantity$boundary | !cell %in% cell[!ceiling]
  }
  quantity
}

#' A quantity that is unknown where it differs at another point that fits as well
#'
#' @inheritParams quantity_on
#' @noRd
among_rivals <- function(fit, name, frame, brief = FALSE) {
  own <- name %in% names(fit$designs)
  evaluate <- function(fit) {
    if (own) quantity_at(fit, name, frame, brief) else derived_at(fit, name, frame)
  }
  quantity <- evaluate(fit)
  for (working in as_columns(list(fit$rivals))) {
    there <- evaluate(replace(fit, "working", list(working)))$value
    quantity$unknown[which(abs(there - quantity$value) > 1e-3 * pmax(abs(there), 1))] <- TRUE
  }
  quantity
}

#' A brief quantity, made from some rows at a time so that its derivatives are never all in memory
#'
#' @inheritParams quantity_on
#' @noRd
in_parts <- function(fit, name, frame) {
  n <- length(frame$.row)
  width <- fit$designs[[name]]$width %||% 1L
  rows <- width * ceiling(2e6 / max(length(fit$working), 1L) / width)
  sparse <- isTRUE(fit$designs[[name]]$link != "mlogit")
  if (n <= rows || sparse) {
    return(in_brief(among_rivals(fit, name, frame, brief = TRUE), fit))
  }
  parts <- lapply(seq.int(1L, n, by = rows), function(first) {
    in_brief(among_rivals(fit, name, take(frame, first:min(first + rows - 1L, n))), fit)
  })
  quantity <- replace(parts[[1L]], "frame", list(frame))
  for (field in intersect(quantity_rows, names(quantity))) {
    quantity[[field]] <- unlist(lapply(parts, `[[`, field), use.names = FALSE)
  }
  quantity
}
