# The calendars that the argument `occasions` describes for dated records.

#' @param occasions Anything.
#' @noRd
is_period <- function(occasions) {
  is.character(occasions) && length(occasions) == 1L && occasions %in% names(days_in)
}

#' The month and day on which each year begins
#'
#' @param year_start String such as "07-01", or NULL.
#' @noRd
year_opening <- function(year_start) {
  written <- is.character(year_start) && length(year_start) == 1L &&
    grepl("^[0-9]{1,2}-[0-9]{1,2}$", year_start)
  parts <- if (written) as.numeric(strsplit(year_start, "-", fixed = TRUE)[[1L]]) else c(1, 1)
  if (!is.null(year_start) && (!written || is.na(day_of(2001, parts[1L], parts[2L])))) {
    abort(
      "argument", "`year_start` must be a month and a day, such as \"07-01\" for 1 July, not",
      "{deparse1(year_start)}."
    )
  }
  parts
}

#' Number the period in which each day falls. A year has the number of the one in which it begins.
#'
#' @param days Numeric vector.
#' @param period String: "year", "month", "week" (from Monday) or "day".
#' @inheritParams year_opening
#' @noRd
period_number <- function(days, period, year_start = NULL) {
  date <- as.POSIXlt(date_of(days))
  opening <- year_opening(year_start)
  switch(period,
    year = date$year + 1900 - ((date$mon + 1) * 32 + date$mday < opening[1L] * 32 + opening[2L]),
    month = (date$year + 1900) * 12 + date$mon,
    week = (days + 3) %/% 7,
    day = days
  )
}

#' @param numbers Numeric vector from `period_number()`, rising.
#' @inheritParams period_number
#' @param unit String or NULL, for the period itself.
#' @noRd
period_calendar <- function(numbers, period, unit = NULL, year_start = NULL) {
  opening <- year_opening(year_start)
  first_day <- function(numbers) {
    switch(period,
      year = day_of(numbers, opening[1L], opening[2L]),
      month = day_of(numbers %/% 12, numbers %% 12 + 1),
      week = numbers * 7 - 3,
      day = numbers
    )
  }
  start <- first_day(numbers)
  end <- first_day(numbers + 1) - 1
  label <- format(date_of(start), switch(period, year = "%Y", month = "%Y-%m", "%F"))
  if (period == "year" && any(opening != 1)) {
    label <- sprintf("%s/%02d", label, (numbers + 1) %% 100)
  }
  if ((unit %||% period) != period) {
    return(dated_calendar(start, end, unit, label))
  }
  time <- if (period == "year") numbers else numbers - numbers[1L] + 1
  new_calendar(time, label, period, start, end)
}

#' The calendar of occasions that the user lists: years, months, first days, or windows
#'
#' @inheritParams as_captures
#' @noRd
listed_calendar <- function(occasions, unit, year_start, date_format) {
  text <- if (is.atomic(occasions)) as.character(occasions)
  warn_of_clock_times(if (is.data.frame(occasions)) occasions[["start"]] else occasions)
  calendar <- if (is.data.frame(occasions)) {
    window_calendar(occasions, unit %||% "year", date_format)
  } else if (length(text) > 0L && all(grepl("^[0-9]{4}$", text))) {
    period_calendar(as.numeric(text), "year", unit, year_start)
  } else if (length(text) > 0L && all(grepl("^[0-9]{4}-[0-9]{2}$", text))) {
    months <- period_number(argument_dates(paste0(text, "-01"), NULL, "occasions"), "month")
    period_calendar(months, "month", unit)
  } else if (is.numeric(occasions) && all(occasions < 2e4, na.rm = TRUE) || length(text) == 1L) {
    abort(
      "argument", "For records with dates, `occasions` must be \"year\", \"month\", \"week\" or",
      "\"day\"; some years; each occasion's first day; or a data frame with `start` and `end`."
    )
  } else {
    start <- argument_dates(occasions, date_format, "occasions")
    label <- as_calendar(setNames(start, names(occasions)))$label %||% format(date_of(start))
    dated_calendar(start, c(start[-1L] - 1, Inf), unit %||% "year", label)
  }
  ends <- calendar$end
  if (any(ends < calendar$start) || any(calendar$start[-1L] <= ends[-length(ends)])) {
    abort("argument", "The occasions must come in order, and must not overlap.")
  }
  calendar
}

#' @param dates Vector: the beginnings of some occasions.
#' @noRd
warn_of_clock_times <- function(dates) {
  clock <- if (inherits(dates, "POSIXt")) format(dates, "%F %T") else as.character(dates)
  if (any(grepl("[ T][0-9]{1,2}:[0-9]{2}", clock) & !grepl("[ T]0?0:00", clock))) {
    warn(
      "dates",
      "Occasions are whole days, so the times of day in `occasions` are ignored. For nights",
      "that run past midnight, date each record by its evening, as in `date - 12 * 3600`."
    )
  }
}

#' @param windows Data frame with `start`, `end` and perhaps `label`.
#' @inheritParams as_captures
#' @noRd
window_calendar <- function(windows, unit, date_format) {
  if (!all(c("start", "end") %in% names(windows)) || nrow(windows) == 0L) {
    abort("argument", "`occasions` needs the columns `start` and `end`.")
  }
  days <- lapply(windows[c("start", "end")], argument_dates, date_format, "occasions")
  label <- as.character(windows[["label"]] %||% date_of(days$start))
  if (anyNA(label) || anyDuplicated(label)) {
    abort("argument", "Each of `occasions` needs a `start`, and any `label`, of its own.")
  }
  dated_calendar(days$start, days$end, unit, label, (days$start + days$end) / 2)
}

#' Add occasions after the last, as far apart as its last two
#'
#' @param calendar A calendar with dates.
#' @param extra Integer: how many.
#' @noRd
extended_calendar <- function(calendar, extra) {
  k <- length(calendar$time)
  more <- function(x) c(x, x[k] + (x[k] - x[k - 1L]) * seq_len(extra))
  added <- k + seq_len(extra)
  start <- more(calendar$start)
  day <- as.POSIXlt(date_of(calendar$start[k - 1:0]))$mday
  if (day[1L] == day[2L] && day[1L] <= 28L) {
    months <- more(period_number(calendar$start, "month"))[added]
    start[added] <- day_of(months %/% 12, months %% 12 + 1, day[1L])
  }
  by_month <- all(grepl("^[0-9]{4}-[0-9]{2}$", calendar$label))
  label <- format(date_of(start[added]), if (by_month) "%Y-%m" else "%F")
  new_calendar(
    round(more(calendar$time), 6L), if (!is.null(calendar$label)) c(calendar$label, label),
    calendar$unit, start, c(pmin(calendar$end, start[k + 1L] - 1), start[added]),
    if (!is.null(calendar$age_time)) more(calendar$age_time)
  )
}
