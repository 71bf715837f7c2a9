# Barker's model for animals with a permanent band and a collar that can be lost.

#' Are a request's captures written with C and B, or in a simulation to be?
#'
#' @param request List from `fit_request()`.
#' @noRd
has_collars <- function(request) {
  data <- request$data
  if (inherits(data, "recapture_study")) {
    return("lambda" %in% mentioned(request))
  }
  is.data.frame(data) && any(grepl("[CB]", unique(data[["ch"]]), useBytes = TRUE))
}

#' @inheritParams fit_barker
#' @noRd
collared_study <- function(data, times, last_capture) {
  if (identical(attr(data, "coding"), "collar")) {
    abort(
      "coding", "These histories have their sightings at the occasions, as `fit_collar()` takes",
      "them. For sightings between the occasions, read the records with `coding = \"LD\"`."
    )
  }
  study <- as_study(check_coding(data, "LD"), decode_collared_pairs, times, phases = 2L)
  with_last_capture(study, last_capture)
}

collared_events <- function() event_codes("barker r interval collars")

#' @param histories List from `split_histories()`.
#' @noRd
decode_collared_pairs <- function(histories) {
  event <- collared_events()
  decoded <- decode_pairs(histories, event)
  codes <- decoded$codes
  on_occasion <- row(codes) %% 2L == 1L
  refuse_found_collars(
    histories, on_occasion & codes == event[["B"]], codes == ifelse(on_occasion, event[["C"]], 2L)
  )
  c(decoded, list(first_state = TRUE))
}

#' @param family Barker's family.
#' @param emigration String.
#' @noRd
with_collars <- function(family, emigration) {
  family$parameters$lambda <- parameter(
    "collar retention",
    start = "retention", per_unit = TRUE, short = TRUE
  )
  reach <- if (emigration == "random") c("", "") else c(", at risk", ", away")
  revised_family(
    family,
    label = sub("model", "model with collars", family$label),
    chain = list(
      header = paste(family$chain$header, "collars"), likelihood = "barker collars",
      slots = c(family$chain$slots, lambda = "lambda", zero = 0),
      state_names = paste0(collar_states, rep(reach, each = 4L))
    ),
    events = list(symbols = names(collared_events()), has_array = FALSE),
    assessment = list(gof = NULL),
    simulation = list(
      alternatives = c(family$simulation$alternatives, "lambda"),
      array_suffices = function(formulas, arguments) TRUE
    )
  )
}
