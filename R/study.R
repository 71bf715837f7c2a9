# A study is any kind of data in the one form that the design and the engine take:
#
# records     A frame. Each row is `count` animals released at step `start` in `state`, and followed
#             to step `stop` through column `history` of `events`. Steps and states count from 0.
#             `row` points into `covariates`, and `pattern` into `unsampled`.
# events      A raw matrix, steps by distinct histories.
# unsampled   A logical matrix, (1 + steps) by patterns: where nobody looked.
# calendar    See R/calendar.R. `times` and `lengths` repeat its times and the intervals between.
# source      "histories", "m_array", "statistics", "expected" (pieces) or "template" (releases).

#' @param data A data frame of histories or of summary statistics, an `m_array`, or a study.
#' @param decode Function from `split_histories()`'s list to a list with `codes` and `phases`, and
#'   perhaps `dots`, `span`, `lost`, `states` and `first_state`.
#' @param times The user's `times`, a calendar or NULL.
#' @param phases Integer: the steps that the family takes in an interval.
#' @param unmarked Logical: does the family describe animals before their first capture?
#' @noRd
as_study <- function(data, decode, times = NULL, phases = 1L, unmarked = FALSE) {
  data <- model_data(data)
  if (inherits(data, "recapture_study")) {
    return(data)
  }
  own <- if (is_statistics(data) && is.numeric(data[["time"]])) unique(data$time)
  times <- calendar_of(data, times %||% own)
  if (inherits(data, "m_array")) {
    return(study_of_m_array(data, times, phases, unmarked))
  }
  if (is_statistics(data)) {
    return(study_of_statistics(data, times, unmarked))
  }
  data <- histories_table(data)
  histories <- split_histories(data$ch, data$freq)
  study_of_histories(data, histories, decode(histories), times, unmarked)
}

#' @param records Frame; see above.
#' @param events Integer matrix.
#' @param covariates List of columns.
#' @param times A calendar.
#' @param phases Integer.
#' @param source String.
#' @param ... Further fields.
#' @noRd
new_study <- function(records, events, covariates, times, phases, source, ...) {
  steps <- nrow(events)
  occasions <- steps %/% phases + 1L
  check_occasions(occasions)
  n <- length(records$count)
  defaults <- list(state = 0L, caught = 1L, pattern = 1L, first_capture = 0L, lost = 0L)
  for (name in setdiff(names(defaults), names(records))) records[[name]] <- rep(defaults[[name]], n)
  study <- list(
    records = records, events = `dim<-`(as.raw(events), dim(events)), covariates = covariates,
    steps = steps, phases = phases, occasions = occasions, source = source,
    unsampled = matrix(FALSE, steps + 1L, 1L)
  )
  extra <- Filter(Negate(is.null), list(...))
  study[names(extra)] <- extra
  study <- c(study, timing(times, occasions, phases))
  on_occasion <- seq.int(1L, by = phases, length.out = occasions)
  study$calendar$sampled <- rowSums(!study$unsampled[on_occasion, , drop = FALSE]) > 0L
  structure(study, class = "recapture_study")
}

#' A study's calendar. One that `explicit_barker()` saved in format 1 has only times.
#'
#' @param study A study.
#' @noRd
study_calendar <- function(study) study$calendar %||% new_calendar(study$times)

#' The calendar for data that are made from a study, with the end of its last interval if needed
#'
#' @inheritParams study_calendar
#' @param with_end Logical.
#' @noRd
carried_calendar <- function(study, with_end) {
  calendar <- study_calendar(study)
  if (!with_end) {
    return(calendar)
  }
  k <- study$occasions
  calendar <- take_occasions(calendar, c(seq_len(k), k))
  for (name in intersect(c("time", "age_time"), names(calendar))) {
    calendar[[name]][k + 1L] <- calendar[[name]][k] + study$lengths[k]
  }
  if (!is.null(calendar$label)) calendar$label[k + 1L] <- "end"
  calendar
}

#' The times from which a study's ages are counted
#'
#' @inheritParams study_calendar
#' @noRd
age_times <- function(study) study$calendar$age_time %||% study$times

#' Data as a model takes them: anything that is not yet in such a form goes through `as_captures()`
#'
#' @param data Anything.
#' @noRd
model_data <- function(data) {
  if (inherits(data, c("recapture_study", "m_array")) || is_statistics(data)) {
    return(data)
  }
  ready <- is.data.frame(data) && "ch" %in% names(data) &&
    !grepl(",", data$ch[1L], useBytes = TRUE) &&
    ("freq" %in% names(data) || !any(tolower(names(data)) %in% column_synonyms$freq))
  if (ready) data else as_captures(data)
}

#' Check a data frame of histories, and give it `freq`
#'
#' @param data Data frame with `ch`.
#' @noRd
histories_table <- function(data) {
  data <- as.list(data)
  if (length(data$ch) == 0L) abort("data", "The data have no rows.")
  if (anyDuplicated(names(data))) {
    abort("data", "The data have two columns named `{names(data)[anyDuplicated(names(data))]}`.")
  }
  data$freq <- data[["freq"]] %||% rep(1, length(data$ch))
  if (!is.numeric(data$freq)) abort("data", "`freq` must be numbers, not {class(data$freq)[1]}.")
  if (!all(is.finite(data$freq))) {
    abort("data", "{numbered(which(!is.finite(data$freq)))}: `freq` is missing or infinite.")
  }
  data
}

