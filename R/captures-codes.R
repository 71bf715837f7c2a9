# Histories as text become matrices of codes, with one column for each distinct history.

#' The distinct histories of a data set as character codes
#'
#' @param ch Character vector or factor.
#' @param freq Numeric vector.
#' @return List: `text`, `chars` (a matrix of bytes), `index` (each row's history) and `freq`.
#' @noRd
split_histories <- function(ch, freq) {
  if (is.factor(ch)) ch <- as.character(ch)
  if (!is.character(ch)) {
    abort(
      "history", "`ch` holds {class(ch)[1]} values, which lose their leading zeros.",
      "Read it as text, or give `occasions` to `as_captures()`."
    )
  }
  text <- unique(ch)
  histories <- list(index = match(ch, text), freq = freq)
  odd <- grepl("[^!-~]", text, perl = TRUE, useBytes = TRUE)
  text[odd] <- gsub("[[:space:]\u00a0]", "", iconv(enc2utf8(text[odd]), "UTF-8", "UTF-8", "?"))
  histories$text <- text
  refuse_histories(histories, is.na(text) | !nzchar(text), "has no history", quote = FALSE)
  odd[odd] <- grepl("[^!-~]", text[odd], perl = TRUE, useBytes = TRUE)
  refuse_histories(histories, odd, "holds a character that is no code")

  widths <- nchar(text, "bytes")
  usual <- which.max(tabulate(widths[histories$index]))
  refuse_histories(
    histories, widths != usual, paste("is not", usual, "characters long, as the others are"),
    "If a spreadsheet removed leading zeros, give `occasions` to `read_captures()`."
  )
  if (usual > 2L * size_limits$occasions) check_occasions(usual)
  check_memory(
    24 * as.numeric(usual) * length(text),
    paste(with_commas(length(text)), "distinct histories of", usual, "characters")
  )
  histories$chars <- matrix(as.integer(charToRaw(paste(text, collapse = ""))), usual)
  histories
}

#' Name the rows whose history is at fault
#'
#' @param histories List from `split_histories()`.
#' @param bad Logical vector, by distinct history.
#' @param problem,remedy Strings.
#' @param quote Logical: show the history?
#' @param rows Integer vector: the rows at fault, when it is not their history alone.
#' @noRd
refuse_histories <- function(histories, bad, problem, remedy = "", quote = TRUE,
                             rows = if (any(bad)) which(bad[histories$index])) {
  if (length(rows) == 0L) {
    return(invisible())
  }
  shown <- strtrim(histories$text[histories$index[rows[1L]]], 80L)
  first <- paste0("Row ", rows[1L], if (quote) paste0(" (\"", shown, "\")"), " ", problem, ".")
  others <- if (length(rows) > 1L) {
    animals <- with_commas(sum(abs(histories$freq[rows])))
    paste0("The same holds for ", numbered(rows[-1L], "row"), ": ", animals, " animals in all.")
  }
  message <- trimws(paste(c(first, others, remedy), collapse = " "))
  abort("history", "{message}")
}

#' The numbers that a family's header gives its events, in order from 0, named by their symbols
#'
#' @param chain String: the header's name in src/families/registry.cpp.
#' @param nothing String: how an occasion without an event is written.
#' @noRd
event_codes <- function(chain, nothing = "0") sort(c(setNames(0L, nothing), engine_events(chain)))

#' Translate characters into numbers, refusing any without a meaning
#'
#' @param histories List from `split_histories()`.
#' @param meanings Named integer vector, by character. A dot always means 0.
#' @param lines Integer vector: the positions within a history to translate.
#' @noRd
translate <- function(histories, meanings, lines = NULL) {
  chars <- if (is.null(lines)) histories$chars else histories$chars[lines, , drop = FALSE]
  lookup <- rep(NA_integer_, 127L)
  lookup[utf8ToInt(paste(c(names(meanings), "."), collapse = ""))] <- c(meanings, 0L)
  codes <- lookup[chars]
  dim(codes) <- dim(chars)
  if (anyNA(codes)) {
    at <- arrayInd(which(is.na(codes))[1L], dim(codes))
    position <- (lines %||% seq_len(nrow(chars)))[at[1L]]
    refuse_histories(
      histories, colSums(is.na(codes)) > 0L,
      sprintf("has the unknown code \"%s\" at position %d", intToUtf8(chars[at]), position),
      paste0("The codes there are ", listing(c(names(meanings), "."), 30L, "\""), ".")
    )
  }
  codes
}

