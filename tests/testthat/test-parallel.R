test_that("one seed gives one result on one process and on several", {
  skip_if_not_installed("future.apply")
  skip_if(is.null(packageDescription("recapture")$Built), "the package is not installed")
  fit <- fit_burnham(shelduck, S ~ time)
  everything <- function() {
    withr::with_seed(7, list(
      bootstrap(fit, 6)$replicates, gof(fit, "bootstrap", n = 4)$replicates,
      lapply(fit_all(fit_cjs, capsid, phi = list(~1, ~Time, ~time), p = list(~1, ~time)), coef),
      evaluate_design(
        fit_cjs, 50, 1:4, list(phi = 0.7, p = 0.5),
        method = "simulation", n = 4
      )$estimates,
      runif(1)
    ))
  }
  alone <- everything()
  withr::defer(future::plan("sequential"))
  future::plan("multisession", workers = 2)
  expect_identical(everything(), alone)
  processes <- run_jobs(list(1, 2), function(job, shared) Sys.getpid(), NULL)
  expect_false(Sys.getpid() %in% processes)
  future::plan("cluster", workers = c("localhost", "localhost"))
  expect_identical(everything(), alone)
})

test_that("progress is reported through progressr", {
  skip_if_not_installed("progressr")
  steps <- 0
  progressr::with_progress(
    withCallingHandlers(
      bootstrap(fit_cjs(capsid), 3),
      progression = function(p) steps <<- steps + (p$type == "update")
    ),
    handlers = progressr::handler_void(), enable = TRUE
  )
  expect_equal(steps, 3)
})

test_that("a design for Burnham's model is fitted with the emigration that was stated", {
  truth <- list(S = 0.75, p = 0.4, r = 0.2, F = 0.8)
  result <- evaluate_design(fit_burnham, 150, 1:7, truth)$estimates
  expect_equal(
    result$estimate, unlist(truth[result$parameter], use.names = FALSE),
    tolerance = 1e-6
  )
  expect_setequal(result$parameter, names(truth))
})
