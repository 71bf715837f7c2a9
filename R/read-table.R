# Cells become a table of text: the header is found, and the columns are named.

#' @param cells List of text columns; see R/read-cells.R.
#' @param coding String: the coding whose own format this is known to be; or NULL.
#' @param stated Character vector: the columns that the user's arguments name.
#' @inheritParams read_captures
#' @return Data frame of text, with the attributes `lines`, `file` (see `typed_columns()`), `notes`,
#'   `faults` (see `faulty_rows()`) and perhaps `coding`.
#' @noRd
table_of_cells <- function(cells, header, decimal, coding, stated) {
  about <- attributes(cells)
  cells <- lapply(cells, function(x) {
    padded <- which(startsWith(x, " ") | endsWith(x, " "))
    replace(x, padded, trimws(x[padded]))
  })
  filled <- Reduce(`+`, lapply(cells, nzchar), 0L)
  # Past the header, a row that begins with # and fills the table may be an animal's.
  rows <- which(filled > 0L)
  remarks <- rows[startsWith(cells[[1L]][rows], "#") | startsWith(cells[[1L]][rows], "/*")]
  rows <- setdiff(rows, remarks[filled[remarks] == 1L])
  headless <- !is.null(c(header, coding))
  top <- header_row(cells, filled, rows, stated, headless)
  above <- about$lines[rows[rows < top & !grepl(aside_pattern, cells[[1L]][rows], perl = TRUE)]]
  rows <- rows[rows >= top]
  used <- vapply(cells, function(x) any(nzchar(x[rows])), NA)
  names <- vapply(cells, `[`, "", top)
  named <- !headless && !is_data_row(names[used])
  if (named) rows <- rows[-1L]
  if (length(rows) == 0L) {
    abort("file", "The table has a header at line {about$lines[top]} but no rows.")
  }
  cells <- take(cells, rows)
  lines <- about$lines[rows]
  width <- if (named) about$sizes[top] else length(cells)
  if (named && has_row_names(cells[[1L]], about$sizes[rows], width)) {
    names <- c("", names[-length(names)])
    width <- width + 1L
  }
  faults <- faulty_rows(cells, if (named) names, width)
  used <- which(used & seq_along(cells) <= width)
  guessed <- if (!named && is.null(header)) guessed_header(cells[used], coding, lines[1L])
  given <- if (named) names[used] else header %||% guessed$names
  names <- column_names(given, cells[used], used, lines[1L])
  nameless <- names[!nzchar(given) & names != "label"]
  table <- if (any(startsWith(names, "H:"))) {
    headed_columns(cells[used], names, lines)
  } else {
    setNames(cells[used], names)
  }
  numbers <- if (!is.null(about$numbers)) setNames(about$numbers[used], composed(names))
  structure(
    list2DF(table),
    lines = lines, faults = faults,
    file = list(separator = about$separator, decimal = decimal, numbers = numbers),
    coding = guessed$coding,
    notes = c(
      if (length(above) > 0L) paste(numbered(above, "Line"), "passed over, above the table."),
      if (length(nameless) > 0L) paste0("Without a heading: ", in_code(nameless), "."),
      if (!is.null(guessed)) paste0("No header; taken as ", listing(names, 4L, "`"), ".")
    )
  )
}

#' A name for every column, on one line
#'
#' @param names Character vector: the header.
#' @param place Integer vector: each column's place in the file.
#' @param line Integer: the first line of data.
#' @inheritParams table_of_cells
#' @noRd
column_names <- function(names, cells, place, line) {
  if (length(names) != length(cells)) {
    abort(
      "file", "Line {line} has {length(cells)} column{?s}, but {length(names)} {?is/are} named."
    )
  }
  # R writes its row names as a first column without a name.
  if (!nzchar(names[1L]) && !anyDuplicated(cells[[1L]])) names[1L] <- "label"
  gsub("\\s*\n\\s*", " ", ifelse(nzchar(names), names, paste0("column", place)))
}

#' `write.table()` numbers the rows, and gives that column no place in the header
#'
#' @param first Character vector: the first column.
#' @param sizes Integer vector: the fields in each row.
#' @param width Integer: the fields in the header.
#' @noRd
has_row_names <- function(first, sizes, width) {
  all(sizes == width + 1L) && all(grepl("^[1-9][0-9]*$", first)) && !anyDuplicated(first) &&
    !all(grepl("^[01]{2,}$", first))
}

