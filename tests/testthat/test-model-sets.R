dipper_set <- function(...) {
  fit_all(fit_cjs, dippers(), phi = list(yearly = ~time, constant = ~1), ...)
}

test_that("names label the models, which their formulas still find", {
  models <- dipper_set(p = list(~1, by_sex = ~sex))
  expect_named(models, paste0(
    c("phi(yearly)", "phi(constant)"), ", ", rep(c("p ~ 1", "p(by_sex)"), each = 2)
  ))
  expect_setequal(compare_models(models)$model, names(models))
  expect_identical(models[["phi ~ 1, p ~ sex"]], models[[4]])
  expect_identical(models$`phi ~ 1, p ~ sex`, models[[4]])
  expect_identical(models[3:4][["phi ~ 1, p ~ sex"]], models[[4]])
  expect_named(models["phi ~ time, p ~ 1"], names(models)[1])
  expect_named(fit_all(fit_cjs, capsid, phi = list(~1, ~Time)), c("phi ~ 1", "phi ~ Time"))
  expect_named(
    fit_all(fit_cjs, capsid, list(a = phi ~ 1, a = phi ~ Time)), c("phi(a)", "phi(a) #1")
  )
})

test_that("the best model need not be the first, and the print says how to get it", {
  models <- dipper_set()
  # Lebreton et al. (1992).
  expect_near(-2 * logLik(best_model(models))[[1]], 666.84, 0.005)
  expect_identical(best_model(models), models[[2]])
  expect_equal(best_model(set_c_hat(models, 2))$c_hat, 2)
  expect_output(print(models), "best_model()", fixed = TRUE)
})

test_that("a term's weight is the sum over the models that have it, however it is spelt", {
  data <- dippers()
  fits <- list(
    fit_cjs(data), fit_cjs(data, phi ~ sex * Time), fit_cjs(data, phi ~ Time * sex, p ~ sex),
    fit_cjs(data, phi ~ Time + (1 | time))
  )
  scores <- vapply(fits, function(fit) glance(fit)$AICc, 0)
  weights <- proportions(exp(-(scores - min(scores)) / 2))
  table <- term_weights(fits)
  having <- list(
    `phi Time` = 2:4, `phi sex` = 2:3, `phi Time:sex` = 2:3, `phi (1 | time)` = 4, `p sex` = 3
  )
  expect_setequal(paste(table$parameter, table$term), names(having))
  having <- unname(having[paste(table$parameter, table$term)])
  expect_equal(table$weight, vapply(having, function(i) sum(weights[i]), 0))
  expect_equal(table$models, lengths(having))
  expect_output(print(compare_models(fits)), sprintf("p: sex +%.3f +1", weights[3]))
  expect_equal(nrow(term_weights(fits[[1]])), 0)
})
