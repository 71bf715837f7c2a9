# A calendar says when the occasions were. It goes from the data to every table, plot and rule.
#
# time        Numeric vector, by occasion. Histories in pairs may add the end of the last interval.
# label       Character vector: a month, date, season or place. NULL if the times say it all.
# unit        "year", "month", "week" or "day"; NULL if only the user knows it.
# start, end  Each occasion's first and last day, or NULL.
# age_time    The times from which ages are counted, if they differ; see `anniversaries()`.
# sampled     Logical vector. Only a study's calendar has it, from the dots in the histories.

#' @param time,start,end,age_time Numeric vectors or NULL.
#' @param label Character vector or NULL.
#' @param unit String or NULL.
#' @noRd
new_calendar <- function(time, label = NULL, unit = NULL, start = NULL, end = NULL,
                         age_time = NULL) {
  if (!is.null(time)) time <- as.numeric(time)
  if (identical(label, as.character(time))) label <- NULL
  if (identical(age_time, time)) age_time <- NULL
  fields <- list(
    time = time, label = label, unit = unit, start = start, end = end, age_time = age_time
  )
  structure(fields[lengths(fields) > 0L], class = "recapture_calendar")
}

#' The calendar of occasions that have dates
#'
#' @param start,end Numeric vectors of days.
#' @param unit String.
#' @param label Character vector.
#' @param day Numeric vector: the day that stands for each occasion.
#' @noRd
dated_calendar <- function(start, end = start, unit = "year", label = format(date_of(start)),
                           day = start) {
  on_one_date <- function(days) length(unique(format(date_of(days), "%m-%d"))) == 1L
  time <- if (unit != "year") {
    1 + (day - day[1L]) / days_in[[unit]]
  } else if (on_one_date(start) && (day[1L] == start[1L] || on_one_date(end))) {
    # Leap days would leave anniversaries a little off the whole years.
    year_of(start)
  } else {
    # Counted from a leap year's first day, every date of two centuries falls in its true year.
    pmax(2000 + (day - day_of(2000)) / days_in[["year"]], year_of(day))
  }
  time <- round(time, 6L)
  new_calendar(time, label, unit, start, end, anniversaries(time, unit))
}

#' Times moved onto the anniversaries of earlier occasions, so that ages fall into whole classes
#'
#' Weekly and monthly occasions are moved onto whole weeks and months. An occasion that is far from
#' any anniversary stays where it is, and so do all those of a study that is counted in days.
#'
#' @param time Numeric vector, rising.
#' @param unit String.
#' @noRd
anniversaries <- function(time, unit) {
  gaps <- diff(time)
  if (unit == "day" || length(gaps) == 0L || any(gaps <= 0)) {
    return(time)
  }
  period <- days_in[c("month", "week", "year")] / days_in[[unit]]
  for (step in period[1:2][stats::median(gaps) < 4.5 * period[1:2]]) {
    steps <- (time - time[1L]) / step
    if (all(abs(steps - round(steps)) < 0.3) && !anyDuplicated(round(steps))) {
      return(time[1L] + round(steps) * step)
    }
  }
  year <- period[["year"]]
  reach <- pmin(year / 4, 0.45 * c(Inf, gaps), 0.45 * c(gaps, Inf))
  anchors <- time[1L]
  for (i in seq_along(time)[-1L]) {
    years <- round((time[i] - anchors) / year)
    off <- ifelse(years > 0, time[i] - anchors - years * year, Inf)
    off <- off[which.min(abs(off))]
    if (abs(off) <= reach[i]) time[i] <- time[i] - off else anchors <- c(anchors, time[i])
  }
  if (length(anchors) == 1L && unit == "year") floor(time[1L]) + round(time - time[1L]) else time
}

