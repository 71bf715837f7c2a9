for (path in list.files(test_path("stored"), "rds$", full.names = TRUE)) {
  stored <- readRDS(path)

  test_that(paste("fits in", basename(path), "agree with fits made now"), {
    for (fit in stored$fits) {
      again <- update(fit)
      expect_equal(logLik(fit), logLik(again))
      expect_equal(estimates(fit), estimates(again), tolerance = 1e-5)
      expect_equal(gof(fit)$total, gof(again)$total, tolerance = 1e-5)
      expect_output(print(summary(fit)), "AIC")
      expect_length(simulate(fit, seed = 1), 1)
    }
  })

  test_that(paste("the data in", basename(path), "open whole"), {
    written <- read_captures(sub("rds$", "inp", path))
    expect_equal(written[names(stored$captures)], stored$captures, ignore_attr = TRUE)
    expect_equal(logLik(fit_cjs(stored$m_array))[[1]], logLik(fit_cjs(stored$captures))[[1]])
  })
}
