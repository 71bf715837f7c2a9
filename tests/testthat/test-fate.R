test_that("the black ducks give MARK's values", {
  ducks <- rmark_object("Blackduck")
  # Cooch and White, chapter 17.
  models <- list(S ~ 1, S ~ BirdAge, S ~ Wing_Len, S ~ time)
  fits <- lapply(models, fit_fate, data = ducks)
  figures <- do.call(rbind, lapply(fits, glance))
  expect_near(-2 * figures$logLik, c(134.1440, 134.1088, 134.1435, 123.6950), 1e-4)
  expect_near(figures$AICc, c(136.1581, 138.1515, 138.1862, 140.2186), 1e-4)
  expect_equal(figures$npar, c(1, 2, 2, 8))
  expect_equal(figures$n_eff, rep(284, 4))
  expect_equal(estimates(fits[[4]], "S")$status, rep(c("ok", "boundary"), c(7, 1)))
  expect_equal(logLik(fit_fate(captures_in(rmark_file("blackduck.txt")))), logLik(fits[[1]]))
})

test_that("S ~ time is the Kaplan-Meier estimate, with Greenwood's errors", {
  skip_if_not_installed("survival")
  for (seed in 1:4) {
    animals <- tracked(seed, n = c(15, 60)[seed %% 2 + 1])
    # Times that are no whole numbers make intervals of their own.
    if (seed > 2) animals$exit <- animals$exit - withr::with_seed(1, runif(nrow(animals), 0, 0.9))
    own <- survival::survfit(survival::Surv(entry, exit, fate) ~ 1, animals)
    fit <- fate_fit(animals, S ~ time)
    curve <- survival_over(fit, to = own$time, interval = "wald")
    expect_near(curve$estimate, own$surv, 1e-7)
    inside <- curve$status == "ok"
    expect_equal(inside, own$surv > 0 & own$surv < 1)
    expect_near(curve$se[inside], (own$std.err * own$surv)[inside], 1e-6)
    logit <- survival::survfit(survival::Surv(entry, exit, fate) ~ 1, animals, conf.type = "logit")
    expect_near(curve$lower[inside], logit$lower[inside], 1e-6)
  }
})

test_that("a model with covariates is a logistic regression", {
  animals <- tracked(1, 120)
  rows <- transform(at_risk(animals), since = time - entry, rain = sin(time))
  own <- glm(lived ~ sex + weight + since + rain, binomial, rows, epsilon = 1e-13)
  fit <- fate_fit(
    animals, S ~ sex + weight + Tag_age + rain,
    occasion_data = data.frame(time = 0:11, rain = sin(0:11))
  )
  expect_near(coef(fit), coef(own), 1e-6)
  expect_near(vcov(fit), vcov(own), 1e-6)
  expect_equal(c(minus_two_log(fit), glance(fit)$n_eff), c(deviance(own), nrow(rows)))
  expect_exact_gradient(fit)
  table <- fitted(fit)
  expect_equal(table$expected, as.vector(tapply(1 - fitted(own), rows[c("time", "sex")], sum)))
  expect_equal(table$observed, as.vector(tapply(!rows$lived, rows[c("time", "sex")], sum)))
  expect_equal(
    residuals(fit)$residual,
    with(table, (observed - expected) / sqrt(expected * (1 - expected / at_risk)))
  )
})

test_that("survival is per unit of time over unequal intervals", {
  ducks <- data.frame(
    ch = c("101010", "101011", "101100", "110000", "001010"), freq = c(9, 4, 3, 1, 5)
  )
  lengths <- c(1, 2, 4)
  lived <- c(16, 18, 14)
  died <- c(1, 3, 4)
  deviance <- function(s) -2 * sum(lived * lengths * log(s) + died * log(1 - s^lengths))
  best <- optimize(deviance, c(0.5, 1), tol = 1e-10)
  fit <- fit_fate(ducks, times = c(0, 1, 3, 7))
  expect_near(c(value_of(fit, "S"), minus_two_log(fit)), c(best$minimum, best$objective), 1e-6)
  by_time <- fit_fate(ducks, S ~ time, times = c(0, 1, 3, 7))
  expect_near(value_of(by_time, "S")^lengths, lived / (lived + died), 1e-7)
  # Without its end, the last interval is as long as the one before.
  expect_equal(current_fit(fit_fate(ducks, times = c(0, 1, 3)))$study$lengths, c(1, 2, 2))
})

