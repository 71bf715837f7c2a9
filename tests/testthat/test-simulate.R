# Stated parameters, beside the enumerator's counts for them.
stated_cases <- function() {
  b <- c(0.4, 0.3, 0.3)
  psi <- rbind(c(0.7, 0.3), c(0.4, 0.6))
  reports <- list(r = 0.2, R = 0.3, Rprime = 0.1)
  list(
    list(
      list(fit_cjs, 1e4, 1:4, list(phi = c(0.5, 0.7, 0.9), p = 0.4)),
      expected_cjs(4, c(0.5, 0.7, 0.9), 0.4, 1e4)
    ),
    list(list(fit_js, 1e4, 1:3, list(phi = 0.7, p = 0.4, b = b)), expected_js(1e4, b, 0.7, 0.4)),
    list(
      list(fit_tagloss, 1e4, 1:3, list(phi = 0.7, p = 0.4, b = b, lambda = 0.6)),
      expected_tags(1e4, b, 0.7, 0.4, 0.6)
    ),
    list(
      list(fit_collar, 1e4, 1:3, list(phi = 0.7, p = 0.4, sight = 0.5, lambda = 0.6)),
      expected_collar(3, 0.7, 0.4, 0.5, 0.6, 1e4)
    ),
    list(
      list(
        fit_barker, 1e4, 1:3, c(reports, S = 0.7, p = 0.4, F = 0.8, Fprime = 0.3),
        emigration = "markov"
      ),
      expected_barker(3, c(reports, S = 0.7, p = 0.4, stay = 0.8, return = 0.3), 1e4)
    ),
    list(
      list(
        fit_multistate, data.frame(state = c("A", "B"), freq = 1e4), 1:3,
        list(S = 0.7, p = 0.4, psi = psi)
      ),
      expected_states(3, c(0.7, 0.7), 0.4, psi, released = 1e4)
    )
  )
}

counts_of <- function(data, histories) {
  replace(data$freq[match(histories, data$ch)], !histories %in% data$ch, 0)
}

test_that("expected counts are the enumerator's, and simulated counts scatter around them", {
  withr::local_seed(1)
  for (case in stated_cases()) {
    exact <- case[[2]]
    listed <- do.call(simulate_captures, c(case[[1]], expected = TRUE))
    expect_setequal(listed$ch, exact$ch)
    expect_equal(counts_of(listed, exact$ch), exact$freq)
    drawn <- do.call(simulate_captures, case[[1]])
    expect_true(all(drawn$ch %in% exact$ch))
    pearson <- sum((counts_of(drawn, exact$ch) - exact$freq)^2 / exact$freq)
    expect_lt(pearson, qchisq(0.999, nrow(exact)))
  }
})

test_that("simulation follows set.seed(), and `seed` leaves the stream alone", {
  fit <- fit_cjs(dippers(), phi ~ sex)
  streamed <- withr::with_seed(1, simulate(fit, 2))
  seeded <- simulate(fit, 2, seed = 1)
  expect_identical(c(streamed), c(seeded))
  line <- lm(dist ~ speed, cars)
  expect_identical(attr(seeded, "seed"), attr(simulate(line, seed = 1), "seed"))
  expect_identical(attr(streamed, "seed"), attr(withr::with_seed(1, simulate(line)), "seed"))
  expect_false(identical(simulate(fit, seed = 1), simulate(fit, seed = 2)))
  withr::local_seed(5)
  before <- .Random.seed
  drawn <- simulate(fit, seed = 1)[[1]]
  fit_cjs(drawn, p ~ mixture, mixtures = 2)
  expect_identical(.Random.seed, before)
  marked <- function(data) tapply(data$freq, list(regexpr("1", data$ch), data$sex), sum)
  expect_equal(marked(drawn), marked(dippers()))
})

test_that("a simulated study keeps the dots, the losses and an m-array's releases", {
  withr::local_seed(1)
  data <- simulate_captures(
    fit_cjs, 2000, 1:4, list(phi = 0.8, p = c(0.5, 0, 0.5)),
    losses = c(0, 0.2, 0, 0)
  )
  data <- data[!startsWith(data$ch, "001"), ]
  substr(data$ch, 3, 3) <- "."
  drawn <- simulate(fit_cjs(data))[[1]]
  expect_true(all(substr(drawn$ch, 3, 3) == "."))
  statistics <- summary(drawn)$statistics
  expect_near(statistics$R / pmax(statistics$n, 1), c(1, 0.8, 0, 1), 0.03)
  fish <- simulate(fit_barker(trout))[[1]]
  expect_equal(c(tapply(fish$freq, fish$sex, sum)), c(female = 1718, male = 1675))
})

