# Reading the random terms of a formula, such as `(1 | time)`.

#' The call to `|` or `||` that a term is, perhaps in brackets; or NULL
#'
#' @param code Expression.
#' @noRd
bar_of <- function(code) {
  while (is_call_to(code, "(")) code <- code[[2L]]
  if (is_call_to(code, c("|", "||"))) code
}

#' @inheritParams bar_of
#' @param names Character vector of functions.
#' @noRd
is_call_to <- function(code, names) {
  is.call(code) && is.name(code[[1L]]) && as.character(code[[1L]]) %in% names
}

#' The right side of a formula with each random term replaced
#'
#' @inheritParams bar_of
#' @param replace Function of a bar, and of whether it is added to the rest. It gives the term to
#'   put in its place, or NULL for none.
#' @param added Logical: is `code` joined to the rest by `+` alone?
#' @noRd
map_bars <- function(code, replace, added = TRUE) {
  if (!is.null(bar_of(code))) {
    return(replace(bar_of(code), added))
  }
  if (!is_call_to(code, c("+", "-", "*", ":", "/", "^", "("))) {
    return(code)
  }
  last <- length(code)
  kept <- lapply(2:last, function(i) {
    joined <- is_call_to(code, c("+", "(")) || is_call_to(code, "-") && i < last
    map_bars(code[[i]], replace, added && joined)
  })
  kept <- Filter(Negate(is.null), kept)
  if (length(kept) == last - 1L || is_call_to(code, "-")) {
    as.call(c(code[[1L]], kept))
  } else if (length(kept) > 0L) {
    kept[[1L]]
  }
}

#' A request in which an effect of a column that names each animal is one of `animal`
#'
#' @param request List with `data` and `formulas`.
#' @noRd
with_animal_effects <- function(request) {
  data <- request$data
  if (!"|" %in% unlist(lapply(request$formulas, all.names)) || !"ch" %in% names(data)) {
    return(request)
  }
  columns <- setdiff(names(data), c("ch", "freq", "time", "Time", design_variables))
  rename <- function(bar, added) {
    right <- bar[[3L]]
    used <- all.vars(right)
    own <- if (identical(bar[[2L]], 1) && all(used %in% columns)) animal_names(data, used)
    if (length(own) == 0L) {
      if (is.name(right) && used %in% columns) warn_of_lone_levels(data, used)
      return(call("(", bar))
    }
    if (own[1L] != "animal") {
      inform("`{own[1]}` names each animal, so its effect is `(1 | animal)`.")
    }
    request$data[["animal"]] <<- NULL
    if (is_call_to(right, "/") && !any(own %in% all.vars(right[[2L]]))) {
      return(bquote((1 | .(right[[2L]])) + (1 | animal)))
    }
    quote((1 | animal))
  }
  formulas <- lapply(request$formulas, function(formula) {
    formula[[3L]] <- map_bars(formula[[3L]], rename)
    formula
  })
  replace(request, "formulas", list(formulas))
}

#' Those of some columns that name each animal; none if a column `animal` means something else
#'
#' @param data Data frame of histories.
#' @param columns Character vector.
#' @noRd
animal_names <- function(data, columns) {
  names_each <- function(name) {
    x <- data[[name]]
    length(x) > 2L && !anyNA(x) && !anyDuplicated(x) && all(data[["freq"]] %in% c(-1, 1))
  }
  if (is.null(data[["animal"]]) || names_each("animal")) Filter(names_each, columns)
}

#' Warn of a column that looks meant to name each animal, but does not
#'
#' @param data Data frame of histories.
#' @param name String: the column.
#' @noRd
warn_of_lone_levels <- function(data, name) {
  if (!is.atomic(data[[name]]) || anyNA(data[[name]]) || !is.numeric(data[["freq"]] %||% 1)) {
    return(invisible())
  }
  level <- row_ids(data[name])
  animals <- sum_by(rep_len(abs(data[["freq"]] %||% 1), length(level)), level)
  if (mean(animals <= 1) > 0.75 && any(animals > 1)) {
    shared <- unique(data[[name]])[animals > 1]
    warn(
      "formula", "Most values of `{name}` belong to one animal, but not {listing(shared)}. So",
      "`(1 | {name})` is fitted as an effect of groups, which is rough for groups of one, and",
      "leaves out the animals never caught. For each animal's own effect, write `(1 | animal)`",
      if (name == "animal") "and rename that column." else "instead."
    )
  }
}

#' A formula's `fixed` right side, and its random `effects`
#'
#' @inheritParams check_variable
#' @noRd
split_effects <- function(formula, parameter, layout, study) {
  groupings <- list()
  fixed <- map_bars(formula[[3L]], function(bar, added) {
    if (all(vapply(as.list(bar)[-1L], is_condition, NA, layout, study))) {
      return(call("(", bar))
    }
    check_bar(bar, added, formula)
    groupings <<- c(groupings, groupings_in(bar[[3L]], formula))
    NULL
  })
  groupings <- groupings[!duplicated(lapply(groupings, sort))]
  list(
    fixed = fixed %||% 1, effects = lapply(groupings, new_effect, formula, parameter, layout, study)
  )
}

