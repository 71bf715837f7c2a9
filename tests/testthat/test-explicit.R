test_that("the squirrels give Table 4.4 of Pollock et al. (1990)", {
  result <- explicit_js(squirrel)
  size <- estimates(result, "abundance")
  expect_near(size$estimate[c(2, 10, 21)], c(47.05, 58.91, 110.31), 5.1e-3)
  expect_near(size$se[c(2, 10, 21, 15)], c(0.39, 4.59, 18.10, 8.75), 5.1e-3)
  births <- estimates(result, "births")
  expect_near(births$estimate[20], 33.87, 5.1e-3)
  expect_near(births$se[2:11], c(0.77, 1.27, 1.53, 1.06, 0, 1.22, 1.45, 3.30, 6.60, 5.99), 5.1e-3)
  phi <- estimates(result, "phi")
  expect_near(phi$estimate[c(1, 2, 9, 21)], c(0.94, 0.96, 0.92, 0.21), 5.1e-3)
  expect_near(phi$se[c(2:10, 20, 21)], c(30, 4, 23, 41, 38, 30, 52, 67, 66, 168, 48) / 1000, 5.1e-4)
  expect_equal(phi$status[3], "inadmissible")
  expect_equal(size$status[c(1, 23)], rep("confounded", 2))
})

test_that("the fit in time equals the unadjusted closed form where that is admissible", {
  dipper <- dippers()
  closed <- explicit_js(dipper, adjust = FALSE)
  fit <- fit_js(dipper, by_time("b", "phi", "p"))
  for (name in c("phi", "p", "abundance", "births")) {
    expect_equal(value_of(fit, name), value_of(closed, name), tolerance = 1e-6)
  }
  expect_equal(known(fit, "p", "se"), known(closed, "p", "se"), tolerance = 1e-5)
})

test_that("the deaths-only and births-only estimators return the truth from expected counts", {
  p <- c(0.3, 0.5, 0.4, 0.6)
  deaths <- explicit_js(
    expected_js(1000, c(1, 1e-13, 1e-13, 1e-13), 0.8, p), "deaths",
    adjust = FALSE
  )
  expect_near(known(deaths, "abundance"), 1000 * 0.8^(0:2), 1e-6)
  expect_near(known(deaths, "phi"), c(0.8, 0.8), 1e-8)
  births <- explicit_js(expected_js(1000, c(0.4, 0.3, 0.2, 0.1), 1, p), "births", adjust = FALSE)
  expect_near(known(births, "abundance"), c(700, 900, 1000), 1e-6)
  expect_near(known(births, "births"), c(200, 100), 1e-6)
  # With two samples, both are Petersen's estimator with its usual variance.
  two <- data.frame(ch = c("11", "10", "01"), freq = c(20, 80, 30))
  for (model in c("deaths", "births")) {
    petersen <- explicit_js(two, model, adjust = FALSE)
    expect_equal(known(petersen, "abundance"), 250)
    expect_equal(known(petersen, "abundance", "se")^2, 100 * 50 * 80 * 30 / 20^3)
  }
})

test_that("male trout give Tables 6.5 and 6.6, with survival above 1 flagged", {
  males <- explicit_barker(trout_of("male"))
  expect_near(
    c(known(males, "S"), known(males, "S", "se")),
    c(1.0972, 0.3964, 0.2115, 0.2281, 0.0812, 0.0462), 5.1e-5
  )
  expect_equal(estimates(males, "S")$status, c("inadmissible", "ok", "ok"))
  expect_near(
    c(known(males, "p"), known(males, "f")),
    c(0.0390, 0.1126, 0.2171, 0.1026, 0.0323, 0.0604, 0.0781), 5.1e-5
  )
  expect_near(c(value_of(males, "theta")[4], value_of(males, "xi")), c(0.8824, 0.0459), 5.1e-5)
  expect_equal(
    unlist(males$statistics[4, ]),
    c(time = 1990, N = 516, n = 15, R1 = 64, R2 = 4, C = 38, O = 51, Z = 17, T = 55, r = 81, L = 36)
  )
  expect_snapshot(males)
})

