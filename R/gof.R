#' Goodness of fit
#'
#' Tests whether the data could have come from a fitted model.
#'
#' @section Contingency tests:
#' Tables are made apart for each group and class (age, cohort, newly marked, caught last) that the
#' model uses, and test the general model in which every parameter varies by time and class. For a
#' reduced model, its likelihood-ratio test against that one is added (Barker 1995, 5.5).
#'
#' | Family | `test` | Asks |
#' |---|---|---|
#' | CJS, Jolly-Seber | `3.SR`, `3.SM` | Are new and old animals met again as often, and as soon? |
#' | | `2.CT`, `2.CL` | Are those just caught and those missed next caught at the same times? |
#' | Barker, Burnham, recovery | `component 1` | Does a sighting change the next capture? |
#' | | `component 2` | Does the last encounter change when and how the next comes? |
#' | | `subcohort` | Does the time of marking change it? |
#' | | `random emigration` | Are those just caught more often caught again, not only seen? |
#' | | `random emigration by period` | The same, with the next period apart from later ones. |
#' | Multistate | `3G.SR` | Are new and old animals in a state met again as often? |
#' | | `WBWA` | Does the state before foretell the state after (memory)? |
#'
#' Tests 3 and `subcohort` need histories. The two emigration tests regroup `component 2`, so they
#' are left out of the total. `$signed` adds up the signed square roots of `3.SR` and `2.CT`: a
#' positive `z` means transience in the one and trap shyness in the other.
#'
#' **Pooling.** A column with fewer than 4 animals joins the one before it. Then, from the top, each
#' row with an expected count under 2 joins the one before it (but a sparse second and third row
#' join each other), and then columns do the same. If a 2 by 2 table is still that sparse, Fisher's
#' exact test is used, and its p-value turned into a chi-squared statistic.
#'
#' @section Tests against the saturated model:
#' Tag-loss and collar models, and Barker's under permanent or Markov emigration, compare the count
#' of each history with its expectation, by Pearson's statistic (the total) and the deviance.
#' Histories expected fewer than 2 times are pooled within their release cohort. The shares of
#' double tags and of losses on capture are fitted, and cost degrees of freedom. Both statistics are
#' lowered by what refitting the pooled cells would gain, without which pooling inflates them.
#'
#' @section Other methods:
#' `"bootstrap"` works for any model. It simulates from the fit, fits each simulated study, and
#' places the data's statistic among theirs; `c_hat` is the ratio to their mean. The statistic is
#' the deviance of the histories, with animals pooled within groups and release cohorts, so that it
#' has power with individual covariates too.
#'
#' `"fletcher"` gives the c-hat of Fletcher (2012), which stays nearly unbiased in sparse data.
#'
#' @param fit A `recapture_fit`, or the result of [explicit_barker()].
#' @param method A string: `"tests"`, `"bootstrap"` or `"fletcher"`.
#' @param n A whole number: the bootstrap's replicates. See [bootstrap()] for running in parallel.
#' @param ... Not used.
#' @return A list with `total` (`statistic`, `df`, `p_value`, `c_hat`), `components` (the same by
#'   `test`, `time` and `group`), and `tables`, the `observed` and `expected` counts of each.
#' @examples
#' fit <- fit_barker(subset(trout, sex == "male"), S ~ time, p ~ time, f ~ time, theta ~ time)
#' tests <- gof(fit)
#' tests
#' tests$tables[[1]]
#' @export
gof <- function(fit, ...) UseMethod("gof")

#' @export
gof.default <- function(fit, ...) check_fit(fit)

#' @rdname gof
#' @export
gof.recapture_fit <- function(fit, method = c("tests", "bootstrap", "fletcher"), n = 200, ...) {
  check_no_dots(...)
  fit <- current_fit(fit)
  switch(choose_one(method, c("tests", "bootstrap", "fletcher")),
    tests = family_of(fit)$gof(fit),
    bootstrap = gof_bootstrap(fit, n),
    fletcher = gof_fletcher(fit)
  )
}

