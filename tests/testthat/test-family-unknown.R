two_moves <- rbind(c(0.7, 0.3), c(0.2, 0.8))
by_state <- list(S ~ state, p ~ state, psi ~ state:to, delta ~ state)

test_that("the shearwaters give E-SURGE's estimates and errors", {
  fit <- fit_multistate(shearwater, by_state, unknown = "U", states = c("N", "B"))
  table <- estimates(fit, c("initial", "S", "psi", "p", "delta"))[c(1, 3, 4, 6, 7, 9:12), ]
  expect_near(
    table$estimate,
    c(0.704218, 0.814037, 0.837490, 0.219402, 0.226472, 0.564644, 0.597719, 0.187797, 0.737576),
    3e-6
  )
  errors <- c(0.02815, 0.01641, 0.01914, 0.02526, 0.04890, 0.02840, 0.03241, 0.01383, 0.05524)
  expect_near(table$se / errors, rep(1, 9), 0.003)
  expect_near(minus_two_log(fit), 7064.66912, 1e-5)
})

test_that("the likelihood has Gimenez's constant, with birds first caught in the last year", {
  x <- plogis(withr::with_seed(1, runif(9)))
  values <- list(
    initial = c(x[1], 1 - x[1]), S ~ x[2:3][state],
    psi = rbind(c(1 - x[4], x[4]), c(x[5], 1 - x[5])),
    p ~ x[6:7][state], delta ~ x[8:9][state]
  )
  fit <- fit_multistate(shearwater, fixed = values, unknown = "U", states = c("N", "B"))
  expect_near(-logLik(fit)[[1]], 4119.899, 5e-4)
})

test_that("seeded parameters come back from exact expected counts, with three states", {
  withr::local_seed(3)
  v <- replicate(3, runif(3, 0.5, 0.9), simplify = FALSE)
  psi <- prop.table(matrix(runif(9), 3) + 2 * diag(3), 1)
  initial <- c(0.5, 0.2, 0.3)
  fit <- fit_multistate(
    expected_unknown(4, v[[1]], v[[2]], psi, v[[3]], initial), by_state, unknown = "U"
  )
  expect_near(estimates(fit)$estimate, c(v[[1]], v[[2]], t(psi), v[[3]], initial), 1e-5)
  expect_sound(fit)
})

test_that("so they do with recoveries and sightings", {
  reports <- list(r = c(0.3, 0.1), R = c(0.2, 0.2), Rprime = c(0.1, 0.1))
  data <- expected_unknown(
    3, c(0.8, 0.6), c(0.5, 0.7), two_moves, c(0.4, 0.8), c(0.3, 0.7), reports
  )
  fit <- fit_multistate(data, by_state, r ~ state, unknown = "U")
  expect_near(
    estimates(fit)$estimate,
    c(0.8, 0.6, 0.5, 0.7, t(two_moves), 0.3, 0.1, 0.2, 0.1, 0.4, 0.8, 0.3, 0.7), 1e-5
  )
  expect_sound(fit)
})

test_that("a delta of 1 gives the multistate estimates, and adds the first states' multinomial", {
  data <- expected_states(5, c(0.8, 0.6), c(0.5, 0.7), two_moves, released = 40)
  data$freq <- withr::with_seed(1, rpois(nrow(data), data$freq))
  plain <- fit_multistate(data, by_state[1:3])
  first <- tapply(data$freq, substr(sub("^0*", "", data$ch), 1, 1), sum)
  for (fixed in list(list(delta = 1), NULL)) {
    fit <- fit_multistate(data, by_state[1:3], unknown = "U", fixed = fixed)
    expect_equal(estimates(fit, c("S", "p", "psi")), estimates(plain), tolerance = 1e-4)
    expect_near(logLik(fit) - logLik(plain), sum(first * log(prop.table(first))), 1e-5)
  }
  expect_equal(estimates(fit, "delta")$status, "boundary")
  expect_error(compare_models(fit, plain), class = "recapture_error_comparison")
})

test_that("first captures have the times, ages and covariates of their own occasion", {
  data <- data.frame(
    ch = c("UA0", ".AU", "0UB", "00U", "B.U"), w1 = c(1, NA, NA, NA, 2), w2 = c(3, -1, 0.5, NA, 1),
    w3 = c(1, 2, 0, -2, 1)
  )
  fit <- fit_multistate(
    data, delta ~ w + I(Tag_age == 0), initial ~ Time,
    unknown = "U", fixed = list(S = 0.8, p = 0.5, psi = two_moves),
    start = c(0.2, 0.5, -1, -0.4, 0.3),
    control = list(max_iterations = 0, starts = 1)
  ) |> suppressWarnings()
  plain <- vapply(seq_len(nrow(data)), function(i) {
    y <- strsplit(data$ch[i], "")[[1]]
    first <- match(FALSE, y %in% c("0", "."))
    read <- function(t) {
      delta <- plogis(0.2 + 0.5 * data[i, 1 + t] - (t == first))
      switch(y[t], A = c(delta, 0), B = c(0, delta), U = rep(1 - delta, 2))
    }
    mass <- c(plogis(c(-1, 1) * (-0.4 + 0.3 * first)) * read(first), 0)
    for (t in seq_len(3 - first) + first) {
      mass <- mass %*% rbind(cbind(0.8 * two_moves, 0.2), c(0, 0, 1)) *
        switch(y[t], "." = 1, "0" = c(0.5, 0.5, 1), c(0.5 * read(t), 0))
    }
    log(sum(mass))
  }, 0)
  expect_near(logLik(fit), sum(plain), 1e-10)
})

