skip_if_not_installed("emmeans", "1.8.0")

means <- function(...) as.data.frame(suppressMessages(summary(emmeans::emmeans(...))))
contrasts_of <- function(...) as.data.frame(summary(pairs(suppressMessages(emmeans::emmeans(...)))))

test_that("means, contrasts, trends and joint tests are those of the same glm()", {
  skip_on_cran()
  for (link in c("logit", "cloglog")) {
    tracked <- tracked_pair(S ~ sex * mass + time + site, link = link)
    # The observed information differs from the expected under any link but the logit.
    columns <- if (link == "logit") TRUE else 1:2
    both <- function(use) {
      found <- lapply(tracked, function(x) use(x)[columns])
      expect_equal(found$fit, found$glm, tolerance = 1e-4, ignore_attr = TRUE)
    }
    at <- list(mass = 0.5)
    both(function(x) means(x, ~sex, at = at, type = "response"))
    both(function(x) contrasts_of(x, ~time, at = at, type = "response"))
  }
  tracked <- tracked_pair(S ~ sex * mass + time)
  columns <- TRUE
  both(function(x) as.data.frame(emmeans::emtrends(x, ~sex, "mass")))
  both(function(x) as.data.frame(emmeans::joint_tests(x, at = list(mass = -1:1)))[1:4])
  tracked <- tracked_pair(S ~ sex + offset(mass / 5))
  expected <- predict(tracked$glm, data.frame(sex = c("f", "m"), mass = 2))
  expect_near(means(tracked$fit, ~sex, at = list(mass = 2))$emmean, expected, 1e-5)
})

test_that("a covariate is at the animals' mean, and c-hat widens the errors", {
  data <- transform(weighed_animals(), freq = ifelse(weight > 55, 3, 1))
  data <- subset(data, sex == "f" | startsWith(ch, "0"))
  fit <- set_c_hat(fit_cjs(data, phi ~ time, p ~ sex + scale(weight), times = c(1, 2, 4, 5, 8)), 2)
  for (case in list(list(~sex, "p"), list(~time, "phi"))) {
    found <- means(fit, case[[1]], parameter = case[[2]], type = "response")
    table <- estimates(fit, case[[2]], interval = "wald")
    expect_near(unlist(found[c(2, 3, 5, 6)]), unlist(table[estimate_columns[1:4]]), 1e-8)
  }
  expect_equal(means(fit, ~time)$SE, means(fit, ~time, c_hat = 1)$SE * sqrt(2))
  expect_error(means(fit, ~1, parameter = "S"), "\"phi\" or \"p\"")
})

test_that("what the data do not fix is non-estimable, and nothing else is", {
  data <- weighed_animals(1000)
  fit <- fit_cjs(data, phi ~ time, p ~ time)
  found <- contrasts_of(fit, ~time)
  expect_equal(is.na(found$estimate), endsWith(as.character(found$contrast), "4"))
  expect_true(is.na(means(fit, ~1)$emmean))
  expect_false(is.na(means(fit, ~1, at = list(time = 1:3))$emmean))

  # Only the product of two survivals is known, and the search leaves them alike.
  substr(data$ch, 3, 3) <- "."
  fit <- fit_cjs(subset(data, grepl("1", ch)), phi ~ time)
  expect_true(is.na(means(fit, ~1)$emmean))
  expect_equal(is.na(means(fit, ~time)$emmean), c(FALSE, TRUE, TRUE, FALSE))

  # Nobody dies at time 2, but the sexes are compared at the others.
  tracked <- tracked_pair(S ~ sex + time)
  rows <- subset(tracked$glm$data, !(exit == 3 & fate == "dead"))
  fit <- fit_fate(rows[rows$time == 1, 1:6], S ~ sex + time)
  expect_equal(is.na(means(fit, ~time)$emmean), c(FALSE, TRUE, FALSE, FALSE))
  others <- glm(S ~ sex + time, binomial, subset(rows, time != 2))
  expect_near(unlist(contrasts_of(fit, ~sex)[2:3]), unlist(contrasts_of(others, ~sex)[2:3]), 1e-4)

  empty <- subset(tracked$glm$data, time == 1 & !(sex == "m" & site == "c"), 1:6)
  expect_equal(is.na(means(fit_fate(empty, S ~ sex * site), ~site)$emmean), c(FALSE, FALSE, TRUE))
})

test_that("in every family, each parameter's cells are its estimates", {
  skip_on_cran()
  for (name in names(sparse_families)) {
    family <- sparse_families[[name]]
    fit <- quietly(sparse_fitter(family, 2)(family$models[[2]]))
    for (design in current_fit(fit)$designs) {
      if (design$name == "N" || length(design$index) == 0) next
      grid <- suppressMessages(emmeans::ref_grid(fit, parameter = design$name, nesting = NULL))
      found <- as.data.frame(summary(grid, type = "response"))
      table <- estimates(fit, design$name, interval = "wald")
      keys <- intersect(names(found), names(variables_of(table)))
      rows <- match_rows(lapply(table[keys], as.character), found, nrow(table), nrow(found))
      ok <- table$status == "ok"
      label <- paste(name, design$name)
      value <- found$prob %||% found$response
      expect_equal(value[rows[ok]], table$estimate[ok], tolerance = 1e-5, info = label)
      expect_equal(found$SE[rows[ok]], table$se[ok], tolerance = 1e-5, info = label)
      expect_true(all(is.na(found$SE[rows[table$status == "confounded"]])), info = label)
    }
  }
})