#' Rows that are not data
#'
#' @inheritParams table_of_cells
#' @param names Character vector: the header, or NULL.
#' @inheritParams has_row_names
#' @return List of lists: the `rows`, a `reason`, and a `problem` if they need the user's consent.
#' @noRd
faulty_rows <- function(cells, names, width) {
  last <- length(cells[[1L]])
  long <- which(Reduce(`|`, lapply(cells[-seq_len(width)], nzchar), logical(last)))
  again <- if (!is.null(names)) seq_len(last)
  for (j in which(nzchar(names))) again <- again[cells[[j]][again] == names[j]]
  list(
    list(rows = again, reason = "the header again"),
    list(
      rows = long, reason = "more fields than the header",
      problem = paste0(
        "has a value in column ", width + 1L, " or beyond, which the header lacks. Is there a ",
        "stray separator, or a decimal comma?"
      )
    )
  )
}

#' The first row of the table, under any title
#'
#' @inheritParams table_of_cells
#' @param filled Integer vector: the cells in use on each row.
#' @param rows Integer vector: the rows that are not blank.
#' @param headless Logical: has the user said that there is no header?
#' @noRd
header_row <- function(cells, filled, rows, stated, headless) {
  if (length(rows) == 0L) abort("file", "The file has no table, only comments.")
  opening <- utils::head(rows, 200L)
  cells <- take(cells, opening)
  filled <- filled[opening]
  naming <- function(names) Reduce(`|`, lapply(cells, function(x) plain_name(x) %in% names))
  first <- Filter(function(x) any(nzchar(x)), cells)[[1L]]
  remark <- grepl(aside_pattern, first, perl = TRUE)
  usual <- usual_size(filled[!remark])
  # A header may leave its first cell empty, and a row of data any of its cells.
  full <- (filled + !nzchar(first) >= usual & filled > 1L) | (headless & filled > usual / 2)
  like_next <- nchar(first) == c(nchar(first[-1L]), 0L) | filled > 1L
  history <- grepl("^[0-9A-Z.]+$", first) & (usual == 1L | (like_next & grepl("^[01.]+$", first)))
  known <- naming(c(column_synonyms$id, setdiff(plain_name(stated), ""))) & filled > 1L &
    filled > c(0L, cummax(filled * !remark))[seq_along(filled)]
  # Under a header, CH is somebody's initials.
  above <- c(0L, cumsum(filled == usual & usual > 1L & !remark))[seq_along(filled)]
  leading <- plain_name(first) %in% column_synonyms$ch
  histories <- naming(column_synonyms$ch) & !remark & above <= leading
  found <- c(if (!headless) which(histories | known), which((full | history) & !remark), 1L)
  opening[found[1L]]
}

#' Does a row begin with a history, or hold single codes, where a header would have names?
#'
#' @param fields Character vector.
#' @noRd
is_data_row <- function(fields) {
  series <- length(fields) > 1L && nchar(fields[1L]) == nchar(fields[2L]) &&
    all(grepl("^([A-Z]+[0-9]|(19|20)[0-9]{2})[0-9.]*$", fields[1:2])) &&
    heading_shape(fields[1L]) == heading_shape(fields[2L])
  history <- grepl("^[0-9A-Z.]{2,}$", fields[1L]) &&
    grepl("^[01.]+$|0.*0|^0|^[^0-9]+0", fields[1L])
  (history && !series) || all(grepl("^[01.]$", utils::head(fields, 3L)))
}

#' The `names` for the columns of a table that has none, and any `coding` that they show
#'
#' @inheritParams table_of_cells
#' @param line Integer: its first line.
#' @noRd
guessed_header <- function(cells, coding, line) {
  formats <- codings_with("headless")
  own <- function(coding) list(names = c("ch", formats[[coding]]$column), coding = coding)
  if (!is.null(coding)) {
    return(own(coding))
  }
  if (length(cells) == 1L) {
    return(list(names = "ch"))
  }
  if (all(vapply(cells, function(x) all(x %in% c("0", "1", ".")), NA))) {
    return(list(names = paste0("occasion", seq_along(cells))))
  }
  second <- suppressWarnings(as.numeric(cells[[2L]]))
  zero <- any(second == 0, na.rm = TRUE)
  alike <- names(Filter(function(format) format$look(cells[[1L]]), formats))
  guess <- if (length(alike) > 0L && zero) {
    own(alike[1L])
  } else if (all(is.na(second))) {
    list(names = c("ch", "group"))
  } else if (!zero && length(alike) == 0L && isTRUE(all(second == round(second)))) {
    list(names = c("ch", "freq"))
  }
  if (is.null(guess) || length(cells) > 2L) {
    others <- paste0(", or `format = \"", vapply(formats, `[[`, "", "format"), "\"`", collapse = "")
    abort(
      "file", "The table at line {line} has no header, so its columns could be counts, ages or",
      "covariates. Give `header`, such as `c(\"ch\", \"freq\")`{others}."
    )
  }
  guess
}

#' U-CARE's headed format: H: histories, S: counts, RC: removal and $COV: or COV: covariates
#'
#' @inheritParams table_of_cells
#' @param names Character vector.
#' @param lines Integer vector.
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
