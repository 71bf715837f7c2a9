# Abundance in an open population is the number that was present.

# Each history's chance that its animal was present, by summing over when it entered and died.
presence <- function(y, phi, p, b) {
  k <- length(b)
  stays <- subset(expand.grid(from = 1:k, to = 1:k), from <= to)
  inside <- t(mapply(function(from, to) 1:k >= from & 1:k <= to, stays$from, stays$to))
  prior <- b[stays$from] * phi^(stays$to - stays$from) * ifelse(stays$to < k, 1 - phi, 1)
  t(apply(y, 1, function(history) {
    joint <- prior * apply(inside, 1, function(there) prod(dbinom(history, 1, p * there)))
    c(colSums(joint * inside) / sum(joint), sum(joint))
  }))
}

test_that("the animals present have the mean and variance of a sum over their lives", {
  y <- open_study(2, 150, 5, p = 0.5)
  for (likelihood in c("conditional", "full")) {
    fit <- fit_js(histories(y), b ~ time, likelihood = likelihood)
    chances <- presence(rbind(0, y), value_of(fit, "phi"), value_of(fit, "p"), value_of(fit, "b"))
    never <- (value_of(fit, "N") - nrow(y)) * chances[1, 1:5]
    spread <- if (likelihood == "full") -chances[1, 1:5] else never / nrow(y)
    seen <- chances[-1, 1:5]
    built <- current_fit(fit)
    opened <- engine_open(sizing_input(built))
    found <- engine_unknowns(opened, built$working, census_of(built, sightings = TRUE))
    expect_near(found[, 1] + named_quantity(built, "abundance")$floor, colSums(seen) + never, 1e-8)
    expect_near(found[, 2], colSums(seen * (1 - seen)) + never * (1 + spread), 1e-8)
  }
})

test_that("a table of five counts gives abundance the limits that its histories give", {
  y <- open_study(2, 150, 5, p = 0.5)
  before <- outer(max.col(y, "first"), 1:5, "<")
  after <- outer(max.col(y, "last"), 1:5, ">")
  counts <- data.frame(
    n = colSums(y), m = colSums(y * before), R = colSums(y), r = colSums(y * after),
    z = colSums((1 - y) * before * after)
  )
  limits <- function(data) estimates(fit_js(data, b ~ time), "abundance", interval = "profile")
  expect_equal(limits(counts), limits(histories(y)), tolerance = 1e-5)
})

test_that("the interval holds the number present, from sparse to nearly complete catches", {
  skip_on_cran()
  withr::local_seed(1)
  for (p in c(0.2, 0.6, 0.97)) {
    covered <- replicate(25, {
      entry <- sample(6, 300, TRUE, c(3, rep(1, 5)))
      alive <- outer(entry, 1:6, "<=") & outer(entry + rgeom(300, 0.3), 1:6, ">=")
      y <- alive * (runif(1800) < p)
      table <- estimates(fit_js(histories(y[rowSums(y) > 0, ]), b ~ time), "abundance")
      table$lower <= colSums(alive) & colSums(alive) <= table$upper
    })
    expect_gt(mean(covered), 0.88)
  }
  # Then few are missed, whatever the error of the expectation.
  y <- open_study(1, 400, 6, p = 0.97)
  table <- estimates(fit_js(histories(y), b ~ time), "abundance")
  expect_true(all(table$upper < 1.12 * colSums(y)))
})

test_that("a design is judged by the number present, with tag loss too", {
  skip_on_cran()
  withr::local_seed(1)
  stated <- list(phi = 0.8, p = 0.9, b = c(0.4, rep(0.15, 4)))
  expected <- 300 * Reduce(function(n, new) 0.8 * n + new, stated$b, accumulate = TRUE)
  designs <- list(
    list(fit_js, 300, 1:5, stated), list(fit_tagloss, 300, 1:5, c(stated, lambda = 0.8)),
    list(fit_tagloss, 300, 1:5, c(stated, lambda = 0.8), recycled = TRUE)
  )
  for (design in designs) {
    table <- suppressWarnings(do.call(evaluate_design, c(design, list(
      model = list(b ~ time), what = "abundance", method = "simulation", n = 20
    ))))$estimates
    expect_near(table$truth / expected, rep(1, 5), 0.05)
    expect_gt(mean(table$coverage), 0.85)
  }
})

test_that("a group that the model lacks has its own trend: its catch over p", {
  y <- open_study(4, 400, 5, p = 0.5)
  late <- max.col(y, "first") + seq_len(nrow(y)) %% 4 > 4
  fit <- fit_js(transform(histories(y), late = late), b ~ time)
  catch <- unname(rowsum(y, late))
  sizes <- catch / value_of(fit, "p")
  table <- estimates(fit, "abundance", by = "late")
  counted <- c(t(catch)) > 0
  expect_equal(table$estimate[counted], c(t(sizes))[counted])
  expect_true(all(table$lower[counted] >= c(t(catch))[counted]))
  expect_equal(value_of(fit, "growth", by = "late")[1:4], sizes[1, -1] / sizes[1, -5])
  expect_equal(
    value_of(fit, "births", by = "late")[1:4], sizes[1, -1] - value_of(fit, "phi") * sizes[1, -5]
  )
})

test_that("no abundance is below the number known to be alive, in a table or in a formula", {
  for (seed in 1:6) {
    y <- open_study(seed, 60, 5, 0.8, 0.9)
    known <- vapply(1:5, \(t) sum(max.col(y, "first") <= t & max.col(y, "last") >= t), 0)
    fit <- fit_js(histories(y), b ~ time)
    for (interval in c("wald", "auto")) {
      table <- estimates(fit, "abundance", interval = interval)
      expect_true(all(pmin(table$estimate, table$lower, na.rm = TRUE) >= known - 1e-9))
    }
    expect_equal(estimates(fit, ~abundance)$estimate, table$estimate)
  }
})
