# The shared methods, on closed populations and the robust design.
session <- rep(1:3, c(3, 2, 2))

test_that("the engine lists the histories that the plain likelihood does", {
  capture <- only_here(function(t, j, before, class) c(0.2, 0.6)[class] + 0.1 * before)
  plain <- expected_sessions(
    session, function(t, state) c(90, 40, 20)[t], function(...) emigrating(0.8, 0.7, 0.4), capture,
    c(0.3, 0.7)
  )
  stated <- list(
    S = 0.8, F = 0.7, Fprime = 0.4, p ~ c(0.2, 0.6)[mixture] + 0.1 * caught_before, pi = c(0.3, 0.7)
  )
  draw <- function(animals, ...) {
    simulate_captures(
      fit_robust, animals, session, stated, emigration = "markov", mixtures = 2, ...
    )
  }
  listed <- draw(c(90, 40, 20), expected = TRUE)
  expect_equal(listed$freq[match(plain$ch, listed$ch)], plain$freq)
  drawn <- withr::with_seed(1, draw(c(90, 40, 20) * 500))
  counts <- replace(numeric(nrow(plain)), match(drawn$ch, plain$ch), drawn$freq)
  expect_gt(chisq.test(counts, p = plain$freq, rescale.p = TRUE)$p.value, 0.01)
})

test_that("simulated entry and losses come as often as expected", {
  draw <- function(...) {
    simulate_captures(
      fit_robust, 5e4, session, list(S = 0.7, growth = 1.1, p = 0.4, p[caught_last] ~ 0.6),
      losses = 0.1, ...
    )
  }
  listed <- draw(expected = TRUE)
  drawn <- withr::with_seed(1, draw())
  key <- function(x) paste(x$ch, sign(x$freq))
  counts <- replace(0 * listed$freq, match(key(drawn), key(listed)), abs(drawn$freq))
  expect_gt(
    suppressWarnings(chisq.test(counts, p = abs(listed$freq), rescale.p = TRUE))$p.value, 0.01
  )
  expect_equal(sum(counts), sum(abs(listed$freq)), tolerance = 0.01)
})

test_that("a design has Darroch's variance, and the abundances that its marks imply", {
  closed <- evaluate_design(fit_closed, 200, 1:4, list(p = 0.3), what = "N")$estimates
  expect_equal(c(closed$truth, closed$se^2), c(200, 200 / (0.7^-4 + 3 - 4 / 0.7)), tolerance = 1e-6)
  design <- function(...) {
    evaluate_design(
      fit_robust, c(65.7, 51, 51), session, list(S = 0.8, F = 0.7, p = 0.3), what = "abundance", ...
    )$estimates
  }
  marked <- c(0, 65.7 * 0.8, 65.7 * 0.64 + 51 * 0.8)
  expect_near(unlist(design()[c("truth", "estimate")]), rep(100 + 0.7 * marked, 2), 1e-4)
  withr::local_seed(1)
  expect_equal(
    design(method = "simulation", n = 30, interval = "wald")$truth, 100 + 0.7 * marked,
    tolerance = 0.02
  )
  growing <- evaluate_design(
    fit_robust, 300, session, list(S = 0.8, growth = 1, p = 0.3), what = "abundance"
  )
  expect_near(growing$estimates$estimate, rep(300 / 1.4, 3), 1e-3)
})

