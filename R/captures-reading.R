# A reading follows one table on its way to histories. It knows where each row came from, and
# gathers what was inferred and which rows were set aside.

#' Start a reading, and deal with the rows that the file's reader found to be no data
#'
#' @param data Data frame, perhaps with the attributes that `table_of_cells()` gives it.
#' @param bad_rows String: "error" or "set aside".
#' @return Environment, whose `rows` are those of `data` that are left. Other functions count them
#'   from 1.
#' @noRd
new_reading <- function(data, bad_rows = "error") {
  reading <- list2env(list(
    data = data, rows = seq_len(nrow(data)), lines = attr(data, "lines"),
    notes = attr(data, "notes"), bad_rows = bad_rows, aside = integer(), reasons = character()
  ), parent = emptyenv())
  for (fault in c(list(row_of_totals(data)), attr(data, "faults"))) {
    if (length(fault$rows) > 0L && !is.null(fault$problem) && bad_rows == "error") {
      kind <- if (is.null(reading$lines)) "data" else "file"
      abort(kind, "{rows_in_words(reading, fault$rows[1])} {fault$problem}", bad_rows_remedy)
    }
    set_aside(reading, setdiff(fault$rows, reading$aside), fault$reason)
  }
  if (length(reading$aside) > 0L) reading$rows <- reading$rows[-reading$aside]
  if (length(reading$rows) == 0L) abort("data", "The data have no rows that can be used.")
  reading
}

#' Column sums can pass for a history
#'
#' @inheritParams new_reading
#' @return List like those of `faulty_rows()`.
#' @noRd
row_of_totals <- function(data) {
  last <- nrow(data)
  totals <- vapply(as.list(data), function(x) {
    (is.character(x) || is.factor(x)) &&
      grepl("^((grand )?totals?|sum):?$", x[last], ignore.case = TRUE, useBytes = TRUE) &&
      sum(x %in% x[last]) == 1L
  }, NA)
  list(rows = last[any(totals)], reason = "totals", problem = "is a row of totals. Delete it.")
}

bad_rows_remedy <- "To go on without such rows, give `bad_rows = \"set aside\"`."

#' The columns of a reading's data, without the rows that are no data
#'
#' @inheritParams rows_in_words
#' @noRd
columns_read <- function(reading) {
  columns <- as.list(reading$data)[seq_along(reading$data)]
  if (length(reading$rows) < nrow(reading$data)) take(columns, reading$rows) else columns
}

#' "Row 3" of a data frame, or "Lines 3 and 4" of a file
#'
#' @param reading Environment from `new_reading()`.
#' @param rows Integer vector.
#' @noRd
rows_in_words <- function(reading, rows) {
  rows <- reading$rows[rows]
  if (is.null(reading$lines)) numbered(rows) else numbered(unique(reading$lines[rows]), "Line")
}

#' Record something that was inferred
#'
#' @inheritParams rows_in_words
#' @inheritParams abort
#' @noRd
note <- function(reading, ..., envir = parent.frame()) {
  reading$notes <- c(reading$notes, sentence(..., envir = envir))
}

#' @inheritParams rows_in_words
#' @param reason String.
#' @noRd
set_aside <- function(reading, rows, reason) {
  reading$aside <- c(reading$aside, reading$rows[rows])
  reading$reasons <- c(reading$reasons, rep(reason, length(rows)))
}

#' Refuse rows that cannot be used, unless the user has asked to set such rows aside
#'
#' @inheritParams set_aside
#' @param problem String: a sentence on the first of the rows.
#' @param kind String: the error's class.
#' @noRd
reject <- function(reading, rows, reason, problem, kind = "data") {
  if (length(rows) > 0L && reading$bad_rows == "error") {
    abort(kind, "{rows_in_words(reading, rows)}: {problem}", bad_rows_remedy)
  }
  set_aside(reading, rows, reason)
}

#' A sentence on the rows that were set aside; "" if there are none
#'
#' @inheritParams rows_in_words
#' @noRd
aside_in_words <- function(reading) {
  counts <- c(table(factor(reading$reasons, unique(reading$reasons))))
  if (length(counts) == 0L) {
    return("")
  }
  parts <- paste0(vapply(counts, with_noun, "", "row"), " (", names(counts), ")")
  paste0("Set aside: ", listing(parts, 10L), ".")
}

#' What a reading leaves with its result: `notes`, and a table of the rows `set_aside`; or NULL
#'
#' @inheritParams rows_in_words
#' @noRd
reading_report <- function(reading) {
  order <- order(reading$aside)
  rows <- reading$aside[order]
  if (length(rows) == 0L) {
    return(if (length(reading$notes) > 0L) list(notes = reading$notes))
  }
  place <- if (is.null(reading$lines)) list(row = rows) else list(line = reading$lines[rows])
  table <- c(place, list(reason = reading$reasons[order]), take(as.list(reading$data), rows))
  note(reading, "{aside_in_words(reading)} See `summary(x)$set_aside`.")
  names(table) <- make.unique(names(table))
  list(notes = reading$notes, set_aside = table_with_matrices(table))
}

#' Columns by role, as the argument that would state them
#'
#' @param columns Named list of character vectors.
#' @noRd
columns_argument <- function(columns) {
  values <- vapply(columns, function(x) deparse1(unname(x)), "")
  paste0(
    "`columns = ", if (all(lengths(columns) == 1L)) "c(" else "list(",
    paste(names(columns), "=", values, collapse = ", "), ")`"
  )
}

#' Give the columns that have a role its name, and move aside any other column of that name
#'
#' @param roles Named list: one column for each role.
#' @param reserved Character vector: further names that the result will need.
#' @inheritParams find_layout
#' @noRd
with_role_names <- function(table, roles, reading, reserved = NULL) {
  names <- names(table)
  at <- match(unlist(roles), names)
  # A header typed in capitals says nothing about the other names' case.
  if (any(roles$ch %in% c("CH", "Ch"))) {
    typed <- names == toupper(names) | grepl("^[A-Z][^A-Z]*$", names)
    names[typed] <- tolower(names[typed])
  }
  names[at] <- names(roles)
  reserved <- union(names(roles), c("ch", "freq", reserved))
  others <- setdiff(seq_along(names), at)
  renamed <- make.unique(c(reserved, names[others]))[-seq_along(reserved)]
  for (i in which(renamed != names[others])) {
    note(reading, "The column `{names(table)[others[i]]}` is kept as `{renamed[i]}`.")
  }
  setNames(table, replace(names, others, renamed))
}
