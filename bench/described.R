# Times described chains beside the built-in families, each with its default starts.
# Run through tools/benchmark.
source("bench/common.R")
library(recapture)
describe_machine()

capture <- . ~ to(same = p, "0" = rest)
alive <- describe_chain("1", . ~ to(same = phi, dead = rest), capture)
moving <- list(survival = . ~ to(same = S, dead = rest), move = . ~ to(others = psi, same = rest))
sites <- function(n) describe_chain(LETTERS[seq_len(n)], moving, capture)
unsure <- describe_chain(
  c("B", "N"), moving, list(capture = capture, reading = . ~ to(same = delta, U = rest)),
  first = ~ to(N = initial, B = rest)
)

# Each capture of a plain study is at a site drawn at random, or is `unknown`.
at_sites <- function(data, codes) {
  y <- do.call(rbind, strsplit(data$ch, ""))
  y[y == "1"] <- sample(codes, sum(y == "1"), TRUE)
  replace(data, "ch", list(do.call(paste0, as.data.frame(y))))
}

compared <- function(name, data, chain, fitter, formulas = list(), ...) {
  built_in <- function() fitter(data, formulas, ...)
  described <- function() fit_multievent(data, chain, formulas)
  stopifnot(abs(logLik(built_in()) - logLik(described())) < 1e-3)
  times <- seconds_in_turn(c(built_in, described), turns = 5)
  data.frame(name, built_in_s = times[1], described_s = times[2], ratio = times[2] / times[1])
}
timed <- c(phi ~ time, p ~ time)
weighed <- c(phi ~ w + time, p ~ time)
moves <- c(S ~ state, psi ~ state:to)
read <- c(S ~ state, p ~ state, psi ~ state:to, delta ~ state)
options(width = 120)
print(digits = 3, row.names = FALSE, rbind(
  compared("CJS, 50 animals, by time", plain_study(50, 7), alive, fit_cjs, timed),
  compared("CJS, 5,000 over 30, by time", plain_study(5000, 30), alive, fit_cjs, timed),
  compared("CJS, 2,000 over 200, constant", plain_study(2000, 200), alive, fit_cjs),
  compared("CJS, 20,000, a covariate", plain_study(2e4, 10, 0.5), alive, fit_cjs, weighed),
  compared("CJS, 2,000, no effect", plain_study(2000, 10), alive, fit_cjs, weighed),
  compared(
    "3 sites, 60 animals", at_sites(plain_study(60, 7), LETTERS[1:3]), sites(3), fit_multistate,
    moves
  ),
  compared(
    "8 sites, 5,000", at_sites(plain_study(5000, 10), LETTERS[1:8]), sites(8), fit_multistate, moves
  ),
  compared("Shearwaters", shearwater, unsure, fit_multistate, read, unknown = "U"),
  compared(
    "Unknown states, 2,000, no effect", at_sites(plain_study(2000, 8), c("B", "N", "U")), unsure,
    fit_multistate, c(S ~ w, psi ~ state:to),
    unknown = "U"
  )
))
