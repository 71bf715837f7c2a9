# Tables. A file becomes `cells`: a list of text columns, with the attribute `lines`.

#' @param text String.
#' @noRd
text_cells <- function(text) {
  if (grepl("/*", text, fixed = TRUE, useBytes = TRUE) &&
    grepl("(?m)^\\s*H:", substr(text, 1L, 1e4), perl = TRUE)) {
    text <- gsub("/\\*[^\n]*?\\*/", "", text, perl = TRUE)
  }
  lines <- opening_lines(text)
  declared <- grepl("^\"?sep=.\"?$", lines[1L], ignore.case = TRUE)
  lines[grepl("^\\s*(#|/\\*.*\\*/\\s*$)", lines) | (declared & seq_along(lines) == 1L)] <- ""
  lines <- utils::head(lines, 300L)
  fields <- lapply(setNames(nm = c("\t", ";", ",", "|", " ")), count_fields, lines = lines)
  separator <- choose_separator(fields, lines)
  sizes <- fields[[separator]]
  # A title has fewer fields than the table. The exception is a table of one column.
  start <- which(sizes >= usual_size(sizes) | grepl("^\\W*ch\\b", lines, ignore.case = TRUE))[1L]
  if (is.na(start) || usual_size(sizes) == 0L) {
    abort("file", "The file has no table, only comments.")
  }
  if (separator == " ") text <- gsub("\t", " ", text, fixed = TRUE)
  fail <- function(condition) {
    abort(
      "file", "The table that begins at line {start} cannot be read: {conditionMessage(condition)}"
    )
  }
  if (start > 1L) text <- sub(sprintf("^(?:[^\n]*+\n){%d}", start - 1L), "", text, perl = TRUE)
  problem <- NULL
  cells <- tryCatch(
    withCallingHandlers(
      data.table::fread(
        text = paste0(text, "\n"), sep = separator, header = FALSE, colClasses = "character",
        skip = 0L,
        fill = TRUE, na.strings = NULL, encoding = "UTF-8", data.table = FALSE, showProgress = FALSE
      ),
      warning = function(w) {
        problem <<- w
        invokeRestart("muffleWarning")
      }
    ),
    error = fail
  )
  if (!is.null(problem)) fail(problem)
  structure(
    unname(as.list(cells)),
    lines = start - 1L + seq_len(nrow(cells)), separator = separator
  )
}

#' @param separator String.
#' @param lines Character vector.
#' @noRd
count_fields <- function(separator, lines) {
  lines <- gsub("\"[^\"]*\"", "x", lines)
  if (separator == " ") lines <- gsub("[ \t]+", " ", trimws(lines))
  size <- nchar(lines) - nchar(gsub(separator, "", lines, fixed = TRUE)) + 1L
  size * grepl("[^[:space:],;|]", lines)
}

#' @param sizes Integer vector: the fields on each line, 0 if it is blank.
#' @noRd
usual_size <- function(sizes) {
  counts <- tabulate(sizes)
  if (any(counts > 0L)) max(which(counts == max(counts))) else 0L
}

#' The first separator that splits most lines alike
#'
#' @param fields List from `count_fields()`, by separator.
#' @inheritParams count_fields
#' @noRd
choose_separator <- function(fields, lines) {
  header <- grep("^\\W*(ch|history)\\s*$", lines, ignore.case = TRUE)
  agreement <- vapply(fields, function(sizes) {
    usual <- usual_size(sizes)
    if (usual > 1L && length(header) == 0L) sum(sizes == usual) / sum(sizes > 0L) else 0
  }, 0)
  # Spaces also stand inside histories and labels, so they separate only if nothing else does.
  if (max(agreement[-5L]) >= 0.5) agreement[" "] <- 0
  if (max(agreement) == 0) "\t" else names(agreement)[agreement >= max(agreement) - 0.15][1L]
}

