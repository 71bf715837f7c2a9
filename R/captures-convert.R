#' Make capture histories from data in R
#'
#' Takes a data frame, tibble, data.table or matrix, or the processed data of RMark or marked, in
#' any of three layouts. Column names are matched in any letter case.
#'
#' @section Histories:
#' A column `ch` (or `history`), and perhaps counts in `freq` (or `frequency`, `count`). Histories
#' that have lost their leading zeros are restored only if `occasions` is given. One that a
#' spreadsheet has rounded, such as `1.1E+14`, cannot be, and is refused.
#'
#' @section A column for each occasion:
#' Columns of single codes whose names differ only in a number, such as `y2001`, `y2002`. Numbers
#' other than 1, 2, ... become the `times`.
#'
#' @section A row for each encounter:
#' Columns `id`, and `date` or `occasion`; and as needed:
#'
#' * `event`: `"capture"`, `"loss"` (caught and not released), `"sighting"` or `"recovery"`. Common
#'   words such as recapture, resighted and dead are understood. With sightings or recoveries the
#'   histories are `LD` pairs. Each goes to the interval in which its date falls, counted from the
#'   first capture of each occasion; unsampled occasions are added for those that come late.
#' * `state`: a letter, or names with distinct first letters.
#' * `tags` (`"11"`, `"10"` or `"01"`), or `tag1` and `tag2`, for [fit_tagloss()].
#' * `collar`: whether a caught animal had its collar, for [fit_collar()].
#'
#' Other columns become covariates, with their value at the animal's first record that has one. A
#' second capture in one occasion is merged with a warning. A record after death, or a `sex` that
#' changes, is an error.
#'
#' @param data The data.
#' @param times A numeric vector: the time of each occasion. Encounter records with dates have their
#'   own.
#' @param occasions For histories, their number. For a column per occasion, a character vector of
#'   those columns. For dated records: `"year"`, `"month"`, `"week"` or `"day"`; the first day of
#'   each occasion; or a data frame with its `start` and `end`. By default each date with a capture
#'   is an occasion. For records with an `occasion` column, all its values in order; by default
#'   every whole number from the first to the last.
#' @param coding A string that says how the histories are written, so that no model misreads them:
#'   `"captures"`, `"LD"`, `"barker"`, `"tags"`, `"collar"` or `"states"`.
#' @param columns A named character vector of columns that go by other names, such as
#'   `c(id = "Ring", freq = "n")`. `freq = NA` says that there is no column of counts.
#' @param blank A string: what an empty cell of an occasion's column means, `"0"` or `"."`.
#' @param events A named character vector that translates `event`, such as `c(N = "capture")`.
#' @param date_format A string for [as.Date()], needed if day and month could be swapped.
#' @param unit A string: the unit of the times that are taken from dates, `"year"`, `"month"`,
#'   `"week"` or `"day"`. By default that of `occasions`, or years.
#' @return A `captures` object: a data frame with `ch`, `freq` and any covariates, which keeps its
#'   `times` and `coding` through [subset()].
#' @examples
#' records <- data.frame(
#'   id = c("007", "007", "007", "012", "012"),
#'   date = c("2019-05-02", "2021-05-09", "2021-11-30", "2019-05-03", "2020-02-14"),
#'   event = c("capture", "capture", "found dead", "capture", "seen")
#' )
#' as_captures(records, occasions = "year")
#' @export
as_captures <- function(data, times = NULL, occasions = NULL, coding = NULL, columns = NULL,
                        blank = NULL, events = NULL, date_format = NULL, unit = NULL) {
  data <- plain_table(data)
  lines <- attr(data, "lines")
  where <- function(rows) {
    if (is.null(lines)) numbered(rows) else numbered(unique(lines[rows]), "Line")
  }
  times <- times %||% attr(data, "times")
  coding <- coding %||% attr(data, "coding")
  if (!is.null(coding)) coding <- choose_one(coding, codings)
  table <- standard_names(as.list(data), columns)
  built <- if ("ch" %in% names(table)) {
    list(table = tidy_histories(table, occasions, coding, where))
  } else if (!is.null(table[["id"]]) && any(c("date", "occasion") %in% names(table))) {
    from_records(
      table, where,
      occasions = occasions, events = events, date_format = date_format, unit = unit
    )
  } else {
    from_wide(table, occasions, blank, where)
  }
  captures <- new_captures(built$table, times %||% built$times, coding %||% built$coding)
  check_captures(captures, if (length(built$table$ch) == nrow(data)) where else numbered)
}

codings <- c("captures", "LD", "barker", "tags", "collar", "states")

# The names by which a column is recognised, best first, as `plain_name()` writes them.
column_synonyms <- list(
  ch = c("ch", "taghistory", "history", "capturehistory", "encounterhistory", "histories"),
  freq = c("freq", "frequency", "count", "counts"), group = "group",
  id = c("id", "animal", "animalid", "individual", "individualid", "ring", "band", "tag", "tagid"),
  date = "date", occasion = c("occasion", "session", "year"), event = "event", state = "state",
  tags = c("tags", "tagsseen"), tag1 = "tag1", tag2 = "tag2", collar = "collar", sex = "sex"
)

