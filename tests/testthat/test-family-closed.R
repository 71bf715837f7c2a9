closed_study <- function(seed, n = 60, k = 5, p = 0.3) {
  random_sessions(seed, n, rep(1, k), p, stay = 1)
}

# From RMark's workshop notes and MARK's output, or from a plain likelihood that reproduces those.
test_that("the rabbits have MARK's likelihoods, criteria and sizes", {
  rabbits <- rmark_object("edwards.eberhardt")
  check <- function(formula, likelihood, figures, size, ...) {
    fit <- fit_closed(rabbits, formula, likelihood = likelihood, ...)
    expect_near(c(minus_two_log(fit), fit$npar, glance(fit)$AICc), figures, 1e-4)
    expect_equal(nobs(fit), 1368)
    if (!is.null(size)) expect_equal(unname(as_in_mark(fit, "N")), size, tolerance = 2e-5)
    fit
  }
  m0 <- check(p ~ 1, "full", c(375.5941, 2, 379.6029), c(96.2588, 6.8786, 86.603, 114.707))
  expect_near(c(coef(m0), sqrt(diag(vcov(m0)))), c(-2.416076, 3.008588, 0.1171742, 0.3395371), 1e-5)
  mb <- check(
    p ~ caught_before, "full", c(375.5322, 3, 381.5498), c(93.8919, 10.8161, 81.992, 129.423)
  )
  expect_near(c(qlogis(value_of(mb, "p")), coef(mb)[3]), c(-2.352694, -2.429084, 2.884345), 1e-5)
  check(p ~ Time * caught_before, "full", c(354.0074, 5, 364.0515), NULL)
  check(p ~ time, "full", c(316.0330, 19, 354.5968), c(95.0781, 6.6134, 85.858, 112.922))
  mh <- check(
    p ~ mixture, "full", c(361.6155, 4, 369.6449), c(135.4770, 36.6027, 95.586, 256.611),
    mixtures = 2
  )
  expect_near(
    value_of(mh, c("p", "pi"), interval = "wald")[-3], c(0.0360236, 0.1795148, 0.1547609), 1e-6
  )
  check(p ~ 1, "conditional", c(883.4004, 1, 885.4033), c(97.1593, 6.9679, 87.282, 115.685))
  check(p ~ time, "conditional", c(823.8853, 18, 860.3924), c(95.9719, 6.7024, 86.528, 113.887))
  check(
    p ~ caught_before, "conditional", c(883.3974, 2, 887.4062), c(96.5959, 12.1668, 83.048, 136.187)
  )
  check(
    p ~ mixture, "conditional", c(868.6790, 3, 874.6965), c(142.3325, 43.2471, 96.659, 288.981),
    mixtures = 2
  )
})

test_that("the simulated study in MARK's book has its criteria", {
  data <- captures_in(rmark_file("simple_closed1.inp"))
  fits <- lapply(c(p ~ 1, p ~ caught_before, p ~ time), function(formula) {
    glance(fit_closed(data, formula, likelihood = "full"))
  })
  expect_near(vapply(fits, `[[`, 0, "AICc"), c(-494.4003, -501.8661, -528.6779), 1e-4)
  expect_equal(vapply(fits, `[[`, 0, "npar"), c(2, 3, 7))
})

test_that("the deer mice have VGAM's likelihood and MARK's sizes", {
  skip_if_not(nzchar(system.file(package = "VGAM")), "VGAM is not installed")
  mice <- get(utils::data("deermice", package = "VGAM", envir = environment()))
  mice <- data.frame(ch = do.call(paste0, mice[paste0("y", 1:6)]), mice[c("sex", "weight")])
  fit <- fit_closed(mice, p ~ caught_before + sex + weight)
  total <- estimates(fit, "N", by = character(), interval = "wald")
  expect_near(c(minus_two_log(fit), total$estimate), c(288.57954, 46.06588), 1e-4)
  expect_near(total$se, 6.625, 1e-3)
  full <- function(formula) fit_closed(mice, formula, likelihood = "full")
  expect_near(
    vapply(
      c(p ~ 1, p ~ time, p ~ caught_before, p ~ time + caught_before),
      function(x) minus_two_log(full(x)), 0
    ),
    c(109.50685, 99.674959, 97.987475, 93.854766), 1e-5
  )
  expect_near(as_in_mark(full(p ~ caught_before), "N"), c(40.8295, 3.0855, 38.499, 54.038), 1e-3)
  floor <- estimates(full(p ~ 1), "N")
  expect_equal(
    as.list(floor[c("estimate", "lower", "status")]),
    list(estimate = 38, lower = 38, status = "boundary")
  )
})

