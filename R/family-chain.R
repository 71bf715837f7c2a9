#' Describe a model of your own
#'
#' A chain says which states an animal can be in, what happens to it over an interval, and what is
#' then recorded: a multievent model (Pradel 2005). [fit_multievent()] fits it, and
#' [simulate_captures()], [evaluate_design()] and [fit_all()] take it in place of a fitting
#' function. It is checked when it is made, and prints as matrices.
#'
#' @section Rows:
#' A row reads aloud: `breeding ~ to(same = phi, dead = rest)` is "a breeding animal stays the same
#' with probability `phi`, and the rest die". Each outcome gets a parameter's name, a number or
#' `rest`.
#'
#' | Write | For |
#' |---|---|
#' | `c(A, B) ~` | the same row for several states |
#' | `. ~` | every row that the step has not yet named |
#' | `same =` | the row's own name |
#' | `others =` | each state that the row does not name, other than its own |
#'
#' A step is one row or several in `c()`, and must have a row for all that comes to it. Its outcomes
#' are the rows of the next step. `dead` and `"0"` (not seen) are always there and take no row.
#'
#' The steps of `interval` end in states or `dead`. Those of `observation` begin from the state that
#' was reached, do not change it, and end in events: the codes in the histories. The dead are never
#' seen, so recoveries need a state such as `newly_dead`, which is seen and then goes to `dead`.
#'
#' @section Parameters:
#' A name is one parameter wherever it stands, and its formula may use `state` (the row) and `to`
#' (the outcome). Without a formula it has one value. Parameters of an interval have the `time` at
#' which that begins, and those of an observation the `time` of the occasion.
#'
#' A parameter with several outcomes in a row is a multinomial logit against the `rest`, as `psi` is
#' in [fit_multistate()], so `psi ~ state:to` frees every move. Different parameters in one row each
#' have a logit, and the fit keeps their sum from passing 1.
#'
#' @section The first capture:
#' With `first`, the likelihood includes the state and the event of each first capture. The formula
#' of a parameter in `first` may use `state`, and each state has its own coefficients unless it
#' does. The animal is then sure to be seen: the first step of `observation` loses its outcome
#' `"0"`, and the later steps apply as ever. Where that would be unclear, give `first_observation`.
#'
#' Without `first`, the model is conditional on the first event, which must tell the state.
#'
#' @param states A character vector: the states of a living animal.
#' @param interval,observation Named lists of steps, in the order in which they happen; or one step.
#' @param first A one-sided formula such as `~ to(A = initial, B = rest)`: the share of each state
#'   at first capture. Or NULL.
#' @param first_observation Steps like those of `observation` but with no `"0"`, for the first
#'   capture alone; or NULL.
#' @param per_unit A character vector: the parameters that are per unit of time, such as survival.
#'   These are raised to each interval's length, so each must be a chance of lasting, not of dying
#'   or moving. All others are per interval.
#' @param x A `recapture_chain`.
#' @param ... Not used.
#' @return A `recapture_chain`. It has at most 60 states, 60 events and 16 steps.
#' @seealso `vignette("uncertain")`
#' @references
#' `r cited("Pradel 2005")`
#' @examples
#' describe_chain(
#'   states = c("resting", "breeding"),
#'   first = ~ to(resting = initial, breeding = rest),
#'   interval = list(
#'     survival = . ~ to(same = phi, dead = rest),
#'     movement = . ~ to(others = psi, same = rest)
#'   ),
#'   observation = list(
#'     capture = . ~ to(same = p, "0" = rest),
#'     reading = c(resting ~ to("1" = delta, "3" = rest), breeding ~ to("2" = delta, "3" = rest))
#'   ),
#'   per_unit = "phi"
#' )
#' @export
describe_chain <- function(states, interval, observation, first = NULL, first_observation = NULL,
                           per_unit = NULL) {
  local_number_format()
  if (missing(states) || missing(interval) || missing(observation)) {
    abort("chain", "A chain needs `states`, an `interval` and an `observation`.")
  }
  states <- checked_states(states)
  sections <- list(
    interval = read_steps(interval, "interval", states),
    observation = read_steps(observation, "observation", states)
  )
  check_ends(sections$interval, c(states, "dead"), "a state or `dead`")
  if (!is.null(first)) {
    sections <- c(sections, first_sections(first, first_observation, sections$observation, states))
  } else if (!is.null(first_observation)) {
    abort("chain", "`first_observation` needs `first`, the share of each state at first capture.")
  }
  if (length(c(sections$interval, sections$observation)) > size_limits$steps ||
    length(sections$first_observation) >= size_limits$steps) {
    abort("limit", "A chain has at most {size_limits$steps} steps.")
  }
  chain <- list(
    states = states, sections = sections, per_unit = as.character(per_unit),
    own_first = !is.null(first_observation)
  )
  chain <- c(chain, worked_out(chain))
  if (!"0" %in% unlist(lapply(sections$observation, `[[`, "to"))) {
    warn(
      "chain", "No row of `observation` leads to \"0\", so every living animal is seen at every",
      "occasion. If one of {in_code(chain$events, 'or')} means not seen, write it as \"0\"."
    )
  }
  structure(chain, class = "recapture_chain", fitter = "fit_multievent")
}

