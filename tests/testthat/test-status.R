withr::local_preserve_seed(.local_envir = teardown_env())
cutoff <- qchisq(0.95, 1)

males_never_recaught <- function() {
  y <- open_study(10)
  data <- histories(y, sex = sample(c("F", "M"), nrow(y), TRUE, c(0.75, 0.25)))
  expect_equal(max(rowSums(y)[data$sex == "M"]), 1)
  data
}

test_that("a group with no recaptures has an infinite size, which nothing averages or simulates", {
  skip_on_cran()
  data <- males_never_recaught()
  for (likelihood in c("conditional", "full")) {
    fit <- fit_js(data, p ~ sex, likelihood = likelihood)
    size <- estimates(fit, "N")
    expect_equal(size$status, c("ok", "boundary"))
    expect_equal(unlist(size[2, c("estimate", "upper")], use.names = FALSE), c(Inf, Inf))
    expect_gt(size$lower[2], sum(data$sex == "M"))
    expect_equal(estimates(fit, "N", by = character())$estimate, Inf)
    expect_equal(derive(fit, ~ N[sex == "M"] / sum(N), interval = "wald")$status, "boundary")
    simple <- fit_js(data, likelihood = likelihood, groups = "sex")
    average <- model_average(list(simple, fit), "N")
    expect_equal(average$status, size$status)
    expect_equal(average$estimate[2], Inf)
    expect_true(is.finite(average$lower[2]))
    for (draw in list(simulate, bootstrap, function(x) gof(x, "bootstrap"))) {
      expect_error(draw(fit), "N\\[M\\] has no finite estimate", class = "recapture_error_fit")
    }
    expect_output(print(summary(fit)), "No finite estimate: N\\[M\\]")
  }
  limit <- size$lower[2] - sum(data$sex == "M")
  held <- update(fit, fixed = list(N[sex == "M"] ~ limit))
  expect_near(minus_two_log(held) - minus_two_log(fit), cutoff, 1e-3)
})

test_that("rates that a group of infinite size shares are estimated as the others' are", {
  fit <- fit_js(males_never_recaught(), p ~ sex)
  for (name in c("growth", "seniority")) {
    table <- estimates(fit, name, interval = "wald")
    expect_equal(table[table$sex == "M", -1], table[table$sex == "F", -1], ignore_attr = TRUE)
  }
})

test_that("a size that one animal with no chance of capture supplies is not called ok", {
  y <- open_study(2, 100, 5, p = 0.4)
  data <- histories(y, w = c(scale(rowSums(y))) + rnorm(nrow(y), 0, 2))
  data$w[which(rowSums(y) == 1)[1]] <- -90
  fit <- fit_js(data, p ~ w)
  expect_lt(predict(fit, data.frame(w = -90), interval = "wald")$estimate, 1e-6)
  size <- estimates(fit, "N")
  expect_equal(list(size$estimate, size$status), list(Inf, "boundary"))
  expect_lt(size$lower, 1e3)
  expect_error(simulate(fit), "no finite estimate")
})

test_that("a capture rate that runs to 0 takes no parameters and no other estimates with it", {
  skip_on_cran()
  y <- open_study(63)
  conditional <- fit_js(histories(y), p ~ time, b ~ time)
  full <- update(conditional, likelihood = "full")
  # phi, 7 of p and 6 of b, of which the first two show only as a product; and then N.
  expect_equal(c(conditional$npar, full$npar), c(13, 14))
  table <- compare_models(full, fit_js(histories(y), likelihood = "full"))
  expect_near(c(table$AICc[2], table$weight[2]), c(118.9, 0.00044), 0.05)
  for (fit in list(conditional, full)) {
    expect_equal(estimates(fit, "phi")$status, "ok")
    abundance <- estimates(fit, "abundance", interval = "wald")
    expect_equal(abundance$status, c("confounded", rep("ok", 5), "boundary"))
    expect_equal(abundance$estimate[7], Inf)
  }
  expect_equal(
    value_of(conditional, "abundance", interval = "wald")[2:6],
    (colSums(y) / value_of(conditional, "p", interval = "wald"))[2:6],
    tolerance = 0.05
  )
  # The first abundance is truly unknown: a plain search fits as well with twice the first p.
  at_first <- vapply(c(0.07, 0.14), function(first) {
    plain_minimum(function(x) {
      b <- exp(c(0, x[7:11], 12 + x[12]))
      plain_open(y, plogis(x[1]), c(first, plogis(x[2:6]), exp(-14)), b / sum(b))
    }, c(0.5, rep(-2, 5), rep(-1.5, 6)))
  }, 0)
  expect_near(at_first, rep(minus_two_log(conditional), 2), 0.01)
})

test_that("a size at the number caught is on a boundary, and has an upper limit", {
  y <- open_study(1, 60, 4, p = 1)
  for (likelihood in c("conditional", "full")) {
    size <- estimates(fit_js(histories(y), likelihood = likelihood), "N")
    expect_equal(size$status, "boundary")
    expect_equal(c(size$estimate, size$lower), c(60, 60))
    expect_gt(size$upper, 60.5)
  }
  # More were caught at the third occasion than steady growth allows.
  data <- data.frame(ch = c("1110", "0110", "0010", "1111", "1010"), freq = c(10, 2, 40, 5, 1))
  fit <- fit_js(data, fixed = list(p = 0.95))
  expect_lt(value_of(fit, "N") * sum(value_of(fit, "b")[1:3]), 58)
  third <- estimates(fit, "abundance")[3, ]
  expect_equal(list(third$estimate, third$lower, third$status), list(58, 58, "boundary"))
  expect_gt(third$upper, 58)
})