#' @param bytes Raw vector: the file's contents.
#' @inheritParams read_captures
#' @noRd
workbook_cells <- function(file, bytes, sheet) {
  if (!requireNamespace("readxl", quietly = TRUE)) {
    abort("file", "Install readxl to read workbooks, or save this one as CSV.")
  }
  path <- tempfile(fileext = if (bytes[1L] == 0x50) ".xlsx" else ".xls")
  on.exit(unlink(path))
  writeBin(bytes, path)
  attempt <- function(code) {
    tryCatch(code, error = function(e) {
      abort("file", "\"{file}\" cannot be read as a workbook: {conditionMessage(e)}")
    })
  }
  read <- function(sheet) {
    attempt(readxl::read_excel(
      path, sheet, readxl::cell_limits(c(1L, 1L), c(NA, NA)),
      col_names = FALSE, col_types = "list", .name_repair = "minimal"
    ))
  }
  sheets <- Filter(
    function(x) nrow(x) > 0L,
    lapply(setNames(nm = sheet %||% attempt(readxl::excel_sheets(path))), read)
  )
  if (length(sheets) == 0L) abort("file", "\"{file}\" is empty.")
  if (length(sheets) > 1L) {
    abort(
      "file",
      "\"{file}\" has data on the sheets {listing(names(sheets), quote = '\"')}. Give `sheet`."
    )
  }
  structure(
    unname(lapply(sheets[[1L]], cell_text)),
    lines = seq_len(nrow(sheets[[1L]])), separator = ","
  )
}

#' @param cells List of single values.
#' @noRd
cell_text <- function(cells) {
  text <- character(length(cells))
  dates <- vapply(cells, inherits, NA, "POSIXct")
  numbers <- !dates & vapply(cells, is.numeric, NA)
  text[dates] <- format(as.Date(.POSIXct(as.numeric(unlist(cells[dates])), "UTC")))
  # A spreadsheet keeps 15 digits, so a longer history comes out in a form that is refused.
  text[numbers] <- sprintf("%.15G", as.numeric(unlist(cells[numbers])))
  text[!dates & !numbers] <- gsub("\u00a0", " ", vapply(cells[!dates & !numbers], as.character, ""))
  replace(text, is.na(text), "")
}

#' Find the header, and give each column its type
#'
#' @param cells List of text columns.
#' @param caphis Logical: is this known to be input for CAPHIS?
#' @inheritParams read_captures
#' @noRd
table_of_cells <- function(cells, header, decimal, caphis) {
  lines <- attr(cells, "lines")
  separator <- attr(cells, "separator")
  cells <- lapply(cells, function(x) {
    padded <- which(startsWith(x, " ") | endsWith(x, " "))
    replace(x, padded, trimws(x[padded]))
  })
  filled <- Reduce(`+`, lapply(cells, nzchar), 0L)
  cells <- Filter(function(x) any(nzchar(x)), cells)
  rows <- which(filled > 0L & !(startsWith(cells[[1L]], "#") & filled == 1L))
  top <- header_row(cells, filled, rows)
  rows <- rows[rows >= top]
  names <- vapply(cells, `[`, "", top)
  named <- is.null(header) && !caphis && !is_data_row(names)
  if (named) rows <- rows[-1L]
  if (length(rows) == 0L) abort("file", "The table has a header at line {lines[top]} but no rows.")
  cells <- take(cells, rows)
  lines <- lines[rows]
  refuse_totals(cells, lines)
  if (!named) names <- header %||% guessed_header(cells, caphis, lines[1L])
  if (length(names) != length(cells)) {
    abort(
      "file", "Line {lines[1]} has {length(cells)} column{?s}, but {length(names)} {?is/are} named."
    )
  }
  table <- if (any(startsWith(names, "H:"))) {
    headed_columns(cells, names, lines)
  } else {
    named_columns(cells, names, lines)
  }
  coding <- if (!named && "age_at_marking" %in% names && is.null(header)) "barker"
  structure(
    as_table(typed_columns(table, decimal, separator, lines)),
    lines = lines, coding = coding
  )
}

#' Column sums can pass for a history
#'
#' @inheritParams table_of_cells
#' @param lines Integer vector.
#' @noRd
refuse_totals <- function(cells, lines) {
  last <- length(lines)
  totals <- vapply(cells, function(x) {
    grepl("^((grand )?totals?|sum):?$", x[last], ignore.case = TRUE) && sum(x == x[last]) == 1L
  }, NA)
  if (any(totals)) abort("file", "Line {lines[last]} is a row of totals. Delete it.")
}

