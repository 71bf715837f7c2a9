study <- field_study()
dated <- function(dates) data.frame(id = study$long$id, date = dates[study$long$k])
sites <- c("trap", "weir", "dam1", "dam2", "dam3", "sea")
smolts <- captures_from(
  data.frame(id = study$long$id, occasion = sites[study$long$k]),
  occasions = sites
)

test_that("captures alone never add an occasion", {
  late <- data.frame(
    id = c("a", "a", "b", "b"), date = c("2019-11-01", "2020-01-10", "2019-12-20", "2020-12-01")
  )
  data <- uneven(captures_from(late, occasions = "year"))
  expect_equal(list(data$ch, times_of(data)), list(c("11", "11"), 2019:2020))
  windows <- data.frame(
    start = as.Date(c("2019-05-01", "2019-06-01", "2019-06-10")),
    end = as.Date(c("2019-05-05", "2019-06-05", "2019-07-10"))
  )
  records <- data.frame(
    id = c("a", "a", "a", "b", "b"),
    date = c("2019-05-01", "2019-06-01", "2019-06-10", "2019-05-01", "2019-07-05")
  )
  expect_equal(captures_from(records, unit = "day", occasions = windows)$ch, c("111", "101"))
})

test_that("late reports add occasions at the calendar's spacing, not at that of the captures", {
  records <- data.frame(
    id = "a", date = c("2019-12-30", "2020-01-02", "2021-06-01"),
    event = c("capture", "capture", "dead")
  )
  data <- uneven(captures_from(records, occasions = "year"))
  expect_equal(list(data$ch, times_of(data)), list("1010.1", 2019:2021))
  data <- uneven(captures_from(records, occasions = as.Date(c("2019-01-01", "2020-01-01"))))
  expect_equal(list(data$ch, times_of(data)), list("1010.1", 2019:2021))
})

test_that("a period with no capture is unsampled, unless it is listed or said to be sampled", {
  records <- dated(seq(as.Date("2019-01-15"), by = "3 months", length = 6))
  expect_message(data <- as_captures(records, occasions = "month"), "unsampled: 2019-02, 2019-03")
  expect_equal(summary(data)$calendar$sampled, 1:16 %% 3 == 1)
  expected <- plain_constant_cjs(study$histories$ch, rep(3, 5))
  expect_near(estimates(fit_cjs(data))$estimate, expected, 1e-5)
  expect_output(print(summary(fit_cjs(data))), "10 unsampled.*survival per month")
  looked <- captures_from(records, occasions = "month", empty = "sampled")
  expect_equal(looked$ch, chartr(".", "0", data$ch))
  two <- data.frame(id = "a", date = c("2019-05-01", "2021-05-01"))
  expect_equal(captures_from(two, occasions = 2019:2021)$ch, "101")
  expect_equal(times_of(captures_from(two, occasions = c(2019, 2021))), c(2019, 2021))
})

test_that("a time in years lies in its true year, and an interval is its days", {
  skip_on_cran()
  days <- as.Date(c("2019-11-01", "2019-12-31", "2020-01-01", "2020-12-31", "2023-01-01"))
  times <- times_of(captures_from(data.frame(id = "a", date = days)))
  expect_equal(floor(times), c(2019, 2019, 2020, 2020, 2023))
  # Times have six decimals.
  expect_near(diff(times), as.numeric(diff(days)) / 365.25, 1e-6)
  every <- as.numeric(seq(as.Date("1950-01-01"), as.Date("2030-12-31"), 1))
  expect_equal(floor(dated_calendar(every, unit = "year")$time), year_of(every))
})

test_that("seasons may span New Year", {
  records <- data.frame(
    id = c("a", "b", "a", "b"), date = c("2018-12-20", "2019-01-21", "2019-12-20", "2020-06-30")
  )
  data <- uneven(captures_from(records, occasions = "year", year_start = "07-01"))
  expect_equal(list(data$ch, times_of(data)), list(c("11", "11"), 2018:2019))
  expect_equal(summary(data)$calendar$label, c("2018/19", "2019/20"))
  uneven(
    expect_message(as_captures(records[1:3, ], occasions = "year"), "`year_start = \"0[67]-01\"`")
  )
  for (start in list("13-01", "02-29", 7, "July")) {
    expect_error(
      as_captures(records, occasions = "year", year_start = start), "`year_start`",
      class = "recapture_error_argument"
    )
  }
})

