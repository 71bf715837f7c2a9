test_that("each design variable picks the cells that its definition says", {
  since <- function(t, ch) t - marked_at(ch)
  cases <- list(
    list(phi ~ newly_marked, function(t, ch) if (since(t, ch) == 0) 0.4 else 0.8, 0.5, c(0.8, 0.4)),
    list(phi ~ tag_age, function(t, ch) 0.5 + since(t, ch) / 10, 0.5, 5:8 / 10),
    list(phi ~ Tag_age, function(t, ch) plogis(since(t, ch) / 2), 0.5, plogis(0:3 / 2)),
    list(phi ~ cohort, function(t, ch) 0.4 + marked_at(ch) / 10, 0.5, 5:8 / 10),
    list(phi ~ Release, function(t, ch) plogis(marked_at(ch) / 3), 0.5, plogis(1:4 / 3)),
    list(phi ~ Time, plogis(1:4 / 3), 0.5, plogis(1:4 / 3)),
    list(p ~ caught_last, 0.7, function(t, ch) if (endsWith(ch, "1")) 0.7 else 0.3, c(0.3, 0.7)),
    list(p ~ newly_marked, 0.7, function(t, ch) if (since(t, ch) == 1) 0.2 else 0.6, c(0.6, 0.2))
  )
  for (case in cases) {
    fit <- fit_cjs(expected_cjs(5, case[[2]], case[[3]]), case[[1]])
    expect_near(value_of(fit, all.vars(case[[1]])[1]), case[[4]], 1e-6)
  }
})

test_that("age adds the age at marking, and max_age opens the last class", {
  of_age <- function(age) {
    data <- expected_cjs(
      5, function(t, ch) c(0.3, 0.6, 0.8)[min(age + t - marked_at(ch), 2) + 1], 0.5
    )
    cbind(data, age_at_marking = age)
  }
  fit <- fit_cjs(rbind(of_age(0), of_age(1), of_age(4)), phi ~ age, max_age = 2)
  expect_equal(
    estimates(fit, "phi")[1:2], data.frame(age = 0:2, estimate = c(0.3, 0.6, 0.8)),
    tolerance = 1e-6
  )
})

test_that("cells that no animal occupies cost no parameter", {
  fit <- fit_cjs(expected_cjs(5, 0.7, 0.5), phi ~ time * tag_age)
  expect_equal(glance(fit)$npar, 10 + 1)
  expect_equal(nrow(estimates(fit, "phi")), 10)
})

test_that("individual covariates give the fit of a plain likelihood", {
  skip_on_cran()
  data <- weighed_animals()
  fit <- fit_cjs(data, phi ~ weight * sex, p ~ Time + offset(weight / 100))
  male <- data$sex == "m"
  plain <- function(b) {
    phi <- plogis(b[1] + b[2] * data$weight + male * (b[3] + b[4] * data$weight))
    plain_cjs(
      data$ch, matrix(phi, 400, 5), plogis(outer(data$weight / 100, b[5] + b[6] * 1:5, "+"))
    )
  }
  expect_equal(plain(coef(fit)), logLik(fit)[[1]])
  hessian <- optimHess(
    coef(fit), plain,
    control = list(ndeps = c(1e-3, 1e-5, 1e-3, 1e-5, 1e-3, 1e-3))
  )
  expect_equal(vcov(fit), solve(-hessian), tolerance = 1e-3)
  expect_equal(estimates(fit, "phi")$weight, rep(mean(data$weight), 2))
  expect_exact_gradient(fit)
})

test_that("time-varying covariates belong to the interval's start and to the occasion", {
  data <- weighed_animals()
  size <- withr::with_seed(2, matrix(rnorm(2000), 400))
  data[paste0("size", 1:5)] <- size
  data$size1[!startsWith(data$ch, "1")] <- NA
  fit <- fit_cjs(data, phi ~ size + weight, p ~ size + I(weight * Time))
  b <- coef(fit)
  expected <- plain_cjs(
    data$ch, plogis(b[1] + b[2] * size + b[3] * data$weight),
    plogis(b[4] + b[5] * size + b[6] * outer(data$weight, 1:5))
  )
  expect_equal(logLik(fit)[[1]], expected)
  data$size3[startsWith(data$ch, "1")][2] <- NA
  expect_error(
    fit_cjs(data, phi ~ size), "Row [0-9]+: `size3` is missing",
    class = "recapture_error_data"
  )
})

test_that("time-varying labels are factors", {
  data <- weighed_animals()
  ill <- withr::with_seed(3, matrix(runif(2000) < 0.4, 400))
  data[paste0("health", 1:5)] <- ifelse(ill, "ill", "well")
  fit <- fit_cjs(data, phi ~ health)
  phi <- value_of(fit, "phi")
  expect_equal(
    logLik(fit)[[1]],
    plain_cjs(data$ch, ifelse(ill, phi[1], phi[2]), matrix(value_of(fit, "p"), 400, 5))
  )
})

