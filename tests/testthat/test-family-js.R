test_that("the dippers give the values of marked and openCR", {
  full <- fit_js(dippers(), b ~ 1, likelihood = "full")
  expect_near(minus_two_log(full), 705.5656, 1e-4)
  expect_near(unlist(estimates(full, "N")[1:2]), c(309.17, 6.52), 5.1e-3)
  for (entry in c(growth ~ 1, recruitment ~ 1, seniority ~ 1)) {
    fit <- fit_js(dippers(), entry)
    expect_near(minus_two_log(fit), 1837.6123, 1e-4)
    expect_near(
      estimates(fit, c("growth", "seniority", "recruitment"))$estimate, c(1.1223, 0.4807, 0.5828),
      5.1e-5
    )
  }
})

test_that("the capsids give Schwarz's Table 3", {
  skip_on_cran()
  fit <- fit_js(capsid, by_time("phi", "p", "b"))
  expect_near(
    known(fit, "abundance"),
    c(513.9, 768.3, 962.9, 945.3, 882.1, 802.5, 643.0, 633.6, 478.4, 506.4, 462.9), 0.051
  )
  printed <- c(150.7, 103.2, 142.8, 124.9, 97.9, 76.0, 47.9, 62.3, 53.1, 67.0, 70.8)
  expect_near(estimates(fit, "abundance")$se[2:12] / printed, rep(1, 11), 0.005)
  expect_equal(estimates(fit, "phi")$status[2], "boundary")
  expect_equal(sum(estimates(fit, "b")$status == "boundary"), 1)
  steady <- fit_js(capsid, growth ~ 1, phi ~ time)
  expect_near(c(value_of(steady, "growth"), value_of(steady, "p")), c(0.994, 0.249), 5.1e-4)
  expect_near(logLik(fit) - logLik(steady), 120.0, 0.051)
  recruitment <- estimates(steady, "recruitment")
  expect_equal(min(recruitment$estimate), 0)
  expect_equal(recruitment$status == "boundary", recruitment$estimate == 0)
  expect_output(print(summary(steady)), "held at 0")
})

test_that("the salmon give the reference values under the full likelihood", {
  salmon <- read_captures(rmark_file("chase.inp"))
  fit <- fit_js(salmon, phi ~ time, p ~ group, b ~ group * time, N ~ group, likelihood = "full")
  expect_near(value_of(fit, "p"), c(0.327, 0.155), 5.1e-4)
  reference <- c(0.501, 0.934, 0.826, 0.758, 0.565, 0.323, 0.608)
  expect_near(value_of(fit, "phi")[-4], reference[-4], 5.1e-4)
  # The reference's fourth value lies just off the peak: no value that rounds to it fits as well.
  for (fourth in c(0.7575, 0.758)) {
    expect_lt(logLik(update(fit, fixed = list(phi[time == 4] ~ fourth)))[[1]], logLik(fit)[[1]])
  }
  expect_near(logLik(update(fit, fixed = list(phi = reference))), logLik(fit), 1e-4)
  expect_near(value_of(fit, "N"), c(326.3, 562.0), 0.051)
  expect_equal(value_of(fit, "N", by = character()), sum(value_of(fit, "N")))
  expect_exact_gradient(fit)
})

test_that("a model in time confounds its ends and N, under either likelihood", {
  for (likelihood in c("conditional", "full")) {
    fit <- fit_js(dippers(), by_time("phi", "p", "b"), likelihood = likelihood)
    expect_equal(estimates(fit, "N")$status, "confounded")
    expect_equal(estimates(fit, "abundance")$status, c("confounded", rep("ok", 5), "confounded"))
    expect_equal(estimates(fit, "growth")$status, c("confounded", rep("ok", 4), "confounded"))
    expect_equal(glance(fit)$npar, 17 + (likelihood == "full"))
  }
})

