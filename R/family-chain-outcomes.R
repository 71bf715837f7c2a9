# A described chain multiplied out, as src/families/described.h takes it.
#
# A path is one way through some steps: `from` a state, through the `state` that it reaches, to the
# name that it is `at`. Its probability is a `coefficient` times a row of `factors`, each the number
# of an entry: negative for its complement, and 0 for none.

#' The terms that some entries add up to, as a frame of `from`, `to`, `coefficient` and `factor`
#'
#' @param entries Frame from `chain_parameters()`.
#' @param index Integer vector: those of one step.
#' @noRd
entry_terms <- function(entries, index) {
  terms <- lapply(index, function(i) {
    if (!is.na(entries$number[i])) {
      return(list(coefficient = entries$number[i], factor = 0L))
    }
    if (!is.na(entries$slot[i])) {
      return(list(coefficient = 1, factor = i))
    }
    row <- index[entries$row[index] == entries$row[i]]
    free <- row[!is.na(entries$parameter[row])]
    if (length(row) == 2L) {
      return(list(coefficient = 1, factor = -free))
    }
    list(
      coefficient = c(1 - sum(entries$number[row], na.rm = TRUE), rep(-1, length(free))),
      factor = c(0L, free)
    )
  })
  entry <- rep(index, lengths(lapply(terms, `[[`, "factor")))
  c(take(entries[c("from", "to")], entry), do.call(Map, c(list(c), terms)), list(entry = entry))
}

#' Paths taken on through the steps of a section
#'
#' @param paths Frame of paths.
#' @param section String.
#' @inheritParams entry_terms
#' @noRd
through_section <- function(paths, entries, section) {
  for (step in unique(entries$step[entries$section == section])) {
    terms <- entry_terms(entries, which(entries$step == step))
    final <- c(absorbing, first = "0")[[section]]
    terms <- Map(c, terms[1:4], list(final, final, 1, 0L))
    rows <- unique(terms$from)
    onward <- split(seq_along(terms$from), match(terms$from, rows))[match(paths$at, rows)]
    if (sum(lengths(onward)) > size_limits$paths) {
      abort(
        "limit", "This chain has more than {with_commas(size_limits$paths)} ways through an",
        "interval and an observation. Merge some steps or states."
      )
    }
    paths <- take(paths, rep(seq_along(onward), lengths(onward)))
    terms <- take(terms, unlist(onward, use.names = FALSE))
    paths$at <- terms$to
    paths$coefficient <- paths$coefficient * terms$coefficient
    paths$factors <- cbind(paths$factors, terms$factor)
  }
  paths
}

#' Paths that have not yet left some states
#'
#' @param from Character vector.
#' @noRd
new_paths <- function(from) {
  n <- length(from)
  list(from = from, at = from, coefficient = rep(1, n), factors = matrix(0L, n, 1L))
}

#' Paths that have reached their states, taken on to an event
#'
#' @inheritParams through_section
#' @noRd
observed <- function(paths, entries, section) {
  paths$state <- paths$at
  paths$at[paths$at == "dead" | is.na(section)] <- "0"
  if (is.na(section)) paths else through_section(paths, entries, section)
}

#' The paths of an interval with its `observation`, of one with `none`, and of a `first` capture
#'
#' @inheritParams entry_terms
#' @param states Character vector.
#' @noRd
chain_paths <- function(entries, states) {
  moved <- through_section(new_paths(states), entries, "interval")
  list(
    observation = observed(moved, entries, "observation"), none = observed(moved, entries, NA),
    first = if ("first" %in% entries$section) {
      observed(through_section(new_paths(""), entries, "first"), entries, "first_observation")
    }
  )
}

#' Which entries are rests that no link keeps from falling below 0
#'
#' @inheritParams entry_terms
#' @noRd
limited_rests <- function(entries) {
  entries$rest & is.na(entries$slot) & tabulate(entries$row)[entries$row] > 2L
}

#' The `rows` that have such rests, in words, and their `parameters`
#'
#' @inheritParams entry_terms
#' @noRd
limited_rows <- function(entries) {
  rests <- take(entries, limited_rests(entries))
  list(
    rows = ifelse(
      rests$section == "first", "`first`", sprintf("the row `%s` of `%s`", rests$from, rests$label)
    ),
    parameters = setdiff(entries$parameter[entries$row %in% rests$row], NA)
  )
}

#' Those rests, as paths `from` their entries' numbers
#'
#' @inheritParams entry_terms
#' @noRd
limit_paths <- function(entries) {
  rows <- entries$row[limited_rests(entries)]
  terms <- if (length(rows) > 0L) entry_terms(entries, which(entries$row %in% rows))
  terms <- take(terms, entries$rest[terms$entry])
  list(from = terms$entry, coefficient = terms$coefficient, factors = cbind(terms$factor))
}

#' The list that `description()` in src/from_r.h reads
#'
#' @param paths List from `chain_paths()`.
#' @param events Character vector, in the order of their codes from 1.
#' @param revealed Integer vector: the state that each tells, from 1; or NA.
#' @param slots Integer.
#' @inheritParams chain_paths
#' @noRd
engine_outcomes <- function(paths, entries, states, events, revealed, slots) {
  n <- length(states)
  paths <- Filter(length, c(paths, list(limits = Filter(length, limit_paths(entries)))))
  parts <- Map(function(name, own) {
    size <- length(own$coefficient)
    limits <- name == "limits"
    used <- which(t(own$factors) != 0L)
    path <- (used - 1L) %/% ncol(own$factors) + 1L
    list(
      run = rep_len(switch(name,
        observation = match(own$from, states),
        none = n + match(own$from, states),
        first = 2L * n + 1L,
        limits = 2L * n + 2L
      ), size),
      event = if (limits) integer(size) else match(own$at, c("0", events)) - 1L,
      to = if (limits) own$from else match(own$state, c(states, "dead")) - 1L,
      coefficient = own$coefficient,
      factors = split(t(own$factors)[used], factor(path, seq_len(size)))
    )
  }, names(paths), paths)
  terms <- do.call(Map, c(list(c), unname(parts)))
  terms <- lapply(terms, `[`, sorting(terms[c("run", "event", "to")]))
  outcome <- row_ids(terms[c("run", "event", "to")])
  outcomes <- take(terms[c("run", "event", "to")], first_of(outcome))
  factors <- as.integer(unlist(terms$factors))
  list(
    states = n, slots = slots, revealed = data.table::fcoalesce(c(NA, revealed), 0L) - 1L,
    run_ends = cumsum(tabulate(outcomes$run, 2L * n + 2L)),
    event = outcomes$event, to = outcomes$to,
    outcome_ends = cumsum(tabulate(outcome)), coefficient = terms$coefficient,
    term_ends = cumsum(lengths(terms$factors, FALSE)), slot = entries$slot[abs(factors)],
    member = entries$member[abs(factors)], sign = as.numeric(sign(factors))
  )
}

#' The states that can be reached from some, in any number of intervals; and these themselves
#'
#' @param from Character vector.
#' @param paths Frame of paths.
#' @noRd
reachable <- function(from, paths) {
  repeat {
    reached <- union(from, paths$state[paths$from %in% from])
    if (length(reached) == length(from)) {
      return(reached)
    }
    from <- reached
  }
}
