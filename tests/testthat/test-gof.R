components_of <- function(result, test) result$components[result$components$test == test, ]

test_that("the dipper tests are R2ucare's", {
  dipper <- dippers()
  result <- gof(fit_cjs(dipper, phi ~ sex * time, p ~ sex * time))
  by_sex <- function(column) c(tapply(result$components[[column]], result$components$group, sum))
  expect_near(by_sex("statistic")[c("sex = male", "sex = female")], c(11.06, 10.28), 5.1e-3)
  expect_equal(unname(by_sex("df")[c("sex = male", "sex = female")]), c(9, 12))
  males <- gof(fit_cjs(subset(dipper, sex == "male"), phi ~ time, p ~ time))
  expect_near(
    c(sum(components_of(males, "3.SR")$statistic), sum(components_of(males, "2.CT")$statistic)),
    c(6.78, 4.28), 5.1e-3
  )
  expect_near(males$signed$z[1], -1.53, 5.1e-3)
  expect_equal(sum(males$tables[[1]]$expected), sum(males$tables[[1]]$observed))
})

test_that("a reduced model is also tested against the general one", {
  reduced <- components_of(gof(fit_cjs(dippers())), "against general model")
  expect_near(c(reduced$statistic, reduced$df), c(666.8377 - 656.9502, 9), 2e-4)
  entry <- components_of(gof(fit_js(dippers())), "against general model")
  expect_equal(entry$df, 17 - 3)
})

test_that("the signed tests point to transience and to trap happiness, until the model has them", {
  transients <- expected_cjs(6, function(t, ch) if (t == marked_at(ch)) 0.4 else 0.8, 0.5)
  expect_gt(gof(fit_cjs(transients))$signed$z[1], 10)
  expect_lt(gof(fit_cjs(transients, phi ~ newly_marked))$total$statistic, 1e-5)
  happy <- expected_cjs(6, 0.8, function(t, ch) if (endsWith(ch, "1")) 0.7 else 0.3)
  expect_lt(gof(fit_cjs(happy))$signed$z[2], -10)
  expect_lt(gof(fit_cjs(happy, p ~ caught_last))$total$statistic, 1e-5)
})

test_that("Barker's hypothetical array gives his five tables", {
  array <- hypothetical_array()
  for (result in list(
    gof(fit_barker(array, by_time("S", "p", "f", "theta"))), gof(explicit_barker(array))
  )) {
    expect_near(
      result$components$statistic[result$components$in_total], c(0.600, 0.307, 0.142, 1.269, 1.129),
      5.1e-4
    )
    expect_near(c(result$total$statistic, result$total$df), c(3.446, 11), 1e-3)
  }
})

test_that("the trout and the shelduck give the thesis's tables", {
  result <- gof(fit_barker(
    trout, lapply(paste(c("S", "p", "r", "R", "Rprime"), "~ sex * time"), as.formula)
  ))
  second <- components_of(result, "component 2")
  expect_near(second$statistic, c(1.60, 3.56, 0.95, 16.92, 4.31, 5.89), 5.1e-3)
  expect_equal(second$df, c(2, 3, 1, 3, 2, 1))
  expect_equal(result$total$df, 12)
  table <- components_of(
    gof(fit_burnham(shelduck, by_time("S", "p", "f"))), "random emigration by period"
  )
  expect_near(unlist(table[1, c("time", "statistic", "df")]), c(1988, 11.78, 3), 5.1e-3)
})

test_that("histories add the test by subcohort, which sees Markov emigration", {
  values <- list(S = 0.85, p = 0.7, r = 0.2, R = 0.5, Rprime = 0.1)
  subcohort <- function(data) sum(components_of(gof(fit_barker(data)), "subcohort")$statistic)
  expect_lt(subcohort(expected_barker(4, values)), 1e-6)
  markov <- expected_barker(4, c(values, stay = 0.6, return = 0.1))
  expect_gt(subcohort(markov), 20)
  expect_lt(gof(fit_barker(markov, emigration = "markov"))$total$statistic, 1e-4)
})