test_that("two occasions give Lincoln and Petersen's estimate, with its variance", {
  size <- estimates(fit_closed(counted("10" = 30, "01" = 20, "11" = 10), p ~ time), "N")
  expect_equal(c(size$estimate, size$se^2), c(40 * 30 / 10, 40 * 30 * 30 * 20 / 10^3))
})

test_that("two removals give Seber and Le Cren's, however they are written", {
  fits <- list(
    fit_closed(counted("10" = -79, "01" = -28)),
    fit_closed(counted("10" = 79, "01" = 28), p ~ caught_before),
    fit_closed(counted("10" = 79, "01" = 28), fixed = list(p[caught_before] ~ 0))
  )
  for (fit in fits) {
    size <- estimates(fit, "N")
    expect_equal(
      c(size$estimate, size$se), c(79^2 / 51, 79 * 28 * sqrt(107) / 51^2), tolerance = 1e-6
    )
  }
  rising <- estimates(fit_closed(counted("100" = -10, "010" = -12, "001" = -14)), "N")
  expect_equal(c(rising$estimate, rising$upper), c(Inf, Inf))
  expect_gt(rising$lower, 36)
})

test_that("exact expected counts give the true values back", {
  effort <- c(1, 3, 2, 2.5, 1.5)
  truths <- list(
    list(p ~ time + caught_before, function(j, before, class) plogis(-j / 4 + 0.7 * before), 1),
    list(p ~ effort, function(j, before, class) plogis(-2 + effort / 2), 1),
    list(
      p ~ mixture + caught_before, function(j, before, class) plogis(2 * class - 3.5 - before / 2),
      c(0.6, 0.4)
    )
  )
  for (truth in truths) {
    caught <- 1 - plain_session(numeric(5), truth[[2]], truth[[3]])
    data <- expected_sessions(
      rep(1, 5), function(...) 500 * caught, function(...) diag(1), function(...) truth[[2]],
      truth[[3]]
    )
    fit <- fit_closed(
      data, truth[[1]], occasion_data = data.frame(effort), mixtures = length(truth[[3]])
    )
    expect_sound(fit)
    expect_near(value_of(fit, "N", interval = "wald"), 500, 1e-3)
    # The full likelihood's estimate falls short by a few animals, of however many.
    data$freq <- data$freq * 1e4
    expect_equal(
      value_of(update(fit, data = data, likelihood = "full"), "N", interval = "wald"), 5e6,
      tolerance = 1e-4
    )
  }
})

test_that("covariates, losses and dots have the plain likelihood, size and variance", {
  skip_on_cran()
  data <- closed_study(1)
  data$freq <- rep_len(c(1, 1, -1, 2), nrow(data))
  substr(data$ch[data$sex == "m" & substr(data$ch, 2, 2) == "0"][1:5], 2, 2) <- "."
  fit <- fit_closed(data, p ~ w + sex + caught_before)
  y <- codes_of(data$ch)
  capture <- function(b, i) {
    function(j, before, class) {
      plogis(b[1] + b[2] * data$w[i] + b[3] * (data$sex[i] == "m") + b[4] * before)
    }
  }
  deviance <- function(b) {
    -2 * sum(abs(data$freq) * log(vapply(seq_along(y), function(i) {
      plain_robust(
        y[[i]], rep(1, 5), function(...) diag(1), function(...) capture(b, i),
        lost = data$freq[i] < 0
      )
    }, 0)))
  }
  b <- unname(coef(fit))
  expect_equal(minus_two_log(fit), deviance(b))
  caught <- function(b) {
    vapply(seq_along(y), function(i) 1 - plain_session(0 * y[[i]], capture(b, i)), 0)
  }
  for (sexes in list("f", "m", c("f", "m"))) {
    count <- abs(data$freq) * data$sex %in% sexes
    slope <- apply(
      diag(1e-5, 4), 1,
      function(step) sum(count / caught(b + step) - count / caught(b - step)) / 2e-5
    )
    variance <- sum(count * (1 - caught(b)) / caught(b)^2) + 2 * slope %*% solve(
      optimHess(b, deviance), slope
    )
    table <- estimates(fit, "N", by = if (length(sexes) == 2) character())
    row <- match(sexes[1], table$sex %||% "f")
    expect_equal(
      c(table$estimate[row], table$se[row]^2), c(sum(count / caught(b)), variance), tolerance = 1e-4
    )
    expect_gte(table$lower[row], sum(count))
  }
})

