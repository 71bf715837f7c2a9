# Intervals for sizes near the number caught.

# The limits of N under a constant p, in plain R: the conditional deviance of p plus the binomial
# deviance of N given p, at the p that makes their sum least.
plain_limits <- function(data) {
  caught <- sum(data$freq)
  k <- nchar(data$ch[1])
  captures <- sum(data$freq * nchar(gsub("0", "", data$ch)))
  highest <- function(f, range, ...) optimize(f, range, ..., maximum = TRUE, tol = 1e-9)$objective
  conditional <- function(p) {
    captures * log(p) + (caught * k - captures) * log1p(-p) - caught * log1p(-(1 - p)^k)
  }
  count <- function(size, p) lchoose(size, caught) + (size - caught) * k * log1p(-p)
  both <- function(p, size) {
    best_count <- max(count(caught, p), highest(count, caught * c(1, 50), p = p))
    conditional(p) + count(size, p) - best_count
  }
  fall <- function(size) {
    2 * (highest(conditional, c(0, 1)) - highest(both, c(0.02, 0.999), size = size)) -
      qchisq(0.95, 1)
  }
  peak <- optimize(fall, caught * c(1, 5))$minimum
  c(
    if (fall(caught) < 0) caught else uniroot(fall, c(caught, peak), tol = 1e-9)$root,
    uniroot(fall, c(peak, 10 * caught), tol = 1e-9)$root
  )
}

test_that("a conditional size has the limits of p and the count together, down to the catch", {
  studies <- list(
    counted("11111" = 15, "11011" = 3, "01111" = 2), counted("1010" = 9, "0111" = 6, "0001" = 4),
    counted("1100" = 12, "0010" = 25, "1011" = 5), counted("110" = 120, "001" = 200, "111" = 20)
  )
  for (data in studies) {
    fit <- fit_closed(data)
    limits <- unlist(estimates(fit, "N", interval = "profile")[c("lower", "upper")])
    expect_near(limits, plain_limits(data), 0.005)
  }
  fit <- fit_closed(studies[[2]])
  size <- estimates(fit, "N")
  expect_equal(size$lower, 19)
  expect_equal(
    unlist(estimates(fit, ~ N / 2)[c("lower", "upper")]), unlist(size[c("lower", "upper")]) / 2
  )
  expect_equal(estimates(fit, ~ 1 / N)$upper, 1 / 19)
  expect_no_warning(estimates(fit_closed(counted("11111" = 20)), "N"))
})

test_that("a known p leaves the binomial's own interval", {
  size <- estimates(fit_closed(counted("10" = 9, "11" = 6), fixed = list(p = 0.5)), "N")
  height <- function(n) 2 * (lchoose(n, 15) + (n - 15) * log(0.25))
  top <- optimize(height, c(15, 40), maximum = TRUE)$objective
  expect_near(top - height(c(size$lower, size$upper)), rep(qchisq(0.95, 1), 2), 0.01)
})

test_that("no sum of sizes has a limit below the number caught", {
  data <- random_sessions(3, 34, rep(1, 4), 0.45, stay = 1)
  total <- estimates(fit_closed(data, p ~ sex), ~ N[sex == "f"] + N[sex == "m"])
  expect_gte(total$lower, nrow(data))
})

test_that("latent classes that have collapsed still leave a size without an upper limit", {
  data <- expected_sessions(
    rep(1, 5), function(...) 30, function(...) diag(1), only_here(function(...) rep(0.3, 5))
  )
  for (likelihood in c("conditional", "full")) {
    fit <- fit_closed(data, p ~ mixture, mixtures = 2, likelihood = likelihood)
    expect_equal(estimates(fit, "N")$upper, Inf)
  }
})

test_that("a bootstrap of a poor year stays with that year's catch", {
  skip_on_cran()
  withr::local_seed(1)
  session <- rep(1:4, each = 4)
  stated <- list(S = 0.9, F = 0.95, F[time == 2] ~ 0.1, p = 0.4)
  fit <- fit_robust(simulate_captures(fit_robust, c(50, 6, 6, 6), session, stated), p ~ time)
  table <- estimates(fit, "abundance", interval = "wald")
  for (type in c("parametric", "animal")) {
    drawn <- bootstrap(fit, 60, type, "abundance")$estimates
    expect_true(all(drawn$lower <= table$estimate & table$estimate <= drawn$upper))
    # With a handful caught, a size is too skewed for Wald's error to be a guide.
    good <- table$se < 0.2 * table$estimate
    expect_equal(drawn$se[good], table$se[good], tolerance = 0.3)
    expect_gt(drawn$upper[!good], 2 * table$estimate[!good])
  }
})
