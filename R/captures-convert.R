#' Make capture histories from data in R
#'
#' Takes a data frame, tibble, data.table or matrix in any of four layouts; the processed data of
#' RMark or marked; or a `capthist` of secr or openCR, without its locations.
#'
#' Columns are recognised by their names, in any letter case, unless `columns` states them. One
#' message says what was inferred, and [summary()][summary.captures] repeats it. Where a guess could
#' change a history and the data do not settle it, the error names the argument that does.
#'
#' @section Histories:
#' A column `ch` (or `history`), and perhaps counts in `freq` (or `frequency`, `count`). Commas may
#' stand between the occasions, as in marked, whose `++`, `+-`, `-+` and `--` are read as two tags.
#' Histories that have lost their leading zeros are restored only if `occasions` is given. One that
#' a spreadsheet has rounded, such as `1.1E+14`, cannot be, and is refused.
#'
#' @section A column for each occasion:
#' A series of columns that hold single codes, or yes and no, or crosses. Their headings give the
#' times: `y2001`, `y99` and `y00`, `2018/19`, `201912`, `May 2019`, or dates. Months are counted in
#' months, and dates in days or, if they span more than a year, in years. Other headings are labels
#' of equally spaced occasions.
#'
#' @section A row for each encounter:
#' A column `id` (or `animal`, `individual`, `ring`, `band`, `tag`); a `date`, or an `occasion` (or
#' `session`, `year`); and as needed:
#'
#' * `event`: `"capture"`, `"loss"` (caught and not released), `"sighting"` or `"recovery"`. Common
#'   words such as recapture, resighted and dead are understood. With sightings or recoveries the
#'   histories are `LD` pairs. Each goes to the interval in which its date falls, counted from the
#'   first capture of each occasion; unsampled occasions are added for those that come late.
#' * `sex` and `group`: see `conflicts`. `"F"`, `"f"` and `"female"` are one sex, and a sex that
#'   is unknown (`"U"`, `"?"`, or any third word beside male and female) gives way to a known one.
#'
#' Other columns become covariates, with their value at the animal's first record that has one. A
#' second capture in one occasion is counted once, with a warning.
#'
#' @eval record_columns_help()
#' @section Their fates and times:
#' Times are numbers or dates. A `fate` of 1 or TRUE is a death or failure, and 0 or FALSE is
#' anything else. Common words such as dead, predated, hatched and censored are understood, and
#' `events` translates others into `"dead"` or `"alive"`. Words such as predated also give `cause`.
#' A row with no time at risk is set aside.
#'
#' Each day or whole number is an occasion, which uses every time exactly. `occasions` makes longer
#' intervals: a period such as `"month"`, or their limits as numbers or dates. A death then stays in
#' its interval, where one on a limit is in the interval that ends there. Entries and live exits
#' move to the nearest limit, with a warning if that biases an interval. Whatever lies outside the
#' limits is left out.
#' @section Ids:
#' Ids are text, so `007` and `7` are two animals; a warning lists ids that differ only by case,
#' spaces or leading zeros. Rows are set aside if their id is empty, a word such as `NA`, `unknown`
#' or `unmarked`, partly unread (`12?4`), or a filler such as `0` or `9999` that does not continue
#' the series of the others. Ids that a spreadsheet has rounded, such as `9.85121E+14`, are refused.
#'
#' @param data The data.
#' @param times A numeric or Date vector: the time of each occasion, named by its label if it has
#'   one. Records and headed columns have their own. See [recapture-calendar].
#' @param occasions What the occasions are.
#'   * For histories, their number.
#'   * For a column per occasion, a character vector of those columns, in order.
#'   * For dated records: `"year"`, `"month"`, `"week"` (from Monday) or `"day"`; a vector of years,
#'     of months (`"2019-05"`) or of each occasion's first day; or a data frame with its `start`,
#'     `end` and perhaps `label`. By default each date with a capture is an occasion. Given
#'     by first days, each occasion lasts until the next, and the last has no end. Times of
#'     day are ignored, so date the records of a night by its evening.
#'   * For records with an `occasion` column, all its values in order. By default a factor's levels,
#'     or every number, month or year from the first to the last.
#' @param coding A string that says how the histories are written, so that no model misreads them:
#'   `r listing(dQuote(names(registry$codings), FALSE), 30L, intToUtf8(96), "or")`.
#' @param columns A named character vector or list: the column for each role, such as
#'   `c(id = "Ring", freq = "n")`. `NA` says that no column has the role. An `id` or an `occasion`
#'   may be several columns, and a `date` those of its year, month and day:
#'   `list(id = c("site", "number"), date = c("year", "month", "day"))`.
#' @param blank A string: what an empty cell of an occasion's column means, `"0"` or `"."`.
#' @param events A named character vector that translates `event`, such as `c(N = "capture")`. Rows
#'   whose word is translated as `NA` are set aside. An empty cell is the word `"NA"`.
#' @param date_format A string for [as.Date()], needed if day and month could be swapped.
#' @param unit A string: the unit of the times, `"year"`, `"month"`, `"week"` or `"day"`. Dates are
#'   counted in that of `occasions`, or in years.
#' @param year_start A string such as `"07-01"`: the month and day on which each year of
#'   `occasions` begins, for seasons that span New Year. A season's time is its first year. For
#'   nests it parts the seasons, by default in the longest time of the year without a nest.
#' @param empty A string: is a period or number with no capture `"unsampled"`, or `"sampled"` in
#'   vain? One that `occasions` lists, or that has a column, was sampled.
#' @param conflicts A string: which `sex` or `group` to keep, with a warning, when an animal's
#'   records differ: the `"commonest"` (in a tie, the earliest), the `"first"` or the `"last"`; or
#'   `"error"`.
#' @param varying A character vector: columns of records to keep for each occasion, as `weight1`,
#'   `weight2`, ..., which a formula then calls `weight`.
#' @param unmeasured A string: what `varying` holds for an occasion without a value, `"missing"` or
#'   the animal's `"last"` one. Models need a value at every occasion after marking. With `"last"`,
#'   an effect on survival is that of the value when last measured; one on capture is biased, since
#'   the value changes only when the animal is caught.
#' @param na A vector: further spellings of a missing value in any column, such as `-999`.
#' @param real_ids A character vector: ids that are real, though they look rounded or missing.
#' @param bad_rows A string: are rows that cannot be used an `"error"`, or to be `"set aside"`? They
#'   are those with a rounded id, with no date or one outside the occasions, after the animal's
#'   death, with an unknown event, mark or fate, with times out of order, or with a history of no
#'   capture.
#' @param sessions Which occasions form the sessions of a robust design; see [fit_robust()].
#'   * For dated occasions: `"year"`, `"month"` or `"week"`, or each session's first day. A period
#'     without a capture is an occasion only if it lies between two captures of one session, with
#'     at most 7 such in a row. A session without any capture is left out.
#'   * For records, the name of a column. Their `occasion` may then begin again in each session.
#'   * For any data, the number of occasions in each session. `times` may have a value for each.
#' @return A `captures` object: a data frame with `ch`, `freq` and any covariates, which keeps its
#'   calendar and `coding` through [subset()]. `summary(x)$set_aside` is a table of the rows that
#'   were set aside, with their reasons.
#' @seealso [read_captures()], [recapture-calendar], `vignette("data")`
#' @examples
#' records <- data.frame(
#'   id = c("007", "007", "007", "012", "012", ""),
#'   date = c("2019-05-02", "2021-05-09", "2021-11-30", "2019-05-03", "2020-02-14", "2021-05-09"),
#'   event = c("capture", "capture", "found dead", "capture", "seen", "capture")
#' )
#' birds <- as_captures(records, occasions = "year")
#' birds
#' summary(birds)$set_aside
#' @export
as_captures <- function(data, times = NULL, occasions = NULL, coding = NULL, columns = NULL,
                        blank = NULL, events = NULL, date_format = NULL, unit = NULL,
                        year_start = NULL, empty = c("unsampled", "sampled"),
                        conflicts = c("commonest", "first", "last", "error"), varying = NULL,
                        unmeasured = c("missing", "last"), na = NULL, real_ids = NULL,
                        bad_rows = c("error", "set aside"), sessions = NULL) {
  local_number_format()
  data <- plain_table(data)
  options <- checked_options(mget(names(formals())[-1L]))
  options$coding <- coding %||% attr(data, "coding")
  if (!is.null(options$coding)) choose_one(options$coding, names(registry$codings), "coding")
  reading <- new_reading(data, options$bad_rows)
  table <- text_in_one_form(columns_read(reading), na, reading)
  column <- session_column(names(table), options)
  found <- layout_of(table[setdiff(names(table), column)], options, reading)
  found$roles$session <- column
  check_layout_options(found, names(table), options)
  covariates <- covariate_columns(table, found, attr(data, "file"), reading)
  built <- switch(found$layout,
    records = from_records(table, found$roles, covariates, options, reading),
    spells = from_spells(covariates, found, options, reading),
    from_rows(table, found, covariates, options, reading)
  )
  # The times of spells are the limits of their intervals, and are in the calendar already.
  if (found$layout == "spells" && is.null(occasions)) times <- NULL
  calendar <- built$calendar %||% calendar_of(data)
  if (is.numeric(sessions) || !is.null(sessions) && found$layout != "records") {
    k <- stats::median(nchar(built$table$ch, "bytes"), na.rm = TRUE)
    if (length(times) == k) {
      calendar <- retimed(calendar, times, unit, date_format)
      times <- NULL
    }
    calendar <- stated_sessions(calendar, k, options)
  }
  calendar <- retimed_sessions(calendar, times, unit, date_format)
  captures <- new_captures(built$table, calendar, options$coding %||% built$coding)
  where <- function(rows) rows_in_words(reading, built$rows[rows])
  check_captures(captures, where)
  if (is.null(unit) && !inherits(data, "captures")) warn_of_short_study(calendar)
  report <- report_reading(reading, found, if (is.null(times)) calendar)
  structure(captures, reading = report %||% attr(data, "reading"))
}