#' @param x Character vector.
#' @noRd
plain_name <- function(x) gsub("[^a-z0-9]", "", tolower(x))

#' @inheritParams as_captures
#' @noRd
plain_table <- function(data) {
  if (inherits(data, "m_array")) {
    abort("data", "An m-array has lost its histories; give it to a model as it is.")
  }
  if (is.list(data) && !is.data.frame(data)) {
    if (length(data) == 1L && is.data.frame(data[[1L]])) {
      return(data[[1L]])
    }
    if (is.data.frame(data[["data"]]) && !is.null(data[["time.intervals"]])) {
      return(processed_table(data))
    }
  }
  if (is.character(data) && is.null(dim(data)) && !any(grepl("[.][a-z]{3,4}$", data))) {
    data <- list2DF(list(ch = data))
  }
  if (is.matrix(data)) {
    if (is.null(colnames(data))) colnames(data) <- paste0("occasion", seq_len(ncol(data)))
    data <- as.data.frame(data)
  }
  if (!is.data.frame(data)) {
    abort(
      "data",
      "The data must be a data frame or matrix, not {class(data)[1]}. For a file, use",
      "`read_captures()`."
    )
  }
  if (nrow(data) == 0L || ncol(data) == 0L) abort("data", "The data have no rows.")
  data
}

#' @param data List from `process.data()` of RMark or marked.
#' @noRd
processed_table <- function(data) {
  table <- data$data
  times <- data$begin.time[1L] + cumsum(c(0, data$time.intervals))
  pairs <- isTRUE(data[["model"]] %in% c("Barker", "Burnham", "Recovery", "Brownie"))
  structure(table, times = times, coding = if (pairs) "LD")
}

#' Give recognised columns their standard names
#'
#' @param table Named list of columns.
#' @inheritParams as_captures
#' @noRd
standard_names <- function(table, columns) {
  names <- trimws(names(table))
  given <- columns[!is.na(columns)]
  if (!all(names(columns) %in% names(column_synonyms)) ||
    (length(columns) > 0L && is.null(names(columns)))) {
    abort("argument", "`columns` must be named by some of {in_code(names(column_synonyms))}.")
  }
  if (!all(given %in% names)) {
    abort("argument", "The data have no column {in_code(setdiff(given, names), 'or')}.")
  }
  original <- names
  names[match(given, original)] <- names(given)
  plain <- plain_name(names)
  if ("firstfound" %in% plain) {
    abort("data", "These are nest survival data, for which recapture has no model.")
  }
  histories <- any(plain %in% column_synonyms$ch)
  roles <- if (histories) c("ch", "freq", "group") else names(column_synonyms)
  if (any(plain == "date")) roles <- setdiff(roles, "occasion")
  for (role in setdiff(roles, c(names(columns), names))) {
    found <- match(column_synonyms[[role]], plain)
    names[found[!is.na(found)][1L]] <- role
  }
  # A header typed in capitals says nothing about the other names' case.
  key <- original[match(c("ch", "id"), names)]
  if (any(key %in% c("CH", "Ch"))) {
    typed <- names == toupper(names) | grepl("^[A-Z][^A-Z]*$", names)
    names[typed] <- tolower(names[typed])
  }
  if (anyDuplicated(names)) {
    abort("data", "The data have two columns named `{names[anyDuplicated(names)]}`.")
  }
  counts <- names[plain %in% c("n", "number", "animals", "nanimals")]
  if (!"freq" %in% c(names, names(columns)) && length(counts) > 0L) {
    abort(
      "data",
      "Column `{counts[1]}` may count animals. If so give `columns = c(freq = \"{counts[1]}\")`,",
      "and if not `columns = c(freq = NA)`."
    )
  }
  setNames(table, names)
}

#' @param table Named list of columns, with `ch`.
#' @param where Function that names some rows.
#' @inheritParams as_captures
#' @noRd
tidy_histories <- function(table, occasions, coding, where) {
  ch <- table$ch
  ch <- if (is.numeric(ch)) {
    ifelse(ch < 1e15, sprintf("%.0f", as.numeric(ch)), sprintf("%G", as.numeric(ch)))
  } else {
    as.character(ch)
  }
  odd <- which(grepl("[^0-9A-Za-z.]", ch, perl = TRUE, useBytes = TRUE))
  # Spreadsheets guard leading zeros with a quote or a formula, and marked writes commas.
  ch[odd] <- gsub(
    "^'|^=\"+|\"+$|[[:space:]]|(?<=^.|,.),(?=.,|.$)", "", ch[odd],
    perl = TRUE, useBytes = TRUE
  )
  rounded <- odd[grepl("^[0-9]([.,][0-9]+)?[eE][+][0-9]{1,3}$", ch[odd], useBytes = TRUE)]
  # R writes a small e, and every digit that matters. A spreadsheet writes a capital, and rounds.
  exact <- grepl("e[+](0.|1[0-4])$", ch[rounded])
  if (!all(exact) || (length(rounded) > 0L && is.null(occasions))) {
    remedy <- if (all(exact)) {
      "Give `occasions` to restore it."
    } else {
      paste(
        "Its last digits are lost, and `occasions` cannot restore them:",
        "format the column as text and enter it again."
      )
    }
    abort(
      "history",
      "{where(rounded[if (all(exact)) 1 else !exact])}: a spreadsheet has turned the history into",
      "the number {ch[rounded][which.min(exact)]}. {remedy}"
    )
  }
  ch[rounded] <- sprintf("%.0f", as.numeric(sub(",", ".", ch[rounded], fixed = TRUE)))
  if (!is.null(occasions)) ch <- padded_histories(ch, occasions, coding, where)
  if (is.numeric(table$ch) && is.null(occasions)) {
    abort(
      "history",
      "`ch` holds numbers, which have lost any leading zeros. Give `occasions` to restore them."
    )
  }
  replace(table, "ch", list(ch))
}

