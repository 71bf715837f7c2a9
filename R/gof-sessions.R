# Tests within closed sessions. Given who was caught in each, they compare when the animals were
# first caught there, and how often, with what the model expects.

# A combination of cells counts for nothing if fitting leaves it less than this of its variance.
least_variance_left <- 0.2

#' The components `first capture` and `times caught`
#'
#' The second is given the first, and both allow for the fitted parameters.
#'
#' @param fit A `recapture_fit`.
#' @noRd
session_tests <- function(fit) {
  study <- fit$study
  k <- study$occasions
  catches <- catches_from_zero(catches_by(list(pattern = fit$layout$pattern), study))
  opened <- engine_open(engine_input(fit, handling = TRUE))
  on.exit(engine_close(opened))
  expect <- function(working) engine_session_summaries(opened, working, catches)
  found <- session_catches(study)
  cells <- c(expect(fit$working), list(observed = sum_by(
    rep(study$records$count[found$record], 2L),
    c(found$first, k + openings(study)[found$session] + found$often - 1L), 2L * k
  )))
  slopes <- vapply(seq_along(fit$working), function(j) {
    moved <- function(by) expect(replace(fit$working, j, fit$working[j] + by))$expected
    (moved(1e-5) - moved(-1e-5)) / 2e-5
  }, cells$expected)

  cell <- pooled_neighbours(cells$expected, c(study$session, max(study$session) + study$session))
  pool <- function(x) unname(rowsum(x, cell))
  covariance <- pool(t(pool(cells$covariance)))
  # The bases of the two tests: cells that are independent and of variance 1, before any fitting.
  timing <- seq_len(max(cell)) <= cell[k]
  first <- whitening(covariance, diag(length(timing))[timing, , drop = FALSE])
  rest <- diag(length(timing)) - covariance %*% crossprod(first)
  bases <- list(first, whitening(covariance, rest[!timing, , drop = FALSE]))
  left <- covariance - if (lacks_covariance(fit)) 0 else covariance_of(fit, pool(slopes))
  first <- whitening(left, bases[[1L]], least_variance_left)
  often <- whitening(
    left, bases[[2L]] - bases[[2L]] %*% left %*% crossprod(first), least_variance_left
  )

  tables <- split(session_cells(study, cell, cells), factor(timing, c(TRUE, FALSE)))
  Map(function(test, basis, table) {
    list(
      test = test, statistic = sum((basis %*% pool(cells$observed - cells$expected))^2),
      df = nrow(basis), method = "Wald", table = list2DF(table)
    )
  }, c("first capture", "times caught"), list(first, often), tables, USE.NAMES = FALSE)
}

#' Combinations of some rows that are uncorrelated and of variance 1
#'
#' @param covariance,rows Matrices.
#' @param least Number: those with less variance than this are left out.
#' @noRd
whitening <- function(covariance, rows, least = 1e-6) {
  if (nrow(rows) == 0L) {
    return(rows)
  }
  parts <- eigen(rows %*% covariance %*% t(rows), symmetric = TRUE)
  kept <- parts$values > least
  crossprod(parts$vectors[, kept, drop = FALSE], rows) / sqrt(parts$values[kept])
}

#' Join neighbouring cells, from the end of each table, until each is expected often enough
#'
#' @param expected Numeric vector.
#' @param table Integer vector, rising: each cell's table.
#' @return Integer vector, rising from 1: the pooled cell of each.
#' @noRd
pooled_neighbours <- function(expected, table) {
  begins <- logical(length(expected))
  for (cells in split(seq_along(expected), table)) {
    total <- 0
    for (i in rev(cells)) {
      total <- total + expected[i]
      begins[i] <- total >= 2 * least_fitted
      if (begins[i]) total <- 0
    }
    # What is left at the start joins the first cell that was large enough.
    begins[cells[which.max(begins[cells])]] <- FALSE
    begins[cells[1L]] <- TRUE
  }
  cumsum(begins)
}

#' A data frame of the pooled cells: each session's, `from` one occasion or count `to` another
#'
#' @param study A study.
#' @param cell Integer vector from `pooled_neighbours()`.
#' @param cells List with the `observed` and `expected` counts.
#' @noRd
session_cells <- function(study, cell, cells) {
  place <- rep(places_in_session(study), 2L)
  time <- if (max(study$session) > 1L) list(time = rep(study$times, 2L)[first_of(cell)])
  list2DF(c(
    with_labels(as.list(time), study$calendar),
    list(from = place[first_of(cell)], to = place[!duplicated(cell, fromLast = TRUE)]),
    lapply(cells[c("observed", "expected")], sum_by, cell)
  ))
}