#' @export
print.recapture_gof <- function(x, ...) {
  cat(wrapped(x$title), sep = "\n")
  parts <- x$components
  counted <- unique(parts$test[parts$in_total])
  apart <- setdiff(parts$test, counted)
  by_test <- function(tests) {
    sums <- function(column) vapply(tests, function(test) sum(column[parts$test == test]), 0)
    as_table(c(list(test = tests), chi_squared(sums(parts$statistic), sums(parts$df))))
  }
  table <- stack_tables(list(
    if (length(counted) > 1L) by_test(counted),
    c(list(test = if (length(counted) == 1L) counted else "Total"), x$total), by_test(apart)
  ))
  shown <- function(format, x) ifelse(is.na(x), "", sprintf(format, x))
  columns <- list(
    c("statistic", shown("%.2f", table$statistic)), c("df", shown("%g", table$df)),
    c("p-value", format_p(table$p_value)), c("c-hat", shown("%.2f", table$c_hat))
  )
  extra <- c("", ifelse(table$test %in% apart & length(counted) > 1L, "(not in the total)", ""))
  columns <- c(list(format(c("", table$test))), lapply(columns, format, justify = "right"))
  lines <- sub(" +$", "", do.call(paste, c(columns, list(extra, sep = "  "))))
  if (!all(table$df %in% 0)) cat("", lines, sep = "\n")
  signed <- if (NROW(x$signed) > 0L) {
    sprintf(
      "Signed test of %s: z = %.2f, p-value %s.", x$signed$test, x$signed$z,
      format_p(x$signed$p_value)
    )
  }
  if (length(c(signed, x$notes)) > 0L) cat("", wrapped(c(signed, x$notes)), sep = "\n")
  invisible(x)
}

#' @param p Numeric vector.
#' @noRd
format_p <- function(p) ifelse(is.na(p), "", ifelse(p < 1e-4, "<0.0001", sprintf("%.4f", p)))

#' The groups and classes that a model tells apart
#'
#' @param fit A `recapture_fit`.
#' @noRd
model_classes <- function(fit) {
  used <- fit$layout$used
  c(
    model_groups(fit),
    if (any(used %in% c(release_variables, "tag_age", "Tag_age"))) "release",
    if (any(used %in% age_variables) && is.null(fit$layout$born)) "age",
    intersect(c("newly_marked", "caught_last"), used)
  )
}

#' @inheritParams model_classes
#' @noRd
model_groups <- function(fit) {
  names <- names(fit$layout$strata)
  names[fit$layout$sources[names] %in% "animal"]
}

#' The likelihood-ratio test against the model in which everything varies by time and class
#'
#' @inheritParams model_classes
#' @param parameters Character vector: the parameters to free.
#' @param changes Named list of arguments that the general model needs.
#' @return List with the `components`, or a `note` that says why there are none.
#' @noRd
against_general <- function(fit, parameters, changes = list()) {
  layout <- fit$layout
  if (length(layout$continuous) > 0L || layout$classes > 1L ||
    any(layout$sources[layout$used] == "varying")) {
    return(list(note = paste(
      "These tests ignore individual covariates and latent classes, and so do not test this model",
      "itself. Use method = \"bootstrap\" for that."
    )))
  }
  formulas <- fit$formulas[setdiff(names(fit$formulas), c(entry_parameters, "N"))]
  for (name in parameters) {
    variables <- setdiff(model_classes(fit), family_of(fit)$parameters[[name]]$forbids)
    if (name == "p") variables[variables == "age"] <- "age_before"
    if (name == "b") variables <- model_groups(fit)
    cells <- as.call(c(quote(interaction), lapply(c("time", variables), as.name), drop = TRUE))
    formulas[[name]] <- two_sided(name, call("+", 0, cells))
  }
  # A probability of 0 says what was not sampled; any other fixed value is a claim to be tested.
  zeros <- Filter(function(rule) identical(rule[[3L]], 0), fit$arguments$fixed)
  zeros <- zeros[!rule_targets(zeros) %in% entry_parameters[-1L]]
  changes <- c(changes, list(fixed = zeros, link = NULL))
  general <- tryCatch(refit(fit, formulas, changes), recapture_error_limit = function(e) NULL)
  if (is.null(general)) {
    return(
      list(note = "The general model is too large to fit, so this one is not tested against it.")
    )
  }
  if (general$log_likelihood < fit$log_likelihood - 1e-6) {
    general <- refit(fit, formulas, c(changes, list(control = list(starts = 8L))))
  }
  df <- general$npar - fit$npar
  statistic <- max(2 * (general$log_likelihood - fit$log_likelihood), 0)
  test <- list(
    test = "against general model", statistic = statistic, df = df, method = "likelihood ratio"
  )
  list(components = if (df > 0L) list(test))
}
