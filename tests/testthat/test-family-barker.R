mark_set <- by_time("S", "p", "r", "R", "Rprime")
thesis_set <- by_time("S", "p", "f", "theta")

test_that("both sets of parameters, and the closed form, give Table 3.9", {
  array <- hypothetical_array()
  published <- list(
    S = c(0.5820, 0.5852, 0.5758, 0.0527, 0.0550, 0.0735),
    p = c(0.1082, 0.0911, 0.0932, 0.0159, 0.0124, 0.0143),
    theta = c(0.8387, 0.8571, 0.8990, 0.0270, 0.0224, 0.0214),
    f = c(0.1080, 0.0988, 0.1045, 0.1070, 0.0098, 0.0083, 0.0084, 0.0098)
  )
  for (fit in list(
    fit_barker(array, thesis_set), fit_barker(array, mark_set), explicit_barker(array)
  )) {
    for (name in names(published)) {
      expect_near(c(known(fit, name), known(fit, name, "se")), published[[name]], 5.1e-5)
    }
  }
})

test_that("female trout equal the closed form, with sightings after the last capture", {
  females <- trout_of("female")
  for (fit in list(
    fit_barker(females, mark_set), fit_barker(females, thesis_set), explicit_barker(females)
  )) {
    expect_near(
      c(known(fit, "S"), known(fit, "S", "se")), c(0.7535, 0.6051, 0.5694, 0.1519, 0.0885, 0.1182),
      5.1e-5
    )
    expect_near(known(fit, "p"), c(0.1731, 0.1859, 0.1080), 5.1e-5)
    expect_near(known(fit, "f"), c(0.0957, 0.0409, 0.0437, 0.0469), 5.1e-5)
    expect_near(unlist(estimates(fit, "theta")[4, c("estimate", "se")]), c(0.9630, 0.0363), 5.1e-5)
  }
})

test_that("male trout survive as well as the reported deaths allow, with a lopsided interval", {
  fits <- list(fit_barker(trout_of("male"), mark_set), fit_barker(trout_of("male"), thesis_set))
  for (fit in fits) {
    first <- estimates(fit, "S")[1, ]
    expect_equal(first$status, "ok")
    # The error holds the bound, and so is the binomial's. The interval does not.
    expect_equal(first$se, sqrt(24 * 210 / 234^3), tolerance = 1e-5)
    expect_equal(first$interval, "profile")
    limit <- first$lower
    held <- update(fit, fixed = list(S[time == 1987] ~ limit))
    expect_near(minus_two_log(held) - minus_two_log(fit), qchisq(0.95, 1), 1e-3)
    # All that were not reported in 1987 survived it.
    expect_equal(first$estimate, 1 - 24 / 234, tolerance = 1e-5)
  }
  expect_equal(glance(fits[[1]]), glance(fits[[2]]), tolerance = 1e-8)
})

test_that("male trout show a marking effect in capture", {
  fit <- fit_barker(trout_of("male"), mark_set[-2], p ~ time * newly_marked)
  p <- estimates(fit, "p")
  expect_near(known(fit, "S"), c(0.711, 0.360, 0.229), 5.1e-4)
  expect_near(p$estimate[p$newly_marked & p$time < 1991], c(0.060, 0.071, 0.154), 5.1e-4)
  # The reference, 0.384, is what rounding twice makes of a value just under 0.3835.
  others <- p$estimate[!p$newly_marked & p$time < 1991]
  expect_near(round(others, 4), c(0.312, 0.384), 5.1e-4)
})

test_that("shelduck under random and permanent emigration", {
  for (fit in list(
    fit_barker(shelduck, mark_set), fit_barker(shelduck, thesis_set),
    fit_burnham(shelduck, thesis_set[1:3])
  )) {
    expect_near(minus_two_log(fit), 13522.438, 1e-3)
    expect_near(known(fit, "S"), c(0.5609, 0.4466, 0.7222, 0.8140), 5.1e-5)
    expect_near(known(fit, "S", "se"), c(0.0270, 0.0286, 0.0631, 0.1564), 5.1e-5)
    expect_near(known(fit, "p"), c(0.3581, 0.1662, 0.1693, 0.1413), 5.1e-5)
    expect_near(known(fit, "f"), c(0.0326, 0.0661, 0.0468, 0.0398, 0.0343), 5.1e-5)
  }
  formulas <- by_time("S", "p", "r", "F")
  for (fit in list(
    fit_barker(shelduck, formulas, emigration = "permanent"), fit_burnham(shelduck, formulas)
  )) {
    expect_near(minus_two_log(fit), 13504.928, 1e-3)
    expect_near(known(fit, "S"), c(0.6501, 0.5239, 0.7138, 0.7308), 5.1e-5)
    expect_near(known(fit, "F"), c(0.7565, 0.7981, 1), 5.1e-5)
    expect_equal(estimates(fit, "F")$status, c("ok", "ok", "boundary", "confounded"))
  }
})

test_that("the history 05013 has its probability in both codings", {
  values <- list(
    S = c(0.6, 0.7, 0.5, 0.8, 0.65), p = c(0.3, 0.4, 0.35, 0.5), r = 0.2, R = 0.3, Rprime = 0.1,
    F = 0.8
  )
  for (ch in c("05013", "0012001002")) {
    permanent <- fit_barker(data.frame(ch), emigration = "permanent", fixed = values)
    markov <- fit_barker(data.frame(ch), emigration = "markov", fixed = c(values, Fprime = 0.25))
    expect_equal(
      exp(c(logLik(permanent), logLik(markov))), c(0.0007401687552, 0.0008365448952),
      tolerance = 1e-9
    )
  }
})

