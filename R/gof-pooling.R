# Two rules for pooling sparse tables: by neighbours, for tables in order of time, and from the
# weakest cell, as U-CARE pools those of multistate models.

#' A table with one row added to the smallest of some others
#'
#' @param table Matrix of counts.
#' @param row Integer. The sum takes its place.
#' @param among Integer vector: the rows that may be joined.
#' @noRd
join_smallest <- function(table, row, among = seq_len(nrow(table))) {
  among <- setdiff(among, row)
  partner <- among[which.min(rowSums(table)[among])]
  table[row, ] <- table[row, ] + table[partner, ]
  rownames(table)[row] <- paste(rownames(table)[sort(c(row, partner))], collapse = " + ")
  table[-partner, , drop = FALSE]
}

#' Pool a table from its weakest cell, by the rule in `?gof`
#'
#' @inheritParams join_smallest
#' @param bases Integer: how many of its last rows are never joined.
#' @noRd
pool_weakest <- function(table, bases = 0L) {
  fewest <- if (bases > 0L) bases + 1L else 2L
  repeat {
    open <- dim(table) > fewest
    free <- seq_len(nrow(table) - bases)
    expected <- expected_counts(table)
    if (!open[2L]) expected <- expected[free, , drop = FALSE]
    if (!any(open) || min(expected) >= least_expected - 1e-9) {
      return(table)
    }
    cell <- arrayInd(which.min(signif(expected, 12L)), dim(expected))
    by_column <- !cell[1L] %in% free || mean(table[cell[1L], ]) > mean(table[, cell[2L]])
    table <- if (open[2L] && (by_column || !open[1L])) {
      t(join_smallest(t(table), cell[2L]))
    } else {
      join_smallest(table, cell[1L], free)
    }
  }
}

# Sparse cells are pooled until every expected count reaches this.
least_expected <- 2
# A fitted count may be just that but for the search's error, which must not decide its cell.
least_fitted <- least_expected - 1e-5

#' @param table Matrix of counts.
#' @noRd
expected_counts <- function(table) outer(rowSums(table), colSums(table)) / sum(table)

#' Add a row to the one before it; the first row, to the second
#'
#' @inheritParams expected_counts
#' @param row Integer.
#' @noRd
merge_row <- function(table, row) {
  pair <- max(row, 2L) - 1:0
  table[pair[1L], ] <- colSums(table[pair, , drop = FALSE])
  ends <- c(
    sub(" \\.\\.\\. .*", "", rownames(table)[pair[1L]]),
    sub(".* \\.\\.\\. ", "", rownames(table)[pair[2L]])
  )
  rownames(table)[pair[1L]] <- paste(ends, collapse = " ... ")
  table[-pair[2L], , drop = FALSE]
}

#' Pool a table by the rule in `?gof`
#'
#' @inheritParams expected_counts
#' @noRd
pool_table <- function(table) {
  pool_rows_while <- function(table, sparse) {
    while (nrow(table) > 2L && any(sparse(table))) {
      rows <- which(sparse(table))
      table <- merge_row(table, if (identical(unname(rows[1:2]), 2:3)) 3L else rows[1L])
    }
    table
  }
  thin <- function(table) rowSums(expected_counts(table) < least_expected - 1e-9) > 0
  table <- t(pool_rows_while(t(table), function(x) rowSums(x) < 2 * least_expected))
  t(pool_rows_while(t(pool_rows_while(table, thin)), thin))
}
