# Text becomes `cells`: a list of text columns with a row for every line, blank or not. Its
# attributes are each row's number among the file's `lines`, its count of fields in `sizes`, the
# `separator`, and for a workbook each column's true `numbers`.

#' The cells of a text
#'
#' @param text String.
#' @noRd
text_cells <- function(text) {
  if (grepl("/*", text, fixed = TRUE, useBytes = TRUE) &&
    grepl("(?m)^\\s*H:", substr(text, 1L, 1e4), perl = TRUE)) {
    text <- gsub("/\\*[^\n]*?\\*/", "", text, perl = TRUE)
  }
  separator <- choose_separator(text)
  if (separator == " ") text <- gsub("\t", " ", text, fixed = TRUE)
  escaped <- escapes_quotes(text, separator)
  hidden <- hide_quoted(paste0(text, "\n"), separator, escaped)
  text <- hidden$text
  if (separator == " ") text <- gsub("(?m)^ +| +(?= |$)", "", text, perl = TRUE, useBytes = TRUE)
  bytes <- charToRaw(text)
  ends <- byte_positions(bytes, "\n")
  sizes <- tabulate(findInterval(byte_positions(bytes, separator), ends) + 1L, length(ends)) + 1L
  if (max(sizes) * as.numeric(length(sizes)) > 5e8) {
    abort("limit", "Line {hidden$lines[which.max(sizes)]} makes a table of more than 5e8 cells.")
  }
  warn_of_swallowed_lines(hidden, usual_size(sizes))
  # A first row as wide as any keeps fread() from stopping at a wide one that it has not sampled.
  widest <- paste(rep("x", max(sizes, 2L)), collapse = separator)
  cells <- data.table::fread(
    text = `Encoding<-`(paste(widest, text, sep = "\n"), "UTF-8"), sep = separator, quote = "",
    header = FALSE, colClasses = "character", skip = 0L, fill = TRUE, na.strings = NULL,
    encoding = "UTF-8", data.table = FALSE, showProgress = FALSE
  )
  rows <- seq_len(min(nrow(cells) - 1L, length(sizes)))
  structure(
    lapply(unname(cells), function(x) reveal_quoted(x[rows + 1L], separator, escaped)),
    lines = hidden$lines[rows], sizes = sizes[rows], separator = separator
  )
}

#' Where a character stands in some bytes
#'
#' @param bytes Raw vector.
#' @param character String of one byte.
#' @noRd
byte_positions <- function(bytes, character) grepRaw(character, bytes, fixed = TRUE, all = TRUE)

#' Does a text put a backslash before a quote in a field, as `write.table()` does?
#'
#' RFC 4180 doubles the quote instead, and there a backslash may be a field's last character.
#'
#' @param text String.
#' @param separators String of the characters that may stand between fields.
#' @noRd
escapes_quotes <- function(text, separators) {
  after <- if (grepl("[ \t]", separators)) "" else sprintf('([^%1$s\n"]|"[%1$s\n])', separators)
  grepl(paste0('\\\\"', after), text, perl = TRUE, useBytes = TRUE)
}

#' A whole field in quotes
#'
#' @inheritParams escapes_quotes
#' @param escaped Logical, from `escapes_quotes()`.
#' @param padded Logical: may spaces stand before it? The search is then several times slower.
#' @noRd
quoted_pattern <- function(separators, escaped, padded = TRUE) {
  inside <- if (escaped) '[^"\\\\]++|\\\\"?+' else '[^"]++|""'
  spaces <- if (padded) " *+\\K" else ""
  sprintf('(?<![^%1$s\n])%3$s"(?:%2$s)*+"(?= *[%1$s\n])', separators, inside, spaces)
}

