# New years and sites for a simulation.

#' A fit whose shared effects have levels that are drawn anew
#'
#' @param fit A `recapture_fit`.
#' @noRd
with_new_levels <- function(fit) {
  effects <- shared_effects(fit)
  if (length(effects) == 0L) {
    return(fit)
  }
  levels <- level_indices(effects)
  factor <- sparse_part(engine_factor(fit$model, fit$working), levels, levels)
  input <- engine_input(fit)
  is_possible <- function(working) all(engine_slacks(input, working) > -1e-6)
  # A level that cannot vary takes no random number.
  varies <- sum_by(abs(factor$value), factor$column, length(levels)) > 0
  deviations <- replace(numeric(length(levels)), varies, stats::rnorm(sum(varies)))
  at <- function(deviations) replace(fit$working, levels, sparse_times(factor, deviations))
  drawn <- at(deviations)
  if (is_possible(drawn)) {
    return(replace(fit, "working", list(drawn)))
  }
  # From the fit's own, each deviation in turn is then drawn among those that keep every fate and
  # the recruitment positive.
  deviations <- qr.coef(qr(as_dense(factor)), fit$working[levels])
  deviations[is.na(deviations)] <- 0
  for (i in rep(which(varies), 4L)) {
    trial <- replace(deviations, i, stats::rnorm(1L))
    if (is_possible(at(trial))) deviations <- trial
  }
  replace(fit, "working", list(at(deviations)))
}
