# When each record was made, and so the study's calendar.
#
# `records` is a frame with each record's `row` in the data, its `id`, `event` and whether it was
# made `on_occasion`. These functions add its `day`, which orders an animal's records, and its
# `occasion`, which for a report between occasions is the one before.

# More periods than this without a capture are a break in a session, and get no occasions.
longest_pause <- 7

#' @param columns Named list: one column of dates, or those of the year, month and perhaps day.
#' @param options List: the arguments of `as_captures()`.
#' @inheritParams reject_records
#' @return List: the `records`, the `calendar`, and how many of its occasions the user `listed`.
#' @noRd
dated_occasions <- function(records, columns, options, reading) {
  records <- with_days(records, take(columns, records$row), options, reading)
  occasions <- options$occasions
  listed <- !is.null(occasions) && !is_period(occasions)
  if (listed) {
    calendar <- listed_calendar(occasions, options$unit, options$year_start, options$date_format)
    outside <- records$day > c(-Inf, calendar$end)[findInterval(records$day, calendar$start) + 1L]
    outside <- outside & records$on_occasion
    warn_of_late_captures(records, calendar, reading)
    records <- reject_records(
      records, outside, reading, "outside the occasions",
      paste("the date", date_of(records$day[outside][1L]), "is in none of the `occasions`.")
    )
  }
  records <- in_sequence(records, reading)
  caught <- unique(records$day[records$on_occasion])
  if (is.null(occasions)) {
    check_occasions(length(caught))
    calendar <- dated_calendar(sort(caught), unit = options$unit %||% "year")
    note(
      reading, "Each of the {length(caught)} dates with a capture is taken as an occasion.",
      "Give `occasions` to join them."
    )
  } else if (!listed && !is.null(options$sessions)) {
    warn_of_outliers(records, "day", 365, reading)
    busy <- sort(unique(period_number(caught, occasions, options$year_start)))
    runs <- c(ifelse(diff(busy) > longest_pause + 1, 1, diff(busy)), 1)
    calendar <- period_calendar(sequence(runs, busy), occasions, NULL, options$year_start)
  } else if (!listed) {
    span <- period_number(range(caught), occasions, options$year_start)
    warn_of_outliers(take(records, records$on_occasion), "day", 365, reading)
    check_occasions(diff(span) + 1)
    periods <- function(extra) {
      period_calendar(span[1L]:(span[2L] + extra), occasions, options$unit, options$year_start)
    }
    calendar <- periods(0)
    if (occasions == "year") note_split_seasons(caught, options$year_start, reading)
  }
  k <- length(calendar$time)
  if (k > 1L || is_period(occasions)) {
    records$occasion <- bin_days(records, calendar, is_period(occasions))
  }
  extra <- max(records[["occasion"]], 1L) - k
  if (k + max(extra, 0L) < 2L) {
    refuse_records("The records make only one occasion. Check `occasions`.", reading)
  }
  if (extra > 0L) {
    check_occasions(k + extra)
    calendar <- if (is_period(occasions)) periods(extra) else extended_calendar(calendar, extra)
  }
  list(records = records, calendar = calendar, listed = k * listed, last = k)
}

#' The records that have a date, with its `day`
#'
#' @inheritParams dated_occasions
#' @noRd
with_days <- function(records, columns, options, reading) {
  dates <- if (length(columns) == 1L) columns[[1L]] else dates_of_parts(columns)
  format <- if (length(columns) == 1L) options$date_format
  records$day <- read_dates(dates, format, function(i) rows_in_words(reading, records$row[i]))
  unread <- which(is.na(records$day))
  records$text <- replace(character(length(dates)), unread, as.character(dates[unread]))
  missing <- replace(logical(length(dates)), unread, means_missing(records$text[unread]))
  records <- reject_records(records, missing, reading, "no date", "the date is missing.")
  remedy <- if (length(columns) > 1L) {
    "Correct it."
  } else if (is.null(format)) {
    "Correct it, or give `date_format`."
  } else {
    paste0("It does not fit `date_format`, \"", format, "\".")
  }
  bad <- is.na(records$day)
  records <- reject_records(
    records, bad, reading, "a date that cannot be read",
    paste0("\"", records$text[bad][1L], "\" cannot be read as a date. ", remedy)
  )
  future <- records$day > as.numeric(Sys.Date()) + 1
  if (any(future)) {
    warn(
      "dates", "{rows_in_words(reading, records$row[future])}: the date",
      "{date_of(records$day[future][1])} lies in the future."
    )
  }
  records
}

