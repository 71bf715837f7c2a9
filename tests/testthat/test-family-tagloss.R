test_that("single histories have their probabilities", {
  b <- c(0.4, 0.3, 0.2, 0.1)
  seen <- sum(expected_js(1, b, 0.8, 0.6)$freq)
  chance <- function(ch) {
    exp(logLik(fit_tagloss(
      data.frame(ch),
      fixed = list(b = b, phi = 0.8, p = 0.6, lambda = 0.75)
    ))[[1]]) * seen
  }
  expect_near(c(chance("11 00 00 01"), chance("11 00 00 00")), c(0.00287712, 0.09433824), 1e-10)
})

test_that("Gonzalez and Cowen's groups come back, and pooling them gives the reference values", {
  b <- c(0.2, 0.3, 0.5)
  tags <- rbind(
    cbind(expected_tags(5000, b, 0.8, 0.75, 0.7), group = 1),
    cbind(expected_tags(5000, b, 0.7, 0.9, 0.9), group = 2)
  )
  fit <- fit_tagloss(tags, phi ~ group, p ~ group, lambda ~ group, b ~ time)
  expect_near(
    estimates(fit, c("phi", "p", "lambda"))$estimate, c(0.8, 0.7, 0.75, 0.9, 0.7, 0.9), 1e-6
  )
  expect_near(value_of(fit, "N"), c(5000, 5000), 0.01)
  pooled <- fit_tagloss(tags, b ~ time)
  expect_near(estimates(pooled, c("p", "phi", "lambda"))$estimate, c(0.841, 0.722, 0.823), 5.1e-4)
})

test_that("the signature call gives back seeded parameters", {
  withr::local_seed(8)
  phi <- matrix(runif(6, 0.5, 0.9), 3)
  lambda <- runif(3, 0.6, 0.9)
  b <- prop.table(runif(4, 1, 2))
  tags <- do.call(rbind, lapply(1:2, function(g) {
    cbind(
      expected_tags(3000, b, phi[, g], g * 0.35, function(t, ch, ...) lambda[marked_at(ch, 2)]),
      group = g
    )
  }))
  fit <- fit_tagloss(tags, phi ~ group * time, p ~ group, b ~ time, lambda ~ release)
  expect_near(estimates(fit)$estimate, c(phi, 0.35, 0.7, b, lambda), 1e-5)
  expect_sound(fit)
  expect_exact_gradient(update(fit, recycled = TRUE))
})

test_that("retention can differ by tag, by the other's loss and by age", {
  truth <- function(t, ch, tag, other_lost) {
    plogis(1 + 0.5 * (tag == 2) - other_lost - 0.3 * (t - marked_at(ch, 2)))
  }
  tags <- expected_tags(
    5000, c(0.4, 0.2, 0.2, 0.2), 0.8, 0.6, truth, c("11" = 0.5, "10" = 0.3, "01" = 0.2)
  )
  fit <- fit_tagloss(tags, lambda ~ tag + other_lost + Tag_age)
  expect_near(coef(fit)[4:7], c(1, 0.5, -1, -0.3), 1e-4)
  expect_sound(fit)
})

test_that("retention fixed at 1 is the Jolly-Seber model, with losses on capture", {
  capsids <- read_captures(rmark_file("capsid.inp"))
  tags <- data.frame(ch = gsub("(.)", "\\1\\1", capsids$ch), freq = capsids$freq)
  for (likelihood in c("conditional", "full")) {
    plain <- fit_js(capsids, b ~ time, likelihood = likelihood)
    tagged <- fit_tagloss(tags, b ~ time, fixed = list(lambda = 1), likelihood = likelihood)
    expect_equal(glance(tagged), glance(plain))
    expect_equal(estimates(tagged, "abundance"), estimates(plain, "abundance"), tolerance = 1e-5)
  }
})

test_that("recycled animals inflate N unless the model allows for them", {
  b <- c(0.4, 0.2, 0.2, 0.2)
  # Those that lose every tag enter again, so the records are those of a larger super-population.
  entries <- 5000 * b
  for (t in 2:4) {
    first_caught <- Reduce(
      function(u, s) u * 0.2 * 0.9 + entries[s], seq_len(t - 1)[-1], entries[1],
      accumulate = TRUE
    ) * 0.8
    bare <- function(years) 0.5 * (1 - 0.7^years) + 0.5 * (1 - 0.7^years)^2
    years <- t - seq_len(t - 1)
    entries[t] <- entries[t] + sum(first_caught * 0.9^years * (bare(years) - bare(years - 1)))
  }
  tags <- expected_tags(sum(entries), prop.table(entries), 0.9, 0.8, 0.7)
  naive <- fit_tagloss(tags, b ~ time)
  expect_near(value_of(naive, "N"), sum(entries), 0.01)
  expect_warning(summary(naive), "recycled = TRUE", class = "recapture_warning_recycled")
  fit <- fit_tagloss(tags, b ~ time, recycled = TRUE)
  expect_near(c(value_of(fit, "N") / 5000, value_of(fit, "b")), c(1, b), 1e-6)
  expect_silent(summary(fit))
})

test_that("the paper's table is taken as it is, and a tag cannot reappear", {
  table <- data.frame(
    c("11 11 11 11", "10 00 10 00", "00 00 01 01", "11 01 00 01", "11 11 00 10", "11 01 00 00"),
    c("1 1 1 1", "1 0 1 0", "0 0 1 1", "1 1 0 1", "1 1 0 1", "1 1 0 0"),
    c(12, 107, 119, 28, 82, 97), c(1, 2, 2, 1, 1, 2)
  )
  names(table) <- c("Tag History", "Capture History", "Frequency", "Group")
  plain <- data.frame(ch = gsub(" ", "", table[[1]]), freq = table[[3]], group = table[[4]])
  expect_equal(
    glance(fit_tagloss(table, lambda ~ group)), glance(fit_tagloss(plain, lambda ~ group))
  )
  plain$ch[4] <- "11010011"
  expect_error(fit_tagloss(plain), "Row 4 .*reappears", class = "recapture_error_history")
})
