test_that("a covariate that sorts sparse data gives a second peak, and the higher is found", {
  data <- random_study(37, 100, 6, p = 0.2)
  plain <- plain_deviance(data)
  deviance <- function(b) plain(b[1] + b[2] * data$w, b[3] + b[4] * data$w)
  lesser <- plain_minimum(deviance, c(1, 0, -1, 0))
  higher <- plain_minimum(deviance, c(10, -15, -2, 0))
  expect_gt(lesser, higher + 0.1)
  fit <- fit_cjs(data, phi ~ w, p ~ w)
  expect_near(minus_two_log(fit), higher, 1e-4)
  expect_output(print(fit), "several peaks")
  start <- optim(c(1, 0, -1, 0), deviance)$par
  kept <- fit_cjs(data, phi ~ w, p ~ w, start = start, control = list(more_starts = 0))
  expect_near(minus_two_log(kept), lesser, 1e-4)
})

test_that("small and sparse fits converge, and are seldom worse than a plain search", {
  skip_on_cran()
  gaps <- vapply(1:12, function(seed) {
    k <- 4 + seed %% 3
    data <- random_study(seed, 30 + 5 * seed, k, phi = 0.5 + seed / 25, p = 0.15 + seed / 20)
    plain <- plain_deviance(data)
    timed <- function(b) rep(b, each = nrow(data))
    deviance <- function(b) plain(timed(b[2:k]) + b[1] * data$w, timed(b[-(1:k)]))
    fit <- fit_cjs(data, phi ~ w + time, p ~ time)
    expect_true(glance(fit)$converged)
    minus_two_log(fit) - plain_minimum(deviance, numeric(2 * k - 1))
  }, 0)
  expect_lt(max(gaps[-12]), 1e-6)
  # The last has a narrow peak, on which `w` singles out a few animals. The plain search falls on it
  # and ours does not, but says that there are several.
  last <- fit_cjs(random_study(12, 90, 4, phi = 0.98, p = 0.75), phi ~ w + time, p ~ time)
  expect_true(gaps[12] < 1e-6 || any(grepl("several peaks", capture.output(print(last)))))
})

test_that("a covariate with no effect leaves a weak ridge, which is followed to its peak", {
  data <- random_study(5, 4000, 8, phi = 0.9)
  fit <- fit_cjs(data, phi ~ w + time, p ~ time, control = list(max_iterations = 40))
  expect_true(glance(fit)$converged)
  for (last in c(0.3, 0.5, 0.95)) {
    expect_gt(logLik(fit), logLik(update(fit, fixed = list(p[time == 8] ~ last))) - 1e-6)
  }
})

test_that("each of many groups gets its binomial estimate, on a boundary or not", {
  survivors <- rep(0:5, 50)
  data <- data.frame(
    ch = rep(c("11", "10"), each = 300), freq = c(survivors, 5 - survivors), g = factor(1:300)
  )
  fit <- fit_cjs(data, phi ~ g, fixed = list(p = 1))
  table <- estimates(fit, "phi")
  share <- survivors / 5
  inside <- share > 0 & share < 1
  expect_near(table$estimate, share, 1e-7)
  expect_equal(table$status, ifelse(inside, "ok", "boundary"))
  expect_near(table$se[inside], sqrt(share * (1 - share) / 5)[inside], 1e-7)
  expect_equal(glance(fit)$npar, 300)
})

test_that("a value comes back from a start far out at the wrong end", {
  data <- data.frame(ch = c("11", "10"), freq = c(3, 17))
  for (start in c(-34, 34)) {
    fit <- fit_cjs(data, fixed = list(p = 1), start = start, control = list(more_starts = 0))
    expect_near(value_of(fit, "phi"), 0.15, 1e-7)
  }
  # At 60 a logit is 1 to the last digit, and its derivative is no guide to the way back.
  data <- random_study(1, 200, 5)
  plain <- plain_deviance(data)
  fit <- fit_cjs(data, start = c(60, 0), control = list(more_starts = 0))
  expect_near(minus_two_log(fit), plain_minimum(function(b) plain(b[1], b[2]), c(0, 0)), 1e-6)
})

test_that("a product that is best at 0 leaves both its factors unknown, and counts once", {
  data <- data.frame(ch = c("11", "10", "10"), freq = c(5, 5, 9), g = c("a", "a", "b"))
  fit <- fit_cjs(data, phi ~ g, p ~ g)
  expect_equal(estimates(fit)$status, rep("confounded", 4))
  expect_equal(glance(fit)$npar, 2)
})

