test_that("the count is that of the literature, however little was seen", {
  skip_on_cran()
  # Lebreton and others (1992), Brownie and others (1985), Schwarz and Arnason (1996), Otis and
  # others (1978), and Brownie and others (1993), for 5 occasions. A conditional likelihood has no
  # N.
  counts <- list(
    list("cjs", by_time("phi", "p"), 2 * 5 - 3),
    list("recovery", by_time("S", "f"), 2 * 5 - 1),
    list("full", by_time("phi", "p", "b"), 3 * 5 - 3),
    list("js", by_time("phi", "p", "b"), 3 * 5 - 4),
    list("counted", p ~ time, 5 + 1),
    list("states", c(S ~ state * time, p ~ state * time, psi ~ state:to:time), 6 * 4 - 2)
  )
  for (count in counts) {
    family <- sparse_families[[count[[1]]]]
    for (seed in 1:8) {
      expect_equal(sparse_fitter(family, seed)(count[[2]])$npar, count[[3]], label = count[[1]])
    }
  }
})

test_that("occasions on which nothing was caught count, and cohorts never released do not", {
  data <- data.frame(ch = c("00011", "00010", "10001", "00001", "10010"))
  expect_equal(fit_closed(data, p ~ time)$npar, 5)
  expect_equal(fit_closed(data, p ~ time + mixture, mixtures = 2)$npar, 7)
  # The recaptures of one cohort could have been released again, so all its rates could be told.
  one <- data.frame(ch = c("10000", "10001", "11000"))
  expect_equal(fit_cjs(one, phi ~ time, p ~ time)$npar, 7)
  late <- data.frame(ch = c("00100", "00101", "00110"))
  expect_equal(fit_cjs(late, phi ~ time, p ~ time)$npar, 3)
  # Across an unsampled occasion two survivals count once.
  gap <- data.frame(ch = c("10.00", "10.01", "11.00"))
  expect_equal(fit_cjs(gap, phi ~ time, p ~ time)$npar, 5)
})

test_that("a long study with one cohort is counted to its end", {
  data <- data.frame(ch = paste0(c("11", "10"), strrep("0", 58)), freq = c(3, 4))
  expect_equal(fit_cjs(data, phi ~ time, p ~ time)$npar, 2 * 60 - 3)
})

test_that("known fates count each interval that some animal survived, and a run of others once", {
  nests <- data.frame(found = 1, last_alive = 3, last_check = c(3, 6, 6), fate = c(0, 1, 1))
  expect_equal(suppressMessages(fit_nest(nests, S ~ time))$npar, 3)
})

test_that("terms that the design cannot tell apart are confounded, in either order, and named", {
  data <- cbind(random_study(1, 300, 5, p = 0.7), sex = c("f", "m"), site = c("A", "B"))
  weather <- data.frame(time = 1:5, rain = c(0, 1, -1, 2, 5))
  plain <- fit_cjs(data, phi ~ time + w)
  for (model in c(phi ~ rain + time + w, phi ~ w + time + rain)) {
    fit <- fit_cjs(data, model, occasion_data = weather)
    table <- tidy(fit)
    expect_true(all(table$status[grepl("rain|time", table$term)] == "confounded"))
    expect_true(all(is.na(table$p.value[grepl("rain|time", table$term)])))
    # No rain fell in the reference year, so the intercept is that year's in any case.
    kept <- c("phi:(Intercept)", "phi:w")
    expect_equal(coef(fit)[kept], coef(plain)[kept], tolerance = 1e-6)
    expect_equal(logLik(fit), logLik(plain))
    survival <- estimates(fit, "phi")
    expect_equal(survival$estimate[order(survival$time)], value_of(plain, "phi"), tolerance = 1e-6)
    expect_output(print(fit), "In phi, (rain and time|time and rain) are aliased")
  }
  nested <- fit_cjs(data, phi ~ sex + site)
  expect_equal(tidy(nested)$status, c("ok", "confounded", "ok"))
  expect_output(print(summary(nested)), "sex and site are aliased")
})

test_that("an empty cell, or a reference among all cells, is no aliasing", {
  data <- cbind(random_study(1, 300, 5, p = 0.7), sex = c("f", "m"))
  data <- data[data$sex == "m" | startsWith(data$ch, "0"), ]
  for (model in c(phi ~ sex * time, phi ~ sex:time, phi ~ sex + sex:Time)) {
    expect_null(current_fit(fit_cjs(data, model))$designs$phi$aliasing)
  }
})

test_that("a mixture counts its classes' parameters, up to the frequencies of capture", {
  for (k in c(6, 8, 10)) {
    caught <- c(1, 2, 4, 5)
    ch <- paste0(strrep("1", caught), strrep("0", k - caught))
    data <- data.frame(ch, freq = c(21, 8, 5, 3))
    for (classes in 2:4) {
      fit <- suppressWarnings(fit_closed(data, p ~ mixture, pi ~ mixture, mixtures = classes))
      expect_equal(fit$npar, min(2 * classes - 1, k - 1))
    }
  }
})

test_that("a covariate that does not vary is named", {
  data <- cbind(random_study(1, 100, 5), five = 5, none = 0)
  expect_output(print(fit_cjs(data, phi ~ five + w)), "five does not vary")
  expect_output(print(fit_cjs(data, phi ~ none + w)), "none does not vary")
})

test_that("a value between the animals that a covariate sorts is unknown", {
  data <- data.frame(ch = rep(c("10", "11"), each = 3), w = c(1, 2, 3, 7, 8, 30))
  fit <- fit_cjs(data, phi ~ w, fixed = list(p = 1))
  middle <- -coef(fit)[[1]] / coef(fit)[[2]]
  table <- predict(fit, data.frame(w = c(1, middle, 30)), interval = "wald")
  expect_equal(table$status, c("boundary", "confounded", "boundary"))
})
