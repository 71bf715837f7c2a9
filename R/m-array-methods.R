#' Keep a table's attributes through `[`
#'
#' @param result What `[` gave.
#' @param x The original.
#' @param needed Character vector: the columns without which it is a plain data frame.
#' @noRd
keep_attributes <- function(result, x, needed) {
  if (!is.data.frame(result)) {
    return(result)
  }
  if (!all(needed %in% names(result))) {
    return(structure(result, class = "data.frame"))
  }
  for (name in setdiff(names(attributes(x)), c("names", "row.names"))) {
    attr(result, name) <- attr(x, name)
  }
  result
}

#' @export
`[.m_array` <- function(x, ...) keep_attributes(NextMethod(), x, array_columns[-5L])

#' @export
rbind.m_array <- function(..., deparse.level = 1) { # nolint: object_name_linter.
  arrays <- list(...)
  first <- arrays[[1L]]
  alike <- vapply(arrays, function(x) {
    setequal(names(x), names(first)) && isTRUE(all.equal(attr(x, "times"), attr(first, "times")))
  }, NA)
  if (!all(alike)) abort("data", "M-arrays can be joined only if their times and classes agree.")
  rows <- lapply(setNames(nm = names(first)), function(name) {
    parts <- lapply(arrays, `[[`, name)
    do.call(if (is.matrix(parts[[1L]])) rbind else c, parts)
  })
  new_m_array(rows, calendar_of(first), attr(first, "max_age"), attr(first, "unsampled"))
}

#' Print an m-array, or take its counts
#'
#' @param x An `m_array`.
#' @param by A character vector: the classes to print apart. By default the groups, with ages and
#'   cohorts added together.
#' @param ... Not used.
#' @return `print()` returns `x`. `as.matrix()` gives a matrix with a row for each release, summed
#'   over classes, and columns for the number released, the next encounters and those never met.
#' @examples
#' print(subset(trout, sex == "female"), by = "newly_marked")
#' as.matrix(shelduck)
#' @export
print.m_array <- function(x, by = NULL, ...) {
  classes <- setdiff(names(x), array_columns)
  unknown <- setdiff(by, classes)
  if (length(unknown) > 0L) abort("argument", "The array has no class {in_code(unknown, 'or')}.")
  by <- by %||% setdiff(classes, c(design_variables, "age_at_marking"))
  cat(
    "M-array: when released animals are next caught", if (!is.null(x$sighted)) " or reported", "\n",
    sep = ""
  )
  ids <- row_ids(as.list(x)[by], nrow(x))
  for (id in unique(ids)) {
    label <- row_labels(take(as.list(x)[by], match(id, ids)), 1L)
    cat("\n", label, if (nzchar(label)) "\n", sep = "")
    cat(format_m_array(as.matrix(x[ids == id, ]), calendar_of(x)), sep = "\n")
  }
  pooled <- setdiff(classes, c(by, "release", "caught_last"))
  if (length(pooled) > 0L) cat("\nSummed over ", listing(pooled), "; see `by`.\n", sep = "")
  invisible(x)
}

#' @rdname print.m_array
#' @export
as.matrix.m_array <- function(x, ...) {
  times <- colnames(x$recaptured)
  counts <- cbind(x$released, x$recaptured[, -1L, drop = FALSE], x$sighted)
  counts <- cbind(counts, x$released - rowSums(counts[, -1L, drop = FALSE]))
  colnames(counts) <- c(
    "released", paste("caught", times[-1L]), if (!is.null(x$sighted)) paste("reported", times),
    "never"
  )
  order <- sorting(list(x$after, x$time))
  labels <- paste0(x$time, ifelse(x$after == "sighting", " sighting", ""))
  rowsum(counts[order, , drop = FALSE], labels[order], reorder = FALSE)
}

#' @param counts Matrix from `as.matrix.m_array()`.
#' @param calendar A calendar.
#' @return Character vector of lines.
#' @noRd
format_m_array <- function(counts, calendar) {
  kind <- sub(" .*", "", colnames(counts))
  time <- suppressWarnings(as.numeric(sub(".* ", "", colnames(counts))))
  on_sighting <- grepl("sighting", rownames(counts))
  released <- as.numeric(sub(" .*", "", rownames(counts)))
  cells <- format(round(counts, 1L), trim = TRUE, drop0trailing = TRUE, scientific = FALSE)
  early <- outer(released, time, ">") | outer(released, time, "==") & outer(
    on_sighting, kind == "caught", "|"
  )
  cells[early & !is.na(early)] <- ""
  # Trailing occasions with no capture are those of sightings alone.
  last <- max(0, time[kind == "caught" & colSums(counts) > 0])
  shown <- !(kind == "caught" & time > last & any(kind == "reported"))
  label <- function(time) occasion_labels(calendar)[match_occasions(time, calendar)]
  header <- rbind(
    ifelse(duplicated(kind) | is.na(time), "", kind), ifelse(is.na(time), kind, label(time))
  )
  columns <- rbind(header, cells)[, shown, drop = FALSE]
  columns <- apply(columns, 2L, format, justify = "right")
  labels <- format(c("", "", paste0(label(released), ifelse(on_sighting, " after sighting", ""))))
  sub(" +$", "", paste(labels, apply(columns, 1L, paste, collapse = " ")))
}
