# What the names of occasions, such as `y2019`, `201912` or `4/28/2017`, say of their times.
#
# The answer is a list of stamps: their `kind` ("day", "month", "year" or "number"; absent if the
# names say nothing), the `value` of each in that kind's count, and any `doubt`, in words, with
# whether they are `dates` all the same.

month_pattern <- sprintf(
  "(?i)(?<![a-z])(%s)(?![a-z])", paste(c(month.name, "Sept", month.abb), collapse = "|")
)

#' What is left of names when their numbers and months are taken out, which those of a series share
#'
#' @param text Character vector.
#' @noRd
heading_shape <- function(text) {
  text <- gsub(month_pattern, "@", sub("[^[:alnum:]]+$", "", text), perl = TRUE)
  tolower(gsub("[0-9]+([-/._ ][0-9]+)*", "#", text))
}

#' @inheritParams heading_shape
#' @param date_format String or NULL.
#' @return Stamps; see above.
#' @noRd
read_headings <- function(text, date_format = NULL) {
  text <- sub("[^[:alnum:]]+$", "", trimws(text))
  around <- tolower(sub("[0-9](.*[0-9])?", "#", text))
  shared <- all(around == around[1L]) && all(grepl("[0-9]", text))
  core <- if (shared) gsub("^[^0-9]+|[^0-9]+$", "", text) else text
  if (all(grepl("^-?[0-9.]+$", text))) core <- text
  stated <- if (!is.null(date_format)) {
    formatted_stamps(text, date_format) %||% formatted_stamps(core, date_format)
  }
  stem <- tolower(sub("[0-9].*", "", text[1L]))
  stated %||% date_stamps(text) %||% date_stamps(core) %||% season_stamps(core) %||%
    month_stamps(core) %||% named_month_stamps(text) %||% number_stamps(core, stem) %||% list()
}

#' The stamps that a format reads, or NULL
#'
#' @inheritParams read_headings
#' @noRd
formatted_stamps <- function(text, date_format) {
  dated <- format_has(date_format, "year")
  days <- if (dated) {
    formatted_dates(text, date_format)
  } else {
    formatted_dates(paste(text, 2001), paste(date_format, "%Y"))
  }
  if (!anyNA(days) && all(days > day_of(1800))) {
    kind <- if (format_has(date_format, "day")) "day" else "month"
    list(kind = kind, value = period_number(days, kind), undated = !dated)
  }
}

#' The stamps of whole dates, or NULL
#'
#' @inheritParams heading_shape
#' @noRd
date_stamps <- function(text) {
  if (any(grepl("^[0-9]{1,7}([.][0-9]+)?$", text))) {
    return(NULL)
  }
  days <- tryCatch(read_dates(text, NULL, toString), recapture_error = function(e) Inf)
  if (identical(days, Inf)) {
    list(doubt = "are dates whose day and month could be swapped", dates = TRUE)
  } else if (!anyNA(days)) {
    list(kind = "day", value = days)
  }
}

#' Seasons that span New Year, such as "2018/19"
#'
#' @inheritParams heading_shape
#' @noRd
season_stamps <- function(text) {
  if (all(grepl("^[0-9]{4}[-/._ ]([0-9]{2}){1,2}$", text))) {
    year <- as.numeric(substr(text, 1L, 4L))
    if (all((as.numeric(substring(text, 6L)) - year) %% 100 == 1)) {
      list(kind = "year", value = year, label = text)
    }
  }
}

#' Months in digits, such as "201912", "2019-12" or "12/2019"
#'
#' @inheritParams heading_shape
#' @noRd
month_stamps <- function(text) {
  text <- sub("^([0-9]{1,2})[-/]([0-9]{4})$", "\\2-\\1", text)
  text <- sub("^([0-9]{4})[-/]([0-9])$", "\\1-0\\2", text)
  if (all(grepl("^(19|20)[0-9]{2}[-/._ ]?(0[1-9]|1[0-2])$", text))) {
    month <- as.numeric(substring(text, nchar(text) - 1L))
    list(kind = "month", value = as.numeric(substr(text, 1L, 4L)) * 12 + month - 1)
  }
}

