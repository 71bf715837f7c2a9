#' Closed-form estimates for Barker's model
#'
#' The estimators of Barker (1995) under random emigration, in which everything varies with time
#' and, if asked, with age and with being newly marked. They assume what [fit_barker()] does.
#'
#' [estimates()] reads `"S"`, `"p"`, `"f"` and `"theta"`, and for sightings after the last capture
#' occasion `"xi"`: the chance that an animal released at that occasion is first reported in each
#' later interval. `"xi_after_sighting"` is the same for those released after a later sighting.
#' Survival is over each whole interval. `p` belongs to the class of the interval before the
#' capture, `age_before`. An estimate outside 0 to 1 is shown as it comes, with the status
#' `"inadmissible"`. As in the thesis, `S` and `p` at age 0 are not estimated where `Z` is 0: none
#' of the young was missed and met later, so the missed cannot be told from the dead.
#'
#' The estimators are equations 3.25 to 3.28 of the thesis, which allow for animals that are removed
#' when sighted. The covariance, from [vcov()], comes by the delta method from the independent
#' binomials of the likelihood, the share released after a sighting among them.
#'
#' [gof()] tests the model. `anova()` tests a simpler one against a more general one by contingency
#' tables (sections 4.2.7, 4.3.2 and 4.4.3).
#'
#' @inheritParams fit_barker
#' @param age A logical: estimate each age class apart?
#' @param marking_effect A logical: estimate newly marked animals apart?
#' @param by A character vector of columns whose groups are estimated apart.
#' @param object A result of `explicit_barker()`.
#' @param ... For `anova()`, a second such result for the same data.
#' @param sparse A string: what to do with a table that has an expected count under 2. `"pool"` it
#'   as [gof()] does, `"omit"` it, or `"keep"` it as it is.
#' @return A list of class `recapture_explicit`, with the `estimates` and the table of `statistics`
#'   in the thesis's notation. `anova()` gives an object like that of [gof()].
#' @references
#' `r cited("Barker 1995")`
#' @examples
#' males <- subset(trout, sex == "male")
#' simple <- explicit_barker(males)
#' simple
#' anova(simple, explicit_barker(males, marking_effect = TRUE), sparse = "omit")
#' @export
explicit_barker <- function(data, age = FALSE, marking_effect = FALSE, by = NULL, max_age = NULL,
                            coding = NULL, times = NULL, last_capture = NULL) {
  local_number_format()
  check_flag(age)
  check_flag(marking_effect)
  study <- barker_study(data, times, coding, last_capture)
  if (!tally_study(study)$met_again) {
    abort("data", "No animal is ever met again, so nothing can be estimated.")
  }
  classes <- c(by, if (age || !is.null(max_age)) "age", if (marking_effect) "newly_marked")
  taken <- intersect(by, c("interval", "sighted"))
  if (length(taken) > 0L) abort("data", "`by` cannot be a column named `{taken[1]}`. Rename it.")
  layout <- class_layout(study, classes, max_age)
  data <- classified(study, layout, classes)
  counts <- barker_counts(data, study)
  estimates <- barker_estimates(counts, data, study, layout$max_age)
  described <- c(if ("age" %in% classes) "age classes", if (marking_effect) "a marking effect")
  structure(
    c(estimates, list(
      title = paste0(
        "Barker's estimates under random emigration",
        if (length(described) > 0L) paste(", with", listing(described))
      ),
      note = c(
        if ("age" %in% classes) "p is listed under the age of the year before.",
        per_interval_note(study)
      ),
      statistics = list2DF(with_labels(barker_statistics(counts), study$calendar)),
      keys = c(
        names(giving_way(setNames(nm = classes), estimate_columns)), "time",
        if (!is.null(study$calendar$label)) "time_label"
      ),
      classes = classes,
      counts = counts, study = study, layout = layout
    )),
    class = c("recapture_explicit_barker", "recapture_explicit")
  )
}

#' The binomial counts of each class in each interval
#'
#' @param data List from `classified()`.
#' @param study A study.
#' @return List: `keys`, a frame of classes and `interval`, and the counts by its rows. `followed`
#'   and `caught` are the thesis's T and C at the occasion that ends the interval.
#' @noRd
barker_counts <- function(data, study) {
  pieces <- data$pieces
  flows <- data$flows
  of_pieces <- c(data$piece_classes, pieces["interval"])
  of_flows <- c(data$flow_classes, flows["interval"])
  keys <- Map(c, of_pieces, of_flows)
  keys <- take(keys, first_of(row_ids(keys)))
  keys <- take(keys, sorting(keys))
  size <- length(keys$interval)
  piece_row <- match_rows(of_pieces, keys)
  flow_row <- match_rows(of_flows, keys)
  in_pieces <- function(use) sum_by(pieces$count * use, piece_row, size)
  in_flows <- function(use) sum_by(flows$count * use, flow_row, size)
  on_capture <- pieces$start %% 2L == 0L
  list(
    keys = keys, time = study$times[keys$interval], flow_row = flow_row, piece_row = piece_row,
    N = in_pieces(on_capture), R1 = in_pieces(on_capture & pieces$end > 0L),
    n = in_flows(flows$reported & flows$event == 2L), R2 = in_flows(flows$released_on_sighting),
    r = in_flows(!flows$released_on_sighting), O = in_flows(flows$reported),
    followed = in_flows(!flows$reported), caught = in_flows(flows$caught_next)
  )
}

