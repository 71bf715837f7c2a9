test_that("a saved fit takes at most twice the size of its captures, however it has been used", {
  data <- as_captures(weighed_animals(5000, 10)[c("ch", "weight")])
  fit <- fit_cjs(data, phi ~ weight + time)
  size <- function(x, compress) {
    path <- withr::local_tempfile()
    saveRDS(x, path, compress = compress)
    file.size(path)
  }
  unused <- serialize(fit, NULL)
  summary(fit)
  expect_identical(serialize(fit, NULL), unused)
  for (compress in c(TRUE, FALSE)) expect_lt(size(fit, compress), 2 * size(data, compress))
  expect_lt(object.size(fit), 2 * object.size(data))
})

test_that("whatever gives a fit to the user gives it without tables", {
  fit <- fit_cjs(capsid)
  models <- fit_all(fit_cjs, capsid, phi = list(~1, ~Time))
  seen <- list()
  bootstrap(fit, 2, what = function(fit) length(seen <<- c(seen, list(fit))))
  ranked <- attr(set_c_hat(models, 2), "fits")
  for (x in c(list(fit, update(fit, p ~ Time), set_c_hat(fit, 2)), models, ranked, seen)) {
    expect_false(any(c("study", "layout", "designs", "model", "edges", "occupied") %in% names(x)))
  }
})

test_that("a fit is plain data to R's comparisons", {
  fit <- fit_cjs(capsid, phi ~ Time)
  expect_true(identical(fit, fit_cjs(capsid, phi ~ Time)))
  expect_true(identical(fit, reopened(fit)))
  expect_true(all.equal(fit, reopened(fit)))
})

test_that("tables are built once for a fit in memory, and go when it does", {
  skip_on_cran()
  builds <- 0
  suppressMessages(trace(
    "built_again", function() builds <<- builds + 1,
    print = FALSE, where = asNamespace("recapture")
  ))
  withr::defer(suppressMessages(untrace("built_again", where = asNamespace("recapture"))))
  fit <- fit_cjs(capsid)
  estimates(set_c_hat(fit, 2))
  expect_equal(builds, 0)
  fit <- reopened(fit)
  for (i in 1:2) compare_models(fit, set_c_hat(fit, 2))
  expect_equal(builds, 1)

  freed <- FALSE
  reg.finalizer(cache_contents(attr(fit, "cache")), function(contents) freed <<- TRUE)
  for (i in 1:3) gc()
  expect_false(freed)
  rm(fit)
  for (i in 1:3) gc()
  expect_true(freed)
})

test_that("an altered copy of a fit does not get the original's tables, nor spoil them", {
  fit <- fit_cjs(weighed_animals(100), phi ~ weight)
  table <- estimates(fit)
  altered <- fit
  altered$data$weight <- rev(altered$data$weight)
  expect_error(estimates(altered), "altered", class = "recapture_error_fit")
  expect_identical(estimates(fit), table)

  data <- data.table::as.data.table(weighed_animals(100))
  fit <- fit_cjs(data, phi ~ weight)
  data.table::set(data, 1:50, "weight", 0)
  expect_identical(estimates(reopened(fit)), table)
})

test_that("sparse fits of every family open with exactly the tables that they had", {
  skip_on_cran()
  for (name in names(sparse_families)) {
    family <- sparse_families[[name]]
    fit_with <- sparse_fitter(family, 3)
    first <- names(formula(quietly(fit_with(family$models[[1]]))))[1]
    fits <- c(
      lapply(family$models, function(model) quietly(fit_with(model))),
      list(quietly(fit_with(reformulate("(1 | time)", first)))),
      list(quietly(fit_with(family$models[[2]], control = list(max_iterations = 2))))
    )
    for (fit in Filter(function(x) !inherits(x, "error"), fits)) {
      sizes <- if (current_fit(fit)$layout$unmarked) "abundance"
      table <- function(x) estimates(x, c(names(formula(x)), sizes), interval = "wald")
      expect_identical(table(reopened(fit)), table(fit), info = name)
    }
  }
})

test_that("a fit opens though its levels have two modes", {
  fit_with <- sparse_fitter(sparse_families$js, 3)
  for (sigma in c(2.2, 2.5)) {
    fit <- quietly(fit_with(phi ~ (1 | time), fixed = list(sigma = sigma)))
    expect_equal(current_fit(reopened(fit))$working, current_fit(fit)$working)
  }
})

test_that("a fit opens with the levels that a bound holds away from their mode", {
  data <- expected_js(3000, c(0.4, 0.3, 0, 0.25, 0.05), 0.7, 0.5)
  data$freq <- round(data$freq * ifelse(startsWith(data$ch, "001"), 0.6, 1))
  fit <- fit_js(data, growth ~ (1 | time))
  table <- function(x) estimates(x, c("growth", "recruitment", "N"), interval = "wald")
  expect_true("boundary" %in% table(fit)$status)
  expect_identical(table(reopened(fit)), table(fit))
})

