# Tests that compare counts of histories with their expectations.

#' The releases that a fit's histories begin with, each with its `multinomial`
#'
#' In a model with entry, the counts are those expected given the number of animals caught.
#'
#' @param fit A `recapture_fit`.
#' @param input List from `engine_input()`.
#' @noRd
fitted_releases <- function(fit, input) {
  records <- c(fit$study$records, list(profile = fit$layout$profile))
  records$multinomial <- multinomial_of(fit, records$profile)
  fields <- c("profile", "cohort", "start", "state", "caught", "multinomial", "count")
  given <- pool_rows(take(records[fields], records$first_capture == 0L))
  if (!fit$layout$unmarked) {
    return(given)
  }
  seen <- pool_rows(take(
    records[c("profile", "multinomial", "count")], records$first_capture == 1L
  ))
  chance <- engine_sizes(fit)$first_captures[, seen$profile, drop = FALSE]
  first <- first_releases(fit, seen, sweep(chance, 2L, colSums(chance), "/"), input$marking)
  Map(c, given, first[fields])
}

#' Spread some animals over the occasions of first capture and the kinds of mark
#'
#' @inheritParams fitted_releases
#' @param animals Frame with `profile` and `count`.
#' @param chance Matrix: their chance of a first capture, occasions by rows of `animals`.
#' @param marking Matrix from `handling_shares()`.
#' @noRd
first_releases <- function(fit, animals, chance, marking) {
  states <- nrow(marking)
  k <- fit$study$occasions
  releases <- take(animals, rep(seq_along(animals$count), each = k * states))
  n <- length(releases$count)
  releases$cohort <- rep_len(rep(seq_len(k), each = states), n)
  releases$start <- releases$cohort - 1L
  releases$state <- rep_len(seq_len(states) - 1L, n)
  releases$caught <- rep(1L, n)
  column <- (fit$layout$stratum_of_profile[releases$profile] - 1L) * k + releases$cohort
  releases$count <- releases$count * rep(chance, each = states) *
    marking[cbind(releases$state + 1L, column)]
  take(releases, releases$count > 0)
}

#' The shares of losses and of marks that were fitted
#'
#' @inheritParams fitted_releases
#' @noRd
handling_parameters <- function(fit, input) {
  records <- fit$study$records
  new <- records$first_capture == 1L
  column <- handling_column(fit, which(new), records$start[new])
  kinds <- max(row_ids(list(column, records$state[new])), 0L) - length(unique(column))
  kinds + sum(input$losses > 0 & input$losses < 1)
}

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
  whole <- fit$study$source == "histories"
  listed <- enumerate(fit, releases, if (whole) "whole" else "first piece", least_expected, input)
  records <- c(fit$study$records, list(profile = fit$layout$profile))
  keys <- c("profile", "cohort", "start", "state", "caught")
  cells <- list(
    release = listed$records$source, ch = history_text(fit, listed$events, listed$records),
    lost = listed$records$lost, expected = listed$records$count
  )
  real <- list(
    release = match_rows(
      c(records[keys], list(multinomial = multinomial_of(fit, records$profile))), releases
    ),
    ch = history_text(fit, fit$study$events, records), lost = records$lost
  )
  cell <- match_rows(real, cells)
  cells$observed <- sum_by(records$count[!is.na(cell)], cell[!is.na(cell)], length(cells$ch))
  cells <- with_remainders(
    cells, releases, sum_by(records$count, real$release, length(releases$count))
  )

  df <- length(cells$ch) - length(unique(releases$multinomial)) - fit$npar - handling_parameters(
    fit, input
  )
  table <- as_table(c(
    profile_columns(fit, releases$profile[cells$release]), cells[c("ch", "observed", "expected")]
  ))
  test <- function(name, statistic, ...) {
    list(test = name, statistic = statistic, df = max(df, 0), method = name, ...)
  }
  new_gof(gof_title(fit), list(
    test("Pearson", sum((cells$observed - cells$expected)^2 / cells$expected), table = table),
    test("deviance", deviance_of(cells$observed, cells$expected), table = table, in_total = FALSE)
  ))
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
  rare <- cells$expected < least_expected
  # The smallest cell that is large enough comes first, or failing that the largest.
  order <- order(rare, ifelse(rare, -1, 1) * cells$expected)
  host <- order[match(cells$release, cells$release[order])]
  host <- ifelse(rare[host], order[match(multinomial, multinomial[order])], host)
  host <- ifelse(rare, host, seq_along(rare))
  joined <- unique(host[rare & cells$expected > 1e-9 & cells$ch[host] != "others"])
  cells$ch[joined] <- paste(cells$ch[joined], "and others")
  cells[c("expected", "observed")] <- lapply(
    cells[c("expected", "observed")], sum_by, host, length(host)
  )
  take(cells, sort(unique(host))[order(cells$release[sort(unique(host))])])
}

