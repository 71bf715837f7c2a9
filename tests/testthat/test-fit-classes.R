two_classes <- function(make, low, high, share) {
  aggregate(
    freq ~ ch,
    rbind(
      transform(make(low), freq = freq * share), transform(make(high), freq = freq * (1 - share))
    ),
    sum
  )
}

test_that("the dipper mixture reaches its highest peak from the default starts, and says so", {
  fit <- fit_cjs(dippers(), p ~ mixture, mixtures = 2)
  expect_near(minus_two_log(fit), 663.3026, 1e-4)
  expect_output(print(fit), "several peaks")
})

test_that("classes come back in rising order, whatever the start", {
  data <- two_classes(function(p) expected_cjs(6, 0.8, p), 0.2, 0.7, 0.35)
  backwards <- c(
    "phi:(Intercept)" = 1, "p:(Intercept)" = 1, "p:mixture2" = -2, "pi:(Intercept)" = -0.5
  )
  for (start in list(NULL, backwards)) {
    fit <- fit_cjs(data, p ~ mixture, mixtures = 2, start = start, control = list(starts = 1))
    expect_near(estimates(fit)$estimate, c(0.8, 0.2, 0.7, 0.35, 0.65), 1e-5)
  }
  expect_sound(fit)
})

test_that("class shares can follow a covariate", {
  of_size <- function(size) {
    cbind(
      two_classes(function(p) expected_cjs(5, 0.8, p), 0.2, 0.7, 1 - plogis(size - 2)),
      size = size
    )
  }
  fit <- fit_cjs(do.call(rbind, lapply(1:3, of_size)), p ~ mixture, pi ~ size, mixtures = 2)
  expect_near(coef(fit)[4:5], c(-2, 1), 1e-4)
  expect_sound(fit)
})

test_that("classes remove the bias in abundance, and work in every family", {
  b <- c(0.4, 0.15, 0.15, 0.15, 0.15)
  data <- two_classes(function(p) expected_js(1000, b, 0.85, p), 0.15, 0.7, 0.5)
  expect_lt(value_of(fit_js(data), "N"), 850)
  fit <- fit_js(data, p ~ mixture, mixtures = 2)
  expect_near(value_of(fit, "N"), 1000, 0.05)
  expect_sound(fit)

  others <- list(
    list(fit_tagloss, function(p) expected_tags(1000, c(0.4, 0.2, 0.2, 0.2), 0.85, p, 0.8)),
    list(fit_collar, function(p) expected_collar(4, 0.8, p, 0.5, 0.8)),
    list(fit_barker, function(p) {
      expected_barker(4, list(S = 0.8, p = p, r = 0.2, R = 0.3, Rprime = 0.1))
    }),
    list(fit_multistate, function(p) {
      expected_states(4, c(0.8, 0.8), p, rbind(c(0.7, 0.3), c(0.3, 0.7)))
    })
  )
  for (case in others) {
    fit <- case[[1]](two_classes(case[[2]], 0.2, 0.7, 0.4), p ~ mixture, mixtures = 2)
    expect_near(c(value_of(fit, "p"), value_of(fit, "pi")), c(0.2, 0.7, 0.4, 0.6), 1e-4)
    expect_sound(fit)
  }
})

test_that("classes need histories, and a formula that uses them", {
  expect_error(
    fit_cjs(capsid, p ~ mixture, mixtures = 2), "whole histories",
    class = "recapture_error_data"
  )
  expect_error(fit_cjs(dippers(), mixtures = 2), "no formula", class = "recapture_error_formula")
})