#' The arguments, with each choice made
#'
#' @param options List: the arguments of `as_captures()`.
#' @noRd
checked_options <- function(options) {
  for (name in c("empty", "conflicts", "unmeasured", "bad_rows")) {
    options[[name]] <- choose_one(options[[name]], eval(formals(as_captures)[[name]]), name)
  }
  if (!is.null(options$unit)) choose_one(options$unit[1L], names(days_in), "unit")
  format <- options$date_format
  if (!is.null(format) && !(is.character(format) && identical(grepl("%", format), TRUE))) {
    abort("argument", "`date_format` must be one string, such as \"%d/%m/%Y\". See `?strptime`.")
  }
  year_opening(options$year_start)
  check_sessions_option(options$sessions)
  textual <- c("occasions", "varying", "real_ids")
  options[textual] <- lapply(options[textual], function(x) if (length(x) > 0L) composed(x))
  for (name in c(textual[-1L], "na")) {
    if (!is.atomic(options[[name]] %||% NA)) abort("argument", "`{name}` must be a vector.")
  }
  options
}

#' @param found List from `find_layout()`.
#' @param names Character vector: the data's columns.
#' @inheritParams checked_options
#' @noRd
check_layout_options <- function(found, names, options) {
  spells <- found$layout == "spells"
  years <- identical(options$occasions, "year") || identical(options$sessions, "year") ||
    (is.atomic(options$occasions) && all(grepl("^[0-9]{4}$", options$occasions)))
  if (!is.null(options$year_start) && !years && !spells) {
    abort("argument", "`year_start` needs `occasions = \"year\"`, or a vector of years.")
  }
  given <- names(Filter(
    Negate(is.null), options[c("varying", if (is.null(options$sessions)) "year_start")]
  ))
  if (!is.null(found$roles[["session"]])) given <- c(given, "sessions")
  if (found$layout != "records" && !spells && length(given) > 0L) {
    abort("argument", "`{given[1]}` is for records with a row for each encounter, not for these.")
  }
  unusable <- setdiff(options$varying, setdiff(names, unlist(found$roles)))
  if (length(unusable) > 0L) {
    abort("argument", "`varying` names {in_code(unusable)}, but the data have no such covariate.")
  }
  if (any(grepl("[0-9]$", options$varying))) {
    abort("argument", "A name in `varying` cannot end in a digit, as the occasion's follows.")
  }
}

