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

#' Add up `count` over rows that are otherwise equal
#'
#' @param frame List of columns.
#' @noRd
pool_rows <- function(frame) {
  ids <- row_ids(frame[names(frame) != "count"], length(frame$count))
  replace(take(frame, first_of(ids)), "count", list(sum_by(frame$count, ids)))
}

#' The columns that put animals into groups: labels, other than those of single animals
#'
#' @param study A study.
#' @noRd
group_columns <- function(study) {
  grouping <- vapply(names(study$covariates), function(name) {
    x <- study$covariates[[name]]
    labels <- is.factor(x) || is.character(x) || is.logical(x) || name == "group"
    labels && length(unique(x)) <= 50L && !anyNA(x)
  }, NA)
  setdiff(names(study$covariates)[grouping], c("id", "label", "injected"))
}

#' A layout for some groups and design variables, where there is no model
#'
#' @param study A study.
#' @param variables Character vector.
#' @param max_age Number or NULL.
#' @noRd
class_layout <- function(study, variables, max_age = NULL) {
  layout <- list(
    classes = 1L, unmarked = FALSE, max_age = oldest_class(max_age, study),
    sources = variable_sources(study, list(), NULL)
  )
  unknown <- setdiff(variables, names(layout$sources))
  if (length(unknown) > 0L) abort("argument", "The data have no column {in_code(unknown, 'or')}.")
  for (name in variables) {
    check_variable(name, as.name(name), parameter(""), layout, study)
  }
  lay_out(list(list(selectors = variables, at = "interval")), layout, study)
}

#' The class of each piece in a given interval
#'
#' @param variables Character vector.
#' @param pieces Frame from `pieces_of()`.
#' @param interval Integer vector, by piece.
#' @param layout List from `lay_out()`.
#' @param study A study.
#' @noRd
classes_in <- function(variables, pieces, interval, layout, study) {
  places <- list(
    stratum = pieces$stratum, cohort = pieces$cohort, row = interval, occasion = interval,
    caught = pieces$caught * (interval == pieces$start %/% study$phases + 1L)
  )
  variables_at(variables, places, layout, study)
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