#' @param histories List from `split_histories()`.
#' @return Logical matrix, or NULL if no history has a dot.
#' @noRd
dots_in <- function(histories) {
  if (any(grepl(".", histories$text, fixed = TRUE))) histories$chars == utf8ToInt(".")
}

#' @param histories List from `split_histories()`.
#' @return Integer vector: the first position of each pair.
#' @noRd
pair_starts <- function(histories) {
  width <- nrow(histories$chars)
  if (width %% 2L == 1L) {
    abort("history", "Histories need two characters for each occasion, but row 1 has {width}.")
  }
  seq.int(1L, width, by = 2L)
}

#' Put two matrices' lines in turn
#'
#' @param odd,even Matrices of one size.
#' @noRd
interleave <- function(odd, even) {
  matrix(rbind(as.vector(odd), as.vector(even)), ncol = ncol(odd))
}

#' Read a capture and an interval's event for each occasion (MARK's LD pairs)
#'
#' @param histories List from `split_histories()`.
#' @param captures Named integer vector: the codes of a capture.
#' @noRd
decode_pairs <- function(histories, captures = c("0" = 0L, "1" = 1L)) {
  starts <- pair_starts(histories)
  codes <- interleave(
    translate(histories, captures, starts),
    translate(histories, c("0" = 0L, "1" = 1L, "2" = 2L), starts + 1L)
  )
  check_pairs(histories, list(codes = codes, phases = 2L, dots = dots_in(histories)))
}

#' @param histories List from `split_histories()`.
#' @param decoded List with `codes` in pairs.
#' @noRd
check_pairs <- function(histories, decoded) {
  codes <- decoded$codes
  decoded$span <- span <- true_span(codes != 0L)
  refuse_histories(
    histories, span$first > 0L & span$first %% 2L == 0L,
    "has a sighting or recovery before its first capture"
  )
  death <- 2L * true_span(codes[c(FALSE, TRUE), , drop = FALSE] == 1L)$first
  refuse_histories(
    histories, death > 0L & span$last > death, "has an event after its death",
    "In an LD pair, 1 in second place means found dead and 2 means seen alive."
  )
  decoded
}

#' Write codes as text
#'
#' @param codes Integer matrix with a column for each history.
#' @param symbols Character vector: the text for codes 0, 1, ..., all of one width.
#' @param phases Integer: with 2, even lines are an interval's events.
#' @param dots Logical matrix like `codes`, or NULL.
#' @noRd
encode_histories <- function(codes, symbols, phases = 1L, dots = NULL) {
  if (ncol(codes) == 0L) {
    return(character())
  }
  width <- nchar(symbols[1L])
  if (phases == 2L) {
    codes[c(FALSE, TRUE), ] <- codes[c(FALSE, TRUE), ] + length(symbols)
    symbols <- c(symbols, "0", "1", "2")
  }
  if (!is.null(dots)) codes[dots] <- length(symbols)
  bytes <- matrix(charToRaw(paste(c(symbols, strrep(".", width)), collapse = "")), width)
  chars <- if (width == 1L) as.vector(bytes)[codes + 1L] else bytes[, codes + 1L]
  dim(chars) <- NULL
  readChar(chars, rep.int(width * nrow(codes), ncol(codes)), useBytes = TRUE)
}

#' @param histories List from `split_histories()`.
#' @noRd
decode_captures <- function(histories) {
  list(codes = translate(histories, c("0" = 0L, "1" = 1L)), dots = dots_in(histories))
}

#' Read pairs whose captures may be 1 or the letter of a state
#'
#' @param histories List from `split_histories()`.
#' @noRd
decode_any_pairs <- function(histories) {
  found <- intToUtf8(unique(c(histories$chars[pair_starts(histories), ])), multiple = TRUE)
  found <- intersect(found, c(if (!any(found %in% LETTERS)) 1:9, LETTERS, letters))
  decode_pairs(histories, c("0" = 0L, setNames(seq_along(found), found)))
}
