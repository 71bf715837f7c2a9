# The two ways of writing histories with sightings and recoveries.

#' Read histories as `LD` pairs or as Barker's codes, whichever they are
#'
#' @param histories List from `split_histories()`.
#' @param coding "LD", "barker" or NULL.
#' @param occasions Integer: the number of `times` given, or 0.
#' @noRd
decode_sightings <- function(histories, coding = NULL, occasions = 0L) {
  width <- nrow(histories$chars)
  if (is.null(coding) && width > 2L) {
    if (occasions %in% (width + 0:1)) coding <- "barker"
    if (occasions %in% (width / 2 + 0:1)) coding <- "LD"
  }
  # A stray character should not turn pairs into codes, so only the digits decide.
  digits <- histories$chars - utf8ToInt("0")
  pairs <- width %% 2L == 0L && !any(digits[c(TRUE, FALSE), ] %in% 2:6) && !any(digits %in% 3:6)
  if (identical(coding, "barker") || (is.null(coding) && !pairs)) {
    return(decode_barker_codes(histories))
  }
  if (!is.null(coding)) {
    return(decode_pairs(histories))
  }
  also_codes <- tryCatch(
    is.list(decode_barker_codes(histories)),
    recapture_error = function(e) FALSE
  )
  decoded <- tryCatch(decode_pairs(histories), recapture_error = function(e) {
    if (also_codes) e$message <- paste(e$message, "If these are Barker's codes, give `coding`.")
    stop(e)
  })
  if (also_codes) {
    abort(
      "coding", "These histories could be {width / 2} LD pairs or {width} of Barker's codes.",
      "Give `coding = \"LD\"` or `coding = \"barker\"`."
    )
  }
  decoded
}

#' @param histories List from `split_histories()`.
#' @noRd
decode_barker_codes <- function(histories) {
  digits <- translate(histories, setNames(0:6, 0:6))
  as_part <- function(meanings) `dim<-`(meanings[digits + 1L], dim(digits))
  codes <- interleave(
    as_part(c(0L, 1L, 1L, 0L, 0L, 1L, 1L)), as_part(c(0L, 0L, 0L, 2L, 1L, 2L, 1L))
  )
  removal <- true_span(as_part(0:6 %in% c(2L, 4L, 6L)))$first
  refuse_histories(
    histories, removal > 0L & true_span(digits != 0L)$last > removal,
    "has an event after its death or removal (code 2, 4 or 6)"
  )
  dots <- dots_in(histories)
  check_pairs(histories, list(
    codes = codes, phases = 2L, lost = colSums(digits == 2L) > 0L,
    dots = if (!is.null(dots)) interleave(dots, dots & FALSE)
  ))
}

#' Barker's codes as the `LD` pairs that MARK reads
#'
#' @param data A `captures` object.
#' @noRd
codes_as_pairs <- function(data) {
  histories <- split_histories(data$ch, data$freq)
  decoded <- decode_barker_codes(histories)
  data$ch <- encode_histories(decoded$codes, c("0", "1"), 2L, decoded$dots)[histories$index]
  data$freq <- ifelse(decoded$lost[histories$index], -abs(data$freq), data$freq)
  `attr<-`(data, "coding", "LD")
}

#' The study of data with sightings
#'
#' @inheritParams fit_barker
#' @noRd
barker_study <- function(data, times, coding, last_capture = NULL, emigration = "random") {
  if (is_statistics(data)) {
    abort("data", "A table of n, m, R, r and z has no sightings. Use `fit_cjs()` or `fit_js()`.")
  }
  data <- check_coding(model_data(data), c("LD", "barker"))
  coding <- attr(data, "coding") %||% coding
  if (!is.null(coding)) coding <- choose_one(coding, c("LD", "barker"))
  occasions <- length(calendar_of(data, times)$time)
  study <- as_study(data, function(h) decode_sightings(h, coding, occasions), times, phases = 2L)
  released_on_sighting <- any(study$records$start %% 2L == 1L)
  if (emigration != "random" && released_on_sighting) {
    abort(
      "data",
      "An m-array is not sufficient under {emigration} emigration when animals are released",
      "after a sighting: it forgets when they were last caught, and so how likely they are to be",
      "at risk of capture. Fit the histories instead."
    )
  }
  with_last_capture(study, last_capture)
}
