# From chapter 16 of MARK's book.
test_that("the book's study has MARK's likelihoods, estimates and abundances", {
  data <- captures_in(rmark_file("ms_rdsimple1.inp"), sessions = rep(3, 5))
  figures <- function(fit) c(minus_two_log(fit), fit$npar, nobs(fit), glance(fit)$AICc)
  markov <- fit_robust(
    data, by_time("S", "p"), F ~ factor(pmin(Time, 3)), Fprime ~ factor(pmin(Time, 3)),
    emigration = "markov"
  )
  expect_near(figures(markov), c(39143.340, 14, 13014, 39171.3723), 1e-3)
  expect_near(
    value_of(markov, c("S", "gamma_dprime", "gamma_prime"), interval = "wald"),
    c(
      0.6910108, 0.7868335, 0.9001962, 0.9232708, 0.1946990, 0.3157268, 0.2939742, 0.2939742,
      0.1979316, 0.3700688, 0.3700688
    ), 1e-5
  )
  errors <- vapply(c("S", "gamma_dprime", "gamma_prime"), function(x) as_in_mark(markov, x)[2], 0)
  expect_near(errors, c(0.0107492, 0.0131690, 0.0376100), 1e-6)
  expect_near(as_in_mark(markov, "abundance"), c(2985.090, 26.931, 2935.995, 3041.788), 2e-3)
  expect_near(
    as_in_mark(markov, "abundance", 2:4)[1:6],
    c(1669.559, 1147.405, 1002.647, 12.584, 10.923, 16.336), 1e-3
  )

  random <- fit_robust(data, by_time("S", "p", "F"))
  expect_near(figures(random), c(39153.793, 12, 13014, 39177.8170), 1e-3)
  expect_near(
    c(known(random, "S"), known(random, "gamma_dprime")),
    c(0.6954807, 0.7742020, 0.8784287, 0.1998747, 0.2877120, 0.2918787), 1e-5
  )
  none <- fit_robust(data, by_time("S", "p"), emigration = "none")
  expect_near(figures(none), c(40010.911, 9, 13014, 40028.9248), 1e-3)

  hidden <- fit_robust(
    data, by_time("S", "p"), psi ~ state:factor(pmin(Time, 3)),
    unobservable = "U"
  )
  expect_near(figures(hidden), figures(markov), 1e-3)
})

test_that("RMark's study has the full likelihoods", {
  data <- rmark_object("robust")
  fits <- lapply(c("none", "random", "markov"), function(emigration) {
    fit_robust(
      data, p ~ time, emigration = emigration, likelihood = "full",
      times = rep(1:5, c(2, 2, 4, 5, 2))
    )
  })
  expect_near(vapply(fits, minus_two_log, 0), c(-17662.7962, -17952.2517, -17952.2647), 1e-4)
  expect_equal(c(vapply(fits, `[[`, 0, "npar"), nobs(fits[[1]])), c(11, 12, 13, 5895))
})

test_that("male dippers with a dot after each year have the book's abundances", {
  males <- subset(rmark_object("dipper"), sex == "Male")
  males$ch <- gsub("(.)", "\\1.", males$ch)
  fit <- fit_robust(males, by_time("S", "p"), emigration = "none", times = rep(1:7, each = 2))
  expect_near(as_in_mark(fit, "abundance", 2), c(36.24243, 11.92357, 27.669, 88.841), 1e-3)
  expect_near(value_of(fit, "abundance")[4:6], c(42.89003, 48.52174, 51.29143), 1e-4)
  expect_equal(estimates(fit, "abundance")$status[c(1, 7)], rep("confounded", 2))
})

