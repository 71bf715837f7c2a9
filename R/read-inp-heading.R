# The comments in which `write_inp()` records what MARK's format has no place for.

#' The shortest text that reads back as the same number
#'
#' @param x Numeric vector.
#' @noRd
exact_text <- function(x) {
  text <- sprintf("%.15g", as.numeric(x))
  inexact <- as.numeric(text) != x
  replace(text, inexact, sprintf("%.17g", as.numeric(x[inexact])))
}

#' Percent-encode whatever could end a comment, a field or a line; "%" alone stands for NA
#'
#' @param x Vector.
#' @noRd
escape <- function(x) {
  x <- enc2utf8(as.character(x))
  risky <- which(grepl("[^A-Za-z0-9 _.=+-]|^ | $", x, perl = TRUE, useBytes = TRUE))
  x[risky] <- vapply(x[risky], utils::URLencode, "", reserved = TRUE, repeated = TRUE)
  replace(x, is.na(x), "%")
}

#' @param x Character vector from `escape()`.
#' @noRd
unescape <- function(x) {
  x[x %in% "%"] <- NA
  coded <- which(
    grepl("^([^%]|%(?!00)[0-9A-F]{2})*$", x, perl = TRUE) & grepl("%", x, fixed = TRUE)
  )
  x[coded] <- iconv(vapply(x[coded], utils::URLdecode, ""), "UTF-8", "UTF-8", "?")
  x
}

#' Escaped text as comments that each fit on one of MARK's lines
#'
#' @param text String.
#' @param opening String that begins each comment.
#' @noRd
as_comments <- function(text, opening = "") {
  size <- max(200L - nchar(opening), 20L)
  from <- seq.int(1L, max(nchar(text), 1L), by = size)
  # A comment loses the spaces at its ends.
  pieces <- gsub("^ | $", "%20", substring(text, from, from + size - 1L))
  paste0("/* ", opening, pieces, " */")
}

#' The heading that `stored_layout()` reads back
#'
#' @param entries Named list of vectors.
#' @noRd
stored_heading <- function(entries) {
  entries <- entries[lengths(entries) > 0L]
  unlist(use.names = FALSE, Map(function(key, x) {
    text <- paste(escape(if (is.double(x)) exact_text(x) else x), collapse = "|")
    as_comments(text, sprintf("recapture 2 %s: ", key))
  }, names(entries), entries))
}

#' Format 2 adds the calendar, and lets an entry run on in further comments with its key
#'
#' @param heading Character vector of comments.
#' @noRd
is_stored_entry <- function(heading) grepl("^recapture [12] [^:]+:", heading)

#' What `write_inp()` recorded at the top of a file
#'
#' @inheritParams is_stored_entry
#' @noRd
stored_layout <- function(heading) {
  entries <- heading[is_stored_entry(heading)]
  keys <- sub("^recapture . ([^:]+):.*", "\\1", entries)
  values <- lapply(split(sub("^[^:]+: ?", "", entries), factor(keys, unique(keys))), function(x) {
    unescape(strsplit(paste(c(x, "|"), collapse = ""), "|", fixed = TRUE)[[1L]])
  })
  grouping <- startsWith(as.character(names(values)), "group ")
  layout <- values[!grouping]
  numbers <- function(key) if (!is.null(layout[[key]])) suppressWarnings(as.numeric(layout[[key]]))
  if (any(c("times", "unit") %in% keys)) {
    layout$calendar <- new_calendar(
      numbers("times"), layout[["occasions"]], intersect(layout[["unit"]], names(days_in)),
      numbers("start"), numbers("end"), numbers("ages")
    )
  }
  if (any(grouping)) {
    groups <- lapply(values[grouping], function(x) {
      if (all(x %in% c("TRUE", "FALSE"))) as.logical(x) else x
    })
    layout$groups <- setNames(groups, unescape(substring(names(groups), 7L)))
  }
  layout
}