#' Months by name: "May 2019"; "May" alone; or "May19", which may be a day or a year
#'
#' @inheritParams heading_shape
#' @noRd
named_month_stamps <- function(text) {
  at <- regexpr(month_pattern, text, perl = TRUE)
  digits <- gsub("[^0-9]", "", text)
  if (any(at < 0L) || any(grepl("[0-9][^0-9]+[0-9]", text))) {
    return(NULL)
  }
  month <- month_named(regmatches(text, at))
  number <- suppressWarnings(as.numeric(digits))
  if (all(is_year(number))) {
    return(list(kind = "month", value = number * 12 + month - 1))
  }
  if (length(unique(month)) == 1L) {
    return(NULL)
  }
  within_a_year <- function(x, size) x + size * (x < x[1L])
  readings <- if (all(is.na(number))) {
    list(list(kind = "month", value = within_a_year(month, 12), undated = TRUE))
  } else {
    list(
      list(kind = "month", value = full_years(number) * 12 + month - 1),
      list(kind = "day", value = within_a_year(day_of(2001, month, number), 365), undated = TRUE)
    )
  }
  readings <- Filter(function(x) {
    isFALSE(is.unsorted(x$value, strictly = TRUE)) && diff(range(x$value)) < 600
  }, readings)
  if (length(readings) == 1L) {
    c(readings[[1L]], list(from_order = TRUE))
  } else {
    list(doubt = "are months whose years are not clear")
  }
}

#' Two-digit years as the latest such years that are not in the future
#'
#' @param years Numeric vector of two-digit years.
#' @noRd
full_years <- function(years) {
  years + ifelse(years + 2000 > year_of(as.numeric(Sys.Date())), 1900, 2000)
}

#' The stamps of plain numbers or of years, or NULL
#'
#' @inheritParams heading_shape
#' @param stem String: what stands before each number.
#' @noRd
number_stamps <- function(text, stem) {
  if (!all(grepl("^-?[0-9]+([.][0-9]+)?$", text))) {
    return(NULL)
  }
  value <- as.numeric(text)
  leap <- max(diff(sort(value)), 0) > 50
  yearly <- grepl("^y(r|ear)?[^a-z]*$", stem)
  if (leap && all(value %in% 0:99) && (yearly || max(value) == 99 && min(value) == 0)) {
    return(list(kind = "year", value = full_years(value)))
  }
  if (has_joined_parts(value, leap) || has_two_parts(text)) {
    return(list(doubt = "may be dates or codes, not counts of time"))
  }
  list(kind = if (all(is_year(value)) && nzchar(stem)) "year" else "number", value = value)
}

#' Parts of a date that are run together, as in 0630 and 0701, leap where one of them turns over
#'
#' @param value Numeric vector.
#' @param leap Logical: is there a wide gap among them?
#' @noRd
has_joined_parts <- function(value, leap) {
  any(value >= 1e5) ||
    (leap && all(value >= 100 & value %% 100 %in% 1:31) && !all(value %in% 1950:2050))
}

#' Is the dot in some numbers no decimal point, as in a day and month, or a session and its night?
#'
#' @inheritParams heading_shape
#' @noRd
has_two_parts <- function(text) {
  all(grepl(".", text, fixed = TRUE)) && (
    is.unsorted(as.numeric(text)) || any(grepl("^0[0-9]|[.][0-9]+0$", text)) ||
      all(c("1", "2") %in% sub(".*[.]", "", text))
  )
}

#' The calendar of some stamps, whose values rise
#'
#' @param stamps Stamps with a `kind`.
#' @param text Character vector: the names that they were read from.
#' @param unit String or NULL. By default days count a study that is shorter than a year.
#' @noRd
stamped_calendar <- function(stamps, text, unit = NULL) {
  value <- stamps$value
  if (stamps$kind == "number" && !is.null(unit) && all(is_year(value))) stamps$kind <- "year"
  if (stamps$kind == "number") {
    return(new_calendar(value, unit = unit))
  }
  if (isTRUE(stamps$undated)) {
    return(in_unit(new_calendar(value - value[1L] + 1, text, stamps$kind), unit))
  }
  if (stamps$kind == "year") {
    return(in_unit(new_calendar(value, stamps$label, "year"), unit))
  }
  if (stamps$kind == "day" && diff(range(value)) > 365) unit <- unit %||% "year"
  period_calendar(value, stamps$kind, unit)
}
