# A captures object is a data frame with `ch` and `freq`, and the attributes `times` and `coding`.

#' @param table Named list of columns, with `ch`.
#' @param times Numeric vector or NULL.
#' @param coding String or NULL.
#' @noRd
new_captures <- function(table, times = NULL, coding = NULL) {
  table$freq <- table[["freq"]] %||% rep(1, length(table$ch))
  if (is.numeric(table$freq)) table$freq <- as.numeric(table$freq)
  structure(
    as_table(table[c("ch", "freq", setdiff(names(table), c("ch", "freq")))]),
    times = if (is.numeric(times)) as.numeric(times) else times, coding = coding,
    class = c("captures", "data.frame")
  )
}

#' Refuse what no model could read
#'
#' @param captures A `captures` object.
#' @param where Function that names some rows.
#' @noRd
check_captures <- function(captures, where) {
  ch <- captures$ch
  refuse <- function(bad, problem, kind = "history") {
    if (any(bad)) abort(kind, "{where(which(bad))}: {problem}")
  }
  refuse(is.na(ch) | !nzchar(ch), "the history is missing.")
  freq <- if (is.numeric(captures$freq)) captures$freq else NA
  refuse(!is.finite(rep_len(freq, length(ch))), "the count is missing, or is not a number.", "data")
  strange <- grepl("[^0-9A-Za-z.?]", ch, perl = TRUE, useBytes = TRUE)
  refuse(
    strange,
    paste0(
      "\"", iconv(ch[strange][1L], "UTF-8", "ASCII", "?"), "\" holds a character that is no code."
    )
  )
  size <- nchar(ch, "bytes")
  usual <- which.max(tabulate(size))
  stripped <- any(size != usual) && !any(startsWith(ch, "0")) && !any(grepl("[^0-9]", ch))
  refuse(size != if (stripped) max(size) else usual, if (stripped) {
    paste(
      "the history is short, as if a spreadsheet had removed its leading zeros.",
      "Give `occasions` to restore them."
    )
  } else {
    paste("the history is not", usual, "characters long, as the others are.")
  })
  pairs <- any(attr(captures, "coding") %in% c("LD", "tags"))
  check_occasions(
    usual / if (pairs || usual %% 2L == 0L && is.null(attr(captures, "coding"))) 2L else 1L
  )
  refuse(rep(usual < 2L, length(ch)), "the history has one character. Remove any spaces inside it.")
  refuse(
    freq != 0 & !grepl("[^0.]", ch, perl = TRUE),
    "the history has no capture. Occupancy data have such rows, but marked animals do not."
  )
  times <- attr(captures, "times")
  if (!is.null(times)) {
    pairs <- pairs || (is.null(attr(captures, "coding")) && length(times) %in% (usual / 2 + 0:1))
    timing(
      times, if (pairs) usual %/% 2L else usual,
      1L + (pairs || any(attr(captures, "coding") == "barker"))
    )
  }
  warn_of_spellings(captures)
  captures
}

#' @inheritParams check_captures
#' @noRd
warn_of_spellings <- function(captures) {
  for (name in setdiff(names(Filter(is.character, captures)), c("ch", "id", "label"))) {
    values <- unique(captures[[name]])
    plain <- tolower(trimws(iconv(values, "UTF-8", "UTF-8", "?")))
    alike <- values[plain %in% plain[duplicated(plain)]]
    if (length(alike) > 0L) {
      warn(
        "spelling",
        "`{name}` has the values {listing(alike, quote = '\"')}, which will be different groups."
      )
    }
  }
}

#' Refuse data whose stated coding a model does not read
#'
#' @param data Anything.
#' @param accepted Character vector of codings.
#' @noRd
check_coding <- function(data, accepted) {
  coding <- attr(data, "coding")
  if (!is.null(coding) && !coding %in% accepted) {
    fitters <- c(
      "fit_cjs", "fit_barker", "fit_barker", "fit_tagloss", "fit_collar", "fit_multistate"
    )
    abort(
      "coding",
      "These histories are in the coding \"{coding}\", which is for",
      "`{fitters[codings == coding]}()`."
    )
  }
  data
}

#' @export
`[.captures` <- function(x, ...) keep_attributes(NextMethod(), x, "ch")

