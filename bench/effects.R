# How the time of a fit grows with the levels of a random effect, and what an animal's own costs.
# Run through tools/benchmark.
source("bench/common.R")
library(recapture)
describe_machine()

# Eight occasions. Survival differs between the sites with a standard deviation of `sigma`.
site_study <- function(sites, each, sigma) {
  set.seed(1)
  n <- sites * each
  site <- rep(seq_len(sites), each = each)
  survival <- plogis(rnorm(sites, 0.7, sigma))[site]
  first <- sample(7, n, TRUE)
  caught <- matrix(0L, n, 8)
  alive <- logical(n)
  for (t in 1:8) {
    alive <- alive & runif(n) < survival
    caught[, t] <- first == t | alive & runif(n) < 0.5
    alive[first == t] <- TRUE
  }
  data.frame(ch = do.call(paste0, as.data.frame(caught)), site)
}

fit_seconds <- function(data, model) {
  stopifnot(glance(fit_cjs(data, model))$converged)
  seconds(function() fit_cjs(data, model))
}
growth <- function(model, each = 20, sigma = 0.5) {
  times <- vapply(c(50, 500), function(sites) fit_seconds(site_study(sites, each, sigma), model), 0)
  data.frame(
    model = toString(c(model)), each, sigma, s_50 = times[1], s_500 = times[2],
    ratio = times[2] / times[1]
  )
}
print(digits = 3, row.names = FALSE, width = 140, rbind(
  growth(phi ~ (1 | site)), growth(phi ~ (1 | site), sigma = 0),
  growth(phi ~ (1 | site), each = 4, sigma = 1),
  growth(c(phi ~ (1 | site) + (1 | time), p ~ (1 | site))),
  growth(c(phi ~ time + (1 | site), p ~ time)),
  growth(c(phi ~ time + (1 | site), p ~ time), sigma = 0)
))

# As multiples of the constant model, on data that have no such effects.
models <- list(
  years = c(phi ~ (1 | time), p ~ (1 | time)), animals = p ~ (1 | animal),
  "animals, twice" = c(phi ~ (1 | animal), p ~ (1 | animal)),
  "years and animals" = c(phi ~ (1 | time), p ~ (1 | animal))
)
studies <- list(
  "50 animals, 7 occasions" = plain_study(50, 7), "2,000 and 10" = plain_study(2000, 10),
  "500 and 40" = plain_study(500, 40)
)
print(digits = 3, t(sapply(studies, function(data) {
  constant <- fit_seconds(data["ch"], list())
  c(constant_s = constant, sapply(models, fit_seconds, data = data["ch"]) / constant)
})))
