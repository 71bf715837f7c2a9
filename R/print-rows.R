# Which rows of a fit's estimates are printed, and how.

#' The rows of each table that fit in a summary
#'
#' Tables are taken in order, whole or by whole groups. If no group of the first fits, each shows a
#' few rows from its start to its end.
#'
#' @param tables Named list of data frames from `estimates()`.
#' @param rows Number: the most in all.
#' @noRd
rows_that_fit <- function(tables, rows) {
  size <- function() vapply(tables, nrow, 0L)
  for (is_kept in c(is_key_point, function(table) table$status != "fixed")) {
    if (sum(size()) > rows) tables <- lapply(tables, function(x) x[is_kept(x), , drop = FALSE])
  }
  small <- size() <= 2L & cumsum(size() * (size() <= 2L)) <= rows / 2
  left <- rows - sum(size()[small])
  first <- TRUE
  for (i in which(!small)) {
    group <- series_of(tables[[i]])
    ends <- cumsum(tabulate(group))
    kept <- group <= sum(ends <= left)
    if (first && !any(kept)) {
      room <- left %/% if (i < max(which(!small))) 2L else 1L
      # Most days of a Kaplan-Meier table have no death, and say nothing.
      telling <- tables[[i]]$status != "boundary" | all(tables[[i]]$status == "boundary")
      kept[telling] <- spread_out(group[telling], max(room %/% max(group), 2L))
      kept <- kept & cumsum(kept) <= room
    }
    tables[[i]] <- tables[[i]][kept, , drop = FALSE]
    left <- left - sum(kept)
    first <- FALSE
  }
  tables
}

#' Number the groups of a table, in each of which its rows are one series
#'
#' @param table Data frame from `estimates()`.
#' @noRd
series_of <- function(table) {
  variables <- labels_for_times(variables_of(table))
  groups <- setdiff(names(variables), ordered_variables)
  if (length(groups) == length(variables)) groups <- utils::head(groups, -1L)
  row_ids(variables[groups], nrow(table))
}

#' Which rows to keep, for some that are evenly spread through each group
#'
#' @param group Integer vector.
#' @param each Integer.
#' @noRd
spread_out <- function(group, each) {
  stats::ave(group, group, FUN = function(x) {
    seq_along(x) %in% floor(seq(1, length(x), length.out = each))
  }) == 1L
}

#' Which rows are the first, middle and last of each group, in a table of trends; all, in any other
#'
#' @inheritParams series_of
#' @noRd
is_key_point <- function(table) {
  series <- intersect(names(variables_of(table)), ordered_variables)
  group <- series_of(table)
  trend <- length(series) > 0L && !any(series %in% c(factor_variables, "occasion"))
  if (trend && max(tabulate(group)) > 5L) spread_out(group, 3L) else rep(TRUE, nrow(table))
}

#' The printed lines of some tables of estimates
#'
#' @param tables Named list of data frames from `estimates()`.
#' @param level Number.
#' @param labels Character vector: the heading of the rows' names, and those names.
#' @noRd
estimate_lines <- function(tables, level,
                           labels = c("", unlist(Map(row_names, names(tables), tables)))) {
  all <- stack_tables(lapply(tables, `[`, estimate_columns))
  if (nrow(all) == 0L) {
    return("Nothing can be estimated on its own.")
  }
  profiled <- unlist(lapply(tables, was_profiled))
  sizes <- rep(names(tables) %in% c("N", "abundance", "births"), vapply(tables, nrow, 0L))
  written <- function(x) {
    # A rate per year in a study of days can be tiny, and yet well known.
    tiny <- abs(all$estimate) < 5e-4 & all$estimate != 0 & !is.na(all$estimate)
    ifelse(
      tiny, sprintf("%.3g", x),
      sprintf("%.*f", ifelse(sizes | (abs(all$estimate) >= 20) %in% TRUE, 1L, 4L), x)
    )
  }
  shown <- function(x) ifelse(is.na(x) | all$status == "fixed", "", written(x))
  columns <- list(
    c("estimate", written(all$estimate)), c("se", shown(all$se)),
    c(paste0(100 * level, "% from"), shown(all$lower)), c("to", shown(all$upper))
  )
  labels <- format(labels)
  remarks <- paste(ifelse(all$status == "ok", "", all$status), ifelse(profiled, "(profile)", ""))
  status <- c("", trimws(remarks))
  columns <- c(list(labels), lapply(columns, format, justify = "right"), list(status, sep = "  "))
  sub(" +$", "", do.call(paste, columns))
}

#' The printed lines of a summary's effects
#'
#' @param effects Data frame from `covariate_effects()`.
#' @param most Number: the most rows.
#' @inheritParams estimate_lines
#' @noRd
effect_lines <- function(effects, level, most) {
  links <- unique(effects$link)
  shown <- utils::head(effects, most)
  # A coefficient that runs off to a boundary stopped at no value in particular.
  shown$estimate[shown$status == "boundary"] <- Inf * shown$estimate[shown$status == "boundary"]
  labels <- paste0(
    shown$parameter, ": ", shown$term, if (length(links) > 1L) paste0(" (", shown$link, ")")
  )
  heading <- if (length(links) > 1L) "Effects" else paste0("Effects (", links, ")")
  c(
    estimate_lines(list(effects = shown), level, c(heading, labels)),
    if (nrow(effects) > most) paste("Not shown:", nrow(effects) - nrow(shown), "more; see tidy().")
  )
}
