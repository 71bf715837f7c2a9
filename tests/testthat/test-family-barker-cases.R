test_that("recoveries give Brownie's closed form, in his and Seber's parameters", {
  data <- read_captures(rmark_file("brownadt.inp"))
  counts <- as.matrix(m_array(data))
  released <- counts[, "released"]
  recoveries <- counts[, grep("reported", colnames(counts))]
  rows <- rowSums(recoveries)
  columns <- colSums(recoveries)
  totals <- cumsum(rows) - c(0, cumsum(columns)[-9])
  survival <- (rows / released * (totals - columns) / totals)[-9] / (rows / released)[-1]
  brownie <- fit_recovery(data, S ~ time, f ~ time)
  expect_near(value_of(brownie, "f"), rows / released * columns / totals, 1e-6)
  expect_near(value_of(brownie, "S"), survival, 1e-6)
  expect_equal(glance(brownie)$npar, 17)
  seber <- fit_recovery(data, S ~ time, r ~ time)
  expect_near(known(seber, "S"), survival, 1e-6)
  expect_equal(glance(seber), glance(brownie), tolerance = 1e-8)
  expect_equal(gof(brownie)$total$df > 20, TRUE)
})

test_that("young, adults, a first-year effect and extra years of recovery come back", {
  marked_as <- function(age) {
    values <- list(
      S = function(t, ch) if (age == 0 && t == marked_at(ch, 2)) 0.4 else 0.7,
      r = function(t, ch) if (t == marked_at(ch, 2)) 0.3 else 0.2
    )
    cbind(expected_barker(6, values, cohorts = 1:4), age_at_marking = age)
  }
  fit <- fit_recovery(rbind(marked_as(0), marked_as(1)), S ~ age, r ~ newly_marked, max_age = 1)
  expect_near(estimates(fit)$estimate, c(0.4, 0.7, 0.2, 0.3), 1e-6)
  expect_sound(fit)
  expect_lt(gof(fit)$total$statistic, 1e-4)
})

test_that("the likelihood ratio tells instant resighting from the general kind", {
  for (late in c(0.4, 0.15)) {
    data <- expected_barker(4, list(S = 0.7, R = 0.4, Rprime = late))
    for (formula in c(R ~ 1, f ~ 1)) {
      instant <- fit_resight(data, formula, resighting = "instant")
      test <- anova(instant, fit_resight(data, formula))
      expect_equal(test$df[2], 1)
      expect_equal(test$statistic[2] < 1e-5, late == 0.4)
      if (late == 0.4) {
        expect_near(c(value_of(instant, "S"), value_of(instant, "theta")), c(0.7, 0.6), 1e-6)
      }
    }
  }
})

test_that("instant resighting works beside recaptures and recoveries", {
  data <- expected_barker(4, list(S = 0.7, p = 0.3, r = 0.1, R = 0.4, Rprime = 0.3 / 0.9))
  for (formula in c(R ~ 1, f ~ 1)) {
    fit <- fit_barker(data, formula, resighting = "instant")
    expect_near(vapply(c("f", "r", "Rprime"), value_of, 0, fit = fit), c(0.4, 0.1, 1 / 3), 1e-6)
    expect_sound(fit)
  }
})
