gap_year <- data.frame(
  ch = c("11.11", "11.00", "10.10", "10.00", "01.11", "01.01", "01.00", "00.11", "00.10"),
  freq = c(3, 6, 2, 9, 4, 2, 10, 7, 8)
)

test_that("a formula that is level only where the search stopped is confounded", {
  fit <- fit_cjs(gap_year, phi ~ time)
  # Only the product of the two survivals around the gap enters the likelihood.
  level <- list(
    ~ mean(phi), ~ sum(phi[time %in% 2:3]), ~ (phi[time == 2] - phi[time == 3])^2,
    ~ sum(1 / phi), ~ stats::sd(phi)
  )
  for (formula in level) {
    expect_equal(estimates(fit, formula)$status, "confounded", info = deparse1(formula))
  }
  expect_true(all(is.na(confint(fit, ~ mean(phi)))))
  both <- estimates(fit, ~ c(prod(phi), mean(phi)), interval = "wald")
  expect_equal(both$status, c("ok", "confounded"))
})

test_that("a formula that the ridge leaves alone keeps its value", {
  fit <- fit_cjs(gap_year, phi ~ time)
  one_end <- fit_cjs(gap_year, phi ~ time, fixed = list(phi[time == 2] ~ 1))
  for (formula in list(~ prod(phi), ~ exp(mean(log(phi))), ~ mean(phi[time %in% c(1, 4)]))) {
    columns <- c("estimate", "se", "status")
    expect_equal(
      estimates(fit, formula)[columns], estimates(one_end, formula)[columns],
      tolerance = 1e-5
    )
  }
})

test_that("in sparse studies with a gap, what is reported is the same at either end of the ridge", {
  skip_on_cran()
  withr::local_seed(1)
  for (i in 1:8) {
    data <- simulate_captures(fit_cjs, 14, 1:6, list(phi = 0.7, p = 0.55))
    data <- data.frame(ch = `substr<-`(data$ch, 3, 3, "."), freq = data$freq)
    data <- data[grepl("1", data$ch), ]
    fit <- fit_cjs(data, phi ~ time, p ~ time)
    ends <- lapply(list(phi[time == 2] ~ 1, phi[time == 3] ~ 1), \(x) update(fit, fixed = list(x)))
    formulas <- list(~ mean(phi[time < 5]), ~ prod(phi[time < 5]), ~ phi[time == 5] * p[time == 6])
    for (formula in formulas) {
      own <- estimates(fit, formula, interval = "wald")
      at_ends <- vapply(ends, \(end) estimates(end, formula, interval = "wald")$estimate, 0)
      if (own$status != "confounded") expect_near(at_ends, rep(own$estimate, 2), 1e-4)
    }
    expect_false(estimates(fit, formulas[[2]], interval = "wald")$status == "confounded")
  }
})