test_that("the units of a covariate change nothing", {
  data <- weighed_animals()
  reference <- fit_cjs(data, phi ~ poly(weight, 2))
  for (formula in c(
    phi ~ I(weight * 1e6) + I(weight^2), phi ~ I(weight + 1e7) + I((weight / 1e4)^2)
  )) {
    expect_equal(glance(fit_cjs(data, formula)), glance(reference), tolerance = 1e-8)
  }
  expect_equal(glance(fit_cjs(data, phi ~ weight + I(2 * weight)))$npar, 3)
  years <- fit_cjs(data, phi ~ Time + I(Time^2), times = 1981:1985)
  expect_equal(glance(years), glance(fit_cjs(data, phi ~ poly(Time, 2))), tolerance = 1e-8)
})

test_that("numeric labels and occasion data by group work as factors do", {
  data <- weighed_animals()
  data$group <- rep(c(1, 2, 5), length.out = 400)
  data$site <- data$group
  expect_equal(
    estimates(fit_cjs(data, phi ~ factor(site)), "phi")[-1],
    estimates(fit_cjs(data, phi ~ group), "phi")[-1]
  )
  effort <- data.frame(
    time = rep(2:5, 2), sex = rep(c("f", "m"), each = 4), effort = c(1, 2, 3, 4, 9, 2, 4, 1)
  )
  fit <- fit_cjs(data, p ~ effort, occasion_data = effort)
  p <- plogis(
    coef(fit)[2] + coef(fit)[3] * cbind(
      0, matrix(effort$effort, 2, byrow = TRUE)
    )[1 + (data$sex == "m"), ]
  )
  expect_equal(logLik(fit)[[1]], plain_cjs(data$ch, matrix(value_of(fit, "phi"), 400, 5), p))
})

test_that("bad formulas are refused by name", {
  data <- weighed_animals(50)
  refused <- function(pattern, ...) {
    expect_error(fit_cjs(data, ...), pattern, class = "recapture_error")
  }
  refused("Use `phi`", Phi ~ time)
  refused("`tiem`.*Did you mean `time`", phi ~ tiem)
  refused("two formulas", phi ~ 1, phi ~ time)
  refused("one parameter on its left", ~time)
  refused("`mixtures = 2`", p ~ mixture)
  refused("`Time` and `Age` numbers", phi ~ I(time > 2))
  refused("depends on the other rows", phi ~ rank(weight))
  refused("picks nothing", fixed = list(p[time == 1987] ~ 1))
  refused("numbers from 0 to 1", fixed = list(p = 2))
  refused("cannot occur", fixed = list(p = 0))
  refused(
    "`flood` in `occasion_data` is missing at time 4", phi ~ flood,
    occasion_data = data.frame(time = 1:3, flood = 1:3)
  )
  refused("`times` has 2 values", times = 1:2)
  refused("link", link = "probit")
  refused("not `iter`", control = list(iter = 3))
  refused("`tims` is neither", tims = 1:5)
  data$age <- 1
  refused("both a design variable and a column", phi ~ age)
  data$weight[7] <- NA
  refused("Row 7: `weight` is missing", phi ~ weight)
})

test_that("a model past the limits is refused before it is built", {
  data <- weighed_animals(3000)
  data$ring <- paste0("r", 1:3000)
  expect_error(fit_cjs(data, phi ~ ring), "2000 coefficients", class = "recapture_error_limit")
  expect_error(fit_cjs(data.frame(ch = strrep("1", 5001))), "5000", class = "recapture_error_limit")
})

test_that("one animal's dot does not hide a fixed value, whatever the order of the rows", {
  data <- data.frame(ch = c("1.10", "1110", "1100", "1001"), freq = c(1, 5, 5, 3))
  for (rows in list(1:4, 4:1)) {
    expect_equal(unique(value_of(fit_cjs(data[rows, ], fixed = list(p = 0.5)), "p")), 0.5)
  }
})

test_that("steps in age beside a trend in time have the likelihood of any other spelling", {
  data <- random_study(1, 200, 12, p = 0.5)
  steps <- fit_cjs(data, phi ~ Time + as.numeric(Age > 1) + as.numeric(Age > 4))
  spelled <- fit_cjs(data, phi ~ Time + I(1 * (Age > 1)) + I(1 * (Age > 4)))
  cells <- function(fit) length(current_fit(fit)$model$parameters[[2]]$fixed)
  expect_lt(cells(steps), cells(spelled))
  expect_equal(logLik(steps), logLik(spelled))
  expect_equal(estimates(steps, "phi"), estimates(spelled, "phi"), tolerance = 1e-5)
})