test_that("a fit is the same on any number of threads and after any seed", {
  skip_on_cran()
  data <- random_study(6, 3000, 12)
  sparse <- random_study(7, 50, 7)
  everything <- function(threads, seed) {
    withr::local_options(recapture.threads = threads)
    withr::local_seed(seed)
    before <- .Random.seed
    fits <- list(
      fit_cjs(data, phi ~ w + time, p ~ time), fit_js(data, phi ~ w),
      fit_cjs(random_study(8, 1500, 60), phi ~ age, p ~ time), fit_cjs(sparse, phi ~ age + time)
    )
    expect_identical(.Random.seed, before)
    c(lapply(fits, `[`, c("working", "covariance", "peaks")), estimates(fits[[2]], "abundance"))
  }
  alone <- everything(1, 1)
  expect_identical(everything(2, 2), alone)
  expect_identical(everything(3, 3), alone)
})

test_that("further starts are made only in doubt, and only as many as are allowed", {
  starts <- function(...) length(fit_cjs(...)$peaks)
  sparse <- random_study(7, 50, 7)
  expect_equal(starts(random_study(1, 2000, 7)), 1)
  expect_equal(starts(sparse, phi ~ age + time, control = list(more_starts = 0)), 1)
  expect_equal(starts(sparse, phi ~ age + time, control = list(starts = 2, more_starts = 3)), 5)
  expect_error(
    fit_cjs(sparse, control = list(more_starts = -1)), "more_starts",
    class = "recapture_error_argument"
  )
})

test_that("a model that is worse than one nested in it starts again from that one", {
  data <- random_study(37, 100, 6, p = 0.2)
  once <- list(more_starts = 0)
  nested <- fit_cjs(data, phi ~ w, p ~ w)
  fit_larger <- function(i, start) {
    fit_cjs(data, phi ~ w, p ~ w + I(w > 0), start = start, control = once)
  }
  larger <- fit_larger(2, c(1, 0, -1, 0, 0))
  other <- fit_cjs(data, phi ~ time, p ~ Time, control = once)
  expect_lt(logLik(larger), logLik(nested))
  restarted <- restarted_from_nested(lapply(list(nested, larger, other), current_fit), fit_larger)
  expect_gt(logLik(restarted[[2]]), logLik(nested) - 1e-6)
  expect_identical(restarted[[3]], current_fit(other))
})

test_that("a nested model's estimates are carried over exactly, and no other's", {
  data <- cbind(random_study(9, 200, 5), g = c("a", "b"))
  large <- fit_js(data, phi ~ poly(w, 2) + time, p ~ g * time, b ~ time)
  small <- fit_js(data, phi ~ w + Time, p ~ g, b ~ Time)
  start_from <- function(nested) same_estimates(current_fit(large), current_fit(nested), new.env())
  start <- start_from(small)
  there <- suppressWarnings(update(large, start = start, control = list(max_iterations = 0)))
  expect_equal(logLik(there)[[1]], logLik(small)[[1]])
  expect_null(start_from(update(small, phi ~ g)))
  expect_null(start_from(update(small, phi ~ I(w^3))))
})

test_that("slow work shows its progress, and quick work does not", {
  expect_silent(fit_cjs(capsid))
  withr::local_options(cli.progress_show_after = 0, cli.dynamic = FALSE)
  fit <- suppressMessages(fit_cjs(capsid))
  shown <- function(code) paste(capture_messages(code), collapse = "")
  expect_match(shown(confint(fit, method = "profile")), "Profiling: \\d limits")
  expect_match(shown(run_jobs(list(1, 2), identical, NULL)), "Fitting: 1 of 2")
})

test_that("a search on clusters never ends below the start that it was given", {
  data <- random_study(1, 3000, 2, phi = 1, p = 1)
  # Only the lightest animal dies, which no cluster's mean can show.
  data$ch[which.min(data$w)] <- "10"
  threshold <- mean(sort(data$w)[1:2])
  steep <- 40 / (threshold - min(data$w))
  fit <- fit_cjs(data, phi ~ w, fixed = list(p = 1), start = steep * c(-threshold, 1))
  expect_near(minus_two_log(fit), 0, 1e-6)
})