test_that("seeded parameters and sizes come back, with unequal intervals", {
  withr::local_seed(3)
  times <- c(1, 2, 4, 4.5, 6)
  b <- prop.table(runif(5, 0.5, 2))
  phi <- runif(1, 0.6, 0.9)
  data <- expected_js(2000, b, phi^diff(times), 0.45)
  size <- Reduce(
    function(n, t) n * phi^diff(times)[t - 1] + 2000 * b[t], 2:5, 2000 * b[1],
    accumulate = TRUE
  )
  growth <- (size[-1] / size[-5])^(1 / diff(times))
  for (entry in by_time("b", "growth", "recruitment", "seniority")) {
    fit <- fit_js(data, entry, times = times)
    expect_near(
      c(value_of(fit, "phi"), value_of(fit, "b"), value_of(fit, "growth")), c(phi, b, growth), 1e-5
    )
    expect_near(
      c(value_of(fit, "recruitment"), value_of(fit, "seniority")), c(growth - phi, phi / growth),
      1e-5
    )
    expect_near(
      c(value_of(fit, "N"), value_of(fit, "abundance"), value_of(fit, "births")),
      c(2000, size, 2000 * b[-1]), 0.01
    )
    expect_sound(fit)
  }
})

test_that("the variance of N includes that of the number seen", {
  data <- expected_js(1000, c(0.5, 0.25, 0.25), 0.8, 0.3)
  fit <- fit_js(data, fixed = list(phi = 0.8, p = 0.3, b = c(0.5, 0.25, 0.25)))
  seen <- sum(data$freq) / 1000
  expect_equal(estimates(fit, "N")$se, sqrt(1000 * (1 - seen) / seen))
  expect_equal(derive(fit, ~ abundance[time == 2] / abundance[time == 1])$estimate, 1.3)
  dipper <- dippers()
  abundance <- estimates(fit_js(dipper), "abundance")
  expect_true(all(abundance$lower >= summary(dipper)$statistics$n))
})

test_that("Horvitz-Thompson weighs each animal by its covariate", {
  of_size <- function(size, n) {
    cbind(expected_js(n, c(0.4, 0.2, 0.2, 0.2), 0.8, plogis(size - 2)), size = size)
  }
  data <- rbind(of_size(0.5, 500), of_size(1.5, 300), of_size(3, 200))
  fit <- fit_js(data, p ~ size)
  expect_near(value_of(fit, "N"), 1000, 1e-3)
  expect_exact_gradient(fit)
  expect_error(
    fit_js(data, p ~ size, likelihood = "full"), "`size`",
    class = "recapture_error_formula"
  )
})

test_that("groups can be compared under the conditional likelihood, but not the full", {
  both <- function(likelihood) {
    lapply(c(phi ~ 1, phi ~ sex), function(f) fit_js(dippers(), f, likelihood = likelihood))
  }
  fits <- both("conditional")
  held <- fit_js(
    dippers(), phi ~ sex,
    fixed = list(
      phi[sex == "male"] ~ value_of(fits[[1]], "phi"),
      phi[sex == "female"] ~ value_of(fits[[1]], "phi")
    )
  )
  expect_equal(logLik(held)[[1]], logLik(fits[[1]])[[1]])
  expect_equal(anova(fits[[1]], fits[[2]])$df[2], 1)
  expect_error(
    compare_models(both("full")), "different groups",
    class = "recapture_error_comparison"
  )
})

test_that("losses and injections change abundance by their survivors", {
  data <- cbind(expected_js(1000, c(0.4, 0.3, 0.3), 0.8, 0.5), injected = FALSE)
  put_in <- expected_cjs(3, 0.8, 0.5, released = 100)
  put_in <- cbind(put_in[startsWith(put_in$ch, "1"), ], injected = TRUE)
  # A tenth of those first caught at the first occasion are not released.
  first <- startsWith(data$ch, "1")
  lost <- data.frame(ch = "100", freq = -0.1 * sum(data$freq[first]), injected = FALSE)
  data$freq[first] <- 0.9 * data$freq[first]
  fit <- fit_js(rbind(data, put_in, lost))
  expect_near(value_of(fit, "abundance"), c(400, 620, 796) + c(0, 0.8, 0.64) * (100 - 20), 1e-3)
})

