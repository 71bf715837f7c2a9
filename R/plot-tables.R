# Plots of residuals, of model tables and of the data themselves.

#' @param fit A `recapture_fit`.
#' @noRd
plot_residuals <- function(fit) {
  if (!is.null(fit$family$assessment$deaths)) {
    return(plot_death_residuals(fit))
  }
  # No page could show the m-array of a very long study.
  too_long <- fit$study$occasions > 200L && fit$study$source == "histories"
  cells <- if (!too_long) {
    tryCatch(
      residuals(fit, "m_array"),
      recapture_error_argument = function(e) NULL, recapture_error_limit = function(e) NULL
    )
  }
  if (is.null(cells)) {
    counts <- fitted(fit)[c("observed", "expected")]
    # Pearson's residual of one rare history would flatten all the others.
    excess <- counts$observed - counts$expected
    deviance <- 2 * pmax(counts$observed * log(counts$observed / counts$expected) - excess, 0)
    counts$residual <- sign(excess) * sqrt(deviance / c_hat_of(fit))
    return(
      ggplot2::ggplot(counts, ggplot2::aes(.data$expected, .data$residual)) +
        ggplot2::geom_hline(yintercept = c(-2, 0, 2), linetype = c(2, 1, 2), colour = "grey60") +
        ggplot2::geom_point(alpha = 0.6) +
        ggplot2::scale_x_log10() +
        ggplot2::labs(x = "expected count of a history", y = "deviance residual") +
        plot_theme()
    )
  }
  reach <- max(3, abs(cells$residual), na.rm = TRUE)
  own <- seq_along(cells) > length(model_groups(fit))
  plot_cells(cells[own], cells[!own], "residual", sprintf("%.1f", round(cells$residual, 1L) + 0)) +
    ggplot2::scale_fill_gradient2(
      "Pearson residual",
      low = "#4393C3", high = "#D6604D", limits = c(-reach, reach)
    )
}

#' The deaths so far beside those expected, since single intervals have too few to read
#'
#' @inheritParams plot_residuals
#' @noRd
plot_death_residuals <- function(fit) {
  table <- fitted(fit)
  groups <- as.list(table)[seq_len(match("time", names(table)) - 1L)]
  group <- word_labels(labels_for_times(groups), nrow(table))
  so_far <- function(x) stats::ave(x, group, FUN = cumsum)
  rows <- data.frame(
    time = table$time, group = group, deaths = c(so_far(table$observed), so_far(table$expected)),
    kind = factor(rep(c("observed", "expected"), each = nrow(table)), c("observed", "expected"))
  )
  ggplot2::ggplot(rows, ggplot2::aes(.data$time, .data$deaths, colour = .data$kind)) +
    ggplot2::geom_step() +
    ggplot2::scale_colour_manual(values = group_colours(2L)) +
    (if (any(nzchar(group))) ggplot2::facet_wrap(ggplot2::vars(.data$group))) +
    as_x_scale(time_axis(table$time, fit$study$calendar, 70 / min(length(unique(group)), 3L))) +
    ggplot2::labs(y = "deaths so far", colour = NULL) +
    plot_theme()
}

#' Draw the cells of an m-array
#'
#' @param cells Data frame like that of `fitted()`.
#' @param groups Frame: each cell's groups.
#' @param fill String: the column to shade by.
#' @param text Character vector to write in the cells.
#' @param drawn Logical vector: FALSE for a cell that only keeps a place.
#' @noRd
plot_cells <- function(cells, groups, fill, text, drawn = TRUE) {
  labelled <- function(...) {
    parts <- Filter(length, list(...))
    label <- spaced_words(...)
    factor(label, unique(label[sorting(parts)]))
  }
  cells <- labels_for_times(cells)
  brief <- function(time) if (is.numeric(time)) signif(time, 6L) else time
  after <- if (!is.null(cells[["after"]])) ifelse(cells$after == "sighting", "sighted", "")
  rows <- data.frame(
    x = labelled(brief(cells$next_time), cells[["next_state"]]), met = cells$next_met,
    y = labelled(after, brief(cells$time), cells[["state"]]), fill = cells[[fill]],
    text = text,
    group = word_labels(labels_for_times(as.list(groups)), nrow(cells))
  )
  small <- nlevels(rows$x) <= 15L
  along <- if (is.null(cells[["next_state"]])) "time" else "time and state"
  ggplot2::ggplot(rows[drawn, ], ggplot2::aes(.data$x, .data$y, fill = .data$fill)) +
    ggplot2::geom_blank(ggplot2::aes(.data$x, .data$y), rows, inherit.aes = FALSE) +
    ggplot2::geom_tile(colour = if (small) "grey85" else NA) +
    (if (small) ggplot2::geom_text(ggplot2::aes(label = .data$text), size = 2.8)) +
    thinned_scale(ggplot2::scale_y_discrete, 18L / length(unique(rows$group)), limits = rev) +
    thinned_scale(
      ggplot2::scale_x_discrete, if (small) 15L else 8L,
      guide = ggplot2::guide_axis(angle = if (sum(nchar(levels(rows$x)) + 1L) > 35L) 90)
    ) +
    ggplot2::facet_grid(
      if (length(groups) > 0L) ggplot2::vars(.data$group), ggplot2::vars(.data$met),
      scales = "free_x", space = "free_x"
    ) +
    ggplot2::labs(x = paste0(along, " of the next encounter"), y = paste0(along, " of release")) +
    plot_theme() +
    ggplot2::theme(panel.grid = ggplot2::element_blank())
}

