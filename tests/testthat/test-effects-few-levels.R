# With so many animals that each level's logit is known, the model is R's linear one of those.
measured <- function(logits, ..., animals = 1e6) {
  lived <- round(animals * plogis(logits))
  data.frame(
    ch = rep(c("10", "11"), each = length(logits)), freq = c(lived, animals - lived),
    site = seq_along(logits), ...
  )
}

test_that("a treatment beside six sites has the t interval of their logits", {
  logits <- qlogis(c(1000, 1190, 1350, 1250, 1420, 1560) / 2000)
  treated <- rep(c("no", "yes"), each = 3)
  fit <- fit_fate(measured(logits, treated), S ~ treated + (1 | site))
  plain <- lm(logits ~ treated)
  expect_near(confint(fit), confint(plain), 1e-3)
  expect_near(tidy(fit)$df, c(4, 4), 0.01)
  expect_near(tidy(fit)$p.value, coef(summary(plain))[, 4], 1e-3)
  medians <- predict(fit, effects = "median")
  means <- predict(plain, data.frame(treated = c("no", "yes")), interval = "confidence")
  expect_near(qlogis(cbind(medians$lower, medians$upper)), means[, 2:3], 1e-3)
  skip_if_not_installed("emmeans")
  contrast <- summary(pairs(emmeans::emmeans(fit, ~treated, parameter = "S")))
  expect_near(contrast$p.value, coef(summary(plain))[2, 4], 1e-3)
})

test_that("a factor of the sites has their analysis of variance", {
  logits <- c(0.1, 0.5, 0.2, 0.9, 0.6, 1.1, 0.4, 0.8, 0.3)
  habitat <- rep(c("a", "b", "c"), each = 3)
  fit <- fit_fate(measured(logits, habitat), S ~ habitat + (1 | site))
  tests <- summary(fit, interval = "wald")$tests
  expect_near(tests$p_value, anova(lm(logits ~ habitat))[1, 5], 1e-3)
})

test_that("anodev() is the analysis of deviance of three plain fits", {
  years <- data.frame(time = 1:9, rain = c(3, 1, 4, 1, 5, 9, 2, 6, NA))
  lived <- c(31, 22, 38, 29, 33, 44, 20, 41)
  history <- function(t, fate) paste0(strrep("00", t - 1), fate, strrep("00", 8 - t))
  data <- data.frame(ch = c(history(1:8, "10"), history(1:8, "11")), freq = c(lived, 50 - lived))
  rain <- years$rain[1:8]
  plain <- glm(cbind(lived, 50 - lived) ~ rain, binomial)
  explained <- plain$null.deviance - plain$deviance
  ratio <- explained / (plain$deviance / 6)
  for (formula in c(S ~ rain, S ~ rain + (1 | time))) {
    table <- anodev(fit_fate(data, formula, occasion_data = years))
    expect_near(
      unlist(table[c("Deviance", "Resid. Df", "R2", "F", "Pr(>F)")]),
      c(explained, 6, explained / plain$null.deviance, ratio, 1 - pf(ratio, 1, 6)), 1e-5
    )
  }
  # Another term's interaction must not make replicates of the sexes.
  others <- c(25, 30, 35, 21, 40, 39, 28, 33)
  both <- rbind(cbind(data, sex = "f"), transform(data, freq = c(others, 50 - others), sex = "m"))
  fit <- fit_fate(both, S ~ sex * rain + Time, occasion_data = years)
  cells <- data.frame(y = c(lived, others), sex = rep(c("f", "m"), each = 8), rain, time = 1:8)
  plain <- glm(cbind(y, 50 - y) ~ sex * rain + time, binomial, cells)
  left <- anova(plain, update(plain, ~ . + factor(time)))[2, c("Df", "Deviance")]
  expect_near(unlist(anodev(fit)["S:Time", c("Resid. Df", "Resid. Dev")]), unlist(left), 1e-5)
  expect_error(anodev(fit_fate(data)), "changes only with time", class = "recapture_error_argument")
})
