deer <- data.frame(
  id = c("a", "b", "c", "d"),
  entry = as.Date(c("2020-01-10", "2020-01-10", "2020-02-20", "2020-02-05")),
  exit = as.Date(c("2020-04-20", "2020-03-01", "2020-02-25", "2020-03-10")),
  fate = c("alive", "shot", "predation", "censored")
)

test_that("dates are counted in days, exactly", {
  expect_message(data <- as_captures(deer), "\"predation\" and \"shot\" as dead")
  expect_equal(data$cause, factor(c(NA, "shot", "predation", NA)))
  days <- sum(as.numeric(deer$exit - deer$entry))
  fit <- fit_fate(data)
  expect_near(value_of(fit, "S"), 1 - 2 / days, 1e-8)
  winter <- survival_over(fit, from = "2020-01", to = "2020-02")
  expect_equal(winter[c("from", "to", "span")], data.frame(
    from = as.Date("2020-01-01"), to = as.Date("2020-03-01"), span = 60
  ))
  expect_near(winter$estimate, (1 - 2 / days)^60, 1e-7)
  monthly <- fit_fate(captures_from(deer, unit = "month"))
  expect_near(value_of(monthly, "S"), (1 - 2 / days)^(365.25 / 12), 1e-5)
  seasons <- data.frame(month = 1:12, hunted = 1:12 == 2)
  expect_near(
    value_of(fit_fate(data, S ~ hunted, occasion_data = seasons), "S"), c(1, 1 - 2 / 88), 1e-7
  )
})

test_that("longer intervals keep every death, and move other times to the nearest limit", {
  expect_message(data <- as_captures(deer, occasions = "month"), "nearest occasion")
  expect_equal(data$ch, c("10101010", "10110000", "00110000", "00100000"))
  fit <- fit_fate(data, S ~ time)
  expect_equal(estimates(fit, "S")$time_label, sprintf("2020-%02d", 1:4))
  expect_near(current_fit(fit)$study$lengths, c(22 / 31, 1, 1, 19 / 30), 1e-6)
  expect_near(survival_over(fit, from = "2020-02", to = "2020-03")$estimate, 0.5, 1e-7)

  weeks <- data.frame(entry = c(0, 3, 20, 0), exit = c(30, 8, 26, 2), fate = c(1, 1, 0, 1))
  expect_message(data <- as_captures(weeks, occasions = c(4, 11, 18, 25)), "left out")
  expect_equal(data$ch, c("101010", "110000", "000010"))
  expect_equal(logLik(fate_fit(weeks, times = c(4, 11, 18, 25))), logLik(fit_fate(data)))
  expect_error(as_captures(weeks, occasions = "week"), "needs dates")
  expect_error(as_captures(deer, occasions = 1:3), "must be the dates")
})

test_that("a death may lie anywhere after the last day alive", {
  nests <- visited(1, 30)
  animals <- with(nests, data.frame(entry = found, last_alive, exit = last_check, fate))
  expect_equal(logLik(fate_fit(animals, S ~ Time)), logLik(nest_fit(nests, S ~ Time)))
  expect_equal(logLik(fate_fit(nests)), logLik(nest_fit(animals)))
})

test_that("the rows of one id follow each other", {
  rows <- data.frame(
    id = c("a", "a", "b", NA, NA), entry = c(0, 2, 0, 0, 0), exit = c(2, 4, 3, 1, 2),
    fate = c(0, 1, 0, 0, 0), class = "young"
  )
  expect_equal(captures_from(rows)$ch, c("10101011", "10101000", "10000000", "10100000"))
  rows$class[2] <- "old"
  expect_warning(data <- captures_from(rows), "first value is kept of `class`")
  expect_equal(nrow(data), 4)
  classes <- fit_fate(captures_from(rows, varying = "class"), S ~ class)
  expect_near(value_of(classes, "S"), c(1 / 2, 1), 1e-7)
  expect_error(
    as_captures(transform(rows, freq = c(1, 2, 1, 1, 1))), "Row 2: one id has two counts"
  )
  expect_error(as_captures(transform(rows, freq = 150.123)), "that of a radio")
  expect_error(as_captures(transform(rows, entry = c(0, 1, 0, 0, 0))), "Row 2: \"a\" enters before")
  expect_error(
    as_captures(transform(rows, fate = c(1, 0, 0, 0, 0))), "Row 2: \"a\" enters after its death"
  )
  expect_equal(nrow(captures_from(transform(rows, entry = 0), columns = c(id = NA))), 5)
})

