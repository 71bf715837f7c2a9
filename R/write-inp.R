#' Write a MARK input file
#'
#' Writes histories as MARK reads them, so that [read_captures()] gives the same data back.
#'
#' Columns of labels become groups, numeric columns covariates, and `id` and `label` a comment on
#' each line. Comments at the top record their names, the times and the coding. Characters that
#' could end a comment are written as `%2A` and the like. Barker's codes become `LD` pairs.
#'
#' @param data A `captures` object, or anything that [as_captures()] takes.
#' @param file A string: the path. An existing file is replaced only once the new one is complete.
#' @return `file`, invisibly.
#' @examples
#' birds <- data.frame(ch = c("1101", "0110"), sex = c("male", "female"), weight = c(31.5, 28))
#' path <- write_inp(birds, tempfile(fileext = ".inp"))
#' writeLines(readLines(path))
#' @export
write_inp <- function(data, file) {
  if (!is.character(file) || length(file) != 1L || !dir.exists(dirname(file)) || dir.exists(file)) {
    abort("argument", "`file` must be one path in a folder that exists.")
  }
  data <- in_mark_coding(as_captures(data))
  columns <- as.list(data)[setdiff(names(data), c("ch", "freq"))]
  labels <- intersect(c("id", "label"), names(columns))
  numeric <- setdiff(names(Filter(is.numeric, columns)), c(labels, "group"))
  grouping <- setdiff(names(columns), c(labels, numeric))
  for (name in c(numeric, grouping)) {
    missing <- which(is.na(columns[[name]]) | is.infinite(columns[[name]]))
    if (length(missing) > 0L) {
      abort("data", "{numbered(missing)}: `{name}` is missing, which MARK cannot read.")
    }
  }
  order <- sorting(columns[grouping], nrow(data))
  group <- replace(integer(nrow(data)), order, row_ids(take(columns[grouping], order), nrow(data)))
  if (max(group) > 500L) {
    abort(
      "data",
      "{in_code(grouping)} would make {max(group)} groups. Name a column of identifiers `id`."
    )
  }
  counts <- paste0(
    strrep("0 ", group - 1L), exact_text(data$freq), strrep(" 0", max(group) - group)
  )
  comment <- if (length(labels) > 0L) {
    list(paste("/*", do.call(paste, c(unname(lapply(columns[labels], escape)), sep = "|")), "*/"))
  }
  records <- do.call(
    paste, c(comment, list(data$ch, counts), unname(lapply(columns[numeric], exact_text)))
  )
  layout <- c(
    list(labels = labels, covariates = numeric, coding = attr(data, "coding")),
    if (!is.null(attr(data, "times"))) list(times = exact_text(attr(data, "times"))),
    setNames(
      take(columns[grouping], match(seq_len(max(group)), group)),
      sprintf("group %s", escape(grouping))
    )
  )
  layout <- layout[lengths(layout) > 0L]
  heading <- c(
    sprintf("/* groups=%d, individual covariates=%d */", max(group), length(numeric)),
    sprintf("/* recapture 1 %s: %s */", names(layout), vapply(layout, function(x) {
      paste(escape(x), collapse = "|")
    }, ""))
  )
  draft <- tempfile(tmpdir = dirname(file))
  on.exit(unlink(draft))
  written <- tryCatch(
    is.null(writeLines(c(heading, paste0(records, ";")), draft, useBytes = TRUE)) &&
      file.rename(draft, file),
    condition = function(e) FALSE
  )
  if (!written) abort("file", "\"{file}\" cannot be written.")
  invisible(file)
}

#' @param data A `captures` object.
#' @noRd
in_mark_coding <- function(data) {
  if (!identical(attr(data, "coding"), "barker")) {
    return(data)
  }
  histories <- split_histories(data$ch, data$freq)
  decoded <- decode_barker_codes(histories)
  data$ch <- encode_histories(decoded$codes, c("0", "1"), 2L, decoded$dots)[histories$index]
  data$freq <- ifelse(decoded$lost[histories$index], -abs(data$freq), data$freq)
  `attr<-`(data, "coding", "LD")
}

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

#' What `write_inp()` recorded at the top of a file
#'
#' @param heading Character vector of comments.
#' @noRd
stored_layout <- function(heading) {
  entries <- grep("^recapture 1 [^:]+: ?", heading, value = TRUE)
  values <- lapply(
    strsplit(paste0(sub("^[^:]+: ?", "", entries), "|"), "|", fixed = TRUE), unescape
  )
  keys <- sub("^recapture 1 ([^:]+):.*", "\\1", entries)
  grouping <- startsWith(keys, "group ")
  layout <- setNames(values[seq_along(keys)], keys)[!grouping]
  if (!is.null(layout$times)) layout$times <- suppressWarnings(as.numeric(layout$times))
  if (any(grouping)) {
    groups <- lapply(values[grouping], function(x) {
      if (all(x %in% c("TRUE", "FALSE"))) as.logical(x) else x
    })
    layout$groups <- setNames(groups, unescape(substring(keys[grouping], 7L)))
  }
  layout
}