#' The data's columns under distinct names, with accents in one form and `na` made missing
#'
#' @param reading Environment from `new_reading()`.
#' @inheritParams as_captures
#' @noRd
text_in_one_form <- function(data, na, reading) {
  names <- composed(trimws(names(data)))
  nameless <- which(is.na(names) | !nzchar(names))
  names[nameless] <- paste0("column", nameless)
  nested <- names[vapply(data, is.data.frame, NA)]
  if (length(nested) > 0L) abort("data", "Column `{nested[1]}` holds a table. Unpack it first.")
  twice <- unique(names[duplicated(names)])
  codes <- vapply(twice, function(name) holds_codes(data[names == name]), NA)
  if (any(plain_name(twice) %in% unlist(role_synonyms()) | grepl("[0-9]", twice) | codes)) {
    abort("data", "The data have two columns named `{twice[1]}`.")
  }
  if (length(twice) > 0L) note(reading, "A second `{twice[1]}` is kept as `{twice[1]}.1`.")
  lapply(setNames(data, make.unique(names)), function(x) {
    if (is.atomic(x)) oldClass(x) <- setdiff(oldClass(x), "AsIs")
    if (is.factor(x) && anyNA(levels(x))) x <- factor(x)
    x <- composed(if (inherits(x, "POSIXlt")) as.POSIXct(x) else x)
    if (is.null(na) || !is.atomic(x)) x else replace(x, x %in% composed(na), NA)
  })
}

