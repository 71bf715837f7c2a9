# Times closed populations beside VGAM, and the robust design beside fit_cjs() on the same columns.
# Run through tools/benchmark.
source("bench/common.R")
library(recapture)
suppressPackageStartupMessages(library(VGAM))
describe_machine()

# `n` animals that were caught, with a covariate that has some `effect` on capture.
closed_study <- function(n, occasions, p, effect) {
  set.seed(1)
  w <- rnorm(20 * n)
  y <- matrix(runif(length(w) * occasions) < plogis(qlogis(p) + effect * w), ncol = occasions) + 0
  kept <- which(rowSums(y) > 0)[seq_len(n)]
  data.frame(ch = apply(y[kept, ], 1, paste, collapse = ""), w = w[kept], y = I(y[kept, ]))
}

closed_times <- function(n, occasions, p, effect, formula = p ~ time + caught_before + w) {
  data <- closed_study(n, occasions, p, effect)
  histories <- data[c("ch", "w")]
  ours <- function() {
    fit <- fit_closed(histories, formula)
    c(logLik(fit), estimates(fit, "N", interval = "wald")$estimate)
  }
  theirs <- function() {
    fit <- vglm(unclass(y) ~ w, posbernoulli.tb, data)
    c(logLik(fit), fit@extra$N.hat)
  }
  stopifnot(all.equal(ours(), theirs(), tolerance = 1e-4))
  times <- seconds_in_turn(c(theirs, ours))
  data.frame(
    n, occasions, p, effect, vgam_s = times[1], ours_s = times[2], ratio = times[1] / times[2]
  )
}
print(digits = 3, row.names = FALSE, rbind(
  closed_times(2000, 6, 0.3, 0.5), closed_times(2000, 6, 0.3, 0), closed_times(2000, 6, 0.08, 0.5),
  closed_times(2000, 12, 0.2, 0.5), closed_times(50, 6, 0.3, 0)
))

# Ten sessions of five occasions, with `n` animals caught.
robust_study <- function(n, p, at_risk) {
  set.seed(1)
  born <- sample(10, 10 * n, TRUE, c(4, rep(1, 9)))
  dies <- born + rgeom(10 * n, 0.2)
  here <- outer(born, 1:10, "<=") & outer(dies, 1:10, ">=") & runif(100 * n) < at_risk
  y <- here[, rep(1:10, each = 5)] & runif(500 * n) < p
  y <- y[which(rowSums(y) > 0)[seq_len(n)], ] + 0
  data.frame(ch = do.call(paste0, as.data.frame(y)), w = rnorm(n))
}

robust_times <- function(name, robust, open, emigration, n = 5000, p = 0.3, at_risk = 0.75) {
  data <- robust_study(n, p, at_risk)
  times <- seconds_in_turn(turns = 7, c(
    function() fit_cjs(data, open),
    function() fit_robust(data, robust, emigration = emigration, times = rep(1:10, each = 5))
  ))
  data.frame(name, cjs_s = times[1], robust_s = times[2], ratio = times[2] / times[1])
}
timed <- c(phi ~ time, p ~ time)
print(digits = 3, row.names = FALSE, rbind(
  robust_times("constant", list(), list(), "random"),
  robust_times("constant, Markov, behaviour", p ~ caught_before, list(), "markov"),
  robust_times("time", c(S ~ time, F ~ time, p ~ time), timed, "random"),
  robust_times(
    "time, Markov", c(S ~ time, F ~ time, Fprime ~ time, p ~ time * occasion + caught_before),
    timed, "markov"
  ),
  robust_times("covariate of no effect", c(S ~ w, p ~ w), c(phi ~ w, p ~ w), "random"),
  robust_times("no emigration in truth", list(), list(), "markov", at_risk = 1),
  robust_times("60 animals, sparse", p ~ time, list(), "random", n = 60, p = 0.1)
))
