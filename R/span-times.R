# The times that a span is stated in: numbers, labels or dates.

#' A frame of each span's `from`, `to` and `age`, with the columns to be `shown`
#'
#' @inheritParams spanned_variables
#' @inheritParams survival_over
#' @noRd
stated_spans <- function(fits, names, span, from, to, age) {
  fit <- fits[[1L]]
  calendar <- span_calendar(fit)
  used <- spanned_variables(fits, names)
  nests <- fit$family$quantities$own_spans
  check_span_arguments(span, to, age, nests)
  timed <- any(used %in% c(timed_columns, names(which(fit$layout$sources == "occasion"))))
  dated <- timed || !is.null(from) || is.null(span)
  watched <- shared_watch(fits)
  spans <- list(
    from = time_of(from %||% watched[1L], calendar, "from"),
    to = span %||% time_of(to %||% watched[2L], calendar, "to"),
    age = age %||% if (nests) 0 else min(unlist(lapply(fits, first_ages)), Inf)
  )
  if (!all(lengths(spans) %in% setdiff(c(1L, max(lengths(spans))), 0L))) {
    abort("argument", "`span`, `from`, `to` and `age` must have one value each, or equally many.")
  }
  spans <- lapply(spans, rep_len, max(lengths(spans)))
  if (!is.null(span)) spans$to <- spans$from + spans$to
  if (any(spans$to < spans$from)) abort("argument", "A span cannot end before it begins.")
  for (fit in fits) check_spans_inside(fit, spanned_variables(list(fit), names), spans)
  ends <- lapply(spans[c("from", "to")], time_in_words, calendar)
  shown <- c(
    if (dated) ends, if (any(used %in% age_variables)) spans["age"],
    list(span = round(spans$to - spans$from, 6L))
  )
  structure(spans, shown = shown)
}

#' The calendar in which spans are stated, whose `start` is the day of each time
#'
#' Known fates have periods between their times. Captures are made in `windows` around theirs.
#'
#' @param fit A `recapture_fit`.
#' @noRd
span_calendar <- function(fit) {
  if (!is.null(fit$family$assessment$deaths)) {
    return(fit$study$calendar)
  }
  calendar <- if (is.null(fit$study$session)) fit$study$calendar else session_calendar(fit$study)
  if (!is.null(calendar$end)) calendar$start <- (calendar$start + calendar$end) / 2
  replace(calendar, "windows", TRUE)
}

#' The ages at which a model's animals are first followed; NULL if it does not use age
#'
#' @param fit A `recapture_fit`.
#' @noRd
first_ages <- function(fit) {
  if (is.null(fit$layout$born)) {
    return(fit$layout$strata$.age)
  }
  cells <- parameter_frame(fit, survival_name(fit), "Age")
  cells$Age[is.na(fixed_values(fit$designs[[survival_name(fit)]], cells, length(cells$.row)))]
}

#' @param fit A `recapture_fit`.
#' @param used Character vector: its variables.
#' @param spans Frame.
#' @noRd
check_spans_inside <- function(fit, used, spans) {
  ends <- range(interval_ends(fit$study))
  if (max(spans$to - spans$from) > 1e5 * typical_span(fit$study)) {
    abort("limit", "This span is over 100,000 intervals long.")
  }
  if ("Age" %in% used) warn_of_ages(fit, spans)
  if (all(spans$from > ends[1L] - 1e-6 & spans$to < ends[2L] + 1e-6)) {
    return(invisible())
  }
  inside <- paste(time_in_words(ends, span_calendar(fit)), collapse = " to ")
  stepped <- used[used %in% c("time", "release", "cohort") | fit$layout$sources[used] == "occasion"]
  if (length(stepped) > 0L) {
    abort(
      "argument", "The span reaches outside the study, {inside}, where `{stepped[1]}` has no value."
    )
  }
  if (any(used %in% timed_columns)) {
    warn("extrapolation", "The span reaches outside the study, {inside}: its trend is carried on.")
  }
}

#' @inheritParams check_spans_inside
#' @noRd
warn_of_ages <- function(fit, spans) {
  seen <- range(parameter_frame(fit, survival_name(fit), "Age")$Age)
  asked <- pmin(range(spans$age, spans$age + spans$to - spans$from), fit$layout$max_age)
  slack <- diff(seen) / 10 + typical_span(fit$study)
  if (asked[1L] < seen[1L] - slack || asked[2L] > seen[2L] + slack) {
    warn(
      "extrapolation", "The span reaches outside the ages in the data, {signif(seen[1], 4)} to",
      "{signif(seen[2], 4)}: their trend is carried on."
    )
  }
}

