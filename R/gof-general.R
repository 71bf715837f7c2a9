# The test of a model against the most general one of its family.

#' A sentence on the differences among animals that contingency tests cannot allow for, or NULL
#'
#' @inheritParams model_classes
#' @noRd
heterogeneity_note <- function(fit) {
  layout <- fit$layout
  if (length(c(layout$continuous, cut_columns(fit))) > 0L || has_hidden_classes(fit) ||
    any(layout$sources[layout$used] == "varying")) {
    paste(
      "These tests ignore individual covariates and hidden differences, and so do not test this",
      "model itself. Use method = \"bootstrap\" for that."
    )
  }
}

#' The likelihood-ratio test against the model in which everything varies by time and class
#'
#' @inheritParams model_classes
#' @param parameters Character vector: the parameters to free.
#' @param changes Named list of arguments that the general model needs.
#' @return List with the `components`, or a `note` that says why there are none.
#' @noRd
against_general <- function(fit, parameters, changes = list()) {
  note <- heterogeneity_note(fit) %||% if (has_effects(fit)) {
    "These tests are of the general model. One with random effects cannot be tested against it."
  }
  if (!is.null(note)) {
    return(list(note = note))
  }
  formulas <- fit$formulas[setdiff(names(fit$formulas), c(entry_parameters, "N"))]
  for (name in parameters) {
    variables <- setdiff(model_classes(fit), fit$family$parameters[[name]]$forbids)
    if (name == "p") variables[variables == "age"] <- "age_before"
    if (name == "b") variables <- model_groups(fit)
    cells <- as.call(c(quote(interaction), lapply(c("time", variables), as.name), drop = TRUE))
    formulas[[name]] <- two_sided(name, call("+", 0, cells))
  }
  # A probability of 0 says what was not sampled; any other fixed value is a claim to be tested.
  zeros <- Filter(function(rule) identical(rule[[3L]], 0), fit$arguments$fixed)
  zeros <- zeros[!rule_targets(zeros) %in% entry_parameters[-1L]]
  changes <- c(changes, list(fixed = zeros, link = NULL))
  # What there was to say of the data was said when they were first fitted.
  fit_general <- function(changes) {
    suppressWarnings(
      suppressMessages(refit(fit, formulas, changes), "recapture_message"),
      "recapture_warning_order"
    )
  }
  general <- tryCatch(fit_general(changes), recapture_error_limit = function(e) NULL)
  if (is.null(general)) {
    return(
      list(note = "The general model is too large to fit, so this one is not tested against it.")
    )
  }
  if (general$log_likelihood < fit$log_likelihood - 1e-6) {
    general <- fit_general(c(changes, list(control = list(starts = 8L))))
  }
  df <- general$npar - fit$npar
  statistic <- max(2 * (general$log_likelihood - fit$log_likelihood), 0)
  test <- list(
    test = "against general model", statistic = statistic, df = df, method = "likelihood ratio"
  )
  list(components = if (df > 0L) list(test))
}
