# MARK input files. src/inp_scanner.h finds the records; this file says what they mean.

#' @param text String.
#' @param forced Logical: did the user say that this is a MARK file?
#' @inheritParams read_captures
#' @return A data frame with the attribute `lines`, and perhaps a calendar, `coding` and `notes`.
#' @noRd
read_inp <- function(text, groups, covariates, decimal, forced) {
  stated <- mark_statements(text)
  type <- mark_data_type(stated$type)
  text <- stated$text
  file <- scan_inp(charToRaw(text), decimal %||% ".")
  commas <- grep("^-?[0-9]+,[0-9]+$", file$stranger[nzchar(file$stranger)], value = TRUE)
  if (is.null(decimal) && !all(grepl(thousands_pattern(","), commas))) {
    file <- scan_inp(charToRaw(text), ",")
  }
  if (file$unclosed_comment > 0L) {
    abort("file", "Line {file$unclosed_comment}: a comment is never closed with */.")
  }
  if (length(file$first) == 0L) abort("file", "The file has no records, only comments.")
  swallowing <- grep("(?s);.*\n.*/\\*", file$comments, perl = TRUE, value = TRUE)[1L]
  if (!is.na(swallowing)) {
    warn(
      "comment", "The comment that begins \"{strtrim(swallowing, 20)}\" runs on over a record and",
      "into another comment. If that record should count, close the comment with */."
    )
  }
  heading <- file$comments[file$commented == 0L]
  remarks <- heading[!is_stored_entry(heading)]
  refuse_other_layouts(file, if (!forced) remarks)
  if (file$unclosed_record) {
    abort("file", "Line {max(file$line)}: the last record has no semicolon. Is the file complete?")
  }
  stored <- stored_layout(heading)
  groups <- group_table(groups %||% stored$groups %||% stated$groups)
  calendar <- stored$calendar %||%
    new_calendar(if (length(stated$intervals) > 0L) cumsum(c(1, stated$intervals)))
  if (tolower(file$first[1L]) == "recovery") {
    table <- with_calendar(read_recovery_matrices(file, groups, text), calendar)
    return(structure(table, notes = type$note))
  }
  check_announced(stated, file, type$coding)
  numbers <- record_numbers(file, may_be_nests = is.null(stated$type) && length(stored) == 0L)
  covariates <- covariates %||% stored$covariates %||% stated$covariates
  counted <- count_columns(numbers, groups, covariates, remarks, file$line)
  division <- if (ncol(numbers) > 1L && length(stored) == 0L && is.null(groups)) {
    sentence(
      "After each history come {counted} count{?s} (`groups`) and {ncol(numbers) - counted}",
      "covariate{?s}."
    )
  }
  covariates <- covariates %||% sprintf("covariate%d", seq_len(ncol(numbers) - counted))
  groups <- groups %||% group_table(counted)

  counts <- t(numbers[, seq_len(counted), drop = FALSE])
  if (anyNA(counts)) {
    abort("file", "Line {file$line[which(is.na(colSums(counts)))[1]]}: a count is missing.")
  }
  kept <- counts != 0
  kept[1L, colSums(kept) == 0L] <- TRUE
  at <- which(kept) - 1L
  record <- at %/% counted + 1L
  values <- lapply(counted + seq_along(covariates), function(j) {
    replace(numbers[, j], is.na(numbers[, j]), NA)
  })
  columns <- c(
    list(ch = file$first[record], freq = counts[at + 1L]), take(groups, at %% counted + 1L),
    take(c(setNames(values, covariates), record_labels(file, stored$labels)), record)
  )
  # Twice as many characters as the heading has occasions can only be pairs.
  pairs <- grepl(
    sprintf("(?i)\\boccasions *= *%g\\b", nchar(file$first[1L]) / 2), heading,
    perl = TRUE
  )
  structure(
    with_calendar(as_table(columns), calendar),
    lines = file$line[record], coding = stored$coding %||% type$coding %||% if (any(pairs)) "LD",
    notes = c(type$note, division)
  )
}

