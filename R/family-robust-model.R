# The description of the robust design.

#' @inheritParams session_parameters
#' @param emigration String.
#' @param entry Character vector: one of `entry_parameters`, or none.
#' @param openings Integer vector: the occasions that open a session.
#' @param states Character vector or NULL.
#' @param unobservable Character vector.
#' @param unsampled Numeric vector: the times of the sessions that are all dots.
#' @noRd
family_robust <- function(likelihood, groups, emigration, entry, openings, states, unobservable,
                          unsampled) {
  lanes <- if (!is.null(states)) list(state = factor(states, states))
  across <- c(if (length(openings) > 1L) "time", names(lanes))
  within <- session_parameters(likelihood, groups, across, lanes)
  between <- interval_parameters(emigration, entry, openings, lanes)
  parameters <- c(between[names(between) == "S"], within["p"], between[names(between) != "S"])
  parameters$N <- within$N
  slot <- function(name, otherwise) if (name %in% names(parameters)) name else otherwise
  moves <- if (emigration == "none") {
    list(psi = slot("psi", rep(1, max(length(states), 1L))))
  } else {
    list(F = slot("F", 1), Fprime = slot("Fprime", slot("F", 1)))
  }
  opens <- function(layout, study) layout$positions$row %in% (openings - 1L)
  label <- c(
    if (is.null(states)) "Robust design" else "Multistate robust design",
    if (length(entry) > 0L) "with entry" else if (is.null(states)) emigration_words[[emigration]],
    paste(likelihood, "likelihood")
  )
  new_family(
    "robust", sub(", with", " with", paste(label, collapse = ", ")), parameters,
    chain = chain_part(
      if (emigration == "none") "robust" else "robust emigration",
      c(list(S = slot("S", rep(1, max(length(states), 1L))), p = "p", opens = opens), moves),
      states = max(length(states), 1L),
      state_names = states %||% if (emigration == "none") "alive" else c("at risk", "away"),
      likelihood = paste(c("robust", if (length(entry) > 0L) "with entry"), collapse = " ")
    ),
    events = events_part(c("0", states %||% "1"), has_array = FALSE),
    population = population_part(
      if (length(entry) > 0L) entry,
      unmarked = TRUE, size = c(abundance = "number at risk of capture"), size_by = names(lanes),
      counted = TRUE
    ),
    constraints = constraints_part(
      robust_rules(names(parameters), unobservable, unsampled), names(groups),
      class_share = list(at = "occasion", opening = TRUE, forbids = c(design_variables, "mixture")),
      check = function(layout, designs) check_sessions(layout, designs, names(groups)),
      needs_recaptures = function(fit) length(openings) > 1L || session_needs_recaptures(fit),
      hints = robust_hints(length(openings))
    ),
    search = search_part(session_rates),
    quantities = quantities_part(
      robust_derivations(emigration, entry, names(parameters)),
      totals = list(abundance = session_sizes, N = session_sizes)[c(TRUE, length(entry) == 0L)],
      moves_by_psi = TRUE
    ),
    assessment = assessment_part(gof_robust, sample_size = function(study) {
      sum(study$records$count * study$records$first_capture, tally_study(study)$caught)
    }),
    report = report_part(notes = robust_notes),
    simulation = simulation_part(
      settled = function(fit) if (!is.null(states)) list(states = states)
    ),
    options = list(emigration = emigration, unobservable = unobservable)
  )
}

emigration_words <- c(
  none = "no emigration", random = "random emigration", markov = "Markov emigration"
)