test_that("a fit opens in any working basis, with its ridges, bounds and equivalent optima", {
  birds <- data.frame(
    ch = c("00010", "00011", "00100", "00110", "01000", "10000"), freq = c(2, 1, 3, 2, 4, 3)
  )
  data <- expected_js(3000, c(0.4, 0.3, 0, 0.25, 0.05), 0.7, 0.5)
  data$freq <- round(data$freq * ifelse(startsWith(data$ch, "001"), 0.6, 1))
  fits <- list(fit_cjs(birds, phi ~ time, p ~ time), fit_js(data, growth ~ time))
  expect_gt(ncol(fits[[1]]$rivals), 0)
  expect_gt(ncol(fits[[2]]$touched), 0)
  for (fit in fits) {
    other <- fit
    # Each working coefficient becomes the sum of those up to it.
    change <- diag(length(fit$working))
    for (name in names(fit$basis)) {
      own <- fit$basis[[name]]$index
      change[own, own] <- lower.tri(diag(length(own)), diag = TRUE)
      other$basis[[name]]$to_coefficients <-
        fit$basis[[name]]$to_coefficients %*% solve(change[own, own])
    }
    for (field in c("working", "rivals", "runners_up", "confounded", "boundary", "joint")) {
      other[[field]][] <- change %*% fit[[field]]
    }
    other$touched[] <- t(solve(change)) %*% fit$touched
    other$covariance <- change %*% fit$covariance %*% t(change)
    expect_equal(estimates(other), estimates(fit), tolerance = 1e-6)
    expect_equal(current_fit(other)$touched, fit$touched)
  }
})

test_that("a fit keeps its reference levels where labels sort in another order", {
  data <- transform(weighed_animals(), sex = ifelse(sex == "f", "female", "Male"))
  fit <- withr::with_collate("C", fit_cjs(data, phi ~ sex, p ~ factor(sex)))
  # What another locale would have done, for a machine that has none.
  data$sex <- factor(data$sex, c("female", "Male"))
  there <- fit_cjs(data, phi ~ sex, p ~ factor(sex))
  moved <- there
  moved$data <- fit$data
  expect_named(coef(fit)[2], "phi:sexfemale")
  expect_identical(withr::with_collate("C", coef(moved)), coef(there))
})

test_that("a fit opens in a locale that cannot spell its columns", {
  skip_on_cran()
  skip_if_not_installed("callr")
  skip_if(is.null(packageDescription("recapture")$Built) || !l10n_info()[["UTF-8"]])
  data <- setNames(weighed_animals(100), c("ch", "gr\u00f6\u00dfe", "sex"))
  fit <- fit_cjs(data, reformulate(names(data)[2], "phi"))
  path <- withr::local_tempfile()
  saveRDS(fit, path)
  opened <- callr::r(args = list(path), env = c(LC_ALL = "C"), function(path) {
    recapture::estimates(readRDS(path))$estimate
  })
  expect_identical(opened, estimates(fit)$estimate)
})

test_that("a saved fit needs nothing of the workspace that it was made in", {
  skip_on_cran()
  skip_if_not_installed("callr")
  skip_if(is.null(packageDescription("recapture")$Built), "the package is not installed")
  path <- withr::local_tempfile()
  made <- callr::r(args = list(path, weighed_animals()), function(path, data) {
    assign("data", data, globalenv())
    fits <- evalq(envir = globalenv(), {
      library(recapture)
      library(splines)
      cutoff <- 50
      rate <- 0.6
      heavy <- function(x) x > cutoff
      chain <- describe_chain(
        "alive", list(survival = . ~ to(same = phi, dead = rest)),
        list(capture = . ~ to("1" = p, "0" = rest))
      )
      list(
        fit_cjs(data, phi ~ ns(weight, 2), p ~ heavy(weight), fixed = list(p[time == 3] ~ rate)),
        update(fit_cjs(data, phi ~ I(weight - cutoff)), phi ~ . + heavy(weight)),
        fit_multievent(data, chain, phi ~ heavy(weight))
      )
    })
    saveRDS(fits, path)
    lapply(fits, function(fit) list(estimates(fit), coef(update(fit))))
  })
  opened <- callr::r(args = list(path), function(path) {
    library(recapture)
    evalq(envir = globalenv(), {
      cutoff <- rate <- 0.1
      heavy <- ns <- function(...) stop("not this one")
    })
    lapply(readRDS(path), function(fit) list(estimates(fit), coef(update(fit))))
  })
  expect_equal(opened, made)
})
