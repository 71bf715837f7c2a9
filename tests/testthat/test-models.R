dipper_models <- function() {
  fit_all(fit_cjs, dippers(), phi = list(~1, ~time, ~sex), p = list(~1, ~time))
}

test_that("fit_all() fits every combination", {
  table <- compare_models(dipper_models())
  expect_equal(nrow(table), 6)
  published <- c(
    "phi ~ 1, p ~ 1" = 670.866, "phi ~ time, p ~ 1" = 673.998, "phi ~ 1, p ~ time" = 678.748,
    "phi ~ time, p ~ time" = 679.588
  )
  expect_near(table$AICc[match(names(published), table$model)], published, 1e-3)
})

test_that("one failure does not lose the others", {
  expect_warning(
    models <- fit_all(fit_cjs, capsid, phi = list(~nonsense, ~time), p ~ Time, times = 2 * 1:13),
    "1 model failed.*nonsense",
    class = "recapture_warning_failed"
  )
  expect_equal(glance(models[[1]]), glance(fit_cjs(capsid, phi ~ time, p ~ Time, times = 2 * 1:13)))
  expect_named(attr(models, "failures"), "phi ~ nonsense, p ~ Time")
})

test_that("QAICc and likelihood-ratio tests follow their formulas", {
  simple <- fit_cjs(dippers())
  larger <- fit_cjs(dippers(), phi ~ time)
  table <- compare_models(a = simple, b = larger, c_hat = 2)
  expect_near(table$QAICc, c(666.8377 / 2 + 4 + 12 / 423, 659.7301 / 2 + 14 + 112 / 418), 1e-3)
  expect_near(
    anova(larger, simple)$p_value[2], pchisq(666.8377 - 659.7301, 5, lower.tail = FALSE), 1e-4
  )
  expect_equal(anova(simple, larger, c_hat = 2)$statistic, anova(simple, larger)$statistic / 2)
})

test_that("fits that are not comparable are refused", {
  dipper <- dippers()
  fit <- fit_cjs(dipper)
  expect_error(
    compare_models(fit, fit_cjs(dipper[-1, ])), "different data",
    class = "recapture_error_comparison"
  )
  expect_error(
    compare_models(fit, fit_js(dipper)), "different things",
    class = "recapture_error_comparison"
  )
  expect_error(
    compare_models(fit_js(dipper), fit_js(dipper, likelihood = "full")),
    class = "recapture_error_comparison"
  )
  expect_equal(compare_models(fit, fit_cjs(m_array(dipper)))$weight, c(0.5, 0.5))
})

test_that("averages have unconditional errors and leave out what is confounded", {
  dipper <- dippers()
  fits <- list(
    fit_cjs(dipper, phi ~ time), fit_cjs(dipper, phi ~ time, p ~ time), fit_cjs(dipper, phi ~ sex)
  )
  weight <- prop.table(exp(-vapply(fits, function(fit) glance(fit)$AICc, 0) / 2))
  average <- model_average(fits, "phi")
  expect_equal(nrow(average), 12)
  parts <- do.call(rbind, lapply(fits, function(fit) estimates(fit, "phi")[1, c("estimate", "se")]))
  row <- average[average$time == 1 & average$sex == "male", ]
  expect_equal(row$estimate, sum(weight * parts$estimate))
  expect_equal(row$se^2, sum(weight * (parts$se^2 + (parts$estimate - row$estimate)^2)))
  last <- average[average$time == 6 & average$sex == "male", ]
  expect_equal(last$weight, sum(weight[-2]))
  expect_equal(
    last$estimate, weighted.mean(c(value_of(fits[[1]], "phi")[6], parts$estimate[3]), weight[-2])
  )
  expect_equal(model_average(fits[2], "phi")$status[6], "confounded")
})

test_that("averages match occasion covariates by time, and cover abundance and predictions", {
  dipper <- dippers()
  floods <- data.frame(time = 1:7, flood = 1:7 %in% 2:3)
  average <- model_average(
    list(fit_cjs(dipper, phi ~ flood, occasion_data = floods), fit_cjs(dipper, phi ~ time)), "phi"
  )
  expect_equal(sort(average$time[average$flood]), 2:3)
  expect_equal(nrow(average), 6)

  fits <- list(fit_js(dipper), fit_js(dipper, p ~ sex))
  weight <- prop.table(exp(-vapply(fits, function(fit) glance(fit)$AICc - 1800, 0) / 2))
  totals <- vapply(fits, value_of, numeric(7), what = "abundance", by = character())
  expect_equal(model_average(fits, "abundance")$estimate, drop(totals %*% weight))

  models <- fit_all(fit_cjs, weighed_animals(), phi = list(~1, ~weight))
  table <- compare_models(models)
  each <- vapply(models[table$model], function(fit) {
    predict(fit, data.frame(weight = 70), "phi")$estimate
  }, 0)
  expect_equal(
    model_average(table, "phi", data.frame(weight = c(70, 30)))$estimate[1],
    sum(each * table$weight)
  )
})

test_that("a c-hat widens every interval", {
  fit <- fit_js(dippers(), phi ~ sex)
  wide <- set_c_hat(fit, 4)
  expect_equal(vcov(wide), 4 * vcov(fit))
  expect_equal(estimates(wide, "N")$se, 2 * estimates(fit, "N")$se)
  expect_equal(derive(wide, ~ phi * p)$se, 2 * derive(fit, ~ phi * p)$se)
  expect_equal(predict(wide, data.frame(sex = "male"))$se, 2 * estimates(fit, "phi")$se[1])
  expect_equal(model_average(compare_models(fit, c_hat = 4), "p")$se, 2 * estimates(fit, "p")$se)
  expect_equal(
    confint(wide, "p", pchisq(1, 1), "profile")[1, ],
    confint(fit, "p", pchisq(4, 1), "profile")[1, ],
    tolerance = 1e-5, ignore_attr = TRUE
  )
})

test_that("fit_all() takes formulas for f, which R would match to `fitter`", {
  wanted <- c("f ~ 1", "f ~ Time")
  expect_named(fit_all(fit_burnham, shelduck, f = list(~1, ~Time)), wanted)
  expect_named(fit_all(data = shelduck, f = list(~1, ~Time), fit_burnham), wanted)
  expect_named(fit_all(fitter = fit_burnham, shelduck, f = list(~1, ~Time)), wanted)
})
