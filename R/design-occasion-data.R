# `occasion_data`: which occasion, and which animals, each of its rows is for.

# As `plain_name()` writes them.
occasion_names <- c(
  "occasion", "occ", "session", "visit", "survey", "sample", "period", "time", "t", "year", "yr",
  "years", "date", "season", "month", "week", "day", "night", "trip"
)

#' @param occasion_data Data frame or NULL.
#' @param study A study.
#' @param used Character vector: the names in the model's formulas and rules.
#' @return The data as a frame whose `time` is the study's, NA for rows outside it; or NULL.
#' @noRd
check_occasion_data <- function(occasion_data, study, used) {
  if (is.null(occasion_data)) {
    return(NULL)
  }
  if (!is.data.frame(occasion_data)) abort("argument", "`occasion_data` must be a data frame.")
  table <- as.list(occasion_data)
  join <- joining_column(table, study_calendar(study), used) %||% row_order(table, study)
  table$time <- round(study$times[join$occasion], 8L)
  attr(table, "joined_by") <- join$columns
  again <- duplicated(row_ids(table[c("time", occasion_keys(table, study))])) & !is.na(table$time)
  if (any(again)) {
    abort("argument", "{numbered(which(again))} of `occasion_data`: a repeated time.")
  }
  table
}

#' The columns of `occasion_data` that say which animals a row is for
#'
#' @param table Frame from `check_occasion_data()`, or NULL.
#' @inheritParams check_occasion_data
#' @noRd
occasion_keys <- function(table, study) {
  shared <- intersect(names(table), names(study$covariates))
  repeated <- anyDuplicated(table[["time"]], incomparables = NA) > 0L
  if (repeated) setdiff(shared, c("time", attr(table, "joined_by"))) else character()
}

#' The `columns` that hold the occasions' times, labels or dates, and each row's `occasion`; or NULL
#'
#' @param table Named list of columns.
#' @param calendar A calendar.
#' @inheritParams check_occasion_data
#' @noRd
joining_column <- function(table, calendar, used) {
  if (!is.null(table[["time"]])) {
    occasion <- match_occasions(table[["time"]], calendar)
    if (all(is.na(occasion))) refuse_other_times("time", table[["time"]], calendar)
    return(list(columns = "time", occasion = occasion))
  }
  columns <- Filter(function(x) is.atomic(x) && is.null(dim(x)) && !is.logical(x), table)
  joins <- Map(function(name, x) {
    occasion <- match_occasions(x, calendar)
    if (holds_times(name, x, occasion, calendar)) list(columns = name, occasion = occasion)
  }, names(columns), columns)
  joins <- Filter(Negate(is.null), c(list(join_by_date_parts(table, calendar)), joins))
  named <- vapply(joins, function(join) {
    !is.numeric(table[[join$columns[1L]]]) || plain_name(join$columns[1L]) %in% occasion_names ||
      !is.null(occasion_years(calendar))
  }, NA)
  if (!any(named)) {
    return(refuse_doubtful_order(joins, used))
  }
  joins <- joins[named]
  matched <- vapply(joins, function(join) length(unique(stats::na.omit(join$occasion))), 0L)
  joins <- joins[matched == max(matched)]
  if (length(unique(lapply(joins, `[[`, "occasion"))) > 1L) {
    abort(
      "argument", "{in_code(unlist(lapply(joins, `[[`, 'columns')))} of `occasion_data` could each",
      "hold the occasions, and they disagree. Name the right one `time`."
    )
  }
  joins[[1L]]
}

#' Is a column's agreement with the calendar more than chance?
#'
#' @param name String.
#' @param x Vector.
#' @param occasion Integer vector: the occasion that each value names, or NA.
#' @inheritParams joining_column
#' @noRd
holds_times <- function(name, x, occasion, calendar) {
  found <- length(unique(stats::na.omit(occasion)))
  k <- length(calendar$time)
  numbers <- suppressWarnings(as.numeric(as.character(x)))
  timely <- plain_name(name) %in% occasion_names
  if (anyNA(numbers) || all(is_year(numbers))) {
    return(found >= if (timely) 1L else max(k / 2, 2))
  }
  # Small numbers agree with 1, 2, ... all too easily.
  if (timely) found == k || (!anyNA(occasion) && length(x) != k) else found == k && !anyNA(occasion)
}

#' @inheritParams joining_column
#' @noRd
join_by_date_parts <- function(table, calendar) {
  parts <- match(c("year", "month", "day"), plain_name(names(table)))
  if (anyNA(parts[1:2]) || is.null(calendar$start)) {
    return(NULL)
  }
  values <- lapply(table[parts[!is.na(parts)]], as.character)
  month <- data.table::fcoalesce(month_named(values[[2L]]), strtoi(values[[2L]], 10L))
  dates <- sprintf("%s-%02d", values[[1L]], month)
  if (length(values) == 3L) dates <- paste(dates, values[[3L]], sep = "-")
  occasion <- match_occasions(dates, calendar)
  if (!all(is.na(occasion))) list(columns = names(values), occasion = occasion)
}

#' A covariate may take each of the values 1, 2, ... once, and so may a column of occasions
#'
#' @param joins List of the possible joins.
#' @inheritParams check_occasion_data
#' @noRd
refuse_doubtful_order <- function(joins, used) {
  for (join in joins) {
    if (!join$columns %in% used && !identical(join$occasion, seq_along(join$occasion))) {
      abort(
        "argument", "`{join$columns}` in `occasion_data` could hold the occasions, in another",
        "order than its rows. If it does, name it `time`; if not, add a column `time`."
      )
    }
  }
}

#' @param name String: a column.
#' @param x Vector: its values.
#' @inheritParams joining_column
#' @noRd
refuse_other_times <- function(name, x, calendar) {
  abort(
    "argument", "No `{name}` in `occasion_data` ({listing(x)}) is a time of the study",
    "({listing(occasion_labels(calendar))}). Set `times`."
  )
}

#' A row for each occasion, in the order of a column of years, dates or visits if there is one
#'
#' @inheritParams joining_column
#' @inheritParams check_occasion_data
#' @noRd
row_order <- function(table, study) {
  calendar <- study_calendar(study)
  n <- NROW(table[[1L]])
  # Months, weeks and days begin again each year, so their order says nothing.
  ordinal <- plain_name(names(table)) %in% setdiff(occasion_names, c("month", "week", "day", "t"))
  dated <- vapply(table, inherits, NA, c("Date", "POSIXt"))
  for (name in names(table)[ordinal | dated]) {
    x <- table[[name]]
    numbers <- suppressWarnings(as.numeric(as.character(x)))
    key <- if (anyNA(numbers)) period_days(x)$first else numbers
    if (anyNA(key) || anyDuplicated(key)) next
    in_years <- all(is_year(numbers)) && !is.null(occasion_years(calendar))
    if (in_years) refuse_other_times(name, x, calendar)
    if (n == study$occasions) {
      return(list(columns = name, occasion = as.integer(rank(key))))
    }
  }
  if (n != study$occasions) {
    abort(
      "argument", "`occasion_data` has {n} rows for {study$occasions} occasions.",
      "Give it a `time` column, or a row for each occasion."
    )
  }
  list(occasion = seq_len(n))
}
