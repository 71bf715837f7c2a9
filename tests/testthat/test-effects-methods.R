# What can be had from a fit with random effects.

data <- varied_study(1, 800, 8, sites = 6)
data$height <- c(3, 9, 4, 1, 7, 5)[data$site]
fit <- fit_cjs(data, phi ~ height + (1 | time) + (1 | site))
beta <- unname(coef(fit))
sigma <- value_of(fit, "sigma", interval = "wald")
at_five <- beta[1] + 5 * beta[2]

test_that("predictions are the median, the mean, or a new level", {
  get <- function(effects, ...) {
    predict(fit, data.frame(height = 5, ...), effects = effects, interval = "wald")
  }
  spread <- sqrt(sum(sigma^2))
  median <- get("median")
  expect_equal(median$estimate, plogis(at_five))
  expect_equal(get("mean")$estimate, normal_mean(function(z) plogis(at_five + spread * z)))
  new <- get("new")
  expect_equal(new$estimate, median$estimate)
  expect_equal(new$se^2, median$se^2 + (dlogis(at_five) * spread)^2)

  rows <- suppressMessages(get("new", site = c(6, 99), time = c(2, 2030)))
  expect_equal(rows$site, c(6, 99))
  expect_equal(rows$estimate, c(get("fitted", site = 6, time = 2)$estimate, new$estimate))
  expect_equal(rows$se[2], new$se)
  known_site <- get("new", site = 6)
  expect_equal(nrow(known_site), 1)
  expect_lt(known_site$se / dlogis(qlogis(known_site$estimate)), new$se / dlogis(at_five))
  at_site <- qlogis(known_site$estimate)
  expect_equal(get("median", site = 6)$estimate, known_site$estimate)
  expect_equal(
    get("mean", site = 6)$estimate, normal_mean(function(z) plogis(at_site + sigma[1] * z))
  )
  expect_message(get("new", site = 99), "no such `site`: 99")
  expect_error(get("fitted", site = 99), "effects = \"new\"")
  expect_error(predict(fit, parameter = "sigma", effects = "mean"), "own parameters")
})

test_that("a named level brings its covariates and its region, whatever the other rows", {
  new <- function(fit, ...) {
    suppressMessages(predict(fit, data.frame(...), effects = "new", interval = "wald"))
  }
  expect_equal(new(fit, site = c("99", "2"))$estimate[2], new(fit, site = 2)$estimate)
  expect_equal(new(fit, site = c(99, 2))$height[2], 9)
  nested <- fit_cjs(transform(data, region = site %% 3), phi ~ (1 | region / site))
  expect_equal(new(nested, site = 4)$estimate, predict(nested, data.frame(site = 4))$estimate)

  weather <- data.frame(time = 1:10, rain = c(3, 1, 4, 1, 5, 9, 2, 6, 5, 7))
  wet <- fit_cjs(data, phi ~ rain + (1 | time), occasion_data = weather)
  rows <- new(wet, time = c(10, 2))
  expect_equal(expect_no_warning(new(wet, time = 10))$estimate, rows$estimate[1])
  expect_equal(rows$rain, c(7, 1))
  expect_equal(rows$estimate[1], plogis(sum(coef(wet)[1:2] * c(1, 7))))
  days <- as.Date("2001-05-01") + 365 * 0:7
  dated <- fit_cjs(data, phi ~ (1 | time), times = days)
  expect_equal(
    new(dated, time = days[3] + c(0, 9000))$estimate,
    c(value_of(dated, "phi")[3], plogis(coef(dated)[[1]]))
  )
})

test_that("a new level's profile allows for the doubt about sigma", {
  years <- fit_cjs(data, phi ~ (1 | time))
  limit <- qlogis(predict(years, effects = "new")$upper)
  # The deviance of the median and sigma, plus the square of the deviation that reaches the limit.
  cost <- function(x) {
    held <- update(
      years, phi ~ 0 + offset(0 * Time + x[1]) + (1 | time), fixed = list(sigma = x[2])
    )
    minus_two_log(held) - minus_two_log(years) + ((limit - x[1]) / x[2])^2
  }
  start <- c(coef(years)[[1]], value_of(years, "sigma"))
  expect_near(
    optim(start, cost, method = "L-BFGS-B", lower = c(-5, 0.1))$value, qchisq(0.95, 1), 0.005
  )
})

test_that("a site's row has its own covariate", {
  table <- estimates(fit, "phi", interval = "wald")
  expect_equal(table$height, c(3, 9, 4, 1, 7, 5)[table$site])
})

test_that("a summary has the mean and each standard deviation on the natural scale", {
  about <- summary(fit, interval = "wald")
  centre <- beta[1] + beta[2] * weighted.mean(data$height, data$freq)
  of_year <- function(a) normal_mean(function(b) plogis(centre + sigma[1] * a + sigma[2] * b))
  mean <- normal_mean(of_year)
  expect_named(about$variation, c("mean phi", "sd of phi by time", "sd of phi by site"))
  expect_equal(about$variation[[1]]$estimate, mean)
  expect_equal(about$variation[[2]]$estimate, sqrt(normal_mean(function(a) (of_year(a) - mean)^2)))
  expect_output(print(about), "sd of phi by time")
})