test_that("the full covariance is that of the numerical fit", {
  array <- hypothetical_array()
  fit <- fit_barker(array, by_time("S", "p", "f", "theta"))
  covariance <- vcov(explicit_barker(array))
  parts <- c("S[1]", "S[2]", "p[2]", "f[1]", "theta[1]")
  total <- derive(fit, ~ sum(S[time <= 2]) + p[time == 2] + f[time == 1] + theta[time == 1])
  expect_equal(sqrt(sum(covariance[parts, parts])), total$se, tolerance = 1e-4)
})

test_that("four age classes give Table 6.22", {
  females <- explicit_barker(trout_of("female"), age = TRUE)
  column <- function(name, class = "age", field = "estimate") {
    table <- estimates(females, name)
    table[[field]][table[[class]] >= 1]
  }
  expect_near(
    column("S"), c(0.6115, 0.3846, 0.2612, 0.8076, 0.4663, 0.4363, 0.5174, 0.4774, 0.8412), 5.1e-5
  )
  expect_near(
    column("p", "age_before"),
    c(0.2044, 0.2840, 0.1567, 0.1393, 0.2900, 0.1491, 0.4832, 0.1530, 0.1167), 5.1e-5
  )
  expect_near(
    column("f"),
    c(
      0.1250, 0.0168, 0.0234, 0.0388, 0.0875, 0.0440, 0.0525, 0.0417, 0.1250, 0.0657, 0.0666, 0.0622
    ),
    5.1e-5
  )
  expect_near(column("theta"), c(rep(1, 11), 0.9375), 5.1e-5)
  expect_near(column("xi")[1:2], c(0.0078, 0.0379), 5.1e-5)
  expect_near(column("f", field = "se")[1:3], c(0.0827, 0.0118, 0.0116), 5.1e-5)
})

test_that("age with a marking effect gives Table 6.20", {
  table <- estimates(explicit_barker(trout_of("female"), age = TRUE, marking_effect = TRUE), "S")
  expect_near(
    table$estimate[table$age == 2 & table$newly_marked], c(1.1687, 0.4914, 0.5198), 5.1e-5
  )
})

test_that("the tests between models give the thesis's statistics", {
  published <- list(female = c(5.03, 8, 51.15, 33), male = c(24.85, 7, 43.65, 35))
  for (sex in names(published)) {
    data <- trout_of(sex)
    simple <- explicit_barker(data)
    marking <- anova(simple, explicit_barker(data, marking_effect = TRUE), sparse = "omit")$total
    age <- anova(simple, explicit_barker(data, age = TRUE), sparse = "keep")$total
    expect_near(c(marking$statistic, marking$df, age$statistic, age$df), published[[sex]], 5.1e-3)
  }
  both <- explicit_barker(data, age = TRUE, marking_effect = TRUE)
  given_age <- anova(explicit_barker(data, age = TRUE), both)
  expect_true(all(startsWith(given_age$components$group, "age = ")))
  expect_error(
    anova(explicit_barker(data, age = TRUE), explicit_barker(data, marking_effect = TRUE)),
    "special case"
  )
})

test_that("the two-age test sees random emigration and not permanent", {
  statistic <- function(first_capture) {
    young <- expected_cjs(5, 0.6, function(t, ch) {
      if (t - marked_at(ch) == 1) first_capture else 0.5
    })
    data <- rbind(
      cbind(young, age_at_marking = 0), cbind(expected_cjs(5, 0.8, 0.5), age_at_marking = 1)
    )
    test_emigration(data)$total
  }
  expect_equal(statistic(0.5)$df, 5 - 2)
  expect_gt(statistic(0.2)$statistic, 100)
})
