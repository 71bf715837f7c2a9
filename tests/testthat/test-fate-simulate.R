test_that("expected counts are those of the stated watch, and give the parameters back", {
  animals <- data.frame(release = 1, freq = 100, duration = 5, every = 2)
  data <- simulate_captures(fit_nest, animals, 1:7, list(S = 0.9), expected = TRUE)
  expect_equal(data$ch, c("1.1100000000", "10101.110000", "101010101100", "101010101000"))
  expect_equal(data$freq, 100 * -diff(c(0.9^c(0, 2, 4, 5), 0)))

  animals <- data.frame(release = 1:6, age = c(0, 4), duration = c(10, 6), every = 3, freq = 50)
  truth <- list(S ~ plogis(2 + 0.1 * Age), cause = c(crow = 0.5, flood = 0.2, fox = 0.3))
  data <- simulate_captures(fit_nest, animals, 1:16, truth, expected = TRUE)
  fit <- fit_nest(data, S ~ Age, cause ~ 1)
  expect_near(c(coef(fit)[1:2], value_of(fit, "cause")), c(2, 0.1, 0.5, 0.2, 0.3), 1e-6)
  design <- evaluate_design(fit_fate, data.frame(release = 1, freq = 50), 1:5, list(S = 0.8))
  expect_near(design$estimates$se, sqrt(0.16 / (50 * sum(0.8^(0:3)))), 1e-6)
  causes <- evaluate_design(fit_nest, animals, 1:16, truth, S ~ Age, what = "cause")
  expect_near(causes$estimates$bias, rep(0, 3), 1e-6)
})

test_that("a simulation keeps each animal's entry, gaps and planned exit", {
  pairs <- data.frame(
    ch = c("10001010", "00101000", "10101010", "11000000"), freq = c(400, 400, 10, 10), kind = 1:4
  )
  data <- simulate(fit_fate(pairs, fixed = list(S = 0.5)), seed = 1)[[1]]
  expect_equal(as.vector(tapply(data$freq, data$kind, sum)), pairs$freq)
  first <- data[data$kind == 1, ]
  expect_equal(first$ch, c("11000000", "10001100", "10001011", "10001010"))
  expect_gt(chisq.test(first$freq, p = c(4, 2, 1, 1) / 8)$p.value, 0.01)
  expect_setequal(data$ch[data$kind == 2], c("00110000", "00101100", "00101000"))
})

test_that("a simulated nest that really failed is due to hatch at the age of the others", {
  nests <- visited(1, 150)
  data <- simulate(nest_fit(nests, S ~ Age, fixed = list(S = 1 - 1e-12)), seed = 1)[[1]]
  days <- nchar(gsub("0", "", data$ch))
  last_day <- regexpr("10(00)*$", data$ch) == nchar(data$ch) - 1
  expect_equal(unique((data$age_at_marking + days)[!last_day]), 24)
  fit <- nest_fit(nests, S ~ Age)
  studies <- simulate(fit, 40, seed = 1)
  failures <- vapply(studies, function(x) sum(x$freq[grepl("11(00)*$", x$ch)]), 0)
  expected <- sum(
    1 - vapply(nests$age, function(age) prod(plogis(cbind(1, age:23) %*% coef(fit))), 0)
  )
  expect_lt(abs(mean(failures) - expected), 3 * sd(failures) / sqrt(40))
  expect_lte(max(nchar(gsub("[^.]", "", studies[[1]]$ch))), 4)
})

test_that("bootstraps agree with the usual errors", {
  skip_on_cran()
  withr::local_seed(1)
  fit <- fate_fit(tracked(1, 150), cause ~ 1)
  usual <- estimates(fit)
  for (type in c("parametric", "animal")) {
    expect_near(estimates(bootstrap(fit, 100, type))$se / usual$se, rep(1, 4), 0.25)
  }
})

test_that("a replicate with nobody left still gives its trend at the last time", {
  animals <- data.frame(entry = 0, exit = c(2, 3, 5, 6, 8, 9, 12, 15, 20, 30), fate = 1)
  fit <- fate_fit(animals, S ~ Time)
  drawn <- function(...) withr::with_seed(1, bootstrap(fit, 30, ...))$replicates
  expect_near(drawn()[, 30], drawn(what = function(x) plogis(sum(coef(x) * c(1, 29)))), 1e-4)
})

test_that("the tests of fit are likelihood ratios against steps in survival", {
  animals <- tracked(2, 200)
  rows <- transform(at_risk(animals), since = time - entry)
  tests <- gof(fate_fit(animals, S ~ weight))
  expect_equal(tests$components$test, c("time", "time since entry", "weight"))
  classes <- function(x, test) {
    factor(findInterval(x, as.numeric(sub(" .*", "", colnames(tests$tables[[test]]$observed)))))
  }
  own <- anova(glm(
    lived ~ weight + classes(time, 1) + classes(since, 2) + classes(weight, 3), binomial, rows
  ))
  expect_near(tests$components$statistic, own$Deviance[3:5], 1e-5)
  expect_equal(tests$components$df, own$Df[3:5])
  expect_equal(
    c(tests$tables[[1]]$observed), c(tapply(!rows$lived, classes(rows$time, 1), sum)),
    ignore_attr = TRUE
  )
  expect_false("time" %in% gof(fate_fit(animals, S ~ time))$components$test)
  expect_match(gof(fate_fit(animals[1:12, ]))$notes, "at least 10 deaths", all = FALSE)

  steep <- gof(nest_fit(visited(1, 300, slope = -0.1)))
  expect_lt(steep$components$p_value[steep$components$test == "age"], 0.001)
})

test_that("the bootstrap's deviance is MARK's, and Fletcher's c-hat needs exact days", {
  withr::local_seed(1)
  animals <- tracked(1, 100)
  fit <- fate_fit(animals)
  saturated <- minus_two_log(fate_fit(animals, S ~ time))
  expect_near(gof(fit, "bootstrap", n = 5)$total$statistic, minus_two_log(fit) - saturated, 1e-5)
  counts <- with(at_risk(animals), table(time, lived))
  expected <- expected_counts(counts)
  own <- sum((counts - expected)^2 / expected) / 11 / mean(counts / expected)
  expect_equal(gof(fit, "fletcher")$total$c_hat, own)
  nests <- nest_fit(visited(1, 40))
  expect_error(gof(nests, "fletcher"), "bootstrap")
  expect_length(gof(nests, "bootstrap", n = 5)$replicates, 5)
})
