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
  sigmas <- unlist(lapply(effects, function(effect) rep(fit$working[effect$sigma], effect$count)))
  input <- engine_input(fit)
  is_possible <- function(working) all(engine_slacks(input, working) > -1e-6)
  drawn <- replace(fit$working, levels, stats::rnorm(length(levels), 0, sigmas))
  if (is_possible(drawn)) {
    return(replace(fit, "working", list(drawn)))
  }
  # Each level in turn is then drawn among those that keep every fate and the recruitment positive.
  for (i in rep(seq_along(levels), 4L)) {
    drawn <- replace(fit$working, levels[i], stats::rnorm(1L, 0, sigmas[i]))
    if (is_possible(drawn)) fit$working <- drawn
  }
  fit
}
