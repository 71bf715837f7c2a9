test_that("too many coefficients are refused, however they add up", {
  long <- random_study(1, 1200, 1100)
  limit <- "recapture_error_limit"
  expect_error(fit_cjs(long, phi ~ time, p ~ time), "2198 coefficients", class = limit)
  expect_error(fit_cjs(long, phi ~ age, p ~ time), "at least 2198 coefficients", class = limit)
  wide <- cbind(random_study(1, 6000, 3), a = factor(1:1500), b = factor(1:6000 %% 1499))
  expect_error(fit_cjs(wide, phi ~ a + b), "coefficients", class = limit)
})

test_that("work that needs more memory than there is gets an error that names it", {
  skip_on_cran()
  limit <- "recapture_error_limit"
  expect_error(check_memory(1e16, "This"), "This would need about .* GB", class = limit)
  expect_no_error(check_memory(1.1e8, "This"))
  expect_error(within_memory("That", numeric(1e15)), "That needs more memory", class = limit)
  expect_error(within_memory("That", stop("Something else")), "Something else")
})

test_that("the residuals of a very long study are plotted from its histories", {
  fit <- fit_cjs(random_study(1, 300, 800))
  counts <- fitted(fit)
  deviances <- poisson()$dev.resids(counts$observed, counts$expected, 1)
  expect_equal(
    ggplot2::layer_data(plot(fit, type = "residuals"), 2)$y,
    sign(counts$observed - counts$expected) * sqrt(deviances)
  )
})
