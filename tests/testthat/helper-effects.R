# Random effects in plain R, sharing no code with the package.

# The CJS chance of each history, with `phi` and `p` as matrices of histories by occasions.
cjs_chances <- function(ch, phi, p) {
  y <- do.call(rbind, strsplit(ch, "")) == "1"
  first <- max.col(y, "first")
  alive <- rep(1, length(ch))
  dead <- 0
  for (t in 2:ncol(y)) {
    on <- t > first
    dead <- ifelse(on, (dead + alive * (1 - phi[, t - 1])) * !y[, t], 0)
    alive <- ifelse(on, alive * phi[, t - 1] * ifelse(y[, t], p[, t], 1 - p[, t]), 1)
  }
  alive + dead
}

# A matrix of histories by occasions, from logits by history and by occasion.
on_grid <- function(data, by_row = 0, by_time = 0) {
  plogis(outer(rep_len(by_row, nrow(data)), rep_len(by_time, nchar(data$ch[1])), "+"))
}

# The mean of a function of a standard normal, by the trapezoid rule.
normal_mean <- function(f, step = 0.2) {
  z <- seq(-7, 7, by = step)
  Reduce(`+`, Map(function(z, weight) weight * f(z), z, step * dnorm(z)))
}

# The Laplace approximation to -2logL, with the `mode` and the `precision` there.
plain_laplace <- function(log_likelihood, levels) {
  joint <- function(u) sum(u^2) / 2 - log_likelihood(u)
  mode <- nlm(joint, numeric(levels), gradtol = 1e-9)$estimate
  precision <- optimHess(mode, joint)
  value <- 2 * joint(mode) + determinant(precision)$modulus[[1]]
  list(value = value, mode = mode, precision = precision)
}

# Survival varies by year and site, and capture by animal.
varied_study <- function(seed, n, k, sites = 4, years = 0.8, places = 0.8, animals = 0) {
  withr::local_seed(seed)
  site <- sample(sites, n, TRUE)
  phi <- plogis(0.8 + outer(rnorm(sites, 0, places)[site], rnorm(k, 0, years), "+"))
  p <- plogis(rnorm(n, 0.3, animals))
  first <- sample(k - 1, n, TRUE)
  alive <- t(apply(runif(n * k) < phi | col(phi) <= first, 1, cumprod))
  y <- alive * (runif(n * k) < p) * (col(phi) > first) + (col(phi) == first)
  aggregate(freq ~ ., data.frame(ch = apply(y, 1, paste, collapse = ""), site, freq = 1), sum)
}

# Exact expected counts of a population whose animals each have a normal deviation.
over_animals <- function(expected) {
  z <- seq(-6, 6, by = 0.5)
  parts <- Map(function(z, weight) {
    data <- expected(z)
    data.frame(ch = data$ch, freq = data$freq * weight)
  }, z, 0.5 * dnorm(z))
  aggregate(freq ~ ch, do.call(rbind, parts), sum)
}

floods <- data.frame(time = 1:7, flood = 1:7 %in% 2:3)
