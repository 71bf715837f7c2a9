# Columns that name each animal, whose effect is the animal's own.

#' A request in which an effect of a column that names each animal is one of `animal`
#'
#' @param request List with `data` and `formulas`.
#' @noRd
with_animal_effects <- function(request) {
  data <- request$data
  has_bars <- any(c("|", "||") %in% unlist(lapply(request$formulas, all.names)))
  if (!has_bars || is.null(data[["ch"]])) {
    return(request)
  }
  columns <- setdiff(names(data), c("ch", "freq", "time", "Time", design_variables))
  rename <- function(bar, added) {
    right <- bar[[3L]]
    used <- all.vars(right)
    # Between two conditions a bar means "or".
    grouping <- is.name(right) || is_call_to(right, c(":", "/", "(", "factor", "as.factor"))
    own <- if (grouping && all(used %in% columns)) animal_names(data, used)
    if (length(own) == 0L) {
      plain <- is.name(right) && used %in% columns && identical(bar[[2L]], 1)
      if (plain) warn_of_lone_levels(data, used)
      return(call("(", bar))
    }
    if (own[1L] != "animal") {
      inform("`{own[1]}` names each animal, so its effect is `(1 | animal)`.")
    }
    request$data[["animal"]] <<- NULL
    by <- function(groups) call("(", as.call(list(bar[[1L]], bar[[2L]], groups)))
    if (is_call_to(right, "/") && !any(own %in% all.vars(right[[2L]]))) {
      return(call("+", by(right[[2L]]), by(quote(animal))))
    }
    by(quote(animal))
  }
  formulas <- lapply(request$formulas, function(formula) {
    formula[[3L]] <- map_random(formula[[3L]], rename)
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
