# Contingency tables: building, pooling and testing them.

# Sparse cells are pooled until every expected count reaches this.
least_expected <- 2

#' Cross-tabulate counts. Rows and columns come in the order of their factors' levels.
#'
#' @param count Numeric vector.
#' @param row,column Factors.
#' @noRd
cross <- function(count, row, column) {
  cell <- as.integer(row) + nlevels(row) * (as.integer(column) - 1L)
  table <- matrix(sum_by(count, cell, nlevels(row) * nlevels(column)), nlevels(row))
  dimnames(table) <- list(levels(row), levels(column))
  table[rowSums(table) > 0, colSums(table) > 0, drop = FALSE]
}

#' A factor of two labels from a logical vector
#'
#' @param flag Logical vector.
#' @param yes,no Strings.
#' @noRd
either <- function(flag, yes, no) structure(2L - flag, levels = c(yes, no), class = "factor")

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

#' Test a table for independence
#'
#' @inheritParams expected_counts
#' @param pool Logical: pool sparse cells, and turn to Fisher's test if that is not enough?
#' @return NULL if the table has one row or column.
#' @noRd
test_table <- function(table, pool = TRUE) {
  if (min(dim(table)) < 2L) {
    return(NULL)
  }
  if (pool) table <- pool_table(table)
  expected <- expected_counts(table)
  test <- list(
    statistic = sum((table - expected)^2 / expected), df = prod(dim(table) - 1L),
    method = "Pearson", table = list(observed = table, expected = expected)
  )
  whole <- all(abs(table - round(table)) < 1e-8)
  if (pool && whole && min(expected) < least_expected - 1e-9) {
    p_value <- stats::fisher.test(round(table), conf.int = FALSE)$p.value
    test$statistic <- stats::qchisq(min(signif(p_value, 12L), 1), 1, lower.tail = FALSE)
    test$method <- "Fisher"
  }
  test$z <- if (test$df == 1L) sign(table[1L] - expected[1L]) * sqrt(test$statistic) else NA_real_
  test
}

#' Test one table for each time and class
#'
#' @param name String: the test.
#' @param count Numeric vector.
#' @param time Numeric vector, like `count`.
#' @param classes Frame, like `count`.
#' @param row,column Factors, like `count`.
#' @param use Logical vector: the counts to tabulate.
#' @param in_total Logical: is the test independent of the others?
#' @inheritParams test_table
#' @return List of components.
#' @noRd
test_each <- function(name, count, time, classes, row, column, use = TRUE, in_total = TRUE,
                      pool = TRUE) {
  keys <- c(classes, list(time = time))
  order <- sorting(keys)
  order <- order[rep_len(use, length(count))[order]]
  sets <- split(order, row_ids(take(keys, order), length(order)))
  tests <- lapply(unname(sets), function(set) {
    test <- test_table(cross(count[set], row[set], column[set]), pool)
    group <- row_labels(take(classes, set[1L]), 1L)
    if (!is.null(test)) {
      c(list(test = name, time = time[set[1L]], group = group, in_total = in_total), test)
    }
  })
  Filter(Negate(is.null), tests)
}

#' A frame of statistics with their `df`, `p_value` and `c_hat`
#'
#' @param statistic,df Numeric vectors.
#' @noRd
chi_squared <- function(statistic, df) {
  usable <- !is.na(df) & df > 0
  list(
    statistic = statistic, df = df,
    p_value = ifelse(usable, stats::pchisq(statistic, pmax(df, 1), lower.tail = FALSE), NA_real_),
    c_hat = ifelse(usable, statistic / df, NA_real_)
  )
}

#' Gather components into the object that `gof()` returns
#'
#' @param title String.
#' @param components List of lists with `test`, `statistic` and `df`, and perhaps `time`, `group`,
#'   `in_total`, `method`, `z` and `table`.
#' @param notes Character vector.
#' @param study A study, whose calendar labels the components' times; or NULL.
#' @noRd
new_gof <- function(title, components, notes = NULL, study = NULL) {
  field <- function(name, default) vapply(components, function(x) x[[name]] %||% default, default)
  table <- list2DF(c(
    with_labels(
      list(test = field("test", ""), time = field("time", NA_real_), group = field("group", "")),
      study$calendar
    ),
    chi_squared(field("statistic", 0), field("df", 0)),
    list(z = field("z", NA_real_), method = field("method", ""), in_total = field("in_total", TRUE))
  ))
  total <- list2DF(chi_squared(
    sum(table$statistic[table$in_total]), sum(table$df[table$in_total])
  ))
  tables <- lapply(components, `[[`, "table")
  names(tables) <- trimws(paste(table$test, ifelse(is.na(table$time), "", table$time), table$group))
  if (isTRUE(total$df == 0)) notes <- c(notes, "These data leave no degrees of freedom for a test.")
  structure(
    list(title = title, total = total, components = table, tables = tables, notes = notes),
    class = "recapture_gof"
  )
}

#' @param fit A `recapture_fit`.
#' @noRd
gof_title <- function(fit) paste0("Goodness of fit: ", family_of(fit)$label, "; ", model_label(fit))
