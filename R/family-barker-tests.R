# Contingency tests that need no fitted model.

#' @export
gof.recapture_explicit_barker <- function(fit, ...) { # nolint: object_name.
  local_number_format()
  check_no_dots(...)
  tests <- barker_tests(classified(fit$study, fit$layout, fit$classes))
  new_gof(paste("Goodness of fit:", fit$title), tests, study = fit$study)
}

#' @rdname explicit_barker
#' @export
anova.recapture_explicit_barker <- function(object, ..., sparse = c("pool", "omit", "keep")) {
  local_number_format()
  sparse <- choose_one(sparse, c("pool", "omit", "keep"))
  models <- list(object, ...)
  if (length(models) != 2L || !inherits(models[[2L]], "recapture_explicit_barker")) {
    abort("argument", "Give `anova()` two results of `explicit_barker()`.")
  }
  models <- models[order(lengths(lapply(models, `[[`, "classes")))]
  null <- models[[1L]]$classes
  added <- setdiff(models[[2L]]$classes, null)
  same_ages <- !"age" %in% null || models[[1L]]$layout$max_age == models[[2L]]$layout$max_age
  if (!identical(models[[1L]]$study$records, models[[2L]]$study$records)) {
    abort("comparison", "The two models are of different data.")
  }
  if (length(added) == 0L || !all(null %in% models[[2L]]$classes) || !same_ages) {
    abort("comparison", "Neither model is a special case of the other.")
  }
  counts <- models[[2L]]$counts
  labels <- row_labels(counts$keys[added])
  class <- factor(labels, unique(labels[sorting(counts$keys[added])]))
  binomial <- function(name, successes, trials, lag = 0L) {
    outcome <- either(rep(c(TRUE, FALSE), each = length(class)), "yes", "no")
    test_each(
      name, round(c(successes, trials - successes), 9L),
      rep(models[[2L]]$study$times[counts$keys$interval + lag], 2L),
      lapply(counts$keys[null], rep, 2L),
      rep(class, 2L), outcome,
      test = function(table) test_table(table, if (sparse == "pool") pool_table)
    )
  }
  tests <- c(
    binomial("met again after capture", counts$R1, counts$N),
    binomial("met again after sighting", counts$R2, counts$n),
    binomial("reported", counts$O, counts$r), binomial("caught", counts$caught, counts$followed, 1L)
  )
  if (sparse == "omit") tests <- Filter(function(x) min(x$table$expected) >= least_fitted, tests)
  new_gof(
    paste0(
      "Test for an effect of ", listing(added),
      if (length(null) > 0L) paste(", given", listing(null))
    ),
    tests,
    study = object$study
  )
}

#' Test random against permanent emigration, with two ages
#'
#' With recaptures alone, the two kinds of emigration differ only if there are age classes. Under
#' permanent emigration, animals that were young at one occasion are as likely as adults to be
#' caught at the next; under random emigration they need not be (Barker 1995, 5.1). Any other cause
#' of such a difference also fails the test.
#'
#' @param data A data frame of capture histories with `age_at_marking` (0 for young), or an
#'   [m_array()] with ages.
#' @param max_age A number: the age from which animals are adult.
#' @param by A character vector of columns whose groups are tested apart.
#' @inheritParams fit_cjs
#' @return An object like that of [gof()], with a table for each occasion.
#' @references
#' `r cited("Barker 1995")`
#' @examples
#' set.seed(1)
#' birds <- simulate_captures(
#'   fit_cjs,
#'   animals = data.frame(age_at_marking = 0:1, freq = 200), times = 1:5,
#'   parameters = list(phi = 0.7, p = 0.6, p[Age == 1] ~ 0.3)
#' )
#' test_emigration(birds)
#' @export
test_emigration <- function(data, max_age = 1, by = NULL, times = NULL) {
  local_number_format()
  study <- captures_study(data, times)
  data <- classified(study, class_layout(study, c(by, "age"), max_age), c(by, "age"))
  flows <- data$flows
  tests <- test_each(
    "permanent emigration", flows$count, study$times[flows$interval + 1L], data$flow_classes[by],
    either(flows$caught_next, "caught", "missed"),
    either(data$flow_classes$age < max_age, "was young", "was adult")
  )
  new_gof("Test of permanent emigration against random emigration", tests, study = study)
}