#' @inheritParams table_of_cells
#' @param filled Integer vector: the cells in use on each row.
#' @param rows Integer vector: the rows that are not blank.
#' @noRd
header_row <- function(cells, filled, rows) {
  if (length(rows) == 0L) abort("file", "The table has no rows.")
  opening <- utils::head(rows, 200L)
  known <- Reduce(`|`, lapply(cells, function(x) plain_name(x[opening]) %in% column_synonyms$ch))
  full <- filled[opening] >= usual_size(filled[opening])
  if (length(cells) == 1L) full <- grepl("^[0-9A-Z.]+$", cells[[1L]][opening])
  c(opening[known], opening[full], opening)[1L]
}

#' Does a row begin with a history, or hold single codes, where a header would have names?
#'
#' @param fields Character vector.
#' @noRd
is_data_row <- function(fields) {
  history <- grepl("^[0-9A-Z.]{2,}$", fields[1L]) &&
    grepl("^[01.]+$|0.*0|^0|^[^0-9]+0", fields[1L]) &&
    !all(grepl("^(19|20)[0-9]{2}$", utils::head(fields, 2L)))
  history || all(grepl("^[01.]$", utils::head(fields, 3L)))
}

#' Names for the columns of a table that has none
#'
#' @inheritParams table_of_cells
#' @param line Integer: its first line.
#' @noRd
guessed_header <- function(cells, caphis, line) {
  single <- vapply(cells, function(x) all(x %in% c("0", "1", ".")), NA)
  if (all(single) && length(cells) > 1L && !caphis) {
    return(paste0("occasion", seq_along(cells)))
  }
  rest <- if (caphis) "age_at_marking" else if (length(cells) == 2L) second_column(cells)
  if (is.null(rest) && length(cells) > 1L) {
    abort(
      "file", "The table at line {line} has no header, so its columns could be counts, ages or",
      "covariates. Give `header`, such as `c(\"ch\", \"freq\")`, or `format = \"caphis\"`."
    )
  }
  c("ch", rest)
}

#' What the column after the histories holds, or NULL if that is not certain
#'
#' @inheritParams table_of_cells
#' @noRd
second_column <- function(cells) {
  second <- suppressWarnings(as.numeric(cells[[2L]]))
  zero <- any(second == 0, na.rm = TRUE)
  seen <- any(grepl("[3-6]", cells[[1L]])) && all(grepl("^[0-6]+$", cells[[1L]]))
  if (zero && seen) {
    "age_at_marking"
  } else if (all(is.na(second))) {
    "group"
  } else if (!zero && !seen && isTRUE(all(second == round(second)))) {
    "freq"
  }
}

#' @inheritParams table_of_cells
#' @param names Character vector.
#' @param lines Integer vector.
#' @noRd
named_columns <- function(cells, names, lines) {
  # R writes its row names as a first column without a name.
  if (!nzchar(names[1L]) && !anyDuplicated(cells[[1L]]) && all(nzchar(cells[[1L]]))) {
    names[1L] <- "label"
  }
  for (j in which(!nzchar(names))) {
    abort(
      "file",
      "Line {lines[which(nzchar(cells[[j]]))[1]]} has a value in column {j}, which has no name.",
      "Is there a stray separator, or a decimal comma?"
    )
  }
  setNames(cells, names)
}

#' U-CARE's headed format: H: histories, S: counts, RC: removal and $COV: or COV: covariates
#'
#' @inheritParams named_columns
#' @noRd
headed_columns <- function(cells, names, lines) {
  kind <- sub("^[$]", "", sub(":.*", "", names))
  if (!all(kind %in% c("H", "S", "RC", "COV")) || sum(kind == "S") > 1L || sum(kind == "RC") > 1L) {
    abort(
      "file",
      "The header above line {lines[1]} must have H:, at most one S: and one RC:,",
      "and $COV: columns."
    )
  }
  table <- c(
    list(ch = do.call(paste0, cells[kind == "H"])),
    setNames(cells[kind == "S"], rep("freq", any(kind == "S"))),
    setNames(cells[kind == "COV"], sub("^[^:]*:", "", names[kind == "COV"]))
  )
  removed <- if (any(kind == "RC")) cells[[which(kind == "RC")]]
  if (!all(removed %in% c("0", "-1"))) {
    abort(
      "file",
      "Line {lines[!removed %in% c('0', '-1')][1]}: RC: must be 0, or -1 for animals",
      "that were removed."
    )
  }
  if (!is.null(removed)) {
    table$freq <- paste0(ifelse(removed == "-1", "-", ""), table[["freq"]] %||% "1")
  }
  table
}
