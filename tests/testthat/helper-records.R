# The readers, without their message.
captures_from <- function(...) suppressMessages(as_captures(...))
captures_in <- function(...) suppressMessages(read_captures(...))
read_lines <- function(lines, ...) captures_in(file_with(lines), ...)

times_of <- function(x) attr(x, "times")

# 500 animals over six occasions, simulated without the package: as a matrix of captures, as
# histories, and as a row for each capture at occasion `k`.
field_study <- function() {
  withr::local_seed(1)
  first <- rep(1:5, each = 100)
  y <- matrix(0, 500, 6)
  alive <- logical(500)
  for (t in 1:6) {
    alive <- (alive & runif(500) < 0.8) | first == t
    y[, t] <- first == t | (alive & runif(500) < 0.6)
  }
  list(
    y = y, histories = data.frame(ch = apply(y, 1, paste, collapse = "")),
    long = data.frame(id = row(y)[y == 1], k = col(y)[y == 1])
  )
}

# The maximum of `plain_cjs()` with constant rates, for intervals of some lengths.
plain_constant_cjs <- function(ch, lengths) {
  counts <- table(ch)
  deviance <- function(eta) {
    phi <- matrix(plogis(eta[1])^c(lengths, 1), 1)
    p <- matrix(plogis(eta[2]), 1, length(lengths) + 1)
    -sum(counts * vapply(names(counts), plain_cjs, 0, phi, p))
  }
  plogis(optim(c(1, 0), deviance, method = "BFGS", control = list(reltol = 1e-14))$par)
}