test_that("ages count anniversaries, so an early season makes no new class", {
  days <- as.Date(paste0(1981:1986, c("-05-01", "-04-28", "-05-03", "-05-01", "-04-30", "-05-02")))
  data <- captures_from(dated(days), occasions = days)
  expect_equal(estimates(fit_cjs(data, phi ~ age, max_age = 1), "phi")$age, 0:1)
  expect_equal(estimates(fit_cjs(data, phi ~ tag_age), "phi")$tag_age, 0:4)
  expect_equal(
    logLik(fit_cjs(data, phi ~ I(Age >= 1))), logLik(fit_cjs(data, phi ~ I(!newly_marked)))
  )
  twice <- as.Date(c(
    "2001-05-01", "2001-10-03", "2002-04-28", "2002-10-01", "2003-05-04", "2003-09-29"
  ))
  ages <- estimates(fit_cjs(study$histories, phi ~ age, times = twice), "phi")$age
  expect_near(ages, c(0, 155, 210.25, 365.25, 520.25, 575.5, 730.5) / 365.25, 1e-6)
  monthly <- as.Date("2020-01-15") + c(0, 28, 63, 90, 119, 155)
  fit <- fit_cjs(as_captures(study$histories, times = monthly, unit = "month"), phi ~ age)
  expect_equal(estimates(fit, "phi")$age, 0:4)
})

test_that("the unit is named, with a word when the study is far shorter than a year", {
  records <- dated(as.Date("2022-06-28") + 0:5)
  expect_warning(data <- captures_from(records), "`unit = \"day\"`", class = "recapture_warning")
  expect_output(print(summary(fit_cjs(data))), "per year.*lasts 5 days")
  daily <- expect_silent(captures_from(records, unit = "day"))
  expected <- plain_constant_cjs(study$histories$ch, rep(1, 5))
  expect_near(estimates(fit_cjs(daily))$estimate, expected, 1e-5)
  expect_equal(as_captures(data, unit = "day"), daily)
  expect_equal(plot(fit_cjs(daily), "phi")$labels$y, "Apparent survival per day (95% CI)")
  expect_warning(fit_cjs(study$histories, times = as.Date("2022-06-28") + 0:5), "`unit")
})

test_that("`times` takes dates", {
  days <- as.Date("2017-04-28") + c(0, 200, 380, 700, 1100, 1300)
  fit <- fit_cjs(study$histories, times = days)
  expected <- plain_constant_cjs(study$histories$ch, as.numeric(diff(days)) / 365.25)
  expect_near(estimates(fit)$estimate, expected, 1e-5)
  expect_equal(estimates(update(fit, phi ~ time), "phi")$time_label, format(days[1:5]))
  drawn <- simulate_captures(fit_cjs, 10, days, list(phi = 0.8, p = 0.5, p[time == days[3]] ~ 0))
  expect_equal(summary(drawn)$statistics$m[3], 0)
  expect_error(fit_cjs(study$histories, times = rev(days)), "rise", class = "recapture_error")
})

test_that("labels reach every table and plot", {
  fit <- fit_cjs(smolts, phi ~ time, p ~ 1)
  expect_equal(as.list(estimates(fit, "phi")[1:2]), list(time = 1:5, time_label = sites[1:5]))
  expect_equal(rownames(confint(fit, "phi")), sprintf("phi[%d]", 1:5))
  expect_equal(model_average(list(fit, fit_cjs(smolts)), "phi")$time_label, sites[1:5])
  expect_equal(estimates(fit_js(smolts), "abundance")$time_label, sites)
  expect_equal(estimates(explicit_js(smolts), "phi")$time_label, sites[1:5])
  expect_equal(estimates(fit_cjs(m_array(smolts), p ~ release), "p")$release_label, sites[1:5])
  expect_equal(unique(fitted(fit, "m_array")$time_label), sites[1:5])
  expect_equal(gof(fit)$components$time_label[1:4], sites[2:5])
  expect_equal(summary(simulate(fit, seed = 1)[[1]])$calendar$label, sites)
  expect_equal(summary(subset(smolts, id != "1"))$statistics$time_label, sites)
  drawn <- withr::with_seed(1, bootstrap(fit, 2, "animal"))
  expect_equal(estimates(drawn, "phi")$time_label, sites[1:5])
  for (x in list(summary(fit), m_array(smolts), explicit_js(smolts), summary(smolts))) {
    expect_output(print(x), "trap.*weir.*dam1")
  }
  axis <- function(plot) ggplot2::ggplot_build(plot)$layout$panel_params[[1]]$x$get_labels()
  expect_equal(axis(plot(fit, "phi")), sites[1:5])
  expect_equal(axis(plot(smolts)), sites)
  expect_equal(axis(plot(m_array(smolts))), sites[-1])
  expect_equal(axis(plot(fit, type = "residuals")), sites[-1])
})

