psi <- rbind(c(0.6, 0.3, 0.1), c(0.15, 0.65, 0.2), c(0.25, 0.05, 0.7))
free_moves <- list(S ~ state, p ~ state, psi ~ state:to)

test_that("mstrata gives marked's likelihood", {
  fit <- fit_multistate(read_captures(rmark_file("mssurv.inp")), free_moves)
  expect_near(minus_two_log(fit), 30443.7048, 1e-4)
  expect_equal(glance(fit)$npar, 12)
})

test_that("unequal seeded parameters come back, staying included", {
  withr::local_seed(6)
  s <- runif(3, 0.5, 0.9)
  p <- runif(3, 0.3, 0.8)
  fit <- fit_multistate(expected_states(4, s, p, psi), free_moves)
  expect_near(estimates(fit)$estimate, c(s, p, t(psi)), 1e-5)
  expect_equal(as.character(estimates(fit, "psi")$to), rep(LETTERS[1:3], 3))
  expect_sound(fit)
})

test_that("moves can be fixed or forbidden, and rows still sum to 1", {
  one_way <- rbind(c(0.7, 0.3, 0), c(0.15, 0.65, 0.2), c(0, 0, 1))
  rules <- list(
    psi[state == "A" & to == "C"] ~ 0, psi[state == "B" & to == "B"] ~ 0.65,
    psi[state == "C" & to != "C"] ~ 0
  )
  fit <- fit_multistate(
    expected_states(4, rep(0.8, 3), 0.5, one_way), psi ~ state:to,
    fixed = rules
  )
  expect_near(value_of(fit, "psi"), c(t(one_way)), 1e-6)
  expect_equal(glance(fit)$npar, 4)
  expect_sound(fit)
})

test_that("an unobservable state, and capture by the state before, come back", {
  two <- rbind(c(0.7, 0.3), c(0.4, 0.6))
  hidden <- expected_states(6, c(0.85, 0.85), c(0.7, 0), two, marked = 1)
  fit <- fit_multistate(
    hidden, psi ~ state:to,
    unobservable = "B", fixed = list(p[state == "A"] ~ 0.7)
  )
  expect_near(c(value_of(fit, "S"), value_of(fit, "psi")), c(0.85, t(two)), 1e-5)

  p <- rbind(c(0.7, 0.3), c(0.5, 0.6))
  data <- expected_states(5, c(0.8, 0.7), p, two)
  expect_near(
    value_of(fit_multistate(data, free_moves[-2], p ~ previous_state * state), "p"), c(t(p)), 1e-4
  )
  expect_near(value_of(fit_multistate(data, free_moves[-2], p ~ state * to), "p"), c(t(p)), 1e-4)
})

test_that("animals move over an unsampled occasion", {
  fit <- fit_multistate(
    data.frame(ch = "A.B"),
    states = LETTERS[1:3], fixed = list(S = 0.8, p = 0.5, psi = psi)
  )
  expect_equal(exp(logLik(fit)[[1]]), 0.8^2 * (psi %*% psi)[1, 2] * 0.5)
})

test_that("recoveries and sightings join the model", {
  reports <- list(r = c(0.2, 0.35), R = c(0.3, 0.15), Rprime = c(0.1, 0.2))
  two <- rbind(c(0.7, 0.3), c(0.4, 0.6))
  data <- expected_states(3, c(0.8, 0.6), c(0.5, 0.4), two, reports)
  fit <- fit_multistate(data, free_moves, r ~ state, R ~ state, Rprime ~ state)
  expect_near(estimates(fit)$estimate, c(0.8, 0.6, 0.5, 0.4, t(two), unlist(reports)), 1e-5)
  expect_sound(fit)
  expect_equal(glance(fit_multistate(data))$npar, 6)
})

test_that("one state is the CJS model, or Barker's", {
  dipper <- dippers()
  expect_equal(
    glance(fit_multistate(transform(dipper, ch = chartr("1", "A", ch)), S ~ time)),
    glance(fit_cjs(dipper, phi ~ time))
  )
  data <- expected_barker(
    4, list(S = c(0.7, 0.5, 0.8, 0.6), p = 0.4, r = 0.2, R = 0.3, Rprime = 0.1)
  )
  expect_equal(glance(fit_multistate(data, p ~ time)), glance(fit_barker(data, p ~ time)))
})

test_that("twenty states fit, and unknown states or more are refused", {
  withr::local_seed(1)
  animals <- data.frame(state = LETTERS[1:20], freq = 100)
  data <- simulate_captures(
    fit_multistate, animals, 1:4, list(S = 0.8, p = 0.6, psi[state != to] ~ 0.02)
  )
  expect_near(
    value_of(fit_multistate(data, control = list(starts = 1)), "psi")[1:2], c(0.62, 0.02), 0.03
  )
  for (ch in c("A?B", "AUB", "A1B")) {
    expect_error(
      fit_multistate(data.frame(ch = c("AAB", ch))), "Row 2 .*unknown state",
      class = "recapture_error_history"
    )
  }
  expect_error(fit_multistate(data, states = LETTERS[1:21]), class = "recapture_error_limit")
})
