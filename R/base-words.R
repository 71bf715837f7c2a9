# Values as words, for messages and printed output.

#' The first few of some values, as words
#'
#' @param x Vector.
#' @param most Integer: how many to show.
#' @param quote String put around each value.
#' @param last String: the word before the last value.
#' @noRd
listing <- function(x, most = 5L, quote = "", last = "and") {
  shown <- paste0(quote, utils::head(x, most), quote)
  if (length(x) > most) shown <- c(shown, paste(with_commas(length(x) - most), "more"))
  n <- length(shown)
  if (n < 2L) shown else paste(paste(shown[-n], collapse = ", "), last, shown[n])
}

#' "a, b and c", or for many "a, b, c, ..., z"
#'
#' @param x Vector.
#' @noRd
series_in_words <- function(x) {
  if (length(x) <= 8L) listing(x, 8L) else toString(c(x[1:4], "...", utils::tail(x, 2L)))
}

#' "`a`, `b` and `c`"
#'
#' @param x Character vector of names in code.
#' @param last String: the word before the last name.
#' @noRd
in_code <- function(x, last = "and") listing(x, 30L, "`", last)

#' Numbers as text, such as "1,200"
#'
#' @param x Numeric vector.
#' @noRd
with_commas <- function(x) {
  format(round(x, 2), big.mark = ",", decimal.mark = ".", scientific = FALSE, trim = TRUE)
}

#' "1 animal" or "1,200 animals"
#'
#' @param n Number.
#' @param noun String, in the singular.
#' @noRd
with_noun <- function(n, noun) paste0(with_commas(n), " ", noun, if (n != 1) "s")

#' "Row 3" or "Rows 3, 4 and 9"
#'
#' @param index Integer vector.
#' @param noun String.
#' @noRd
numbered <- function(index, noun = "Row") {
  paste0(noun, if (length(index) > 1L) "s", " ", listing(index))
}

#' Some parts pasted with spaces, without those that are NULL or missing
#'
#' @param ... Vectors.
#' @noRd
spaced_words <- function(...) {
  parts <- lapply(Filter(length, list(...)), function(x) ifelse(is.na(x), "", paste0(" ", x)))
  trimws(do.call(paste0, unname(parts)))
}

#' @param x Character vector.
#' @noRd
capitalised <- function(x) paste0(toupper(substr(x, 1L, 1L)), substring(x, 2L))

#' Paragraphs as lines that fit the console
#'
#' @param text Character vector of paragraphs.
#' @noRd
wrapped <- function(text) strwrap(text, min(getOption("width"), 100L), exdent = 2L)

#' Write numbers as R does by default, until the calling function ends
#'
#' Times and levels are matched and named by their text, in the user's `factor()` and `cut()` too.
#' These options are for printing, and must not change that.
#'
#' @param envir Environment: that function's frame.
#' @noRd
local_number_format <- function(envir = parent.frame()) {
  before <- options(OutDec = ".", scipen = 0L, digits = 7L)
  undo <- function(...) {
    do.call(on.exit, list(as.call(list(...)), add = TRUE, after = FALSE), envir = envir)
  }
  undo(options, before)
  # In Turkish the small form of I is not i, so no word would be recognised in capitals.
  if (tolower("I") != "i" && l10n_info()[["UTF-8"]]) {
    undo(Sys.setlocale, "LC_CTYPE", Sys.getlocale("LC_CTYPE"))
    is_set <- function(name) nzchar(suppressWarnings(Sys.setlocale("LC_CTYPE", name)))
    Find(is_set, c("C.UTF-8", "en_US.UTF-8", "UTF-8"))
  }
}
