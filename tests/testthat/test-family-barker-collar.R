collar_values <- list(S = 0.8, p = 0.4, r = 0.2, R = 0.6, Rprime = 0.3)

test_that("a collar is lost at the end of an interval, and a band alone is never sighted", {
  chance <- function(ch) {
    fixed <- c(collar_values, lambda = 0.9)
    exp(logLik(fit_barker(data.frame(ch), fixed = fixed, last_capture = 2))[[1]])
  }
  expect_equal(chance("C2B0"), 0.8 * 0.6 * 0.1 * 0.4 * (1 - 0.2 * 0.2))
  expect_equal(chance("C001"), 0.8 * 0.4 * 0.6 * 0.2 * 0.2)
  expect_equal(chance("B0B1"), 0.8 * 0.4 * 0.2 * 0.2)
})

test_that("seeded parameters come back from exact expected counts, in both sets", {
  withr::local_seed(6)
  values <- replace(collar_values, "S", list(runif(4, 0.6, 0.9)))
  lambda <- runif(3, 0.6, 0.95)
  data <- rbind(expected_collared(4, values, lambda), expected_collared(4, values, 0, "B"))
  fit <- fit_barker(data, S ~ time, lambda ~ tag_age)
  expect_near(estimates(fit)$estimate, c(unlist(values), lambda), 1e-5)
  expect_sound(fit)
  thesis <- fit_barker(data, S ~ time, f ~ time, theta ~ 1, lambda ~ tag_age)
  # With f free in each interval, the last S is confounded.
  expect_near(known(thesis, c("S", "lambda")), c(values$S[1:3], lambda), 1e-5)
})

test_that("so they do under Markov emigration", {
  data <- expected_collared(5, c(collar_values, stay = 0.7, return = 0.2), 0.8)
  fit <- fit_barker(data, emigration = "markov")
  expect_near(estimates(fit)$estimate, c(unlist(collar_values), 0.7, 0.2, 0.8), 1e-5)
  expect_sound(fit)
})

test_that("a lambda of 1 gives Barker's model, in each of its forms", {
  data <- expected_collared(5, c(collar_values, stay = 0.8, return = 0.3), 1)
  data$freq <- withr::with_seed(1, rpois(nrow(data), data$freq / 5))
  banded <- transform(data, ch = chartr("C", "1", ch))
  for (arguments in list(
    list(), list(emigration = "permanent"), list(emigration = "markov"),
    list(resighting = "instant"),
    list(f ~ 1), list(f ~ 1, resighting = "instant")
  )) {
    expect_same_fit(
      do.call(fit_barker, c(list(data, fixed = list(lambda = 1)), arguments)),
      do.call(fit_barker, c(list(banded, coding = "LD"), arguments)), c("S", "p", "R")
    )
  }
})

test_that("stated studies have the enumerator's counts, and a design can be evaluated", {
  values <- c(collar_values, lambda ~ 0.9 - 0.1 * Tag_age)
  listed <- simulate_captures(fit_barker, 1000, 1:3, values, expected = TRUE)
  plain <- expected_collared(3, collar_values, c(0.9, 0.8))
  expect_equal(listed$freq[match(plain$ch, listed$ch)], plain$freq)
  design <- evaluate_design(fit_barker, 1000, 1:3, values, list(lambda ~ tag_age))$estimates
  expect_equal(design$se, estimates(fit_barker(plain, lambda ~ tag_age))$se, tolerance = 1e-4)
})

test_that("field records with collars and recoveries become these pairs", {
  records <- data.frame(
    id = c(1, 1, 1, 1, 2, 2),
    event = c("capture", "seen", "capture", "found dead", "capture", "seen"),
    date = c("2001-05-01", "2001-11-01", "2002-05-01", "2002-09-01", "2002-05-01", "2002-12-01"),
    collar = c("yes", NA, "no", NA, "yes", NA)
  )
  read <- function(records, ...) suppressMessages(as_captures(records, occasions = "year", ...))
  expect_equal(read(records)$ch, c("C2B1", "00C2"))
  lettered <- transform(records, collar = c("C", NA, "B", "B", "C", "C"))
  expect_equal(read(lettered)$ch, c("C2B1", "00C2"))
  lettered$collar[2] <- "B"
  expect_error(read(lettered), "Row 2.*no `collar`", class = "recapture_error")
  expect_equal(read(records[-4, ], coding = "LD")$ch, c("C2B0", "00C2"))
  expect_error(fit_barker(read(records[-4, ])), "coding = \"LD\"", class = "recapture_error_coding")
})

test_that("impossible collars are refused by row", {
  for (ch in c("C0B200", "C0B0C0", "B200B0")) {
    expect_error(
      fit_barker(data.frame(ch = c("C2C000", ch))), "Row 2 .*reappears",
      class = "recapture_error_history"
    )
  }
  expect_error(
    fit_barker(data.frame(ch = c("C2C0", "C010"))), "Row 2 .*\"1\"",
    class = "recapture_error_history"
  )
  expect_error(
    fit_barker(data.frame(ch = "1210"), lambda ~ 1, coding = "LD"), "C or B",
    class = "recapture_error_formula"
  )
})
