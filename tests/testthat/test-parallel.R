test_that("one seed gives one result on one process and on several", {
  skip_on_cran()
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

test_that("the user's constants, helpers and attached packages reach the workers", {
  skip_on_cran()
  skip_if_not_installed("future.apply")
  skip_if_not_installed("callr")
  skip_if(is.null(packageDescription("recapture")$Built), "the package is not installed")
  # In a session of its own, so that they are truly global.
  results <- callr::r(function() {
    evalq(envir = globalenv(), {
      library(recapture)
      library(splines)
      cutoff <- 6
      rate <- 0.3
      late <- function(x, from = cutoff) x > from
      settings <- list(least = 2, helper = function(x) do.call("plain", list(x)))
      plain <- function(x) UseMethod("plain")
      assign("plain.default", function(x) x)
      power <- function(x, n) if (n == 0) 1 else x * power(x, n - 1)
      lapply(list("sequential", "multisession", "cluster"), function(plan) {
        workers <- if (plan == "cluster") c("localhost", "localhost") else 2
        if (plan == "sequential") future::plan(plan) else future::plan(plan, workers = workers)
        set.seed(1)
        models <- fit_all(
          fit_cjs, capsid,
          phi = list(~1, ~ late(Time), ~ ns(settings$helper(Time), settings$least)),
          p = list(~1, ~ I(power(Time / 9, 8))),
          fixed = list(p[time == 2] ~ rate)
        )
        what <- function(fit) power(coef(fit)[1], cutoff) + bs(1:5, df = 3)[2]
        list(
          lapply(models, coef), bootstrap(models[[5]], 3, what = what)$replicates,
          evaluate_design(
            fit_cjs, 40, 4:9, list(phi ~ 0.6 + 0.2 * late(Time), p ~ rate), list(phi ~ late(Time)),
            null = list(phi ~ 1), method = "simulation", n = 3
          )[c("estimates", "power", "failures")]
        )
      })
    })
  })
  expect_length(results[[1]][[1]], 6)
  expect_identical(results[[2]], results[[1]])
  expect_identical(results[[3]], results[[1]])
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
