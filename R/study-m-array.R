#' The m-array: when released animals are next met
#'
#' Builds the array from histories, or takes one typed in from a paper. Either can be given to a
#' `fit_*()` function in place of histories, and to [subset()].
#'
#' An `m_array` is a data frame with a row for each release: its class, its `time`, whether it came
#' `after` a `"capture"` or a `"sighting"`, the number `released`, and the matrices `recaptured`
#' (by occasion) and `sighted` (alive or dead, by interval). An array built from histories keeps
#' each cohort in its own rows, so that every design variable works; printing adds them up.
#' `rbind()` joins arrays, and `as.matrix()` gives the counts.
#'
#' Histories with states give the multistate m-array. Each release has its `state`, and `recaptured`
#' has a column for each state at each occasion. It is for reading and plotting: [fit_multistate()]
#' takes the histories.
#'
#' @param data A data frame of histories or a `captures` object. Leave it out to type an array in.
#' @param by A character vector of the columns to keep as groups. By default, those that hold
#'   labels.
#' @param coding A string: `"LD"` or `"barker"` (see [fit_barker()]), or `"states"`. Without it,
#'   histories of 0 and 1 alone are read as captures, and letters as states.
#' @param times A numeric or Date vector: the time of each occasion.
#' @param released A numeric vector: the number released after capture at each occasion.
#' @param recaptured,sighted Matrices with a row for each release: how many were next met by
#'   capture at occasions 2, 3, ..., and by a sighting or recovery in intervals 1, 2, .... Either
#'   may be a list of rows that leave out the cells before the diagonal, as papers print them.
#' @param after_sighting A list of `released`, `recaptured` and `sighted` for the animals released
#'   after a sighting in intervals 1, 2, ....
#' @param classes A named list of single values that describe every animal in a typed array, such as
#'   `list(sex = "female")`. `age` is their age at release, and `newly_marked` and `caught_last`
#'   are as in [recapture-formulas].
#' @param max_age A number: the `age` that stands for all older ones too.
#' @return An `m_array`.
#' @references
#' `r cited("Burnham 1987; Barker 1995")`
#' @examples
#' m_array(data.frame(ch = c("1101", "1010", "0110", "0011"), freq = c(4, 7, 5, 9)))
#'
#' # Table 3.5 of Barker (1995)
#' m_array(
#'   released = c(1000, 1000, 1000, 1000),
#'   recaptured = list(c(51, 16, 13), c(50, 19), 48),
#'   sighted = list(c(108, 48, 16, 12), c(94, 56, 18), c(101, 54), 107),
#'   after_sighting = list(
#'     released = c(108, 150, 189),
#'     recaptured = list(c(12, 2, 3), c(13, 5), 9),
#'     sighted = list(c(8, 4, 1), c(12, 5), 11)
#'   )
#' )
#' @export
m_array <- function(data = NULL, by = NULL, coding = NULL, times = NULL, released = NULL,
                    recaptured = NULL, sighted = NULL, after_sighting = NULL, classes = list(),
                    max_age = NULL) {
  local_number_format()
  if (inherits(data, "m_array")) {
    return(data)
  }
  if (is.null(data) == is.null(released)) {
    abort("argument", "Give `m_array()` either histories, or `released` with the counts.")
  }
  if (is.null(data)) {
    typed <- list(released = released, recaptured = recaptured, sighted = sighted)
    return(typed_m_array(typed, after_sighting, classes, times, max_age))
  }
  if (is_statistics(data)) abort("data", "n, m, R, r and z do not fix an m-array.")
  data <- model_data(data)
  studies <- lapply(codings_with("array_study"), function(study_of) study_of(data, times, coding))
  study <- Find(Negate(is.null), studies) %||% captures_study(data, times)
  groups <- by %||% group_columns(study)
  reserved <- c(array_columns, design_variables, if (!is.null(study$states)) "state")
  taken <- intersect(intersect(groups, names(study$covariates)), reserved)
  if (length(taken) > 0L) {
    problem <- "{in_code(taken)} has another meaning in an m-array, so it cannot be a group."
    if (!is.null(by)) abort("data", problem, "Rename the column.")
    inform(problem, "It is left out; rename the column to keep it.")
  }
  m_array_of(study, setdiff(groups, taken))
}

#' @param study A study of histories.
#' @param by Character vector of columns.
#' @noRd
m_array_of <- function(study, by) {
  if (ncol(study$unsampled) > 1L) {
    abort("data", "An m-array needs the same occasions to be unsampled for all. Use `subset()`.")
  }
  by <- setdiff(union(by, intersect("age_at_marking", names(study$covariates))), design_variables)
  unknown <- setdiff(by, names(study$covariates))
  if (length(unknown) > 0L) abort("argument", "The data have no column {in_code(unknown, 'or')}.")
  groups <- complete_columns(study, by)
  stratum <- row_ids(groups, length(study$records$count))
  pieces <- pieces_of(study, stratum)
  pieces <- take(pieces, pieces$start < length(study$lengths) * study$phases)
  rows <- take(groups, first_of(stratum)[pieces$stratum])
  rows$release <- study$times[pieces$cohort]
  if (study$phases == 2L) rows$caught_last <- pieces$caught == 1L
  rows$after <- c("capture", "sighting")[pieces$start %% study$phases + 1L]
  rows$time <- study$times[pieces$start %/% study$phases + 1L]
  # The event after the last state's is a capture in an unknown one.
  states <- study$states
  if (!is.null(states)) {
    state <- ifelse(rows$after == "capture", pieces$state + 1L, NA)
    caught <- c(state, pieces$event[pieces$end %% study$phases == 0L])
    states <- c(states, "?")[seq_len(max(length(states), caught, na.rm = TRUE))]
    rows$state <- factor(states[state], states)
  }
  ids <- pieces$row <- row_ids(rows)
  n <- max(ids, 0L)
  counts <- function(phase) {
    met <- take(pieces, pieces$end > 0L & pieces$end %% study$phases == phase)
    width <- if (phase == 0L) max(length(states), 1L) else 1L
    column <- met$end %/% study$phases * width + (met$event - 1L) %% width
    matrix(sum_by(met$count, met$row + n * column, n * study$occasions * width), n)
  }
  array <- c(take(rows, first_of(ids)), list(
    released = sum_by(pieces$count, ids), recaptured = counts(0L),
    sighted = if (study$phases == 2L) counts(1L)
  ))
  array <- take(array[lengths(array) > 0L], sorting(take(rows, first_of(ids))))
  calendar <- carried_calendar(study, study$phases == 2L)
  new_m_array(array, calendar, unsampled = study$unsampled, states = states)
}