#' @param file List from `scan_inp()`.
#' @param heading Character vector: the comments above the first record.
#' @noRd
refuse_other_layouts <- function(file, heading) {
  words <- which(nzchar(file$stranger))
  phrases <- tolower(paste(file$first[words], file$stranger[words]))
  others <- c("nest survival" = "nest survival data", "known fate" = "a known-fate summary")
  found <- match(phrases, names(others))
  first <- which(!is.na(found))[1L]
  if (!is.na(first)) {
    abort(
      "file",
      "Line {file$line[words[first]]} begins {others[found[first]]}, for which",
      "recapture has no model."
    )
  }
  heading <- tolower(paste(heading, collapse = " "))
  for (kind in c("occupancy", "chick survival")) {
    if (grepl(kind, heading, fixed = TRUE)) {
      abort(
        "file", "The heading says that these are {kind} data, for which recapture has no model.",
        "If they are histories of marked animals, give `format = \"inp\"`."
      )
    }
  }
  if (grepl("robust design", heading, fixed = TRUE)) {
    warn(
      "layout",
      "This is a robust design. Join each primary period into one occasion before fitting."
    )
  }
}

#' @inheritParams refuse_other_layouts
#' @param records Integer vector: those that must hold only numbers.
#' @noRd
check_numbers <- function(file, records = seq_along(file$first)) {
  bad <- records[nzchar(file$stranger[records])][1L]
  if (!is.na(bad)) {
    comma <- grepl(",", file$stranger[bad], fixed = TRUE)
    hint <- if (comma) {
      "Give `decimal = \",\"` if that is a decimal comma."
    } else {
      "Put text in a /* comment */, and end each record with a semicolon."
    }
    abort(
      "file", "Line {file$line[bad]}: \"{strtrim(file$stranger[bad], 40)}\" is not a number. {hint}"
    )
  }
}

#' @inheritParams refuse_other_layouts
#' @param may_be_nests Logical: does nothing say what kind of data these are?
#' @return Matrix with a row for each record.
#' @noRd
record_numbers <- function(file, may_be_nests) {
  check_numbers(file)
  usual <- which.max(tabulate(file$size + 1L)) - 1L
  odd <- which(file$size != usual | usual == 0L)[1L]
  if (!is.na(odd)) {
    abort(
      "file", "Line {file$line[odd]} has {file$size[odd]} number{?s} after its history, where",
      "{max(usual, 1)} {?is/are} expected. Is a count or a semicolon missing?"
    )
  }
  numbers <- matrix(file$numbers, ncol = usual, byrow = TRUE)
  days <- if (usual >= 4L && may_be_nests) suppressWarnings(as.numeric(file$first))
  if (isTRUE(all(days <= numbers[, 1L] & numbers[, 1L] <= numbers[, min(2L, usual)])) &&
    any(days > 1) &&
    !any(startsWith(file$first, "0"))) {
    abort(
      "file",
      "These look like nest survival data (days found, last alive and last checked), for which",
      "recapture has no model."
    )
  }
  numbers
}

#' The `groups` argument as a frame of factors with a row for each count column
#'
#' @inheritParams read_captures
#' @noRd
group_table <- function(groups) {
  if (is.null(groups)) {
    return(NULL)
  }
  if (is.numeric(groups) && length(groups) == 1L) {
    count <- check_number(groups, 1, 1e4, whole = TRUE)
    return(structure(
      if (count > 1L) list(group = factor(seq_len(count))) else list(),
      columns = count
    ))
  }
  if (!is.list(groups)) groups <- list(group = groups)
  named <- !is.null(names(groups)) && all(nzchar(names(groups)))
  if (!named || length(unique(lengths(groups))) != 1L || anyNA(unlist(groups)) ||
    length(groups[[1L]]) == 0L) {
    abort("argument", "Each element of `groups` needs a name, and one entry for each count column.")
  }
  columns <- lapply(groups, function(x) {
    if (is.factor(x) || is.logical(x)) x else factor(x, unique(x))
  })
  structure(columns, columns = length(groups[[1L]]))
}

