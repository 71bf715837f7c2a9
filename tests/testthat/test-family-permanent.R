released <- function(data, ...) fit_tagloss(data, ..., likelihood = "release")

test_that("marked's four fits to its tagloss data are matched", {
  data <- marked_data("tagloss")
  # marked 1.2.8 with method = "nlminb". Its coefficients are those of losing a tag.
  check <- function(fit, deviance, coefficients) {
    expect_near(minus_two_log(fit), deviance, 1e-5)
    expect_near(coef(fit), coefficients, 3e-5)
  }
  check(released(data, permanent = "perm"), 3912.063292, c(2.250696, -0.559336, -0.002676))
  check(
    released(data, lambda ~ tag, permanent = "perm"), 3901.541638,
    c(2.243839, -0.559241, 0.160125, -0.160125 - 0.178339)
  )
  linked <- released(data, lambda ~ tag, together ~ 1, permanent = "perm")
  check(linked, 3643.698276, c(2.362842, -0.463405, 2.055206, 0.959030 - 2.055206, 3.031801))
  expect_near(sqrt(diag(vcov(linked)))[-4], c(0.235713, 0.079381, 0.195001, 0.232251), 2e-4)
  check(
    released(transform(data, ch = gsub("--", "0", ch)), lambda ~ tag), 2248.925546,
    c(-0.189434, -0.017106, 2.163193, 1.042977 - 2.163193)
  )
})

test_that("seeded parameters come back from exact expected counts", {
  withr::local_seed(5)
  phi <- runif(3, 0.7, 0.9)
  loss <- c(runif(2, -2, -1), 1.5)
  kinds <- expand.grid(pit = c(TRUE, FALSE), given = c("11", "10", "01"), stringsAsFactors = FALSE)
  kinds <- rbind(kinds, list(TRUE, "--"))
  data <- do.call(rbind, Map(function(pit, given) {
    cbind(expected_permanent(4, phi, 0.6, loss, pit, 0.8, given), pit)
  }, kinds$pit, kinds$given))
  fit <- released(data, phi ~ time, lambda ~ tag, together ~ 1, permanent = "pit")
  expect_near(estimates(fit)$estimate, c(phi, 0.6, plogis(-loss[1:2]), 0.8, exp(1.5)), 1e-5)
  expect_sound(fit)
})

test_that("with permanent marks on all, phi, p and N are those of the plain models", {
  withr::local_seed(1)
  values <- list(phi = 0.8, p = 0.5, b = c(0.4, 0.2, 0.2, 0.2), lambda = 0.6)
  data <- simulate_captures(fit_tagloss, 300, 1:4, values, permanent = TRUE)
  caught <- data.frame(
    ch = gsub("[^x]{2}", "1", gsub("00(?=(..)*$)", "x", data$ch, perl = TRUE)), freq = data$freq
  )
  caught$ch <- chartr("x", "0", caught$ch)
  for (likelihood in c("conditional", "full")) {
    expect_equal(
      estimates(fit_tagloss(data, permanent = TRUE, likelihood = likelihood), c("phi", "p", "N")),
      estimates(fit_js(caught, likelihood = likelihood), c("phi", "p", "N")),
      tolerance = 1e-4
    )
  }
  expect_equal(
    estimates(released(data, permanent = TRUE), c("phi", "p")), estimates(fit_cjs(caught)),
    tolerance = 1e-5
  )
})

test_that("with a permanent mark on none, the model is plain tag loss, recycling included", {
  data <- expected_tags(
    500, c(0.5, 0.3, 0.2), 0.8, 0.6, function(t, ch, tag, left) 0.9 - 0.2 * left
  )
  data$pit <- "no"
  for (recycled in c(FALSE, TRUE)) {
    fit <- function(...) fit_tagloss(data, lambda ~ other_lost, b ~ time, recycled = recycled, ...)
    expect_same_fit(fit(permanent = "pit"), fit(), c("phi", "lambda", "N"))
  }
})

test_that("who gets the permanent mark is no group, though only late animals get it", {
  values <- list(phi = 0.8, p = 0.5, b = c(0.4, 0.3, 0.3), lambda = 0.7)
  study <- function(permanent) {
    data <- simulate_captures(
      fit_tagloss, 1000, 1:3, values, permanent = permanent, expected = TRUE
    )
    cbind(data[startsWith(data$ch, "00") == permanent, ], pit = permanent)
  }
  fit <- fit_tagloss(rbind(study(FALSE), study(TRUE)), b ~ time, permanent = "pit")
  expect_near(value_of(fit, c("b", "N")), c(0.4, 0.3, 0.3, 1000), 1e-3)
  expect_sound(fit)
  drawn <- simulate(fit, seed = 1)[[1]]
  expect_equal(drawn$pit, startsWith(drawn$ch, "00"))
})

test_that("stated studies have the enumerator's counts, and the stated numbers", {
  values <- list(phi = 0.8, p = 0.6, lambda = plogis(1), together = exp(2), delta = 0.7)
  study <- function(...) {
    simulate_captures(
      fit_tagloss, data.frame(pit = c("yes", "no"), freq = 1000), 1:3, values,
      permanent = "pit", likelihood = "release", ...
    )
  }
  listed <- study(expected = TRUE, double_tagged = 1)
  for (pit in c(TRUE, FALSE)) {
    plain <- expected_permanent(3, 0.8, 0.6, c(-1, -1, 2), pit, 0.7)
    own <- listed[listed$pit == pit, ]
    expect_equal(own$freq[match(plain$ch, own$ch)], plain$freq)
  }
  drawn <- withr::with_seed(1, study(double_tagged = 0.25))
  expect_equal(c(tapply(drawn$freq, drawn$pit, sum)), c("FALSE" = 2000, "TRUE" = 2000))
  expect_near(sum(drawn$freq[grepl("^(00)*11", drawn$ch)]) / 4000, 0.25, 0.03)
})

