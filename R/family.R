# A family is a small description that the generic code reads. A fit stores only its name and
# options, and `family_of()` builds it again.

#' Describe one parameter of a family
#'
#' @param meaning String, for printed output.
#' @param at String: "interval", "occasion", "marking" (once, at first release) or "entry" (once,
#'   before the study).
#' @param start Number, or the name of one of `crude_rates()`.
#' @param link String.
#' @param per_unit Logical: is it raised to the interval's length?
#' @param lanes Frame: the variables of each of its slots, such as the state.
#' @param members Frame: the variables of each member of a multinomial logit.
#' @param unsampled Number: its value where nobody looked; NA if that makes no difference.
#' @param short Logical: is it absent from an interval after the last occasion?
#' @param marked_only Logical: does it apply only to marked animals?
#' @param forbids Character vector of design variables that mean nothing for it.
#' @param probability Logical: is it at most 1?
#' @param default Expression for the right of its formula, or the name of the parameter whose
#'   formula it follows.
#' @noRd
parameter <- function(meaning, at = "interval", start = 0.5, link = "logit", per_unit = FALSE,
                      lanes = NULL, members = NULL, unsampled = NA_real_, short = FALSE,
                      marked_only = FALSE, forbids = character(), probability = TRUE,
                      default = NULL) {
  as.list(environment())
}

#' @param meaning String.
#' @param ... Arguments for `parameter()`.
#' @noRd
survival_parameter <- function(meaning, ...) {
  parameter(meaning, start = "survival", per_unit = TRUE, ...)
}

#' @inheritParams survival_parameter
#' @noRd
capture_parameter <- function(meaning = "capture", ...) {
  parameter(meaning, at = "occasion", start = "capture", unsampled = 0, ...)
}

#' Describe a family
#'
#' @param name String: `family_<name>()` builds it, and `recapture_<name>` is its fits' class.
#' @param options List: the arguments of that function.
#' @param label String, for printed output.
#' @param chain String: the name of its header in src/families/registry.cpp.
#' @param parameters Named list of `parameter()`s.
#' @param slots List, by the names of the header's slots: a parameter's name or the constant 0 or 1.
#' @param symbols Character vector: how nothing, and each event of an occasion, is written.
#' @param states Integer, passed to the header.
#' @param entry String: the parameter by which unmarked animals enter, or NULL.
#' @param captures Integer vector: the events that are captures, or NULL for all.
#' @param derived Named list of `derivation()`s.
#' @param hints Named character vector: what to say of parameters that it does not have.
#' @param starts Integer: the number of starting points by default.
#' @param gof Function of a fit that gives its tests of fit.
#' @param notes Function of a fit that gives sentences for its summary.
#' @param fixed List of formulas: values that the model itself fixes.
#' @param check Function of a layout and the designs that refuses what the family cannot fit.
#' @noRd
new_family <- function(name, options, label, chain, parameters,
                       slots = as.list(setNames(nm = names(parameters))),
                       symbols = c("0", "1"), states = 1L, entry = NULL, captures = NULL,
                       derived = list(), hints = character(), starts = 1L, gof = gof_multinomial,
                       notes = function(fit) NULL, fixed = list(),
                       check = function(layout, designs) NULL) {
  as.list(environment())
}

#' Describe a quantity that is a function of parameters at the same time and place
#'
#' @param code Expression in those parameters, and perhaps the interval's `span`.
#' @param scale String: "logit" or "log", on which its interval is built.
#' @noRd
derivation <- function(code, scale = "logit") list(code = code, scale = scale)

#' @param fit A `recapture_fit`.
#' @noRd
family_of <- function(fit) {
  family <- do.call(paste0("family_", fit$family), fit$options)
  with_classes(family, fit$layout$classes)
}

#' Give any family latent classes
#'
#' @param family A family.
#' @param classes Integer.
#' @noRd
with_classes <- function(family, classes) {
  if (classes == 1L) {
    family$hints[["pi"]] <- "`pi` is the share of each latent class: give `mixtures = 2`."
    return(family)
  }
  marked <- is.null(family$entry)
  family$parameters$pi <- parameter(
    "share of each latent class",
    at = if (marked) "marking" else "entry", link = "mlogit",
    members = list(mixture = seq_len(classes)),
    forbids = setdiff(c(design_variables, "time", "Time"), if (marked) release_variables)
  )
  family$starts <- max(family$starts, 4L * classes)
  family
}

# Names that MARK and RMark users will type.
mark_names <- c(Phi = "phi", pent = "b", Psi = "psi", Lambda = "growth", Gamma = "seniority")

#' @param given Character vector of parameter names.
#' @param family A family.
#' @param where String: where the names were given.
#' @noRd
check_parameter_names <- function(given, family, where = "a formula") {
  known <- names(family$parameters)
  unknown <- setdiff(as.character(given), known)[1L]
  if (is.na(unknown)) {
    return(invisible())
  }
  guess <- c(mark_names[unknown], c(S = "phi", phi = "S", Phi = "S")[unknown])
  guess <- intersect(c(guess, known[tolower(known) == tolower(unknown)]), known)
  hint <- if (unknown %in% names(family$hints)) {
    paste0(" ", family$hints[[unknown]])
  } else if (length(guess) > 0L) {
    paste0(" Use `", guess[1L], "`.")
  } else {
    ""
  }
  abort(
    "formula", "`{unknown}` in {where} is not a parameter of this model, which has",
    "{in_code(known)}.{hint}"
  )
}
