# The engine's evaluator against R's own arithmetic, and differences of it.

test_that("a formula has the same estimate, error and profile by the engine as by R", {
  skip_on_cran()
  fit <- fit_cjs(random_study(2, 120, 5, 0.7, 0.5), phi ~ time)
  codes <- alist(
    prod(x)^0.25, sum(x, 2, x[1]), mean(log(x)), cumprod(x), diff(cumsum(rev(x))),
    max(x[1], x[2] + 1) / min(x[1], 0.1),
    qlogis(x[1]) - stats::qlogis(x[2]), plogis(x[1] / x[2]), pmin(x[-1], 0.99) * pmax(x[1], 0.2),
    weighted.mean(x, 1:4), c(1, x[1]^x[2], -abs(sqrt(x[3]) - 1)), log(x[1], 2) + log10(x[2]),
    expm1(x[1]) * log1p(x[2]) / length(x) + sin(x[3])
  )
  values <- estimates(fit, "phi", interval = "wald")$estimate
  for (code in codes) {
    own <- as.function(c(formals(identity), code))
    rows <- list(x = call("(", quote(phi)))
    direct <- eval(call("~", do.call(substitute, list(code, rows))))
    before <- session$formulas
    table <- estimates(fit, direct, interval = "profile", scale = "identity")
    expect_identical(session$formulas, before)
    slopes <- matrix(ncol = 4, vapply(1:4, function(i) {
      (own(values + 1e-6 * (1:4 == i)) - own(values - 1e-6 * (1:4 == i))) / 2e-6
    }, own(values)))
    expect_equal(table$estimate, own(values))
    expect_near(table$se, sqrt(diag(slopes %*% vcov(fit, "phi") %*% t(slopes))), 1e-7)
    by_r <- estimates(fit, ~ own(phi), interval = "profile", scale = "identity")
    columns <- c("se", "lower", "upper")
    expect_equal(by_r[columns], table[columns], tolerance = 1e-4)
  }
})

test_that("a limit that a kink stops is said to be short, and the other is right", {
  data <- random_study(2, 120, 5, 0.7, 0.5)
  fit <- fit_cjs(data, phi ~ time)
  own <- function(x) max(x)
  for (formula in c(~ max(phi), ~ own(phi))) {
    expect_warning(
      table <- estimates(fit, formula, interval = "profile"), "1 profile limit did not converge"
    )
    expect_near(table$upper, max(estimates(fit, "phi", interval = "profile")$upper), 1e-5)
  }
})

test_that("a function that the user has redefined, or an unusual argument, keeps its meaning", {
  skip_on_cran()
  fit <- fit_cjs(random_study(2, 120, 5, 0.7, 0.5), phi ~ time)
  sqrt <- function(x) x / 2
  expect_equal(estimates(fit, ~ sqrt(phi))$se, estimates(fit, "phi")$se / 2)
  expect_equal(
    estimates(fit, ~ sum(phi, na.rm = TRUE))[c("estimate", "se")],
    estimates(fit, ~ sum(phi))[c("estimate", "se")]
  )
  expect_equal(
    estimates(fit, ~ mean(phi, trim = 0.25))$estimate, median(estimates(fit, "phi")$estimate)
  )
})

test_that("each kind of quantity is recorded with the value and derivatives of its table", {
  js <- fit_js(histories(open_study(3, 200, 5, p = 0.4)), b ~ time, likelihood = "full")
  daily <- fit_cjs(random_study(1, 80, 5), phi ~ w, times = c(0, 30, 50, 90, 130))
  session <- rep(1:3, each = 3)
  sessions <- fit_robust(random_sessions(3, 60, session, 0.4), times = session, likelihood = "full")
  cases <- list(
    list(js, "b"), list(js, "N"), list(js, "births"), list(js, "growth"), list(daily, "phi"),
    list(sessions, "abundance")
  )
  for (case in cases) {
    fit <- with_intervals(current_fit(case[[1]]), 0.95, NULL, "wald")
    quantity <- named_quantity(fit, case[[2]])
    at <- values_function(quantity, fit)
    expect_near(at(fit$working), quantity$value, 1e-8)
    along <- sin(seq_along(fit$working))
    slope <- (at(fit$working + 1e-6 * along) - at(fit$working - 1e-6 * along)) / 2e-6
    expect_near(slope / quantity$value, drop(quantity$jacobian %*% along) / quantity$value, 1e-7)
  }
})

test_that("a lifespan is endless where survival is 1, and has the binomial lower limit", {
  data <- data.frame(ch = c("11", "11", "10"), freq = c(20, 15, 5), sex = c("f", "m", "m"))
  fit <- fit_cjs(data, phi ~ sex, fixed = list(p = 1))
  own <- function(x) -1 / log(x)
  for (formula in c(~ -1 / log(phi), ~ own(phi))) {
    row <- estimates(fit, formula)[1, ]
    expect_equal(c(row$estimate, row$upper), c(Inf, Inf))
    expect_near(row$lower, 40 / qchisq(0.95, 1), 1e-3)
  }
  expect_equal(estimates(fit, ~ log(phi[sex == "m"]) / log(phi[sex == "f"]))$estimate, Inf)
})

test_that("a user's function may refuse values beyond their range, and one with steps warns", {
  fit <- fit_cjs(data.frame(ch = c("11", "10"), freq = c(9, 1)), fixed = list(p = 1))
  checked <- function(x) if (all(x <= 1)) x^2 else stop("no probability")
  expect_equal(
    estimates(fit, ~ checked(phi), interval = "profile")$upper,
    estimates(fit, "phi", interval = "profile")$upper^2,
    tolerance = 1e-5
  )
  expect_warning(estimates(fit, ~ round(100 * phi)), "only by steps")
})
