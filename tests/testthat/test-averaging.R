withr::local_preserve_seed(.local_envir = teardown_env())
refused <- function(code, words) expect_error(code, words, class = "recapture_error_comparison")

# What an average must be: each model's prediction at a row, by its weight.
expect_weighted <- function(fits, name, newdata = NULL) {
  average <- model_average(fits, name, newdata, interval = "wald")
  ranked <- compare_models(fits)
  rows <- list2DF(variables_of(average))
  each <- vapply(attr(ranked, "fits"), function(fit) {
    predict(fit, rows, name, interval = "wald")$estimate
  }, average$estimate)
  expect_equal(average$estimate, drop(each %*% ranked$weight))
  expect_equal(average$weight %||% average$weight_, rep(1, nrow(rows)))
  average
}

test_that("fits of other first captures, injections or units are refused", {
  data <- random_study(1, 150, 7)["ch"]
  more <- rbind(data, data.frame(ch = rep("0000001", 25)))
  refused(compare_models(fit_js(data), fit_js(more)), "first captures")
  # They are no part of a likelihood that is conditional on them.
  expect_equal(compare_models(fit_cjs(data), fit_cjs(more))$delta, c(0, 0))
  injected <- transform(data, injected = rep(c(TRUE, FALSE, FALSE), 50))
  refused(compare_models(fit_js(data), fit_js(injected)), "injected")
  days <- fit_cjs(data, times = 365 * 1:7)
  refused(compare_models(fit_cjs(data), days), "units of time")
  refused(model_average(list(fit_cjs(data), days), "phi"), "units of time")
  uneven <- list(fit_cjs(data), fit_cjs(data, times = c(1:6, 9)))
  expect_equal(nrow(compare_models(uneven)), 2)
  refused(model_average(uneven, "phi"), "different `times`")
})

test_that("models are averaged at the same real animals and times", {
  data <- random_study(2, 300, 7, p = 0.4)
  ages <- expect_weighted(list(fit_cjs(data, phi ~ age), fit_cjs(data, phi ~ Age)), "phi")
  expect_equal(list(ages$age, ages$Age), list(0:5, 0:5))

  capped <- lapply(c(1, 3), function(oldest) fit_cjs(data, phi ~ age, max_age = oldest))
  weights <- exp(-vapply(capped, function(fit) glance(fit)$AICc, 0) / 2 + 500)
  own <- cbind(value_of(capped[[1]], "phi")[c(1, 2, 2, 2)], value_of(capped[[2]], "phi"))
  expect_equal(model_average(capped, "phi")$estimate, drop(own %*% weights) / sum(weights))

  cut <- expect_weighted(list(fit_cjs(data, phi ~ w), fit_cjs(data, phi ~ I(w > 0))), "phi")
  expect_equal(cut$w > 0, c(FALSE, TRUE))

  crossed <- expect_weighted(list(fit_cjs(data, phi ~ age), fit_cjs(data, phi ~ time)), "phi")
  expect_equal(nrow(crossed), 21)
  expect_true(all(crossed$age < crossed$time))

  trends <- list(fit_cjs(data, phi ~ time), fit_cjs(data, phi ~ Time))
  expect_equal(expect_weighted(trends, "phi", data.frame(Time = 2:3))$time, 2:3)
})