test_that("every way of writing the tags is read alike, and comes back from a file", {
  wanted <- c("1110--??", "001101--")
  for (ch in list(
    c("++,+-,--,uu", "0,++,-+,--"), c("11,10,00,??", "0,11,01,00"), c("+++---uu", "00++-+--"),
    wanted
  )) {
    data <- as_captures(ch)
    expect_equal(data$ch, wanted)
    expect_equal(attr(data, "coding"), "tags")
    fixed <- list(phi = 1, p = 0.5, lambda = 0.5, delta = 0.5)
    expect_equal(
      logLik(released(data.frame(ch), permanent = TRUE, fixed = fixed))[[1]], log(2^-9 * 2^-7)
    )
  }
  path <- withr::local_tempfile(fileext = ".inp")
  write_inp(data, path)
  expect_equal(suppressMessages(read_captures(path))$ch, wanted)
  records <- data.frame(
    id = 1, year = c(2001:2004, 2002), tag1 = c("yes", "yes", "no", NA, "?"),
    tag2 = c("yes", "no", "no", NA, "?")
  )
  expect_equal(suppressWarnings(suppressMessages(as_captures(records)))$ch, wanted[1])
  expect_error(as_captures(c("1-01", "1101")), "Row 1.*no code", class = "recapture_error")
})

test_that("what cannot be is refused by row", {
  refused <- function(ch, message, ...) {
    expect_error(
      fit_tagloss(data.frame(ch = c("111000", ch), pit = c("yes", "no"), odd = c(1, 2)), ...),
      message, class = "recapture_error"
    )
  }
  refused("11--00", "Row 2.*permanent = TRUE")
  refused("--0000", "Row 2.*`pit` says", permanent = "pit")
  refused("11--10", "Row 2.*reappears", permanent = TRUE)
  refused("??1100", "Row 2.*begins with unchecked")
  for (ch in c("110-00", "11-000")) refused(ch, "Row 2.*pair of 0 and -", permanent = TRUE)
  refused("111?00", "Row 2.*only one tag")
  refused("110000", "Row 2: `odd` must say", permanent = "odd")
  refused("110000", "must name columns", permanent = "tattoo")
  refused("110000", "no part of", b ~ time, likelihood = "release")
  refused("110000", "conditional likelihood", recycled = TRUE, likelihood = "release")
  refused("110000", "independently", together ~ 1, recycled = TRUE)
})

test_that("wide tables and records take the signs too", {
  wide <- data.frame(y2001 = c("++", "0"), y2002 = c("+-", "++"), y2003 = c("--", "??"))
  expect_equal(suppressMessages(as_captures(wide))$ch, c("1110--", "0011??"))
  records <- data.frame(id = 1, year = 2001:2003, tag1 = c("+", "+", "-"), tag2 = c("+", "-", "-"))
  expect_equal(suppressMessages(as_captures(records))$ch, "1110--")
})

test_that("recycled records do not divide a population by who has the permanent mark", {
  data <- simulate_captures(
    fit_tagloss, data.frame(pit = c(TRUE, FALSE), freq = c(500, 1500)), 1:4,
    list(phi = 0.9, p = 0.8, lambda = 0.6, b = rep(0.25, 4)),
    permanent = "pit", recycled = TRUE, expected = TRUE
  )
  fit <- fit_tagloss(data, permanent = "pit", recycled = TRUE)
  expect_near(value_of(fit, "N"), 2000, 1e-2)
  expect_error(estimates(fit, "N", by = "pit"), "groups = ", class = "recapture_error_argument")
  expect_near(value_of(update(fit, groups = "pit"), "N"), c(1500, 500), 1e-2)
  all_marked <- update(fit, data = data[data$pit, ], permanent = TRUE)
  expect_equal(estimates(all_marked, "N"), estimates(update(all_marked, recycled = FALSE), "N"))
})

test_that("a formula with no coefficient is fixed, and a permanent mark shows in a comparison", {
  data <- data.frame(ch = c("111110", "110001", "101000", "110000", "001110"), freq = 5)
  table <- estimates(released(data, together ~ 0), "together")
  expect_equal(table[c("estimate", "status")], data.frame(estimate = 1, status = "fixed"))
  models <- compare_models(fit_tagloss(data, permanent = TRUE), fit_tagloss(data))
  expect_equal(sum(grepl("permanent", models$model)), 1)
})

test_that("tags that are never lost together put `together` on its boundary", {
  data <- data.frame(ch = c("111110", "110101", "111111", "110000"), freq = 5)
  fit <- released(data, together ~ 1, permanent = TRUE)
  expect_true(glance(fit)$converged)
  expect_equal(estimates(fit, "together")$status, "boundary")
  held <- released(data, permanent = TRUE, fixed = list(together = 0))
  expect_near(logLik(fit), logLik(held)[[1]], 1e-6)
})
