# Pradel's (2005) model: the multistate model with captures that do not tell the state.

unknown_hints <- c(
  delta = "It is for captures in an unknown state: give their code, as in `unknown = \"U\"`.",
  initial = "It is for captures in an unknown state: give their code, as in `unknown = \"U\"`.",
  pi = "The share of each state at first capture is `initial`."
)

#' The user's `unknown` as a character vector, or NULL
#'
#' @param unknown Anything.
#' @param states Vector: the states that the user named.
#' @noRd
checked_unknown <- function(unknown, states) {
  if (length(unknown) == 0L) {
    return(NULL)
  }
  if (!is.atomic(unknown) || !all(as.character(unknown) %in% c(LETTERS, letters, 1:9, "?"))) {
    abort("argument", "Each code in `unknown` must be one letter, a digit from 1 to 9, or \"?\".")
  }
  both <- intersect(as.character(unknown), as.character(states))
  if (length(both) > 0L) abort("argument", "\"{both[1]}\" cannot be both a state and `unknown`.")
  unique(as.character(unknown))
}

#' @param family The multistate family.
#' @param state Factor: its states.
#' @inheritParams family_multistate
#' @noRd
with_unknown_states <- function(family, state, unobservable, unknown) {
  family$parameters$delta <- first_parameter(
    "also", "chance that a caught animal's state is told",
    start = 0.7, unsampled = 0, lanes = list(state = state)
  )
  family$parameters$initial <- first_parameter(
    "only", "share at first capture",
    link = "mlogit", members = list(state = state),
    crossed = if (length(state) - length(unobservable) > 2L) "state"
  )
  never <- lapply(c("delta", "initial")[length(unobservable) > 0L], function(name) {
    two_sided(bquote(.(as.name(name))[state %in% .(unobservable)]), 0)
  })
  chain <- family$chain
  revised_family(
    family,
    label = sub("model", "model with unknown states", sub(" with", ",", family$label)),
    chain = list(
      header = sub("multistate", "uncertain", chain$header), hides_first = TRUE,
      slots = c(chain$slots, delta = "delta", initial = "initial"),
      likelihood = paste(chain$likelihood, "from first capture")
    ),
    events = events_part(c(family$events$symbols, unknown), has_array = FALSE),
    constraints = list(fixed = c(family$constraints$fixed, never)),
    assessment = list(gof = NULL),
    simulation = list(array_suffices = function(formulas, arguments) FALSE)
  )
}

#' A study of releases whose states `initial` gives
#'
#' @param study Study from `template_study()`.
#' @param arguments List with `states`, and perhaps `unobservable`.
#' @noRd
with_drawn_states <- function(study, arguments) {
  if (is.null(arguments[["states"]]) || "state" %in% names(study$covariates)) {
    abort(
      "argument", "With `unknown`, the parameter `initial` gives the states at marking. Give",
      "`states`, and `animals` no column `state`."
    )
  }
  study$states <- as.character(unique(c(arguments[["states"]], arguments[["unobservable"]])))
  study
}
