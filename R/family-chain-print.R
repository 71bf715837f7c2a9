# A described chain, printed back as matrices.

#' @rdname describe_chain
#' @export
print.recapture_chain <- function(x, ...) {
  warn_of_dots(...)
  events <- ifelse(x$events == x$symbols, x$events, sprintf("%s (written %s)", x$events, x$symbols))
  parameters <- names(x$parameters)
  timed <- parameters %in% x$per_unit
  parameters[timed] <- paste(parameters[timed], "(per unit of time)")
  cat(wrapped(c(
    paste0("A chain with the states ", listing(c(x$states, "dead"), 61L), "."),
    paste0("Events: ", listing(c("0 (not seen)", events), 61L), "."),
    paste0("Parameters: ", if (length(parameters) > 0L) listing(parameters, 60L) else "none", ".")
  )), sep = "\n")
  headings <- c(interval = "Interval", observation = "Observation")
  if (is.null(x$sections[["first"]])) {
    first <- listing(x$first, 60L, last = "or")
    cat(wrapped(paste0("It is conditional on a first event of ", first, ".")), sep = "\n")
  } else {
    cat("\nShare of each state at first capture\n")
    print_step(x$sections[["first"]][[1L]], x$states)
    if (x$own_first) headings[["first_observation"]] <- "First capture"
  }
  for (section in names(headings)) {
    steps <- x$sections[[section]]
    for (i in seq_along(steps)) {
      certain <- section == "observation" && i == 1L && !x$own_first &&
        !is.null(x$sections[["first"]]) && "0" %in% steps[[i]]$to
      cat(
        "\n", headings[[section]], if (length(steps) > 1L) paste(", step", i),
        if (names(steps)[i] != sub("_", " ", section, fixed = TRUE)) paste0(": ", names(steps)[i]),
        if (certain) " (never 0 at a first capture)", "\n",
        sep = ""
      )
      print_step(steps[[i]], x$states)
    }
  }
  invisible(x)
}

#' Print a step with a row for each name that comes to it, and a column for each outcome
#'
#' @param step Frame of entries.
#' @param states Character vector.
#' @noRd
print_step <- function(step, states) {
  rows <- unique(step$from)
  columns <- c(intersect(states, step$to), sort(setdiff(step$to, states), method = "radix"))
  columns <- columns[order(columns %in% absorbing)]
  cells <- matrix(".", length(rows), length(columns), dimnames = list(paste0("  ", rows), columns))
  cells[cbind(match(step$from, rows), match(step$to, columns))] <-
    ifelse(step$rest, "rest", ifelse(is.na(step$number), step$parameter, signif(step$number, 4L)))
  print(cells, quote = FALSE, right = TRUE, print.gap = 2L)
}