test_that("one session is a closed population, and one occasion a session is CJS", {
  data <- random_sessions(1, 80, rep(1, 6), stay = 1)
  for (likelihood in c("conditional", "full")) {
    closed <- fit_closed(data, p ~ Time + sex + caught_before, likelihood = likelihood)
    one <- fit_robust(
      data, p ~ Occasion + sex + caught_before, likelihood = likelihood, times = rep(1, 6)
    )
    expect_equal(minus_two_log(one), minus_two_log(closed))
    expect_equal(estimates(one, "abundance")[-2], estimates(closed, "N"), tolerance = 1e-4)
  }
  data <- random_sessions(2, 150, 1:6, 0.6)
  data$freq <- rep_len(c(1, 1, 1, -1), nrow(data))
  times <- c(1, 2, 4, 5, 5.5, 7)
  cjs <- fit_cjs(data, phi ~ w + newly_marked, p ~ time, times = times)
  robust <- fit_robust(data, S ~ w + newly_marked, p ~ time, times = times, emigration = "none")
  expect_equal(c(minus_two_log(robust), robust$npar), c(minus_two_log(cjs), cjs$npar))
  expect_equal(estimates(robust, "S"), estimates(cjs, "phi"), tolerance = 1e-4)
  js <- fit_js(data, growth ~ 1, times = times)
  entering <- fit_robust(data, growth ~ 1, times = times)
  expect_equal(minus_two_log(entering), minus_two_log(js))
  expect_equal(estimates(entering, "N"), estimates(js, "N"), tolerance = 1e-4)
  catch <- colSums(do.call(rbind, codes_of(data$ch)))
  expect_equal(value_of(entering, "abundance"), catch / value_of(js, "p"), tolerance = 1e-4)
})

session <- rep(1:4, c(3, 1, 2, 2))
times <- c(1, 2, 4, 4.5)[session]
spans <- diff(unique(times))
hundred <- function(t, state) 100

test_that("exact expected counts give back each kind of emigration", {
  capture <- only_here(function(t, j, before, class) plogis(t / 4 - 1 + 0.6 * before))
  truths <- list(none = c(1, 1), random = c(0.7, 0.7), markov = c(0.8, 0.4))
  for (emigration in names(truths)) {
    at_risk <- truths[[emigration]]
    data <- expected_sessions(
      session, hundred, function(t, first) emigrating(0.8^spans[t], at_risk[1], at_risk[2]), capture
    )
    fit <- fit_robust(
      data, p ~ n + caught_before, emigration = emigration, times = times,
      occasion_data = data.frame(n = 1:4)
    )
    expect_sound(fit)
    moves <- setdiff(names(formula(fit)), "p")
    expect_near(value_of(fit, moves, interval = "wald"), c(0.8, at_risk)[seq_along(moves)], 1e-5)
    # Those marked in the first session, and at risk in the second, join its unmarked.
    unmarked <- 100 / (1 - (1 - plogis(1:2 / 4 - 1))^c(3, 1))
    expect_near(
      value_of(fit, "abundance", interval = "wald")[1:2], unmarked + c(0, 80 * at_risk[1]), 1e-3
    )
  }
})

test_that("they give back transients, and latent classes that are drawn in each session", {
  long <- rep(1:3, c(4, 3, 2))
  capture <- only_here(function(t, j, before, class) rep(c(0.2, 0.7)[class], length(j)))
  survival <- function(t, first) emigrating(if (t == first) 0.5 else 0.8, 0.9)
  data <- expected_sessions(long, hundred, survival, capture, c(0.6, 0.4))
  fit <- fit_robust(data, S ~ newly_marked, p ~ mixture, times = long, mixtures = 2)
  expect_sound(fit)
  expect_near(value_of(fit, NULL, interval = "wald"), c(0.8, 0.5, 0.2, 0.7, 0.9, 0.6, 0.4), 1e-5)
})

test_that("they give back movement and the numbers in each state", {
  short <- rep(1:3, each = 2)
  move <- function(t, first) c(0.8, 0.6) * rbind(c(0.7, 0.3), c(0.1, 0.9))
  capture <- function(t, state) function(j, before, class) c(0.3, 0.5)[state] + 0.1 * before
  data <- expected_sessions(
    short, function(t, state) c(51, 75)[state], move, capture, symbols = c("0", "A", "B")
  )
  fit <- fit_robust(data, S ~ state, p ~ state * caught_before, psi ~ state:to, times = short)
  expect_sound(fit)
  expect_near(
    value_of(fit, NULL, interval = "wald"), c(0.8, 0.6, 0.3, 0.4, 0.5, 0.6, 0.7, 0.3, 0.1, 0.9),
    1e-5
  )
  table <- estimates(fit, "abundance")
  expect_near(table$estimate[table$time < 3], rbind(100, 100 + c(51, 75) %*% move()), 1e-3)
  expect_near(value_of(fit, "abundance", by = character())[1], 200, 1e-3)
})