test_that("derivatives are exact with latent classes, covariates, cohorts and trap dependence", {
  data <- transform(shearwater[seq(1, nrow(shearwater), 3), ], w = sin(seq_along(ch)))
  quick <- function(...) {
    suppressWarnings(fit_multistate(
      data, ..., unknown = "U", control = list(starts = 1, max_iterations = 3)
    ))
  }
  expect_exact_gradient(quick(delta ~ mixture, pi ~ Release, mixtures = 2))
  expect_exact_gradient(quick(delta ~ w + state, initial ~ w, S ~ w))
  expect_exact_gradient(quick(delta ~ tag_age + caught_last, initial ~ time, p ~ caught_last))
})

test_that("latent classes mix whole histories, their first captures included", {
  one <- function(delta) {
    expected_unknown(4, c(0.8, 0.6), c(0.5, 0.7), two_moves, c(delta, delta), c(0.3, 0.7))
  }
  data <- rbind(transform(one(0.3), freq = 0.4 * freq), transform(one(0.9), freq = 0.6 * freq))
  fit <- fit_multistate(data, by_state[1:3], delta ~ mixture, unknown = "U", mixtures = 2)
  expect_near(value_of(fit, c("delta", "pi")), c(0.3, 0.9, 0.4, 0.6), 1e-5)
  expect_sound(fit)
})

test_that("each state has its own share in each group, and an unobservable one has none", {
  data <- data.frame(
    ch = rep(c("AA", "BB", "CC", "U0"), 2), freq = c(5, 3, 2, 4, 1, 1, 8, 4),
    sex = rep(c("f", "m"), each = 4)
  )
  fit <- fit_multistate(
    data, initial ~ sex, unknown = "U", unobservable = "N",
    fixed = list(S = 0.9, p = 0.5, psi = diag(4))
  )
  expect_near(value_of(fit, "initial"), c(0.5, 0.3, 0.2, 0, 0.1, 0.1, 0.8, 0), 1e-6)
})

test_that("simulation draws the first events, whose expected counts are the enumerator's", {
  values <- list(
    S ~ c(0.8, 0.6)[state], p = 0.5, psi = two_moves, delta ~ c(0.4, 0.8)[state],
    initial = c(0.3, 0.7)
  )
  study <- function(...) {
    simulate_captures(fit_multistate, 1000, 1:3, values, states = c("A", "B"), unknown = "U", ...)
  }
  plain <- expected_unknown(3, c(0.8, 0.6), c(0.5, 0.5), two_moves, c(0.4, 0.8), c(0.3, 0.7))
  listed <- study(expected = TRUE)
  expect_equal(listed$freq[match(plain$ch, listed$ch)], plain$freq)
  withr::local_seed(1)
  drawn <- study()
  counts <- replace(numeric(nrow(plain)), match(drawn$ch, plain$ch), drawn$freq)
  expect_gt(suppressWarnings(chisq.test(counts, p = plain$freq, rescale.p = TRUE))$p.value, 0.01)

  fit <- fit_multistate(drawn, by_state, unknown = "U")
  spread <- apply(bootstrap(fit, 60, what = "initial")$replicates, 2, sd)
  expect_near(spread / estimates(fit, "initial")$se, c(1, 1), 0.3)
  # 16 histories for each of the 3 first events, and 4 for each of the next cohort's.
  expect_equal(gof(fit, "fletcher")$total$df, 48 + 12 - 2 - 9)
})

test_that("records without a state are unknown ones, and give way to a known state", {
  records <- data.frame(
    id = c(1, 1, 1, 2, 2, 3), year = c(2001, 2002, 2002, 2001, 2002, 2002),
    state = c("adult", "", "young", NA, "unknown", "?")
  )
  expect_message(data <- suppressWarnings(as_captures(records)), "2 captures without a state")
  expect_equal(data$ch, c("AY", "?U", "0?"))
  expect_equal(summary(data)$statistics$n, c(2, 3))
  expect_error(
    fit_multistate(data), "Row 2 .*unknown = c\\(\"\\?\", \"U\"\\)",
    class = "recapture_error_history"
  )
  expect_equal(
    levels(estimates(fit_multistate(data, unknown = c("?", "U")), "initial")$state), c("A", "Y")
  )
})

test_that("what cannot be meant is refused", {
  refused <- function(call, message) expect_error(call, message, class = "recapture_error")
  refused(fit_multistate(shearwater, unknown = "none"), "one letter")
  refused(fit_multistate(shearwater, unknown = "U", states = c("B", "U")), "both a state")
  refused(fit_multistate(data.frame(ch = "UU"), unknown = "U"), "No capture tells")
  refused(fit_multistate(data.frame(ch = "AB"), delta ~ 1), "unknown = ")
  refused(fit_multistate(shearwater, initial ~ tag_age, unknown = "U"), "does not apply")
  refused(simulate_captures(fit_multistate, 9, 1:3, list(S = 1), unknown = "U"), "Give `states`")
})