#' The deviance against a model that gives each group and cohort its own multinomial
#'
#' @inheritParams fitted_releases
#' @param cells Logical: take it over the cells of the m-array?
#' @noRd
pooled_deviance <- function(fit, cells) {
  if (cells) {
    table <- expected_cells(fit)
    return(deviance_of(table$observed, table$expected))
  }
  records <- fit$study$records
  multinomial <- multinomial_of(fit, fit$layout$stratum)
  ids <- row_ids(list(multinomial, history_text(fit, fit$study$events, records), records$lost))
  share <- sum_by(records$count, ids)[ids] / sum_by(records$count, multinomial)[multinomial]
  2 * sum(records$count * (log(share) - record_log_probabilities(fit)))
}

#' @inheritParams fitted_releases
#' @noRd
check_has_cells <- function(fit) {
  if (fit$study$source == "statistics") {
    abort("data", "This test needs histories or an m-array, not summary statistics.")
  }
}

#' @inheritParams fitted_releases
#' @param n Integer: the number of replicates.
#' @noRd
gof_bootstrap <- function(fit, n) {
  check_has_cells(fit)
  cells <- fit$study$source == "m_array"
  statistic <- pooled_deviance(fit, cells)
  replicates <- unlist(replicate_task(
    n, deviance_task, list(fit = fit, draw = simulator(fit), cells = cells)
  ))
  test <- list(test = "deviance", statistic = statistic, df = NA_real_, method = "bootstrap")
  result <- new_gof(gof_title(fit), list(test), sprintf(
    "From %d simulated studies, whose mean deviance is %.2f.", length(replicates), mean(replicates)
  ))
  figures <- list(
    p_value = (1 + sum(replicates >= statistic)) / (1 + length(replicates)),
    c_hat = statistic / mean(replicates)
  )
  result$total[names(figures)] <- result$components[names(figures)] <- figures
  result$replicates <- replicates
  result
}

#' @param shared List with `fit`, `draw` and `cells`.
#' @noRd
deviance_task <- function(shared) {
  pooled_deviance(refit_drawn(shared$fit, shared$draw), shared$cells)
}

#' Pearson's statistic over every possible history, scaled as Fletcher (2012) proposed
#'
#' @inheritParams fitted_releases
#' @noRd
gof_fletcher <- function(fit) {
  check_has_cells(fit)
  if (fit$study$source == "m_array") {
    table <- expected_cells(fit)
    possible <- length(table$observed)
    df <- possible - sum(table$next_met == "never") - fit$npar
  } else {
    table <- expected_histories(fit)
    input <- engine_input(fit, handling = TRUE)
    releases <- fitted_releases(fit, input)
    possible <- sum(engine_count_histories(input, fit$working, from_zero(releases))) +
      sum(table$lost)
    df <- possible - length(unique(releases$multinomial)) - fit$npar - handling_parameters(
      fit, input
    )
  }
  ratio <- (table$observed / table$expected)[table$observed > 0]
  pearson <- sum(ratio * table$observed[table$observed > 0]) - sum(table$observed)
  test <- list(
    test = "Fletcher", statistic = pearson * possible / sum(ratio), df = df, method = "Fletcher"
  )
  result <- new_gof(
    gof_title(fit), list(test), "Use this for c-hat; with sparse cells it gives no p-value."
  )
  result$total$p_value <- result$components$p_value <- NA_real_
  result
}
