cutoff <- qchisq(0.95, 1) / 2

test_that("profile limits are where a plain binomial likelihood falls", {
  fit <- fit_cjs(data.frame(ch = c("11", "10"), freq = c(3, 17)), fixed = list(p = 1))
  fall <- function(x) dbinom(3, 20, 0.15, log = TRUE) - dbinom(3, 20, x, log = TRUE) - cutoff
  limits <- c(
    uniroot(fall, c(1e-4, 0.15), tol = 1e-10)$root, uniroot(fall, c(0.15, 0.9), tol = 1e-10)$root
  )
  for (link in c("logit", "sin", "identity")) {
    expect_near(confint(update(fit, link = link), "phi", method = "profile"), limits, 1e-6)
  }
  expect_near(confint(fit, method = "profile"), qlogis(limits), 1e-5)
  expect_near(confint(fit), qlogis(0.15) + c(-1, 1) * qnorm(0.975) / sqrt(20 * 0.15 * 0.85), 1e-5)
})

test_that("at a boundary the interval is one-sided, and a confounded value has none", {
  fit <- fit_cjs(data.frame(ch = "11", freq = 20), fixed = list(p = 1))
  expect_near(confint(fit, "phi"), c(exp(-cutoff / 20), 1), 1e-6)
  expect_equal(
    confint(fit)[1, ], c(qlogis(exp(-cutoff / 20)), Inf),
    tolerance = 1e-5, ignore_attr = TRUE
  )
  limits <- confint(fit_cjs(dippers(), phi ~ time, p ~ time), "phi", method = "profile")
  expect_equal(unname(is.na(limits[, 1])), 1:6 == 6)
  expect_equal(limits[1, 2], 1)
})

test_that("profile limits of shares, rates and N cost the cutoff when they are fixed", {
  dipper <- dippers()
  fall <- function(fit, rule) logLik(fit)[[1]] - logLik(update(fit, fixed = list(rule)))[[1]]
  fit <- fit_js(dipper, b ~ time, likelihood = "full")
  for (limit in confint(fit, "b", method = "profile")[3, ]) {
    expect_near(fall(fit, b[time == 3] ~ limit), cutoff, 1e-4)
  }
  for (limit in confint(fit, "N", method = "profile")) {
    expect_near(fall(fit, N ~ limit - 294), cutoff, 1e-4)
  }
  fit <- fit_js(capsid, growth ~ 1, phi ~ time)
  for (limit in confint(fit, "growth", method = "profile")) {
    expect_near(fall(fit, growth ~ limit), cutoff, 1e-4)
  }
})

test_that("predictions keep the fit's polynomials, scales and levels", {
  data <- weighed_animals()
  plain <- fit_cjs(data, phi ~ weight + I(weight^2) + sex, p ~ Time)
  new <- data.frame(weight = c(70, 35, 50), sex = c("m", "m", "f"))
  x <- cbind(1, new$weight, new$weight^2, new$sex == "m")
  expected <- plogis(drop(x %*% coef(plain)[1:4]))
  se <- sqrt(rowSums(x %*% vcov(plain)[1:4, 1:4] * x)) * expected * (1 - expected)
  for (formula in c(
    phi ~ poly(weight, 2) + sex, phi ~ scale(weight) + I((weight - mean(weight))^2) + factor(sex)
  )) {
    predicted <- predict(update(plain, formula), new)
    expect_equal(
      predicted[c("estimate", "se")], data.frame(estimate = expected, se),
      tolerance = 1e-4
    )
    expect_equal(predict(update(plain, formula), new[1, ])$estimate, expected[1], tolerance = 1e-5)
  }
  expect_equal(
    predict(plain, data.frame(Time = 9))$estimate, plogis(sum(coef(plain)[5:6] * c(1, 9)))
  )
  expect_equal(predict(plain, data.frame(time = 3))$estimate, value_of(plain, "p")[2])
  expect_equal(nrow(predict(plain, new["weight"])), 6)
  expect_error(predict(plain, data.frame(sex = "x")), "value x", class = "recapture_error_data")
})

test_that("predictions of moves follow a covariate and sum to 1", {
  of_size <- function(size) {
    leave <- plogis(size - 2)
    cbind(
      expected_states(3, c(0.8, 0.8), 0.6, rbind(c(1 - leave, leave), c(leave, 1 - leave))),
      size = size
    )
  }
  fit <- fit_multistate(do.call(rbind, lapply(1:3, of_size)), psi ~ size)
  expect_near(predict(fit, data.frame(size = 4, state = "A"))$estimate, plogis(c(-2, 2)), 1e-5)
  expect_near(predict(fit, data.frame(size = 0, state = "B", to = "A"))$estimate, plogis(-2), 1e-5)
})