test_that("rules, formulas and predictions name an occasion by its label, date or time", {
  by_number <- fit_cjs(study$histories, phi ~ I(time %in% 3:5), fixed = list(p[time == 6] ~ 1))
  fit <- fit_cjs(smolts, phi ~ I(time >= "dam1"), fixed = list(p[time == "sea"] ~ 1))
  expect_equal(logLik(fit), logLik(by_number))
  expect_equal(logLik(update(fit, fixed = list(p[time == 6] ~ 1))), logLik(by_number))
  expect_equal(derive(fit, ~ phi[time == "dam2"]), derive(by_number, ~ phi[time == 4]))
  expect_equal(
    predict(fit, data.frame(time = "dam2"), "phi")$estimate, value_of(by_number, "phi")[3]
  )
  expect_error(
    fit_cjs(smolts, fixed = list(p[time == "ocean"] ~ 1)), "\"ocean\".*trap, weir",
    class = "recapture_error_formula"
  )
  days <- as.Date(paste0(1981:1986, c("-05-01", "-04-28", "-05-03", "-05-01", "-04-30", "-05-02")))
  fixed_at <- function(rule) {
    table <- estimates(fit_cjs(study$histories, p ~ time, times = days, fixed = rule), "p")
    floor(table$time[table$status == "fixed"])
  }
  expect_equal(fixed_at(p[time == 1983] ~ 0.6), 1983)
  expect_equal(fixed_at(p[time == as.Date("1983-05-03")] ~ 0.6), 1983)
  expect_equal(fixed_at(p[time %in% c("1982-04", "1985")] ~ 0.6), c(1982, 1985))
  expect_equal(fixed_at(p["1984-12-31" < time] ~ 0.6), 1985:1986)
  expect_equal(fixed_at(p[time <= 1983] ~ 0.6), 1982:1983)
  expect_equal(fixed_at(p[time %in% 1985:1990] ~ 0.6), 1985:1986)
  expect_error(fixed_at(p[time > "1990"] ~ 0.6), "`time > \"1990\"`.*picks none")
  months <- captures_from(dated(as.Date("2019-10-15") + 30 * 0:5), occasions = "month")
  expect_equal(
    logLik(fit_cjs(months, phi ~ I(Time >= 2020))), logLik(fit_cjs(months, phi ~ I(Time > 3)))
  )
  thrice <- days[1] + 100 * 0:5
  expect_error(fit_cjs(study$histories, p ~ I(time == 1982), times = thrice), "quotes")
  expect_warning(fit_cjs(smolts, p ~ grepl("dam", time)), "always FALSE")
  expect_error(fixed_at(p[time == "1983-07-01"] ~ 0.6), "none of the occasions")
})

test_that("`occasion_data` is joined by whichever column holds the times", {
  flood <- 2001:2006 %in% 2002:2003
  floods <- function(table, data = study$histories, times = 2001:2006) {
    logLik(fit_cjs(data, phi ~ flood, times = times, occasion_data = table))[[1]]
  }
  right <- logLik(fit_cjs(study$histories, phi ~ I(time %in% 2:3)))[[1]]
  shuffled <- c(4, 6, 1, 3, 2, 5)
  tables <- list(
    data.frame(year = 2001:2006, flood)[6:1, ], data.frame(flood),
    data.frame(year = 2000:2005, flood = 2000:2005 %in% 2002:2003),
    data.frame(Jahr = 2001:2006, flood)[shuffled, ], data.frame(visit = 1:6, flood)[shuffled, ],
    data.frame(DATE = as.Date(paste0(2001:2006, "-06-01")), flood)[shuffled, ],
    data.frame(yr = factor(2001:2006), flood, rain = c(3, 1, 2, 6, 5, 4))[shuffled, ]
  )
  for (table in tables) expect_equal(suppressMessages(floods(table)), right, info = names(table)[1])
  expect_message(expect_equal(floods(tables[[1]], times = NULL), right), "order of `year`")
  expect_equal(floods(data.frame(place = sites, flood)[shuffled, ], smolts, NULL), right)
  months <- captures_from(dated(as.Date("2019-10-15") + 30 * 0:5), occasions = "month")
  by_month <- data.frame(year = rep(2019:2020, each = 3), month = c(10:12, 1:3), flood)
  expect_equal(floods(by_month[shuffled, ], months, NULL), right)
  refused <- function(table, pattern, ...) {
    expect_error(floods(table, ...), pattern, class = "recapture_error")
  }
  refused(data.frame(year = 1991:1996, flood), "No `year`")
  refused(data.frame(year = 2002:2007, flood), "missing at time 2001.*joined by `year`")
  expect_equal(floods(data.frame(prev_year = 2000:2005, flood)), right)
  may <- as.Date(paste0(2001:2006, "-05-10"))
  expect_warning(floods(data.frame(month = 3:8, flood), times = may), "joined by `month`")
  expect_warning(floods(data.frame(k = 6:1, flood), times = NULL), "`k`.*`time`")
  expect_warning(floods(data.frame(month = 8:3, flood), times = NULL), "`month`")
  keys <- list(
    c(10:12, 1:3), month.name[c(10:12, 1:3)], c(201910:201912, 202001:202003),
    paste(month.abb[c(10:12, 1:3)], rep(2019:2020, each = 3))
  )
  for (month in keys) {
    expect_equal(floods(data.frame(month, flood)[shuffled, ], months, NULL), right)
  }
  expect_equal(floods(data.frame(month = 1:12, flood = 1:12 > 10), months, NULL), right)
  in_order <- list(
    data.frame(year = c(97:99, 0:2), flood), data.frame(season = c(3, 4, 1:4), flood),
    data.frame(year = rep(2019:2021, each = 2), visit = 1:2, flood),
    data.frame(site = rep(c("b", "a", "c"), each = 2), visit = 1:2, flood),
    data.frame(entered = as.Date("2020-01-01") + shuffled, flood)
  )
  for (table in in_order) expect_equal(expect_silent(floods(table, times = NULL)), right)
  twice <- seq(as.Date("2000-10-01"), by = "6 months", length = 6)
  expect_equal(
    floods(data.frame(year = 2003:2000, flood = 2003:2000 == 2001), times = twice),
    logLik(fit_cjs(study$histories, phi ~ I(time == "2001"), times = twice))[[1]]
  )
})