#' @param rows List of columns.
#' @param calendar A calendar.
#' @param max_age Number or NULL.
#' @param unsampled Logical matrix or NULL, as in a study.
#' @param states Character vector or NULL.
#' @noRd
new_m_array <- function(rows, calendar, max_age = NULL, unsampled = NULL, states = NULL) {
  width <- max(length(states), 1L)
  times <- calendar$time[seq_len(ncol(rows$recaptured) / width)]
  colnames(rows$recaptured) <- trimws(paste(rep(times, each = width), states))
  if (!is.null(rows$sighted)) colnames(rows$sighted) <- times
  structure(
    with_calendar(table_with_matrices(rows), calendar),
    max_age = max_age, unsampled = if (any(unsampled)) unsampled, state_names = states,
    class = c("m_array", "data.frame")
  )
}

#' @param typed List of `released`, `recaptured` and `sighted`.
#' @inheritParams m_array
#' @noRd
typed_m_array <- function(typed, after_sighting, classes, times, max_age) {
  across <- function(x) if (is.list(x) && !is.data.frame(x)) length(x[[1L]]) else NCOL(x)
  if (is.null(typed$recaptured) && is.null(typed$sighted)) {
    abort("argument", "Give `recaptured`, `sighted` or both with `released`.")
  }
  captures <- if (is.null(typed$recaptured)) 0L else across(typed$recaptured) + 1L
  intervals <- if (is.null(typed$sighted)) 0L else across(typed$sighted)
  occasions <- max(captures, intervals)
  phases <- 1L + (intervals > 0L)
  if (intervals > 0L && intervals < captures) {
    abort("argument", "`sighted` needs a column for each interval, the last occasion's too.")
  }
  calendar <- as_calendar(times %||% seq_len(occasions))
  timing(calendar, occasions, phases)
  times <- calendar$time
  rows <- typed_rows(typed, "capture", times, occasions, phases)
  if (!is.null(after_sighting)) {
    more <- typed_rows(after_sighting, "sighting", times, occasions, 2L)
    rows <- Map(function(a, b) if (is.matrix(a)) rbind(a, b) else c(a, b), rows, more)
  }
  if (length(classes) > 0L && (is.null(names(classes)) || any(lengths(classes) != 1L))) {
    abort("argument", "`classes` must be a named list of single values.")
  }
  array <- new_m_array(c(lapply(classes, rep, length(rows$time)), rows), calendar, max_age)
  check_m_array(array)
  array
}

#' The columns of an m-array for the releases after one kind of encounter
#'
#' @param after String: "capture" or "sighting".
#' @param occasions,phases Integers.
#' @inheritParams typed_m_array
#' @noRd
typed_rows <- function(typed, after, times, occasions, phases) {
  n <- length(typed$released)
  if (!is.numeric(typed$released) || n == 0L || n > occasions) {
    abort("argument", "`released` must give from 1 to {occasions} numbers, one for each release.")
  }
  rows <- list(
    after = rep(after, n), time = times[seq_len(n)], released = as.numeric(typed$released),
    recaptured = typed_block(typed, "recaptured", occasions, 1L, 1L)
  )
  if (phases == 2L) {
    rows$sighted <- typed_block(typed, "sighted", occasions, 0L, as.integer(after == "sighting"))
  }
  rows
}

#' Typed counts as a matrix with a column for every occasion
#'
#' @inheritParams typed_rows
#' @param name String: the element of `typed`, which is a matrix or a list of rows that each begin
#'   at their first possible cell.
#' @param skipped,lag Integers: the columns that a matrix leaves out, and the occasions from a
#'   release to its first possible cell.
#' @noRd
typed_block <- function(typed, name, occasions, skipped, lag) {
  counts <- typed[[name]]
  n <- length(typed$released)
  full <- matrix(0, n, occasions)
  ragged <- is.list(counts) && !is.data.frame(counts)
  if (!ragged && !is.null(counts)) counts <- asplit(as.matrix(counts), 1L)
  for (i in seq_along(counts)) {
    columns <- seq_along(counts[[i]]) + if (ragged) i - 1L + lag else skipped
    even <- !ragged || length(counts[[i]]) == length(counts[[1L]]) - i + 1L
    numbers <- is.numeric(counts[[i]]) || all(is.na(counts[[i]]))
    if (i > n || any(columns > occasions) || !even || !numbers) {
      abort("data", "Row {i} of `{name}` does not fit {n} releases over {occasions} occasions.")
    }
    full[i, columns] <- ifelse(is.na(counts[[i]]) & columns < i + lag, 0, counts[[i]])
  }
  full
}
