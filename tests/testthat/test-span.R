# Survival over a span, in the families whose fates are not known.

test_that("survival over a span is the product of its rates, with the delta method's error", {
  data <- weighed_animals(600, 6)
  fit <- fit_cjs(data, phi ~ sex + Time + weight, times = c(0, 1, 3, 4, 4.5, 6))
  at <- data.frame(sex = "m", weight = 45)
  plain <- function(beta) {
    prod(plogis(beta[1] + beta[2] + beta[3] * c(0, 1, 3) + beta[4] * 45)^c(0.5, 2, 0.75))
  }
  beta <- coef(fit)[1:4]
  slopes <- vapply(1:4, function(j) {
    (plain(beta + 1e-6 * (1:4 == j)) - plain(beta - 1e-6 * (1:4 == j))) / 2e-6
  }, 0)
  found <- survival_over(fit, from = 0.5, to = 3.75, newdata = at, interval = "wald")
  expect_near(found$estimate, plain(beta), 1e-10)
  expect_near(found$se, sqrt(slopes %*% vcov(fit)[1:4, 1:4] %*% slopes), 1e-7)
})

test_that("every family with survival has it over a span", {
  for (name in setdiff(names(sparse_families), c("closed", "counted"))) {
    family <- sparse_families[[name]]
    fit <- quietly(sparse_fitter(family, 4)(family$models[[1]]))
    table <- estimates(fit, intersect(c("S", "phi"), names(formula(fit))), interval = "wald")
    rate <- table$estimate[table$status != "fixed"]
    found <- survival_over(fit, 2.5, interval = "wald")
    expect_equal(unique(found$estimate), rate^2.5, info = name)
    dying <- survival_over(fit, 2.5, what = "mortality", interval = "wald")
    expect_equal(sum(dying$estimate), sum(1 - found$estimate), info = name)
  }
})

test_that("a span runs over sessions, ages, and the reports after the last occasion", {
  truth <- list(S = c(0.9, 0.6, 0.8), F = 1, p = 0.5)
  nights <- rep(c(1, 2, 4, 5), each = 2)
  data <- withr::with_seed(1, simulate_captures(fit_robust, 200, nights, truth))
  fit <- fit_robust(data, S ~ time, emigration = "none")
  expect_equal(survival_over(fit)$estimate, prod(value_of(fit, "S")^c(1, 2, 1)))

  fit <- fit_burnham(shelduck, S ~ time)
  whole <- survival_over(fit, interval = "wald")
  expect_equal(whole$estimate, prod(value_of(fit, "S")))
  expect_equal(whole$span, nrow(estimates(fit, "S")))

  fit <- fit_cjs(weighed_animals(600, 6), phi ~ age, max_age = 1)
  expect_equal(survival_over(fit, 4)$estimate, prod(value_of(fit, "phi")^c(1, 3)))
  fit <- fit_cjs(capsid, phi ~ time, p ~ time)
  expect_equal(survival_over(fit, to = 12:13, interval = "wald")$status, c("ok", "confounded"))
  expect_error(survival_over(fit_cjs(weighed_animals(), phi ~ caught_last), 2), "changes within")
})

test_that("where survival depends on the state, a span follows the animals as they move", {
  truth <- list(S ~ c(0.9, 0.5)[state], p = 0.6, psi = rbind(c(0.7, 0.3), c(0.4, 0.6)))
  data <- withr::with_seed(1, simulate_captures(
    fit_multistate, data.frame(state = c("A", "B"), sex = c("f", "f", "m", "m"), freq = 20),
    c(1, 2, 4, 5, 6), truth
  ))
  fit <- fit_multistate(data, S ~ state, psi ~ state + sex)
  found <- survival_over(fit, c(0, 0.5, 3.5), interval = "wald")
  expect_equal(nrow(found), 12)
  # Every path from state B: the second and third intervals begin in `second` and `third`.
  by_paths <- function(survival, psi) {
    paths <- expand.grid(second = 1:2, third = 1:2)
    psi <- matrix(psi, 2, byrow = TRUE)
    with(paths, sum(
      survival[2] * psi[2, second] * survival[second]^2 * psi[cbind(second, third)] *
        survival[third]^0.5
    ))
  }
  for (interval in c("wald", "profile")) {
    row <- subset(survival_over(fit, 3.5, interval = interval), sex == "m" & state == "B")
    expected <- estimates(fit, ~ by_paths(S, psi[sex == "m"]), scale = "logit", interval = interval)
    expect_near(unlist(row[estimate_columns[1:4]]), unlist(expected[1:4]), 1e-5)
  }
  expect_equal(found$estimate[1:2], c(1, sqrt(value_of(fit, "S")[1])))

  simple <- update(fit, S ~ 1, psi ~ 1)
  weights <- compare_models(a = fit, b = simple)
  each <- cbind(a = survival_over(fit, 3.5)$estimate, b = value_of(simple, "S")^3.5)
  expect_equal(
    survival_over(weights, 3.5)$estimate, drop(each[, weights$model] %*% weights$weight)
  )
})

test_that("a described chain's survival is per interval unless it is per unit", {
  chain <- function(...) {
    describe_chain(
      "alive", list(survival = . ~ to(same = phi, dead = rest)),
      list(capture = . ~ to("1" = p, "0" = rest)), ...
    )
  }
  data <- weighed_animals(200)
  times <- c(0, 1, 3, 4, 5)
  fit <- fit_multievent(data, chain(), times = times)
  expect_equal(survival_over(fit, 3)$estimate, value_of(fit, "phi")^2)
  fit <- fit_multievent(data, chain(per_unit = "phi"), times = times)
  expect_equal(survival_over(fit, 3)$estimate, value_of(fit, "phi")^3)
})

test_that("an occasion of captures is at the middle of its window", {
  caught <- do.call(rbind, strsplit(weighed_animals(300)$ch, "")) == "1"
  years <- 2016 + col(caught)[caught]
  records <- data.frame(id = row(caught)[caught], date = paste0(years, "-07-02"))
  fit <- fit_cjs(suppressMessages(as_captures(records, occasions = "year")), phi ~ time)
  phi <- value_of(fit, "phi")
  over <- function(...) survival_over(fit, ..., interval = "wald")
  expect_near(over(from = "2017-07-02", to = "2019-07-02")$estimate, phi[1] * phi[2], 1e-8)
  expect_near(over(from = "2017-12-15", to = "2018-03-15")$estimate, phi[1]^(90 / 365), 1e-8)
  expect_equal(over(from = "2017", to = "2021"), over())
  expect_equal(c(over()$from, over()$to), as.Date(c("2017-07-02", "2021-07-02")))
})
