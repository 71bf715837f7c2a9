# The horizontal axes of plots. An axis is a list of a continuous scale's `breaks` and `labels`, and
# perhaps its `guide` and `limits`.

#' A true axis of time, with a few breaks
#'
#' @param times Numeric vector: those that are drawn.
#' @param calendar A calendar.
#' @param room Number: about how many characters of labels there is room for.
#' @noRd
time_axis <- function(times, calendar, room = 45) {
  ends <- range(times)
  inside <- calendar$time >= ends[1L] & calendar$time <= ends[2L] & !duplicated(calendar$time)
  label <- calendar$label[inside]
  dated <- !is.null(calendar$start) && all(grepl("^[0-9]{4}-[0-9]{2}(-[0-9]{2})?$|^end$", label))
  if (length(label) == 0L) {
    # A curve passes through times that no occasion has.
    at <- calendar$time[inside]
    return(number_axis(if (length(at) > 1L && all(ends %in% at)) at else times, room))
  }
  if (dated && sum(nchar(label) + 2) > room) {
    return(date_axis(ends, calendar, room))
  }
  at <- calendar$time[inside]
  kept <- spaced(at, diff(ends) * (max(nchar(label)) + 2) / room)
  list(breaks = at[kept], labels = label[kept])
}

#' @param x Numeric vector: the values that are drawn.
#' @inheritParams time_axis
#' @noRd
number_axis <- function(x, room = 45) {
  breaks <- pretty(x, min(room / 7, 6))
  whole <- all(x == round(x))
  if (whole) breaks <- breaks[breaks == round(breaks)]
  if (length(unique(x)) == 1L) breaks <- x[1L]
  list(breaks = breaks, labels = format(breaks, trim = TRUE, digits = 7L))
}

#' @param ends Numeric vector: the first and the last time.
#' @inheritParams time_axis
#' @noRd
date_axis <- function(ends, calendar, room) {
  days <- as.numeric(date_of_time(ends, calendar))
  # The finest steps whose labels all have room; failing that, some of the finest.
  axes <- lapply(c(7L, 5L, 4L, 3L, 2L), function(n) {
    dates <- pretty(date_of(days), n)
    parts <- as.POSIXlt(dates)
    form <- if (all(parts$yday == 0L)) "%Y" else if (all(parts$mday == 1L)) "%b %Y" else "%e %b"
    at <- time_of_day(as.numeric(dates), calendar)
    labels <- trimws(format(dates, form))
    inside <- which(at >= ends[1L] - diff(ends) / 50 & at <= ends[2L] + diff(ends) / 50)
    kept <- inside[spaced(at[inside], diff(ends) * (max(nchar(labels)) + 2) / room)]
    structure(list(breaks = at[kept], labels = labels[kept]), whole = identical(kept, inside))
  })
  c(Find(function(axis) attr(axis, "whole") && length(axis$breaks) > 2L, axes) %||% axes[[1L]])
}

#' Which of some rising places to keep, so that none are too close
#'
#' @param at Numeric vector.
#' @param least Number.
#' @noRd
spaced <- function(at, least) {
  kept <- integer()
  for (i in seq_along(at)) {
    if (length(kept) == 0L || at[i] - at[kept[length(kept)]] >= least) kept <- c(kept, i)
  }
  kept
}

#' An axis with classes at 1, 2, ...
#'
#' @param labels Character vector.
#' @inheritParams time_axis
#' @noRd
class_axis <- function(labels, room = 45) {
  n <- length(labels)
  upright <- n * (max(nchar(labels)) + 1) > room
  kept <- spaced(seq_len(n), if (upright) 2.5 * n / room else 1)
  list(
    breaks = kept, labels = labels[kept], limits = c(0.5, n + 0.5),
    guide = ggplot2::guide_axis(angle = if (upright) 90)
  )
}

#' @param axis An axis.
#' @noRd
as_x_scale <- function(axis) do.call(ggplot2::scale_x_continuous, axis)

#' A scale of classes that labels only as many as there is room for
#'
#' @param most Integer.
#' @param scale Function: `scale_x_discrete()` or `scale_y_discrete()`.
#' @param ... Its arguments.
#' @noRd
thinned_scale <- function(scale, most, ...) {
  scale(breaks = function(x) x[spaced(seq_along(x), length(x) / most)], ...)
}

#' Panels that each have their own horizontal axis, which ggplot2's facets do not offer
#'
#' @param axes List of axes, by `panel`.
#' @param columns Integer.
#' @noRd
facet_with_axes <- function(axes, columns) {
  plain <- ggplot2::facet_wrap(
    ggplot2::vars(.data$panel), ncol = columns, scales = "free",
    labeller = ggplot2::label_wrap_gen(90 / columns)
  )
  ggplot2::ggproto(NULL, plain, init_scales = function(self, layout, ...) {
    scales <- ggplot2::ggproto_parent(plain, self)$init_scales(layout, ...)
    for (i in seq_len(nrow(layout))[length(scales$x) > 0L]) {
      scale <- scales$x[[layout$SCALE_X[i]]]
      axis <- axes[[as.character(layout$panel[i])]]
      # A scale that the user has added keeps its own breaks, which are not for classes.
      added <- !inherits(scale$breaks, "waiver") || !inherits(scale$labels, "waiver")
      if (added && is.null(axis$limits)) next
      for (field in names(axis)) scale[[field]] <- axis[[field]]
    }
    scales
  })
}
