# The survival curve of known fates.

#' The function that draws a fit's curve; see `plots` in `new_family()`
#'
#' @inheritParams survival_over
#' @noRd
survival_plot <- function(what) {
  function(fit, span = NULL, from = NULL, to = NULL, age = NULL, interval = "wald", ...) {
    if (max(lengths(list(span, from, to, age))) > 1L) {
      abort("argument", "A curve has one `span`, `from`, `to` and `age`.")
    }
    study <- fit$study
    nests <- inherits(fit, "recapture_nest")
    if (nests && is.null(span) && is.null(to)) span <- longest_watch(fit, from, age)
    whole <- stated_spans(list(fit), "S", span, from, to, age)
    if (is.null(span) && is.null(to)) whole$to <- study$times[max(study$records$stop) + 1L]
    ends <- whole$from + c(0, cumsum(run_steps(fit, whole)$.part))
    ends <- ends[unique(round(seq(1, length(ends), length.out = 400L)))]
    table <- suppressWarnings(
      survival_over(
        fit, from = whole$from, to = ends, age = age, what = what, interval = interval, ...
      ),
      "recapture_warning_extrapolation"
    )
    labels <- variables_of(table)
    labels <- labels[setdiff(names(labels), c("from", "to", "age", "span"))]
    labels <- Filter(function(x) length(unique(x)) > 1L, labels)
    # A nest's curve is one of its age, even where its season matters too.
    dated <- !nests && (!is.null(from) || is.null(span))
    x <- if (dated) ends else ends - whole$from + if (nests) whole$age else 0
    rows <- list2DF(c(table[estimate_columns], list(
      x = rep(x, nrow(table) / length(ends)),
      group = word_labels(labels_for_times(labels), nrow(table))
    )))
    begun <- attr(whole, "shown")$from
    # As in a Kaplan-Meier plot, the band opens at the first death.
    flat <- is.na(rows$lower)
    rows[flat, c("lower", "upper")] <- rows$estimate[flat]
    unit <- if (!is.null(study$calendar$unit)) paste0(" (", study$calendar$unit, "s)")
    axis <- if (dated) "time" else paste0(if (nests) "age" else "time from the start", unit)
    curve_plot(rows[rows$status != "confounded", ], "time" %in% fit$layout$used, names(labels)) +
      as_x_scale(if (dated) time_axis(x, study$calendar, 70) else number_axis(x)) +
      ggplot2::expand_limits(y = if (what == "survival") 0:1 else 0) +
      ggplot2::labs(
        x = axis, y = paste("Cumulative", what),
        caption = paste(collapse = "; ", c(
          if (nests && !is.null(begun)) paste("begun at time", begun),
          if (interval == "wald") "Wald's band",
          if (any(rows$status == "confounded")) "a curve ends where nothing is at risk"
        ))
      )
  }
}

#' The span from an age to the oldest that any nest was seen at, within the season if that matters
#'
#' @param fit A `recapture_fit`.
#' @inheritParams survival_over
#' @noRd
longest_watch <- function(fit, from, age) {
  study <- fit$study
  records <- study$records
  watched <- study$times[records$stop + 1L] - study$times[records$start + 1L]
  found <- study$covariates[["age_at_marking"]][records$row]
  span <- max(watched, if (is.numeric(found)) watched + found - (age %||% 0), na.rm = TRUE)
  begins <- stated_spans(list(fit), "S", 0, from, NULL, age)
  if (is.null(attr(begins, "shown")$from)) span else min(span, max(study$times) - begins$from)
}

#' @param rows Data frame of estimates with `x` and `group`.
#' @param stepped Logical: does each value hold until the next?
#' @inheritParams group_scale
#' @noRd
curve_plot <- function(rows, stepped, variables) {
  rows$group <- factor(rows$group, unique(rows$group))
  if (stepped) {
    again <- which(duplicated(rows$group))
    held <- replace(rows[again - 1L, ], "x", list(rows$x[again]))
    rows <- rbind(rows, held)[order(c(seq_len(nrow(rows)), again - 0.5)), ]
  }
  ggplot2::ggplot(rows, ggplot2::aes(.data$x, .data$estimate, group = .data$group)) +
    curve_layers(rows) +
    group_scale(rows, variables) +
    plot_theme()
}
