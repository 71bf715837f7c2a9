# Dates of field records: reading them, and binning them into occasions.

days_in <- c(year = 365.25, month = 365.25 / 12, week = 7, day = 1)

#' @param x Vector of dates, date-times, text or spreadsheet day numbers.
#' @param format String or NULL.
#' @param where Function that names some rows.
#' @return Numeric vector of days since 1970.
#' @noRd
read_dates <- function(x, format, where) {
  if (inherits(x, "POSIXt")) x <- format(x, "%Y-%m-%d")
  text <- trimws(as.character(x))
  values <- unique(text)
  if (inherits(x, "Date")) format <- "%Y-%m-%d"
  days <- if (is.null(format)) {
    guess_dates(values, function(value) where(match(value, text)))
  } else {
    as.Date(values, format)
  }
  days <- as.numeric(days)[match(text, values)]
  bad <- which(is.na(days) | days < -62000)
  if (length(bad) > 0L) {
    abort("data", "{where(bad)}: \"{text[bad[1]]}\" cannot be read as a date. Give `date_format`.")
  }
  days
}

#' @param values Character vector of distinct dates.
#' @param where Function that names the row of a value.
#' @noRd
guess_dates <- function(values, where) {
  if (all(grepl("^[2-7][0-9]{4}([.][0-9]+)?$", values))) {
    return(as.Date(floor(as.numeric(values)), origin = "1899-12-30"))
  }
  text <- sub(
    "[ T]+[0-9]{1,2}:[0-9]{2}.*$", "", tolower(sub("T(?=[0-9])", " ", values, perl = TRUE))
  )
  text <- sub("^([0-9]{4})([0-9]{2})([0-9]{2})$", "\\1-\\2-\\3", text)
  parts <- data.table::tstrsplit(
    paste0(gsub("[-/., ]+", " ", text), " ? ? ?"), " ",
    fixed = TRUE
  )[1:3]
  months <- lapply(parts, function(part) match(substr(part, 1L, 3L), tolower(month.abb)))
  number <- lapply(parts, function(part) {
    suppressWarnings(as.integer(sub("(st|nd|rd|th)$", "", part)))
  })
  as_date <- function(year, month, day) {
    as.Date(sprintf("%04d-%02d-%02d", year, month, day), "%Y-%m-%d")
  }
  either_of <- function(name, digits) ifelse(is.na(name), digits, name)
  year_first <- as_date(number[[1L]], either_of(months[[2L]], number[[2L]]), number[[3L]])
  day_first <- as_date(number[[3L]], either_of(months[[2L]], number[[2L]]), number[[1L]])
  month_first <- as_date(number[[3L]], either_of(months[[1L]], number[[1L]]), number[[2L]])
  iso <- nchar(parts[[1L]]) == 4L & !is.na(number[[1L]])
  numeric <- !iso & nchar(parts[[3L]]) == 4L & is.na(months[[1L]]) & is.na(months[[2L]])
  by_day <- !anyNA(day_first[numeric])
  unclear <- which(numeric & day_first != month_first)
  if (length(unclear) > 0L && by_day && !anyNA(month_first[numeric])) {
    abort(
      "data",
      "{where(values[unclear[1]])}: in \"{values[unclear[1]]}\" the day and the month",
      "could be either",
      "way round. Give `date_format`, such as \"%d/%m/%Y\"."
    )
  }
  if (sum(is.na(day_first[numeric])) < sum(is.na(month_first[numeric]))) by_day <- TRUE
  days <- ifelse(ifelse(numeric, by_day, is.na(months[[1L]])), day_first, month_first)
  ifelse(iso, year_first, ifelse(nchar(parts[[3L]]) == 4L, days, NA))
}

