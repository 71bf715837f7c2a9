withr::local_preserve_seed(.local_envir = teardown_env())
cutoff <- qchisq(0.95, 1)
limits_of <- function(table) unlist(table[c("lower", "upper")], use.names = FALSE)

test_that("well-known estimates keep Wald's interval, and the table says which are profiled", {
  dipper <- dippers()
  expect_equal(estimates(fit_cjs(dipper)), estimates(fit_cjs(dipper), interval = "wald"))
  fit <- fit_cjs(dipper, phi ~ sex * time, p ~ sex * time)
  table <- estimates(fit, "p")
  expect_equal(unique(table$interval[table$status == "boundary"]), "profile")
  expect_equal(is.na(table$interval), table$status == "confounded")
  expect_equal(unname(confint(fit, "p")), cbind(table$lower, table$upper))
  expect_equal(tidy(fit, "estimates", conf.int = TRUE)$interval, estimates(fit)$interval)
  expect_true(all(is.na(estimates(fit, "p", interval = "wald")$lower[table$status == "boundary"])))
  expect_error(estimates(fit, interval = "best"), "auto", class = "recapture_error_argument")
})

test_that("a binomial's limits are those of its likelihood ratio", {
  for (dead in c(0, 1, 3)) {
    data <- data.frame(ch = c("11", "10"), freq = c(30 - dead, dead))
    table <- estimates(fit_cjs(data, fixed = list(p = 1)), "phi")
    fall <- function(phi) 2 * diff(dbinom(dead, 30, c(1 - phi, dead / 30), log = TRUE))
    expect_near(fall(table$lower), cutoff, 1e-4)
    if (dead == 0) expect_equal(table$upper, 1) else expect_near(fall(table$upper), cutoff, 1e-4)
  }
})

test_that("Wald's interval stays just where the deviance at its limits is near the cutoff", {
  cases <- expand.grid(alive = c(2, 5, 10, 14, 17, 19), times = c(1, 3, 25))
  for (i in seq_len(nrow(cases))) {
    counts <- c(cases$alive[i], 20 - cases$alive[i]) * cases$times[i]
    fit <- fit_cjs(data.frame(ch = c("11", "10"), freq = counts), fixed = list(p = 1))
    wald <- plogis(log(counts[1] / counts[2]) + c(-1, 1) * sqrt(cutoff * sum(1 / counts)))
    height <- function(phi) dbinom(counts[1], sum(counts), phi, log = TRUE)
    roots <- sqrt(2 * (height(counts[1] / sum(counts)) - height(wald)))
    method <- if (all(abs(roots - sqrt(cutoff)) < 0.2)) "wald" else "profile"
    expect_equal(estimates(fit, "phi")$interval, method)
    expect_equal(estimates(fit, "phi", level = 0.5, c_hat = 3)$interval, method)
  }
})

test_that("a row's interval is the same however it is asked for, and on any number of threads", {
  skip_on_cran()
  data <- random_study(3, 60, 6)
  for (formula in list(phi ~ time, phi ~ (1 | time))) {
    anew <- function(threads = 1) fit_cjs(data, formula, control = list(threads = threads))
    alone <- estimates(anew(), "phi")
    columns <- c("lower", "upper", "interval")
    expect_true("profile" %in% alone$interval)
    expect_identical(estimates(anew(2), "phi"), alone)
    expect_identical(estimates(anew(), c("p", "phi"))[-1, "upper"], alone$upper)
    expect_identical(summary(anew())$estimates$phi, alone)
    for (row in list(predict(anew(), data.frame(time = 3)), estimates(anew(), ~ phi[time == 3]))) {
      expect_equal(row[columns], alone[3, columns], ignore_attr = TRUE)
    }
  }
})

test_that("a profile is computed once for a fit, level and c-hat", {
  fit <- fit_cjs(random_study(3, 40, 6), phi ~ time)
  searched <- function() length(current_fit(fit)$memo$limits$key)
  table <- estimates(fit, "phi")
  once <- searched()
  expect_gt(once, 0)
  plot(fit, "phi")
  confint(fit, "phi")
  expect_equal(searched(), once)
  wider <- estimates(set_c_hat(fit, 2), "phi")
  expect_equal(searched(), 2 * once)
  expect_true(all(wider$lower < table$lower))
  expect_equal(estimates(unserialize(serialize(fit, NULL)), "phi"), table)
})