test_that("fixed members of a multinomial leave it summing to 1", {
  fit <- fit_js(capsid, b ~ time, fixed = list(b[time == 1] ~ 0.2, b[time == 5] ~ 0))
  b <- estimates(fit, "b")
  expect_equal(sum(b$estimate), 1)
  expect_equal(b$estimate[b$status == "fixed"], c(0.2, 0))
  expect_exact_gradient(fit)
  expect_error(
    fit_js(capsid, fixed = list(b[time <= 3] ~ 0.4)), "sum to 1",
    class = "recapture_error_formula"
  )
})

test_that("MARK's names get a pointer", {
  expect_error(fit_js(capsid, lambda ~ 1), "`growth`", class = "recapture_error_formula")
  expect_error(fit_js(capsid, pent ~ 1), "Use `b`", class = "recapture_error_formula")
  expect_error(fit_js(capsid, b ~ 1, growth ~ 1), "same thing", class = "recapture_error_formula")
})

colony <- function(shares) {
  do.call(rbind, lapply(0:4, function(cohort) {
    entry <- c(numeric(cohort), shares(cohort), numeric(7))[1:6]
    data <- expected_js(
      500 * sum(entry), prop.table(entry + 1e-300), 0.85, c(0.5, 0.6, 0.4, 0.7, 0.5, 0.6)
    )
    cbind(data[data$freq > 1e-100, ], born = 2000 + cohort)
  }))
}

test_that("breeding proportions come back, though the study ends before the last cohort does", {
  shares <- c(0.2, 0.5, 0.3)
  young <- setNames(rep(2000, 5), 2000:2004)
  fit <- fit_breeding(
    colony(function(cohort) shares), p ~ time,
    ages = 2:4, times = 2002:2007, young = young
  )
  expect_near(value_of(fit, "breeding"), shares, 1e-5)
  expect_near(value_of(fit, "survival_to_breeding"), rep(0.25, 5), 1e-5)
  mean_age <- estimates(fit, "mean_age")
  expect_near(mean_age$estimate, 3.1, 1e-5)
  expect_equal(mean_age$se, derive(fit, ~ sum(2:4 * breeding))$se, tolerance = 1e-6)
  expect_sound(fit)
})

test_that("each cohort can have its own breeding proportions", {
  shares <- function(cohort) c(0.2 + cohort / 20, 0.5, 0.3 - cohort / 20)
  fit <- fit_breeding(
    colony(shares), b ~ age * factor(born), p ~ time,
    ages = 2:4, times = 2002:2007
  )
  expect_near(known(fit, "mean_age"), 3.1 - 1:3 / 10, 1e-4)
  # The first cohort needs the first capture rate, and the last outlasts the study.
  expect_equal(estimates(fit, "mean_age")$status[c(1, 5)], rep("confounded", 2))
  expect_error(
    fit_breeding(colony(shares), ages = 3:4, times = 2002:2007), "before age 3",
    class = "recapture_error_data"
  )
})

test_that("a ridge beside an entry of 0 keeps its standard errors", {
  capsids <- read_captures(rmark_file("capsid.inp"))
  fit <- fit_js(capsids, by_time("phi", "p", "b"))
  expect_true("boundary" %in% estimates(fit, "b")$status)
  # Modelled by growth, the same model reaches the boundary by another mechanism.
  other <- fit_js(capsids, by_time("phi", "p", "growth"))
  for (interval in c("wald", "profile")) {
    tables <- lapply(list(fit, other), estimates, c("phi", "p"), interval = interval)
    expect_equal(tables[[1]], tables[[2]], tolerance = 1e-4)
  }
  expect_equal(known(fit, "abundance"), known(other, "abundance"), tolerance = 1e-4)
  expect_true(all(estimates(fit, "abundance")$se[2:12] > 0))
})