#' The parameters of the intervals between sessions
#'
#' @inheritParams family_robust
#' @inheritParams session_parameters
#' @noRd
interval_parameters <- function(emigration, entry, openings, lanes) {
  forbids <- c("caught_last", "mixture", if (length(entry) > 0L) cohort_variables)
  marked <- function(meaning, ...) {
    parameter(meaning, marked_only = length(entry) == 0L, forbids = forbids, ...)
  }
  n <- length(lanes$state)
  parameters <- list(
    S = marked("apparent survival", start = "survival", per_unit = TRUE, lanes = lanes),
    F = if (emigration != "none") marked("chance of staying at risk of capture", start = 0.8),
    Fprime = if (emigration == "markov" && length(openings) > 2L) {
      marked("chance of returning to risk of capture", start = 0.5, late = TRUE)
    },
    psi = if (n > 1L) {
      marked(
        "movement per interval",
        link = "mlogit", start = 1 / (n + 2), lanes = lanes, members = list(to = lanes$state)
      )
    }
  )
  for (name in entry) parameters[[name]] <- entry_parameter(name, openings, forbids)
  parameters[lengths(parameters) > 0L & length(openings) > 1L]
}

#' The rates of change; or the two chances of being at risk, and MARK's gammas, as `derivation()`s
#'
#' @inheritParams family_robust
#' @param parameters Character vector: those that the model has.
#' @noRd
robust_derivations <- function(emigration, entry, parameters) {
  if (length(entry) > 0L) {
    return(rate_derivations(entry, quote(S)))
  }
  if (!"S" %in% parameters || "psi" %in% parameters) {
    return(list())
  }
  stays <- if (emigration == "none") 1 else quote(F) # nolint: T_and_F_symbol_linter.
  returns <- if (emigration != "markov") stays else if ("Fprime" %in% parameters) quote(Fprime)
  codes <- Filter(length, list(F = stays, Fprime = returns))
  away <- lapply(codes, function(code) call("-", 1, code))
  names(away) <- c(F = "gamma_dprime", Fprime = "gamma_prime")[names(codes)]
  lapply(c(codes[!names(codes) %in% parameters], away), derivation)
}

#' The rules by which nothing is caught, or counted, where nobody could look
#'
#' @inheritParams robust_derivations
#' @noRd
robust_rules <- function(parameters, unobservable, unsampled) {
  zero <- function(name, variable, values) {
    if (name %in% parameters && length(values) > 0L) {
      two_sided(bquote(.(as.name(name))[.(as.name(variable)) %in% .(values)]), 0)
    }
  }
  c(
    zero("p", "state", unobservable), zero("N", "state", unobservable), zero("N", "time", unsampled)
  )
}

#' What to say of parameters that a model lacks, by name
#'
#' @param sessions Integer.
#' @noRd
robust_hints <- function(sessions) {
  few <- sentence("These data have only {sessions} session{?s}.")
  c(
    session_hints,
    S = few, psi = if (sessions < 2L) few else "`psi` needs two or more states in the histories.",
    F = if (sessions < 2L) few else "`F` needs emigration, and no entry or states.",
    Fprime = if (sessions < 3L) few else "`Fprime` needs `emigration = \"markov\"`.",
    setNames(rep("Model `F`, which is 1 minus that.", 2L), c("GammaDoublePrime", "gamma_dprime")),
    setNames(rep("Model `Fprime`, which is 1 minus that.", 2L), c("GammaPrime", "gamma_prime"))
  )
}

#' Sentences for the summary, or NULL
#'
#' @param fit A `recapture_fit`.
#' @noRd
robust_notes <- function(fit) {
  moves <- intersect(c("F", "Fprime", "psi"), names(fit$designs))
  c(
    if (length(moves) > 0L && any(abs(open_lengths(fit$study) - 1) > 1e-8)) {
      sentence("S is per unit of time, but {moves} {?is/are} per interval, whatever its length.")
    },
    if (!has_entry(fit) && any(vapply(fit$designs$p$effects, `[[`, NA, "individual"))) {
      paste(
        "The bolder animals are marked first, which this model does not know, so its abundance",
        "runs high if sigma is large. A model of entry, such as `b ~ time`, allows for that."
      )
    },
    behaviour_note(fit), entry_notes(fit)
  )
}