test_that("the full likelihood adds its groups, and its interval is the plain profile's", {
  data <- closed_study(2, 40, 4, 0.2)
  profile <- function(size, ch) {
    caught <- sum(nchar(gsub("0", "", ch)))
    p <- caught / (4 * size)
    orders <- lgamma(size + 1) - lgamma(size - length(ch) + 1)
    -2 * (orders + caught * log(p) + (4 * size - caught) * log(1 - p))
  }
  peaks <- lapply(
    split(data$ch, data$sex), function(ch) optimize(profile, length(ch) + c(0, 500), ch, tol = 1e-9)
  )
  fit <- fit_closed(data, p ~ sex, likelihood = "full")
  expect_equal(minus_two_log(fit), peaks$f$objective + peaks$m$objective)
  table <- estimates(fit, "N", interval = "profile")
  expect_equal(table$estimate, c(peaks$f$minimum, peaks$m$minimum), tolerance = 1e-5)
  expect_near(profile(table$upper[1], data$ch[data$sex == "f"]) - peaks$f$objective, 3.8415, 2e-3)

  pooled <- fit_closed(data, likelihood = "full")
  expect_error(compare_models(fit, pooled), "different groups")
  expect_error(compare_models(pooled, fit_closed(data)), "different things")
  expect_equal(anova(update(pooled, groups = "sex"), fit)$npar, c(3, 4))
  expect_equal(sum(value_of(pooled, "N", by = "sex")), value_of(pooled, "N"))
  expect_error(fit_closed(data, p ~ w, likelihood = "full"), "cannot use `w`")
})

test_that("a size that time and behaviour hide is confounded, and the summary says why", {
  for (seed in 1:6) {
    for (likelihood in c("conditional", "full")) {
      fit <- fit_closed(
        closed_study(seed, 40, 2 + seed %% 4), p ~ time * caught_before, likelihood = likelihood
      )
      expect_equal(estimates(fit, "N")$status, "confounded")
    }
  }
  expect_match(summary(fit, interval = "wald")$notes, "N is not identified", all = FALSE)
})

test_that("a closed model refuses what it cannot fit, and says what can", {
  data <- closed_study(3)
  expect_error(
    fit_closed(counted("100" = 5, "010" = 4)), "no recapture.*negative",
    class = "recapture_error_data"
  )
  expect_error(fit_closed(data, times = c(1, 1, 2, 2, 2)), "2 sessions.*fit_robust")
  expect_error(fit_closed(data, c ~ 1), "caught_before")
  expect_error(fit_closed(data, p ~ age), "does not apply")
  expect_error(fit_closed(data, p ~ caught_before + caught_last), "not both")
  expect_error(fit_closed(transform(data, injected = sex == "f")), "`injected`")
  expect_error(fit_closed(capsid), "needs histories")
})

test_that("the other families go on reading columns named as the new variables are", {
  data <- closed_study(4)
  named <- transform(data, occasion = w, caught_before = sex)
  expect_equal(
    unname(coef(fit_cjs(named, p ~ occasion + caught_before))),
    unname(coef(fit_cjs(data, p ~ w + sex)))
  )
  expect_error(fit_closed(named, p ~ caught_before), "Rename the column")
})
