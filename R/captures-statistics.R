# Jolly's summary statistics, which some models take in place of histories.

statistic_names <- c("n", "m", "R", "r", "z")

#' @param data Anything.
#' @noRd
is_statistics <- function(data) {
  is.data.frame(data) && !"ch" %in% names(data) && sum(statistic_names %in% names(data)) >= 4L
}
