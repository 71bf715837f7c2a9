all_estimates <- function(fit, ...) {
  sizes <- if (current_fit(fit)$layout$unmarked) c("N", "abundance")
  estimates(fit, union(names(formula(fit)), sizes), ...)
}

for (name in names(sparse_families)) {
  family <- sparse_families[[name]]

  test_that(paste("sparse studies give the same facts however they are fitted:", name), {
    skip_on_cran()
    for (seed in 1:4) {
      fit_with <- sparse_fitter(family, seed)
      nested <- NULL
      for (model in family$models) {
        fit <- fit_with(model)
        expect_gte(fit$npar, nested$npar %||% 0)
        expect_gte(fit$log_likelihood, (nested$log_likelihood %||% -Inf) - 1e-6)
        nested <- fit
        table <- all_estimates(fit, interval = "wald")
        ok <- table[table$status == "ok", ]
        expect_true(all(ok$estimate > 1e-6 & ok$estimate < 1e5 & ok$upper - ok$lower > 1e-4))

        others <- list(fit_with(model, control = list(tolerance = 1e-4)))
        # Ages are in the unit of time too.
        if (name != "breeding") {
          others[2:3] <- lapply(
            c(1 / 52, 365), function(x) fit_with(model, times = family$design[[2]] * x)
          )
        }
        for (other in others) {
          expect_equal(logLik(other), logLik(fit), tolerance = 1e-7)
          expect_equal(all_estimates(other, interval = "wald")$status, table$status)
        }
      }
    }
  })

  test_that(paste("every estimable row has an interval, which grows with c-hat:", name), {
    fit <- sparse_fitter(family, 5)(family$models[[2]])
    narrow <- all_estimates(fit)
    wide <- all_estimates(fit, c_hat = 2.5)
    rows <- narrow$status %in% c("ok", "boundary")
    expect_equal(wide$interval, narrow$interval)
    with(narrow[rows, ], expect_true(all(lower <= estimate & estimate <= upper & lower < upper)))
    expect_true(all((wide$lower <= narrow$lower + 1e-6 & wide$upper >= narrow$upper - 1e-6)[rows]))
    expect_false(any(
      with(narrow, lower < 0.01 & upper > 0.99 & upper <= 1 & interval == "wald")[rows]
    ))
  })
}

test_that("latent classes count no fewer parameters than one class", {
  for (seed in 1:5) {
    data <- random_study(seed, 50, 6)
    mixed <- suppressWarnings(fit_cjs(data, p ~ mixture, mixtures = 2))
    expect_equal(c(fit_cjs(data)$npar, mixed$npar), c(2, 4))
  }
})

test_that("Wald's interval of a size never narrows as its error grows", {
  se <- 10^seq(-2, 4, by = 0.05)
  for (excess in c(1e-6, 0.5, 50)) {
    limits <- wald_limits(rep(10 + excess, length(se)), se, "log", 0.95, 10)
    expect_true(all(diff(limits$upper) > 0 & diff(limits$lower) <= 0))
  }
})