test_that("fitted m-array cells are the releases times the cell probabilities", {
  fit <- fit_cjs(dippers())
  phi <- value_of(fit, "phi")
  p <- value_of(fit, "p")
  cells <- residuals(fit, "m_array")
  first <- cells[cells$time == 1, ]
  chance <- phi^(1:6) * (1 - p)^(0:5) * p
  expect_equal(first$expected, 22 * c(chance, 1 - sum(chance)))
  expect_equal(first$observed, c(11, 2, 0, 0, 0, 0, 9))
  expect_equal(cells$residual, (cells$observed - cells$expected) / sqrt(cells$expected))
  cells <- fitted(fit_barker(hypothetical_array(), by_time("S", "p", "f", "theta")))
  expect_equal(
    tapply(cells$expected, cells$next_time, sum), tapply(cells$observed, cells$next_time, sum),
    tolerance = 1e-6
  )
})

test_that("both bootstraps find the standard errors of theory", {
  skip_on_cran()
  withr::local_seed(1)
  fit <- fit_js(dippers())
  theory <- estimates(fit, c("phi", "N"))$se
  for (type in c("parametric", "animal")) {
    result <- bootstrap(fit, 150, type, what = c("phi", "N"))
    expect_near(estimates(result)$se / theory, c(1, 1), 0.25)
  }
  expect_named(estimates(result, "phi"), c("estimate", "se", "lower", "upper", "status"))
  own <- bootstrap(fit_burnham(shelduck), 5, what = function(fit) {
    c(life = -1 / log(value_of(fit, "S")))
  })
  expect_equal(dim(own$replicates), c(5, 1))
  expect_error(
    bootstrap(fit_burnham(shelduck), type = "animal"), "histories",
    class = "recapture_error_data"
  )
})

test_that("a bootstrap says which rows rest on only some of its replicates", {
  count <- 0
  sometimes <- function(fit) c(always = 1, seldom = if ((count <<- count + 1) %% 4 == 0) NA else 1)
  expect_warning(
    result <- bootstrap(fit_cjs(capsid), 8, what = sometimes), "Of 8, that is 2 for seldom[.]",
    class = "recapture_warning_failed"
  )
  expect_output(print(result), "2\\s+for\\s+seldom")
})

test_that("more animals than an integer holds can be resampled", {
  skip_on_cran()
  withr::local_seed(1)
  fit <- fit_closed(data.frame(ch = c("11", "10", "01"), freq = c(1, 2, 3) * 1e9), p ~ time)
  # Petersen's estimate, with Seber's variance.
  expected <- sqrt(3e9 * 4e9 * 2e9 * 3e9 / 1e9^3)
  expect_near(estimates(bootstrap(fit, 100, "animal", "N"))$se / expected, 1, 0.25)
})

test_that("profile limits in a sparse additive model cost the cutoff in a plain search", {
  skip_on_cran()
  data <- cbind(random_study(11, 60, 5, phi = 0.9, p = 0.5), g = c("a", "b"))
  fit <- fit_cjs(data, phi ~ g + time)
  limits <- confint(fit, "phi", method = "profile")[1:4, ]
  expect_true("boundary" %in% estimates(fit, "phi")$status)
  plain <- plain_deviance(data)
  for (cell in which(limits > 0 & limits < 1)) {
    deviance <- function(b) {
      by_time <- append(b[1:3], qlogis(limits[cell]), row(limits)[cell] - 1)
      plain(rep(by_time, each = 60) + b[4] * (data$g == "b"), b[5])
    }
    expect_near(plain_minimum(deviance, c(2, 2, 2, 0, 0)) - minus_two_log(fit), 2 * cutoff, 2e-3)
  }
})

test_that("replicates in the fit's own design are those of fits made afresh", {
  skip_on_cran()
  data <- cbind(random_study(2, 150, 5, p = 0.6), g = c("a", "b"), freq = c(1, 1, 2, -1, 1))
  fits <- list(
    fit_cjs(data[-2], phi ~ g + age, p ~ time), fit_barker(trout_of("male"), S ~ Time),
    fit_cjs(data[-2], p ~ caught_last)
  )
  for (fit in fits) {
    values <- function(x) estimates(x)$estimate
    for (type in c("parametric", if (current_fit(fit)$study$source == "histories") "animal")) {
      replicates <- function(...) {
        unname(withr::with_seed(1, bootstrap(fit, 4, type, ...))$replicates)
      }
      expect_equal(replicates(), replicates(what = values), tolerance = 1e-5)
    }
  }
})

test_that("a size on its boundary has a profile interval, and a flat profile no limit", {
  data <- data.frame(ch = c("111", "110", "011", "101"), freq = c(15, 4, 3, 2))
  fit <- fit_js(data, b ~ time, likelihood = "full")
  limits <- confint(fit, "N")
  expect_near(limits[1], 24, 1e-6)
  fixed <- update(fit, fixed = list(N = limits[2] - 24))
  expect_near(logLik(fit)[[1]] - logLik(fixed)[[1]], cutoff, 1e-4)
  # No animal of the second group survives.
  for (survivors in 1:9) {
    data <- data.frame(ch = c("11", "10", "10"), freq = c(survivors, 10, 1), g = c("a", "a", "b"))
    limits <- confint(fit_cjs(data, phi ~ g, fixed = list(p = 1)), "phi:gb", method = "profile")
    expect_equal(limits[1], -Inf)
  }
})
