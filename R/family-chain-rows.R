# Reading the rows of a described chain. A step is a frame with an entry for each outcome of each
# row: `from`, `to`, and a `parameter`, a `number` or the `rest`.

# What leaves each kind of step without a row of its own.
absorbing <- c(interval = "dead", observation = "0", first_observation = "0")

#' Refuse a description, naming the place at fault
#'
#' @param where String, such as "the step `survival`".
#' @param ... Strings, as for `abort()`.
#' @param row String or NULL.
#' @param envir Environment.
#' @noRd
refuse_step <- function(where, ..., row = NULL, envir = parent.frame()) {
  problem <- sentence(..., envir = envir)
  place <- paste0(if (!is.null(row)) paste0("the row `", row, "` of "), where)
  abort("chain", "In {place}: {problem}")
}

#' The steps of an interval or of an observation, as a named list of frames
#'
#' @param steps Anything: what the user gave.
#' @param section String: the argument's name.
#' @param states Character vector.
#' @param incoming Character vector: the states that need a row in the first step.
#' @noRd
read_steps <- function(steps, section, states, incoming = states) {
  is_formula <- function(x) inherits(x, "formula")
  if (is_formula(steps) || is.null(names(steps)) && all(vapply(steps, is_formula, NA))) {
    steps <- setNames(list(steps), sub("_", " ", section, fixed = TRUE))
  }
  labels <- names(steps) %||% ""
  if (!is.list(steps) || !all(nzchar(labels)) || anyDuplicated(labels)) {
    abort("chain", "`{section}` must be a list of steps, each with a name of its own.")
  }
  allowed <- states
  for (label in labels) {
    where <- paste0("the step `", label, "`")
    step <- read_step(steps[[label]], where, states, incoming, allowed, absorbing[[section]])
    steps[[label]] <- step
    allowed <- incoming <- setdiff(step$to, absorbing[[section]])
  }
  steps
}

#' @param rows Anything: the formulas of one step.
#' @param allowed Character vector: the names that may have a row.
#' @param final String: the outcome that no later step changes.
#' @inheritParams read_steps
#' @inheritParams refuse_step
#' @noRd
read_step <- function(rows, where, states, incoming, allowed, final) {
  rows <- unlist(list(rows), use.names = FALSE)
  two_sided <- vapply(rows, function(row) inherits(row, "formula") && length(row) == 3L, NA)
  if (length(rows) == 0L || !all(two_sided)) {
    refuse_step(where, "each row must be a formula such as `alive ~ to(same = phi, dead = rest)`.")
  }
  from <- lapply(rows, function(row) row_names_of(row[[2L]], where))
  named <- unlist(from)
  if (anyDuplicated(named)) {
    refuse_step(
      where,
      "`{named[anyDuplicated(named)]}` has two rows. If these are two steps, give each a name,",
      "as in `list(survival = ..., movement = ...)`."
    )
  }
  if (final %in% named) {
    refuse_step(
      where, "`{final}` takes no row, since nothing more happens to it.",
      if (final == "dead") "For recoveries, give the newly dead a state of their own."
    )
  }
  stray <- setdiff(named, c(allowed, "."))
  if (length(stray) > 0L) {
    refuse_step(where, "nothing leads to `{stray[1]}`. The rows here are {in_code(allowed)}.")
  }
  others <- setdiff(incoming, named)
  if (length(others) > 0L && !"." %in% named) {
    refuse_step(
      where, "there is no row for {in_code(others, 'or')}. To leave the other rows as they are,",
      "add `. ~ to(same = 1)`. (Steps go in a `list()`; `c()` would split them up.)"
    )
  }
  entries <- Map(function(row, from) {
    from <- unlist(lapply(from, function(name) if (name == ".") others else name))
    lapply(intersect(from, incoming), read_row, code = row[[3L]], where = where, states = states)
  }, rows, from)
  step <- do.call(Map, c(list(c), unlist(entries, recursive = FALSE)))
  take(step, order(match(step$from, incoming)))
}

#' The names on the left of a row
#'
#' @param code Expression.
#' @inheritParams refuse_step
#' @noRd
row_names_of <- function(code, where) {
  parts <- if (is.call(code) && identical(code[[1L]], quote(c))) as.list(code)[-1L] else list(code)
  if (any(vapply(parts, is.call, NA))) {
    refuse_step(
      where, "`{deparse1(code)}` must be a name, several in `c()`, or `.` for the others."
    )
  }
  vapply(parts, as.character, "")
}

