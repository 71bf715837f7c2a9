# Tables of estimates as a summary prints them: each under its title, as a list of its values or,
# where it has two dimensions and many values, as a grid such as times by groups.

# A list that is no longer than this is easier to read than a grid, and has room for the errors.
longest_list <- 8L
# What is shown of a table that is too long, and of a long trend, whose values follow from a few.
sampled_lines <- c(table = 10L, trend = 5L)

#' The printed lines of some tables of estimates
#'
#' @param tables Named list of data frames from `estimates()`.
#' @param meanings Named character vector: what they are, in words.
#' @param averaged Character vector: the covariates that are at their means.
#' @param level Number.
#' @param most Number: the most lines of a table that is shown whole.
#' @noRd
table_lines <- function(tables, meanings, averaged, level, most) {
  blocks <- Map(function(name, table) {
    block_of(name, table, meanings[name], averaged, level, most)
  }, names(tables), tables)
  listed <- stack_tables(lapply(blocks, `[[`, "rows"))
  lines <- if (nrow(listed) > 0L) estimate_lines(listed, level, c("", paste(" ", listed$label)))
  owner <- rep(seq_along(blocks), vapply(blocks, function(block) NROW(block$rows), 0L))
  is_grid <- vapply(blocks, function(block) !is.null(block$grid), NA)
  # The lists share their columns, whose headings are given again after a grid.
  headed <- owner[!duplicated(cumsum(is_grid)[owner])]
  parted <- (is_grid | c(FALSE, utils::head(is_grid, -1L))) & seq_along(blocks) > 1L
  unlist(lapply(seq_along(blocks), function(i) {
    block <- blocks[[i]]
    c(
      if (parted[i]) "", if (i %in% headed) lines[1L], wrapped(block$title), block$grid,
      lines[-1L][owner == i], sprintf("  %s", block$note)
    )
  }))
}

#' One table's `title`; its `rows` or the lines of its `grid`; and perhaps a `note`
#'
#' @param name,meaning Strings; the second may be NA.
#' @param table Data frame from `estimates()`.
#' @inheritParams table_lines
#' @noRd
block_of <- function(name, table, meaning, averaged, level, most) {
  variables <- labels_for_times(variables_of(table))
  held <- Filter(function(x) length(unique(x)) == 1L, variables[names(variables) %in% averaged])
  hidden <- c(names(held), if ("time" %in% names(variables)) "Time")
  variables <- variables[setdiff(names(variables), hidden)]
  title <- title_from(name, meaning)
  at <- if (length(held) > 0L) {
    means <- vapply(held, function(x) brief_number(x[1L]), "")
    paste(", at the mean", listing(sprintf("%s (%s)", names(held), means)))
  }
  rows <- c(table[estimate_columns], list(
    profiled = was_profiled(table), counted = rep(name %in% size_names, nrow(table))
  ))
  known <- table$status != "confounded"
  if (!any(known)) {
    return(list(title = paste0(title, at), note = paste(name, "is confounded")))
  }
  shape <- shape_of(take(variables, known), take(rows, known), most)
  # A grid has no rows that name the quantity.
  if (shape$is_grid && tolower(title) != tolower(name)) title <- paste0(title, " (", name, ")")
  title <- paste0(title, at)
  if (shape$is_grid) grid_block(shape, title, level) else list_block(shape, name, title)
}