test_that("an animal is not at risk in a gap, however the gap is written", {
  pairs <- data.frame(ch = c("10001011", "10101010", "11000000", "00101100"), freq = c(2, 5, 1, 1))
  rows <- data.frame(
    id = c("a", "b", "c", "d", "a"), entry = c(1, 1, 1, 2, 3), exit = c(2, 5, 2, 4, 5),
    fate = c(0, 0, 1, 1, 1), freq = c(2, 5, 1, 1, 2)
  )
  expect_equal(captures_from(rows)$ch, pairs$ch)
  fit <- fit_fate(pairs, S ~ time)
  expect_near(value_of(fit, "S"), c(7 / 8, 1, 7 / 8, 5 / 7), 1e-7)
  expect_equal(glance(fit)$n_eff, 29)
  expect_equal(fitted(fit)$at_risk, c(8, 6, 8, 7))
  expect_equal(
    logLik(fit_fate(transform(pairs, ch = sub("^1000", "10..", ch)), S ~ time)), logLik(fit)
  )
  # Nor does it need a covariate there.
  weights <- data.frame(
    w1 = c(1, 2, 3, NA), w2 = c(NA, 4, NA, 1), w3 = c(2, 1, NA, 5), w4 = c(3, 4, NA, NA)
  )
  own <- glm(
    lived ~ w, binomial,
    data.frame(w = c(1, 2, 3, 2, 4, 1, 4, 3, 1, 5), lived = c(1, 1, 0, 1, 1, 1, 1, 0, 1, 0)),
    weights = rep(pairs$freq, c(3, 4, 1, 2))
  )
  expect_near(coef(fit_fate(cbind(pairs, weights), S ~ w)), coef(own), 1e-5)
})

test_that("an interval in which nothing was at risk has no estimate, and no span crosses it", {
  animals <- data.frame(
    entry = c(0, 0, 0, 5, 5, 5), exit = c(1, 2, 2, 6, 7, 7), fate = c(1, 0, 0, 1, 1, 0)
  )
  fit <- fate_fit(animals, S ~ time)
  expect_equal(estimates(fit, "S")$time, c(0, 1, 5, 6))
  expect_equal(fit$npar, 4)
  spans <- survival_over(fit, from = c(0, 0, 5), to = c(2, 7, 7))
  expect_equal(spans$status, c("ok", "confounded", "ok"))
  expect_near(spans$estimate[-2], c(2 / 3, 1 / 3), 1e-7)
  expect_near(survival_over(fate_fit(animals))$estimate, 0.7^7, 1e-7)
  rain <- data.frame(time = c(0, 1, 5, 6), rain = c(1, 3, 2, 5))
  expect_equal(fate_fit(animals, S ~ rain, occasion_data = rain)$npar, 2)
})

test_that("a study with no death, or no survivor, is on a boundary", {
  none <- fate_fit(data.frame(entry = 0, exit = c(4, 6), fate = 0))
  table <- estimates(none, "S")
  expect_equal(table$status, "boundary")
  expect_near(table$lower, exp(-qchisq(0.95, 1) / 20), 1e-4)
  expect_near(survival_over(none, 5)$lower, table$lower^5, 1e-4)
  all <- fit_fate(data.frame(ch = "11", freq = 4))
  expect_near(
    unlist(estimates(all, "S")[c("estimate", "upper")]), c(0, 1 - exp(-qchisq(0.95, 1) / 8)), 1e-4
  )
})

test_that("competing causes give the Aalen-Johansen estimate, and leave S alone", {
  skip_if_not_installed("survival")
  animals <- tracked(2, 150)
  state <- factor(ifelse(animals$fate == 1, animals$cause, "alive"))
  own <- survival::survfit(survival::Surv(entry, exit, state) ~ 1, animals, id = seq_along(state))
  fit <- fate_fit(animals, S ~ time, cause ~ time)
  table <- survival_over(fit, to = own$time, what = "mortality", interval = "wald")
  expect_near(table$estimate, as.vector(own$pstate[, -1]), 1e-6)
  expect_near(value_of(fit, "S"), value_of(fate_fit(animals, S ~ time), "S"), 1e-6)

  # A death of unknown cause counts toward S alone.
  animals$cause[which(animals$fate == 1)[1:5]] <- c(NA, "", "unknown", "?", "Unknown")
  known <- table(animals$cause[animals$cause %in% c("fox", "gun", "road")])
  fit <- fate_fit(animals, S ~ sex, cause ~ 1)
  shares <- estimates(fit, "cause")
  expect_near(shares$estimate, as.vector(proportions(known)), 1e-7)
  expect_near(shares$se, sqrt(shares$estimate * (1 - shares$estimate) / sum(known)), 1e-7)
  plain <- fate_fit(animals, S ~ sex)
  expect_equal(minus_two_log(fit), minus_two_log(plain) - 2 * sum(known * log(proportions(known))))
  expect_match(summary(fit)$notes, "5 of an unknown cause", all = FALSE)
  expect_match(summary(plain)$notes, "cause ~ 1", all = FALSE)
  expect_error(compare_models(fit, plain), "different things", class = "recapture_error_comparison")

  # With constant rates, a cause's mortality is its share of all, and the delta method is plain.
  fit <- fate_fit(animals, cause ~ 1)
  s <- estimates(fit, "S")
  table <- survival_over(fit, 10, what = "mortality")
  expect_near(table$estimate, (1 - s$estimate^10) * shares$estimate, 1e-7)
  expect_near(
    table$se^2,
    (10 * s$estimate^9 * s$se * shares$estimate)^2 + ((1 - s$estimate^10) * shares$se)^2,
    1e-8
  )
})

