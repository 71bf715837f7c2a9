# Reading random terms, and refusing those that cannot be fitted.

data <- varied_study(1, 200, 5)

test_that("terms may be nested, crossed, bracketed or taken away", {
  data$region <- data$site > 2
  effects <- function(...) estimates(fit_cjs(data, ...), "sigma", interval = "wald")$effect
  expect_equal(effects(phi ~ (1 | region / site)), c("region", "region:site"))
  expect_equal(effects(phi ~ (1 | time:factor(site)) + ((1 | release))), c("time:site", "release"))
  expect_equal(effects(phi ~ (1 | time) + (1 | time), p ~ 1 | site), c("time", "site"))
  fit <- fit_cjs(data, phi ~ (1 | time) - 1 + region)
  expect_named(coef(fit), c("phi:regionFALSE", "phi:regionTRUE", "p:(Intercept)"))
  expect_equal(logLik(update(fit, phi ~ . - (1 | time))), logLik(fit_cjs(data, phi ~ region)))
  expect_equal(logLik(update(fit_cjs(data, phi ~ region), phi ~ . + (1 | time))), logLik(fit))
  expect_equal(logLik(update(fit, start = coef(fit))), logLik(fit))
})

test_that("numbers, labels and an m-array give one fit", {
  fit <- fit_cjs(data, phi ~ (1 | site))
  expect_equal(
    logLik(fit_cjs(transform(data, site = letters[site]), phi ~ (1 | site))), logLik(fit)
  )
  years <- fit_cjs(data, phi ~ (1 | time))
  expect_equal(
    fit_cjs(m_array(as_captures(data[-2])), phi ~ (1 | time))$log_likelihood, years$log_likelihood
  )
})

test_that("a bar between two conditions still means or", {
  data[c("wet", "high")] <- list(data$site == 1, (data$site == 2) + 0)
  expect_equal(logLik(fit_cjs(data, phi ~ (wet | high))), logLik(fit_cjs(data, phi ~ I(site < 3))))
  expect_equal(
    logLik(fit_cjs(data, phi ~ (site == 1 | site == 2))), logLik(fit_cjs(data, phi ~ I(site < 3)))
  )
})

test_that("a column that names each animal is its own effect, and any other is a group", {
  each <- varied_study(2, 150, 6, animals = 2)
  each <- each[rep(seq_len(nrow(each)), each$freq), 1:2]
  own <- logLik(fit_cjs(each, p ~ (1 | animal)))
  expect_message(fit <- fit_cjs(cbind(each, ring = 1:150), p ~ (1 | ring)), "names each animal")
  expect_equal(logLik(fit), own)
  each$id <- 1:150
  within <- function(term) logLik(suppressMessages(fit_cjs(each, term)))
  expect_equal(within(p ~ (1 | site:id)), own)
  expect_equal(within(p ~ (1 | site / id)), within(p ~ (1 | site) + (1 | animal)))
  expect_warning(fit_cjs(cbind(each, animal = c(1:149, 7)), phi ~ (1 | animal)), "but not 7")
  expect_equal(logLik(fit_cjs(cbind(each, animal = 1:150), p ~ (1 | animal))), own)
  expect_equal(
    logLik(fit_cjs(transform(each, animal = site), phi ~ (1 | animal))),
    logLik(fit_cjs(each, phi ~ (1 | site)))
  )
})

test_that("what cannot be fitted is refused by name", {
  data[c("w", "one", "twin")] <- list(seq_len(nrow(data)) / 10, "a", -data$site)
  refused <- function(pattern, ...) {
    expect_error(fit_cjs(data, ...), pattern, class = "recapture_error")
  }
  refused("crossed with another term", phi ~ w * (1 | time))
  refused("`\\(1 \\| one\\)` in `phi ~ \\(1 \\| one\\)` has one level", phi ~ (1 | one))
  refused("same levels as `\\(1 \\| site\\)`", phi ~ (1 | site) + (1 | twin))
  refused("nothing left to explain", phi ~ time + (1 | time))
  refused("cannot group", phi ~ (1 | time + site))
  refused("Did you mean `site`", phi ~ (1 | sit))
  refused("one effect for life", phi ~ (1 | animal:time))
  refused("`mixtures`", p ~ mixture + (1 | animal), mixtures = 2)
  refused("identity link", phi ~ (1 | time), link = "identity")
  refused("no formula has a term", fixed = list(sigma = 0))
  refused("picks nothing", phi ~ (1 | time), fixed = list(sigma[effect == "site"] ~ 0))
  refused("A random effect is a term", sigma ~ 1)
  expect_error(fit_js(data, phi ~ (1 | animal), growth ~ 1), "`recruitment` in place of")
  expect_error(
    fit_js(data, phi ~ (1 | animal), p ~ (1 | animal), b ~ (1 | animal)), "two effects of its own"
  )
  expect_error(fit_cjs(m_array(as_captures(data[1])), p ~ (1 | animal)), "whole histories")
  data$site[3] <- NA
  refused("Row 3.*`site` is missing", phi ~ (1 | site))
})

test_that("the times of an m-array name no animal", {
  fit <- fit_burnham(shelduck, S ~ (1 | time))
  expect_equal(logLik(fit), logLik(fit_burnham(shelduck, S ~ (1 | Time))))
})

test_that("a summary tells groups named `animal` from each animal's own effect", {
  study <- varied_study(2, 150, 6, animals = 2)
  notes <- function(data) summary(fit_cjs(data, phi ~ (1 | animal)), interval = "wald")$notes
  expect_match(notes(study), "median animal", all = FALSE)
  grouped <- notes(transform(study, animal = site))
  expect_match(grouped, "shrunken", all = FALSE)
  expect_false(any(grepl("median animal", grouped, fixed = TRUE)))
})
