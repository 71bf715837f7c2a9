closed_counts <- function(p, k = 5, pi = 1, n = 300) {
  expected_sessions(rep(1, k), function(...) n, function(...) diag(1), function(...) p, pi)
}
statistics <- function(fit) with(gof(fit)$components, setNames(statistic, test))

test_that("the expected counts are binomial and geometric under a constant p", {
  data <- random_sessions(1, 400, rep(1, 4), 0.45, stay = 1)
  fit <- fit_closed(data)
  p <- value_of(fit, "p")
  tests <- gof(fit)
  often <- tabulate(nchar(gsub("0", "", data$ch)))
  expect_equal(tests$tables[["times caught"]]$observed, often)
  expect_equal(
    tests$tables[["times caught"]]$expected, nrow(data) * dbinom(1:4, 4, p) / (1 - (1 - p)^4)
  )
  expect_equal(
    tests$tables[["first capture"]]$expected, nrow(data) * dgeom(0:3, p) / (1 - (1 - p)^4)
  )
  expect_equal(tests$total$df, 5)
})

test_that("a removal study has Pearson's test", {
  catch <- c(120, 60, 55, 20)
  fit <- fit_closed(data.frame(ch = c("1000", "0100", "0010", "0001"), freq = -catch))
  expected <- sum(catch) * proportions(dgeom(0:3, value_of(fit, "p")))
  expect_equal(
    unlist(gof(fit)$total[1:2]), c(statistic = sum((catch - expected)^2 / expected), df = 2),
    tolerance = 1e-5
  )
  expect_match(gof(fit)$notes, "Closure cannot be tested")
  expect_equal(gof(fit, "fletcher")$total$df, 2)
})

test_that("each test sees its own fault, and none once that is modelled", {
  happy <- closed_counts(function(j, before, class) 0.2 + 0.3 * before)
  uneven <- closed_counts(function(j, before, class) rep(c(0.1, 0.6)[class], 5), pi = c(0.6, 0.4))
  expect_gt(statistics(fit_closed(happy))[["first capture"]], 15)
  expect_gt(statistics(fit_closed(uneven))[["times caught"]], 50)
  expect_near(statistics(fit_closed(happy, p ~ caught_before)), numeric(3), 1e-4)
  expect_near(statistics(fit_closed(uneven, p ~ mixture, mixtures = 2)), numeric(3), 1e-4)
})

test_that("closure is tested against the open model, and the side that fails is named", {
  dying <- expected_sessions(
    1:5, function(t, state) 100 * 0.45^(t - 1), function(...) emigrating(0.75),
    only_here(function(...) 0.4)
  )
  tests <- gof(fit_closed(dying))
  closure <- tests$components[tests$components$test == "closure", ]
  expect_equal(
    closure$statistic, minus_two_log(fit_closed(dying)) - minus_two_log(fit_js(dying)),
    tolerance = 1e-6
  )
  expect_equal(tests$signed$p_value < 0.001, c(TRUE, FALSE))
  reversed <- transform(dying, ch = vapply(lapply(strsplit(ch, ""), rev), paste, "", collapse = ""))
  expect_equal(gof(fit_closed(reversed))$signed$p_value < 0.001, c(FALSE, TRUE))
  expect_output(print(tests), "closure .*<0.0001")
})

test_that("true models are rejected about as often as the level says", {
  skip_on_cran()
  session <- rep(1:4, c(4, 3, 3, 4))
  p_values <- vapply(1:60, function(seed) {
    robust <- gof(fit_robust(
      random_sessions(seed, 150, session), p ~ w, times = session
    ))$components
    within <- robust[robust$method == "Wald", ]
    pchisq(sum(within$statistic), sum(within$df), lower.tail = FALSE)
  }, 0)
  expect_gt(ks.test(p_values, "punif")$p.value, 0.01)
})

test_that("the tests between sessions are those of the pooled histories", {
  session <- rep(1:5, each = 2)
  data <- random_sessions(1, 300, session)
  between <- function(fit) {
    subset(gof(fit)$components, grepl("^[23]", test), c(test, time, statistic, df))
  }
  pooled <- between(suppressMessages(fit_cjs(data, times = session)))
  expect_equal(between(fit_robust(data, times = session)), pooled, ignore_attr = TRUE)
  expect_setequal(
    between(fit_robust(data, times = session, emigration = "markov"))$test, c("3.SR", "3.SM")
  )
})