#' The thesis's table of sufficient statistics
#'
#' @param counts List from `barker_counts()`.
#' @noRd
barker_statistics <- function(counts) {
  keys <- counts$keys
  later <- replace(keys, "interval", list(keys$interval + 1L))
  rows <- Map(c, keys, take(later, later$interval %in% keys$interval))
  rows <- take(rows, first_of(row_ids(rows)))
  rows <- take(rows, sorting(rows))
  at <- function(name, keys) {
    replace(counts[[name]][match_rows(rows, keys)], is.na(match_rows(rows, keys)), 0)
  }
  own <- lapply(setNames(nm = c("N", "n", "R1", "R2", "O", "r")), at, keys)
  caught <- at("caught", later)
  followed <- at("followed", later)
  beside(rows[names(rows) != "interval"], c(
    list(time = counts$time[match(rows$interval, keys$interval)]),
    own[c("N", "n", "R1", "R2")],
    list(C = caught, O = own$O, Z = followed - caught, T = followed, r = own$r, L = own$O - own$n)
  ))
}

#' @inheritParams barker_counts
#' @inheritParams barker_statistics
#' @param max_age Number.
#' @return List: the tables of `estimates`, and their `covariance`.
#' @noRd
barker_estimates <- function(counts, data, study, max_age) {
  keys <- counts$keys
  size <- length(keys$interval)
  last <- study$last_capture %||% study$occasions
  onward <- replace(keys, "interval", list(keys$interval + 1L))
  if (!is.null(keys[["newly_marked"]])) onward$newly_marked[] <- FALSE
  if (!is.null(keys[["age"]])) {
    onward$age <- pmin(round(keys$age + age_steps(study)[keys$interval], 8L), max_age)
  }
  onward <- match_rows(onward, keys)
  late <- late_reports(counts, data, study, last)

  successes <- c(counts$R1, counts$O, counts$R2, counts$caught, late$reported)
  trials <- c(counts$N, counts$r, counts$O, counts$followed, late$waiting)
  share <- ifelse(trials > 0, successes / trials, 0)
  # A class that no marked animal can grow into has only its z to tell the missed from the dead.
  youngest <- if (!is.null(keys[["age"]])) keys$age == 0 & max_age > 0 else FALSE
  unless_unseen <- function(x) replace(x, youngest & counts$followed == counts$caught, NA)
  estimator <- function(share) {
    part <- function(i) share[(i - 1L) * size + seq_len(size)]
    met <- ifelse(counts$N > 0, part(1L), NA)
    reported <- part(2L)
    goes_on <- 1 - reported + reported * part(3L)
    catch <- ifelse(counts$followed > 0, part(4L), NA)
    missed <- ifelse(Re(catch) == 1, 0, (1 - catch) / met[onward])
    hazard <- share[-seq_len(4L * size)]
    first <- hazard * vapply(late$earlier, function(rows) prod(1 - hazard[rows]), share[1L])
    xi <- first * ifelse(late$on_sighting, 1, (met * (1 - reported))[late$row])
    list(
      S = unless_unseen(ifelse(
        counts$followed > 0, met * goes_on * (catch + missed), 0 * met * onward
      )),
      p = unless_unseen(catch / (catch + missed)), f = met * reported,
      theta = ifelse(counts$followed > 0, (1 - reported) / goes_on, NA),
      xi = xi[!late$on_sighting], xi_after_sighting = xi[late$on_sighting]
    )
  }
  frames <- barker_frames(counts, late, study)
  shown <- list(
    S = keys$interval < last, p = keys$interval < last, f = keys$interval <= last,
    theta = keys$interval <= min(last, study$occasions - 1L), xi = TRUE, xi_after_sighting = TRUE
  )
  delta_tables(estimator, share, ifelse(trials > 0, share * (1 - share) / trials, 0), frames, shown)
}

