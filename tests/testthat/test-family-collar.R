test_that("single histories have their probabilities", {
  values <- list(phi = 0.8, p = 0.2, sight = 0.6, lambda ~ 0.9 - Tag_age / 10)
  chance <- function(ch) exp(logLik(fit_collar(data.frame(ch), fixed = values))[[1]])
  expect_near(c(chance("CS0B"), chance("C000")), c(0.01047527424, 0.3450116055), 1e-10)
})

test_that("seeded parameters come back from exact expected counts", {
  withr::local_seed(4)
  phi <- runif(4, 0.6, 0.9)
  lambda <- runif(4, 0.6, 0.95)
  fit <- fit_collar(expected_collar(5, phi, 0.3, 0.55, lambda), phi ~ time, lambda ~ tag_age)
  expect_near(estimates(fit)$estimate, c(phi, 0.3, 0.55, lambda), 1e-5)
  expect_sound(fit)
})

test_that("Kremers's EM iteration reaches the same point", {
  withr::local_seed(2)
  data <- expected_collar(4, 0.8, 0.3, 0.6, c(0.9, 0.8, 0.7), released = 300)
  data$freq <- rpois(nrow(data), data$freq)
  data <- data[data$freq > 0, ]
  # The complete data add the last years in which each bird was alive and had its collar.
  complete <- do.call(rbind, lapply(seq_len(nrow(data)), function(i) {
    y <- strsplit(data$ch[i], "")[[1]]
    first <- match("C", y)
    years <- expand.grid(alive = max(which(y != "0")):4, collar = max(which(y %in% c("C", "S"))):4)
    years <- years[years$collar <= years$alive & years$collar < min(which(y == "B"), 5), ]
    with(years, data.frame(
      row = i, survived = alive - first, died = alive < 4, caught = sum(y %in% c("C", "B")) - 1,
      sighted = sum(y == "S"), sightable = collar - first - sum(y == "C") + 1,
      kept = outer(collar - first, 1:3, ">=") + 0,
      lost = outer(collar - first + 1, 1:3, "==") * (collar < alive)
    ))
  }))
  successes <- with(complete, cbind(survived, caught, sighted, kept.1, kept.2, kept.3))
  failures <- with(
    complete, cbind(died, survived - caught, sightable - sighted, lost.1, lost.2, lost.3)
  )
  theta <- rep(0.5, 6)
  for (iteration in 1:3000) {
    chance <- drop(exp(successes %*% log(theta) + failures %*% log(1 - theta)))
    weight <- data$freq[complete$row] * chance / rowsum(chance, complete$row)[complete$row]
    theta <- colSums(weight * successes) / colSums(weight * (successes + failures))
  }
  expect_near(estimates(fit_collar(data, lambda ~ tag_age))$estimate, theta, 1e-6)
})

test_that("with no sightings, survival is that of the CJS model", {
  data <- expected_collar(5, c(0.6, 0.8, 0.7, 0.75), 0.4, 0, 0.8, released = 200)
  data$freq <- withr::with_seed(1, rpois(nrow(data), data$freq))
  captures <- transform(data, ch = chartr("CB", "11", ch))
  expect_equal(
    estimates(fit_collar(data, phi ~ time), "phi"), estimates(fit_cjs(captures, phi ~ time), "phi"),
    tolerance = 1e-5
  )
})

test_that("with sightings alone, survival is confounded but its ratios are not", {
  phi <- c(0.6, 0.8, 0.7, 0.75)
  fit <- fit_collar(
    expected_collar(5, phi, 0, 0.6, c(0.9, 0.8, 0.85, 0.7)), phi ~ time, lambda ~ tag_age
  )
  expect_equal(estimates(fit, "phi")$status, rep("confounded", 4))
  ratio <- derive(fit, ~ phi[time == 2] / phi[time == 1])
  expect_equal(ratio$status, "ok")
  expect_near(ratio$estimate, 0.8 / 0.6, 1e-5)
})

test_that("impossible collars are refused by row", {
  expect_error(
    fit_collar(data.frame(ch = c("CS0", "CBS"))), "Row 2 .*reappears",
    class = "recapture_error_history"
  )
  expect_error(
    fit_collar(data.frame(ch = c("CS0", "0SC"))), "Row 2 .*begin with C",
    class = "recapture_error_history"
  )
})
