# Shared by the benchmarks.

# The median seconds of a call, repeated until about `budget` seconds are spent.
seconds <- function(call, budget = 2) {
  times <- numeric()
  while (sum(times) < budget && length(times) < 200) {
    started <- Sys.time()
    call()
    times <- c(times, as.numeric(Sys.time() - started, units = "secs"))
  }
  stats::median(times)
}

# The same for several calls. They take turns, so that a change in the machine's load falls on all.
seconds_in_turn <- function(calls, turns = 15) {
  apply(replicate(turns, vapply(calls, seconds, 0, budget = 0.1)), 1, stats::median)
}

# One row for each animal, marked evenly over the occasions. Survival follows `weight` and `group`.
# This is plain R, so that no program is timed on its own simulator's output.
simulated_animals <- function(n, occasions) {
  set.seed(1)
  data <- data.frame(weight = stats::rnorm(n), group = factor(sample(c("a", "b"), n, TRUE)))
  first <- sample(occasions - 1, n, TRUE)
  alive <- rep(TRUE, n)
  bytes <- matrix(as.raw(0), occasions + 1, n)
  for (t in seq_len(occasions)) {
    survival <- stats::plogis(1 + 0.4 * data$weight + 0.3 * (data$group == "b") + 0.3 * sin(t))
    alive <- alive & (t <= first | stats::runif(n) < survival)
    caught <- t == first | (t > first & alive & stats::runif(n) < stats::plogis(0.3 * cos(t)))
    bytes[t, ] <- as.raw(48 + caught)
  }
  cbind(ch = readBin(as.vector(bytes), character(), n), data)
}

rmark_data <- function(name, ...) {
  as.data.frame(recapture::read_captures(system.file("extdata", name, package = "RMark"), ...))
}

describe_machine <- function() {
  processor <- grep("^model name", readLines("/proc/cpuinfo"), value = TRUE)
  cat(
    R.version.string, "; ", length(processor), " cores of", sub(".*:", "", processor[1]), "\n",
    sep = ""
  )
}

# Survival is 0.9 unless `w` has an `effect` on it, and capture 0.3.
plain_study <- function(n, occasions, effect = 0) {
  set.seed(1)
  w <- if (effect != 0) stats::rnorm(n)
  survival <- if (effect != 0) stats::plogis(1 + effect * w) else 0.9
  first <- sample(occasions - 1, n, TRUE)
  caught <- matrix(0L, n, occasions)
  alive <- rep(FALSE, n)
  for (t in seq_len(occasions)) {
    if (t > 1) {
      alive <- alive & stats::runif(n) < survival
      caught[, t] <- alive & stats::runif(n) < 0.3
    }
    caught[first == t, t] <- 1L
    alive[first == t] <- TRUE
  }
  ch <- do.call(paste0, as.data.frame(caught))
  data.frame(ch, w = if (effect != 0) w else stats::rnorm(n))
}