test_that("they give back entry, however it is modelled", {
  capture <- only_here(function(t, j, before, class) 0.3 + 0.2 * before)
  present <- 200 * 1.1^(unique(times) - 1)
  births <- c(200, present[-1] - present[-4] * 0.8^spans)
  caught <- 1 - 0.7^tabulate(session)
  unmarked <- Reduce(
    function(u, t) u * (1 - caught[t]) * 0.8^spans[t] + births[t + 1], 1:3, 200, accumulate = TRUE
  )
  data <- expected_sessions(
    session, function(t, state) (unmarked * caught)[t], function(t, first) emigrating(0.8^spans[t]),
    capture
  )
  for (formula in c(growth ~ 1, recruitment ~ 1, seniority ~ 1, b ~ time)) {
    fit <- fit_robust(data, formula, p ~ caught_before, times = times)
    expect_sound(fit)
    values <- function(what) value_of(fit, what, interval = "wald")
    expect_near(values(c("abundance", "births", "N")), c(present, births[-1], sum(births)), 2e-3)
    expect_near(
      vapply(c("growth", "recruitment", "seniority"), function(x) values(x)[1], 0),
      c(1.1, 0.3, 0.8 / 1.1), 1e-5
    )
  }
})

test_that("a messy study has the plain conditional and full likelihoods", {
  data <- random_sessions(3, 90, session)
  data$freq <- rep_len(c(1, 2, 1, 1, -1), nrow(data))
  substr(data$ch, 2, 2) <- "."
  data <- data[grepl("1", data$ch), ]
  data[paste0("size", 1:4)] <- withr::with_seed(1, matrix(rnorm(4 * nrow(data)), ncol = 4))
  size <- as.matrix(data[paste0("size", 1:4)])
  rain <- c(3, 1, 4, 1, 5, 9, 2, 6) / 9
  y <- codes_of(data$ch)
  capture <- function(b, i) {
    only_here(function(t, j, before, class) {
      plogis(b[1] + b[2] * rain[session == t] + b[3] * before + b[4] * size[i, t])
    })
  }
  conditional <- function(b) {
    sum(abs(data$freq) * log(vapply(seq_along(y), function(i) {
      move <- function(t, first) {
        emigrating(plogis(b[1] + b[2] * data$w[i])^spans[t], plogis(b[7]), plogis(b[8]))
      }
      plain_robust(y[[i]], session, move, capture(b[3:6], i), lost = data$freq[i] < 0)
    }, 0)))
  }
  fit <- fit_robust(
    data, S ~ w, p ~ rain + caught_before + size, emigration = "markov", times = times,
    occasion_data = data.frame(rain)
  )
  expect_equal(logLik(fit)[[1]], conditional(unname(coef(fit))))
  expect_exact_gradient(fit)
  expect_error(update(fit, likelihood = "full"), "cannot use `size`")

  full <- update(fit, p ~ rain + caught_before, likelihood = "full")
  b <- append(unname(coef(full))[1:7], 0, 5)
  catch <- vapply(
    1:4, function(t) sum(abs(data$freq) * vapply(y, function(y) any(y[session == t] %in% 1), NA)), 0
  )
  missed <- vapply(
    1:4, function(t) plain_session(0 * y[[1]][session == t], capture(b[3:6], 1)(t, 1)), 0
  )
  unseen <- value_of(full, "abundance", interval = "wald") - catch
  binomial <- catch * log(1 - missed) + unseen * log(missed) + lgamma(catch + unseen + 1) -
    lgamma(unseen + 1)
  expect_equal(logLik(full)[[1]], conditional(b) + sum(binomial), tolerance = 1e-7)
  expect_exact_gradient(full)
})

test_that("the confounding at the end is found where it is, and only there", {
  five <- rep(1:5, each = 2)
  capture <- only_here(function(t, j, before, class) rep(0.5, length(j)))
  move <- function(t, first) emigrating(0.9 - t / 20, 0.6 + t / 20)
  data <- expected_sessions(five, hundred, move, capture)
  lost <- function(fit) {
    with(estimates(fit, interval = "wald"), paste(parameter, time)[status == "confounded"])
  }
  fit <- fit_robust(data, by_time("S", "F", "p"), times = five)
  expect_equal(lost(fit), c("S 4", "F 4"))
  expect_near(value_of(fit, ~ S[time == 4] * F[time == 4]), 0.7 * 0.8, 1e-5)
  expect_equal(lost(update(fit, F ~ Time)), character())
})