test_that("fates are translated or refused, never guessed", {
  rows <- data.frame(start = 0, stop = 1:4, status = c("lost", "collar failed", "Dead", "wolf"))
  expect_error(as_captures(rows), "Rows 1, 2 and 4: `status` has \"lost\"")
  data <- captures_from(rows, events = c(lost = "censored", "collar failed" = NA, wolf = "dead"))
  expect_equal(data$ch, c("10000000", "10101100", "10101011"))
  expect_equal(data$cause, factor(c(NA, NA, "wolf")))
  expect_error(as_captures(rows, events = c(lost = "capture")), "`events` must")
  expect_error(as_captures(transform(rows, status = "dead?")), "has \"dead\\?\"")
  expect_error(as_captures(transform(rows, dead = 1)), "`status` and `dead` could each be")
  expect_warning(
    captures_from(transform(rows, status = 0), events = c(censord = "dead")), "no row has"
  )
  owls <- transform(rows, status = c(1, 1, 0, 1), cause = c("fox", "owl", NA, "fox"))
  expect_equal(captures_from(owls, events = c(owl = "alive"))$ch[2], "10100000")
  coded <- captures_from(
    transform(rows, status = c(0, 1, 2, 2)), events = c("1" = "dead", "2" = "dead")
  )
  expect_equal(coded$cause, factor(c(NA, 1, 2, 2)))
  spelt <- transform(rows, status = 1, cause = c("Fox", "fox ", "fox", "gun"))
  expect_equal(captures_from(spelt)$cause, factor(c("fox", "fox", "fox", "gun")))
  expect_error(
    as_captures(data.frame(entry = 3, exit = 3:4, fate = 1)), "Row 1: there is no interval"
  )
  expect_error(as_captures(data.frame(entry = 3, exit = 2:4, fate = 0)), "Row 1: `exit` is before")
  expect_error(as_captures(data.frame(entry = 3, exit = 3, fate = 0)), "No row is at risk")
})

test_that("records of encounters stay records, though they have a start, an end and a status", {
  records <- data.frame(
    id = c("a", "a", "b"), year = c(2001, 2002, 2001), start = 8, end = 9, status = "alive"
  )
  expect_equal(captures_from(records)$ch, c("11", "10"))
})

test_that("known fates print, summarise, plot and are written as what they are", {
  data <- captures_from(deer, occasions = "month")
  expect_output(print(data), "Fates of 4 animals.*2020-01 +end +alive")
  expect_equal(
    summary(data)$statistics[-(1:2)],
    data.frame(
      entered = c(2, 2, 0, 0), at_risk = c(2, 4, 1, 1), died = c(0, 2, 0, 0), left = c(0, 1, 0, 1)
    )
  )
  expect_output(print(summary(data)), "found dead or left")
  expect_equal(sum(plot(data)$data$animals), 8)
  again <- captures_in(write_inp(data, withr::local_tempfile(fileext = ".inp")))
  expect_equal(logLik(fit_fate(again, cause ~ 1)), logLik(fit_fate(data, cause ~ 1)))
  expect_equal(attr(again, "times"), attr(data, "times"))
})

test_that("rounding that does not cancel, and times far from the rest, are warned of", {
  late <- data.frame(
    entry = as.Date("2021-01-01") + c(0, rep(24, 19)),
    exit = as.Date("2021-01-01") + c(rep(90, 18), 28, 29), fate = rep(0:1, c(18, 2))
  )
  # 1 + 19 * 7 / 31 animal-months.
  expect_warning(captures_from(late, occasions = "month"), "2021-01: 3 count as at risk.*true 5.3")
  expect_warning(
    captures_from(transform(tracked(1), exit = replace(exit, 3, 999))), "Row 3: .*far from"
  )
  nests <- transform(
    visited(1, 10), last_alive = last_alive + 365 * (1:10 == 4),
    last_check = last_check + 365 * (1:10 == 4)
  )
  expect_match(capture_warnings(captures_from(nests)), "Row 4: watched for 3", all = FALSE)
})

test_that("histories cannot be read again with other words or intervals", {
  data <- captures_from(deer)
  expect_error(as_captures(data, events = c(censored = "dead")), "Give it to `read_captures")
  expect_error(as_captures(data, occasions = "month"), "Give it to `read_captures")
  expect_error(fit_fate(data, times = c(1, 30, 102)), "Give it to `read_captures")
  expect_error(survival_over(fit_fate(data), from = 2020, to = 2021), "in quotes")
})
