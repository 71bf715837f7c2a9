# A span is cut into steps, each of which is an interval of the study or part of one.

#' The steps of some spans that begin alike, with the design variables and the length (`.part`) of
#' each, and the attribute `ends`
#'
#' @param fit A `recapture_fit`.
#' @param spans Frame from `stated_spans()`.
#' @noRd
run_steps <- function(fit, spans) {
  study <- fit$study
  from <- spans$from[1L]
  usual <- typical_span(study)
  beyond <- function(distance) usual * seq_len(max(ceiling(distance / usual), 0) + 1L)
  times <- unique(interval_ends(study))
  first <- times[1L]
  last <- max(times)
  times <- c(rev(first - beyond(first - from)), times, last + beyond(max(spans$to) - last))
  cuts <- round(c(from, spans$to, times[times > from & times < max(spans$to)]), 9L)
  cuts <- sort(unique(cuts))
  starts <- cuts[seq_len(max(length(cuts) - 1L, 1L))]
  interval <- findInterval(starts + 1e-8, times)
  time <- times[interval]
  open <- openings(study)
  aged <- along_line(time, study$times[open], age_times(study)[open], 1)
  since <- round(aged - aged[1L], 8L)
  steps <- list(
    time = time, Time = time, tag_age = since, Tag_age = since, age = spans$age[1L] + since,
    Age = spans$age[1L] + since, newly_marked = interval == interval[1L],
    .span = diff(times)[interval], .part = c(diff(cuts), 1)[seq_along(starts)]
  )
  steps$age_before <- steps$age
  steps[release_variables] <- list(rep(time[1L], length(time)))
  structure(steps, ends = match(round(spans$to, 9L), cuts) - 1L)
}

#' The times at which a study's intervals begin and end. Reports may go on after the last occasion.
#'
#' @param study A study.
#' @noRd
interval_ends <- function(study) {
  c(study$times, study$times[study$occasions] + study$lengths[-seq_len(study$occasions - 1L)])
}

#' A frame of every step of some runs, for each kind of animal in turn
#'
#' @param animals Frame from `spanned_animals()`.
#' @param runs List from `run_steps()`.
#' @inheritParams run_steps
#' @noRd
steps_of_animals <- function(fit, animals, runs) {
  steps <- do.call(Map, c(list(c), unname(runs)))
  n <- length(steps$time)
  kinds <- attr(animals, "n")
  frame <- c(take(animals, rep(seq_len(kinds), each = n)), take(steps, rep(seq_len(n), kinds)))
  joined <- setdiff(names(which(fit$layout$sources == "occasion")), names(animals))
  frame[intersect(joined, fit$layout$used)] <- list(rep(NA, n * kinds))
  as_seen_by(fit, frame, names(animals))
}

#' A parameter's quantity at some steps
#'
#' @param name String.
#' @param frame Frame from `steps_of_animals()`.
#' @inheritParams run_steps
#' @noRd
at_steps <- function(fit, name, frame) {
  quantity_on(fit, name, c(frame, list(.row = seq_along(frame$time))))
}

#' The chance of surviving each step
#'
#' @inheritParams at_steps
#' @noRd
step_survival <- function(fit, frame) {
  name <- survival_name(fit)
  length <- frame$.part / if (fit$designs[[name]]$per_unit) 1 else frame$.span
  rowwise_quantity(list(S = at_steps(fit, name, frame)), quote(S^length), list(length = length))
}

#' The name of a model's survival; it may have none, or several
#'
#' @inheritParams run_steps
#' @noRd
survival_name <- function(fit) intersect(fit$family$quantities$survival, names(fit$designs))