#' Take the quotes off fields, and hide the separators and line breaks within them
#'
#' fread() leaves doubled quotes as they are and loses count of the lines, so it is given no quotes.
#' A field that needs `reveal_quoted()` begins with byte 3.
#'
#' @param text String that ends in a line break.
#' @param separator String.
#' @inheritParams quoted_pattern
#' @return List: the `text`; the first of the file's `lines` for each of its own; and for each field
#'   that `spans` lines, its `line` and how many `breaks` and `separators` it holds.
#' @noRd
hide_quoted <- function(text, separator, escaped) {
  bytes <- charToRaw(text)
  breaks <- byte_positions(bytes, "\n")
  quotes <- byte_positions(bytes, "\"")
  padded <- any(bytes[quotes - 1L] == charToRaw(" "))
  pattern <- quoted_pattern(separator, escaped, padded)
  first <- gregexpr(pattern, if (length(quotes) > 0L) text else "", perl = TRUE, useBytes = TRUE)
  first <- first[[1L]]
  if (first[1L] < 0L) {
    return(list(text = text, lines = seq_along(breaks)))
  }
  last <- first + attr(first, "match.length") - 1L
  within <- function(at) {
    field <- findInterval(at, first, left.open = TRUE)
    take(list(at = at, field = field), at < c(0L, last)[field + 1L])
  }
  inner <- lapply(list(byte_positions(bytes, separator), breaks, quotes), within)
  bytes[inner[[1L]]$at] <- as.raw(1L)
  bytes[inner[[2L]]$at] <- as.raw(2L)
  counts <- lapply(inner, function(x) tabulate(x$field, length(first)))
  marked <- Reduce(`+`, counts) > 0L | last == first + 1L
  bytes[c(first, last)] <- as.raw(4L)
  bytes[first[marked]] <- as.raw(3L)
  spans <- list(
    line = findInterval(first, breaks) + 1L, separators = counts[[1L]], breaks = counts[[2L]]
  )
  list(
    text = gsub("\004", "", rawToChar(bytes), fixed = TRUE, useBytes = TRUE),
    spans = take(spans, spans$breaks > 0L),
    lines = c(1L, which(!breaks %in% inner[[2L]]$at) + 1L)
  )
}

#' Fields with what `hide_quoted()` hid put back
#'
#' @param x Character vector of fields.
#' @inheritParams hide_quoted
#' @noRd
reveal_quoted <- function(x, separator, escaped) {
  marked <- which(startsWith(x, "\003"))
  text <- gsub(if (escaped) '\\"' else '""', '"', substring(x[marked], 2L), fixed = TRUE)
  replace(x, marked, chartr("\001\002", paste0(separator, "\n"), text))
}

#' Two stray quotes, such as ditto marks, make one field of all the rows between them
#'
#' @param hidden List from `hide_quoted()`.
#' @param size Integer: the fields in a row.
#' @noRd
warn_of_swallowed_lines <- function(hidden, size) {
  spans <- hidden$spans
  at <- which(spans$separators >= max(size - 1L, 1L) * spans$breaks)[1L]
  if (!is.na(at)) {
    warn(
      "quotes", "Lines {spans$line[at]} to {spans$line[at] + spans$breaks[at]} are read as one",
      "row, since a quote opens on the first and closes on the last. If they are rows, remove it."
    )
  }
}

#' The commonest number of fields, and in a tie the largest
#'
#' @param sizes Integer vector: the fields on each line, 0 if it is blank.
#' @noRd
usual_size <- function(sizes) {
  counts <- tabulate(sizes)
  if (any(counts > 0L)) max(which(counts == max(counts))) else 0L
}

#' The first separator that splits most lines alike
#'
#' @inheritParams text_cells
#' @noRd
choose_separator <- function(text) {
  opening <- paste0(opening_lines(text), "\n", collapse = "")
  quoted <- quoted_pattern("\t;,| ", escapes_quotes(opening, "\t;,| "))
  opening <- gsub(quoted, "x", opening, perl = TRUE)
  lines <- utils::head(strsplit(opening, "\n", fixed = TRUE)[[1L]], 300L)
  lines <- lines[grepl("[^[:space:],;|]", lines) & !grepl(aside_pattern, lines, perl = TRUE)]
  if (grepl("(?mi)^[^\\w\n]*(ch|history)\"? *$", substr(text, 1L, 1e4), perl = TRUE)) {
    return("\t")
  }
  sizes <- lapply(setNames(nm = c("\t", ";", ",", "|", " ")), function(separator) {
    if (separator == " ") lines <- gsub("[ \t]+", " ", trimws(lines))
    nchar(lines) - nchar(gsub(separator, "", lines, fixed = TRUE)) + 1L
  })
  usual <- vapply(sizes, usual_size, 0L)
  agreement <- mapply(function(x, usual) if (usual > 1L) mean(x == usual) else 0, sizes, usual)
  # Decimal commas cannot make twice as many fields as there are, but a remark may hold a semicolon.
  agreement[2L * usual < max(usual[-5L][agreement[-5L] >= 0.5], 0L)] <- 0
  # Spaces also stand inside histories and labels, so they separate only if nothing else does.
  if (max(agreement[-5L]) >= 0.5) agreement[" "] <- 0
  if (max(agreement) == 0) "\t" else names(agreement)[agreement >= max(agreement) - 0.15][1L]
}

# A comment, or the line by which a spreadsheet is told the separator.
aside_pattern <- "^\\s*(#|/\\*|(?i)\"?sep=)"