#' Where the values of a table go
#'
#' @param variables,rows Frames: its variables and its results.
#' @inheritParams table_lines
#' @return List: the `rows` that are shown, each with its `line` and `column`; the `lines`' and the
#'   `columns`' labels, and whether the `lines_lead` in a row's name; the `axis` that the lines
#'   follow; and whether it `is_grid`.
#' @noRd
shape_of <- function(variables, rows, most) {
  n <- length(rows$estimate)
  axis <- series_variable(variables)
  # A variable that the series decides, such as a year's rainfall, needs no columns.
  down <- Filter(function(name) {
    max(row_ids(variables[c(axis, name)])) == max(row_ids(variables[axis], n))
  }, if (!is.null(axis)) union(axis, names(variables)))
  if (is.null(axis)) down <- utils::head(names(variables), max(length(variables) - 1L, 1L))
  sorted_ids <- function(frame) {
    order <- sorting(frame, n)
    replace(integer(n), order, row_ids(take(frame, order), n))
  }
  across <- setdiff(names(variables), down)
  rows$line <- sorted_ids(variables[down])
  rows$column <- sorted_ids(variables[across])
  firsts <- function(ids) match(seq_len(max(ids)), ids)
  by_line <- take(variables[down], firsts(rows$line))
  trend <- !is.null(axis) && !axis %in% c(factor_variables, "occasion")
  if (trend) most <- min(most, sampled_lines[["table"]])
  same <- if (identical(down, axis)) repeated_lines(rows, most) else seq_len(max(rows$line))
  lines <- word_labels(by_line, length(same))
  if (anyDuplicated(same)) lines <- run_labels(by_line, same)
  rows <- take(rows, rows$line %in% first_of(same))
  rows$line <- same[rows$line]
  columns <- word_labels(take(variables[across], firsts(sorted_ids(variables[across]))), 1L)
  is_grid <- length(columns) > 1L && length(lines) > 1L && length(rows$line) > longest_list
  lines_lead <- identical(names(variables)[1L], down[1L])
  if (length(lines) == 1L) {
    lines <- if (lines_lead) joined_labels(lines, columns) else joined_labels(columns, lines)
    rows[c("line", "column")] <- list(rows$column, rep(1L, length(rows$line)))
    columns <- ""
  }
  shown <- sampled(rows, most, sampled_lines[[1L + trend]])
  list(
    rows = take(rows, shown), lines = lines, columns = columns, axis = axis,
    lines_lead = lines_lead, is_grid = is_grid
  )
}

#' The variable whose values are a series: a time or an age, or else a measurement; or NULL
#'
#' @inheritParams shape_of
#' @noRd
series_variable <- function(variables) {
  several <- Filter(function(x) length(unique(x)) > 1L, variables)
  measured <- Filter(function(x) is.numeric(x) && length(unique(x)) > 2L, several)
  found <- c(intersect(ordered_variables, names(several)), setdiff(names(measured), "mixture"))
  if (length(found) > 0L) found[1L]
}

#' Number the lines so that neighbours with the same values are one; and others too, if need be
#'
#' @param rows Frame of results, with `line` and `column`.
#' @inheritParams table_lines
#' @noRd
repeated_lines <- function(rows, most) {
  figures <- Map(signif, rows[c("estimate", "se", "lower", "upper")], c(10L, 10L, 4L, 4L))
  cell <- row_ids(c(figures, rows[c("status", "column")]))
  values <- row_ids(list(vapply(split(cell, rows$line), function(x) toString(sort(x)), "")))
  runs <- cumsum(c(TRUE, diff(values) != 0L))
  if (max(runs) > most) values else runs
}

#' A label for each set of lines, such as "age 3 to 17"
#'
#' @param by_line Frame of one variable.
#' @param same Integer vector from `repeated_lines()`.
#' @noRd
run_labels <- function(by_line, same) {
  x <- by_line[[1L]]
  values <- if (is.numeric(x)) brief_number(x) else as.character(x)
  runs <- vapply(split(seq_along(same), same), function(own) {
    gap <- diff(own) > 1L
    from <- values[own[c(TRUE, gap)]]
    to <- values[own[c(gap, TRUE)]]
    listing(ifelse(from == to, from, paste(from, "to", to)), 3L)
  }, "")
  paste0(label_prefix(names(by_line), x), unname(runs))
}

#' Which rows are shown: all, or those of a few lines spread from the first to the last
#'
#' @param few Integer.
#' @inheritParams repeated_lines
#' @noRd
sampled <- function(rows, most, few) {
  if (max(rows$line) <= most) {
    return(rep(TRUE, length(rows$line)))
  }
  # Most days of a Kaplan-Meier table have no death, and say nothing.
  telling <- Find(any, list(rows$status == "ok", rows$status != "fixed", TRUE))
  rows$line %in% spread_through(sort(unique(rows$line[telling])), min(few, most))
}

#' @param x Vector.
#' @param n Number: how many of its elements, at most.
#' @noRd
spread_through <- function(x, n) x[unique(floor(seq(1, length(x), length.out = max(n, 1L))))]

#' What to say if only a part of a table is shown; or NULL
#'
#' @param shown,all Integer vectors: how many there are of each kind.
#' @param kinds Character vector.
#' @noRd
part_note <- function(shown, all, kinds) {
  parts <- paste(shown, "of", vapply(all, with_commas, ""), kinds)[shown < all]
  if (length(parts) > 0L) paste0("These are ", listing(parts), "; see estimates().")
}