test_that("a session with no catch has an upper limit, and one with no work has no row", {
  data <- random_sessions(4, 80, session)
  substr(data$ch, 5, 6) <- "00"
  data <- data[grepl("1", data$ch), ]
  for (likelihood in c("conditional", "full")) {
    fit <- fit_robust(data, times = times, likelihood = likelihood)
    empty <- estimates(fit, "abundance")[3, ]
    expect_equal(c(empty$estimate, empty$lower), c(0, 0))
    expect_equal(-2 * empty$upper * 2 * log(1 - value_of(fit, "p")), qchisq(0.95, 1))
    expect_equal(estimates(update(fit, p ~ time), "abundance")$status[3], "confounded")
    unsampled <- update(fit, data = transform(data, ch = sub("^(....)..", "\\1..", ch)))
    expect_equal(estimates(unsampled, "abundance")$time, c(1, 2, 4.5))
    expect_equal(unsampled$npar, if (likelihood == "full") 6 else 3)
  }
})

test_that("a total is withheld if one of its groups could not be caught", {
  data <- random_sessions(6, 90, session)
  males <- data$sex == "m"
  for (symbols in c("00", "..")) {
    substr(data$ch[males], 5, 6) <- symbols
    kept <- data[grepl("1", data$ch), ]
    fit <- fit_robust(kept, if (symbols == "00") p ~ sex * time else p ~ 1, times = times)
    total <- estimates(fit, "abundance", by = character(), interval = "wald")
    expect_equal(total$status[c(1, 3)], c("ok", "confounded"))
    apart <- estimates(fit, "abundance", by = "sex", interval = "wald")
    expect_equal(apart$status[apart$sex == "f"][3], "ok")
  }
})

test_that("emigration can be averaged over its kinds, and its test has a power", {
  data <- random_sessions(7, 120, session)
  fits <- lapply(
    c("none", "random", "markov"), function(x) fit_robust(data, emigration = x, times = times)
  )
  weights <- with(compare_models(fits), weight[order(npar)])
  random <- coef(fits[[2]])[["F:(Intercept)"]]
  for (name in c("F", "Fprime")) {
    each <- c(1, plogis(c(random, coef(fits[[3]])[[paste0(name, ":(Intercept)")]])))
    expect_equal(
      model_average(fits, name, interval = "wald")$estimate, sum(weights * each), tolerance = 1e-6
    )
  }
  capture <- only_here(function(t, j, before, class) rep(0.4, length(j)))
  counts <- expected_sessions(session, hundred, function(...) emigrating(0.8, 0.7), capture)
  gain <- diff(vapply(
    c("random", "none"),
    function(x) minus_two_log(fit_robust(counts, emigration = x, times = session)), 0
  ))
  design <- evaluate_design(
    fit_robust, 100, session, list(S = 0.8, F = 0.7, p = 0.4), null = list(emigration = "none")
  )
  expect_equal(
    design$power, pchisq(qchisq(0.95, 1), 1, unname(gain), lower.tail = FALSE), tolerance = 1e-5
  )
})

test_that("the robust design refuses what it cannot fit, and says why", {
  data <- random_sessions(5, 40, session)
  expect_error(fit_robust(data), "which occasions form a session")
  expect_error(fit_robust(data, times = rep(1:3, each = 3)), "do not add up")
  expect_error(
    fit_robust(data.frame(ch = c("1000", "0010")), times = c(1, 1, 2, 2)), "no recapture"
  )
  expect_error(fit_robust(data, growth ~ 1, emigration = "random", times = times), "only with")
  expect_error(fit_robust(data, Fprime ~ 1, times = times), "markov")
  expect_error(fit_robust(data, GammaPrime ~ 1, times = times), "1 minus")
  expect_error(fit_robust(data, S ~ caught_before, times = times), "does not apply")
  expect_error(fit_robust(data, p ~ w, times = times, likelihood = "full"), "cannot use `w`")
  states <- data.frame(ch = c("AAB0", "ABB0"))
  expect_error(
    fit_robust(states, times = c(1, 1, 2, 2)), "Row 2: the state changes within session 1"
  )
  expect_error(
    fit_robust(states[1, , drop = FALSE], times = c(1, 1, 2, 2), emigration = "random"),
    "unobservable"
  )
  expect_error(
    compare_models(fit_robust(data, times = times), fit_robust(data, times = rep(1:4, each = 2))),
    "different sessions"
  )
})
