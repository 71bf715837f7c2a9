# A session's abundance is estimated as the number that happened to be there, which a simulated
# study is therefore judged against.

#' Which rows of some estimates are the numbers of animals at one time
#'
#' @inheritParams numbers_present
#' @noRd
is_size_at_time <- function(table) {
  table$parameter %in% c("abundance", "N") & !is.na(table[["time"]] %||% NA)
}

#' The true value of each row of some estimates in one simulated study; NA for the other rows
#'
#' @param truth List from `stated_model()`.
#' @param draw List from `simulator()`.
#' @param present Matrix from the engine: states within sessions, by releases.
#' @param table Data frame from `labelled_estimates()`.
#' @noRd
numbers_present <- function(truth, draw, present, table) {
  study <- truth$study
  cells <- take(draw$covariates, draw$releases$row[col(present)])
  states <- max(length(study$states), 1L)
  cells$state <- study$states[(row(present) - 1L) %% states + 1L]
  cells$time <- study$times[openings(study)][(row(present) - 1L) %/% states + 1L]
  rows <- is_size_at_time(table)
  if (!any(rows)) {
    return(rep(NA_real_, nrow(table)))
  }
  sizes <- take(variables_of(table), rows)
  keys <- intersect(names(sizes)[!vapply(sizes, anyNA, NA)], names(cells))
  same <- match_rows(sizes[keys], sizes)
  into <- match_rows(cells[keys], sizes)
  totals <- sum_by(present[!is.na(into)], into[!is.na(into)], sum(rows))
  replace(rep(NA_real_, nrow(table)), rows, totals[same])
}