#' @inheritParams describe_chain
#' @noRd
checked_states <- function(states) {
  states <- if (is.atomic(states)) as.character(states)
  if (length(states) == 0L || anyNA(states) || !all(nzchar(states)) || anyDuplicated(states)) {
    abort("chain", "`states` must be distinct names, such as `c(\"resting\", \"breeding\")`.")
  }
  taken <- intersect(states, c("dead", "0", "same", "others", "."))
  if (length(taken) > 0L) {
    abort("chain", "`{taken[1]}` has a meaning in every chain. Leave it out of `states`.")
  }
  if (length(states) > size_limits$chain_states) {
    abort("limit", "{length(states)} states are more than the limit of {size_limits$chain_states}.")
  }
  states
}

#' Refuse a last step that ends in anything else than it must
#'
#' @param steps Named list of frames.
#' @param allowed Character vector.
#' @param words String: the same in words.
#' @noRd
check_ends <- function(steps, allowed, words) {
  last <- steps[[length(steps)]]
  stray <- which(!last$to %in% allowed)[1L]
  if (!is.na(stray)) {
    refuse_step(
      paste0("the step `", names(steps)[length(steps)], "`"),
      "`{last$to[stray]}` must be {words}, as no later step takes it on.",
      row = last$from[stray]
    )
  }
}

#' The sections `first` and `first_observation`
#'
#' @inheritParams describe_chain
#' @noRd
first_sections <- function(first, first_observation, observation, states) {
  if (!inherits(first, "formula") || length(first) != 2L) {
    abort("chain", "`first` must be a formula such as `~ to(A = initial, B = rest)`.")
  }
  shares <- read_row(NULL, first[[2L]], "`first`", states)
  stray <- setdiff(shares$to, states)
  if (length(stray) > 0L) refuse_step("`first`", "`{stray[1]}` is not one of the `states`.")
  steps <- if (is.null(first_observation)) {
    certain_capture(observation, shares$to)
  } else {
    read_steps(first_observation, "first_observation", states, shares$to)
  }
  if ("0" %in% unlist(lapply(steps, `[[`, "to"))) {
    abort("chain", "`first_observation` cannot have the outcome \"0\": the animal was seen.")
  }
  list(first = list("share at first capture" = shares), first_observation = steps)
}

#' All that follows from a description: its `parameters`, `events`, `symbols` and `outcomes`; the
#' events that can be an animal's `first`; and those after which it `goes_on`
#'
#' @param chain List with `states`, `sections` and `per_unit`.
#' @noRd
worked_out <- function(chain) {
  states <- chain$states
  described <- chain_parameters(all_entries(chain$sections), states, chain$per_unit)
  paths <- chain_paths(described$entries, states)
  sights <- observed(new_paths(states), described$entries, "observation")
  sights <- Map(c, sights[c("state", "at")], lapply(c("state", "at"), function(x) paths$first[[x]]))
  sights <- take(sights, sights$at != "0")
  events <- sort(unique(sights$at), method = "radix")
  sources <- lapply(events, function(event) unique(sights$state[sights$at == event]))
  revealed <- vapply(
    sources, function(x) if (length(x) == 1L) match(x, states) else NA_integer_, 0L
  )
  check_reach(states, events, paths, paths$first$state %||% states[stats::na.omit(revealed)])

  later <- paths$observation
  ahead <- lapply(sources, function(x) reachable(unique(later$state[later$from %in% x]), later))
  # The engine takes a shortcut over long gaps, unless some slot at 1 says that it is not safe.
  deathless <- !all(states %in% later$from[later$state == "dead"])
  list(
    parameters = described$parameters, events = events, symbols = event_symbols(events),
    first = if (is.null(paths$first)) events[!is.na(revealed)] else unique(paths$first$at),
    goes_on = vapply(ahead, function(x) any(x %in% sights$state), NA), deathless = deathless,
    limited = limited_rows(described$entries),
    outcomes = engine_outcomes(
      paths, described$entries, states, events, revealed, described$slots + deathless
    )
  )
}

#' Refuse a chain in which nothing is seen, or some state is never reached
#'
#' @param states,events Character vectors.
#' @param paths List from `chain_paths()`.
#' @param first Character vector: the states in which an animal can be released.
#' @noRd
check_reach <- function(states, events, paths, first) {
  if (length(events) == 0L) abort("chain", "`observation` has no event but \"0\": nothing is seen.")
  if (length(events) > size_limits$chain_states) {
    abort("limit", "{length(events)} events are more than the limit of {size_limits$chain_states}.")
  }
  if (length(first) == 0L) {
    abort(
      "chain", "No event tells the state, so the chain needs `first`: the share of each state at",
      "first capture."
    )
  }
  unreached <- setdiff(states, reachable(unique(first), paths$observation))
  if (length(unreached) > 0L) {
    abort(
      "chain", "{in_code(unreached)} cannot be reached: no animal begins there, and no",
      "step of `interval` leads there from a state that it can be in."
    )
  }
}

#' One character for each event: its own name, its first letter, or a spare one
#'
#' @param events Character vector.
#' @noRd
event_symbols <- function(events) {
  usable <- c(letters, LETTERS, 1:9)
  odd <- !events %in% c(usable, "?")
  if (any(grepl("[,[:space:]]", events)) || "." %in% events) {
    abort("chain", "An event cannot be a dot, or hold a comma or a space.")
  }
  # Words go by their first letters, as the states of field records do.
  initials <- toupper(substr(events, 1L, 1L))
  initials[!odd] <- events[!odd]
  if (all(grepl("^[A-Za-z][a-z]{2}", events[odd])) && !anyDuplicated(initials)) {
    return(initials)
  }
  # Letters that no name has come first, so that histories are never in doubt.
  inside <- unlist(strsplit(events, ""))
  spare <- setdiff(c(setdiff(usable, inside), usable), events)
  replace(events, odd, spare[seq_len(sum(odd))])
}
