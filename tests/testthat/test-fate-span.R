nests <- visited(1, 120)

# The delta method, by differences.
by_delta <- function(fit, f) {
  beta <- coef(fit)
  slope <- apply(diag(1e-6, length(beta)), 1, function(step) f(beta + step) - f(beta - step)) / 2e-6
  c(f(beta), sqrt(drop(slope %*% vcov(fit) %*% slope)))
}

test_that("a nest's success follows its age and its season, with MARK's interval", {
  fit <- nest_fit(nests, S ~ Age + Time + habitat)
  table <- survival_over(
    fit, span = c(24, 10.5, 3), from = c(5, 12, 5), age = c(0, 8, 0), interval = "wald"
  )
  expect_equal(table$habitat, rep(c("grass", "marsh"), each = 3))
  for (row in 1:6) {
    own <- with(table[row, ], by_delta(fit, function(beta) {
      day <- seq_len(ceiling(span)) - 1
      eta <- beta[1] + beta[2] * (age + day) + beta[3] * (from + day) + beta[4] *
        (habitat == "marsh")
      prod(plogis(eta)^pmin(span - day, 1))
    }))
    expect_near(unlist(table[row, c("estimate", "se")]), own, 1e-7)
    reach <- qnorm(0.975) * own[2] / own[1] / (1 - own[1])
    expect_near(
      unlist(table[row, c("lower", "upper")]), plogis(qlogis(own[1]) + c(-1, 1) * reach), 1e-6
    )
  }
  marsh <- survival_over(fit, 24, from = 5, newdata = data.frame(habitat = "marsh"), c_hat = 4)
  expect_equal(marsh$se, 2 * table$se[4])
  expect_warning(survival_over(fit, 24, from = 45), "outside the study")
  expect_warning(survival_over(fit, 40, from = 2), "outside the ages in the data, 0 to 23")
})

test_that("the profile of a constant rate's power is that of the rate", {
  fit <- nest_fit(nests[1:12, ])
  limits <- function(table) unlist(table[c("lower", "upper")])
  expect_near(
    limits(survival_over(fit, 100, interval = "profile"))^(1 / 100),
    limits(estimates(fit, "S", interval = "profile")), 1e-5
  )
  expect_equal(survival_over(fit, 24, what = "mortality")$estimate, 1 - value_of(fit, "S")^24)
})

test_that("covariates are at their mean unless they are given, and ages stop at `max_age`", {
  animals <- transform(tracked(1), age_at_marking = 1 + seq_len(60) %% 2)
  rain <- data.frame(time = 0:11, rain = cos(0:11))
  fit <- fate_fit(animals, S ~ weight + rain + Age, occasion_data = rain, max_age = 4)
  own <- function(weight, rain) prod(plogis(cbind(1, weight, rain, pmin(1:6, 4)) %*% coef(fit)))
  expect_equal(survival_over(fit, 6, from = 2)$estimate, own(mean(animals$weight), cos(2:7)))
  expect_equal(
    survival_over(fit, 6, newdata = data.frame(weight = c(40, 20), rain = 0))$estimate,
    c(own(40, 0), own(20, 0))
  )
  expect_error(survival_over(fit, 20), "outside the study, 0 to 12, where `rain`")
})

test_that("a model set gives the weighted mean, with the unconditional error", {
  models <- suppressMessages(fit_all(fit_nest, nests, S = list(~1, ~Age, ~habitat)))
  ranked <- compare_models(models)
  each <- lapply(attr(ranked, "fits"), function(fit) survival_over(fit, 24, interval = "wald"))
  column <- function(name) vapply(each, function(table) rep_len(table[[name]], 2), c(0, 0))
  mean <- drop(column("estimate") %*% ranked$weight)
  table <- survival_over(models, 24, interval = "wald")
  expect_equal(table$estimate, mean)
  expect_equal(table$se^2, drop((column("se")^2 + (column("estimate") - mean)^2) %*% ranked$weight))
  timed <- suppressMessages(fit_all(fit_nest, nests, S = list(~Time, ~Age)))
  expect_equal(nrow(model_average(timed, "S", data.frame(Time = 5, Age = 3))), 1)
})

test_that("a span past an interval that nobody survives is 0, with an upper limit", {
  fit <- fit_fate(
    data.frame(ch = c("101100", "110000", "000010", "000011"), freq = c(3, 1, 2, 1)), S ~ time
  )
  table <- survival_over(fit, to = 4)
  expect_equal(
    table[c("estimate", "lower", "status")],
    data.frame(estimate = 0, lower = 0, status = "boundary")
  )
  deviance <- function(value) {
    optim(c(1, 1), function(eta) {
      s <- plogis(eta)
      middle <- value / prod(s)
      if (middle >= 1) 1e6 else -2 * sum(c(3, 2) * log(s) + log(1 - s), 3 * log(1 - middle))
    }, control = list(reltol = 1e-12))$value
  }
  expect_near(deviance(table$upper) - minus_two_log(fit), qchisq(0.95, 1), 1e-2)
})

test_that("the curve that is drawn is that of the table", {
  fit <- nest_fit(nests, S ~ Age + habitat)
  rows <- plot(fit, "survival")$data
  expect_equal(rows$x, rep(0:24, 2))
  expect_equal(rows$estimate, survival_over(fit, 0:24)$estimate)
  expect_equal(levels(rows$group), c("grass", "marsh"))
  causes <- fate_fit(tracked(1), S ~ time, cause ~ 1)
  expect_equal(levels(plot(causes, type = "mortality")$data$group), c("fox", "gun", "road"))
  for (type in c("survival", "estimates", "residuals")) {
    expect_s3_class(ggplot2::ggplot_build(plot(causes, type = type)), "ggplot_built")
  }
})

test_that("a span that means nothing is refused", {
  fit <- nest_fit(nests, S ~ Age + habitat)
  refused <- function(pattern, ...) {
    expect_error(survival_over(...), pattern, class = "recapture_error")
  }
  refused("Give `span`", fit)
  refused("not both", fit, 5, to = 8)
  refused("cannot end before", fit, -1)
  refused("must be numbers", fit, "24")
  refused("equally many", fit, 1:3, age = 1:2)
  refused("no time of this study", fit, 5, from = "May")
  refused("runs on through", fit, 5, newdata = data.frame(Age = 3))
  refused("No formula uses", fit, 5, newdata = data.frame(height = 3))
  refused("has the value wood", fit, 5, newdata = data.frame(habitat = "wood"))
  refused("no single parameter for survival", fit_closed(data.frame(ch = c("11", "10", "01"))), 5)
})

test_that("groups with their own times are compared over the times that they share", {
  animals <- data.frame(
    entry = c(0, 0, 0, 1, 1), exit = c(1, 2, 4, 2, 3), fate = c(1, 1, 0, 1, 0),
    sex = rep(c("f", "m"), 3:2)
  )
  table <- survival_over(fate_fit(animals, S ~ time * sex))
  expect_equal(table[c("from", "to")], data.frame(from = c(1, 1), to = 3))
  expect_near(table$estimate, c(0.5, 0.5), 1e-7)
})
