# Tests that compare counts of histories with their expectations.

#' The degrees of freedom that go to totals, parameters, and the shares of losses and of marks
#'
#' @inheritParams fitted_releases
#' @param releases Frame from `fitted_releases()`.
#' @noRd
fitted_constants <- function(fit, input, releases) {
  records <- fit$study$records
  new <- records$first_capture == 1L
  column <- handling_column(fit, which(new), records$start[new])
  mark <- pmin(records$state[new], nrow(input$marking) - 1L)
  kinds <- max(row_ids(list(column, mark)), 0L) - length(unique(column))
  # The numbers never caught are fitted to the totals.
  length(unique(releases$multinomial)) + fit$npar - length(fit$designs$N$index) + kinds +
    sum(input$losses > 0 & input$losses < 1)
}

#' The `recapture_gof` that compares each history's count with its expectation
#'
#' @inheritParams fitted_releases
#' @noRd
gof_multinomial <- function(fit) {
  if (length(fit$layout$continuous) > 0L) {
    abort(
      "argument",
      "With `{fit$layout$continuous[1]}` each animal is its own cohort. Use",
      "`method = \"bootstrap\"`."
    )
  }
  input <- engine_input(fit, handling = TRUE)
  releases <- fitted_releases(fit, input)
  listed <- common_histories(fit, releases, input)
  records <- given_records(fit)
  keys <- c("pattern", "cohort", "start", "state", "caught")
  cells <- list(
    release = listed$records$source, ch = history_text(fit, listed$events, listed$records),
    lost = listed$records$lost, expected = listed$records$count
  )
  real <- list(
    release = match_rows(
      c(records[keys], list(multinomial = multinomial_of(fit, records$pattern))), releases
    ),
    ch = history_text(fit, fit$study$events, fit$study$records), lost = records$lost
  )
  cell <- match_rows(real, cells)
  cells$observed <- sum_by(records$count[!is.na(cell)], cell[!is.na(cell)], length(cells$ch))
  cells <- with_remainders(
    cells, releases, sum_by(records$count, real$release, length(releases$count))
  )
  excess <- pooling_excess(fit, input, cells)

  df <- length(cells$ch) - fitted_constants(fit, input, releases)
  # The excess takes the levels of random effects as fitted freely.
  has_levels <- length(level_indices(effects_of(fit$designs))) > 0L
  if (has_levels) df <- df + fit$npar - (attr(excess, "rank") %||% fit$npar)
  excess <- as.vector(excess)
  columns <- pattern_columns(fit, releases$pattern[cells$release])
  marks <- fit$family$events$mark_columns(releases$state[cells$release])
  table <- list2DF(c(replace(columns, names(marks), marks), cells[c("ch", "observed", "expected")]))
  test <- function(name, statistic, ...) {
    list(test = name, statistic = max(statistic - excess, 0), df = max(df, 0), method = name, ...)
  }
  new_gof(gof_title(fit), list(
    test("Pearson", sum((cells$observed - cells$expected)^2 / cells$expected), table = table),
    test("deviance", deviance_of(cells$observed, cells$expected), table = table, in_total = FALSE)
  ))
}

#' The histories that are expected often enough to have a cell of their own
#'
#' @inheritParams fitted_constants
#' @noRd
common_histories <- function(fit, releases, input) {
  extent <- if (fit$study$source == "histories") "whole" else "first piece"
  enumerate(fit, releases, extent, least_fitted, input)
}

#' The part of the statistics that fitting the pooled cells themselves would remove
#'
#' The estimates come from the histories before pooling, which leaves a statistic too large for its
#' degrees of freedom (Chernoff and Lehmann 1954).
#'
#' @inheritParams fitted_releases
#' @param cells Frame from `with_remainders()`.
#' @noRd
pooling_excess <- function(fit, input, cells) {
  into <- attr(cells, "into")
  moved_by <- function(j, step) {
    fit$working[j] <- fit$working[j] + step
    releases <- fitted_releases(fit, input)
    listed <- common_histories(fit, releases, input)$records
    rest <- releases$count - sum_by(listed$count, listed$source, length(releases$count))
    if (length(listed$count) + length(rest) == length(into)) {
      (sum_by(c(listed$count, rest), into, length(cells$expected)) - cells$expected) / step
    }
  }
  # A step may take a history across the line between common and rare.
  slopes <- lapply(seq_along(fit$working), function(j) moved_by(j, 1e-7) %||% moved_by(j, -1e-7))
  slopes <- do.call(cbind, slopes) / sqrt(cells$expected)
  if (length(slopes) == 0L || !all(is.finite(slopes))) {
    return(0)
  }
  parts <- svd(slopes, nv = 0L)
  informed <- parts$u[, parts$d > 1e-4 * max(parts$d, 1), drop = FALSE]
  residuals <- (cells$observed - cells$expected) / sqrt(cells$expected)
  structure(sum(crossprod(informed, residuals)^2), rank = ncol(informed))
}

#' @param observed,expected Numeric vectors.
#' @noRd
deviance_of <- function(observed, expected) {
  2 * sum((observed * log(observed / expected))[observed > 0])
}

#' Add a cell for the rare histories of each release, joined to another if it is itself too rare
#'
#' @param cells Frame with `release`, `ch`, `lost`, `expected` and `observed`.
#' @param releases Frame from `fitted_releases()`.
#' @param observed Numeric vector: the animals of each release.
#' @return Frame. Its attribute `into` gives the row of each old cell, then of each remainder.
#' @noRd
with_remainders <- function(cells, releases, observed) {
  n <- length(observed)
  cells$ch <- paste0(cells$ch, ifelse(cells$lost == 1L, " (lost)", ""))
  rest <- list(
    release = seq_len(n), ch = rep("others", n), lost = integer(n),
    expected = releases$count - sum_by(cells$expected, cells$release, n),
    observed = observed - sum_by(cells$observed, cells$release, n)
  )
  cells <- Map(c, cells, rest)
  multinomial <- releases$multinomial[cells$release]
  rare <- cells$expected < least_fitted
  # The smallest cell that is large enough comes first, or failing that the largest. Cells that the
  # model makes equal keep their order, whatever their rounding.
  order <- order(rare, ifelse(rare, -1, 1) * signif(cells$expected, 9L))
  host <- order[match(cells$release, cells$release[order])]
  host <- ifelse(rare[host], order[match(multinomial, multinomial[order])], host)
  host <- ifelse(rare, host, seq_along(rare))
  joined <- unique(host[rare & cells$expected > 1e-9 & cells$ch[host] != "others"])
  cells$ch[joined] <- paste(cells$ch[joined], "and others")
  cells[c("expected", "observed")] <- lapply(
    cells[c("expected", "observed")], sum_by, host, length(host)
  )
  kept <- sort(unique(host))
  kept <- kept[order(cells$release[kept])]
  structure(take(cells, kept), into = match(host, kept))
}
