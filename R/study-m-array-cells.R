# An m-array as a study: each cell is a record that runs from a release to the next encounter.

#' @param array An `m_array`.
#' @inheritParams as_study
#' @noRd
study_of_m_array <- function(array, times, phases, unmarked) {
  if (unmarked) {
    abort(
      "data", "An m-array does not count unmarked animals. Give histories, or n, m, R, r and z."
    )
  }
  if (!is.null(attr(array, "state_names"))) {
    abort("data", "An m-array with states is only for reading. Fit its histories.")
  }
  occasion <- check_m_array(array)
  if (is.null(array$sighted) != (phases == 1L)) {
    abort("data", if (phases == 1L) {
      "This m-array has sightings or recoveries. Use {fitter_for('LD')}."
    } else {
      paste(
        "This m-array has captures only.",
        "If its histories were LD pairs, build it with `coding = \"LD\"`."
      )
    })
  }
  occasions <- ncol(array$recaptured)
  on_sighting <- array$after == "sighting"
  releases <- list(
    row = seq_len(nrow(array)), start = (occasion - 1L) * phases + on_sighting,
    state = as.integer(on_sighting), cohort = occasion,
    caught = as.integer(
      !on_sighting | array[["caught_last"]] %||% array[["newly_marked"]] %||% FALSE
    )
  )
  if (!is.null(array[["release"]])) releases$cohort <- match(array$release, attr(array, "times"))
  if (!is.null(array[["newly_marked"]])) releases$marked_before <- !array$newly_marked
  covariates <- as.list(array)[setdiff(names(array), c(array_columns, design_variables))]
  covariates$age_at_marking <- covariates[["age_at_marking"]] %||% array[["age"]]

  cells <- array_cells(array, phases)
  if (phases == 2L) {
    cells <- split_reports(cells, array, releases, age_times(timing(times, occasions, 2L)))
  }
  # A release after the last sighting has nothing left to tell, and its class may be unknown.
  cells <- take(cells, cells$count > 0 & releases$start[cells$row] < occasions * phases - 1L)
  study_of_cells(
    c(take(releases, cells$row), cells[c("end", "event", "count")]), occasions * phases - 1L,
    covariates = covariates, times = times, phases = phases, source = "m_array",
    max_age = attr(array, "max_age"), unsampled = attr(array, "unsampled"),
    lacks = array_lacks(array)
  )
}

#' A frame of the counts of an m-array, each with its `row`, `end` and `event`
#'
#' @inheritParams study_of_m_array
#' @noRd
array_cells <- function(array, phases) {
  counts <- cbind(array$recaptured, array$sighted)
  occasions <- seq_len(ncol(array$recaptured))
  ends <- c((occasions - 1L) * phases, if (phases == 2L) 2L * occasions - 1L)
  never <- array$released - rowSums(counts)
  never[never < 1e-9 * array$released] <- 0
  counts <- cbind(counts, never)
  at <- which(counts > 0, arr.ind = TRUE, useNames = FALSE)
  end <- c(ends, 0L)[at[, 2L]]
  list(row = at[, 1L], end = end, event = as.integer(end > 0L), count = counts[at])
}

#' Divide each cell of reports into the dead and those released alive
#'
#' The array gives that division only for a whole class, which is all that the likelihood needs.
#'
#' @param cells Frame from `array_cells()`.
#' @param releases Frame, by row of the array.
#' @param times Numeric vector: the times from which ages are counted.
#' @inheritParams study_of_m_array
#' @noRd
split_reports <- function(cells, array, releases, times) {
  reports <- which(cells$end %% 2L == 1L)
  freed <- which(array$after == "sighting" & array$released > 0)
  row <- c(cells$row[reports], freed)
  from <- releases$start[row] %/% 2L + 1L
  interval <- c((cells$end[reports] + 1L) %/% 2L, from[length(reports) + seq_along(freed)])
  class <- take(as.list(array)[setdiff(names(array), array_columns)], row)
  unknown <- names(class)[vapply(class, anyNA, NA)]
  for (name in intersect(names(class), c("newly_marked", "caught_last"))) {
    class[[name]] <- (class[[name]] | (name == "caught_last" & array$after[row] == "capture")) &
      interval == from
  }
  if (!is.null(class[["age"]])) {
    class$age <- round(
      pmin(class$age + times[interval] - times[from], attr(array, "max_age") %||% Inf), 8L
    )
  }
  for (name in unknown) class[[name]][interval == length(times)] <- NA
  ids <- row_ids(c(class, list(interval)))
  reported <- sum_by(cells$count[reports], ids[seq_along(reports)], max(ids, 0L))
  own <- ids[length(reports) + seq_along(freed)]
  alive <- sum_by(array$released[freed], own, max(ids, 0L))
  over <- freed[(alive > reported * (1 + 1e-9))[own]][1L]
  if (!is.na(over)) {
    abort(
      "data", "Row {over} of the m-array releases more animals after a sighting at time",
      "{array$time[over]} than were sighted in their class. A `subset()` must keep whole groups."
    )
  }
  share <- pmin(alive / reported, 1)[ids[seq_along(reports)]]
  seen <- take(cells, reports)
  seen$event[] <- 2L
  seen$count <- seen$count * share
  cells$count[reports] <- cells$count[reports] * ifelse(share > 1 - 1e-9, 0, 1 - share)
  Map(c, cells, seen)
}

#' The design variables that an array cannot supply, with the reason
#'
#' @inheritParams study_of_m_array
#' @noRd
array_lacks <- function(array) {
  has <- function(...) any(c(...) %in% names(array))
  lacking <- c(
    if (!has("release")) c(release_variables, "tag_age", "Tag_age"),
    if (!has("release", "age")) age_variables,
    if (!has("release", "newly_marked")) "newly_marked",
    if (!has("caught_last") && any(array$after == "sighting" & array$released > 0)) "caught_last"
  )
  reason <- "is not recorded in this m-array. Fit the histories, or give it in `classes`."
  setNames(rep(reason, length(lacking)), lacking)
}

# The columns of an m-array that do not describe the animals.
array_columns <- c("after", "time", "released", "recaptured", "sighted")

#' @param array An `m_array`.
#' @return Integer vector: each row's occasion.
#' @noRd
check_m_array <- function(array) {
  if (!all(array_columns[-5L] %in% names(array)) || nrow(array) == 0L) {
    abort("data", "This m-array has no rows, or has lost one of {in_code(array_columns[-5])}.")
  }
  occasion <- match(array$time, attr(array, "times"))
  refuse <- function(bad, problem) {
    row <- which(bad)[1L]
    if (is.na(row)) {
      return(invisible())
    }
    abort(
      "data",
      "Row {row} of the m-array (time {array$time[row]}, after {array$after[row]}) {problem}."
    )
  }
  counts <- cbind(array$released, array$recaptured, array$sighted)
  refuse(rowSums(!is.finite(counts) | counts < 0) > 0, "has a missing or negative count")
  refuse(is.na(occasion), "is at none of the array's times")
  early <- array$recaptured * (col(array$recaptured) <= occasion)
  if (!is.null(array$sighted)) {
    early <- early + array$sighted * (col(early) < occasion + (array$after == "sighting"))
  }
  refuse(rowSums(early) > 0, "has animals met again before they were released")
  met <- rowSums(counts[, -1L, drop = FALSE])
  over <- met > array$released * (1 + 1e-9)
  refuse(
    over,
    sprintf("has more animals met again (%g) than released (%g)", met, array$released)[over][1L]
  )
  occasion
}
