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
      "which no model of sessions can use. Set those aside with `events`, or for a death in the",
      "trap give `events = c(dead = \"loss\")`."
    )
  }
  if (is.null(of[["date"]])) {
    if (is.null(of[["session"]])) session_of_dates(list())
    return(numbered_in_sessions(records, of, options, reading))
  }
  if (!is.null(of[["session"]])) {
    records$label <- trimws(as.character(of$session[[1L]]))[records$row]
    records <- reject_records(
      records, means_missing(records$label), reading, "no session",
      paste(in_code(names(of$session)), "is missing.")
    )
  }
  placed <- dated_occasions(records, of[["date"]], options, reading)
  label <- unique(placed$records[["label"]][order(placed$records$occasion)])
  number <- if (is.null(label)) {
    session_of_dates(placed$calendar, options$sessions, options)
  } else {
    placed$records$session <- match(placed$records$label, label)
    session_of_records(placed, reading)
  }
  kept <- worked_occasions(placed, number)
  placed$records$occasion <- match(placed$records$occasion, kept)
  list(
    records = placed$records, listed = length(kept) * (placed$listed > 0L), last = length(kept),
    calendar = dated_sessions(take_occasions(placed$calendar, kept), number[kept], options, label)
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
      "on {date_of(records$day[astray[1] + 1])}.",
      "Each needs a name of its own, such as year and trip."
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

#' The same for records that name both their session and their occasion
#'
#' @inheritParams occasions_in_sessions
#' @noRd
numbered_in_sessions <- function(records, of, options, reading) {
  # Within a session the order of the records is not yet known, so none is out of sequence.
  named <- named_occasions(
    replace(records, "event", list(rep("capture", length(records$row)))), of$session,
    c(options["date_format"], remedy = "Make it a factor whose levels are in order."), reading,
    least = 1L
  )
  sessions <- named$calendar
  records <- take(records, match(named$records$row, records$row))
  records$session <- named$records$occasion
  placed <- named_occasions(records, of$occasion, options[c("occasions", "date_format")], reading)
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