#' The last of some first days has no end, so say if it takes in more than any other occasion does
#'
#' @param calendar A calendar with dates.
#' @inheritParams reject_records
#' @noRd
warn_of_late_captures <- function(records, calendar, reading) {
  k <- length(calendar$start)
  limit <- calendar$start[k] + max(diff(calendar$start), 0)
  late <- records$on_occasion & records$day > limit & is.infinite(calendar$end[k]) & k > 1L
  if (any(late)) {
    warn(
      "dates", "{rows_in_words(reading, records$row[late])}: the capture on",
      "{date_of(records$day[late][1])} is put in the last occasion, which began on",
      "{date_of(calendar$start[k])}. If it ended sooner, give each occasion a `start` and an `end`."
    )
  }
}

#' Dates as text from the columns of their parts; NA where one is missing
#'
#' @inheritParams dated_occasions
#' @noRd
dates_of_parts <- function(columns) {
  by_name <- match(c("year", "month", "day")[seq_along(columns)], plain_name(names(columns)))
  parts <- lapply(if (anyNA(by_name)) columns else columns[by_name], function(x) {
    text <- sub("[.]0$", "", trimws(as.character(x)))
    replace(text, means_missing(text), NA)
  })
  short <- grepl("^[0-9]{1,2}$", parts[[1L]])
  parts[[1L]][short] <- full_years(as.numeric(parts[[1L]][short]))
  text <- do.call(paste, c(unname(parts), if (length(parts) == 2L) "1", sep = "-"))
  replace(text, Reduce(`|`, lapply(parts, is.na)), NA)
}

#' Say so if the field work has a season, and the turn of the year falls within it
#'
#' @param days Numeric vector: those with a capture.
#' @inheritParams as_captures
#' @inheritParams reject_records
#' @noRd
note_split_seasons <- function(days, year_start, reading) {
  opening <- year_opening(year_start)
  phase <- sort((days - day_of(2001, opening[1L], opening[2L])) %% days_in[["year"]])
  gaps <- diff(phase)
  if (max(gaps, 0) > 120 && days_in[["year"]] - diff(range(phase)) < 60) {
    middle <- day_of(2001, opening[1L], opening[2L]) + phase[which.max(gaps)] + max(gaps) / 2
    note(
      reading, "The field seasons seem to span the turn of the year, which splits each in two.",
      "`year_start = \"{format(date_of(middle), '%m-01')}\"` would keep them whole."
    )
  }
}

#' Each record's occasion or, for a report, its interval, which may lie past the calendar's end
#'
#' @param calendar A calendar with dates.
#' @param periodic Logical: do the occasions follow each other without a gap?
#' @inheritParams reject_records
#' @noRd
bin_days <- function(records, calendar, periodic) {
  day <- records$day
  occasion <- findInterval(day, calendar$start)
  timely <- records$on_occasion
  if (all(timely)) {
    return(occasion)
  }
  # An interval opens with the occasion's first capture; without one, at the usual distance.
  k <- length(calendar$start)
  opens <- as.vector(tapply(day[timely], factor(occasion[timely], seq_len(k)), min))
  usual <- calendar$start + stats::median(opens - calendar$start, na.rm = TRUE)
  opens <- ifelse(is.na(opens), pmin(usual, calendar$end), opens)
  gap <- if (periodic) calendar$end[k] - calendar$start[k] + 1 else diff(calendar$start)[k - 1L]
  reports <- which(!timely)
  interval <- findInterval(day[reports], opens) + pmax((day[reports] - opens[k]) %/% gap, 0)
  # A report within the last occasion's own days belongs to it, however long it is.
  interval[interval > k & day[reports] <= max(calendar$end[is.finite(calendar$end)])] <- k
  # A sighting before the animal's own capture on that occasion lies in the interval before.
  own <- which(timely)[order(day[timely])]
  capture <- own[match_rows(
    list(id = records$id[reports], occasion = interval),
    list(id = records$id[own], occasion = occasion[own])
  )]
  replace(occasion, reports, interval - (!is.na(capture) & day[reports] < day[capture]))
}
