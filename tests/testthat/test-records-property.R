# Histories are scattered into records in every way that field data vary, and must come back as
# `table(id, occasion)` has them.

id_styles <- list(
  function(i) as.character(i), function(i) sprintf("%05d", i), function(i) paste0(i, "E", i %% 7),
  function(i) paste0(i %/% 10, ".", i %% 10 + 1), function(i) sprintf("985121%09d", 7 * i + 1),
  function(i) paste0("\u00c9", i, " b"), function(i) sprintf("3DD.%010X", i)
)

# Each gives the text and, where day and month could be swapped, the format that it needs.
date_spellings <- list(
  list("%Y-%m-%d"), list("%Y/%m/%d 23:10"), list("%Y%m%d"), list("%d %b %Y"), list("%B %d, %Y"),
  list("%d-%b-%y"), list("%d/%m/%Y", TRUE), list("%m/%d/%Y", TRUE), list("%d.%m.%y", TRUE),
  list("serial")
)

spelled <- function(dates, spelling) {
  if (spelling[[1]] == "serial") {
    return(as.character(as.numeric(dates - as.Date("1899-12-30"))))
  }
  withr::with_locale(c(LC_TIME = "C"), format(dates, spelling[[1]]))
}

# The first and last day of `k` occasions, and the arguments that describe them.
random_scheme <- function(k) {
  origin <- as.Date(sprintf("%d-01-01", sample(1990:2002, 1)))
  periods <- function(first, by, ...) {
    edges <- seq(first, by = by, length.out = k + 1)
    list(start = edges[-(k + 1)], end = edges[-1] - 1, arguments = list(occasions = by, ...))
  }
  start <- origin + cumsum(sample(20:400, k))
  switch(sample(6, 1),
    periods(origin, "year"),
    periods(as.Date(format(origin, "%Y-07-15")), "year", year_start = "07-15"),
    periods(as.Date(format(origin, "%Y-10-01")), "month"),
    periods(as.Date(cut(origin + 340, "week")), "week"),
    list(start = start, end = c(start[-1] - 1, start[k] + 500), arguments = list(
      occasions = start
    )),
    list(start = start, end = start + 19, arguments = list(
      occasions = data.frame(start = start, end = start + 19)
    ))
  )
}

random_records <- function(scheme) {
  k <- length(scheme$start)
  y <- matrix(runif(sample(c(4, 50), 1) * k) < sample(c(0.15, 0.6), 1), ncol = k)
  y[1, 1:2] <- TRUE
  at <- which(y, arr.ind = TRUE)
  at <- at[sample(c(seq_len(nrow(at)), sample(nrow(at), 2))), ]
  days <- as.numeric(scheme$end - scheme$start)[at[, 2]]
  # Half of the dates lie on a window's edge.
  share <- ifelse(runif(nrow(at)) < 0.5, round(runif(nrow(at))), runif(nrow(at)))
  records <- data.frame(
    id = sample(id_styles, 1)[[1]](at[, 1]), k = at[, 2],
    date = scheme$start[at[, 2]] + round(share * days)
  )
  cut <- max(sample(records$date, 1), records$date[records$k == 2])
  if (runif(1) < 0.5) records[records$date <= cut, ] else records
}

tabled <- function(records, occasions) {
  counts <- table(records$id, factor(records$k, occasions))
  ifelse(counts > 0, "1", "0")
}

through_file <- function(table, ...) {
  path <- withr::local_tempfile()
  writer <- sample(c(write.csv, write.csv2), 1)[[1]]
  numbered <- runif(1) < 0.5
  writer(table, path, row.names = numbered, fileEncoding = "UTF-8")
  suppressWarnings(if (runif(1) < 0.7) captures_in(path, ...) else captures_from(table, ...))
}

expect_histories <- function(data, codes, info) {
  expected <- apply(codes, 1, paste, collapse = "")
  expect_equal(setNames(data$ch, data$id)[names(expected)], expected, info = info)
  expect_equal(nrow(data), length(expected), info = info)
}

test_that("records in any order, spelling and calendar give the histories that they came from", {
  skip_on_cran()
  withr::local_seed(12)
  withr::local_locale(c(LC_TIME = "C"))
  for (i in 1:150) {
    scheme <- random_scheme(sample(c(2:6, 20), 1))
    records <- random_records(scheme)
    spelling <- date_spellings[[i %% length(date_spellings) + 1]]
    table <- data.frame(Tag = records$id, Date = spelled(records$date, spelling))
    format <- if (length(spelling) > 1) list(date_format = spelling[[1]])
    data <- do.call(through_file, c(list(table), scheme$arguments, format))
    listed <- !is.character(scheme$arguments$occasions)
    codes <- tabled(records, seq_len(if (listed) length(scheme$start) else max(records$k)))
    if (!listed) codes[, colSums(codes == "1") == 0] <- "."
    expect_histories(data, codes, i)
    expect_equal(summary(data)$calendar$start, scheme$start[seq_len(ncol(codes))], info = i)
  }
})

test_that("a column for each date, in any order and spelling, gives them too", {
  skip_on_cran()
  withr::local_seed(13)
  withr::local_locale(c(LC_TIME = "C"))
  for (i in 1:90) {
    scheme <- random_scheme(sample(c(2:6, 20), 1))
    codes <- tabled(random_records(scheme), seq_along(scheme$start))
    spelling <- date_spellings[[i %% (length(date_spellings) - 1) + 1]]
    columns <- setNames(as.data.frame(unclass(codes)), spelled(scheme$start, spelling))
    if (i %% 2 == 0) columns <- columns[sample(ncol(columns))]
    table <- cbind(id = rownames(codes), `rownames<-`(columns, NULL))
    format <- if (length(spelling) > 1) spelling[[1]]
    data <- through_file(table, date_format = format, unit = "day")
    expect_histories(data, codes, i)
    expect_equal(diff(times_of(data)), as.numeric(diff(scheme$start)), info = i)
  }
})