test_that("the saturated test counts its degrees of freedom from the possible histories", {
  tags <- expected_tags(1e6, c(0.4, 0.3, 0.3), 0.8, 0.6, 0.7)
  total <- gof(fit_tagloss(tags, b ~ time))$total
  expect_equal(total$df, nrow(tags) - 1 - 5 - 3)
  expect_lt(total$statistic, 1e-4)
  collars <- expected_collar(4, 0.8, 0.3, 0.5, 0.8, released = 1e6)
  expect_equal(gof(fit_collar(collars))$total$df, nrow(collars) - 3 - 4)
})

test_that("Pearson's statistic is the plain sum over histories", {
  exact <- expected_collar(3, 0.8, 0.3, 0.5, 0.8)
  data <- transform(exact, freq = round(freq) + rep_len(c(3, -2, 0, 4), nrow(exact)))
  fit <- fit_collar(data)
  model <- do.call(expected_collar, c(3, as.list(estimates(fit)$estimate), released = 1))
  expected <- model$freq * ave(data$freq, startsWith(data$ch, "C"), FUN = sum)
  result <- gof(fit)
  expect_equal(result$total$statistic, sum((data$freq - expected)^2 / expected))
  expect_equal(
    components_of(result, "deviance")$statistic, 2 * sum(data$freq * log(data$freq / expected))
  )
  ratio <- mean(data$freq / expected)
  expect_equal(gof(fit, "fletcher")$total$c_hat, result$total$c_hat / ratio)
})

test_that("the multistate tests see memory", {
  psi <- rbind(c(0.7, 0.3), c(0.4, 0.6))
  markov <- expected_states(4, c(0.8, 0.8), 0.6, psi)
  expect_lt(gof(fit_multistate(markov))$total$statistic, 1e-6)
  returning <- transform(markov, freq = freq * ifelse(grepl("ABA|BAB", ch), 3, 1))
  expect_lt(min(components_of(gof(fit_multistate(returning)), "WBWA")$p_value), 1e-4)
})

test_that("the bootstrap test sees data that are counted twice, with covariates or not", {
  skip_on_cran()
  withr::local_seed(1)
  data <- simulate_captures(fit_cjs, 300, 1:6, list(phi = 0.7, p = 0.5))
  expect_gt(gof(fit_cjs(data), "bootstrap", n = 40)$total$p_value, 0.05)
  tripled <- transform(data, freq = 3 * freq)
  expect_near(gof(fit_cjs(tripled), "bootstrap", n = 40)$total$c_hat, 3, 1)
  expect_gt(gof(fit_cjs(weighed_animals(), phi ~ weight), "bootstrap", n = 20)$total$p_value, 0.05)
  expect_equal(gof(fit_burnham(shelduck), "bootstrap", n = 20)$total$p_value, 1 / 21)
})

test_that("pooling does not inflate the saturated test", {
  skip_on_cran()
  set.seed(1)
  truth <- list(phi = 0.8, p = 0.2, sight = 0.6, lambda = 0.85)
  totals <- replicate(120, {
    total <- gof(fit_collar(simulate_captures(fit_collar, 35, 1:7, truth)))$total
    c(total$statistic, total$df)
  })
  # A chi-squared variable has its degrees of freedom for a mean, and twice that for a variance.
  sums <- rowSums(totals)
  expect_lt(abs(sums[1] - sums[2]) / sqrt(2 * sums[2]), 3)
})

test_that("rounding does not decide how histories are pooled", {
  withr::local_seed(1)
  tables_near <- function(fit) {
    lapply(1:30, function(i) {
      fit$working <- fit$working + stats::rnorm(length(fit$working), sd = 1e-13)
      gof_multinomial(fit)$tables[[1]][c("ch", "observed")]
    })
  }
  # With like tags, each history has a twin that is as likely.
  twins <- readRDS(test_path("stored", "format-7-families.rds"))$fits$tagloss
  expect_length(unique(tables_near(current_fit(twins))), 1)
  # Three parameters fit these counts exactly, and so expect 2 of each.
  even <- data.frame(ch = c("111", "110", "101", "100"), freq = 2)
  for (table in tables_near(current_fit(fit_cjs(even, phi ~ time, p ~ time)))) {
    expect_equal(sort(table$observed), c(2, 2, 2, 2))
  }
})