test_that("ggeffects gives the curves of the same glm(), for any parameter", {
  skip_on_cran()
  skip_if_not_installed("ggeffects", "2.0.0")
  tracked <- tracked_pair(S ~ sex + mass)
  curve <- function(use, x, ...) {
    as.data.frame(use(x, c("mass [-1, 0, 1]", "sex"), verbose = FALSE, ...))
  }
  columns <- c("x", "predicted", "std.error", "conf.low", "conf.high")
  expected <- curve(ggeffects::ggpredict, tracked$glm)[columns]
  for (use in c(ggeffects::ggpredict, ggeffects::predict_response, ggeffects::ggemmeans)) {
    expect_near(unlist(curve(use, tracked$fit)[columns]), unlist(expected), 1e-4)
  }

  data <- transform(weighed_animals(), heavy = weight > 50)
  fit <- fit_cjs(data, phi ~ time + heavy + weight, p ~ time + sex + weight)
  found <- ggeffects::ggpredict(fit, "time", parameter = "p", verbose = FALSE)
  expect_equal(as.character(found$x), as.character(2:5))
  expect_equal(found$predicted, subset(estimates(fit, "p"), sex == "f")$estimate)
  expect_message(found <- ggeffects::ggpredict(fit, "sex", verbose = FALSE), "`p` has no time 1")
  expect_equal(found$predicted, subset(estimates(fit, "p"), time == 2)$estimate)
  expect_s3_class(plot(ggeffects::ggpredict(fit, c("weight", "heavy"), verbose = FALSE)), "ggplot")
  expect_equal(insight::find_predictors(fit, flatten = TRUE), c("time", "heavy", "weight", "sex"))
  expect_equal(insight::get_parameters(fit)$Estimate, unname(coef(fit)))
  expect_equal(insight::get_varcov(fit), vcov(fit))
})

test_that("functions of the variables, and fixed values among numbers, do not mislead emmeans", {
  data <- transform(weighed_animals(), site = 1:4)
  settings <- list(unit = 10)
  fit <- fit_cjs(
    data, phi ~ I(time == 3) + I(weight / settings$unit), p ~ I(sex == "m") + factor(site)
  )
  expect_equal(means(fit, ~time, type = "response")$prob, value_of(fit, "phi"))
  found <- means(fit, ~ site * sex, parameter = "p", type = "response")
  expect_equal(found$prob, value_of(fit, "p"))

  fit <- fit_cjs(weighed_animals(400, 6), phi ~ sex + Time, fixed = list(phi[Time == 3] ~ 0.5))
  trend <- summary(emmeans::emtrends(fit, ~1, "Time"))
  expect_near(trend$Time.trend, coef(fit)[["phi:Time"]], 1e-8)
  expect_near(contrasts_of(fit, ~sex)$estimate, -coef(fit)[["phi:sexm"]], 1e-8)
})

test_that("shares are compared within an outcome, and never averaged over the outcomes", {
  dead <- data.frame(
    entry = 0, exit = 1, fate = c("shot", "predation"), sex = c("f", "f", "m", "m"),
    freq = c(9, 4, 3, 8)
  )
  fit <- suppressMessages(fit_fate(rbind(dead, list(0, 2, "alive", "f", 5)), cause ~ sex))
  expect_error(means(fit, ~sex, parameter = "cause"), "sum to 1", class = "recapture_error")
  found <- contrasts_of(fit, ~ sex | cause, parameter = "cause")
  expect_near(found$estimate, c(-1, 1) * log(9 * 8 / (4 * 3)), 1e-5)
  expect_near(found$SE, rep(sqrt(sum(1 / dead$freq)), 2), 1e-5)
})

test_that("ggeffects has each parameter's own link, times and levels", {
  skip_if_not_installed("ggeffects", "2.0.0")
  data <- weighed_animals()
  fit <- fit_js(data, growth ~ sex, phi ~ time, p ~ time, link = c(p = "cloglog"))
  found <- ggeffects::ggemmeans(fit, "sex", parameter = "growth")
  table <- estimates(fit, "growth", interval = "wald")
  expect_equal(found$predicted, table$estimate)
  found <- ggeffects::ggemmeans(fit, "time", parameter = "phi")
  expect_equal(found$predicted, c(with(estimates(fit, "phi"), ifelse(se > 0, estimate, NA)), NA))

  fit <- fit_cjs(data, phi ~ time, p ~ time)
  expect_error(ggeffects::ggpredict(fit, "time [4]"), "do not fix `phi`")
  fit <- fit_cjs(capsid, p ~ Time + (1 | time))
  at <- function(...) ggeffects::ggpredict(fit, "Time [5]", ...)$predicted
  expect_message(median <- at(), "`p` .capture.*not adjusted for `time`")
  expect_equal(median, predict(fit, data.frame(Time = 5), effects = "median")$estimate)
  expect_equal(at(condition = c(time = "5"), verbose = FALSE), value_of(fit, "p")[4])
})
