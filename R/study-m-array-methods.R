#' @export
`[.m_array` <- function(x, ...) keep_attributes(NextMethod(), x, array_columns[-5L])

#' @export
rbind.m_array <- function(..., deparse.level = 1) { # nolint: object_name_linter.
  arrays <- list(...)
  first <- arrays[[1L]]
  alike <- vapply(arrays, function(x) {
    same <- function(name) isTRUE(all.equal(attr(x, name), attr(first, name)))
    setequal(names(x), names(first)) && same("times") && same("state_names")
  }, NA)
  if (!all(alike)) abort("data", "M-arrays can be joined only if their times and classes agree.")
  rows <- lapply(setNames(nm = names(first)), function(name) {
    parts <- lapply(arrays, `[[`, name)
    do.call(if (is.matrix(parts[[1L]])) rbind else c, parts)
  })
  new_m_array(
    rows, calendar_of(first), attr(first, "max_age"), attr(first, "unsampled"),
    attr(first, "state_names")
  )
}

#' @rdname print.m_array
#' @export
as.matrix.m_array <- function(x, ...) {
  warn_of_dots(...)
  local_number_format()
  array_counts(x)$counts
}

#' An m-array's counts, summed over its classes
#'
#' @param x An `m_array`.
#' @return List: the matrix of `counts`; a frame of each row's `after`, `time` and any `state`; and
#'   one of each column's `kind`, `time` and any `state`.
#' @noRd
array_counts <- function(x) {
  states <- attr(x, "state_names")
  width <- max(length(states), 1L)
  times <- attr(x, "times")[seq_len(ncol(x$recaptured) / width)]
  counts <- cbind(x$released, x$recaptured[, -seq_len(width), drop = FALSE], x$sighted)
  counts <- cbind(counts, x$released - rowSums(counts[, -1L, drop = FALSE]))
  later <- rep(times[-1L], each = width)
  columns <- as.list(stack_tables(list(
    list(kind = "released"),
    c(
      list(kind = rep("caught", length(later)), time = later),
      if (!is.null(states)) list(state = rep_len(states, length(later)))
    ),
    if (!is.null(x$sighted)) list(kind = rep("reported", length(times)), time = times),
    list(kind = "never")
  )))
  rows <- as.list(x)[c("after", "time", if (!is.null(states)) "state")]
  order <- sorting(rows)
  ids <- row_ids(take(rows, order))
  rows <- take(rows, order[first_of(ids)])
  counts <- rowsum(counts[order, , drop = FALSE], ids)
  sighted <- ifelse(rows$after == "sighting", "sighting", NA)
  rownames(counts) <- spaced_words(rows$time, rows$state, sighted)
  colnames(counts) <- do.call(spaced_words, columns)
  list(counts = counts, rows = rows, columns = columns)
}

#' The columns of an m-array that describe its animals
#'
#' @inheritParams array_counts
#' @noRd
array_classes <- function(x) {
  setdiff(names(x), c(array_columns, if (!is.null(attr(x, "state_names"))) "state"))
}

#' @inheritParams array_counts
#' @noRd
array_groups <- function(x) setdiff(array_classes(x), c(design_variables, "age_at_marking"))
