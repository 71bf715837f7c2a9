# What a printed fit says of its random effects.

#' Sentences on each sigma that is at an end of its range, or unknown
#'
#' @param sigma Data frame of its estimates, or NULL.
#' @param fit A `recapture_fit`.
#' @noRd
sigma_notes <- function(sigma, fit) {
  smooth <- vapply(effects_of(fit$designs), is_smooth, NA)
  straight <- sprintf("%s in %s", sigma$effect, sigma$parameter)[smooth & sigma$estimate %in% 0]
  sigma <- sigma[!smooth & !seq_along(smooth) %in% fit$withheld, ]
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
    ),
    if (length(straight) > 0L) {
      paste0("A straight line, whose slope `tidy()` has, fits as well as ", listing(straight), ".")
    },
    correlation_notes(fit)
  )
}

#' Sentences on each correlation that is at an end of its range, or unknown
#'
#' @inheritParams sigma_notes
#' @noRd
correlation_notes <- function(fit) {
  if (!has_effects(fit) || length(correlated_pairs(fit)) == 0L) {
    return(NULL)
  }
  table <- tabulate_quantity(correlation_quantity(fit), fit)
  pairs <- sprintf("The correlation of %s by %s with %s", table$parameter, table$effect, table$with)
  why <- ifelse(
    table$estimate %in% 0,
    "It cannot be negative unless the gaps are whole numbers, as those of `ar1(year)` are.",
    "That is usual where the data say little, and independent effects may fit as well."
  )
  c(
    paste0(pairs, " is ", table$estimate, ", on its boundary. ", why)[table$status == "boundary"],
    paste(pairs, "cannot be estimated: a sigma is 0, or the groups cannot show it.")[
      table$status == "confounded"
    ]
  )
}

#' The printed lines of a summary's effective degrees of freedom
#'
#' @param table Data frame from `effective_freedom()`.
#' @noRd
freedom_lines <- function(table) {
  aligned_lines(
    c("Random terms and smooths", paste0(table$parameter, ": ", table$term)),
    list(c("effective df", sprintf("%.1f", table$edf)))
  )
}

#' The same, and what the rows of a summary mean
#'
#' @inheritParams sigma_notes
#' @noRd
effect_notes <- function(sigma, fit) {
  effects <- Filter(Negate(is_smooth), effects_of(fit$designs))
  parameters <- effect_labels(effects)$parameter
  individual <- vapply(effects, `[[`, NA, "individual")
  c(
    sigma_notes(sigma, fit),
    if (!all(parameters %in% c("b", "N"))) {
      "Each mean and sd is of the true values, with the sampling noise taken out."
    },
    if (!all(individual)) {
      paste(
        "Each level's own value is shrunken toward the rest. The intervals of means and effects",
        "allow for how few the levels are."
      )
    },
    if (any(individual)) {
      paste("The rows of", listing(unique(parameters[individual])), "are the median animal's.")
    }
  )
}