test_that("a difference of two values on a boundary has the limits of a plain likelihood", {
  data <- data.frame(ch = "11", freq = c(12, 30), sex = c("f", "m"))
  fit <- fit_cjs(data, phi ~ sex, fixed = list(p = 1))
  found <- estimates(fit, ~ phi[sex == "f"] - phi[sex == "m"])
  expect_near(limits_of(found), c(-1, 1) * -expm1(-cutoff / 2 / data$freq), 1e-5)
})

test_that("a poorly known N gets its profile", {
  data <- data.frame(
    ch = c(
      "0000001", "0000010", "0000011", "0000100", "0000110", "0001000", "0001010", "0100000",
      "0110000"
    ),
    freq = c(3, 4, 1, 8, 2, 7, 1, 3, 2)
  )
  fit <- fit_js(data, b ~ 1, likelihood = "full")
  expect_near(limits_of(estimates(fit, "N")), c(31, 167.6), 0.05)
  # MARK's lognormal interval.
  expect_near(estimates(fit, "N", interval = "wald")$upper, 207.7, 0.05)
})

test_that("limits of births and growth cost the cutoff in a plain likelihood", {
  y <- open_study(3, 300, 4, p = 0.25)
  fit <- fit_js(histories(y), likelihood = "full")
  shares <- function(x) c(1, rep(exp(x), 3)) / (1 + 3 * exp(x))
  deviance <- function(x, size) {
    inside <- isTRUE(size > nrow(y) && size < 1e6)
    if (inside) plain_open(y, plogis(x[1]), plogis(x[2]), shares(x[3]), size) else 1e6
  }
  least <- plain_minimum(function(x) deviance(x, exp(x[4])), c(1, -1, -1, 5.7))
  # The lower limit lies on a branch that forks from the one through the estimate.
  for (limit in limits_of(estimates(fit, "births", interval = "profile")[3, ])) {
    held <- function(x) deviance(x, limit / shares(x[3])[4])
    expect_near(plain_minimum(held, c(1, -1, -1.3)) - least, cutoff, 2e-3)
  }
  for (limit in limits_of(estimates(fit, "growth", interval = "profile")[1, ])) {
    held <- function(x) {
      phi <- plogis(x[1]) * min(limit, 1)
      deviance(c(qlogis(phi), x[2], log(limit - phi)), exp(x[3]))
    }
    expect_near(plain_minimum(held, c(1, -1, 5.7)) - least, cutoff, 2e-3)
  }
})

test_that("the conditional likelihood's profiles of sizes are near the full one's", {
  for (p in c(0.15, 0.7)) {
    data <- histories(open_study(4, p = p))
    sizes <- lapply(c("conditional", "full"), function(likelihood) {
      limits_of(estimates(
        fit_js(data, likelihood = likelihood), c("N", "abundance"), interval = "profile"
      ))
    })
    expect_near(sizes[[1]] / sizes[[2]], rep(1, 16), 0.05)
  }
})

test_that("any formula can be profiled, though its parts are confounded", {
  fit <- fit_cjs(dippers(), phi ~ time, p ~ time)
  product <- ~ phi[time == 6] * p[time == 7]
  table <- estimates(fit, product, interval = "profile")
  expect_equal(table, derive(fit, product, interval = "profile"))
  expect_equal(c(confint(fit, product, method = "profile")), limits_of(table))
  for (limit in limits_of(table)) {
    held <- update(fit, fixed = list(phi[time == 6] ~ limit, p[time == 7] ~ 1))
    expect_near(minus_two_log(held) - minus_two_log(fit), cutoff, 1e-4)
  }
  data <- random_study(5, 80, 5)
  fit <- fit_cjs(data)
  deviance <- plain_deviance(data)
  for (limit in limits_of(estimates(fit, ~ -1 / log(phi), interval = "profile"))) {
    held <- optimize(function(p) deviance(qlogis(exp(-1 / limit)), p), c(-5, 5))$objective
    expect_near(held - minus_two_log(fit), cutoff, 1e-3)
  }
})