test_that("every method works on each form", {
  skip_on_cran()
  withr::local_seed(1)
  data <- random_sessions(1, 150, session)
  closed <- random_sessions(1, 150, rep(1, 6), stay = 1)
  lettered <- transform(data, ch = paste0(
    ifelse(w > 0, chartr("1", "A", substr(ch, 1, 3)), chartr("1", "B", substr(ch, 1, 3))),
    ifelse(w > -0.5, chartr("1", "A", substring(ch, 4)), chartr("1", "B", substring(ch, 4)))
  ))
  fits <- list(
    fit_closed(closed, p ~ w), fit_closed(closed, p ~ sex + caught_before, likelihood = "full"),
    fit_robust(data, S ~ w, p ~ occasion, times = session),
    fit_robust(data, growth ~ 1, likelihood = "full", times = session),
    fit_robust(lettered, p ~ state, likelihood = "full", times = session)
  )
  for (fit in fits) {
    size <- names(current_fit(fit)$family$population$size)
    table <- estimates(fit, size, interval = "wald")
    expect_output(print(summary(fit, interval = "wald")), size)
    expect_s3_class(ggplot2::ggplot_build(plot(fit, interval = "wald")), "ggplot_built")
    expect_equal(sum(fitted(fit)$observed), nrow(fit$data))
    expect_gt(gof(fit)$total$df, 0)
    expect_gt(gof(fit, "fletcher")$total$c_hat, 0.3)
    expect_equal(
      value_of(fit, as.formula(paste0("~ sum(", size, ")")), interval = "wald"), sum(table$estimate)
    )
    for (type in c("parametric", "animal")) {
      replicates <- bootstrap(fit, 4, type, size)$replicates
      expect_equal(unname(apply(replicates, 2, median)), table$estimate, tolerance = 0.3)
    }
    both <- list(fit, update(fit, p ~ . + Time))
    weights <- compare_models(both)
    weights <- weights$weight[order(weights$npar)]
    expect_equal(
      model_average(both, size, interval = "wald")$estimate,
      weights[1] * table$estimate + weights[2] * value_of(both[[2]], size, interval = "wald")
    )
  }
})

test_that("occasion data reach the right nights by date, number or order", {
  data <- random_sessions(2, 80, session)
  days <- as.Date(c("2001-06-01", "2002-06-03", "2004-05-30"))[session] + sequence(c(3, 2, 2))
  data <- captures_from(data, times = days, sessions = c(3, 2, 2))
  rain <- c(3, 1, 4, 1, 5, 9, 2)
  with_columns <- data
  with_columns[paste0("wet", 1:7)] <- as.list(rain)
  expected <- logLik(fit_robust(with_columns, p ~ wet))
  year <- c(2001, 2002, 2004)[session]
  daily <- data.frame(date = seq(days[1] - 9, days[7], 1))
  tables <- list(
    data.frame(rain), data.frame(date = days, rain)[7:1, ], data.frame(year, rain),
    data.frame(year, occasion = sequence(c(3, 2, 2)), rain)[7:1, ],
    data.frame(session, occasion = 1:7, rain)[7:1, ],
    transform(daily, rain = c(rain, 99)[match(date, days, 8)])
  )
  for (table in tables) expect_equal(
    logLik(fit_robust(data, p ~ rain, occasion_data = table)), expected
  )
  yearly <- fit_robust(
    data, S ~ snow, occasion_data = data.frame(year = c(2004, 2001, 2002), snow = 1:3)
  )
  expect_equal(logLik(yearly), logLik(fit_robust(data, S ~ time)))
  expect_error(
    fit_robust(data, p ~ rain, occasion_data = tables[[1]][1:5, , drop = FALSE]),
    "7 occasions in 3 sessions"
  )
  expect_error(
    fit_robust(data, p ~ rain, occasion_data = tables[[3]][-1, ]), "one for each of its occasions"
  )
})

test_that("a study in which nothing is caught is drawn without complaint", {
  expect_equal(nrow(expect_no_warning(simulate_captures(fit_closed, 5, 1:3, list(p = 1e-9)))), 0)
})

test_that("a robust design can be simulated for its rates alone", {
  withr::local_seed(1)
  design <- evaluate_design(
    fit_robust, 300, rep(1:4, each = 3), list(S = 0.75, F = 0.8, p = 0.4),
    what = "S", method = "simulation", n = 10, interval = "wald"
  )
  expect_near(design$estimates$estimate, 0.75, 0.03)
})
