# Contingency tables: building and testing them.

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

#' Test a table for independence
#'
#' @inheritParams expected_counts
#' @param pool Function that pools sparse cells, after which Fisher's test is used if that was not
#'   enough; or NULL.
#' @return NULL if the table has one row or column.
#' @noRd
test_table <- function(table, pool = pool_table) {
  if (min(dim(table)) < 2L) {
    return(NULL)
  }
  if (!is.null(pool)) table <- pool(table)
  expected <- expected_counts(table)
  test <- list(
    statistic = sum((table - expected)^2 / expected), df = prod(dim(table) - 1L),
    method = "Pearson", table = list(observed = table, expected = expected)
  )
  whole <- all(abs(table - round(table)) < 1e-8)
  if (!is.null(pool) && whole && min(expected) < least_expected - 1e-9) {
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
#' @param test Function of a table, like `test_table()`.
#' @return List of components.
#' @noRd
test_each <- function(name, count, time, classes, row, column, use = TRUE, in_total = TRUE,
                      test = test_table) {
  keys <- c(classes, list(time = time))
  order <- sorting(keys)
  order <- order[rep_len(use, length(count))[order]]
  sets <- split(order, row_ids(take(keys, order), length(order)))
  tests <- lapply(unname(sets), function(set) {
    found <- test(cross(count[set], row[set], column[set]))
    group <- row_labels(take(classes, set[1L]), 1L)
    if (!is.null(found)) {
      c(list(test = name, time = time[set[1L]], group = group, in_total = in_total), found)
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
  if (sum(table$df[table$in_total & table$method == "Fisher"]) > sum(total$df, na.rm = TRUE) / 4) {
    notes <- c(notes, paste(
      "Many tables are so sparse that they need Fisher's test, which makes the total and its c-hat",
      "too low. For c-hat, use method = \"fletcher\"."
    ))
  }
  structure(
    list(title = title, total = total, components = table, tables = tables, notes = notes),
    class = "recapture_gof"
  )
}

#' @param fit A `recapture_fit`.
#' @noRd
gof_title <- function(fit) paste0("Goodness of fit: ", fit$family$label, "; ", model_label(fit))

#' The p-value of a likelihood ratio when some independent parameters are tested at an end
#'
#' @param statistic Number.
#' @param df,at_end Integers: all the parameters that are tested, and those at an end.
#' @noRd
boundary_p_value <- function(statistic, df, at_end) {
  if (statistic < 1e-6) {
    return(1)
  }
  inside <- 0:at_end
  tails <- stats::pchisq(statistic, df - at_end + inside, lower.tail = FALSE)
  sum(stats::dbinom(inside, at_end, 0.5) * tails)
}

#' The statistic at which that p-value is `1 - level`
#'
#' @param level Number.
#' @inheritParams boundary_p_value
#' @noRd
critical_value <- function(level, df, at_end) {
  usual <- stats::qchisq(level, df)
  if (at_end == 0L) {
    return(usual)
  }
  stats::uniroot(
    function(x) boundary_p_value(x, df, at_end) - 1 + level, c(0, usual), tol = 1e-9
  )$root
}
