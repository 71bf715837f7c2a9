# Text columns become numbers only where that cannot change their meaning.

missing_marks <- c("", "NA", "N/A", "n/a", "#N/A", "NULL", "NaN", ".")

#' A whole number that may have its thousands marked, and so may not be a decimal
#'
#' @param mark String: "," or ".".
#' @noRd
thousands_pattern <- function(mark) sprintf("^[-+]?[1-9][0-9]{0,2}([%s][0-9]{3})+$", mark)

#' @param table Named list of text columns.
#' @param decimal String or NULL.
#' @param separator String: what stood between the fields.
#' @param lines Integer vector.
#' @noRd
typed_columns <- function(table, decimal, separator, lines) {
  textual <- plain_name(names(table)) %in% c(
    unlist(column_synonyms[c("ch", "id", "tags", "date")]), "label"
  )
  distinct <- lapply(table[!textual], unique)
  numeric <- lapply(distinct, function(x) {
    grepl("^[-+]?([0-9][0-9.,' ]*|[.,][0-9]+)([eE][-+]?[0-9]+)?$", x)
  })
  numbers <- unlist(Map(`[`, distinct, numeric), use.names = FALSE)
  decimal <- decimal %||% decimal_mark(numbers, separator)
  table[!textual] <- Map(function(name, column, values, numeric) {
    where <- function(value) lines[match(value, column)]
    typed_values(values, numeric, decimal, name, where)[match(column, values)]
  }, names(distinct), table[!textual], distinct, numeric)
  table
}

#' The decimal mark that a table's numbers show; NA if they could have either
#'
#' @param numbers Character vector.
#' @inheritParams typed_columns
#' @noRd
decimal_mark <- function(numbers, separator) {
  marked <- grep("[.,]", numbers, value = TRUE)
  plain <- !grepl(thousands_pattern(".,"), marked)
  last <- unique(sub(".*([.,])[^.,]*$", "\\1", marked[plain]))
  if (length(last) == 1L) {
    return(last)
  }
  open <- separator == ";" || (separator != "," && any(grepl(",", marked, fixed = TRUE)))
  if (length(last) == 0L && open) NA_character_ else "."
}

#' @param values Character vector: a column's distinct values.
#' @param numeric Logical vector: which look like numbers.
#' @param name String: the column.
#' @param where Function that gives the line of a value.
#' @inheritParams typed_columns
#' @noRd
typed_values <- function(values, numeric, decimal, name, where) {
  missing <- values %in% missing_marks
  text <- replace(values, values %in% c("", "NA"), NA)
  if (any(!missing) && all(toupper(values[!missing]) %in% c("TRUE", "FALSE"))) {
    return(as.logical(toupper(text)))
  }
  counts <- plain_name(name) %in% column_synonyms$freq
  # Leading zeros and very long numbers belong to identifiers, and a dot among codes is a code.
  coded <- any(grepl("^0[0-9]+$|^[0-9]{16,}$", values)) ||
    ("." %in% values && all(nchar(values) <= 1L))
  if (!counts && (coded || !all(numeric | missing))) {
    if (!coded) warn_of_stray(values[numeric], values[!numeric & !missing], name, where)
    return(text)
  }
  unclear <- values[numeric & grepl("[.,]", values)]
  if (is.na(decimal) && length(unclear) > 0L) {
    abort(
      "file",
      "Line {where(unclear[1])}: \"{unclear[1]}\" could be a decimal or thousands. Give `decimal`."
    )
  }
  decimal <- if (is.na(decimal)) "." else decimal
  parsed <- parse_numbers(replace(values, !numeric, NA), decimal)
  bad <- text[is.na(parsed) & !missing]
  if (length(bad) > 0L && (counts || sum(!is.na(parsed)) > 0L)) {
    abort(
      "file",
      "Line {where(bad[1])}: \"{bad[1]}\" in `{name}` is not a number with the decimal",
      "mark \"{decimal}\"."
    )
  }
  if (length(bad) > 0L) text else parsed
}

#' A word among measurements would quietly make a factor of them
#'
#' @param numbers,stray Character vectors: the values that look like numbers, and those that do not.
#' @inheritParams typed_values
#' @noRd
warn_of_stray <- function(numbers, stray, name, where) {
  measured <- length(numbers) > length(stray) && any(grepl("[.,]", numbers))
  spreadsheet_error <- length(numbers) > 0L && all(grepl("^#[A-Z/0]+[!?]$", stray))
  if (measured || spreadsheet_error) {
    warn(
      "text",
      "Line {where(stray[1])}: \"{stray[1]}\" is not a number, so `{name}` is read as text."
    )
  }
}

#' Numbers that may have their thousands grouped; NA where the marks make no sense
#'
#' @param values Character vector.
#' @param decimal String: the decimal mark.
#' @noRd
parse_numbers <- function(values, decimal) {
  other <- paste0("' ", setdiff(c(".", ","), decimal))
  grouped <- grepl(
    sprintf("^[-+]?[1-9][0-9]{0,2}([%s][0-9]{3})+([%s][0-9]+)?$", other, decimal), values
  )
  values[grouped] <- gsub(sprintf("[%s]", other), "", values[grouped])
  values[grepl(sprintf("[%s]", other), values)] <- "?"
  suppressWarnings(as.numeric(sub(",", ".", values, fixed = TRUE)))
}