#' The calendar that the argument `times` describes
#'
#' @param times Numbers, perhaps named by their labels; dates; or a calendar.
#' @param unit String or NULL.
#' @param date_format String or NULL.
#' @noRd
as_calendar <- function(times, unit = NULL, date_format = NULL) {
  if (inherits(times, "recapture_calendar")) {
    return(times)
  }
  label <- names(times)
  if (!all(nzchar(label)) || anyNA(label) || anyDuplicated(label)) label <- NULL
  if (is.null(times) || is.numeric(times)) {
    return(new_calendar(times, label, unit))
  }
  if (!is.atomic(times) && !inherits(times, "POSIXt") || length(times) == 0L) {
    abort("argument", "`times` must be numbers or dates, not {class(times)[1]}.")
  }
  days <- argument_dates(times, date_format, "times")
  dated_calendar(days, unit = unit %||% "year", label = label %||% format(date_of(days)))
}

#' The calendar that some data carry, with the times that the user gives in place of its own
#'
#' @param data Anything, perhaps with the attributes `times` and `calendar`.
#' @inheritParams as_calendar
#' @noRd
calendar_of <- function(data, times = NULL, unit = NULL, date_format = NULL) {
  own <- attr(data, "calendar") %||% new_calendar(NULL)
  # A script may have set the attribute `times` by itself.
  retimed(retimed(own, attr(data, "times")), times, unit, date_format)
}

#' A calendar with other times, and its own labels where they still fit
#'
#' @param calendar A calendar.
#' @inheritParams as_calendar
#' @noRd
retimed <- function(calendar, times, unit = NULL, date_format = NULL) {
  if (is.null(times) || (is.numeric(times) && identical(c(times) + 0, calendar$time))) {
    return(in_unit(calendar, unit))
  }
  kept_unit <- if (!is.numeric(times) || is.null(calendar$time)) calendar$unit
  given <- as_calendar(times, unit %||% kept_unit, date_format)
  if (is.null(given$label) && length(given$time) == length(calendar$time)) {
    for (name in c("label", "start", "end")) given[[name]] <- calendar[[name]]
  }
  given
}

#' Name a calendar's unit, or convert its times to another
#'
#' @inheritParams retimed
#' @noRd
in_unit <- function(calendar, unit) {
  if (is.null(unit) || identical(unit, calendar$unit)) {
    return(calendar)
  }
  if (is.null(calendar$unit) || is.null(calendar$time)) {
    return(new_calendar(calendar$time, calendar$label, unit, calendar$start, calendar$end))
  }
  days <- (calendar$time - calendar$time[1L]) * days_in[[calendar$unit]]
  # Times are rounded, but dates are whole or half days apart.
  if (all(abs(days - round(2 * days) / 2) < 1e-3)) days <- round(2 * days) / 2
  first <- if (is.null(calendar$start)) 1 else dated_calendar(calendar$start, unit = unit)$time[1L]
  time <- round(first + days / days_in[[unit]], 6L)
  new_calendar(
    time, occasion_labels(calendar), unit, calendar$start, calendar$end, anniversaries(time, unit)
  )
}

#' Attach a calendar to a table. Its times stand alone as well, for scripts that read them.
#'
#' @param x A data frame.
#' @inheritParams retimed
#' @noRd
with_calendar <- function(x, calendar) {
  calendar$sampled <- NULL
  attr(x, "times") <- calendar$time
  attr(x, "calendar") <- if (any(names(calendar) != "time")) calendar
  x
}

#' The calendar of some of the occasions
#'
#' @inheritParams retimed
#' @param index Integer vector: the occasions to keep.
#' @noRd
take_occasions <- function(calendar, index) {
  by_occasion <- setdiff(names(calendar), "unit")
  calendar[by_occasion] <- take(unclass(calendar)[by_occasion], index)
  calendar
}

#' Each occasion's label, which is its time if it has no other
#'
#' @inheritParams retimed
#' @noRd
occasion_labels <- function(calendar) calendar$label %||% as.character(signif(calendar$time, 10L))

#' @inheritParams retimed
#' @return Data frame with a row for each occasion.
#' @noRd
calendar_table <- function(calendar) {
  dates <- lapply(unclass(calendar)[intersect(c("start", "end"), names(calendar))], date_of)
  list2DF(c(
    list(time = calendar$time, label = occasion_labels(calendar)), dates,
    list(sampled = calendar$sampled)
  ))
}

