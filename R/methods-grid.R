# The grids of values at which emmeans and ggeffects ask for a parameter.

#' The variables by which other packages may ask for a parameter's values
#'
#' @inheritParams design_data
#' @noRd
predictors_of <- function(fit, design) {
  own <- outcome_variables(fit$family$parameters[[design$name]])
  # A multinomial over time has the values of real times alone.
  setdiff(union(unlist(design$uses), own), if ("time" %in% own) time_variables(fit))
}

#' The cells that stand for the rows of a grid. As in `estimates()`, a free one is taken rather than
#' a fixed one beside it.
#'
#' @inheritParams design_data
#' @param grid Data frame.
#' @return List: a `frame` of whole cells; where each row is `at` in it; and which rows are
#'   `absent`, as combinations that a multinomial does not have.
#' @noRd
grid_cells <- function(fit, design, grid) {
  cells <- parameter_frame(fit, design$name)
  given <- as.list(grid)[intersect(names(grid), c(predictors_of(fit, design), design$groupers))]
  new <- new_columns(in_age_classes(given, fit), cells, study_calendar(fit$study), design$groupers)
  labels <- c(factor_variables, design$own_factors, design$groupers)
  numbers <- setdiff(names(Filter(is.numeric, new)), labels)
  width <- design$width
  # Only an animal's own numbers are the same throughout a multinomial over time.
  if (design$member == "time" && width > 1L) numbers <- intersect(numbers, fit$layout$numeric)
  keys <- setdiff(names(new), numbers)
  n <- nrow(grid)
  free_first <- order(!is.na(fixed_values(design, cells, length(cells$.row))))
  row <- free_first[match_rows(new[keys], take(cells, free_first), n, length(free_first))]
  absent <- is.na(row)
  row[absent] <- free_first[1L]
  member <- (row - 1L) %% width + 1L
  frame <- take(cells, rep(row - member, each = width) + seq_len(width))
  replaced <- c(numbers, if (width == 1L) keys)
  frame[replaced] <- take(new[replaced], rep(seq_len(n), each = width))
  list(frame = frame, at = (seq_len(n) - 1L) * width + member, absent = absent & width > 1L)
}
