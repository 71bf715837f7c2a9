# What a printed fit says of its random effects.

#' Sentences on each sigma that is at an end of its range, or unknown
#'
#' @param sigma Data frame of its estimates, or NULL.
#' @param fit A `recapture_fit`.
#' @noRd
sigma_notes <- function(sigma, fit) {
  if (length(fit$withheld) > 0L) sigma <- sigma[-fit$withheld, ]
  about <- function(rows, text) {
    terms <- sprintf("%s by %s", sigma$parameter[which(rows)], sigma$effect[which(rows)])
    each <- if (length(terms) > 1L) "each of "
    if (length(terms) > 0L) paste0("The sigma of ", each, listing(terms), " ", text)
  }
  c(
    about(sigma$status == "boundary" & sigma$estimate == 0, paste(
      "is 0, on its boundary: the data vary no more than sampling alone would make them. Its",
      "upper limit says how much variation they could hide."
    )),
    about(
      sigma$estimate == Inf, "has no finite estimate: the animals seem to be of distinct kinds."
    ),
    about(
      sigma$status == "confounded",
      "is confounded: the data fit equally well over a range of values."
    )
  )
}

#' The same, and what the rows of a summary mean
#'
#' @inheritParams sigma_notes
#' @noRd
effect_notes <- function(sigma, fit) {
  individual <- vapply(effects_of(fit$designs), `[[`, NA, "individual")
  c(
    sigma_notes(sigma, fit),
    if (!all(sigma$parameter %in% c("b", "N"))) {
      "Each mean and sd is of the true values, with the sampling noise taken out."
    },
    if (!all(individual)) "Each level's own value is shrunken toward the rest.",
    if (any(individual)) {
      paste("The rows of", listing(unique(sigma$parameter[individual])), "are the median animal's.")
    }
  )
}
