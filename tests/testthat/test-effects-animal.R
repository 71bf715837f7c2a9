# An animal's own effect: Gauss-Hermite quadrature.

test_that("the dippers have the exact values of Gimenez and Choquet's (2010) models", {
  fit <- fit_cjs(dippers(), phi ~ flood, p ~ (1 | animal), occasion_data = floods)
  expect_near(minus_two_log(fit), 657.29601, 1e-3)
  expect_near(
    value_of(fit, c("phi", "p"), interval = "wald"), c(0.614225, 0.479688, 0.959541), 1e-5
  )
  expect_near(unlist(estimates(fit, "sigma")[c("estimate", "se")]), c(2.08900, 1.27458), 1e-3)
  test <- anova(update(fit, p ~ 1), fit)
  expect_near(test$statistic[2], 660.10277 - 657.29601, 1e-3)
  expect_equal(test$p_value[2], pchisq(test$statistic[2], 1, lower.tail = FALSE) / 2)

  none <- update(fit, phi ~ flood + (1 | animal), p ~ 1)
  expect_near(minus_two_log(none), 660.10277, 1e-5)
  expect_equal(
    as.list(estimates(none, "sigma")[c("estimate", "status")]),
    list(estimate = 0, status = "boundary")
  )
  expect_output(print(none), "sigma of phi by animal is 0, on its boundary")
  expect_equal(anova(update(none, phi ~ flood), none)$p_value[2], 1)

  constant <- update(fit, phi ~ 1)
  expect_near(minus_two_log(constant), 663.26328, 1e-3)
  expect_near(c(coef(constant), value_of(constant, "sigma")), c(0.304681, 3.440895, 2.634683), 1e-3)
})

test_that("a closed population has the logit-normal size of MARK's book", {
  fit <- fit_closed(read_captures(rmark_file("mixed_closed1.inp")), p ~ (1 | animal))
  expect_near(c(minus_two_log(fit), glance(fit)$AICc), c(21944.698, 21948.6987), 1e-3)
  expect_near(as_in_mark(fit, "N")[1:2], c(2031.248, 14.022), 1e-3)
})

test_that("effects in two parameters have the likelihood of brute-force integration", {
  skip_on_cran()
  data <- varied_study(5, 200, 5, animals = 1.5)
  fit <- fit_cjs(data, phi ~ (1 | animal), p ~ (1 | animal), fixed = list(sigma = c(1.2, 3)))
  beta <- coef(fit)
  chances <- normal_mean(step = 0.4, function(a) {
    phi <- on_grid(data, beta[1] + 1.2 * a)
    normal_mean(function(b) cjs_chances(data$ch, phi, on_grid(data, beta[2] + 3 * b)))
  })
  expect_near(minus_two_log(fit), -2 * sum(data$freq * log(chances)), 1e-3)
})

test_that("an animal's effect is integrated within the years' approximation", {
  skip_on_cran()
  data <- varied_study(2, 900, 5, sites = 1, animals = 1.5)
  fit <- fit_cjs(data, phi ~ (1 | time), p ~ (1 | animal))
  at <- function(theta) {
    plain_laplace(function(u) {
      phi <- on_grid(data, theta[1], c(theta[3] * u, 0))
      chance <- function(z) cjs_chances(data$ch, phi, on_grid(data, theta[2] + theta[4] * z))
      sum(data$freq * log(normal_mean(chance, 0.4)))
    }, 4)$value
  }
  theta <- c(coef(fit), value_of(fit, "sigma", interval = "wald"))
  expect_gt(min(theta[3:4]), 0.3)
  expect_near(minus_two_log(fit), at(theta), 1e-3)
  expect_near(at(theta + c(0, 0, 0, 0.02)), at(theta - c(0, 0, 0, 0.02)), 1e-3)
})

test_that("both kinds of effect add to a continuous covariate, over unequal intervals", {
  skip_on_cran()
  data <- weighed_animals(60)
  times <- c(0, 1, 3, 3.5, 5)
  fit <- fit_cjs(
    data, phi ~ weight + (1 | time) + (1 | animal),
    times = times, fixed = list(sigma = c(0.4, 1))
  )
  beta <- coef(fit)
  laplace <- plain_laplace(function(u) {
    sum(log(normal_mean(step = 0.4, function(z) {
      phi <- on_grid(data, beta[1] + beta[2] * data$weight + z, c(0.4 * u, 0))
      cjs_chances(data$ch, t(t(phi)^c(diff(times), 1)), on_grid(data, beta[3]))
    })))
  }, 4)
  expect_near(minus_two_log(fit), laplace$value, 1e-3)
})

