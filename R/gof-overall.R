# Measures of fit that need no pooling: the bootstrap of the deviance, and Fletcher's c-hat.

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

#' The `recapture_gof` that places the deviance among those of simulated studies
#'
#' @inheritParams fitted_releases
#' @param n Integer: the number of replicates.
#' @noRd
gof_bootstrap <- function(fit, n) {
  check_has_cells(fit)
  cells <- fit$study$source == "m_array"
  statistic <- pooled_deviance(fit, cells)
  draw <- simulator(fit, left_out = idle_columns(fit))
  replicates <- unlist(
    replicate_task(n, deviance_task, list(fit = fit, draw = draw, cells = cells))
  )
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

#' The deviance of one simulated study
#'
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
    df <- possible - fitted_constants(fit, input, releases)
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
