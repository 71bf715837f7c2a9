# What the families' contingency tests share. Under the general model, animals of one class that are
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

#' The components of a test on the animals known to be alive in each interval
#'
#' @inheritParams next_encounter
#' @param name String: the test.
#' @param ... Arguments for `test_each()`.
#' @noRd
test_flows <- function(data, name, ...) {
  test_each(name, data$flows$count, data$times[data$flows$interval], data$flow_classes, ...)
}

#' The components of a test on the animals released in each interval
#'
#' @inheritParams test_flows
#' @param classes Frame: further variables to keep apart.
#' @noRd
test_pieces <- function(data, name, ..., classes = list()) {
  pieces <- data$pieces
  test_each(name, pieces$count, data$times[pieces$interval], c(data$piece_classes, classes), ...)
}

#' The components that ask whether new and old animals are met again as often
#'
#' @inheritParams test_pieces
#' @noRd
transience_tests <- function(data, name = "3.SR", classes = list()) {
  pieces <- data$pieces
  use <- pieces$start %% data$phases == 0L
  again <- either(pieces$end > 0L, "met again", "never")
  test_pieces(data, name, again, either(!pieces$first, "old", "new"), use, classes = classes)
}
