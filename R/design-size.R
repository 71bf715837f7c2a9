# Refusing a whole model that is too large, before the time is spent.

#' @param designs List from `read_formula()`, by parameter.
#' @param family A family.
#' @param layout List from `lay_out()`.
#' @param study A study.
#' @noRd
check_model_size <- function(designs, family, layout, study) {
  rows <- layout$tracks$rows
  positions <- sum(as.numeric(rows)) * (1 + layout$by_capture)
  # Most coefficients show on the longest track or at the start of another, in far less time.
  if (positions > 2e5) {
    layout$tracks$rows <- replace(pmin(rows, 1L), which.max(rows), max(rows))
    layout$positions <- list_positions(layout, study)
    check_some_coefficients(designs, family, layout, study)
  }
  places <- vapply(family$parameters, function(parameter) {
    each <- max(lengths(parameter$members), 1) * max(lengths(parameter$lanes), 1) * layout$classes
    each * if (parameter$at == "entry") sum(layout$tracks$row == 0L) else positions
  }, 0)
  check_places(max(places) + sum(places) / 8)
}

#' @inheritParams check_model_size
#' @noRd
check_some_coefficients <- function(designs, family, layout, study) {
  sizes <- Map(function(design, parameter) {
    built <- quietly(build_parameter(design, parameter, layout, study))
    if (inherits(built, "recapture_error_limit")) stop(built)
    length(built$design$coefficients)
  }, designs, family$parameters)
  check_coefficients(sum(unlist(sizes)), "at least ")
}