test_that("a cause's share may change within the days in which a death fell", {
  nests <- visited(3)
  nests$cause <- ifelse(nests$found + seq_len(80) %% 20 > 25, "flood", "crow")
  nests$cause[1:10] <- NA
  fit <- nest_fit(nests, S ~ Age, cause ~ Time)
  deviance <- function(beta) {
    -2 * sum(vapply(seq_len(80), function(i) {
      with(nests[i, ], {
        days <- found:(last_check - 1)
        s <- plogis(beta[1] + beta[2] * (age + days - found))
        share <- if (is.na(cause)) {
          1
        } else {
          plogis((beta[3] + beta[4] * days) * (2 * (cause == "flood") - 1))
        }
        ends <- cumprod(c(1, s))[seq_along(s)] * (1 - s) * share
        log(if (fate == 1) sum(ends[days >= last_alive]) else prod(s))
      })
    }, 0))
  }
  expect_equal(minus_two_log(fit), deviance(coef(fit)))
  expect_gt(optim(coef(fit), deviance, method = "BFGS")$value, minus_two_log(fit) - 1e-7)
  expect_exact_gradient(fit)
})

test_that("random effects are those of a logistic mixed model", {
  skip_on_cran()
  animals <- tracked(3, 150, hazard = 0.1)
  animals$site <- cut(animals$weight, quantile(animals$weight, 0:8 / 8), FALSE, TRUE)
  rows <- at_risk(animals)
  fit <- fate_fit(animals, S ~ (1 | site))
  sigma <- value_of(fit, "sigma", interval = "wald")
  expect_gt(sigma, 0.1)
  centre <- coef(fit)[[1]]
  own <- plain_laplace(function(u) {
    sum(dbinom(rows$lived, 1, plogis(centre + sigma * u[rows$site]), log = TRUE))
  }, 8)
  expect_near(minus_two_log(fit), own$value, 1e-3)
  expect_equal(
    survival_over(fit, 6, interval = "wald")$estimate, value_of(fit, "S", interval = "wald")^6
  )
  expect_equal(survival_over(fit, 6, effects = "median")$estimate, plogis(centre)^6)

  frail <- fate_fit(animals, S ~ (1 | animal), fixed = list(sigma = 1))
  centre <- coef(frail)[[1]]
  chance <- function(lived, died) {
    normal_mean(function(z) plogis(centre + z)^lived * plogis(-centre - z)^died)
  }
  lived <- with(animals, exit - entry - fate)
  expect_near(minus_two_log(frail), -2 * sum(log(mapply(chance, lived, animals$fate))), 1e-3)
  hazards <- with(rows, mapply(chance, time - entry, 1) / mapply(chance, time - entry, 0))
  expect_near(fitted(frail)$expected, as.vector(tapply(hazards, rows$time, sum)), 1e-3)
})

test_that("histories and models that cannot be are refused", {
  refused <- function(ch, pattern, ...) {
    expect_error(
      fit_fate(data.frame(ch = c("101010", ch), ...)), pattern, class = "recapture_error"
    )
  }
  refused("111000", "Row 2.*after its death")
  refused("100100", "Row 2.*not at risk")
  refused("101200", "Row 2.*unknown code \"2\"")
  refused("101.00", "Row 2.*no check follows")
  refused("000000", "Row 2.*no capture")
  refused("101000", "Row 2: `freq` is negative", freq = c(1, -1))
  animals <- tracked(1)
  expect_error(fate_fit(animals, S ~ cause), "only of the dead")
  expect_error(fate_fit(animals, p ~ 1), "never missed")
  expect_error(fate_fit(animals[1:5], cause ~ 1), "no causes")
  expect_error(fate_fit(transform(animals, cause = "fox"), cause ~ 1), "from 2 to 20 causes")
  expect_error(fate_fit(animals, causes = c("fox", "gun")), "Row.*\"road\" is not in `causes`")
  expect_error(fit_cjs(captures_from(animals)), "fit_fate", class = "recapture_error_coding")
  expect_error(m_array(captures_from(animals)), class = "recapture_error")
  expect_error(fit_fate(capsid), "needs histories")
})
