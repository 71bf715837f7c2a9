sizes <- c(3, 4, 2)
session <- rep(1:3, sizes)
histories <- random_sessions(1, 60, session, 0.5)
caught <- do.call(rbind, codes_of(histories$ch)) == 1
days <- as.Date(c("2018-12-30", "2019-12-29", "2021-12-31"))[session] + sequence(sizes) - 1
k <- col(caught)[caught]
records <- data.frame(id = paste0("v", row(caught)[caught]), date = days[k])
years <- c(2018, 2019, 2021)[session]

expect_sessions <- function(data, times, ch = histories$ch) {
  expect_equal(sort(data$ch), sort(ch))
  expect_equal(times_of(data), times, tolerance = 1e-5)
}

test_that("dated records fall into sessions by period, first day, column or count", {
  expect_sessions(
    captures_from(records, occasions = "day", sessions = "year", year_start = "07-01"), years
  )
  expect_sessions(captures_from(transform(records, season = years[k]), sessions = "season"), years)
  middles <- 1 + ave(as.numeric(days - days[2]), session)
  for (sessions in list(days[c(1, 4, 8)], sizes)) {
    expect_sessions(captures_from(records, sessions = sessions, unit = "day"), middles)
  }
  trips <- captures_from(
    transform(records, trip = paste0("trip", session[k])), sessions = "trip", unit = "day"
  )
  expect_sessions(trips, middles)
  expect_equal(estimates(fit_robust(trips), "abundance")$time_label, paste0("trip", 1:3))
  yearly <- function() as_captures(records, occasions = "day", sessions = "year")
  expect_message(suppressWarnings(yearly()), "Sessions, of 9 occasions")
  warnings <- capture_warnings(suppressMessages(yearly()))
  expect_match(warnings[1], "Session 2019 has no occasion for 362 days")
  expect_match(warnings[2], "Sessions 2018 and 2019 are only 1 day apart")
  expect_warning(fit_closed(captures_from(records)), "The study has no occasion for 362 days")
  seasons <- c("winter", "spring", "autumn")
  expect_sessions(
    captures_from(transform(records, trip = seasons[session[k]]), sessions = "trip", unit = "day"),
    middles
  )
})

test_that("numbered occasions may begin again in each session, or run on", {
  for (occasion in list(sequence(sizes)[k], k)) {
    numbered <- data.frame(id = records$id, year = years[k], occasion)
    expect_sessions(captures_from(numbered[rev(seq_along(k)), ], sessions = "year"), years)
  }
  # A loss on the first night of a later session comes after the last night of an earlier one.
  lost <- data.frame(id = "a", session = 1:2, occasion = 2:1, event = c("capture", "loss"))
  expect_equal(
    as.list(captures_from(lost, sessions = "session")[1:2]), list(ch = ".11", freq = -1),
    ignore_attr = TRUE
  )
})

test_that("a night with no capture keeps its place in its session", {
  quiet <- histories$ch
  substr(quiet, 5, 5) <- "."
  quiet <- grep("1", quiet, value = TRUE)
  read <- function(...) {
    captures_from(
      records[k != 5, ], occasions = "day", sessions = "year", year_start = "07-01", ...
    )
  }
  expect_sessions(read(), years, quiet)
  expect_sessions(read(empty = "sampled"), years, chartr(".", "0", quiet))
})

test_that("histories take their sessions from counts, times or a run of MARK", {
  expect_sessions(captures_from(histories, sessions = sizes), session)
  expect_sessions(captures_from(histories, sessions = sizes, times = c(2018, 2019, 2021)), years)
  expect_sessions(captures_from(histories, times = years), years)
  run <- read_lines(c(
    "proc chmatrix occasions=9 groups=1 etype=RDHuggins;", "time interval 0 0 1 0 0 0 2 0;",
    paste(histories$ch, "1;")
  ))
  expected <- logLik(fit_robust(histories, times = years))
  expect_equal(logLik(fit_robust(run)), expected)
  written <- write_inp(run, withr::local_tempfile(fileext = ".inp"))
  expect_equal(logLik(fit_robust(captures_in(written))), expected)
  expect_equal(
    logLik(fit_robust(captures_from(histories, sessions = sizes), times = c(0, 1, 3))), expected
  )
})

test_that("open models pool each session, and say so", {
  pooled <- data.frame(
    ch = apply(rowsum(t(caught) + 0, session) > 0, 2, function(x) paste(x + 0, collapse = ""))
  )
  for (fitter in c(fit_cjs, fit_js)) {
    expected <- logLik(fitter(pooled, times = unique(years)))
    expect_message(fit <- fitter(histories, times = years), "9 occasions form 3 sessions")
    expect_equal(logLik(fit), expected)
    expect_message(fit <- fitter(captures_from(histories, times = years)), "pooled")
    expect_equal(logLik(fit), expected)
  }
  states <- data.frame(ch = c("A0BB", "0AA0", "B000"))
  expect_message(fit <- fit_multistate(states, times = c(1, 1, 2, 2)), "2 sessions")
  expect_equal(fitted(fit)$ch, c("AB", "AA", "B0"))
})

test_that("one session of records is a closed population, with its nights as dates", {
  first <- captures_from(records[k <= 3, ], sessions = days[1])
  expect_equal(estimates(fit_closed(first, p ~ time), "p")$time_label, format(days[1:3]))
})

test_that("sessions that cannot be right are refused", {
  expect_error(captures_from(histories, sessions = c(3, 4, 3)), "do not add up: 3, 4 and 3 make 10")
  expect_error(captures_from(histories, sessions = "year"), "no dates")
  expect_error(captures_from(records, sessions = "trip"), "names no column")
  expect_error(captures_from(records, sessions = 2.5), "`sessions` must be")
  expect_error(captures_from(records, sessions = days[c(2, 4)]), "from the first occasion")
  muddled <- transform(records, trip = replace(session[k], 1, 3))
  expect_error(captures_from(muddled, sessions = "trip"), "sessions overlap")
  expect_warning(captures_from(records, occasions = paste(days, "12:00")), "times of day")
  expect_error(captures_from(transform(records, event = "removed")), "\"removed\" = \"loss\"")
  seen <- transform(records, event = replace(rep("capture", length(k)), length(k), "sighting"))
  expect_error(captures_from(seen, sessions = "year"), "a sighting or recovery")
})
