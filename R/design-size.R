# Refusing a whole model that is too large, before the time is spent.

#' @param designs List from `read_formula()`, by parameter.
#' @param family A family.
#' @param layout List from `lay_out()`.
#' @param study A study.
#' @noRd
check_model_size <- function(designs, family, layout, study) {
  positions <- layout$positions
  places <- vapply(family$parameters, function(parameter) {
    each <- max(lengths(parameter$members), 1) * max(lengths(parameter$lanes), 1) * layout$classes
    each * if (parameter$at == "entry") sum(positions$row == 0L) else length(positions$row)
  }, 0)
  check_places(max(places) + sum(places) / 8)
  if (length(positions$row) < 2e5) {
    return(invisible())
  }
  # The longest track and the ends of the others show most of the coefficients, in far less time.
  n <- length(positions$row)
  firsts <- which(c(TRUE, positions$row[-1L] <= positions$row[-n]))
  lasts <- c(firsts[-1L] - 1L, n)
  longest <- which.max(lasts - firsts)
  layout$positions <- take(positions, unique(c(firsts[longest]:lasts[longest], firsts, lasts)))
  sizes <- Map(function(design, parameter) {
    built <- quietly(build_parameter(design, parameter, layout, study))
    if (inherits(built, "recapture_error_limit")) stop(built)
    length(built$design$coefficients)
  }, designs, family$parameters)
  check_coefficients(sum(unlist(sizes)), "at least ")
}
