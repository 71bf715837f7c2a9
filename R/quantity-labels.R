# Names for the rows of a table of estimates, and such tables joined.

estimate_columns <- c("estimate", "se", "lower", "upper", "status")

#' @param tables Named list of data frames from `estimates()`.
#' @param label String: the column for their names.
#' @noRd
stack_estimates <- function(tables, label = "parameter") {
  table <- stack_tables(Map(function(name, table) {
    c(setNames(list(rep(name, nrow(table))), label), table)
  }, names(tables), tables))
  table[c(setdiff(names(table), estimate_columns), intersect(estimate_columns, names(table)))]
}

#' Each row's variables in brief, such as "female, 1988"
#'
#' @param table Data frame from `estimates()`.
#' @noRd
brief_labels <- function(table) {
  frame <- labels_for_times(as.list(table)[setdiff(names(table), estimate_columns)])
  if (length(frame) == 0L || nrow(table) == 0L) {
    return(character(nrow(table)))
  }
  parts <- Map(function(name, x) {
    if (name == "to") {
      return(paste("to", x))
    }
    bare <- name == "time" || !name %in% timed_columns && (is.factor(x) || is.character(x))
    if (bare) as.character(x) else paste0(name, "=", if (is.double(x)) signif(x, 4L) else x)
  }, names(frame), frame)
  gsub(", to ", " to ", do.call(paste, c(unname(parts), sep = ", ")), fixed = TRUE)
}

#' Each row's name, such as "phi[female, 1988]"
#'
#' @param name String.
#' @inheritParams brief_labels
#' @noRd
row_names <- function(name, table) {
  labels <- brief_labels(table)
  ifelse(nzchar(labels), paste0(name, "[", labels, "]"), name)
}

#' Names that scripts index by, which keep to the times whatever the occasions' labels are
#'
#' @inheritParams row_names
#' @noRd
row_keys <- function(name, table) {
  row_names(name, table[setdiff(names(table), label_column(labelled_columns(table)))])
}
