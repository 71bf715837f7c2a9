# When each record was made, and so the study's calendar.
#
# `records` is a frame with each record's `row` in the data, its `id`, `event` and whether it was
# made `on_occasion`. These functions add its `day`, which orders an animal's records, and its
# `occasion`, which for a report between occasions is the one before.

#' Keep the records that are not `bad`; see `reject()`
#'
#' @param records Frame.
#' @param bad Logical vector.
#' @inheritParams reject
#' @noRd
reject_records <- function(records, bad, reading, reason, problem) {
  reject(reading, records$row[bad], reason, problem)
  if (any(bad)) take(records, !bad) else records
}

#' Refuse what is left of the records, and say what became of the rest
#'
#' @inheritParams reject
#' @noRd
refuse_records <- function(problem, reading) abort("data", "{problem}", "{aside_in_words(reading)}")

#' Reject the records before an animal's first capture, or after its death
#'
#' @inheritParams reject_records
#' @noRd
in_sequence <- function(records, reading) {
  earliest <- function(events) {
    rows <- which(records$event %in% events)
    rows <- rows[order(records$day[rows])]
    day <- records$day[rows][match(records$id, records$id[rows])]
    replace(day, is.na(day), Inf)
  }
  drop <- function(bad, reason, problem) {
    problem <- paste0("animal \"", records$id[bad][1L], "\" ", problem, ".")
    reject_records(records, bad, reading, reason, problem)
  }
  records <- drop(
    records$day < earliest(c("capture", "loss")), "before the animal's first capture",
    "is reported before it was first caught"
  )
  records <- drop(
    records$day > earliest(c("recovery", "loss")), "after the animal's death",
    "has a record after its death or removal"
  )
  if (!any(records$on_occasion)) refuse_records("The records hold no capture.", reading)
  records
}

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
  } else if (!listed) {
    span <- period_number(range(caught), occasions, options$year_start)
    check_occasions(diff(span) + 1)
    periods <- function(extra) {
      period_calendar(span[1L]:(span[2L] + extra), occasions, options$unit, options$year_start)
    }
    calendar <- periods(0)
    if (occasions == "year") note_split_seasons(caught, options$year_start, reading)
  }
  k <- length(calendar$time)
  if (k < 2L) refuse_records("The records make only one occasion. Check `occasions`.", reading)
  records$occasion <- bin_days(records, calendar, is_period(occasions))
  extra <- max(records$occasion) - k
  if (extra > 0L) {
    check_occasions(k + extra)
    calendar <- if (is_period(occasions)) periods(extra) else extended_calendar(calendar, extra)
  }
  list(records = records, calendar = calendar, listed = k * listed, last = k)
}