#' Is this true or false, so that a `|` beside it means "or"?
#'
#' @inheritParams bar_of
#' @inheritParams check_variable
#' @noRd
is_condition <- function(code, layout, study) {
  if (is_call_to(code, c("(", "I"))) {
    return(is_condition(code[[2L]], layout, study))
  }
  if (!is.name(code)) {
    return(is.call(code) && !is_call_to(code, c("+", "-", "*", ":", "/", "factor", "as.factor")))
  }
  name <- as.character(code)
  columns <- c(as.list(layout$occasion_data), study$covariates)
  if (layout$sources[name] %in% "varying") {
    name <- names(columns)[sub("[0-9]+$", "", names(columns)) == name][1L]
  }
  x <- columns[[name]]
  is.logical(x) || is.numeric(x) && all(x %in% c(0, 1, NA)) ||
    name %in% c("newly_marked", "caught_last", "caught_before", "other_lost")
}

#' Refuse a random term that is no plain intercept
#'
#' @param bar Call.
#' @inheritParams map_bars
#' @param formula Formula that holds it.
#' @noRd
check_bar <- function(bar, added, formula) {
  left <- bar[[2L]]
  problem <- if (!identical(left, 1) && !identical(left, 1L)) {
    intercept <- attr(stats::terms(two_sided("y", left)), "intercept") == 1L
    paste0(
      "asks for a random slope on `", deparse1(left), "`",
      if (intercept && is_call_to(bar, "|")) ", and its correlation with the intercept"
    )
  } else if (!is.null(bar_of(bar[[3L]]))) {
    "asks for a correlation between effects"
  } else if (!added) {
    "is crossed with another term, which asks for a random slope"
  }
  if (is_call_to(left, "|")) problem <- "asks for a correlation between effects"
  if (!is.null(problem)) {
    abort(
      "formula", "`({deparse1(bar)})` in `{deparse1(formula)}` {problem}. Only independent random",
      "intercepts are possible, each added with `+`: `(1 | time)`, or `(1 | time:sex)` for one in",
      "each combination."
    )
  }
}

#' The variables of each effect that the right of a bar stands for
#'
#' @inheritParams check_bar
#' @inheritParams bar_of
#' @noRd
groupings_in <- function(code, formula) {
  if (is.name(code)) {
    return(list(as.character(code)))
  }
  if (is_call_to(code, c("(", "factor", "as.factor")) && length(code) == 2L) {
    return(groupings_in(code[[2L]], formula))
  }
  sides <- if (is_call_to(code, c(":", "/"))) lapply(as.list(code)[-1L], groupings_in, formula)
  if (is.null(sides) || is_call_to(code, ":") && any(lengths(sides) > 1L)) {
    abort(
      "formula", "`{deparse1(code)}` in `{deparse1(formula)}` cannot group a random effect. Give",
      "variables, joined by `:` or `/`; for several effects, `(1 | time) + (1 | site)`."
    )
  }
  inner <- lapply(sides[[2L]], union, x = unique(unlist(sides[[1L]])))
  c(if (is_call_to(code, "/")) sides[[1L]], inner)
}

#' An effect's `label` and `variables`, and whether it is `individual`
#'
#' @param variables Character vector.
#' @inheritParams check_variable
#' @noRd
new_effect <- function(variables, formula, parameter, layout, study) {
  label <- paste(variables, collapse = ":")
  refuse <- function(...) abort("formula", "`(1 | {label})` in `{deparse1(formula)}`", ...)
  individual <- "animal" %in% setdiff(variables, names(layout$sources))
  if ("mixture" %in% variables) refuse("is not possible: latent classes are fixed effects.")
  if (individual) {
    if (length(variables) > 1L) refuse("is not possible: an animal has one effect for life.")
    if (as.character(formula[[2L]]) == "N") refuse("is not possible: `N` belongs to no animal.")
    if (layout$classes > 1L) refuse("and `mixtures` both describe hidden differences. Use one.")
    if (study$source %in% c("m_array", "statistics")) {
      refuse("needs whole histories: a summary has lost who is who.")
    }
    variables <- character()
  }
  link <- parameter$link
  if (link %in% c("sin", "identity") || link == "log" && parameter$probability) {
    refuse("cannot be normal under the {link} link, whose range has ends. Use the default.")
  }
  unknown <- setdiff(variables, names(layout$sources))
  if (any(grepl("^(id|ring|tag|band|mark|indiv)", unknown, ignore.case = TRUE))) {
    refuse("names no column of the histories. For each animal's own effect, write `(1 | animal)`.")
  }
  for (name in known_variables(variables, formula, layout$sources, FALSE)) {
    check_variable(name, formula, parameter, layout, study)
  }
  list(label = label, variables = variables, individual = individual)
}
