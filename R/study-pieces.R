# A piece runs from a release to the next encounter: one count in an m-array.

#' The pieces of a study, pooled
#'
#' @param study A study.
#' @param stratum Integer vector, by record: pieces of different strata are kept apart.
#' @return Frame: `stratum`, `cohort`, `start` (a step, from 0), `caught` (at the start of that
#'   interval), `first` (is it the animal's first?), `state`, the event `before` it, the step `end`
#'   (from 1) and `event` of the next encounter, both 0 if there is none, and `count`.
#' @noRd
pieces_of <- function(study, stratum) {
  keys <- c("history", "start", "stop", "cohort", "caught", "state", "lost")
  records <- pool_rows(c(study$records[c(keys, "count")], list(stratum = stratum)))
  study$records <- records
  met <- encounters_of(study)
  n <- length(records$count)
  again <- if (study$source == "histories") seq_along(met$record) else integer()
  record <- c(seq_len(n), met$record[again])
  pieces <- take(records[c("stratum", "cohort", "count")], record)
  pieces$start <- c(records$start, met$step[again])
  pieces$first <- seq_along(record) <= n
  pieces$state <- c(records$state, met$event[again] - 1L)

  # An encounter ends the piece that the one before it began.
  ends <- ifelse(duplicated(met$record), n + seq_along(met$record) - 1L, met$record)
  pieces$end <- replace(integer(length(record)), ends, met$step)
  pieces$event <- replace(integer(length(record)), ends, met$event)
  on_capture <- met$step %% study$phases == 0L
  just_caught <- pieces$start[ends] == met$step - 1L & c(records$caught == 1L, on_capture)[ends]
  pieces$caught <- c(records$caught, as.integer(on_capture | just_caught)[again])
  pieces$before <- c(integer(n), pieces$state[ends[again]] + 1L)

  dead <- c(logical(n), (!on_capture & met$event == 1L)[again])
  lost <- records$lost[record] == 1L & pieces$start == records$stop[record]
  pool_rows(take(pieces, !dead & !lost))
}

#' Follow the pieces that end in an encounter through each of their intervals
#'
#' @inheritParams classes_in
#' @return Frame: the pieces' columns, `interval`, and whether in it the piece `began` with a
#'   capture, was `released_on_sighting`, was `reported` or was `caught_next`.
#' @noRd
flows_of <- function(pieces, study) {
  pieces <- take(pieces, pieces$end > 0L)
  phases <- study$phases
  from <- pieces$start %/% phases + 1L
  n <- (pieces$end - 1L) %/% phases + 2L - from
  flows <- take(pieces, rep.int(seq_along(n), n))
  flows$interval <- sequence(n, from = from)
  flows$began <- flows$start == (flows$interval - 1L) * phases
  flows$released_on_sighting <- flows$start > (flows$interval - 1L) * phases
  flows$reported <- flows$end < flows$interval * phases
  flows$caught_next <- flows$end == flows$interval * phases
  flows
}
