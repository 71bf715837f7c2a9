# Jolly's summary statistics n, m, R, r and z: their checks, and a study that has them.

#' Check a table of statistics, and split it by its `group` column
#'
#' @param data Data frame.
#' @return List of frames, named by group if there are groups.
#' @noRd
read_statistics <- function(data) {
  absent <- setdiff(statistic_names, names(data))
  if (length(absent) > 0L) abort("data", "The table of statistics has no column `{absent}`.")
  if (!all(vapply(as.list(data)[statistic_names], is.numeric, NA))) {
    abort("data", "The columns n, m, R, r and z must hold numbers.")
  }
  rows <- if (is.null(data[["group"]])) {
    list(seq_len(nrow(data)))
  } else {
    split(seq_len(nrow(data)), data$group, drop = TRUE)
  }
  if (length(unique(lengths(rows))) != 1L || length(rows[[1L]]) < 2L) {
    abort("data", "The table needs a row for each of two or more occasions, in every group.")
  }
  Map(function(rows, group) {
    table <- take(lapply(as.list(data)[statistic_names], as.numeric), rows)
    k <- length(rows)
    # Printed tables leave blank what cannot exist.
    if (is.na(table$R[k])) table$R[k] <- table$n[k]
    for (name in c("m", "z")) if (is.na(table[[name]][1L])) table[[name]][1L] <- 0
    for (name in c("r", "z")) if (is.na(table[[name]][k])) table[[name]][k] <- 0
    check_statistics(table, if (nzchar(group)) paste(" of group", group) else "")
  }, rows, names(rows) %||% "")
}

#' @param table Frame of n, m, R, r and z.
#' @param group String to add to an error.
#' @noRd
check_statistics <- function(table, group) {
  k <- length(table$n)
  refuse <- function(bad, identity) {
    at <- which(bad)[1L]
    if (is.na(at)) {
      return(invisible())
    }
    values <- row_labels(take(table, at))
    abort("data", "Occasion {at}{group} is impossible ({values}): {rep_len(identity, k)[at]}.")
  }
  counts <- do.call(cbind, table)
  refuse(
    rowSums(!is.finite(counts) | counts < 0) > 0, "every count must be given, and be 0 or more"
  )
  slack <- 1e-7 * max(counts)
  first <- seq_len(k) == 1L
  refuse(first & table$m + table$z > slack, "m = z = 0 must hold, as nothing was marked before")
  refuse(table$m > table$n + slack, "m <= n fails, with more marked animals caught than animals")
  refuse(table$r > table$R + slack, "r <= R fails, with more recaptures than releases")
  refuse(rev(first) & table$r + table$z > slack, "r = z = 0 must hold on the last occasion")
  due <- c(0, (table$z + table$r)[-k])
  refuse(
    abs(table$m + table$z - due) > slack,
    sprintf("m[i] + z[i] = r[i-1] + z[i-1] fails, with %g against %g", table$m + table$z, due)
  )
  table
}

#' Any m-array with these margins has the same likelihood under a model in time alone
#'
#' @param data Data frame.
#' @inheritParams as_study
#' @noRd
study_of_statistics <- function(data, times, unmarked) {
  tables <- read_statistics(data)
  k <- length(tables[[1L]]$n)
  cells <- as.list(stack_tables(Map(function(table, row) {
    cells <- rbind(cells_with_margins(table), if (unmarked) unmarked_cells(table))
    cbind(cells[cells$count > 0, ], row = row)
  }, tables, seq_along(tables))))
  cells$event <- as.integer(cells$end > 0L)
  cells$cohort <- cells$start + 1L
  covariates <- if (!is.null(names(tables))) list(group = factor(names(tables), names(tables)))
  reason <- "cannot be known from n, m, R, r and z, which support models in time alone."
  study_of_cells(
    cells, k - 1L,
    covariates = as.list(covariates), times = times, phases = 1L, source = "statistics",
    lacks = setNames(rep(reason, length(design_variables)), design_variables)
  )
}

#' A data frame of cells of an m-array that has a table's margins
#'
#' @inheritParams check_statistics
#' @noRd
cells_with_margins <- function(table) {
  k <- length(table$n)
  caught <- ifelse(table$m > 0, table$m / (table$m + table$z), 0)
  stack_tables(lapply(seq_len(k - 1L), function(i) {
    later <- (i + 1L):k
    waiting <- cumprod(c(1, 1 - caught[later]))[seq_along(later)]
    list(
      start = rep(i - 1L, k - i + 1L), end = c(later - 1L, 0L), stop = c(later - 1L, k - 1L),
      count = c(table$r[i] * waiting * caught[later], table$R[i] - table$r[i]),
      first_capture = 0L, lost = 0L, injected = FALSE
    )
  }))
}

#' Records of no length: the first captures, the losses on capture and the injections
#'
#' @inheritParams check_statistics
#' @noRd
unmarked_cells <- function(table) {
  k <- length(table$n)
  kind <- rep(1:3, each = k)
  data.frame(
    start = 0:(k - 1L), end = 0L, stop = 0:(k - 1L),
    count = c(table$n - table$m, table$n - table$R, table$R - table$n),
    first_capture = as.integer(kind == 1L), lost = as.integer(kind == 2L), injected = kind == 3L
  )
}

#' The statistics of a study with captures alone
#'
#' @param study A study, with its first captures if it is not of histories.
#' @param group Integer vector, by record.
#' @return List of frames, by group.
#' @noRd
statistics_of <- function(study, group) {
  records <- study$records
  k <- study$occasions
  pieces <- pieces_of(study, group)
  flows <- flows_of(pieces, study)
  new <- if (study$source == "histories") !(records$injected %||% FALSE) else records$first_capture
  lapply(seq_len(max(group)), function(g) {
    count <- function(frame, occasion, use) {
      use <- use & frame$stratum == g
      sum_by(frame$count[use], occasion[use], k)
    }
    own <- c(records, list(stratum = group))
    m <- count(flows, flows$interval + 1L, flows$caught_next)
    n <- m + count(own, records$start + 1L, new == 1L)
    list(
      n = n, m = m,
      R = n - count(own, records$stop + 1L, records$lost == 1L) +
        count(own, records$start + 1L, records$injected %||% FALSE),
      r = count(flows, flows$interval, flows$began), z = count(flows, flows$interval, !flows$began)
    )
  })
}
