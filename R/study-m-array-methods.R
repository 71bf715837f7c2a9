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

#' @rdname print.m_array
#' @export
as.matrix.m_array <- function(x, ...) {
  warn_of_dots(...)
  local_number_format()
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
