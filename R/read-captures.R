#' Read capture data from a file
#'
#' Reads MARK `.inp` files, tables (CSV, TSV, text and Excel), U-CARE's headed format and the input
#' of Barker's CAPHIS, telling them apart by their contents. Where a file could mean two things, the
#' error names the line and the argument that settles it. `vignette("data")` shows each layout.
#'
#' @section MARK files:
#' Comments beside a record become its `label`. Each count that is not zero becomes a row, so losses
#' on capture never cancel other animals. A `recovery matrix` becomes `LD` histories.
#'
#' The numbers after a history are counts, one for each group, and then covariates. The reader
#' divides them by itself if there is only one, if a comment says `groups=2`, if some row needs the
#' last of them to have any animal, or if those that are not needed are not whole numbers. Otherwise
#' give `groups` or `covariates`.
#'
#' @section Tables:
#' A table may hold histories, a column for each occasion or a row for each encounter; see
#' [as_captures()]. A title above the header, blank rows and stray spaces are passed over. A table
#' of `n`, `m`, `R`, `r` and `z` is returned as a plain data frame.
#'
#' @param file A string: the path.
#' @param groups For a MARK file, the groups of its count columns: their number, their names, or a
#'   named list or data frame with an entry for each column, such as `list(sex = c("male",
#'   "female"))`.
#' @param covariates For a MARK file, a character vector that names the numbers after the counts.
#' @param ... Arguments for [as_captures()], such as `times`, `occasions` and `coding`.
#' @param format A string: `"inp"`, `"table"` or `"caphis"`, if the contents do not settle it.
#' @param header For a table without a header, a character vector that names its columns.
#' @param encoding A string from [iconvlist()]. By default UTF-8, UTF-16 and UTF-32 are recognised,
#'   and anything else is read, with a message, as Windows-1252.
#' @param decimal A string, `"."` or `","`, if a number such as 1,234 leaves it open.
#' @param sheet A number or string: the sheet of a workbook that has data on more than one.
#' @return A `captures` object: a data frame with `ch`, `freq` and any covariates.
#' @seealso [write_inp()], [summary.captures()]
#' @examples
#' path <- tempfile(fileext = ".inp")
#' writeLines(c("/* ring 007 */ 1101 1 0;", "/* ring 012 */ 0110 0 -1;"), path)
#' read_captures(path, groups = list(sex = c("male", "female")), times = 2001:2004)
#' @export
read_captures <- function(file, groups = NULL, covariates = NULL, ..., format = NULL, header = NULL,
                          encoding = NULL, decimal = NULL, sheet = NULL) {
  if (!is.null(format)) format <- choose_one(format, c("inp", "table", "caphis"))
  if (!is.null(decimal)) decimal <- choose_one(decimal[1L], c(".", ","), "decimal")
  unknown <- setdiff(names(list(...)), names(formals(as_captures)))
  if (length(unknown) > 0L) abort("argument", "Unknown argument: {in_code(unknown)}.")
  bytes <- read_bytes(file)
  text <- if (!is_workbook(bytes)) as_utf8(bytes, encoding, file)
  is_inp <- !is.null(text) && identical(format %||% if (looks_like_inp(text)) "inp", "inp")
  if (is_inp) {
    return(as_captures(read_inp(text, groups, covariates, decimal, forced = !is.null(format)), ...))
  }
  if (!is.null(groups) || !is.null(covariates)) {
    abort(
      "argument",
      "`groups` and `covariates` are for MARK files, and this is a table. Its columns",
      "are its groups."
    )
  }
  cells <- if (is.null(text)) workbook_cells(file, bytes, sheet) else text_cells(text)
  table <- table_of_cells(cells, header, decimal, identical(format, "caphis"))
  if (is_statistics(table)) `attr<-`(table, "lines", NULL) else as_captures(table, ...)
}

#' @inheritParams read_captures
#' @noRd
read_bytes <- function(file) {
  if (!is.character(file) || length(file) != 1L || is.na(file)) {
    abort(
      "argument", "`file` must be one path. For data that are already in R, use `as_captures()`."
    )
  }
  if (!file.exists(file) || dir.exists(file) || file.access(file, 4L) != 0L) {
    abort("file", "There is no readable file \"{file}\".")
  }
  size <- file.size(file)
  if (size > size_limits$file_bytes) abort("limit", "\"{file}\" is larger than the limit of 1 GB.")
  readBin(file, "raw", size)
}

#' @param bytes Raw vector.
#' @param start Numeric vector of bytes.
#' @noRd
starts_with_bytes <- function(bytes, start) {
  identical(bytes[seq_along(start)], as.raw(start)) &&
    length(bytes) >= length(start)
}