test_that("profiles in a covariate with no effect reach the steep branches too", {
  skip_on_cran()
  for (seed in 1:6) {
    data <- random_study(seed, 25, 5, 0.7, 0.4)
    fit <- fit_cjs(data, phi ~ w)
    deviance <- plain_deviance(data)
    limits <- limits_of(predict(fit, data.frame(w = 1.5), interval = "profile"))
    for (limit in limits[limits > 1e-4 & limits < 1 - 1e-4]) {
      held <- function(x) deviance(qlogis(limit) + x[1] * (data$w - 1.5), x[2])
      least <- min(vapply(
        c(-10, -2, 0, 2, 10), function(slope) plain_minimum(held, c(slope, 0)), 0
      ))
      expect_near(least - minus_two_log(fit), cutoff, 0.01)
    }
  }
})

test_that("a formula of something poorly known is profiled, so a lifespan cannot be negative", {
  fit <- fit_cjs(random_study(5, 40, 5))
  lifespan <- estimates(fit, ~ -1 / log(phi), level = 0.99)
  expect_equal(lifespan$interval, "profile")
  expect_equal(
    limits_of(lifespan), 1 / abs(log(c(confint(fit, "phi", 0.99, "profile")))), tolerance = 1e-4
  )
})

test_that("a derived rate has the profile that it has as a parameter", {
  sets <- list(by_time("S", "p", "r", "R", "Rprime"), by_time("S", "p", "f", "theta"))
  fits <- lapply(sets, function(set) fit_barker(trout_of("female"), set))
  for (name in c("f", "theta")) {
    tables <- lapply(fits, function(fit) estimates(fit, name, interval = "profile")[1:3, ])
    expect_near(limits_of(tables[[1]]), limits_of(tables[[2]]), 1e-4)
  }
})

test_that("a fit that is too large is profiled only on request, and its tables say so", {
  fit <- fit_cjs(dippers(), p ~ time)
  usual <- estimates(fit, "p")
  affording <- function(afford, envir = parent.frame()) {
    ready <- with_intervals(current_fit(fit), 0.95, NULL, "auto", envir)
    ready$intervals$plan <- list(afford = afford, starts = 0, regular = TRUE)
    ready
  }
  expect_message(
    table <- named_table("p", affording("none")), "interval = \"profile\"",
    class = "recapture_message_unprofiled"
  )
  expect_equal(table, estimates(fit, "p", interval = "wald"))
  expect_true("profile" %in% usual$interval)
  withr::local_seed(1)
  large <- fit_cjs(random_study(1, 3000, 40), phi ~ time + w, p ~ time)
  expect_match(summary(large)$notes, "too large for profiles", all = FALSE)
  expect_message(estimates(large, "p"), class = "recapture_message_unprofiled")
})

test_that("a bootstrap's interval grows with c-hat as Wald's does", {
  skip_on_cran()
  fit <- fit_cjs(random_study(1, 300, 6, p = 0.4))
  widths <- vapply(c(1, 4, 9), function(c_hat) {
    table <- withr::with_seed(2, estimates(bootstrap(set_c_hat(fit, c_hat), 100, what = "phi")))
    diff(qlogis(limits_of(table)))
  }, 0)
  expect_equal(widths / widths[1], 1:3)
  expect_equal(widths[1], diff(qlogis(limits_of(estimates(fit, "phi")))), tolerance = 0.2)
  y <- open_study(1, 120, 5, p = 0.5)
  sizes <- withr::with_seed(1, bootstrap(set_c_hat(fit_js(histories(y)), 9), 20, what = "N"))
  expect_equal(estimates(sizes)$lower, nrow(y))
  sure <- fit_cjs(data.frame(ch = c("111", "110", "100"), freq = 9))
  for (type in c("parametric", "animal")) {
    table <- withr::with_seed(1, estimates(bootstrap(sure, 5, type), "p"))
    expect_equal(limits_of(table), limits_of(estimates(sure, "p")))
  }
})