test_that("each model keeps its own columns and covariates of the occasions", {
  data <- random_study(3, 200, 5, p = 0.5)
  rain <- lapply(list(c(1, 4, 2, 8, 0), c(0, 1, 4, 2, 8)), function(rain) {
    fit_cjs(data, phi ~ rain, occasion_data = data.frame(time = 1:5, rain))
  })
  weights <- prop.table(exp(vapply(rain, function(fit) logLik(fit)[[1]], 0)))
  each <- vapply(
    rain, function(fit) predict(fit, data.frame(time = 1:4), "phi")$estimate, numeric(4)
  )
  average <- model_average(rain, "phi")
  expect_equal(average$estimate[order(average$time)], drop(each %*% weights))

  heavy <- fit_cjs(transform(data, heavy = w > 0), phi ~ heavy)
  classes <- expect_weighted(list(heavy, fit_cjs(data, phi ~ w)), "phi")
  expect_equal(
    classes$w[order(classes$heavy)], c(tapply(data$w, data$w > 0, mean)), ignore_attr = TRUE
  )
  expect_weighted(list(heavy, fit_cjs(transform(data, size = w^2), phi ~ size)), "phi")
  rescaled <- fit_cjs(transform(data, w = 10 * w), phi ~ w)
  refused(model_average(list(fit_cjs(data, phi ~ w), rescaled), "phi"), "`w`")
})

test_that("predictions past max_age are of the oldest class, under either name of age", {
  data <- random_study(3, 300, 7, rep(c(0.3, 0.9), 150), 0.35)
  for (formula in c(phi ~ Age, phi ~ age)) {
    fit <- fit_cjs(data, formula, max_age = 2)
    for (newdata in list(data.frame(Age = 0:5), data.frame(age = 0:5))) {
      table <- predict(fit, newdata)
      expect_equal(table$estimate, value_of(fit, "phi")[c(1:3, 3, 3, 3)])
      expect_equal(table[[1]], 0:5)
    }
  }
})

test_that("a year names its dated occasion, also where the model has a trend", {
  days <- as.Date(c("2019-05-01", "2020-05-20", "2021-04-20", "2022-05-05", "2023-05-01"))
  fit <- fit_cjs(random_study(1, 200, 5), phi ~ Time, times = days)
  expect_equal(predict(fit, data.frame(time = 2020))$estimate, value_of(fit, "phi")[2])
})

test_that("an average with a model on its boundary has the limits of the mean tail area", {
  data <- data.frame(ch = c("11", "10", "11"), freq = c(10, 3, 12), sex = c("f", "f", "m"))
  fits <- lapply(c(phi ~ 1, phi ~ sex), function(model) fit_cjs(data, model, fixed = list(p = 1)))
  weights <- prop.table(exp(-vapply(fits, function(fit) glance(fit)$AICc, 0) / 2))
  males <- model_average(fits, "phi")[2, ]
  expect_equal(males$interval, "profile")
  root <- function(alive, n, phi) {
    sign(phi - alive / n) * sqrt(2 * diff(dbinom(alive, n, c(phi, alive / n), log = TRUE)))
  }
  tail <- pnorm(c(root(22, 25, males$lower), root(12, 12, males$lower)))
  expect_near(sum(weights * tail), 0.025, 1e-5)
  expect_equal(males$upper, 1)
})

test_that("sizes can be had by any column under the full likelihood, and in Barker's model", {
  y <- open_study(5, 300, 5, p = 0.4)
  data <- histories(y, site = rep_len(c("a", "b", "b"), nrow(y)))
  full <- fit_js(data, likelihood = "full")
  parts <- estimates(full, "N", by = "site")
  expect_equal(
    parts$estimate, value_of(full, "N") * c(table(data$site)) / nrow(y), ignore_attr = TRUE
  )
  expect_equal(parts$se, estimates(fit_js(data), "N", by = "site")$se, tolerance = 0.02)

  set.seed(1)
  birds <- simulate_captures(
    fit_burnham, data.frame(site = c("a", "b"), freq = c(40, 80)), 1:4,
    list(S = 0.8, p = 0.5, r = 0.3, F = 0.8)
  )
  fit <- fit_burnham(birds, F ~ 1)
  caught <- sum(birds$freq[birds$site == "a" & substr(birds$ch, 3, 3) == "1"])
  expect_equal(estimates(fit, "abundance", by = "site")$estimate[1], caught / value_of(fit, "p"))
})

