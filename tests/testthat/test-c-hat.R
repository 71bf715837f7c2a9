withr::local_preserve_seed(.local_envir = teardown_env())

test_that("c-hat sees animals that come in pairs, with a covariate or in a long study", {
  skip_on_cran()
  c_hats <- vapply(1:12, function(seed) {
    single <- random_study(seed, 200, 6, 0.8, 0.3)
    paired <- transform(single, ch = ch[1:100])
    c(
      gof(fit_cjs(single, phi ~ w), "fletcher")$total$c_hat,
      gof(fit_cjs(paired, phi ~ w), "fletcher")$total$c_hat,
      gof(fit_cjs(paired, phi ~ I(w > 0)), "fletcher")$total$c_hat
    )
  }, numeric(3))
  expect_near(rowMeans(c_hats), c(1, 2, 2), 0.25)

  long <- transform(random_study(1, 50, 15, 0.8, 0.25), freq = 2)
  test <- withr::with_seed(1, gof(fit_cjs(long), "bootstrap", n = 30))
  expect_near(test$total$c_hat, 2, 0.2)
})

test_that("Fletcher's c-hat sees pairs in a population with entry and a covariate", {
  c_hats <- vapply(1:10, function(seed) {
    y <- open_study(seed, 150, 6, p = 0.4)
    vapply(list(y, rbind(y, y)), function(y) {
      gof(fit_js(histories(y, w = rnorm(nrow(y))), p ~ w), "fletcher")$total$c_hat
    }, 0)
  }, numeric(2))
  expect_near(rowMeans(c_hats), 1:2, 0.25)
})

test_that("a measurement that is cut into classes does not make a group of each animal", {
  data <- random_study(1, 200, 6)
  tests <- gof(fit_cjs(data, phi ~ I(w > 0)))
  expect_equal(tests$total, gof(fit_cjs(data, phi ~ time, p ~ time))$total)
  expect_match(tests$notes, "ignore individual covariates", all = FALSE)
})

test_that("the signed tests say how many sides they have", {
  test <- gof(fit_cjs(dippers()))
  expect_equal(test$signed$sides, 1:2)
  expect_equal(
    test$signed$p_value, test$signed$sides * pnorm(-c(1, sign(test$signed$z[2])) * test$signed$z)
  )
  expect_output(print(test), "transience: z = .*one-sided.*dependence: z = .*two-sided")
})
