# MARK input files. src/inp_scanner.h finds the records; this file says what they mean.

#' @param text String.
#' @param forced Logical: did the user say that this is a MARK file?
#' @inheritParams read_captures
#' @return A data frame with the attribute `lines`, and perhaps `times` and `coding`.
#' @noRd
read_inp <- function(text, groups, covariates, decimal, forced) {
  file <- scan_inp(charToRaw(text), decimal %||% ".")
  commas <- grep("^-?[0-9]+,[0-9]+$", file$stranger[nzchar(file$stranger)], value = TRUE)
  if (is.null(decimal) && !all(grepl(thousands_pattern(","), commas))) {
    file <- scan_inp(charToRaw(text), ",")
  }
  if (file$unclosed_comment > 0L) {
    abort("file", "Line {file$unclosed_comment}: a comment is never closed with */.")
  }
  if (length(file$first) == 0L) abort("file", "The file has no records, only comments.")
  heading <- file$comments[file$commented == 0L]
  refuse_other_layouts(file, if (!forced) heading)
  if (file$unclosed_record) {
    abort("file", "Line {max(file$line)}: the last record has no semicolon. Is the file complete?")
  }
  stored <- stored_layout(heading)
  groups <- group_table(groups %||% stored$groups)
  if (tolower(file$first[1L]) == "recovery") {
    return(read_recovery_matrices(file, groups))
  }
  numbers <- record_numbers(file)
  covariates <- covariates %||% stored$covariates
  counted <- count_columns(numbers, groups, covariates, heading, file$line)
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
  coding <- stored$coding %||% if (any(pairs)) "LD"
  structure(as_table(columns), lines = file$line[record], times = stored$times, coding = coding)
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
#' @return Matrix with a row for each record.
#' @noRd
record_numbers <- function(file) {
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
  days <- if (usual >= 4L) suppressWarnings(as.numeric(file$first))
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
  if (needed < total && (whole[needed + 1L] || !all(whole[seq_len(needed)]))) {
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
  joined <- vapply(split(text[several], record[several]), paste, "", collapse = " ")
  labels[as.integer(names(joined))] <- joined
  if (is.null(names)) {
    return(list(label = labels))
  }
  parts <- data.table::tstrsplit(paste0(labels, "|"), "|", fixed = TRUE)
  setNames(lapply(parts[seq_along(names)], unescape), names)
}

#' Triangles of recoveries, each above a row of the numbers released, as LD histories
#'
#' @inheritParams count_columns
#' @inheritParams refuse_other_layouts
#' @noRd
read_recovery_matrices <- function(file, groups) {
  heads <- which(tolower(file$first) == "recovery")
  body <- setdiff(seq_along(file$first), heads)
  check_numbers(file, body)
  ends <- cumsum(file$size)
  rows <- lapply(body, function(i) {
    c(
      suppressWarnings(as.numeric(file$first[i])),
      file$numbers[ends[i] - file$size[i] + seq_len(file$size[i])]
    )
  })
  block <- factor(findInterval(body, heads), seq_along(heads))
  tables <- Map(
    recovery_histories, split(rows, block), split(file$line[body], block), file$line[heads]
  )
  groups <- groups %||% group_table(length(heads))
  if (attr(groups, "columns") != length(heads)) {
    abort(
      "file",
      "The file has {length(heads)} recovery matri{?x/ces}, but `groups` names",
      "{attr(groups, 'columns')}."
    )
  }
  table <- stack_tables(tables)
  columns <- c(
    table[c("ch", "freq")], take(groups, rep(seq_along(tables), vapply(tables, nrow, 0L)))
  )
  structure(as_table(columns), lines = table$line, coding = "LD")
}

#' @param rows List of numeric vectors.
#' @param lines Integer vector.
#' @param head Integer: the line of the block's heading.
#' @noRd
recovery_histories <- function(rows, lines, head) {
  n <- length(rows) - 1L
  if (n < 1L || length(rows[[n + 1L]]) != n) {
    abort(
      "file",
      "The recovery matrix at line {head} must end with the number released for each of its rows."
    )
  }
  years <- length(rows[[1L]])
  check_occasions(years)
  released <- rows[[n + 1L]]
  stack_tables(lapply(seq_len(n), function(i) {
    row <- rows[[i]]
    # Some files fill the triangle out with zeros.
    if (length(row) == years && isTRUE(all(row[seq_len(i - 1L)] == 0))) row <- row[i:years]
    if (i > years || length(row) != years - i + 1L || !isTRUE(all(c(row, released[i]) >= 0))) {
      abort("file", "Line {lines[i]} should hold {years - i + 1} count{?s} of recoveries.")
    }
    if (sum(row) > released[i]) {
      abort(
        "file", "Line {lines[i]} has {sum(row)} recoveries of only {released[i]} animals released."
      )
    }
    codes <- matrix(0L, 2L * years, length(row) + 1L)
    codes[2L * i - 1L, ] <- 1L
    codes[cbind(2L * (i:years), seq_along(row))] <- 1L
    freq <- c(row, released[i] - sum(row))
    take(
      list(
        ch = encode_histories(codes, c("0", "1"), 2L), freq = freq,
        line = rep(lines[i], length(freq))
      ),
      freq > 0
    )
  }))
}
