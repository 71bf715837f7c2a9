# Printing an m-array.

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
  warn_of_dots(...)
  local_number_format()
  classes <- array_classes(x)
  unknown <- setdiff(by, classes)
  if (length(unknown) > 0L) abort("argument", "The array has no class {in_code(unknown, 'or')}.")
  by <- by %||% array_groups(x)
  cat(
    "M-array: when released animals are next caught", if (!is.null(x$sighted)) " or reported", "\n",
    sep = ""
  )
  ids <- row_ids(as.list(x)[by], nrow(x))
  for (id in unique(ids)) {
    label <- row_labels(take(as.list(x)[by], match(id, ids)), 1L)
    cat("\n", label, if (nzchar(label)) "\n", sep = "")
    cat(format_m_array(array_counts(x[ids == id, ]), calendar_of(x)), sep = "\n")
  }
  pooled <- setdiff(classes, c(by, "release", "caught_last"))
  if (length(pooled) > 0L) cat("\nSummed over ", listing(pooled), "; see `by`.\n", sep = "")
  invisible(x)
}

#' @param array List from `array_counts()`.
#' @param calendar A calendar.
#' @return Character vector of lines.
#' @noRd
format_m_array <- function(array, calendar) {
  counts <- array$counts
  kind <- array$columns$kind
  time <- array$columns$time
  state <- array$columns$state
  on_sighting <- array$rows$after == "sighting"
  released <- array$rows$time
  cells <- format(round(counts, 1L), trim = TRUE, drop0trailing = TRUE, scientific = FALSE)
  early <- outer(released, time, ">") | outer(released, time, "==") & outer(
    on_sighting, kind == "caught", "|"
  )
  cells[early & !is.na(early)] <- ""
  # Trailing occasions with no capture are those of sightings alone.
  last <- max(0, time[kind == "caught" & colSums(counts) > 0])
  shown <- !(kind == "caught" & time > last & any(kind == "reported"))
  label <- function(time) occasion_labels(calendar)[match_occasions(time, calendar)]
  again <- duplicated(paste(kind, time))
  header <- rbind(
    ifelse(duplicated(kind) | is.na(time), "", kind),
    ifelse(is.na(time), kind, ifelse(again, "", label(time))),
    if (!is.null(state)) ifelse(is.na(state), "", state)
  )
  columns <- rbind(header, cells)[, shown, drop = FALSE]
  columns <- apply(columns, 2L, format, justify = "right")
  after <- ifelse(on_sighting, "after sighting", NA)
  labels <- spaced_words(label(released), array$rows$state, after)
  labels <- format(c(character(nrow(header)), labels))
  sub(" +$", "", paste(labels, apply(columns, 1L, paste, collapse = " ")))
}