#' The times that some numbers, labels or dates stand for
#'
#' @param x Vector.
#' @param calendar A calendar.
#' @param name String: the argument. For "to", a month or a year is its end.
#' @noRd
time_of <- function(x, calendar, name) {
  if (is.numeric(x) && all(is.finite(x))) {
    if (!is.null(calendar$start) && all(is_year(x)) && min(x) > max(calendar$time) + 100) {
      abort("argument", "`{name} = {x[1]}` is no time of this study. Write a year in quotes.")
    }
    return(as.numeric(x))
  }
  text <- if (inherits(x, "POSIXt")) format(x, "%Y-%m-%d") else trimws(x)
  # The days of a season are labelled without a year.
  time <- calendar$time[data.table::fcoalesce(
    match(text, calendar$label), match(substring(text, 6L), calendar$label)
  )]
  if (!is.null(calendar$start) && !anyNA(text)) {
    days <- vapply(text, period_days, c(0, 0))
    day <- ifelse(name == "to" & days[2L, ] - days[1L, ] > 7, days[2L, ] + 1, days[1L, ])
    dated <- unname(time_of_day(if (isTRUE(calendar$windows)) colMeans(days) else day, calendar))
    time <- ifelse(is.na(dated) | isTRUE(calendar$windows) & !is.na(time), time, dated)
  }
  if (anyNA(time)) {
    abort(
      "argument",
      "\"{text[is.na(time)][1]}\" in `{name}` is no time of this study, whose occasions",
      "are {series_in_words(occasion_labels(calendar))}."
    )
  }
  time
}

#' Times as dates or labels, if they all have one
#'
#' @param time Numeric vector.
#' @inheritParams time_of
#' @noRd
time_in_words <- function(time, calendar) {
  label <- calendar$label[match(time, calendar$time)]
  labelled <- !is.null(label) && !anyNA(label)
  if (!is.null(calendar$start) && !(labelled && isTRUE(calendar$windows))) {
    return(date_of_time(time, calendar))
  }
  if (labelled) label else time
}

#' The variables that some parameters of any of some fits depend on
#'
#' @param fits List of fits.
#' @param names Character vector of parameters.
#' @noRd
spanned_variables <- function(fits, names) {
  unique(as.character(unlist(lapply(fits, function(fit) {
    c(lapply(fit$designs[names], `[`, c("variables", "selectors")), fit$layout$occasion_keys)
  }))))
}

#' The first and last time at risk. Where each group has its own `time`, those that all of them
#' share.
#'
#' @inheritParams spanned_variables
#' @noRd
shared_watch <- function(fits) {
  ends <- vapply(fits, function(fit) {
    records <- fit$study$records
    design <- fit$designs[[survival_name(fit)]]
    terms <- attr(design$terms, "factors") > 0L
    timed <- vapply(design$uses, function(uses) "time" %in% uses, NA)
    crossed <- if (any(timed)) rowSums(terms[, colSums(terms & timed) > 0L, drop = FALSE]) > 0L
    groups <- intersect(unlist(design$uses[crossed]), model_groups(fit))
    group <- row_ids(take(fit$layout$strata[groups], fit$layout$stratum), length(records$row))
    steps <- c(max(tapply(records$start, group, min)), min(tapply(records$stop, group, max)))
    if (steps[1L] >= steps[2L]) steps <- range(records$start, records$stop)
    interval_ends(fit$study)[1L + ceiling(steps / fit$study$phases)]
  }, c(0, 0))
  c(max(ends[1L, ]), min(ends[2L, ]))
}

#' @param nests Logical: does each have a span of its own, as a nest does?
#' @inheritParams survival_over
#' @noRd
check_span_arguments <- function(span, to, age, nests) {
  if (!is.null(span) && !is.null(to)) abort("argument", "Give `span` or `to`, and not both.")
  if (nests && is.null(span) && is.null(to)) {
    abort("argument", "Give `span`, such as the days from laying to hatching.")
  }
  numbers <- Filter(Negate(is.null), list(span = span, age = age))
  for (name in names(numbers)) {
    if (!is.numeric(numbers[[name]]) || !isTRUE(all(abs(numbers[[name]]) < Inf))) {
      abort("argument", "`{name}` must be numbers.")
    }
  }
}
