# What all plots share.

utils::globalVariables(".data")

plot_theme <- function() {
  ggplot2::theme_bw() + ggplot2::theme(
    panel.grid.minor = ggplot2::element_blank(), legend.position = "bottom",
    legend.margin = ggplot2::margin(), strip.background = ggplot2::element_rect(fill = "grey95"),
    plot.margin = ggplot2::margin(5.5, 12, 5.5, 5.5)
  )
}

#' Colours that stay distinct to colour-blind readers, while there are few (Okabe and Ito)
#'
#' @param n Integer.
#' @noRd
group_colours <- function(n) {
  safe <- c("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#7F7F7F", "#882255")
  if (n > length(safe)) grDevices::hcl.colors(n, "Dark 3") else safe[seq_len(n)]
}

#' A colour for each label, such that no two in a panel are alike. While there are few, all differ.
#'
#' @param group,panel Vectors, by row. The label "" gets none.
#' @return Named character vector.
#' @noRd
panel_colours <- function(group, panel) {
  sets <- lapply(split(as.character(group), panel), function(x) setdiff(x, ""))
  sets <- sets[order(lengths(sets) <= 8L)]
  palette <- group_colours(8L)
  colours <- character()
  for (set in sets) {
    if (length(set) > length(palette)) {
      colours[setdiff(set, names(colours))] <- group_colours(length(set))[!set %in% names(colours)]
    }
    for (label in setdiff(set, names(colours))) {
      beside <- colours[unlist(Filter(function(other) label %in% other, sets))]
      free <- c(setdiff(palette, colours), setdiff(palette, beside), "#000000")
      colours[[label]] <- free[1L]
    }
  }
  colours
}

#' The colour of each `group` in some rows
#'
#' @param rows Data frame with the factor `group`, and perhaps `panel`.
#' @param variables Character vector: those that make the groups.
#' @noRd
group_scale <- function(rows, variables = NULL) {
  order <- order(rows$group)
  colours <- panel_colours(rows$group[order], rows[["panel"]][order] %||% 1L)
  labels <- intersect(levels(rows$group), names(colours))
  words <- variable_words(setdiff(as.character(variables), c(names(logical_words), "to")))
  # Labels such as "age 2" name their own variable.
  words <- unique(Filter(function(word) !any(grepl(word, labels, fixed = TRUE)), words))
  list(
    if (length(labels) > 0L) {
      key <- ggplot2::guide_legend(nrow = ceiling(sum(nchar(labels) + 7L) / 80))
      # A key to dozens of colours would leave no room for the plot.
      ggplot2::scale_colour_manual(
        values = colours, breaks = labels, guide = if (length(labels) <= 30L) key else "none"
      )
    },
    ggplot2::labs(colour = if (length(words) > 0L) toString(words))
  )
}

#' Some layers for the rows in no group, which keep the theme's ink, and for the others
#'
#' So a scale that the user adds needs a colour for each group, and no more.
#'
#' @param layers Function of some rows, and of a function that makes a geom in their colours.
#' @inheritParams group_scale
#' @noRd
in_colour <- function(rows, layers) {
  lapply(unname(split(rows, rows$group != "")), function(own) {
    layers(own, function(geom, mapping = ggplot2::aes(), data = own, ...) {
      if (own$group[1L] == "") {
        return(geom(mapping, data, ...))
      }
      mapping$colour <- ggplot2::aes(colour = .data$group)$colour
      geom(mapping, data, ...)
    })
  })
}

#' The band and the line of some curves
#'
#' @param rows Data frame of estimates with `x` and `group`.
#' @noRd
curve_layers <- function(rows) {
  in_colour(rows, function(rows, coloured) {
    band <- ggplot2::aes(ymin = .data$lower, ymax = .data$upper)
    # Without a group, the band keeps the ribbon's own grey.
    if (rows$group[1L] != "") {
      band$fill <- ggplot2::aes(fill = ggplot2::after_scale(.data$colour))$fill
    }
    list(
      coloured(
        ggplot2::geom_ribbon, band, rows[!is.na(rows$lower), ],
        alpha = 0.15, linetype = "blank", show.legend = FALSE
      ),
      coloured(ggplot2::geom_line, na.rm = TRUE)
    )
  })
}
