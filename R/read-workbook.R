# A workbook's sheet becomes cells; see R/read-cells.R.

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
  cells <- unname(lapply(sheets[[1L]], cell_text))
  structure(
    lapply(cells, as.vector),
    lines = seq_len(nrow(sheets[[1L]])), sizes = rep(length(cells), nrow(sheets[[1L]])),
    separator = ",", numbers = lapply(cells, attr, "numbers")
  )
}

#' A column as text, with the text of those cells that are `numbers`
#'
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
  structure(replace(text, is.na(text), ""), numbers = unique(text[numbers]))
}