test_that("survival is not on a boundary because reporting is", {
  data <- data.frame(ch = c("101010", "110000", "101100", "101011"), freq = c(60, 20, 12, 8))
  survival <- estimates(fit_burnham(data, S ~ time), "S")
  share <- c(80, 68, 60) / c(100, 80, 68)
  expect_equal(survival$status, rep("ok", 3))
  expect_equal(survival$estimate, share, tolerance = 1e-7)
  expect_equal(survival$se, sqrt(share * (1 - share) / c(100, 80, 68)), tolerance = 1e-6)
})

test_that("a rate is the same in any unit of time", {
  data <- random_study(1, 300, 8, 0.6, 0.4)
  weekly <- fit_cjs(data)
  limits <- confint(weekly, "phi", method = "profile")[1, ]
  for (unit in c(1 / 365, 1 / 52, 604800)) {
    fit <- fit_cjs(data, times = 1:8 * unit)
    phi <- estimates(fit, "phi", interval = "profile")
    expect_equal(phi$status, "ok")
    expect_equal(c(phi$lower, phi$upper)^unit, unname(limits), tolerance = 1e-5)
    expect_equal(plogis(coef(fit)[[1]]), phi$estimate)
    expect_equal(plogis(confint(fit, 1, method = "profile")[1, ])^unit, limits, tolerance = 1e-5)
    expect_equal(derive(fit, ~ phi^unit)[1:2], estimates(weekly, "phi")[1:2], tolerance = 1e-5)
    expect_equal(
      logLik(update(fit, start = coef(fit), control = list(max_iterations = 0))), logLik(fit)
    )
  }
  # With a covariate the unit is part of the model, but a yearly rate must not underflow.
  daily <- fit_cjs(random_study(2, 300, 6, 0.4, 0.6), phi ~ w, times = 1:6 / 365)
  expect_near(value_of(daily, "phi")^(1 / 365), 0.4, 0.08)
})

test_that("either factor of a product that is 0 may be the 0", {
  # Nothing is caught at the last occasion, so phi or p is 0 there, and neither is known.
  data <- data.frame(
    ch = c("1100", "1010", "1110", "1000", "0110", "0100"), freq = c(5, 3, 4, 9, 6, 7)
  )
  data <- rbind(data, data.frame(ch = "0010", freq = 8))
  for (start in list(NULL, list(phi = 0.01), list(p = 0.01))) {
    fit <- fit_cjs(data, phi ~ time, p ~ time, start = start)
    expect_equal(estimates(fit)$status[c(3, 6)], rep("confounded", 2))
    expect_equal(fit$npar, 5)
  }
})

test_that("Barker's two sets of parameters count alike", {
  crossed <- function(...) lapply(c(...), function(name) as.formula(paste(name, "~ time * age")))
  fit <- function(...) fit_barker(trout_of("female"), crossed("S", "p", ...))
  fits <- list(fit("r", "R", "Rprime"), fit("f", "theta"))
  expect_equal(fits[[1]]$npar, fits[[2]]$npar)
  expect_near(minus_two_log(fits[[1]]), minus_two_log(fits[[2]]), 1e-3)
})

test_that("a fit that stopped off a peak has no ordinary rows without an error", {
  fit <- suppressWarnings(fit_cjs(
    random_study(1, 100, 5),
    start = list(phi = 0.999, p = 0.3), control = list(max_iterations = 0)
  ))
  hessian <- engine_hessian(engine_input(current_fit(fit)), fit$working, 1L)
  expect_true(min(eigen(-hessian)$values) < 0)
  expect_equal(estimates(fit)$status, rep("failed", 2))
  expect_output(print(summary(fit)), "did not converge")
})

test_that("closed forms give no survival of the young from a z of 0, and no interval of no width", {
  # Table 6.18 of Barker (1995) has none.
  young <- explicit_barker(trout_of("female"), age = TRUE)
  expect_equal(young$statistics$Z[young$statistics$age == 0], numeric(5))
  survival <- estimates(young, "S")
  expect_equal(survival$status == "confounded", survival$age == 0)
  table <- estimates(explicit_js(data.frame(
    ch = c("1110", "1100", "0110", "0011", "0010"), freq = 5
  )))
  expect_true(all(with(table, upper > lower)[table$status == "ok"]))
})

test_that("the default search finds the higher of two peaks in a covariate", {
  data <- random_study(37, 100, 6, 0.75, 0.2)
  deviance <- plain_deviance(data)
  own <- function(b) deviance(b[1] + b[2] * data$w, b[3] + b[4] * data$w)
  peaks <- c(plain_minimum(own, numeric(4)), plain_minimum(own, c(10, -15, -2, 0)))
  expect_lt(minus_two_log(fit_cjs(data, phi ~ w, p ~ w)), min(peaks) + 1e-4)
})
