# What each quantity is called in words, and the order in which a fit shows them.

# For what is derived, and for tables without their fit. A family's own words come first.
usual_meanings <- c(
  N = "super-population", abundance = "abundance", births = "new animals", b = "share that enters",
  growth = "population growth", recruitment = "recruitment", seniority = "seniority",
  M = "marked animals", phi = "apparent survival", S = "survival", p = "capture",
  f = "being seen or recovered", theta = "a survivor going unseen",
  rho = "a report being of a live animal", r = "reporting of the dead", R = "sighting of survivors",
  Rprime = "sighting before an unreported death", F = "staying at risk of capture",
  Fprime = "returning to risk of capture", gamma_dprime = "leaving", gamma_prime = "staying away",
  breeding = "share that first breeds", mean_age = "mean age at first breeding",
  survival_to_breeding = "survival to breeding",
  psi = "movement", lambda = "retention of a mark", cause = "share of the deaths",
  sigma = "standard deviation of a random effect, on the link scale"
)

#' The meaning of some quantities, by name; a name itself if it has none
#'
#' @param fit A `recapture_fit`, or NULL.
#' @param names Character vector.
#' @noRd
meanings_of <- function(fit, names) {
  family <- fit$family
  known <- c(family$population$size, vapply(family$parameters, `[[`, "", "meaning"), usual_meanings)
  setNames(data.table::fcoalesce(unname(known[names]), names), names)
}

#' @param name String.
#' @inheritParams meanings_of
#' @noRd
quantity_title <- function(fit, name) {
  meaning <- sub(" per interval$|, on the link scale$", "", meanings_of(fit, name)[[1L]])
  # A step of a described chain may have several parameters, or no name.
  if (startsWith(meaning, "of the ") || meaning == name && !name %in% names(usual_meanings)) {
    return(name)
  }
  shared <- sum(meanings_of(fit, as.character(names(fit$designs))) == meaning) > 1L
  paste0(
    toupper(substr(meaning, 1L, 1L)), substring(meaning, 2L), if (shared) paste0(" (", name, ")")
  )
}

#' What a summary or a plot shows, beginning with what its family is for
#'
#' @inheritParams meanings_of
#' @noRd
leading_names <- function(fit) {
  own <- fit$family$report$lead
  rate <- intersect(entry_parameters[-1L], names(fit$designs))
  lead <- c(
    own, rate, if (has_entry(fit) && is.null(own)) "abundance", names(fit$family$population$size)
  )
  union(intersect(lead, names(quantity_kinds(fit))), summary_names(fit))
}

#' Such as "Survival and capture of the median animal"; NULL without `names`
#'
#' @param words String: what is said of them.
#' @inheritParams meanings_of
#' @noRd
caption_on <- function(fit, names, words) {
  titles <- vapply(names, quantity_title, "", fit = fit, USE.NAMES = FALSE)
  later <- seq_along(titles) > 1L & titles != names
  substr(titles[later], 1L, 1L) <- tolower(substr(titles[later], 1L, 1L))
  if (length(titles) > 0L) paste(listing(titles, 10L), words)
}

#' Such as "Survival per month", or NULL
#'
#' @param what Character vector: the quantities that are shown.
#' @inheritParams meanings_of
#' @noRd
rates_caption <- function(fit, what) {
  caption_on(fit, intersect(rate_names(fit), what), paste("per", fit$study$calendar$unit))
}