#' @param ch Character vector.
#' @inheritParams tidy_histories
#' @noRd
padded_histories <- function(ch, occasions, coding, where) {
  check_occasions(check_number(occasions, 2, whole = TRUE))
  width <- occasions * if (any(coding %in% c("LD", "tags"))) 2L else 1L
  size <- nchar(ch, "bytes")
  short <- which(size < width)
  # A spreadsheet strips every history's zeros, so a short one among whole ones is a slip of typing.
  stripped <- !any(startsWith(ch, "0") & size > 1L, na.rm = TRUE) &&
    all(grepl("^[0-9]+$", ch[short]))
  bad <- which(size > width | (size < width & !stripped))
  if (length(bad) > 0L) {
    abort(
      "history",
      "{where(bad)}: the history does not have {width} characters. For pairs, give `coding`."
    )
  }
  replace(ch, short, paste0(strrep("0", width - size[short]), ch[short]))
}

#' @inheritParams tidy_histories
#' @noRd
from_wide <- function(table, occasions, blank, where) {
  cells <- lapply(table, function(x) {
    if (is.logical(x)) as.character(as.integer(x)) else trimws(as.character(x))
  })
  is_blank <- function(x) is.na(x) | !nzchar(x)
  named <- is.character(occasions)
  if (!named) occasions <- occasion_columns(cells, occasions)
  if (!all(occasions %in% names(table))) {
    abort("argument", "The data have no column {in_code(setdiff(occasions, names(table)), 'or')}.")
  }
  cells <- cells[occasions]
  if (is.null(blank) && !any(vapply(cells, function(x) "0" %in% x, NA))) blank <- "0"
  width <- max(1L, which.max(tabulate(nchar(utils::head(unlist(cells), 1e4), keepNA = TRUE))))
  cells <- Map(function(name, x) {
    empty <- which(is_blank(x))
    if (length(empty) > 0L && is.null(blank)) {
      abort(
        "data",
        "{where(empty)}: `{name}` is empty. Give `blank = \"0\"` for not seen, or `\".\"`",
        "for not sampled."
      )
    }
    if (length(empty) > 0L) x[empty] <- strrep(choose_one(blank[1L], c("0", "."), "blank"), width)
    bad <- which(nchar(x) != width)
    if (length(bad) > 0L) {
      abort("history", "{where(bad)}: \"{x[bad[1]]}\" in `{name}` is not a code.")
    }
    x
  }, occasions, cells)
  numbers <- suppressWarnings(as.numeric(sub("^[^0-9]*", "", occasions)))
  timed <- !anyNA(numbers) && any(numbers != seq_along(numbers)) &&
    !is.unsorted(numbers, strictly = TRUE)
  list(
    table = c(list(ch = do.call(paste0, unname(cells))), table[!names(table) %in% occasions]),
    times = if (timed) numbers
  )
}

#' The one run of numbered columns that hold codes
#'
#' @param cells Named list of text columns.
#' @param count Number or NULL: how many there should be.
#' @noRd
occasion_columns <- function(cells, count) {
  numbered <- grep("^[^0-9]*[0-9]+([.][0-9]+)?$", names(cells), value = TRUE)
  sets <- Filter(function(set) {
    values <- unlist(lapply(cells[set], utils::head, 1e3), use.names = FALSE)
    length(set) > 1L && length(set) == (count %||% length(set)) &&
      mean(is.na(values) | grepl("^([0-9A-Za-z.]?|[01][012])$", values)) > 0.8 &&
      any(values %in% c("0", "00", "1", ""))
  }, split(numbered, tolower(sub("[0-9].*", "", numbered))))
  if (length(sets) != 1L) {
    abort(
      "data",
      "The data have no column `ch`, no `id` with a `date` or `occasion`, and no single run of",
      "numbered columns; they have {listing(names(cells), 8L, '`')}. Give `columns`, or name the",
      "occasions' columns in `occasions`."
    )
  }
  set <- sets[[1L]]
  set[order(as.numeric(sub("^[^0-9]*", "", set)))]
}
