# A study of `n` animals, whose `w` changes nothing unless survival is given by animal.
random_study <- function(seed, n, k, phi = 0.75, p = 0.3) {
  withr::with_seed(seed, {
    first <- sample(k - 1, n, TRUE)
    y <- matrix(0L, n, k)
    alive <- logical(n)
    for (t in seq_len(k)) {
      if (t > 1) {
        alive <- alive & runif(n) < phi
        y[, t] <- alive & runif(n) < p
      }
      y[first == t, t] <- 1L
      alive[first == t] <- TRUE
    }
    data.frame(ch = do.call(paste0, as.data.frame(y)), w = rnorm(n))
  })
}

# The -2 log-likelihood as a function of the logits of phi and p, animals by intervals.
plain_deviance <- function(data) {
  y <- do.call(rbind, strsplit(data$ch, "")) == "1"
  first <- max.col(y, "first")
  function(phi, p) {
    phi <- matrix(plogis(phi), nrow(y), ncol(y) - 1)
    p <- matrix(plogis(p), nrow(y), ncol(y) - 1)
    alive <- as.numeric(first == 1)
    dead <- numeric(nrow(y))
    for (t in 2:ncol(y)) {
      dead <- (dead + alive * (1 - phi[, t - 1])) * !y[, t]
      alive <- alive * phi[, t - 1] * ifelse(y[, t], p[, t - 1], 1 - p[, t - 1]) + (first == t)
    }
    -2 * sum(log(pmax(alive + dead, 1e-300)))
  }
}

plain_minimum <- function(deviance, start) {
  optim(start, deviance, method = "BFGS", control = list(maxit = 500, reltol = 1e-13))$value
}

# A Jolly-Seber study, as a matrix of the animals that were caught.
open_study <- function(seed, n = 200, k = 7, phi = 0.75, p = 0.12) {
  set.seed(seed)
  entry <- sample(k, n, TRUE, c(0.4, rep(0.6 / (k - 1), k - 1)))
  y <- matrix(0L, n, k)
  alive <- logical(n)
  for (t in seq_len(k)) {
    if (t > 1) alive <- alive & runif(n) < phi
    alive[entry == t] <- TRUE
    y[, t] <- alive & runif(n) < p
  }
  y[rowSums(y) > 0, , drop = FALSE]
}

histories <- function(y, ...) data.frame(ch = do.call(paste0, as.data.frame(y)), ...)

# POPAN's -2 log-likelihood, less a constant; without `size`, the conditional one.
plain_open <- function(y, phi, p, b, size = NULL) {
  k <- ncol(y)
  p <- rep_len(p, k)
  y <- rbind(y, 0)
  alive <- dead <- numeric(nrow(y))
  unseen <- rep(1, nrow(y))
  for (t in seq_len(k)) {
    dead <- (dead + alive * (1 - phi)) * (1 - y[, t])
    alive <- (alive * phi + b[t] * unseen) * ifelse(y[, t] == 1, p[t], 1 - p[t])
    unseen <- unseen * (1 - y[, t])
  }
  n <- nrow(y) - 1
  chance <- alive + dead
  missed <- chance[n + 1]
  rest <- if (is.null(size)) {
    -n * log(1 - missed)
  } else {
    (size - n) * log(missed) + lgamma(size + 1) - lgamma(size - n + 1)
  }
  -2 * (sum(log(chance[-(n + 1)])) + rest)
}