#' Summarise capture data
#'
#' Shows what was read: the animals, occasions, groups and losses on capture, and for each occasion
#' the statistics of [squirrel] and any sightings and recoveries.
#'
#' @param object,x A `captures` object.
#' @param n A whole number of rows to print.
#' @param ... Not used.
#' @return A list with `animals`, `occasions`, `losses`, the `coding` in which the histories were
#'   read, the animals in each of the `groups`, and the `statistics`.
#' @examples
#' summary(as_captures(data.frame(ch = c("1101", "0110", "1010"), freq = c(4, -1, 6))))
#' @export
summary.captures <- function(object, ...) {
  animals <- abs(object$freq)
  coding <- attr(object, "coding") %||% likely_coding(object)
  study <- tryCatch(study_in_coding(object, coding), recapture_error = identity)
  readable <- !inherits(study, "error")
  grouping <- group_columns(
    list(covariates = as.list(object)[setdiff(names(object), c("ch", "freq"))])
  )
  structure(
    list(
      animals = sum(animals), occasions = if (readable) study$occasions else NA_integer_,
      coding = coding,
      losses = sum(
        if (readable) study$records$count * study$records$lost else animals[object$freq < 0]
      ),
      groups = lapply(as.list(object)[grouping], function(x) {
        c(tapply(animals, x, sum, default = 0))
      }),
      covariates = setdiff(names(object), c("ch", "freq", grouping)),
      statistics = if (readable) occasion_statistics(study, coding),
      problem = if (!readable) conditionMessage(study)
    ),
    class = "summary.captures"
  )
}

#' @inheritParams check_captures
#' @noRd
likely_coding <- function(captures) {
  ch <- unique(captures$ch)
  has <- function(pattern) any(grepl(pattern, ch, perl = TRUE))
  if (!has("[^01. ]")) {
    return(
      if (length(attr(captures, "times")) %in% (nchar(ch[1L]) / 2 + 0:1) && nchar(ch[1L]) > 2L) {
        "LD"
      } else {
        "captures"
      }
    )
  }
  for (coding in c("LD", "collar", if (has("[56]")) "barker")) {
    if (!inherits(
      tryCatch(study_in_coding(captures, coding), recapture_error = identity), "error"
    )) {
      return(coding)
    }
  }
  "states"
}

#' @inheritParams check_captures
#' @param coding String.
#' @noRd
study_in_coding <- function(captures, coding) {
  as_study(captures, switch(coding,
    captures = decode_captures,
    barker = decode_barker_codes,
    tags = decode_tags,
    collar = decode_collars,
    function(histories) {
      letters <- if (any(grepl("[Uu]", histories$text))) {
        setdiff(
          intToUtf8(unique(c(histories$chars)), TRUE), c("0", ".", "?", 1:9)
        )
      }
      decode_states(histories, letters, NULL, if (coding == "LD") "LD")
    }
  ))
}

#' @param study A study.
#' @param coding String.
#' @noRd
occasion_statistics <- function(study, coding) {
  tally <- tally_study(study, if (coding == "collar") 1:2)
  reports <- if (coding == "collar") list(sighted = tally$seen)
  if (study$phases == 2L) {
    reports <- lapply(list(sighted = tally$seen, recovered = tally$dead), `[`, c(FALSE, TRUE))
    study$events <- study$events[c(FALSE, TRUE), , drop = FALSE]
    study$records[c("start", "stop")] <- lapply(study$records[c("start", "stop")], `%/%`, 2L)
    study[c("phases", "steps")] <- list(1L, study$occasions - 1L)
  }
  if (coding == "collar") study$events[study$events == as.raw(3L)] <- as.raw(0L)
  statistics <- statistics_of(study, rep(1L, length(study$records$count)))[[1L]]
  as_table(c(list(time = study$times), statistics, reports))
}

#' @export
print.summary.captures <- function(x, ...) {
  groups <- vapply(x$groups, function(counts) {
    listing(paste(names(counts), with_commas(counts)), 8L)
  }, "")
  cat(wrapped(c(
    paste0(
      with_commas(x$animals), " animals",
      if (!is.na(x$occasions)) paste(" over", x$occasions, "occasions"),
      ", read in the coding \"", x$coding, "\"; ", with_commas(x$losses), " lost on capture"
    ),
    sprintf("%s: %s", names(groups), groups),
    if (length(x$covariates) > 0L) paste("Other columns:", listing(x$covariates, 8L)), x$problem
  )), sep = "\n")
  if (!is.null(x$statistics)) {
    cat("\n")
    print(x$statistics, row.names = FALSE)
    cat(
      wrapped(paste(
        "n caught, m of them marked, R released, r of those caught again,",
        "z missed but caught before and after."
      )),
      sep = "\n"
    )
  }
  invisible(x)
}

#' @rdname summary.captures
#' @export
print.captures <- function(x, n = 10, ...) {
  times <- attr(x, "times")
  cat(
    "Captures of ", with_noun(sum(abs(x[["freq"]] %||% rep(1, nrow(x)))), "animal"), " in ",
    with_noun(nrow(x), "row"),
    if (!is.null(times)) paste0(", times ", signif(times[1L], 7L), " to ", signif(max(times), 7L)),
    if (!is.null(attr(x, "coding"))) paste0(", coding \"", attr(x, "coding"), "\""), "\n",
    sep = ""
  )
  print(utils::head(structure(x, class = "data.frame"), n), ...)
  if (nrow(x) > n) cat("... and", with_commas(nrow(x) - n), "more rows\n")
  invisible(x)
}