#' The occasions' first and last days, and their times
#'
#' @param caught Numeric vector: the days of captures.
#' @inheritParams as_captures
#' @noRd
dated_occasions <- function(caught, occasions, unit, date_format) {
  period <- is.character(occasions) && length(occasions) == 1L && occasions %in% names(days_in)
  unit <- choose_one(unit %||% if (period) occasions else "year", names(days_in), "unit")
  dates <- function(x) read_dates(x, NULL, function(rows) "`occasions`")
  if (period) {
    first <- as.Date(cut(date_of(min(caught)), occasions))
    check_occasions(floor(diff(range(caught)) / days_in[[occasions]]))
    edges <- as.numeric(seq(
      first,
      by = occasions,
      length.out = (max(caught) - as.numeric(first)) / days_in[[occasions]] + 3
    ))
    start <- edges[edges <= max(caught)]
    end <- edges[seq_along(start) + 1L] - 1
  } else if (is.data.frame(occasions)) {
    if (!all(c("start", "end") %in% names(occasions))) {
      abort("argument", "`occasions` needs the columns `start` and `end`.")
    }
    start <- dates(occasions$start)
    end <- dates(occasions$end)
  } else if (is.null(occasions)) {
    start <- end <- sort(unique(caught))
    inform(
      "Each of the {length(start)} dates with a capture is taken as an occasion.",
      "Give `occasions` to join them."
    )
  } else {
    start <- dates(occasions)
    end <- c(start[-1L] - 1, Inf)
  }
  if (any(end < start) || any(start[-1L] <= end[-length(end)])) {
    abort("argument", "The occasions must come in order, and must not overlap.")
  }
  day <- if (is.data.frame(occasions)) (start + end) / 2 else start
  elapsed <- if (period && unit == occasions) {
    seq_along(start) - 1
  } else if (unit == "year" && on_one_date(start) && (day[1L] == start[1L] || on_one_date(end))) {
    # Leap days would leave anniversaries a little off the whole years.
    round((day - day[1L]) / days_in[[unit]])
  } else {
    (day - day[1L]) / days_in[[unit]]
  }
  origin <- if (unit == "year") as.numeric(format(date_of(start[1L]), "%Y")) else 1
  list(start = start, end = end, times = round(origin + elapsed, 6L))
}

#' @param days Numeric vector.
#' @noRd
date_of <- function(days) as.Date(days, origin = "1970-01-01")

#' @inheritParams date_of
#' @noRd
on_one_date <- function(days) length(unique(format(date_of(days), "%m-%d"))) == 1L

#' Each record's occasion or, for a report between occasions, its interval
#'
#' @param records Frame with `day`, `animal` and `on_occasion`.
#' @param calendar List from `dated_occasions()`.
#' @inheritParams read_dates
#' @return List: the `occasion` of each record, and `times` with any that late reports add.
#' @noRd
bin_dates <- function(records, calendar, where) {
  day <- records$day
  occasion <- findInterval(day, calendar$start)
  timely <- records$on_occasion
  outside <- which(timely & (occasion == 0L | day > c(0, calendar$end)[occasion + 1L]))
  if (length(outside) > 0L) {
    abort("data", "{where(outside)}: the date is in none of the `occasions`.")
  }
  k <- length(calendar$start)
  if (k < 2L) abort("data", "The records make only one occasion.")

  # An interval opens with the occasion's first capture; without one, at the usual distance.
  opens <- as.vector(tapply(day[timely], factor(occasion[timely], seq_len(k)), min))
  opens <- ifelse(
    is.na(opens), calendar$start + stats::median(opens - calendar$start, na.rm = TRUE), opens
  )
  opens <- cummax(opens)
  gap <- max(opens[k] - opens[k - 1L], 1)
  extra <- max(floor((max(day) - opens[k]) / gap), 0)
  check_occasions(k + extra)
  reports <- which(!timely)
  interval <- findInterval(day[reports], c(opens, opens[k] + gap * seq_len(extra)))
  # A sighting before the animal's own capture on that occasion lies in the interval before.
  own <- which(timely)[order(day[timely])]
  capture <- own[match_rows(
    list(a = records$animal[reports], o = interval),
    list(a = records$animal[own], o = occasion[own])
  )]
  occasion[reports] <- interval - (!is.na(capture) & day[reports] < day[capture])
  times <- calendar$times
  list(
    occasion = occasion, sampled = k,
    times = c(times, times[k] + (times[k] - times[k - 1L]) * seq_len(extra))
  )
}

#' @param values Vector: each record's occasion.
#' @inheritParams as_captures
#' @inheritParams read_dates
#' @noRd
bin_occasions <- function(values, occasions, where) {
  if (is.null(occasions) && is.factor(values)) occasions <- levels(values)
  numbers <- suppressWarnings(as.numeric(as.character(occasions %||% values)))
  if (is.null(occasions)) {
    bad <- which(!is.finite(numbers) | numbers != round(numbers))
    if (length(bad) > 0L) {
      abort(
        "data", "{where(bad)}: `occasion` is not a whole number. List its values in `occasions`."
      )
    }
    check_occasions(diff(range(numbers)) + 1)
    values <- numbers
    occasions <- numbers <- seq(min(numbers), max(numbers))
  }
  occasion <- match(as.character(values), as.character(occasions))
  if (anyNA(occasion)) {
    abort("data", "{where(which(is.na(occasion)))}: `occasion` is none of `occasions`.")
  }
  timed <- !anyNA(numbers) && !is.unsorted(numbers, strictly = TRUE)
  list(
    occasion = occasion, sampled = length(occasions),
    times = if (timed) numbers else seq_along(occasions)
  )
}
