#' The tests within sessions, and those of an open population on the pooled sessions
#'
#' @inheritParams gof_cjs
#' @noRd
gof_robust <- function(fit) {
  study <- fit$study
  between <- NULL
  if (max(study$session) > 2L) {
    classes <- setdiff(model_classes(fit), "caught_last")
    data <- c(classified(pooled_study(study), fit$layout, classes), list(states = study$states))
    between <- if (length(study$states) > 1L) {
      c(past_tests(data), if (length(fit$family$options$unobservable) == 0L) mixture_tests(data))
    } else {
      open_population_tests(data, missed = fit$family$options$emigration != "markov")
    }
  }
  note <- if (length(between) > 0L && length(c(fit$layout$continuous, cut_columns(fit))) > 0L) {
    "The tests between sessions ignore individual covariates."
  }
  result <- new_gof(gof_title(fit), c(session_tests(fit), between), note, study)
  result$signed <- signed_tests(result$components)
  result
}
