# Times structured effects beside glmmTMB, which has the same likelihood for known fates, and the
# growth of a fit with slopes. Run through tools/benchmark.
source("bench/common.R")
library(recapture)
describe_machine()

animals <- read.csv("tests/testthat/structured.csv", colClasses = c(ch = "character"))
marks <- do.call(rbind, strsplit(animals$ch, ""))
at_risk <- which(marks[, c(TRUE, FALSE)] == "1", TRUE)
years <- cbind(animals[at_risk[, 1], -1], time = factor(at_risk[, 2]), all = 1)
years$y <- as.integer(marks[, c(FALSE, TRUE)][at_risk] == "0")
binomial_fit <- function(formula, data = years, ...) glmmTMB::glmmTMB(formula, data, binomial, ...)
# This version of glmmTMB has no smooths, so it gets their columns with one variance for all.
smooth_fit <- function() {
  basis <- mgcv::smoothCon(mgcv::s(x, bs = "cr", k = 10), years, absorb.cons = TRUE)[[1]]
  parts <- mgcv::smooth2random(basis, "", type = 2)
  years[c("line", "bends")] <- list(parts$Xf, unclass(parts$rand[[1]]))
  binomial_fit(y ~ w + line + diag(0 + bends | all), years, map = list(theta = factor(rep(1, 8))))
}
peers <- list(
  "w + (1 | time) + (1 | site)" = function() binomial_fit(y ~ w + (1 | time) + (1 | site)),
  "w + ar1(time)" = function() binomial_fit(y ~ w + ar1(0 + time | all)),
  "w + (1 + w | site)" = function() binomial_fit(y ~ w + (1 + w | site)),
  "w + s(x, bs = 'cr', k = 10)" = smooth_fit
)
print(digits = 3, t(sapply(names(peers), function(right) {
  calls <- list(glmmTMB = peers[[right]], recapture = function() {
    fit_fate(animals, as.formula(paste("S ~", right)))
  })
  gap <- 2 * abs(diff(vapply(calls, function(call) c(logLik(call())), 0)))
  times <- seconds_in_turn(calls, 7)
  c(times, ratio = times[[1]] / times[[2]], deviance_gap = gap[[1]])
})))

# 20 animals at each site, over 8 occasions.
sloping_study <- function(sites, sigma) {
  set.seed(1)
  data <- data.frame(site = rep(seq_len(sites), 20), w = rnorm(20 * sites))
  survival <- plogis(rnorm(sites, 0.7, sigma) + rnorm(sites, 0.4, sigma) * data$w)
  first <- sample(7, nrow(data), TRUE)
  alive <- outer(first, 1:8, "<") & outer(first + rgeom(nrow(data), 1 - survival), 1:8, ">=")
  caught <- alive * (runif(length(alive)) < 0.5) + outer(first, 1:8, "==")
  cbind(ch = do.call(paste0, as.data.frame(caught)), data)
}
print(digits = 3, t(sapply(c(0.5, 0), function(sigma) {
  times <- seconds_in_turn(turns = 3, lapply(c(s_100 = 100, s_1000 = 1000), function(sites) {
    data <- sloping_study(sites, sigma)
    function() suppressWarnings(fit_cjs(data, phi ~ w + (1 + w | site)))
  }))
  c(sigma = sigma, times, ratio = times[[2]] / times[[1]])
})))