#' @param data List from `histories_table()`.
#' @param histories List from `split_histories()`.
#' @param decoded List; see `as_study()`.
#' @inheritParams as_study
#' @noRd
study_of_histories <- function(data, histories, decoded, times, unmarked) {
  codes <- decoded$codes
  phases <- decoded$phases %||% 1L
  span <- decoded$span %||% true_span(codes != 0L)
  row <- which(data$freq != 0)
  if (length(row) == 0L) abort("data", "The data have no animals: every `freq` is 0.")
  history <- histories$index[row]
  first <- span$first[history]
  refuse_histories(
    histories,
    rows = row[first == 0L], problem = "has no capture",
    remedy = "An animal that was never caught has no history: remove the row."
  )
  last <- span$last[history]
  lost <- data$freq[row] < 0
  if (!is.null(decoded$lost)) lost <- lost | decoded$lost[history]
  if (phases == 2L) {
    refuse_histories(
      histories,
      rows = row[lost & last %% 2L == 0L],
      problem = "has an event after the capture on which it was lost (`freq` is negative)"
    )
  }
  stop <- rep.int(nrow(codes) - 1L, length(row))
  stop[lost] <- last[lost] - 1L
  records <- list(
    row = row, history = history, count = abs(as.numeric(data$freq[row])), start = first - 1L,
    stop = stop, cohort = (first - 1L) %/% phases + 1L, lost = as.integer(lost)
  )
  if (isTRUE(decoded$first_state)) records$state <- codes[cbind(first, history)] - 1L
  if (unmarked) {
    records$injected <- injected_rows(data)[row]
    records$first_capture <- as.integer(!records$injected)
  }
  gaps <- unsampled_patterns(decoded$dots, span$first, history, unmarked)
  records$pattern <- gaps$pattern
  new_study(
    records, codes[-1L, , drop = FALSE], data[setdiff(names(data), c("ch", "freq"))], times,
    phases, "histories",
    unsampled = gaps$unsampled, states = decoded$states
  )
}

#' @param data List from `histories_table()`.
#' @noRd
injected_rows <- function(data) {
  injected <- data[["injected"]] %||% logical(length(data$ch))
  if (!all(injected %in% 0:1)) {
    abort("data", "{numbered(which(!injected %in% 0:1))}: `injected` must be TRUE or FALSE.")
  }
  injected == 1
}

#' The distinct ways in which histories have dots
#'
#' @param dots Logical matrix or NULL.
#' @param first Integer vector: the position of each distinct history's first capture.
#' @param history Integer vector: each record's history.
#' @param unmarked Logical: do dots before the first capture matter?
#' @noRd
unsampled_patterns <- function(dots, first, history, unmarked) {
  if (is.null(dots)) {
    return(NULL)
  }
  used <- unique(history)
  dots <- dots[, used, drop = FALSE]
  if (!unmarked) {
    # What stands before marking says nothing, so let it agree with the marked animals.
    before <- row(dots) <= rep(first[used], each = nrow(dots))
    nobody_looked <- rowSums(!dots & !before) == 0L & rowSums(dots) > 0L
    dots[before] <- nobody_looked[row(dots)[before]]
  }
  lines <- which(rowSums(dots) > 0L)
  ids <- row_ids(lapply(lines, function(line) dots[line, ]), length(used))
  list(pattern = ids[match(history, used)], unsampled = dots[, first_of(ids), drop = FALSE])
}

#' Every encounter after a record's release
#'
#' @param study A study.
#' @return Frame with `record`, `step` (from 1) and `event`, sorted by record and step.
#' @noRd
encounters_of <- function(study) {
  records <- study$records
  at <- which(study$events != as.raw(0L)) - 1L
  per_history <- tabulate(at %/% study$steps + 1L, ncol(study$events))
  n <- per_history[records$history]
  index <- sequence(n, from = (cumsum(per_history) - per_history + 1L)[records$history])
  found <- list(
    record = rep.int(seq_along(n), n), step = at[index] %% study$steps + 1L,
    event = as.integer(study$events[at[index] + 1L])
  )
  take(found, found$step > records$start[found$record] & found$step <= records$stop[found$record])
}

#' Counts that start values and sample sizes are made from
#'
#' @param study A study.
#' @param captures Integer vector: the events that are captures.
#' @return List: by step, the animals `released` there first, `caught` again, `lost`, and in an
#'   interval `seen` alive or `dead`; and in all, the intervals `survived` for certain.
#' @noRd
tally_study <- function(study, captures = NULL) {
  records <- study$records
  positions <- study$steps + 1L
  weight <- sum_by(records$count, records$history, ncol(study$events))
  events <- `dim<-`(as.integer(study$events), dim(study$events))
  by_step <- function(flags) c(0, flags %*% weight)
  on_occasion <- (seq_len(positions) - 1L) %% study$phases == 0L
  met <- by_step(events != 0L)
  caught <- if (is.null(captures)) met else by_step(`dim<-`(events %in% captures, dim(events)))
  dead <- if (study$phases == 2L) by_step(events == 1L) * !on_occasion else 0 * met
  released <- sum_by(records$count, records$start + 1L, positions)
  # In a history, the first capture stands among the events too.
  own <- if (study$source == "histories") c(0, released[-1L]) else 0
  last <- true_span(events != 0L)$last[records$history]
  list(
    released = released, caught = pmax(caught - own, 0) * on_occasion, dead = dead,
    seen = pmax(met - caught * on_occasion - dead, 0),
    lost = sum_by(records$count * records$lost, records$stop + 1L, positions),
    survived = sum(records$count * pmax(last - records$start, 0L)) / study$phases,
    met_again = any(last > records$start)
  )
}