#' @inheritParams dated_occasions
#' @noRd
with_days <- function(records, columns, options, reading) {
  dates <- if (length(columns) == 1L) columns[[1L]] else dates_of_parts(columns)
  format <- if (length(columns) == 1L) options$date_format
  records$day <- read_dates(dates, format, function(i) rows_in_words(reading, records$row[i]))
  unread <- which(is.na(records$day))
  records$text <- replace(character(length(dates)), unread, as.character(dates[unread]))
  records <- reject_records(
    records, is.na(records$day) & means_missing(records$text), reading, "no date",
    "the date is missing."
  )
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

#' As `dated_occasions()`, for records that name their occasion
#'
#' @param columns Named list: the columns that together name it.
#' @inheritParams dated_occasions
#' @noRd
named_occasions <- function(records, columns, options, reading) {
  name <- listing(names(columns), quote = "`")
  values <- occasion_values(take(columns, records$row))
  records$value <- trimws(as.character(values))
  occasions <- options$occasions
  if (is_period(occasions) && occasions == "year" && length(columns) == 1L) occasions <- NULL
  if (is_period(occasions) || is.data.frame(occasions) || !is.null(options$year_start)) {
    abort(
      "argument", "`{if (is.null(occasions)) 'year_start' else 'occasions'}` needs dates, but the",
      "occasions are in {name} and no date column was found. Name one in `columns`."
    )
  }
  missing <- means_missing(records$value) & !records$value %in% c(occasions, levels(values))
  records <- reject_records(records, missing, reading, "no occasion", paste(name, "is missing."))
  if (length(records$row) == 0L) refuse_records("No record has an occasion.", reading)
  listed <- !is.null(occasions) || is.factor(values)
  if (is.null(occasions) && is.factor(values)) {
    occasions <- levels_in_order(levels(values), name, options)
  }
  if (!listed) records <- with_whole_numbers(records, name, reading)
  text <- if (listed) trimws(as.character(occasions)) else unique(records$value)
  scheme <- if (listed) {
    listed_scheme(text, options)
  } else {
    found_scheme(text, names(columns)[1L], options)
  }
  records$occasion <- scheme$index[match_names(records$value, text)]
  bad <- is.na(records$occasion)
  records <- reject_records(
    records, bad, reading, "outside the occasions",
    paste0("\"", records$value[bad][1L], "\" in ", name, " is none of `occasions`.")
  )
  records$day <- records$occasion + 0.5 * !records$on_occasion
  k <- length(scheme$calendar$time)
  if (k < 2L) refuse_records("The records make only one occasion.", reading)
  list(
    records = in_sequence(records, reading), calendar = scheme$calendar, listed = k * listed,
    last = k
  )
}

#' One value for each record. Several columns, such as a year and a visit, make an ordered factor.
#'
#' @inheritParams named_occasions
#' @noRd
occasion_values <- function(columns) {
  if (length(columns) == 1L) {
    return(columns[[1L]])
  }
  columns <- lapply(columns, function(x) {
    if (is.character(x)) utils::type.convert(x, missing_marks, as.is = TRUE) else x
  })
  known <- !Reduce(`|`, lapply(columns, is.na))
  if (any(vapply(columns, is.character, NA))) {
    abort("data", "{in_code(names(columns))} must be numbers or factors, to put them in order.")
  }
  text <- replace(do.call(paste, c(unname(columns), sep = ":")), !known, NA)
  factor(text, unique(text[sorting(columns)]), ordered = TRUE)
}

#' A factor's levels in order of time. Those that are in alphabetical order may not have been set.
#'
#' @param levels Character vector.
#' @param name String: the column, in words.
#' @inheritParams dated_occasions
#' @noRd
levels_in_order <- function(levels, name, options) {
  if (is.unsorted(levels) || all(grepl(":", levels, fixed = TRUE))) {
    return(levels)
  }
  stamps <- read_headings(levels, options$date_format)
  if (is.null(stamps$kind) || isTRUE(stamps$from_order)) {
    warn(
      "order", "The levels of {name} are in alphabetical order: {series_in_words(levels)}.",
      "If the occasions were not, list them in `occasions`."
    )
  }
  levels[order(stamps$value %||% seq_along(levels))]
}

#' Among numbered occasions, reject the few values that are no whole number
#'
#' @inheritParams levels_in_order
#' @inheritParams reject_records
#' @noRd
with_whole_numbers <- function(records, name, reading) {
  odd <- !grepl("^-?[0-9]+([.]0+)?$", records$value)
  reject_records(
    records, odd & mean(odd) < 0.5, reading, "an occasion that cannot be read",
    paste0(
      "\"", records$value[odd][1L], "\" in ", name, " is not a whole number. Correct it, or list ",
      "the values in `occasions`."
    )
  )
}

#' Match names as text, or else as numbers, so that "01" is occasion 1
#'
#' @param x,table Character vectors.
#' @noRd
match_names <- function(x, table) {
  found <- match(x, table)
  numbers <- suppressWarnings(lapply(list(x[is.na(found)], table), as.numeric))
  replace(found, is.na(found), match(numbers[[1L]], numbers[[2L]], incomparables = NA))
}

#' The `calendar` of occasions that are listed in their order, and the `index` of each
#'
#' @param text Character vector.
#' @inheritParams dated_occasions
#' @noRd
listed_scheme <- function(text, options) {
  if (anyNA(text) || anyDuplicated(text)) {
    abort("argument", "`occasions` must name each occasion once.")
  }
  index <- seq_along(text)
  numbers <- suppressWarnings(as.numeric(text))
  stamps <- read_headings(text, options$date_format)
  # Names such as dam1 and dam3 are places, and say nothing of the time between them.
  if (!isTRUE(stamps$kind != "number")) stamps <- list(kind = "number", value = numbers)
  calendar <- if (isFALSE(is.unsorted(stamps$value, strictly = TRUE))) {
    stamped_calendar(stamps, text, options$unit %||% if (all(is_year(stamps$value))) "year")
  } else {
    new_calendar(index, text, options$unit)
  }
  list(calendar = calendar, index = index)
}

#' As `listed_scheme()`, with every number, month or year from the first in the data to the last
#'
#' @param text Character vector of distinct values.
#' @param column String.
#' @inheritParams dated_occasions
#' @noRd
found_scheme <- function(text, column, options) {
  bare <- all(grepl("^-?[0-9]+([.]0+)?$", text))
  yearly <- plain_name(column) %in% c("year", "yr") && bare
  stamps <- read_headings(paste0(if (yearly) "y", sub("[.]0+$", "", text)), options$date_format)
  whole <- !is.null(stamps$kind) && all(stamps$value == round(stamps$value))
  if (!whole || isTRUE(stamps$from_order) || isTRUE(stamps$undated)) {
    abort(
      "data", "The values of `{column}` ({listing(sort(text), quote = '\"')})",
      "{stamps$doubt %||% 'do not show their order'}. List them in `occasions`, in their order."
    )
  }
  found <- stamps$value
  if (stamps$kind != "day") check_occasions(diff(range(found)) + 1)
  stamps$value <- if (stamps$kind == "day") sort(unique(found)) else seq(min(found), max(found))
  label <- text[match(stamps$value, found)]
  label[is.na(label)] <- stamps$value[is.na(label)]
  if (all(is_year(stamps$value)) && stamps$kind == "number") stamps$kind <- "year"
  if (!is.null(stamps$label)) stamps$label <- label
  calendar <- stamped_calendar(stamps, label, options$unit)
  if (!bare && stamps$kind == "number") calendar$label <- label
  list(calendar = calendar, index = match(found, stamps$value))
}
