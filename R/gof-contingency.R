# The contingency tests of each family. Under the general model, animals of one class that are
# known to be alive have the same future whatever their past; each table crosses past with future.

#' A study's pieces and flows, each with its class and time
#'
#' @param study A study.
#' @param layout List from `lay_out()`.
#' @param variables Character vector of groups and classes.
#' @noRd
classified <- function(study, layout, variables) {
  pieces <- pieces_of(study, layout$stratum)
  pieces <- take(pieces, pieces$start < study$steps)
  pieces$interval <- pieces$start %/% study$phases + 1L
  flows <- flows_of(pieces, study)
  before <- pmax(flows$interval - 1L, flows$start %/% study$phases + 1L)
  list(
    pieces = pieces, flows = flows, times = study$times, phases = study$phases,
    labels = occasion_labels(study_calendar(study)),
    whole = study$source == "histories",
    piece_classes = classes_in(variables, pieces, pieces$interval, layout, study),
    flow_classes = classes_in(variables, flows, flows$interval, layout, study),
    earlier_classes = classes_in(
      intersect(variables, design_variables), flows, before, layout, study
    )
  )
}

#' When and how each piece ends: captures first, then reports, then never
#'
#' @param end Integer vector of steps.
#' @param data List from `classified()`.
#' @noRd
next_encounter <- function(end, data) {
  steps <- sort(unique(end))
  steps <- steps[order(steps == 0L, steps %% data$phases)]
  labels <- paste(
    ifelse(steps %% data$phases == 0L, "caught", "reported"),
    data$labels[steps %/% data$phases + 1L]
  )
  factor(end, steps, ifelse(steps == 0L, "never", labels))
}

#' How each flow came to the start of its interval
#'
#' @inheritParams next_encounter
#' @noRd
flow_origin <- function(data) {
  flows <- data$flows
  sighted <- data$phases == 2L & flows$start == 2L * flows$interval - 3L
  past <- row_labels(data$earlier_classes, length(sighted))
  origin <- paste0(
    ifelse(sighted, "seen, missed", "missed"), ifelse(nzchar(past), paste0(" (", past, ")"), "")
  )
  origin[flows$began] <- "caught"
  factor(origin, c(sort(setdiff(origin, "caught"), method = "radix"), "caught"))
}

#' @inheritParams next_encounter
#' @param name String: the test.
#' @param ... Arguments for `test_each()`.
#' @noRd
test_flows <- function(data, name, ...) {
  test_each(name, data$flows$count, data$times[data$flows$interval], data$flow_classes, ...)
}

#' @inheritParams test_flows
#' @param classes Frame: further variables to keep apart.
#' @noRd
test_pieces <- function(data, name, ..., classes = list()) {
  pieces <- data$pieces
  test_each(name, pieces$count, data$times[pieces$interval], c(data$piece_classes, classes), ...)
}

#' @inheritParams test_pieces
#' @noRd
transience_tests <- function(data, name = "3.SR", classes = list()) {
  pieces <- data$pieces
  use <- pieces$start %% data$phases == 0L
  again <- either(pieces$end > 0L, "met again", "never")
  test_pieces(data, name, again, either(!pieces$first, "old", "new"), use, classes = classes)
}

#' @param fit A `recapture_fit`.
#' @noRd
gof_cjs <- function(fit) {
  tests <- list()
  if (fit$study$source != "statistics") {
    data <- classified(fit$study, fit$layout, model_classes(fit))
    pieces <- data$pieces
    flows <- data$flows
    origin <- flow_origin(data)
    tests <- c(
      if (data$whole) transience_tests(data),
      if (data$whole) {
        age <- either(!pieces$first, "old", "new")
        test_pieces(data, "3.SM", next_encounter(pieces$end, data), age, pieces$end > 0L)
      },
      test_flows(data, "2.CT", either(flows$caught_next, "caught next", "caught later"), origin),
      test_flows(data, "2.CL", next_encounter(flows$end, data), origin, !flows$caught_next)
    )
  }
  general <- against_general(fit, c("phi", "p", if (fit$layout$unmarked) "b"))
  note <- switch(fit$study$source,
    statistics = "Summary statistics hold no contingency tables; those need histories.",
    m_array = "Tests 3.SR and 3.SM need histories."
  )
  components <- c(tests, general$components)
  result <- new_gof(gof_title(fit), components, c(note, general$note), fit$study)
  result$signed <- signed_tests(result$components)
  result
}

#' @inheritParams gof_cjs
#' @noRd
gof_title <- function(fit) paste0("Goodness of fit: ", family_of(fit)$label, "; ", model_label(fit))

#' @param components Data frame from `new_gof()`.
#' @noRd
signed_tests <- function(components) {
  z <- vapply(c("3.SR", "2.CT"), function(test) {
    z <- components$z[components$test == test & !is.na(components$z)]
    sum(z) / sqrt(length(z))
  }, 0, USE.NAMES = FALSE)
  table <- data.frame(
    test = c("transience", "trap dependence"), z = z,
    p_value = c(stats::pnorm(-z[1L]), 2 * stats::pnorm(-abs(z[2L])))
  )
  table[!is.na(z), ]
}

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
  if (fit$options$emigration != "random") {
    return(gof_multinomial(fit))
  }
  tests <- barker_tests(classified(fit$study, fit$layout, model_classes(fit)))
  # What the data never show stays as it is, rather than add degrees of freedom that test nothing.
  has <- fit$has
  rates <- if (fit$options$rates == "r") {
    c(if (has$dead) "r", if (has$seen) c("R", "Rprime"))
  } else {
    c("f", if (has$seen) "theta", if (has$seen && has$dead) "rho")
  }
  changes <- if (fit$options$resighting == "instant") list(resighting = "interval")
  options <- replace(fit$options, "resighting", "interval")
  free <- intersect(
    c("S", if (has$caught) "p", rates), names(do.call(family_barker, options)$parameters)
  )
  if (!"rho" %in% free) fit$formulas$rho <- fit$designs$rho$formula
  general <- against_general(fit, free, changes)
  new_gof(gof_title(fit), c(tests, general$components), general$note, fit$study)
}

#' Pradel, Wintrebert and Gimenez (2003): transience, and memory of the state before
#'
#' @inheritParams gof_cjs
#' @noRd
gof_multistate <- function(fit) {
  study <- fit$study
  # Sightings between the occasions say nothing of the state.
  if (study$phases == 2L) study$events[c(TRUE, FALSE), ] <- as.raw(0L)
  data <- classified(study, fit$layout, model_classes(fit))
  pieces <- data$pieces
  state <- list(state = study$states[pieces$state + 1L])
  named <- function(code, prefix) factor(code, seq_along(study$states), paste(prefix, study$states))
  memory <- test_pieces(
    data, "WBWA", named(pieces$event, "next in"), named(pieces$before, "before in"),
    pieces$end > 0L & !pieces$first,
    classes = state
  )
  new_gof(
    gof_title(fit), c(transience_tests(data, "3G.SR", state), memory),
    paste(
      "These test what every multistate model assumes.",
      "To test this model's formulas too, use method = \"bootstrap\"."
    ),
    study
  )
}
