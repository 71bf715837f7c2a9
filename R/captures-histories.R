# Histories that come as text or as numbers, and what spreadsheets and other programs do to them.

#' @param ch Vector of histories.
#' @param reading Environment from `new_reading()`.
#' @inheritParams as_captures
#' @return List: the histories `ch`, and their `coding` if the way they are written shows it.
#' @noRd
tidy_histories <- function(ch, occasions, coding, reading) {
  numbers <- is.numeric(ch)
  ch <- if (numbers) {
    sprintf(ifelse(ch < 1e15 | is.na(ch), "%.0f", "%G"), as.numeric(ch))
  } else {
    as.character(ch)
  }
  odd <- which(grepl("[^0-9A-Za-z.]", ch, perl = TRUE, useBytes = TRUE))
  # Spreadsheets guard leading zeros with a quote or a formula.
  ch[odd] <- gsub("^'|^=\"+|\"+$|[[:space:]]", "", ch[odd], perl = TRUE, useBytes = TRUE)
  ch <- unrounded(ch, odd, occasions, reading)
  listed <- odd[grepl(",", ch[odd], fixed = TRUE, useBytes = TRUE)]
  joined <- without_commas(ch[listed], listed, reading)
  ch[listed] <- joined$ch
  signed <- if (length(odd) > 0L) read_signs(ch)
  if (!is.null(signed)) {
    ch <- signed$ch
    joined$coding <- signed$coding
  }
  if (numbers && is.null(occasions)) {
    abort(
      "history",
      "`ch` holds numbers, which have lost any leading zeros. Give `occasions` to restore them."
    )
  }
  if (!is.null(occasions)) ch <- padded_histories(ch, occasions, coding %||% joined$coding, reading)
  list(ch = ch, coding = joined$coding)
}

#' The `ch` and `coding` of histories that have some coding's own signs; or NULL
#'
#' @inheritParams tidy_histories
#' @noRd
read_signs <- function(ch) {
  read <- Filter(length, lapply(codings_with("from_signs"), function(read) read(ch)))
  if (length(read) > 0L) list(ch = read[[1L]], coding = names(read)[1L])
}

#' Undo the notation 1e+05, and refuse the 1.1E+14 that has lost digits
#'
#' @param odd Integer vector: the histories that hold more than letters, digits and dots.
#' @inheritParams tidy_histories
#' @noRd
unrounded <- function(ch, odd, occasions, reading) {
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
      "history", "{rows_in_words(reading, rounded[if (all(exact)) 1 else !exact])}: a spreadsheet",
      "has turned the history into the number {ch[rounded][which.min(exact)]}. {remedy}"
    )
  }
  replace(ch, rounded, sprintf("%.0f", as.numeric(sub(",", ".", ch[rounded], fixed = TRUE))))
}

#' The package marked puts commas between occasions
#'
#' @param rows Integer vector: where these histories stand in the data.
#' @inheritParams tidy_histories
#' @noRd
without_commas <- function(ch, rows, reading) {
  text <- unique(ch)
  fields <- strsplit(text, ",", fixed = TRUE, useBytes = TRUE)
  codes <- as.character(unlist(fields))
  owner <- rep(seq_along(text), lengths(fields))
  refuse <- function(bad, problem) {
    if (any(bad)) {
      at <- rows[ch %in% text[owner[bad]]]
      abort("history", "{rows_in_words(reading, at)}: \"{codes[bad][1]}\" {problem}")
    }
  }
  own <- Filter(length, lapply(codings_with("from_commas"), function(read) read(codes, refuse)))
  if (length(own) > 0L) codes <- own[[1L]]
  long <- nchar(codes, "bytes") > 1L
  paired <- any(long) && mean(long | codes %in% c("0", ".")) > 0.9
  if (paired) codes[codes %in% c("0", ".")] <- strrep(codes[codes %in% c("0", ".")], 2L)
  code <- if (paired) "^[0-9A-Za-z.?][012.]$" else "^.$"
  refuse(
    length(own) == 0L & !grepl(code, codes, useBytes = TRUE),
    paste(
      "between the commas is not a code. A state must be one letter; `fit_multievent()` takes",
      "longer ones from a plain data frame."
    )
  )
  joined <- vapply(split(codes, owner), paste, "", collapse = "", USE.NAMES = FALSE)
  list(ch = joined[match(ch, text)], coding = if (length(own) > 0L) names(own)[1L])
}

#' Histories with the leading zeros that a spreadsheet took off
#'
#' @inheritParams tidy_histories
#' @noRd
padded_histories <- function(ch, occasions, coding, reading) {
  check_occasions(check_number(occasions, 2, whole = TRUE))
  width <- occasions * coding_named(coding)$width
  size <- nchar(ch, "bytes", keepNA = TRUE)
  short <- which(size < width)
  # A spreadsheet strips every history's zeros, so a short one among whole ones is a slip of typing.
  stripped <- !any(startsWith(ch, "0") & size > 1L, na.rm = TRUE) &&
    all(grepl("^[0-9]+$", ch[short]))
  bad <- which(size > width | (size < width & !stripped))
  if (length(bad) > 0L) {
    abort(
      "history", "{rows_in_words(reading, bad)}: the history does not have {width} characters.",
      "For pairs, give `coding`."
    )
  }
  if (length(short) > 0L) {
    note(reading, "Leading zeros are restored to {length(short)} histor{?y/ies}.")
    long <- which(size > 15L)
    if (length(long) > 0L && all(grepl("^0+$", substring(ch[long], 16L)))) {
      warn(
        "rounded", "{rows_in_words(reading, long)}: a spreadsheet has held these histories as",
        "numbers, and keeps only 15 digits of one. None has a capture past its 15th digit, so late",
        "captures may have been rounded away. Check them against the original."
      )
    }
  }
  replace(ch, short, paste0(strrep("0", width - size[short]), ch[short]))
}
