# What all plots share.

utils::globalVariables(".data")

plot_theme <- function() {
  ggplot2::theme_bw() + ggplot2::theme(
    panel.grid.minor = ggplot2::element_blank(), legend.position = "bottom",
    legend.box = "vertical",
    legend.margin = ggplot2::margin(), strip.background = ggplot2::element_rect(fill = "grey95")
  )
}

#' An axis on which long labels, such as dates, stand upright
#'
#' @param labels Character vector.
#' @noRd
label_axis <- function(labels) {
  if (max(nchar(labels)) > 6L && length(labels) > 4L) {
    ggplot2::guide_axis(check.overlap = TRUE, angle = 90)
  } else {
    ggplot2::guide_axis(check.overlap = TRUE)
  }
}

#' A continuous axis of time that shows the occasions' labels; NULL if they have none
#'
#' @param calendar A calendar.
#' @noRd
labelled_time_scale <- function(calendar) {
  if (!is.null(calendar$label)) {
    ggplot2::scale_x_continuous(
      breaks = calendar$time, labels = calendar$label, guide = label_axis(calendar$label)
    )
  }
}

#' Colours that stay distinct to colour-blind readers, while there are few
#'
#' @param n Integer.
#' @noRd
group_colours <- function(n) {
  if (n > 6L) {
    grDevices::hcl.colors(n)
  } else {
    c("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")[seq_len(n)]
  }
}
