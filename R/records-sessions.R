# Field records of a robust design: occasions within sessions.

#' As `dated_occasions()`, with the occasions in their sessions
#'
#' @param of Named list: the columns of each role. `session` is there if a column names them.
#' @inheritParams dated_occasions
#' @noRd
occasions_in_sessions <- function(records, of, options, reading) {
  if (!all(records$on_occasion)) {
    abort(
      "data",
      "{rows_in_words(reading, records$row[!records$on_occasion])}: a sighting or recovery,",
      "which no model of sessions can use. Set those aside with `events`."
    )
  }
  if (!is.null(of[["session"]])) {
    # Within a session the order of the records is not yet known, so none is out of sequence.
    events <- records$event
    records$event[] <- "capture"
    named <- named_occasions(records, of$session, options["date_format"], reading, least = 1L)
    kept <- match(named$records$row, records$row)
    records <- replace(
      take(records, kept), c("event", "session"), list(events[kept], named$records$occasion)
    )
  }
  if (is.null(of[["date"]])) {
    if (is.null(of[["session"]])) session_of_dates(list())
    return(numbered_in_sessions(records, of$occasion, named$calendar, options, reading))
  }
  placed <- dated_occasions(records, of[["date"]], options, reading)
  number <- if (is.null(of[["session"]])) {
    session_of_dates(placed$calendar, options$sessions, options)
  } else {
    session_of_records(placed, reading)
  }
  kept <- worked_occasions(placed, number)
  calendar <- take_occasions(placed$calendar, kept)
  calendar <- if (is.null(of[["session"]])) {
    dated_sessions(calendar, number[kept], options)
  } else if (identical(named$calendar$unit, "year") && is.null(named$calendar$label)) {
    in_sessions(calendar, in_unit(named$calendar, options$unit), number[kept])
  } else {
    label <- occasion_labels(named$calendar)[unique(number[kept])]
    dated_sessions(calendar, number[kept], options, label)
  }
  warn_of_pauses(calendar)
  placed$records$occasion <- match(placed$records$occasion, kept)
  list(
    records = placed$records, calendar = calendar, listed = length(kept) * (placed$listed > 0L),
    last = length(kept)
  )
}

#' The session of each dated occasion, from those of its records; NA if they do not tell
#'
#' @param placed List from `dated_occasions()`, whose records have a `session`.
#' @inheritParams reject_records
#' @noRd
session_of_records <- function(placed, reading) {
  records <- take(placed$records, order(placed$records$occasion, placed$records$session))
  astray <- which(diff(records$session) < 0L | diff(records$session) > 0L & !diff(records$occasion))
  if (length(astray) > 0L) {
    abort(
      "data", "{rows_in_words(reading, sort(records$row[astray[1] + 0:1]))}: the sessions overlap,",
      "or are not in the order of the dates, on {date_of(records$day[astray[1] + 1])}."
    )
  }
  number <- records$session[match(seq_along(placed$calendar$time), records$occasion)]
  before <- data.table::nafill(number, "locf")
  ifelse(before == data.table::nafill(number, "nocb"), before, NA)
}

#' The occasions that the user listed, or that lie between two captures of one session
#'
#' @param number Numeric vector: each occasion's session, or NA.
#' @inheritParams session_of_records
#' @noRd
worked_occasions <- function(placed, number) {
  index <- seq_along(number)
  busy <- sort(unique(placed$records$occasion))
  before <- c(NA, busy)[findInterval(index, busy) + 1L]
  after <- c(busy, NA)[findInterval(index, busy, left.open = TRUE) + 1L]
  which(!is.na(number) & (number[before] == number[after] | placed$listed > 0L))
}

#' Say so if the work in a session stopped for so long that it may have been two
#'
#' @param calendar A calendar with dates and sessions.
#' @noRd
warn_of_pauses <- function(calendar) {
  gaps <- ifelse(diff(calendar$time) == 0, diff(calendar$start), NA)
  long <- which(gaps > max(30, longest_pause * stats::median(gaps, na.rm = TRUE), na.rm = TRUE))
  if (length(long) > 0L) {
    warn(
      "sessions", "Session {occasion_labels(calendar)[long[1]]} has no occasion for",
      "{gaps[long[1]]} days after {date_of(calendar$start[long[1]])}. Its population is taken to",
      "be closed all the same; if it was not, give other `sessions`."
    )
  }
}

#' The same for records that name both their session and their occasion
#'
#' @param sessions A calendar with an occasion for each value of the records' `session`.
#' @inheritParams named_occasions
#' @noRd
numbered_in_sessions <- function(records, columns, sessions, options, reading) {
  within <- options[c("occasions", "date_format")]
  placed <- named_occasions(records, columns, within, reading)
  records <- placed$records
  held <- sort(unique(records$session))
  ends <- vapply(split(records$occasion, records$session), range, integer(2L))
  # Numbers that begin again in each session begin with the first, caught on or not.
  if (any(ends[1L, -1L] <= ends[2L, -length(held)])) {
    ends[1L, ] <- 1L
    if (placed$listed > 0L || options$empty == "sampled") ends[2L, ] <- placed$last
  }
  sizes <- ends[2L, ] - ends[1L, ] + 1L
  all <- list(session = rep(held, sizes), occasion = sequence(sizes, ends[1L, ]))
  records$occasion <- match_rows(records[c("session", "occasion")], all)
  list(
    records = records, calendar = in_sessions(list(), in_unit(sessions, options$unit), all$session),
    listed = sum(sizes) * (placed$listed > 0L), last = sum(sizes)
  )
}