#' What to say of a study that is measured in years and lasts far less than one, or NULL
#'
#' @inheritParams retimed
#' @noRd
short_study_note <- function(calendar) {
  years <- if (identical(calendar$unit, "year")) diff(range(calendar$time %||% 0:1)) else Inf
  if (years > 0 && years < 0.5) {
    days <- round(years * days_in[["year"]])
    unit <- if (days / max(length(unique(calendar$time)) - 1, 1) < 6.5) "day" else "week"
    sentence(
      "The study lasts {days} day{?s}, but its survival is per year, and may be too near 0 to",
      "read. Give `unit = \"{unit}\"` to `as_captures()`."
    )
  }
}

#' Fit a calendar to some histories
#'
#' @inheritParams retimed
#' @param occasions,phases Integers. With two phases, the calendar may add the end of the last
#'   interval.
#' @param sessions Logical: may occasions share a time, as in the robust design?
#' @return List: the occasions' `calendar` and `times`, and the intervals' `lengths`.
#' @noRd
timing <- function(calendar, occasions, phases, sessions = FALSE) {
  times <- calendar$time <- calendar$time %||% as.numeric(seq_len(occasions))
  lengths <- diff(times)
  if (!all(is.finite(times)) || any(lengths < 0) || (any(lengths == 0) && !sessions)) {
    robust <- if (all(lengths >= 0 & is.finite(lengths))) {
      " Equal times are the sessions of a robust design, for `fit_robust()`."
    }
    abort("argument", "`times` must rise from each occasion to the next.{toString(robust)}")
  }
  if (!length(times) %in% c(occasions, occasions + phases - 1L)) {
    sizes <- tabulate(row_ids(list(times)))
    abort(
      "argument", "`times` has {length(times)} values for {occasions} occasions.",
      if (any(sizes > 1L)) {
        "Its sessions, of {series_in_words(sizes)}, do not add up to the histories."
      }
    )
  }
  if (phases == 2L && length(times) == occasions) lengths <- c(lengths, c(1, lengths)[occasions])
  calendar <- take_occasions(calendar, seq_len(occasions))
  list(times = calendar$time, lengths = lengths, calendar = calendar)
}

#' @inheritParams retimed
#' @noRd
warn_of_short_study <- function(calendar) {
  note <- short_study_note(calendar)
  if (!is.null(note)) warn("unit", "{note}")
}

#' What follows the number of occasions, such as " (2 unsampled), times in years"
#'
#' @inheritParams retimed
#' @noRd
calendar_phrase <- function(calendar) {
  unsampled <- sum(!calendar$sampled %||% TRUE)
  paste0(
    if (unsampled > 0L) paste0(" (", unsampled, " unsampled)"),
    if (!is.null(calendar$unit)) paste0(", times in ", calendar$unit, "s"), ""
  )
}

#' A sentence on the occasions, their order and their spacing
#'
#' @inheritParams retimed
#' @noRd
calendar_in_words <- function(calendar) {
  distinct <- !duplicated(calendar$time)
  gaps <- signif(diff(calendar$time[distinct]), 3L)
  apart <- if (length(unique(gaps)) == 1L) gaps[1L] else series_in_words(gaps)
  unit <- if (!is.null(calendar$unit)) paste0(" ", calendar$unit, if (any(gaps != 1)) "s")
  paste0(
    if (all(distinct)) "Occasions: " else paste("Sessions, of", length(distinct), "occasions: "),
    series_in_words(occasion_labels(calendar)[distinct]),
    if (length(gaps) > 0L) paste0(", at intervals of ", apart, unit),
    if (!is.null(unit)) paste0(". Survival will be per ", calendar$unit, " (`unit`)"), "."
  )
}

#' ", with rates per month"; "" if the unit is not known
#'
#' @param unit String or NULL.
#' @noRd
unit_phrase <- function(unit) if (is.null(unit)) "" else paste(", with rates per", unit)