test_that("with entry, the animals never caught have their effects too", {
  b <- c(0.4, 0.15, 0.15, 0.15, 0.15)
  data <- over_animals(function(z) expected_js(5000, b, 0.8, plogis(-0.5 + z)))
  fit <- fit_js(data, p ~ (1 | animal))
  expect_sound(fit)
  expect_near(value_of(fit, c("sigma", "phi", "p", "b")), c(1, 0.8, plogis(-0.5), b), 1e-4)
  expect_near(value_of(fit, "N", interval = "wald"), 5000, 0.5)
  expect_near(value_of(fit, "abundance", interval = "wald")[2], 5000 * (0.4 * 0.8 + 0.15), 0.5)

  frail <- over_animals(function(z) expected_js(5000, b, plogis(1 + 1.2 * z), 0.4))
  fit <- fit_js(frail, phi ~ (1 | animal))
  expect_near(
    value_of(fit, c("sigma", "phi", "N"), interval = "wald") / c(1.2, plogis(1), 5000), rep(1, 3),
    1e-3
  )
  alive <- normal_mean(function(z) sum(b[1:3] * plogis(1 + 1.2 * z)^(2:0)))
  expect_near(value_of(fit, "abundance", interval = "wald")[3], 5000 * alive, 1)
})

test_that("in a robust design an animal keeps its effect from session to session", {
  skip_on_cran()
  session <- rep(1:3, each = 2)
  entering <- over_animals(function(z) {
    expected_js(4000, c(0.5, 0, 0.25, 0, 0.25, 0), c(1, 0.7, 1, 0.7, 1), plogis(-0.3 + z))
  })
  fit <- fit_robust(entering, b ~ 1, p ~ (1 | animal), times = session)
  expect_sound(fit)
  expect_near(value_of(fit, c("sigma", "S", "p"), interval = "wald"), c(1, 0.7, plogis(-0.3)), 1e-4)
  expect_near(value_of(fit, "N", interval = "wald"), 4000, 0.5)

  unmarked <- over_animals(function(z) {
    p <- plogis(-0.3 + z)
    expected_sessions(
      session, function(...) 1000 * (1 - (1 - p)^2), function(...) emigrating(0.7, 0.8),
      only_here(function(t, j, ...) rep(p, length(j)))
    )
  })
  fit <- fit_robust(unmarked, p ~ (1 | animal), times = session)
  expect_sound(fit)
  expect_near(value_of(fit, c("sigma", "S", "F"), interval = "wald"), c(1, 0.7, 0.8), 1e-4)
  again <- do.call(rbind, lapply(simulate(fit, 20, seed = 1), as.data.frame))
  again <- fit_robust(again, p ~ (1 | animal), times = session)
  expect_near(value_of(again, c("sigma", "S", "F"), interval = "wald"), c(1, 0.7, 0.8), 0.06)
})

test_that("a sigma that runs off is infinite, and the mean is still the share that lives", {
  skip_on_cran()
  immortal <- expected_cjs(6, 1, 0.6, 70)
  doomed <- expected_cjs(6, 0, 0.6, 30)
  fit <- fit_cjs(rbind(immortal, doomed), phi ~ (1 | animal))
  expect_equal(
    as.list(estimates(fit, "sigma")[c("estimate", "status")]),
    list(estimate = Inf, status = "boundary")
  )
  expect_near(predict(fit, effects = "mean", interval = "wald")$estimate, 0.7, 0.03)
})

test_that("the rules give the moments of a normal, and the weights of Abramowitz and Stegun", {
  # Their table 25.10, for 15 nodes.
  expect_near(hermite_rule(15)$nodes[9] / sqrt(2), 0.565069583255576, 1e-12)
  expect_near(hermite_rule(15)$weights[8] * sqrt(pi), 0.5641003087264, 1e-12)
  for (n in c(15, 41, 201, 6001)) {
    rule <- hermite_rule(n)
    expect_near(colSums(rule$weights * outer(rule$nodes, 0:4, `^`)), c(1, 0, 1, 0, 3), 1e-9)
  }
})

test_that("a large sigma, held or profiled, has the likelihood of a fine grid", {
  skip_on_cran()
  times_caught <- function(n) data.frame(ch = paste0(strrep("1", 1:6), strrep("0", 5:0)), freq = n)
  deviance_at <- function(n, sigma) {
    z <- seq(-9, 25, by = 0.01)
    optimize(function(centre) {
      p <- plogis(centre + sigma * z)
      chances <- vapply(1:6, function(k) sum(dnorm(z) * p^k * (1 - p)^(6 - k)), 0)
      -2 * sum(n * log(chances / sum(choose(6, 1:6) * chances)))
    }, c(-18, 1) * sigma, tol = 1e-8)$objective
  }
  n <- c(8, 3, 6, 5, 3, 13)
  fit <- fit_closed(times_caught(n), p ~ (1 | animal))
  for (sigma in c(8, 15)) {
    held <- update(fit, fixed = list(sigma = sigma))
    expect_near(minus_two_log(held), deviance_at(n, sigma), 1e-3)
  }
  expect_lt(deviance_at(n, 20) - minus_two_log(fit), 1)
  limits <- estimates(fit, "sigma")
  expect_equal(limits$upper, Inf)
  expect_near(deviance_at(n, limits$lower) - minus_two_log(fit), qchisq(0.95, 1), 0.005)

  rising <- c(30, 4, 1, 1, 0, 2)
  expect_lt(deviance_at(rising, 20), deviance_at(rising, 12))
  expect_equal(
    value_of(fit_closed(times_caught(rising), p ~ (1 | animal)), "sigma", interval = "wald"), Inf
  )
})
