# Names for the rows of a table of estimates, and such tables joined.

estimate_columns <- c("estimate", "se", "lower", "upper", "status")

# The variables whose values are a series, in the order in which they claim a plot's axis.
ordered_variables <- c(
  "time", "Time", "age", "Age", "tag_age", "Tag_age", "age_before", "release", "Release", "cohort",
  "Cohort", "occasion", "Occasion"
)

#' The columns of a frame that label a table's rows
#'
#' @param frame List of columns.
#' @param fit A `recapture_fit`.
#' @noRd
shown_variables <- function(frame, fit) {
  with_labels(frame[!names(frame) %in% private_columns], fit$study$calendar)
}

#' The columns of a table that come before its results, under the names that formulas know
#'
#' @param table Data frame from `estimates()`.
#' @noRd
variables_of <- function(table) {
  variables <- as.list(table)[seq_len(match("estimate", names(table), length(table) + 1L) - 1L)]
  moved <- names(variables) %in% paste0(estimate_columns, "_")
  setNames(variables, ifelse(moved, sub("_$", "", names(variables)), names(variables)))
}

#' Which rows of a table have profile limits
#'
#' @inheritParams variables_of
#' @noRd
was_profiled <- function(table) {
  method <- as.list(table)[match("status", names(table)) + 1L][[1L]]
  (method %||% character(nrow(table))) %in% "profile"
}

#' @param tables Named list of data frames from `estimates()`.
#' @param label String: the column for their names.
#' @noRd
stack_estimates <- function(tables, label = "parameter") {
  table <- stack_tables(unname(tables))
  first <- names(tables[[1L]])
  results <- first[match("estimate", first):length(first)]
  labels <- setNames(list(rep(names(tables), vapply(tables, nrow, 0L))), label)
  table <- beside(table[c(setdiff(names(table), results), results)], labels)
  table[c(label, setdiff(names(table), label))]
}

#' Each row's variables in brief, such as "female, 1988"
#'
#' @param table Data frame from `estimates()`.
#' @noRd
brief_labels <- function(table) {
  frame <- labels_for_times(variables_of(table))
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

# What the logical variables of the designs say when they are FALSE and when TRUE.
logical_words <- list(
  newly_marked = c("marked earlier", "newly marked"),
  caught_last = c("missed last time", "caught last time"),
  caught_before = c("not caught before", "caught before"),
  other_lost = c("other tag kept", "other tag lost")
)

#' Each row's variables as a reader would say them, such as "female, newly marked, age 2"
#'
#' @param variables Frame from `labels_for_times()`.
#' @param n Integer: its length.
#' @noRd
word_labels <- function(variables, n) {
  parts <- Map(function(name, x) {
    if (is.logical(x)) {
      return((logical_words[[name]] %||% paste0(name, c(": no", ": yes")))[x + 1L])
    }
    text <- paste0(label_prefix(name, x), if (is.numeric(x)) brief_number(x) else x)
    ifelse(is.na(x), paste("no", name), text)
  }, names(variables), variables)
  Reduce(joined_labels, parts, character(n))
}

#' What goes before a variable's values, unless they speak for themselves
#'
#' @param name String.
#' @param x Vector.
#' @noRd
label_prefix <- function(name, x) {
  named <- is.numeric(x) || name %in% c(ordered_variables, "to", "tag") ||
    !anyNA(as_numbers(x)) && !name %in% c("state", "previous_state")
  if (named && !name %in% c("time", "Time")) paste0(variable_words(name), " ") else ""
}

#' @param first,second Character vectors, in which "" is no label.
#' @noRd
joined_labels <- function(first, second) {
  between <- ifelse(startsWith(second, "to "), " ", ", ")
  paste0(first, ifelse(nzchar(first) & nzchar(second), between, ""), second)
}

#' Numbers in a few digits. What rounding leaves of a centred covariate's mean is 0.
#'
#' @param x Numeric vector.
#' @noRd
brief_number <- function(x) {
  digits <- pmax(4L, floor(log10(abs(x) + 1)) + 3L)
  vapply(signif(round(x, 12L), digits), format, "", digits = 15L, scientific = 4L)
}

#' What some variables are called
#'
#' @param variables Character vector.
#' @noRd
variable_words <- function(variables) {
  words <- c(
    Time = "time", Age = "age", age_before = "age before", tag_age = "time since marking",
    Tag_age = "time since marking", release = "time of marking", Release = "time of marking",
    cohort = "time of marking", Cohort = "time of marking", Occasion = "occasion",
    mixture = "class", previous_state = "previous state"
  )
  data.table::fcoalesce(unname(words[variables]), variables)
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
  row_names(name, table[!names(table) %in% label_column(labelled_columns(table))])
}