#' @param shape List from `shape_of()`.
#' @param name,title Strings.
#' @noRd
list_block <- function(shape, name, title) {
  keys <- if (shape$lines_lead) c("line", "column") else c("column", "line")
  rows <- take(shape$rows, sorting(shape$rows[keys]))
  parts <- list(line = shape$lines[rows$line], column = shape$columns[rows$column])[keys]
  labels <- joined_labels(parts[[1L]], parts[[2L]])
  rows$label <- ifelse(nzchar(labels), paste0(name, "[", labels, "]"), name)
  list(
    title = title, rows = list2DF(rows),
    note = part_note(length(unique(rows$line)), length(shape$lines), "values")
  )
}

#' A grid, whose cells say as much as the console has room for
#'
#' @inheritParams list_block
#' @inheritParams table_lines
#' @noRd
grid_block <- function(shape, title, level) {
  rows <- shape$rows
  kept <- sort(unique(rows$line))
  heading <- if (is.null(shape$axis)) "" else variable_words(shape$axis)
  lines <- shape$lines[kept]
  if (is.null(shape$axis) && all(startsWith(shape$columns, "to "))) heading <- "from"
  # Under their heading, the lines need not each name it.
  if (all(startsWith(lines, paste0(heading, " ")))) lines <- substring(lines, nchar(heading) + 2L)
  labels <- paste(" ", c(heading, lines))
  room <- getOption("width") - max(nchar(labels, "width"))
  forms <- list(list("interval", 4L), list("interval", 3L), list("se", 3L), list("alone", 3L))
  for (form in forms) {
    cells <- matrix("", length(kept), length(shape$columns))
    cells[cbind(match(rows$line, kept), rows$column)] <- cell_texts(rows, form[[1L]], form[[2L]])
    cells <- rbind(stacked_headings(shape$columns, max(nchar(cells))), cells)
    widths <- apply(nchar(cells, "width"), 2L, max) + 2L
    if (sum(widths) <= room) break
  }
  columns <- seq_along(widths)
  if (sum(widths) > room) columns <- spread_through(sort(unique(rows$column)), room %/% max(widths))
  beside <- c(interval = paste0(100 * level, "% intervals"), se = "standard errors")[form[[1L]]]
  list(
    title = paste0(title, if (!is.na(beside)) paste(", with", beside)),
    grid = aligned_lines(
      c(character(nrow(cells) - length(labels)), labels),
      as_columns(list(cells[, columns, drop = FALSE]))
    ),
    note = c(
      if (any(rows$status == "boundary" & rows$column %in% columns)) "* On a boundary.",
      part_note(
        c(length(kept), length(columns)), lengths(shape[c("lines", "columns")]),
        c("rows", "columns")
      ) %||% if (is.na(beside)) "The intervals are in estimates()."
    )
  )
}

#' @param rows Frame of results.
#' @param beside String: what goes with an estimate: its "interval", its "se", or nothing.
#' @param digits Integer.
#' @noRd
cell_texts <- function(rows, beside, digits) {
  text <- lapply(rows[c("estimate", "se", "lower", "upper")], written, rows, digits)
  more <- switch(beside,
    interval = ifelse(is.na(rows$lower), "", sprintf(" (%s, %s)", text$lower, text$upper)),
    se = ifelse(is.na(rows$se), "", sprintf(" (%s)", text$se)),
    character(length(rows$status))
  )
  if (beside != "alone") more[rows$status == "fixed"] <- " (fixed)"
  at_end <- rows$status == "boundary"
  # Estimates stand under each other, whatever follows them.
  paste0(text$estimate, format(paste0(if (any(at_end)) ifelse(at_end, "*", " "), more)))
}

#' The headings of some columns as a matrix, with a row for each variable if they would be too wide
#'
#' @param labels Character vector from `word_labels()`.
#' @param width Integer: that of a cell.
#' @noRd
stacked_headings <- function(labels, width) {
  parts <- strsplit(labels, ", ", fixed = TRUE)
  even <- length(unique(lengths(parts))) == 1L
  matrix(if (even && max(nchar(labels)) > width) unlist(parts) else labels, ncol = length(labels))
}
