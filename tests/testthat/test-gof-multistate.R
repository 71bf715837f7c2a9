test_that("the geese give R2ucare's multistate tests", {
  skip_if_not(nzchar(system.file(package = "R2ucare")), "R2ucare is not installed")
  geese <- suppressMessages(read_captures(system.file("extdata", "geese.inp", package = "R2ucare")))
  tests <- gof(fit_multistate(geese, coding = "states"))
  sums <- rowsum(tests$components[c("statistic", "df")], tests$components$test, reorder = FALSE)
  expect_equal(rownames(sums), c("3G.SR", "3G.SM", "WBWA", "M.ITEC", "M.LTEC"))
  expect_equal(sums$df, c(12, 119, 20, 27, 19))
  expect_near(sums$statistic[1:3], c(117.753, 302.769, 472.855), 1e-3)
  # R2ucare stops its search for the mixtures early.
  expect_near(sums$statistic[4:5], c(68.222, 20.990), 0.1)
  expect_near(tests$total$c_hat, 982.592 / 197, 1e-3)
})

test_that("mixtures are fitted as a plain search fits them", {
  table <- rbind(
    a = c(20, 12, 9, 15), b = c(6, 25, 14, 8), c = c(40, 5, 20, 9), d = c(4, 50, 11, 30)
  )
  shares <- function(x) {
    bases <- prop.table(exp(cbind(0, matrix(x[1:6], 2))), 1)
    rbind(cbind(plogis(x[7:8]), plogis(-x[7:8])) %*% bases, bases)
  }
  found <- optim(
    numeric(8), function(x) -sum(table * log(shares(x))), method = "BFGS",
    control = list(reltol = 1e-14)
  )
  expect_near(fitted_mixtures(table, 2), shares(found$par) * rowSums(table), 1e-3)
})

test_that("the multistate test finds trap dependence, and not where there is none", {
  skip_on_cran()
  withr::local_seed(1)
  p_values <- function(after_capture) {
    replicate(15, {
      data <- simulate_captures(
        fit_multistate, data.frame(state = c("A", "B"), freq = 40), 1:7,
        list(S = 0.85, p = 0.15, p[caught_last] ~ after_capture, psi[state != to] ~ 0.3)
      )
      parts <- gof(fit_multistate(data, control = list(starts = 1)))$components
      with(parts[parts$test == "M.ITEC", ], pchisq(sum(statistic), sum(df), lower.tail = FALSE))
    })
  }
  expect_gte(sum(p_values(0.6) < 0.05), 13)
  expect_lte(sum(p_values(0.15) < 0.05), 3)
})

test_that("a state that is never observed, or a covariate, is not taken for a lack of fit", {
  truth <- list(S = 0.9, p = 0.8, psi = rbind(c(0.4, 0.6), c(0.8, 0.2)))
  animals <- data.frame(state = "B", freq = 100, w = 1:3)
  data <- simulate_captures(
    fit_multistate, animals, 1:6, truth, unobservable = "N", expected = TRUE
  )
  tests <- gof(fit_multistate(data, S ~ w, psi ~ state:to, unobservable = "N"))
  expect_lt(tests$total$statistic, 1e-8)
  expect_match(tests$notes, "M tests are left out.*N", all = FALSE)
  expect_match(tests$notes, "ignore individual covariates", all = FALSE)
})

test_that("with recoveries, catching stops and absent reports cost nothing, as in Burnham's", {
  data <- withr::with_seed(1, simulate_captures(
    fit_multistate, data.frame(state = c("A", "B"), freq = 200), 1:5,
    list(S = 0.7, p = 0.4, p[time == 5] ~ 0, psi[state != to] ~ 0.2, r = 0.1, R = 0, Rprime = 0)
  ))
  data <- data.frame(ch = data$ch, freq = data$freq)[substr(data$ch, 9, 9) == "0", ]
  fit <- fit_multistate(data)
  merged <- fit_burnham(transform(data, ch = gsub("[AB]", "1", ch)))
  expect_equal(fit$npar, 4)
  for (name in c("S", "p", "r")) {
    expect_equal(estimates(fit, name), estimates(merged, name), tolerance = 1e-6)
  }
  expect_equal(estimates(fit, "R")$status, "fixed")
  expect_match(summary(fit)$notes, "Nothing was caught after time 4", all = FALSE)
  expect_match(summary(fit)$notes, "so R and Rprime are 0", all = FALSE)
  expect_equal(update(fit, R ~ 1)$npar, 5)
  expect_lt(value_of(update(fit, last_capture = 5), "S"), value_of(fit, "S") - 0.03)
  expect_error(
    fit_multistate(data.frame(ch = c("AB0", "B0A")), last_capture = 2), "recoveries",
    class = "recapture_error_argument"
  )
})

test_that("summaries say that psi is per interval, and how seniority differs under losses", {
  states <- data.frame(ch = c("AB0", "B0A", "AAB", "BB0", "A00"), freq = 9)
  expect_output(print(summary(fit_multistate(states))), "Movement per interval")
  notes <- summary(fit_multistate(states, times = c(1, 3, 4)))$notes
  expect_match(notes, "psi is per interval", all = FALSE)

  open <- list(phi = 0.8, p = 0.7, b = c(0.4, rep(0.15, 4)))
  for (losses in c(0, 0.2)) {
    data <- simulate_captures(fit_js, 1000, 1:5, open, losses = losses, expected = TRUE)
    fit <- fit_js(data, by_time("phi", "p", "seniority"))
    reversed <- vapply(strsplit(data$ch, ""), function(x) paste(rev(x), collapse = ""), "")
    back <- fit_cjs(data.frame(ch = reversed, freq = abs(data$freq)), by_time("phi", "p"))
    gap <- known(fit, "seniority") - rev(known(back, "phi"))
    if (losses == 0) expect_near(gap, numeric(3), 1e-6) else expect_true(all(gap > 0.01))
    expect_equal(any(grepl("Pradel", summary(fit)$notes)), losses > 0)
  }
})