#' @inheritParams starts_with_bytes
#' @noRd
is_workbook <- function(bytes) {
  starts_with_bytes(bytes, c(0x50, 0x4b, 3, 4)) ||
    starts_with_bytes(bytes, c(0xd0, 0xcf, 0x11, 0xe0))
}

#' The encoding that a byte-order mark, or the zeros in wide characters, show
#'
#' @inheritParams starts_with_bytes
#' @noRd
marked_encoding <- function(bytes) {
  marks <- list(
    "UTF-32LE" = c(0xff, 0xfe, 0, 0), "UTF-32BE" = c(0, 0, 0xfe, 0xff), "UTF-16LE" = c(0xff, 0xfe),
    "UTF-16BE" = c(0xfe, 0xff), "UTF-8" = c(0xef, 0xbb, 0xbf)
  )
  marked <- names(Filter(function(mark) starts_with_bytes(bytes, mark), marks))
  zeros <- rowMeans(matrix(utils::head(bytes, min(length(bytes), 400L) %/% 2L * 2L) == 0, 2L))
  c(marked, c("UTF-16BE", "UTF-16LE")[which(zeros > 0.6 & rev(zeros) < 0.1)], NA)[1L]
}

#' A file's text in UTF-8, with plain line ends, spaces and minus signs
#'
#' @inheritParams starts_with_bytes
#' @inheritParams read_captures
#' @noRd
as_utf8 <- function(bytes, encoding, file) {
  convert <- function(from) {
    tryCatch(iconv(list(bytes), from, "UTF-8"), error = function(e) NA_character_)
  }
  from <- encoding %||% marked_encoding(bytes)
  plain <- is.na(from) && length(grepRaw(as.raw(0L), bytes, fixed = TRUE)) == 0L
  text <- if (plain) rawToChar(bytes) else if (!is.na(from)) convert(from) else NA_character_
  if (plain && !validUTF8(text)) {
    text <- convert("CP1252")
    if (!is.na(text)) {
      inform(
        "\"{basename(file)}\" is not UTF-8 and was read as Windows-1252.",
        "If its names look wrong, give `encoding`."
      )
    }
  }
  if (is.na(text)) {
    abort("file", "\"{file}\" is not text in any expected encoding. Give `encoding`.")
  }
  swaps <- c("\r\n" = "\n", "\r" = "\n", "\032" = "")
  if (grepl("[^\\x01-\\x7f]", text, perl = TRUE, useBytes = TRUE)) {
    unusual <- intToUtf8(c(0xfeff, 0x200b, 0xa0, 0x202f, 0x2212), multiple = TRUE)
    swaps <- c(swaps, setNames(c("", "", " ", " ", "-"), unusual))
  }
  for (old in names(swaps)) {
    if (grepl(old, text, fixed = TRUE, useBytes = TRUE)) {
      text <- gsub(old, swaps[[old]], text, fixed = TRUE, useBytes = TRUE)
    }
  }
  if (!grepl("[^[:space:]]", text, perl = TRUE, useBytes = TRUE)) {
    abort("file", "\"{file}\" is empty.")
  }
  `Encoding<-`(text, "UTF-8")
}

#' The first lines of a text
#'
#' @param text String.
#' @noRd
opening_lines <- function(text) {
  opening <- substr(text, 1L, 2e5)
  lines <- strsplit(opening, "\n", fixed = TRUE)[[1L]]
  if (nchar(opening) == 2e5 && length(lines) > 1L) lines[-length(lines)] else lines
}

#' Records end with a semicolon; a table's semicolons stand between its fields
#'
#' @inheritParams opening_lines
#' @noRd
looks_like_inp <- function(text) {
  opening <- paste(opening_lines(text), collapse = "\n")
  if (grepl(
    "(?mi)^\\W*(H:|(ch|history)\\W)", gsub("(?s)/\\*.*?\\*/", "", opening, perl = TRUE),
    perl = TRUE
  )) {
    return(FALSE)
  }
  uncommented <- gsub("(?s)/\\*.*?(\\*/|$)", " ", opening, perl = TRUE)
  lines <- trimws(strsplit(uncommented, "\n", fixed = TRUE)[[1L]])
  lines <- lines[nzchar(lines)]
  record <- grepl("^([^;[:space:]]+[[:space:]]+[^;[:space:]][^;]*;[[:space:]]*)+$", lines)
  any(record) && mean(record) > mean(grepl(";.", lines) & !record) ||
    all(grepl("^[^;]*;$", lines))
}
