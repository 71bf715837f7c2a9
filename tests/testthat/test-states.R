life <- function(phi) rbind(c(phi, 1 - phi), c(0, 1))
sight <- function(p) rbind(c("1" = p, "0" = 1 - p), c(0, 1))

test_that("the table has a row for each animal, time and state, from first capture to any loss", {
  data <- data.frame(ch = c("0100", "1010", "1100"), freq = c(2, 0, -1), id = c("a", "b", "c"))
  fit <- fit_cjs(data, times = 2001:2004, fixed = list(phi = 0.8, p = 0.5))
  table <- predict(fit, type = "states")
  expect_equal(table[table$state == "dead", 1:4], ignore_attr = TRUE, data.frame(
    row = c(1, 1, 1, 3, 3), id = rep(c("a", "c"), 3:2), ch = rep(c("0100", "1100"), 3:2),
    time = c(2002:2004, 2001:2002)
  ))
  expect_equal(chances_of(fit), smoothed("100", c(1, 0), life(0.8), sight(0.5)))
  expect_error(
    predict(fit, data, type = "states"), "`newdata` is not for", class = "recapture_error_argument"
  )
  expect_error(
    predict(fit_cjs(capsid), type = "states"), "need histories", class = "recapture_error_data"
  )
})

test_that("latent classes are weighed by the whole history", {
  fit <- fit_cjs(
    data.frame(ch = "11000"), mixtures = 2,
    fixed = list(phi = 0.8, p ~ c(0.2, 0.9)[mixture], pi = c(0.3, 0.7))
  )
  classes <- lapply(c(0.2, 0.9), function(p) list("11000", c(1, 0), life(0.8), sight(p)))
  weight <- prop.table(
    c(0.3, 0.7) * vapply(classes, function(x) sum(do.call(hidden_paths, x)$chance), 0)
  )
  expect_equal(
    chances_of(fit), drop(vapply(classes, do.call, numeric(10), what = smoothed) %*% weight)
  )
})

test_that("with entry, an animal may have been there before its first capture", {
  b <- c(0.4, 0.3, 0.2, 0.1)
  fit <- fit_js(data.frame(ch = "0010"), fixed = list(phi = 0.8, p = 0.5, b = b))
  entered <- cumsum(prop.table(b[1:3] * 0.4^(2:0)))
  expect_equal(chances_of(fit), c(rbind(1 - c(entered, 1), c(entered, 2 / 3), c(0, 0, 0, 1 / 3))))
})

test_that("an animal that has lost its tags lives on", {
  fit <- fit_tagloss(
    data.frame(ch = "100000"), likelihood = "release",
    fixed = list(phi = 0.8, p = 0.5, lambda = 0.7)
  )
  move <- rbind(0, c(0, 0.56, 0, 0.24, 0.2), 0, c(0, 0, 0, 0.8, 0.2), c(0, 0, 0, 0, 1))
  expect_equal(
    chances_of(fit), smoothed("100", c(0, 1, 0, 0, 0), move, cbind("0" = c(0.5, 0.5, 0.5, 1, 1)))
  )
})

test_that("sightings and recoveries settle the occasions around them", {
  values <- list(S = 0.8, p = 0.5, r = 0.2, R = 0.3, Rprime = 0.1)
  fit <- fit_barker(
    data.frame(ch = c("100100", "120000")), coding = "LD", last_capture = 3, fixed = values
  )
  expect_equal(chances_of(fit), c(1, 0, 1, 0, 0, 1))
  unseen <- function(later) 0.8 * 0.7 * later + 0.2 * 0.8 * 0.9
  lived <- 0.8 * 0.3 * 0.5 * unseen(0.5 * unseen(1))
  expect_equal(chances_of(fit, 2)[3], lived / (lived + 0.2 * 0.8 * 0.1))
})

test_that("a robust design has one time for each session, whose classes are drawn anew", {
  values <- list(S = 0.8, F = 0.7, p ~ c(0.2, 0.6)[mixture], pi = c(0.5, 0.5))
  fit <- fit_robust(
    data.frame(ch = "01000010"), times = rep(1:4, each = 2), mixtures = 2, fixed = values
  )
  missed <- mean(c(0.8, 0.4)^2)
  move <- rbind(c(0.56, 0.24, 0.2), c(0.56, 0.24, 0.2), c(0, 0, 1))
  seen <- cbind("0" = c(missed, 1, 1), "1" = c(1 - missed, 0, 0))
  expect_equal(chances_of(fit), smoothed("1001", c(1, 0, 0), move, seen))
})

test_that("a long gap does not underflow", {
  fit <- fit_cjs(
    data.frame(ch = paste0("1", strrep("0", 1500), "1")), fixed = list(phi = 0.5, p = 0.5)
  )
  expect_equal(chances_of(fit), rep(c(1, 0), 1502))
})

test_that("in every family the chances sum to 1, and no caught animal is dead", {
  for (family in sparse_families) {
    fit <- quietly(sparse_fitter(family, 1)(family$models[[1]]))
    table <- predict(fit, type = "states")
    expect_near(range(tapply(table$probability, paste(table$row, table$time), sum)), c(1, 1), 1e-12)
    dead <- table[table$state == "dead", ]
    expect_equal(unique(dead$probability[!duplicated(dead$row)]), 0)
    expect_gte(min(unlist(tapply(dead$probability, dead$row, diff)), 0), -1e-12)
    expect_setequal(table$row, seq_len(nrow(fit$data)))
  }
})

test_that("an animal of a closed population is there from the start until it is removed", {
  data <- data.frame(ch = c("100", "010", "001"), freq = -c(65, 43, 22))
  table <- subset(predict(fit_closed(data), type = "states"), state == "alive")
  expect_equal(table$time, c(1, 1:2, 1:3))
  expect_equal(table$probability, rep(1, 6))
})