test_that("groups that no formula uses are in POPAN's likelihood", {
  y <- open_study(6, 300, 5, p = 0.4)
  site <- rep_len(c(1, 2, 2, 3), nrow(y))
  data <- histories(y, site = site)
  fit <- fit_js(data, likelihood = "full", groups = "site")
  expect_equal(fit$npar, 6)
  sizes <- value_of(fit, "N")
  own <- vapply(1:3, function(g) {
    part <- y[site == g, ]
    plain_open(part, value_of(fit, "phi"), value_of(fit, "p"), value_of(fit, "b"), sizes[g]) +
      2 * sum(lgamma(table(max.col(part, "first")) + 1))
  }, 0)
  expect_equal(minus_two_log(fit), sum(own))
  # As in MARK, one coefficient gives every group the same number never caught.
  shared <- update(fit, N ~ 1)
  expect_equal(diff(value_of(shared, "N") - tabulate(site)), c(0, 0))
  expect_equal(nrow(compare_models(fit, shared, update(fit, phi ~ factor(site)))), 3)
  refused(compare_models(fit, update(fit, groups = NULL)), "`groups`")
  expect_error(fit_js(data, groups = "sex"), "`site`", class = "recapture_error_argument")
})

# Burnham and Anderson's (2004) mean and unconditional error, from each model's own.
by_hand <- function(estimates, errors, weights) {
  mean <- sum(weights * estimates)
  c(mean, sqrt(sum(weights * (errors^2 + (estimates - mean)^2))))
}

test_that("a formula is averaged over the same rows in every model", {
  skip_on_cran()
  data <- weighed_animals(200)
  table <- compare_models(
    plain = fit_cjs(data), years = fit_cjs(data, phi ~ time), sexes = fit_cjs(data, phi ~ sex)
  )
  fits <- attr(table, "fits")
  own <- list(plain = ~ phi^4, years = ~ prod(phi), sexes = ~ phi[sex == "m"]^4)[table$model]
  each <- do.call(rbind, Map(estimates, fits, own, interval = "wald"))
  found <- model_average(table, ~ prod(phi[sex == "m"]), interval = "wald")
  expect_near(c(found$estimate, found$se), by_hand(each$estimate, each$se, table$weight), 1e-7)

  found <- model_average(table, list(life = ~ -1 / log(phi), gap = ~ diff(phi[time == 2])))
  expect_equal(as.vector(table(found$quantity)[c("life", "gap")]), c(8, 1))
  gap <- diff(value_of(fits$sexes, "phi")) * table$weight[table$model == "sexes"]
  expect_equal(found$estimate[9], gap)
  expect_s3_class(ggplot2::ggplot_build(plot(found)), "ggplot_built")
  # One model's average is its own estimate, profile and all.
  alone <- model_average(fits["years"], ~ prod(phi), interval = "profile")
  own <- estimates(fits$years, ~ prod(phi), interval = "profile")
  expect_near(unlist(alone[1:4]), unlist(own[1:4]), 1e-4)

  spans <- model_average(table, span = 4, interval = "wald")
  expect_near(spans$estimate[2], by_hand(each$estimate, each$se, table$weight)[1], 1e-9)
  expect_equal(survival_over(table, 4, interval = "wald"), spans)
  expect_equal(plot(survival_over(table, 1:4, interval = "wald"))$labels$x[[1]], "span")
  expect_error(model_average(table, ~phi, by = "sex"), "does not go", class = "recapture_error")
})

test_that("a formula of sizes is averaged by groups that some models lack", {
  data <- weighed_animals(150)
  table <- compare_models(fit_closed(data), fit_closed(data, p ~ sex))
  ratios <- vapply(attr(table, "fits"), function(fit) {
    sizes <- value_of(fit, "N", by = "sex")
    sizes[1] / sizes[2]
  }, 0)
  found <- model_average(table, ~ N[sex == "f"] / N[sex == "m"])
  expect_equal(found$estimate, sum(ratios * table$weight))
  expect_true(found$lower < found$estimate && found$estimate < found$upper)
  size <- unlist(model_average(table, "N", interval = "profile")[c("estimate", "lower", "upper")])
  density <- model_average(table, ~ N / 2, interval = "profile")
  expect_equal(unlist(density[names(size)]), size / 2, tolerance = 1e-4)
  each <- model_average(table, ~ 100 / N, interval = "profile")
  expect_equal(c(each$lower, each$upper), 100 / unname(size[3:2]), tolerance = 1e-4)
})