test_that("simulated recycling makes the extra records that the model expects", {
  withr::local_seed(1)
  stated <- list(
    fit_tagloss, 5e4, 1:5, list(phi = 0.9, p = 0.8, b = c(0.4, rep(0.15, 4)), lambda = 0.6),
    recycled = TRUE, losses = 0.1
  )
  fit <- fit_tagloss(do.call(simulate_captures, stated), recycled = TRUE)
  size <- estimates(fit, "N")
  expect_lt(abs(size$estimate - 5e4), 3 * size$se)
  expect_lt(size$se, 500)
})

test_that("stated parameters must be complete and possible", {
  expect_error(
    simulate_captures(fit_cjs, 10, 1:3, list(phi = 0.5)), "`p`",
    class = "recapture_error_argument"
  )
  expect_error(
    simulate_captures(fit_js, 10, 1:3, list(phi = 0.9, p = 0.5, growth = 0.5)), "negative",
    class = "recapture_error"
  )
  expect_error(
    simulate_captures(mean, 10, 1:3, list()), "`fitter`",
    class = "recapture_error_argument"
  )
})

test_that("a design's standard errors are those of the enumerator's counts", {
  design <- evaluate_design(fit_cjs, 100, 1:5, list(phi = 0.7, p = 0.4), list(phi ~ time))$estimates
  expect_equal(
    design$se, estimates(fit_cjs(expected_cjs(5, 0.7, 0.4, 100), phi ~ time))$se,
    tolerance = 1e-5
  )
  expect_near(design$bias, numeric(5), 1e-6)
  b <- c(0.4, 0.2, 0.2, 0.2)
  design <- evaluate_design(
    fit_tagloss, 800, 1:4, list(phi = 0.7, p = 0.4, b = b, lambda = 0.8)
  )$estimates
  fit <- fit_tagloss(expected_tags(800, b, 0.7, 0.4, 0.8))
  expect_equal(design$se, estimates(fit, c("phi", "p", "b", "lambda", "N"))$se, tolerance = 1e-5)
  expect_equal(design$truth, c(0.7, 0.4, b, 0.8, 800))
})

test_that("a design shows the bias of the wrong model, and power as simulation finds it", {
  skip_on_cran()
  b <- c(0.4, 0.2, 0.2, 0.2)
  uneven <- evaluate_design(
    fit_js, 1000, 1:4,
    list(phi = 0.8, b = b, p[mixture == 1] ~ 0.2, p[mixture == 2] ~ 0.7, pi = c(0.5, 0.5)),
    mixtures = 2, analysis = list(mixtures = 1), what = "N"
  )
  plain <- rbind(expected_js(500, b, 0.8, 0.2), expected_js(500, b, 0.8, 0.7))
  expect_equal(uneven$estimates$bias, value_of(fit_js(plain), "N") - 1000, tolerance = 1e-5)

  withr::local_seed(1)
  power <- function(...) {
    animals <- data.frame(sex = c("f", "m"), freq = 60)
    evaluate_design(
      fit_cjs, animals, 1:6, list(phi = 0.7, phi[sex == "m"] ~ 0.6, p = 0.5), list(phi ~ sex),
      list(phi ~ 1), ...
    )
  }
  simulated <- power(method = "simulation", n = 200)
  expect_near(simulated$power, power()$power, 0.1)
  expect_equal(simulated$estimates$truth, c(0.7, 0.6, 0.5))
  expect_near(simulated$estimates$coverage, rep(0.95, 3), 0.05)
})

test_that("the truth of a breeding design leaves out the ages before breeding", {
  truth <- list(phi = 0.85, p = 0.6, b = 0, b[age == 2] ~ 0.4, b[age == 3] ~ 0.6)
  cohorts <- data.frame(born = 1:3, freq = 150)
  result <- evaluate_design(fit_breeding, cohorts, 3:9, truth, ages = 2:3, what = c("phi", "p"))
  expect_equal(result$estimates$truth, c(0.85, 0.6))
  expect_equal(result$estimates$estimate, c(0.85, 0.6), tolerance = 1e-6)
})

test_that("a multistate design gives its stated values back", {
  design <- evaluate_design(
    fit_multistate, data.frame(state = c("A", "B"), freq = 60), 1:4,
    list(S = 0.8, p = 0.5, psi = rbind(c(0.7, 0.3), c(0.2, 0.8))),
    model = list(psi ~ state:to)
  )
  expect_equal(design$estimates$truth, c(0.8, 0.5, 0.7, 0.3, 0.2, 0.8))
  expect_near(design$estimates$estimate, design$estimates$truth, 1e-6)
})

test_that("a design can be judged by each kind of interval", {
  skip_on_cran()
  coverage <- vapply(c("auto", "wald", "profile"), function(interval) {
    design <- withr::with_seed(1, evaluate_design(
      fit_cjs, 100, 1:5, list(phi = 0.7, p = 0.6), method = "simulation", n = 20,
      interval = interval
    ))
    mean(design$estimates$coverage)
  }, 0)
  # Of 40 intervals at 95%, fewer than 32 cover with a chance of 1e-4.
  expect_true(all(coverage >= 0.8))
})