test_that("sessions are pooled for models of plain captures", {
  run <- c(
    "proc chmatrix occasions=4 groups=1 etype=Robust; time interval 0 2 0;", "1001 5;", "0100 7;",
    "1.11 3;", "0010 2;"
  )
  expect_message(array <- m_array(read_lines(run)), "2 sessions")
  expect_equal(as.matrix(array)[1, ], c(released = 15, "caught 3" = 8, never = 7))
})

test_that("the calendar survives the usual changes to a table, and two are never mixed", {
  data <- as_captures(data.frame(ch = c("110", "011"), site = 1:2), times = c(a = 1, b = 2, c = 5))
  scale <- 2
  changed <- list(
    transform(data, w = site * scale), merge(data, data.frame(site = 1:2, w = c(2, 4))),
    cbind(data, w = c(2, 4)), rbind(cbind(data, w = 2)[1, ], cbind(data, w = 4)[2, ])
  )
  for (x in changed) {
    expect_equal(x$w, c(2, 4))
    expect_equal(summary(x)$calendar[1:2], data.frame(time = c(1, 2, 5), label = letters[1:3]))
  }
  expect_error(rbind(data, as_captures(data, times = 1:3)), "times", class = "recapture_error")
  units <- lapply(c("week", "day"), function(unit) fit_cjs(as_captures(smolts, unit = unit)))
  expect_error(model_average(units), "per week", class = "recapture_error_comparison")
})

test_that("a covariate is never taken for the times because it has a gap or small values", {
  for (rain in list(c(3, 1, 4, 2, 5, NA), c(1, 2, 2, 3, 1.5, NA), c(2, 1, 4, 3, 6, 5))) {
    fit <- expect_silent(fit_cjs(study$histories, phi ~ rain, occasion_data = data.frame(rain)))
    phi <- plogis(coef(fit)[[1]] + coef(fit)[[2]] * matrix(rain, 500, 6, byrow = TRUE))
    p <- matrix(plogis(coef(fit)[[3]]), 500, 6)
    expect_equal(logLik(fit)[[1]], plain_cjs(study$histories$ch, phi, p))
    expect_silent(gof(fit))
  }
})

test_that("a time beats a label that looks like one, and a user's `time_label` is their own", {
  times <- setNames(2:7, 1:6)
  fit <- fit_cjs(study$histories, p ~ time, times = times, fixed = p[time == "3"] ~ 0.9)
  expect_equal(subset(estimates(fit, "p"), status == "fixed")$time, 3)
  own <- fit_cjs(cbind(study$histories, time_label = c("f", "m")), phi ~ time_label + time)
  expect_output(print(summary(own)), "time +f +m\n  1 ")
})

test_that("fits on different calendars are not compared or averaged in silence", {
  records <- dated(as.Date(paste0(c(2001:2003, 2005:2007), "-05-01")))
  fits <- lapply(c("unsampled", "sampled"), function(empty) {
    fit_cjs(captures_from(records, occasions = "year", empty = empty))
  })
  expect_warning(compare_models(fits), "unsampled", class = "recapture_warning_comparison")
  fits <- lapply(list(1:6, 11:16), function(x) fit_cjs(study$histories, phi ~ time, times = x))
  expect_error(model_average(fits, "phi"), "`times`", class = "recapture_error_comparison")
})