#' The entries of one row
#'
#' @param from String, or NULL for the shares at first capture.
#' @param code Expression: a call of `to()`.
#' @inheritParams read_step
#' @noRd
read_row <- function(from, code, where, states) {
  values <- if (is.call(code) && deparse1(code[[1L]]) %in% c("to", "c")) as.list(code)[-1L]
  to <- names(values) %||% ""
  if (!all(nzchar(to))) {
    refuse_step(
      where, "`{deparse1(code)}` must name each outcome, as `to(same = phi, dead = rest)` does.",
      row = from
    )
  }
  to[to == "same"] <- from %||% "same"
  spread <- lapply(to, function(name) if (name == "others") setdiff(states, c(from, to)) else name)
  values <- rep(unname(values), lengths(spread))
  to <- unlist(spread)
  if (anyDuplicated(to)) refuse_step(where, "`{to[anyDuplicated(to)]}` comes twice.", row = from)
  word <- vapply(values, function(x) if (is.name(x)) as.character(x) else NA_character_, "")
  if ("" %in% word) refuse_step(where, "`{to[match('', word)]}` has no value.", row = from)
  number <- rep(NA_real_, length(to))
  number[is.na(word)] <- vapply(values[is.na(word)], stated_chance, 0, where, from)
  rest <- word %in% "rest"
  row <- list(
    from = rep(from %||% "", length(to)), to = to, parameter = replace(word, rest, NA),
    number = number, rest = rest
  )
  closed_row(row, where, from)
}

#' The number that an entry states
#'
#' @inheritParams read_row
#' @noRd
stated_chance <- function(code, where, from) {
  value <- if (length(all.vars(code)) == 0L) quietly(eval(code, baseenv()))
  if (!is.numeric(value) || length(value) != 1L || !isTRUE(value >= 0 && value <= 1)) {
    refuse_step(
      where, "`{deparse1(code)}` must be a parameter's name, a number from 0 to 1, or `rest`.",
      if (length(all.vars(code)) > 0L) "A product takes two steps, and a complement is the `rest`.",
      row = from
    )
  }
  as.numeric(value)
}

#' A row that sums to 1, without its zeros; a rest that is known becomes a number
#'
#' @param row Frame of entries.
#' @inheritParams read_row
#' @noRd
closed_row <- function(row, where, from) {
  total <- sum(row$number, na.rm = TRUE)
  free <- unique(row$parameter[!is.na(row$parameter)])
  problem <- if (sum(row$rest) > 1L) {
    "it has more than one `rest`"
  } else if (total > 1 + 1e-9) {
    paste("its numbers already sum to", signif(total, 6L))
  } else if (length(free) > 0L && !any(row$rest)) {
    paste0("no outcome takes the `rest` that ", in_code(free), " would leave")
  } else if (length(free) > 0L && total > 1 - 1e-9) {
    paste("its numbers leave nothing for", in_code(free))
  } else if (!any(row$rest) && total < 1 - 1e-9) {
    paste("its numbers sum to", signif(total, 6L), "and no outcome takes the `rest`")
  }
  if (!is.null(problem)) refuse_step(where, "this cannot sum to 1, as {problem}.", row = from)
  if (length(free) == 0L) {
    row$number[row$rest] <- if (total < 1 - 1e-9) 1 - total else 0
    row$rest[] <- FALSE
  }
  take(row, !row$number %in% 0)
}

#' The steps of a first capture, if the user gave none: those of any other, with capture certain
#'
#' @param steps Named list of frames: the observation's.
#' @param states Character vector: those that a first capture can be in.
#' @noRd
certain_capture <- function(steps, states) {
  for (i in seq_along(steps)) {
    step <- take(steps[[i]], steps[[i]]$from %in% states)
    for (from in unique(step$from[step$to == "0"])) {
      seen <- step$from == from & step$to != "0"
      if (!any(seen) && i == 1L) abort("chain", "`first` has `{from}`, which is never seen.")
      if (i > 1L || sum(seen) > 1L && anyNA(step$number[seen])) {
        refuse_step(
          paste0("the step `", names(steps)[i], "`"),
          "it is not plain what happens at a first capture, when the animal is sure to be seen.",
          "Let the first step of `observation` only decide whether it is, or give",
          "`first_observation`.",
          row = from
        )
      }
      step$number[seen] <- if (sum(seen) > 1L) step$number[seen] / sum(step$number[seen]) else 1
      step$parameter[seen] <- NA
      step$rest[seen] <- FALSE
    }
    steps[[i]] <- take(step, step$to != "0")
    states <- steps[[i]]$to
  }
  steps
}