test_that("seeded parameters come back under each kind of emigration", {
  withr::local_seed(5)
  for (emigration in c("random", "permanent", "markov")) {
    values <- as.list(setNames(
      runif(7, 0.15, 0.5), c("S", "p", "r", "R", "Rprime", "stay", "return")
    ))
    values$S <- values$S + 0.4
    values$stay <- if (emigration == "random") 1 else values$stay + 0.45
    values$return <- switch(emigration,
      random = 1,
      permanent = 0,
      markov = values$return
    )
    data <- expected_barker(5, values, cohorts = 1:3)
    fit <- fit_barker(data, emigration = emigration)
    found <- estimates(fit)$estimate
    expect_near(found, unlist(values)[seq_along(found)], 1e-5)
    expect_sound(fit)
    other <- fit_barker(data, f ~ 1, emigration = emigration)
    expect_near(vapply(c("r", "R", "Rprime"), value_of, 0, fit = other), unlist(values[3:5]), 1e-5)
    expect_sound(other)
  }
})

test_that("age, marking and handling effects come back from histories and their m-array", {
  since <- function(t, ch) t - marked_at(ch, 2)
  values <- list(
    S = function(t, ch) c(0.5, 0.7, 0.8)[min(since(t, ch), 2) + 1], r = 0.2, Rprime = 0.1,
    R = function(t, ch) if (since(t, ch) == 0) 0.4 else 0.2,
    p = function(t, ch) if (endsWith(ch, "1")) 0.25 else 0.5
  )
  data <- expected_barker(4, values)
  for (form in list(data, m_array(data))) {
    fit <- fit_barker(form, S ~ age, R ~ newly_marked, p ~ caught_last, max_age = 2)
    expect_near(estimates(fit)$estimate, c(0.5, 0.7, 0.8, 0.5, 0.25, 0.2, 0.2, 0.4, 0.1), 1e-5)
    expect_equal(logLik(fit)[[1]], sum(data$freq * log(data$freq / 1000)))
  }
})

test_that("a covariate works under Markov emigration", {
  of_size <- function(size) {
    values <- list(
      S = 0.8, p = 0.5, r = 0.2, R = 0.3, Rprime = 0.1, stay = plogis(size / 2), return = 0.3
    )
    cbind(expected_barker(4, values, cohorts = 1:2), size = size)
  }
  formula <- as.formula("F ~ size")
  fit <- fit_barker(
    do.call(rbind, lapply(1:3, of_size)), formula,
    emigration = "markov", coding = "LD"
  )
  expect_near(coef(fit)[c("F:(Intercept)", "F:size")], c(0, 0.5), 1e-4)
})

test_that("the model reduces to its special cases", {
  dipper <- dippers()
  pairs <- transform(dipper, ch = gsub("(.)", "\\10", ch))
  no_reports <- fit_barker(pairs, S ~ sex, coding = "LD", fixed = list(r = 0, R = 0, Rprime = 0))
  expect_equal(
    value_of(no_reports, "S"), value_of(fit_cjs(dipper, phi ~ sex), "phi"),
    tolerance = 1e-6
  )
  expect_equal(logLik(no_reports)[[1]], logLik(fit_cjs(dipper, phi ~ sex))[[1]])

  data <- expected_barker(4, list(S = 0.7, p = 0.4, r = 0.2, R = 0.3, Rprime = 0.1))
  markov <- fit_barker(data, emigration = "markov", fixed = list(F = 0.8, Fprime = 0.8))
  expect_near(value_of(markov, "p"), 0.4 / 0.8, 1e-6)
  expect_equal(logLik(markov)[[1]], logLik(fit_barker(data))[[1]])
})

test_that("an m-array that is not sufficient is refused, with the reason", {
  expect_error(
    fit_barker(trout, emigration = "markov"), "not sufficient",
    class = "recapture_error_data"
  )
  expect_error(fit_barker(trout, r ~ 1, f ~ 1), "different sets", class = "recapture_error_formula")
  expect_error(fit_barker(trout, Fprime ~ 1), "emigration", class = "recapture_error_formula")
})

test_that("abundance at risk is the catch over p, where that is valid", {
  fit <- fit_burnham(shelduck, by_time("S", "p", "f", "F"))
  abundance <- estimates(fit, "abundance")
  expect_equal(abundance$estimate, c(2825, 836, 1018, 963) / value_of(fit, "p"))
  p <- estimates(fit, "p")[1, ]
  expect_equal(
    abundance$se[1]^2, (2825 * p$se / p$estimate^2)^2 + 2825 * (1 - p$estimate) / p$estimate^2
  )
  expect_error(
    estimates(fit_burnham(shelduck), "abundance"), "random emigration",
    class = "recapture_error"
  )
})

test_that("fits that end along curved bounds converge, and to the same peak in both sets", {
  skip_on_cran()
  females <- subset(trout, sex == "female")
  additive <- expect_silent(fit_barker(females, S ~ time + age, p ~ time, f ~ time, theta ~ time))
  expect_true(glance(additive)$converged)

  by_age <- function(names) lapply(paste(names, "~ time * age"), stats::as.formula)
  thesis <- expect_silent(fit_barker(females, by_age(c("S", "p", "f", "theta"))))
  mark <- fit_barker(females, by_age(c("S", "p", "r", "R", "Rprime")))
  expect_equal(logLik(thesis)[[1]], logLik(mark)[[1]], tolerance = 1e-7)
})
