# Studies in which reports go on after catching has stopped.

#' A study with its `last_capture`, if reports go on after that
#'
#' @param study A study.
#' @inheritParams fit_barker
#' @noRd
with_last_capture <- function(study, last_capture) {
  if (is.null(last_capture)) {
    tally <- tally_study(study)
    last <- max(which((tally$released + tally$caught)[c(TRUE, FALSE)] > 0), 1L)
  } else {
    last <- if (length(last_capture) == 1L) match_occasions(last_capture, study_calendar(study))
    if (!isTRUE(last > 0L)) {
      abort("argument", "`last_capture` must be the time or the label of one occasion.")
    }
  }
  study$last_capture <- if (last < study$occasions) last
  study
}

#' A sentence on when catching stopped, or NULL
#'
#' @param fit A `recapture_fit`.
#' @noRd
last_capture_note <- function(fit) {
  last <- fit$study$last_capture
  unfixed <- setdiff(names(fit$designs), rule_targets(fit$arguments$fixed))
  if (!is.null(last) && "p" %in% unfixed) {
    paste0(
      "Nothing was caught after time ", occasion_labels(study_calendar(fit$study))[last],
      ", so p is 0 there (see `last_capture`)."
    )
  }
}

#' The `last_capture` that a fit's data settled, as a list of arguments
#'
#' @param fit A `recapture_fit`.
#' @noRd
settled_last_capture <- function(fit) {
  last <- fit$study$last_capture
  if (!is.null(last)) list(last_capture = fit$study$times[last])
}