test_that("a multinomial's means are those of simulated levels", {
  withr::local_seed(1)
  moves <- simulate_captures(
    fit_multistate, data.frame(state = c("A", "B", "C"), freq = 60), 1:5,
    list(S = 0.8, p = 0.6, psi = matrix(0.2, 3, 3) + diag(0.4, 3))
  )
  for (apart in c(FALSE, TRUE)) {
    term <- if (apart) psi ~ (1 | time:to) else psi ~ (1 | time)
    states <- fit_multistate(moves, term, fixed = list(sigma = 1))
    odds <- exp(coef(states)[[3]] + matrix(rnorm(if (apart) 4e5 else 2e5), 2e5, 2))
    means <- predict(states, data.frame(state = "A"), "psi", effects = "mean", interval = "wald")
    expect_near(means$estimate, colMeans(cbind(1, odds) / (1 + rowSums(odds))), 0.003)
  }
})

test_that("a plot has the mean beside the shrunken values", {
  years <- fit_cjs(
    dippers(), phi ~ flood + (1 | time), occasion_data = floods, fixed = list(sigma = 0.5)
  )
  drawn <- plot(years, "phi")$data
  expect_equal(drawn$estimate, value_of(years, "phi"))
  mean_at <- function(eta) normal_mean(function(z) plogis(eta + 0.5 * z))
  expect_equal(
    drawn$mean, vapply(coef(years)[[1]] + coef(years)[[2]] * floods$flood[1:6], mean_at, 0)
  )
  expect_equal(nrow(plot(fit, "phi", covariate = "height")$data), 80)
})

test_that("models with and without effects are ranked, tested and averaged", {
  models <- fit_all(fit_cjs, data, phi = list(~1, ~ (1 | time), ~ (1 | time) + (1 | site), ~time))
  expect_equal(unname(vapply(models, `[[`, 0, "npar")), c(2, 3, 4, 8))
  test <- anova(models[[1]], models[[3]])
  tails <- pchisq(test$statistic[2], 1:2, lower.tail = FALSE)
  expect_equal(log(test$p_value[2]), log(sum(c(0.5, 0.25) * tails)))
  expect_warning(test <- anova(models[[2]], models[[4]]), "no special case")
  expect_equal(test$p_value[2], NA_real_)
  by_year <- compare_models(models[[2]], models[[4]])
  each <- vapply(attr(by_year, "fits"), value_of, numeric(7), "phi")
  expect_equal(model_average(by_year, "phi")$estimate, drop(each %*% by_year$weight))
  expect_equal(nrow(model_average(models, "phi", interval = "wald")), 42)
  expect_equal(estimates(fit, ~ sigma[effect == "site"]^2, interval = "wald")$estimate, sigma[2]^2)
})

test_that("a simulation draws new years, with the fitted mean and sigma", {
  skip_on_cran()
  large <- fit_cjs(expected_cjs(6, plogis(c(0.2, 1.4, 0.7, -0.3, 1)), 0.9, 5000), phi ~ (1 | time))
  logits <- vapply(simulate(large, 40, seed = 1), function(study) {
    qlogis(value_of(fit_cjs(study, phi ~ time), "phi", interval = "wald"))
  }, numeric(5))
  expect_near(rowMeans(logits), rep(0.6, 5), 0.3)
  expect_near(sd(logits), 0.6, 0.08)
})

test_that("a bootstrap has new years, and leaves the real ones their own errors", {
  skip_on_cran()
  withr::local_seed(1)
  b <- c(0.3, rep(0.1, 7))
  counts <- expected_js(3000, b, plogis(c(0.2, 1.4, 0.7, -0.3, 1, 0.5, 1.6)), 0.5)
  open <- fit_js(counts, phi ~ (1 | time))
  what <- c("sigma", "p", "N", "phi", "abundance")
  table <- estimates(open, what)
  expect_message(drawn <- estimates(bootstrap(open, 80, what = what)), "usual errors")
  expect_near(log(drawn$se / table$se)[1:3], numeric(3), log(1.3))
  expect_equal(drawn$se == table$se, table$parameter %in% c("phi", "abundance"))
  # Seven years of a sigma near 0.6 leave the median's logit this error.
  centre <- bootstrap(open, 80, what = function(fit) coef(fit)[1])
  expect_equal(estimates(centre)$se, value_of(open, "sigma") / sqrt(7), tolerance = 0.25)
})

test_that("a design with random years is simulated, and its test is one-sided", {
  withr::local_seed(1)
  design <- function(...) {
    evaluate_design(
      fit_cjs, 40, 1:6, list(phi = c(0.4, 0.8, 0.5, 0.9, 0.6), p = 0.5),
      model = list(phi ~ (1 | time)), null = list(phi ~ 1), interval = "wald", ...
    )
  }
  expect_error(design(), "simulation")
  expect_gt(design(method = "simulation", n = 30)$power, 0.5)
  expect_equal(critical_value(0.95, 1, 1), qchisq(0.9, 1))
})

test_that("a new year takes its covariate from whichever table has it", {
  data <- withr::with_seed(1, simulate_captures(fit_cjs, 40, 2001:2006, list(phi = 0.7, p = 0.6)))
  data$sex <- rep_len(c("f", "m"), nrow(data))
  years <- data.frame(year = 2001:2008, rain = c(3, 1, 4, 1, 5, 9, 2, 6))
  sexes <- data.frame(sex = c("f", "m"), size = 1:2)
  for (tables in list(list(years, sexes), list(sexes, years))) {
    fit <- fit_cjs(data, phi ~ rain + size + (1 | time), occasion_data = tables)
    found <- suppressMessages(predict(fit, data.frame(time = 2007, size = 2), effects = "new"))
    expect_equal(found$rain, 2)
  }
})
