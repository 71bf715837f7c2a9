# Tests of fit for Barker's model.

#' Barker (1995), sections 3.2.8, 3.6, 4.2.6, 4.5.4, 5.4 and 7.3.1
#'
#' @inheritParams next_encounter
#' @noRd
barker_tests <- function(data) {
  flows <- data$flows
  pieces <- data$pieces
  alive <- !flows$released_on_sighting
  by_capture <- flows$end %% 2L == 0L
  caught <- either(!flows$began, "missed", "caught")
  period <- factor(
    2L * (!by_capture) + !(flows$caught_next | flows$reported), 0:3,
    c("caught next", "caught later", "reported now", "reported later")
  )
  # Once captures have ended, the emigration tests have nothing to compare.
  open <- alive & flows$interval %in% flows$interval[by_capture]
  c(
    test_each(
      "component 1", flows$count, data$times[flows$interval + 1L], data$flow_classes,
      either(flows$released_on_sighting, "seen", "not seen"),
      either(flows$caught_next, "caught", "missed"),
      !flows$reported
    ),
    test_flows(data, "component 2", next_encounter(flows$end, data), flow_origin(data), alive),
    if (data$whole) {
      marked <- factor(
        pieces$cohort,
        labels = paste("marked", data$labels[sort(unique(pieces$cohort))])
      )
      after <- list(after = c("capture", "sighting")[pieces$start %% 2L + 1L])
      test_pieces(data, "subcohort", next_encounter(pieces$end, data), marked, classes = after)
    },
    test_flows(
      data, "random emigration", either(by_capture, "caught", "reported"), caught, open, FALSE
    ),
    test_flows(data, "random emigration by period", period, caught, open, FALSE)
  )
}

#' @inheritParams gof_cjs
#' @noRd
gof_barker <- function(fit) {
  if (fit$family$options$emigration != "random") {
    return(gof_multinomial(fit))
  }
  tests <- barker_tests(classified(fit$study, fit$layout, model_classes(fit)))
  # What the data never show stays as it is, rather than add degrees of freedom that test nothing.
  has <- lapply(tally_study(fit$study), function(count) sum(count) > 1e-9)
  rates <- if (fit$family$options$rates == "r") {
    c(if (has$dead) "r", if (has$seen) c("R", "Rprime"))
  } else {
    c("f", if (has$seen) "theta", if (has$seen && has$dead) "rho")
  }
  changes <- if (fit$family$options$resighting == "instant") list(resighting = "interval")
  freed <- if (!is.null(changes)) c("Rprime", "theta")
  free <- intersect(c("S", if (has$caught) "p", rates), c(names(fit$designs), freed))
  if (!"rho" %in% free) fit$formulas$rho <- fit$designs$rho$formula
  general <- against_general(fit, free, changes)
  new_gof(gof_title(fit), c(tests, general$components), general$note, fit$study)
}
