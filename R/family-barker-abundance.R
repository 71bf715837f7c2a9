# The population at risk of capture in Barker's model (Barker 1995, 7.1).

#' Each animal caught stands for 1 / p
#'
#' @param fit A `recapture_fit`.
#' @param by Character vector of groups, or NULL for all.
#' @noRd
at_risk_quantity <- function(fit, by) {
  design <- fit$designs$p
  if (fit$family$options$emigration == "random") {
    abort(
      "argument", "Under random emigration `p` includes the chance of being at risk of capture, so",
      "abundance cannot be estimated. It can be under permanent or Markov emigration."
    )
  }
  variables <- union(design$variables, design$selectors)
  marked <- intersect(variables, c(design_variables, "mixture"))
  if (length(marked) > 0L) {
    abort(
      "argument", "Abundance needs `p` for unmarked animals, but here it depends on `{marked[1]}`."
    )
  }
  layout <- fit$layout
  groups <- size_groups(fit, by)
  catches <- catches_of(fit, groups$group)
  places <- list(stratum = layout$stratum_of_profile[catches$profile], occasion = catches$occasion)
  places$row <- places$occasion - 1L
  frame <- c(
    variables_at(union(variables, "time"), places, layout, fit$study),
    cell_marks(design, places, layout, fit$study)
  )
  for (name in intersect(variables, layout$continuous)) {
    x <- layout$profiles[[name]]
    frame[[name]] <- if (is.matrix(x)) {
      x[cbind(catches$profile, catches$occasion)]
    } else {
      x[catches$profile]
    }
  }
  frame$.row <- seq_along(places$row)
  p <- list(p = quantity_at(fit, "p", frame))
  keys <- catches[c("group", "occasion")]
  cells <- take(keys, first_of(row_ids(keys)))
  cells <- take(cells, sorting(cells))
  into <- match_rows(keys, cells)
  total <- function(code) summed_quantity(rowwise_quantity(p, code), into, catches$count)
  quantity <- with_own_noise(total(quote(1 / p)), total(quote((1 - p) / p^2)))
  quantity$frame <- c(take(groups$keys, cells$group), list(time = fit$study$times[cells$occasion]))
  quantity$caught <- sum(fit$study$records$count)
  quantity$work <- length(into) / max(into) * length(fit$working)
  replace(quantity, c("scale", "floor", "binomial"), list("log", sum_by(catches$count, into), TRUE))
}

#' The animals caught at each occasion after the first, marked or not, by profile and group
#'
#' @inheritParams at_risk_quantity
#' @param group Integer vector, by record.
#' @noRd
catches_of <- function(fit, group) {
  records <- fit$study$records
  # An m-array's releases already include the animals that were caught again.
  caught <- list(record = seq_along(records$count), step = records$start)
  if (fit$study$source == "histories") caught <- captures_of(fit)
  caught <- take(caught, caught$step > 0L & caught$step %% 2L == 0L)
  pool_rows(list(
    profile = fit$layout$profile[caught$record], occasion = caught$step %/% 2L + 1L,
    group = group[caught$record], count = records$count[caught$record]
  ))
}
