#' Signal a classed condition
#'
#' @param kind String: the end of the condition's class.
#' @param ... Strings, joined by spaces and interpolated by [cli::pluralize()].
#' @param envir Environment in which to interpolate.
#' @noRd
abort <- function(kind, ..., envir = parent.frame()) {
  classes <- c(paste0("recapture_error_", kind), "recapture_error")
  stop(errorCondition(sentence(..., envir = envir), class = classes))
}

#' @inheritParams abort
#' @noRd
warn <- function(kind, ..., envir = parent.frame()) {
  classes <- c(paste0("recapture_warning_", kind), "recapture_warning")
  warning(warningCondition(sentence(..., envir = envir), class = classes))
}

#' @inheritParams abort
#' @noRd
sentence <- function(..., envir = parent.frame()) {
  trimws(as.character(cli::pluralize(paste(c(...), collapse = " "), .envir = envir)), "right")
}

#' The first few of some values, as words
#'
#' @param x Vector.
#' @param most Integer: how many to show.
#' @param quote String put around each value.
#' @param last String: the word before the last value.
#' @noRd
listing <- function(x, most = 5L, quote = "", last = "and") {
  shown <- paste0(quote, utils::head(x, most), quote)
  if (length(x) > most) shown <- c(shown, paste(with_commas(length(x) - most), "more"))
  n <- length(shown)
  if (n < 2L) shown else paste(paste(shown[-n], collapse = ", "), last, shown[n])
}

#' @param x Character vector of names in code.
#' @param last String: the word before the last name.
#' @noRd
in_code <- function(x, last = "and") listing(x, 30L, "`", last)

#' @param x Numeric vector.
#' @noRd
with_commas <- function(x) format(round(x, 2), big.mark = ",", scientific = FALSE, trim = TRUE)

#' @param n Number.
#' @param noun String, in the singular.
#' @noRd
with_noun <- function(n, noun) paste0(with_commas(n), " ", noun, if (n != 1) "s")

#' "Row 3" or "Rows 3, 4 and 9"
#'
#' @param index Integer vector.
#' @param noun String.
#' @noRd
numbered <- function(index, noun = "Row") {
  paste0(noun, if (length(index) > 1L) "s", " ", listing(index))
}

#' One of an argument's choices; the first if the default was left alone
#'
#' @param value Character vector given by the user.
#' @param choices Character vector.
#' @param name String: the argument's name.
#' @noRd
choose_one <- function(value, choices, name = deparse(substitute(value))) {
  if (identical(value, choices)) {
    return(choices[1L])
  }
  if (!is.character(value) || length(value) != 1L || !value %in% choices) {
    allowed <- listing(choices, 30L, "\"", "or")
    abort("argument", "`{name}` must be {allowed}, not {deparse1(value)}.")
  }
  value
}

#' @param value Anything given by the user.
#' @param lowest,highest Numbers: its range.
#' @param whole Logical: must it be a whole number?
#' @param name String: the argument's name.
#' @noRd
check_number <- function(value, lowest = -Inf, highest = Inf, whole = FALSE,
                         name = deparse(substitute(value))) {
  single <- is.numeric(value) && length(value) == 1L && is.finite(value)
  if (!single || value < lowest || value > highest || (whole && value != round(value))) {
    range <- paste("of at least", lowest)
    if (is.finite(highest)) range <- paste("from", lowest, "to", highest)
    kind <- if (whole) "a whole number" else "a number"
    abort("argument", "`{name}` must be {kind} {range}, not {substr(deparse1(value), 1, 40)}.")
  }
  invisible(value)
}

#' @inheritParams check_number
#' @noRd
check_flag <- function(value, name = deparse(substitute(value))) {
  if (!isTRUE(value) && !isFALSE(value)) abort("argument", "`{name}` must be TRUE or FALSE.")
  invisible(value)
}

#' Refuse arguments that a method would otherwise swallow
#'
#' @param ... Anything.
#' @noRd
check_no_dots <- function(...) {
  if (...length() == 0L) {
    return(invisible())
  }
  given <- names(list(...))
  what <- if (any(nzchar(given))) in_code(given[nzchar(given)]) else "one without a name"
  abort("argument", "Unknown argument: {what}.")
}

#' @inheritParams abort
#' @noRd
inform <- function(..., envir = parent.frame()) {
  condition <- simpleMessage(paste0(sentence(..., envir = envir), "\n"))
  message(structure(condition, class = c("recapture_message", class(condition))))
}

#' "a, b and c", or for many "a, b, c, ..., z"
#'
#' @param x Vector.
#' @noRd
series_in_words <- function(x) {
  if (length(x) <= 8L) listing(x, 8L) else toString(c(x[1:4], "...", utils::tail(x, 2L)))
}

#' What to write in place of an argument of RMark or marked; "" for any other name
#'
#' @param name String.
#' @noRd
rmark_hint <- function(name) {
  timing <- "Give `times`, the time of each occasion, such as `2001 + cumsum(c(0, intervals))`."
  hints <- c(
    time.intervals = timing, begin.time = timing,
    groups = "Any column can be used in a formula, as in `phi ~ sex`.",
    model.parameters = "Give each parameter a formula, as in `phi ~ sex, p ~ time`.",
    ddl = "Give covariates of the occasions as `occasion_data`.",
    initial.ages = "Give the data a column `age_at_marking`.",
    strata.labels = "Give `states`.", initial = "Give `start`.", chat = "See `set_c_hat()`.",
    unit = "Give it to `as_captures()`, with the `times`."
  )
  if (name %in% names(hints)) paste0(" ", hints[[name]]) else ""
}