#' The chance of a first report in each interval after the last capture occasion, as a chain of
#' binomials
#'
#' @inheritParams barker_estimates
#' @param last Integer: that occasion.
#' @noRd
late_reports <- function(counts, data, study, last) {
  flows <- data$flows
  pieces <- data$pieces
  through <- flows$interval == last & !flows$reported
  freed <- pieces$interval > last & pieces$start %% 2L == 1L
  row <- c(counts$flow_row[through], counts$piece_row[freed])
  end <- c(flows$end[through], pieces$end[freed])
  count <- c(flows$count[through], pieces$count[freed])
  from <- counts$keys$interval
  rows <- sort(unique(c(which(from == last & last < study$occasions), counts$piece_row[freed])))
  late <- list(row = rep(rows, study$occasions - from[rows]))
  late$interval <- sequence(study$occasions - from[rows], from = from[rows] + 1L)
  late$on_sighting <- from[late$row] > last
  step <- 2L * late$interval - 1L
  each <- function(f, type) vapply(seq_along(step), f, type)
  late$reported <- each(function(i) sum(count[row == late$row[i] & end == step[i]]), 0)
  late$waiting <- each(function(i) sum(count[row == late$row[i] & (end >= step[i] | end == 0L)]), 0)
  late$earlier <- lapply(seq_along(step), function(i) {
    which(late$row == late$row[i] & step < step[i])
  })
  late
}

#' The labels of the rows of each table of estimates
#'
#' @inheritParams barker_estimates
#' @param late List from `late_reports()`.
#' @noRd
barker_frames <- function(counts, late, study) {
  interval <- counts$keys$interval
  classes <- counts$keys[names(counts$keys) != "interval"]
  own <- c(classes, list(time = counts$time))
  capture <- c(classes, list(time = study$times[interval + 1L]))
  if (!is.null(classes[["age"]])) {
    capture <- append(capture, list(age_before = classes$age), match("age", names(capture)))
    capture$age <- round(classes$age + age_steps(study)[interval], 8L)
  }
  xi <- c(
    take(classes, late$row),
    list(sighted = counts$time[late$row], time = study$times[late$interval])
  )
  frames <- list(
    S = own, p = capture, f = own, theta = own,
    xi = take(xi[names(xi) != "sighted"], !late$on_sighting),
    xi_after_sighting = take(xi, late$on_sighting)
  )
  lapply(frames, with_labels, study$calendar)
}

#' Tables and covariance of functions of independent proportions
#'
#' @param estimator Function of the proportions that gives a named list of vectors.
#' @param share,variance Numeric vectors.
#' @param frames,shown Lists like the estimator's result: the labels, and the rows to keep.
#' @noRd
delta_tables <- function(estimator, share, variance, frames, shown) {
  kept <- function(share) {
    Map(function(x, rows) x[rep_len(rows, length(x))], estimator(share), shown)
  }
  values <- kept(share)
  value <- unlist(values, use.names = FALSE)
  loadings <- matrix(nrow = length(value), vapply(which(variance > 0), function(j) {
    moved <- unlist(kept(replace(share, j, share[j] + 1e-30i)), use.names = FALSE)
    Im(moved) / 1e-30 * sqrt(variance[j])
  }, value))
  loadings[!is.finite(value), ] <- NA
  covariance <- tcrossprod(loadings)
  owner <- rep(names(values), lengths(values))
  tables <- lapply(setNames(nm = unique(owner)), function(name) {
    frame <- take(frames[[name]], rep_len(shown[[name]], length(frames[[name]]$time)))
    explicit_table(frame, values[[name]], diag(covariance)[owner == name])
  })
  labels <- unlist(Map(row_keys, names(tables), tables), use.names = FALSE)
  list(estimates = tables, covariance = `dimnames<-`(covariance, list(labels, labels)))
}

#' @rdname explicit_barker
#' @export
vcov.recapture_explicit_barker <- function(object, ...) {
  warn_of_dots(...)
  object$covariance
}

#' How much older an animal grows in each interval
#'
#' @param study A study.
#' @noRd
age_steps <- function(study) c(diff(age_times(study)), study$lengths[study$occasions])

#' @export
print.recapture_explicit_barker <- function(x, ...) {
  warn_of_dots(...)
  shown <- x
  shown$estimates$xi_after_sighting <- NULL
  shown$estimates <- lapply(shown$estimates, function(table) {
    # The thesis lists a capture under the class of the interval before it.
    if (!is.null(table[["age_before"]])) table$age <- table$age_before
    table
  })
  print.recapture_explicit(shown, ...)
  invisible(x)
}

#' @export
plot.recapture_explicit_barker <- function(x, what = NULL, ...) {
  what <- what %||% setdiff(names(x$estimates), c("xi", "xi_after_sighting"))
  plot.recapture_explicit(x, what, ...)
}
