# Closed sessions. A study that has them gives each occasion's in `session`; in any other, each
# occasion stands alone.

#' The occasions that open a session
#'
#' @param study A study.
#' @noRd
openings <- function(study) first_of(study$session %||% seq_len(study$occasions))

#' Each occasion's place in its session, from 1
#'
#' @inheritParams openings
#' @noRd
places_in_session <- function(study) sequence(tabulate(study$session %||% rep(1L, study$occasions)))

#' The lengths of the intervals in which the population is open
#'
#' @inheritParams openings
#' @noRd
open_lengths <- function(study) {
  if (is.null(study$session)) study$lengths else study$lengths[diff(study$session) > 0L]
}

#' The calendar with one occasion for each session
#'
#' @inheritParams openings
#' @noRd
session_calendar <- function(study) pooled_calendar(study_calendar(study), study$session)

#' Each time that a record was caught in a session
#'
#' @inheritParams openings
#' @return Frame, sorted by `record` and `session`: the `state` (from 0), the occasion of the
#'   `first` capture in that session, and how `often` it was caught there.
#' @noRd
session_catches <- function(study) {
  records <- study$records
  if (study$source == "histories" && max(study$session) == 1L) {
    # The events begin at the second occasion.
    often <- colSums(study$events != as.raw(0L))[records$history] + (records$start == 0L)
    return(list(
      record = seq_along(often), first = records$start + 1L, state = records$state,
      session = rep.int(1L, length(often)), often = as.integer(often)
    ))
  }
  # A whole history settles the rest, and many records share each.
  kind <- if (study$source == "histories") {
    row_ids(study$records["history"])
  } else {
    seq_along(study$records$count)
  }
  records <- study$records <- take(study$records, first_of(kind))
  met <- encounters_of(study)
  all <- list(
    kind = c(seq_along(records$count), met$record), first = c(records$start, met$step) + 1L,
    state = c(records$state, met$event - 1L)
  )
  all <- take(all, order(all$kind, method = "radix"))
  all$session <- study$session[all$first]
  begins <- c(TRUE, diff(all$kind) != 0L | diff(all$session) != 0L)
  catches <- c(take(all, begins), list(often = tabulate(cumsum(begins))))
  # A piece of a history begins with a capture that the piece before it has counted.
  catches <- take(catches, duplicated(catches$kind) | records$first_capture[catches$kind] == 1L)
  each <- tabulate(catches$kind, length(records$count))
  rows <- sequence(each[kind], (cumsum(each) - each + 1L)[kind])
  c(list(record = rep.int(seq_along(kind), each[kind])), take(catches[-1L], rows))
}

#' The same histories with one occasion for each session, and their records in the same order
#'
#' @inheritParams openings
#' @noRd
pooled_study <- function(study) {
  records <- study$records
  catches <- session_catches(study)
  codes <- matrix(0L, max(study$session), length(records$count))
  codes[cbind(catches$session, catches$record)] <- catches$state + 1L
  records$history <- seq_along(records$count)
  records$cohort <- study$session[records$cohort]
  records$start <- records$cohort - 1L
  records$stop <- study$session[records$stop + 1L] - 1L
  new_study(
    records, codes[-1L, , drop = FALSE], study$covariates, session_calendar(study), 1L, "histories",
    unsampled = rowsum(1L - study$unsampled, study$session) == 0L, states = study$states
  )
}
