# Classes of animals where there is no model, as tests of fit and closed forms need them.

#' A layout for some groups and design variables, where there is no model
#'
#' @param study A study.
#' @param variables Character vector.
#' @param max_age Number or NULL.
#' @noRd
class_layout <- function(study, variables, max_age = NULL) {
  layout <- list(
    classes = 1L, unmarked = FALSE, max_age = oldest_class(max_age, study),
    sources = variable_sources(study, list(), NULL)
  )
  unknown <- setdiff(variables, names(layout$sources))
  if (length(unknown) > 0L) abort("argument", "The data have no column {in_code(unknown, 'or')}.")
  for (name in variables) {
    check_variable(name, as.name(name), parameter(""), layout, study)
  }
  lay_out(list(list(selectors = variables, at = "interval")), layout, study)
}

#' The class of each piece in a given interval
#'
#' @param variables Character vector.
#' @param pieces Frame from `pieces_of()`.
#' @param interval Integer vector, by piece.
#' @param layout List from `lay_out()`.
#' @param study A study.
#' @noRd
classes_in <- function(variables, pieces, interval, layout, study) {
  places <- list(
    stratum = pieces$stratum, cohort = pieces$cohort, row = interval, occasion = interval,
    caught = pieces$caught * (interval == pieces$start %/% study$phases + 1L)
  )
  variables_at(variables, places, layout, study)
}