#' The columns that the histories keep. Those from a file get their types now that roles are known.
#'
#' @param table Named list of columns.
#' @param file List that describes the file (see `typed_columns()`), or NULL.
#' @inheritParams check_layout_options
#' @inheritParams text_in_one_form
#' @noRd
covariate_columns <- function(table, found, file, reading) {
  roles <- found$roles
  spent <- if (found$layout == "records") {
    # The parts of an id, such as the site, describe the animal too.
    setdiff(
      unlist(roles[c(encounter_roles(), "freq", "session")]), if (length(roles$id) > 1L) roles$id
    )
  } else {
    c(roles$ch, found$occasions)
  }
  table <- table[setdiff(names(table), spent)]
  if (is.null(file)) {
    return(table)
  }
  text <- c("ch", "id", "date", unlist(lapply(codings_with("records"), `[[`, "text")))
  textual <- names(table) %in% unlist(roles[text]) |
    plain_name(names(table)) %in% c(unlist(role_synonyms()[text]), "label")
  table[!textual] <- typed_columns(table[!textual], file, reading, roles$freq)
  table
}

#' Say in one message what was inferred
#'
#' @param calendar A calendar, or NULL if the user gave the times.
#' @inheritParams covariate_columns
#' @return List from `reading_report()`, or NULL if nothing was.
#' @noRd
report_reading <- function(reading, found, calendar) {
  guessed <- found$roles[setdiff(found$guessed, reading$withdrawn)]
  plain <- found$layout == "histories"
  if (found$layout != "records") guessed <- guessed[names(guessed) != unlist(guessed)]
  reading$notes <- c(
    reading$opening, if (length(guessed) > 0L) paste0("Roles: ", columns_argument(guessed), "."),
    if (!is.null(calendar$time) && (!plain || length(reading$notes) > 0L)) {
      calendar_in_words(calendar)
    },
    reading$notes
  )
  report <- reading_report(reading)
  if (!is.null(report)) inform("{paste(report$notes, collapse = '\n')}")
  report
}
