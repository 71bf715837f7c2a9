# What generic code knows of a `fit_*()` function before there is a fit.

#' Describe a `fit_*()` function, for code that is handed its name
#'
#' @param codings Character vector: those that it is the first choice for.
#' @param phases Function of the parameters that a simulation states: the steps of each interval.
#' @param unmarked Logical: does it describe animals before their first capture?
#' @param whole Function of the parameters that a simulation states: are its `animals` the whole
#'   population, and not those newly marked?
#' @param sessions Logical: may occasions share a time?
#' @param variables Character vector: its own design variables.
#' @param template Function of a study of releases and the arguments, which completes the study.
#' @param analysis Function of a stated model, and of the formulas and arguments of an analysis of
#'   it, which completes the arguments.
#' @param as_saved Function of a fit of an older format: the same, with the formulas and arguments
#'   that give its model today.
#' @param as_data Function of the user's data and `times` that stands in for `model_data()`, or
#'   NULL.
#' @noRd
new_fitter <- function(codings = NULL, phases = function(stated) 1L, unmarked = FALSE,
                       whole = function(stated) unmarked, sessions = FALSE,
                       variables = NULL, template = function(study, arguments) study,
                       analysis = function(truth, formulas, arguments) arguments,
                       as_saved = identity, as_data = NULL) {
  as.list(environment())
}

#' The name of a `fit_*()` function
#'
#' @param fitter Function or string; or a model that names one in its attribute `fitter`.
#' @noRd
fitter_name <- function(fitter) {
  fitter <- attr(fitter, "fitter") %||% fitter
  names <- names(registry$fitters)
  same <- vapply(names, function(name) identical(fitter, name) || identical(fitter, get(name)), NA)
  if (!any(same)) abort("argument", "`fitter` must be one of {in_code(sort(names), 'or')}.")
  names[same]
}

#' Some arguments, with the model that stands for its `fit_*()` function among them
#'
#' @param arguments Named list.
#' @inheritParams fitter_name
#' @noRd
with_own_model <- function(arguments, fitter) {
  c(arguments, if (!is.null(attr(fitter, "fitter"))) list(model = fitter))
}
