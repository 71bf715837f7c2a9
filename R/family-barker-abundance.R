# The population at risk of capture in Barker's model (Barker 1995, 7.1).

#' Each animal caught stands for 1 / p
#'
#' @param fit A `recapture_fit`.
#' @param by Character vector of groups, or NULL for all.
#' @noRd
at_risk_quantity <- function(fit, by) {
  design <- fit$designs$p
  if (fit$options$emigration == "random") {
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
  by <- check_groups(fit, by)
  catches <- catches_of(fit)
  places <- list(stratum = layout$stratum_of_profile[catches$profile], occasion = catches$occasion)
  places$row <- places$occasion - 1L
  frame <- c(
    variables_at(union(variables, c(by, "time")), places, layout, fit$study),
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
  p <- quantity_at(fit, "p", frame)
  ids <- row_ids(frame[c(by, "time")])
  total <- function(x) unname(rowsum(x, ids))
  slope <- -catches$count / p$value^2
  n <- max(ids)
  quantity <- list(
    frame = take(frame[c(by, "time")], first_of(ids)), value = drop(total(catches$count / p$value)),
    jacobian = total(p$jacobian * slope), direction = total(p$direction * slope),
    noise = diag(sqrt(drop(total(-slope * (1 - p$value)))), n), fixed = logical(n),
    boundary = logical(n), unknown = drop(total(p$unknown + 0)) > 0, scale = "log", unit = 1,
    floor = drop(total(catches$count))
  )
  take_quantity(quantity, sorting(quantity$frame))
}

#' The animals caught at each occasion after the first, marked or not, by profile
#'
#' @inheritParams at_risk_quantity
#' @noRd
catches_of <- function(fit) {
  records <- fit$study$records
  # An m-array's releases already include the animals that were caught again.
  caught <- list(record = seq_along(records$count), step = records$start)
  if (fit$study$source == "histories") caught <- captures_of(fit)
  caught <- take(caught, caught$step > 0L & caught$step %% 2L == 0L)
  pool_rows(list(
    profile = fit$layout$profile[caught$record], occasion = caught$step %/% 2L + 1L,
    count = records$count[caught$record]
  ))
}