#' @rdname recapture-plots
#' @export
plot.m_array <- function(x, ...) {
  warn_of_dots(...)
  local_number_format()
  groups <- as.list(x)[array_groups(x)]
  parts <- lapply(split(seq_len(nrow(x)), row_ids(groups, nrow(x))), function(rows) {
    cells <- array_tiles(x[rows, ])
    cells$row <- rows[1L]
    cells
  })
  cells <- stack_tables(parts)
  plot_cells(cells, take(groups, cells$row), "share", with_commas(cells$count), cells$count > 0) +
    ggplot2::scale_fill_gradient(
      "share of the release",
      low = "white", high = "#4393C3", limits = c(0, NA), n.breaks = 4L
    )
}

#' The cells of an m-array, summed over its classes, as `plot_cells()` takes them
#'
#' @param x An `m_array`.
#' @noRd
array_tiles <- function(x) {
  array <- array_counts(x)
  met <- !is.na(array$columns$time)
  columns <- take(array$columns, met)
  # An occasion with no release keeps its row.
  idle <- setdiff(attr(x, "times")[attr(x, "times") < max(columns$time)], array$rows$time)
  rows <- stack_tables(list(array$rows, list(after = rep("capture", length(idle)), time = idle)))
  counts <- rbind(array$counts[, met, drop = FALSE], matrix(0, length(idle), sum(met)))
  at <- take(columns, col(counts)[TRUE])
  cells <- list2DF(c(take(rows, row(counts)[TRUE]), list(
    next_met = at$kind, next_time = at$time, count = as.vector(counts),
    share = as.vector(counts / c(array$counts[, 1L], 0 * idle))
  )))
  cells$next_state <- at$state
  # One empty cell of each row and column keeps its place on the axes, so that time runs evenly.
  place <- as.vector(row(counts) == 1L | col(counts) == ncol(counts))
  list2DF(with_labels(cells[cells$count > 0 | place, ], calendar_of(x)))
}

#' @rdname recapture-plots
#' @export
plot.captures <- function(x, ...) {
  warn_of_dots(...)
  about <- summary(x)
  if (is.null(about$statistics)) abort("history", "{about$problem}")
  time <- about$statistics$time
  counts <- about$bars
  rows <- data.frame(
    time = time, animals = unlist(counts, use.names = FALSE),
    kind = factor(rep(names(counts), each = length(time)), names(counts))
  )
  gap <- if (length(time) > 1L) min(diff(time)) else 1
  # Occasions that are days apart, in a study of years, would have bars too thin to show.
  width <- max(gap * if (length(time) > 60L) 1 else 0.8, diff(range(time)) / 400)
  rows$top <- stats::ave(rows$animals, rows$time, FUN = cumsum)
  ggplot2::ggplot(rows, ggplot2::aes(.data$time, .data$animals, fill = .data$kind)) +
    ggplot2::geom_rect(ggplot2::aes(
      xmin = .data$time - width / 2, xmax = .data$time + width / 2,
      ymin = .data$top - .data$animals, ymax = .data$top
    )) +
    ggplot2::scale_fill_manual(values = group_colours(length(counts))) +
    ggplot2::labs(y = "number of animals", fill = NULL) +
    as_x_scale(time_axis(time, calendar_in(about$statistics, "time"), 70)) +
    plot_theme()
}

#' @rdname recapture-plots
#' @export
plot.recapture_comparison <- function(x, ...) {
  warn_of_dots(...)
  rows <- data.frame(
    model = factor(x$model, rev(x$model)), weight = x$weight,
    text = paste0(sprintf("delta %.1f", x$delta), ifelse(x$converged, "", ", not converged"))
  )
  ggplot2::ggplot(rows, ggplot2::aes(.data$weight, .data$model)) +
    ggplot2::geom_col(fill = group_colours(1L), width = 0.7) +
    ggplot2::geom_text(ggplot2::aes(label = .data$text), hjust = -0.1, size = 3) +
    ggplot2::scale_x_continuous(expand = ggplot2::expansion(c(0, 0.3))) +
    ggplot2::labs(x = paste(attr(x, "criterion"), "weight"), y = NULL) +
    plot_theme()
}

#' @rdname recapture-plots
#' @export
plot.recapture_models <- function(x, ...) plot(compare_models(x), ...)