#' How many of the numbers after a history are counts
#'
#' @param numbers Matrix from `record_numbers()`.
#' @param groups Frame from `group_table()`, or NULL.
#' @param covariates Character vector or NULL.
#' @inheritParams refuse_other_layouts
#' @param lines Integer vector, by record.
#' @noRd
count_columns <- function(numbers, groups, covariates, heading, lines) {
  total <- ncol(numbers)
  named <- is.character(covariates) && !anyNA(covariates) && !anyDuplicated(covariates)
  if (!is.null(covariates) && !named) {
    abort("argument", "`covariates` must be distinct names.")
  }
  filled <- !is.na(numbers) & numbers != 0
  first_filled <- max.col(filled, "first")
  whole <- colSums(is.na(numbers) | numbers != round(numbers)) == 0L
  given <- attr(groups, "columns") %||% if (!is.null(covariates)) total - length(covariates)
  if (!is.null(given)) {
    spare_count <- given >= 1L && whole[given + 1L] && any(first_filled > given)
    check_accounted_for(total, given, covariates, isTRUE(spare_count), lines)
    return(given)
  }
  needed <- max(first_filled)
  said <- stated_groups(heading)
  if (length(said) == 1L && said %in% needed:total) {
    return(said)
  }
  unclear <- needed < total && (whole[needed + 1L] || !all(whole[seq_len(needed)]))
  if (unclear || has_measurement(numbers[, seq_len(needed), drop = FALSE], whole)) {
    abort(
      "file",
      "Line {lines[1]} has {total} numbers after its history, and they could be counts of groups",
      "or covariates. Give `groups` (such as `groups = {total}`) or `covariates`."
    )
  }
  needed
}

#' @param total,given Integers: the numbers after a history, and how many are said to be counts.
#' @param spare_count Logical: does the next one look like a count too?
#' @inheritParams count_columns
#' @noRd
check_accounted_for <- function(total, given, covariates, spare_count, lines) {
  rest <- total - given
  explained <- if (is.null(covariates)) rest >= 0L && !spare_count else rest == length(covariates)
  if (given < 1L || !explained) {
    abort(
      "file",
      "Line {lines[1]} has {total} number{?s} after its history, which `groups` and `covariates`",
      "do not account for. Give a group for each count, and a name for each covariate."
    )
  }
}

#' The number of groups that a heading states, as in "groups=2" or "2 groups"
#'
#' @inheritParams refuse_other_layouts
#' @noRd
stated_groups <- function(heading) {
  pattern <- paste0(
    "(?i)\\bgroups\\s*=\\s*\\K\\d{1,4}|",
    "(?<![=\\d])(?<!= )\\b\\d{1,4}(?= +groups?\\b(?! *[=0-9]))"
  )
  unique(as.integer(unlist(regmatches(heading, gregexpr(pattern, heading, perl = TRUE)))))
}

#' @inheritParams refuse_other_layouts
#' @param names Character vector: the columns that `write_inp()` put into each label, or NULL.
#' @noRd
record_labels <- function(file, names) {
  n <- length(file$first)
  own <- file$commented >= 1L & file$commented <= n
  if (!any(own)) {
    return(list())
  }
  record <- file$commented[own]
  text <- file$comments[own]
  labels <- replace(rep(NA_character_, n), record, text)
  several <- record %in% record[duplicated(record)]
  # `write_inp()` cuts a long label into several comments.
  between <- if (is.null(names)) " " else ""
  joined <- vapply(split(text[several], record[several]), paste, "", collapse = between)
  labels[as.integer(names(joined))] <- joined
  if (is.null(names)) {
    return(list(label = labels))
  }
  parts <- data.table::tstrsplit(paste0(labels, "|"), "|", fixed = TRUE)
  setNames(lapply(parts[seq_along(names)], unescape), names)
}

#' Does a supposed count look like a covariate, which a row with no animal has drawn in?
#'
#' It does if it is the first to have fractions, or if it is large beside counts of single animals.
#'
#' @param counts Matrix.
#' @param whole Logical vector: which columns hold only whole numbers.
#' @noRd
has_measurement <- function(counts, whole) {
  any(vapply(seq_len(ncol(counts))[-1L], function(j) {
    animals <- rowSums(abs(counts[, seq_len(j - 1L), drop = FALSE]))
    beside <- counts[which(animals > 0), j]
    single <- all(animals <= 1, na.rm = TRUE) && length(beside) > 0L && !any(beside %in% 0)
    (whole[j - 1L] && !whole[j]) || (single && any(abs(beside) > 1, na.rm = TRUE))
  }, NA))
}