test_that("coefficients are averaged with zeros, or over the models that have them", {
  pairs <- lapply(c(S ~ sex, S ~ sex + site, S ~ mass + sex), tracked_pair)
  criteria <- vapply(pairs, function(pair) AIC(pair$glm), 0)
  weights <- proportions(exp(-criteria / 2))
  table <- compare_models(lapply(pairs, `[[`, "fit"), criterion = "AIC")
  column <- function(term, j) {
    tables <- lapply(pairs, function(pair) coef(summary(pair$glm)))
    vapply(tables, function(table) if (term %in% rownames(table)) table[term, j] else 0, 0)
  }
  found <- model_average(table, "coefficients")
  for (term in c("sexm", "mass", "siteb")) {
    row <- found[found$term == paste0("S:", term), ]
    expect_near(c(row$estimate, row$se), by_hand(column(term, 1), column(term, 2), weights), 1e-5)
  }
  found <- model_average(table, "S:siteb", absent = "omit")
  expected <- c(column("siteb", 1)[2], column("siteb", 2)[2], weights[2])
  expect_near(unlist(found[c("estimate", "se", "weight")]), expected, 1e-5)
  expect_equal(tidy(found)$term, "S:siteb")
  held <- update(pairs[[1]]$fit, S ~ 1, fixed = list(S = 0.8))
  expect_equal(
    model_average(list(held, pairs[[1]]$fit), "coefficients")$estimate, unname(coef(pairs[[1]]$fit))
  )
  expect_error(model_average(table, "S:zz"), "no coefficient")
  other <- update(pairs[[1]]$fit, link = "cloglog")
  expect_error(model_average(list(other, pairs[[2]]$fit), "S:sexm"), "different links")
  expect_error(model_average(table, c("S:sexm", "S")), "`S` is no coefficient")
})

test_that("an infinite size of little weight gives the median, and limits from every model", {
  # Two males, neither of them caught again.
  data <- data.frame(
    ch = c("110", "101", "011", "100", "010", "001", "100", "010"), sex = rep(c("f", "m"), c(6, 2)),
    freq = c(2, 2, 2, 12, 12, 12, 1, 1)
  )
  fits <- list(shared = fit_closed(data, groups = "sex"), own = fit_closed(data, p ~ sex))
  table <- compare_models(fits)
  expect_equal(table$model, c("shared", "own"))
  expect_equal(value_of(fits$own, "N")[2], Inf)
  average <- model_average(table, "N")
  expect_equal(average$status, c("ok", "median"))
  expect_equal(average$estimate[2], value_of(fits$shared, "N")[2])
  expect_equal(c(average$se[2], average$upper[2]), c(NA, Inf))
  lowers <- vapply(fits, function(fit) estimates(fit, "N")$lower[2], 0)
  expect_true(average$lower[2] >= min(lowers) && average$lower[2] <= max(lowers))
  expect_equal(model_average(table, "N", interval = "wald")$estimate, average$estimate)
  expect_no_warning(ggplot2::ggplot_build(plot(average)))
  logged <- estimates(fits$own, ~ log(N))
  columns <- c("estimate", "lower", "upper")
  expect_equal(logged[columns], log(estimates(fits$own, "N")[columns]))
  expect_equal(logged$status, c("ok", "boundary"))
  logged <- model_average(table, ~ log(N))
  expect_equal(unlist(logged[2, columns]), log(unlist(average[2, columns])), tolerance = 1e-4)
})
