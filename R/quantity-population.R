# Sizes and rates of a population with entry.

#' The quantities that come from those sums
#'
#' @param fit A `recapture_fit`.
#' @param family Its family.
#' @noRd
population_names <- function(fit, family) {
  rates <- if ("b" %in% names(fit$designs)) entry_parameters[-1L] else "b"
  union(if (has_entry(fit)) c("N", "abundance", "births", rates), names(family$quantities$totals))
}

#' @inheritParams population_sizes
#' @param name String: one of `population_names()`, or an entry parameter.
#' @noRd
population_quantity <- function(fit, name, by = NULL) {
  own <- fit$family$quantities$totals[[name]]
  if (!is.null(own)) {
    return(own(fit, by))
  }
  sizes <- population_sizes(fit, by)
  outside <- setdiff(by, model_groups(fit))
  if (name != "N" && length(outside) > 0L) {
    warn(
      "argument", "The model does not tell the groups of {in_code(outside)} apart, so each has",
      "one share of every total, and the same trend. For their own, fit their entry apart, as",
      "`b ~ time * {outside[1]}` does."
    )
  }
  open <- openings(fit$study)
  k <- length(open)
  part <- function(kind, occasions = seq_len(k)) {
    take_quantity(sizes, sizes$frame$.kind == kind & sizes$frame$.occasion %in% open[occasions])
  }
  entrants <- part("entrants")
  total <- function() summed_quantity(entrants, entrants$frame$.group)
  quantity <- switch(name,
    N = total(),
    abundance = part("abundance"),
    births = part("entrants", 2:k),
    b = rowwise_quantity(
      list(new = entrants, all = take_quantity(total(), entrants$frame$.group)), quote(new / all)
    ),
    rowwise_quantity(
      list(
        before = part("present", 1:(k - 1L)), after = part("present", 2:k),
        new = part("entrants", 2:k)
      ),
      population_rates[[name]], list(span = open_lengths(fit$study))
    )
  )
  quantity$scale <- if (name %in% c("b", "seniority")) "logit" else "log"
  if (name %in% c("growth", "seniority")) quantity$span <- typical_span(fit$study)
  # One animal can be marked several times over if it is recycled.
  if (name == "abundance" || name == "N" && !fit$model$recycled) {
    quantity$floor <- numbers_caught(fit, sizes$groups$group, name == "N")
    quantity$raised <- name == "abundance"
    quantity$binomial <- name == "N" && !fit$model$full_likelihood
  }
  if (name %in% c("N", "abundance", "births")) quantity$caught <- sum(fit$study$records$count)
  if (name == "births") {
    quantity$frame$time <- rep_len(fit$study$times[open[-k]], length(quantity$value))
  }
  quantity$fixed <- row_lengths(cbind(quantity$direction, quantity$noise)) %in% 0
  quantity$frame <- quantity$frame[c(names(sizes$groups$keys), if (name != "N") "time")]
  # What one call of its tracer costs.
  profiles <- length(fit$layout$stratum_of_profile) / max(sizes$groups$group)
  quantity$work <- (profiles + 3) * fit$study$occasions *
    (fit$study$occasions + length(fit$working))
  quantity
}

#' The animals caught in each group, at each occasion in turn. Sessions count their own.
#'
#' @inheritParams census_of
#' @param ever Logical: count each animal once, over the whole study?
#' @noRd
numbers_caught <- function(fit, group, ever) {
  study <- fit$study
  if (!is.null(study$session)) {
    return(sum_by(study$records$count * study$records$first_capture, group))
  }
  unlist(lapply(statistics_of(study, group), function(s) if (ever) sum(s$n - s$m) else s$n))
}

# From the animals present before and after an interval, and those that are new.
population_rates <- list(
  growth = quote((after / before)^(1 / span)),
  recruitment = quote((after / before)^(1 / span) - ((after - new) / before)^(1 / span)),
  seniority = quote(((after - new) / after)^(1 / span))
)

#' Refuse to simulate a population that has no finite estimate
#'
#' @inheritParams population_names
#' @noRd
check_finite_population <- function(fit) {
  if (!fit$layout$unmarked || length(fit$working) == 0L) {
    return(invisible())
  }
  sizes <- with_status(population_quantity(fit, "N"), fit)
  endless <- sizes$estimate %in% Inf | sizes$value > 1e5 * sizes$caught
  if (any(endless)) {
    abort(
      "fit", "{listing(row_names('N', tabulate_quantity(sizes, fit))[endless])}",
      "{if (sum(endless) > 1) 'have' else 'has'} no finite estimate, so this model cannot be",
      "simulated. Use one in which capture is shared with animals or occasions that have",
      "recaptures."
    )
  }
}
