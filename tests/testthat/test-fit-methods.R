test_that("the standard methods agree with a binomial worked by hand", {
  fit <- fit_cjs(data.frame(ch = c("11", "10"), freq = c(30, 70)), fixed = list(p = 1))
  log_likelihood <- 30 * log(0.3) + 70 * log(0.7)
  expect_equal(coef(fit), c("phi:(Intercept)" = qlogis(0.3)), tolerance = 1e-7)
  expect_equal(vcov(fit)[[1]], 1 / 21, tolerance = 1e-6)
  expect_equal(
    c(AIC(fit), BIC(fit), nobs(fit)), c(2 - 2 * log_likelihood, log(100) - 2 * log_likelihood, 100)
  )
  expect_equal(glance(fit)$AICc, AIC(fit) + 4 / 98)
  expect_equal(estimates(fit, "phi")$se, sqrt(0.21 / 100), tolerance = 1e-6)
  expect_equal(
    tidy(fit, conf.int = TRUE)$conf.low, qlogis(0.3) - qnorm(0.975) / sqrt(21),
    tolerance = 1e-6
  )
  expect_equal(tidy(fit, "estimates")$estimate, c(0.3, 1), tolerance = 1e-7)
  expect_equal(
    derive(fit, list(life = ~ -1 / log(phi)))$se, sqrt(0.0021) / (0.3 * log(0.3)^2),
    tolerance = 1e-6
  )
})

test_that("update() changes formulas, arguments and data", {
  dipper <- dippers()
  fit <- fit_cjs(dipper, phi ~ sex, p ~ time)
  expect_equal(
    glance(update(fit, phi ~ . + Time)), glance(fit_cjs(dipper, phi ~ sex + Time, p ~ time))
  )
  expect_equal(
    glance(update(fit, data = dipper[1:200, ], p ~ 1)), glance(fit_cjs(dipper[1:200, ], phi ~ sex))
  )
  expect_equal(
    glance(update(fit_js(dipper, b ~ time), growth ~ 1)), glance(fit_js(dipper, growth ~ 1))
  )
})

test_that("requests for what a fit lacks are refused", {
  fit <- fit_cjs(capsid, phi ~ time)
  expect_error(estimates(fit, "Phi"), "Use `phi`", class = "recapture_error_argument")
  expect_error(derive(fit, ~ phi[time == 99]), "picks nothing", class = "recapture_error_formula")
  expect_error(derive(fit, ~ psi * 2), "psi", class = "recapture_error_argument")
  expect_error(estimates(1), "must be a model", class = "recapture_error_argument")
})

test_that("summaries fit the console and say what is confounded or on a boundary", {
  expect_snapshot(summary(fit_barker(trout_of("male"), by_time("S", "p", "f", "theta"))))
  expect_snapshot(gof(fit_burnham(shelduck, S ~ time)))
  large <- fit_barker(trout, lapply(paste(c("S", "p", "r", "R"), "~ sex * time + age"), as.formula))
  lines <- capture.output(summary(large))
  expect_lte(max(nchar(lines)), 80)
})

test_that("a saved fit is small, and works in a new session", {
  skip_on_cran()
  make <- function() {
    ballast <- runif(1e6)
    cutoff <- 50
    heavy <- function(x) pmax(x - cutoff, 0)
    fit_cjs(
      weighed_animals(), phi ~ heavy(weight) + splines::ns(weight, 2),
      fixed = list(p[time == 5] ~ cutoff / 100)
    )
  }
  fit <- make()
  path <- withr::local_tempfile(fileext = ".rds")
  saveRDS(fit, path, compress = FALSE)
  expect_lt(file.size(path), 3e5)
  use <- function(path) {
    library(recapture)
    fit <- readRDS(path)
    list(
      capture.output(summary(fit)), predict(fit, data.frame(weight = 61)),
      coef(update(fit, p ~ sex)),
      simulate(fit, seed = 1), confint(fit, 1, method = "profile"), gof(fit)$total, residuals(fit),
      class(plot(fit))
    )
  }
  skip_if(is.null(packageDescription("recapture")$Built), "the package is not installed")
  expect_equal(callr::r(use, list(path)), use(path))
  fit$format <- 99L
  expect_error(summary(fit), "later version", class = "recapture_error")
})
