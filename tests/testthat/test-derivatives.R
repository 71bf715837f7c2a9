unfitted <- function(fitter, ...) {
  suppressWarnings(fitter(..., control = list(max_iterations = 0, starts = 1)))
}

test_that("the Hessian is the gradient's derivative in every kind of design", {
  data <- random_study(1, 60, 5)
  data$g <- c("a", "b", "c")
  data[paste0("size", 1:5)] <- withr::with_seed(2, matrix(rnorm(300), 60))
  data$freq <- rep(c(1, 2, -1, 1), 15)
  times <- c(1, 1.5, 3, 4, 6.5)
  for (link in c("logit", "cloglog", "sin", "log", "identity")) {
    expect_exact_gradient(unfitted(fit_cjs, data, phi ~ time, p ~ g, link = link, times = times))
  }
  fits <- list(
    unfitted(fit_cjs, data, phi ~ w * size + age, p ~ caught_last + offset(w), times = times),
    unfitted(fit_cjs, data, phi ~ age + time, p ~ g + Time, fixed = list(p[time == 3] ~ 0.5)),
    unfitted(fit_cjs, data, phi ~ w, p ~ mixture + time, pi ~ w, mixtures = 3),
    unfitted(fit_js, data, phi ~ w, p ~ mixture, b ~ time + w, mixtures = 2),
    unfitted(fit_js, data, phi ~ g, b ~ Time, N ~ g, likelihood = "full"),
    unfitted(fit_js, data, growth ~ w, times = times),
    unfitted(fit_js, data, recruitment ~ time, phi ~ w, times = times),
    unfitted(fit_js, data, seniority ~ g)
  )
  for (fit in fits) expect_exact_gradient(fit)
})

test_that("a long study has the right likelihood and Hessian, even if nothing can die", {
  data <- random_study(3, 40, 300, phi = 0.9)
  data$ch[1] <- paste0("1", strrep("0", 298), "1")
  deviance <- plain_deviance(data)
  for (formula in c(phi ~ Time, phi ~ w)) {
    fit <- fit_cjs(data, formula)
    x <- if (identical(formula[[3]], quote(w))) data$w else rep(1:299, each = 40)
    b <- coef(fit)
    expect_equal(minus_two_log(fit), deviance(b[1] + b[2] * x, b[3]), tolerance = 1e-10)
    expect_exact_gradient(fit)
  }
  # Each animal is caught at every later occasion or never, so p is a share of those occasions.
  first <- rep(1:10, 2)
  ch <- paste0(strrep("0", first - 1), 1, strrep(rep(0:1, each = 10), 1500 - first))
  immortal <- fit_cjs(data.frame(ch), fixed = list(phi = 1))
  chances <- sum(1500 - first)
  expect_equal(logLik(immortal)[[1]], chances * log(0.5))
  expect_equal(vcov(immortal)[[1]], 4 / chances)
})

test_that("a search that begins on clusters ends on the real animals", {
  data <- random_study(4, 3000, 6, phi = plogis(1 + qnorm(ppoints(3000))), p = 0.5)
  data$v <- exp(qnorm(ppoints(3000)))
  fit <- fit_cjs(data, phi ~ log(v) + w, p ~ v)
  plain <- plain_deviance(data)
  deviance <- function(b) plain(b[1] + b[2] * log(data$v) + b[3] * data$w, b[4] + b[5] * data$v)
  expect_near(minus_two_log(fit), plain_minimum(deviance, c(1, 1, 0, 0, 0)), 1e-5)
  information <- optimHess(coef(fit), deviance, control = list(ndeps = rep(1e-4, 5))) / 2
  expect_equal(vcov(fit), solve(information), tolerance = 1e-4)
})
