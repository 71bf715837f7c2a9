# Saves what users might store, for tests/testthat/test-stored.R, with the tables that it gave at
# the time. Run it once, from the package's root, when `fit_format` is raised. The files of earlier
# formats stay as they are.
library(recapture)
set.seed(1)
open <- list(phi = 0.8, p = 0.5, b = c(0.4, 0.2, 0.2, 0.2))
animals <- data.frame(weight = c(4, 5, 7, 8), sex = c("f", "m"), freq = 20)
plain <- simulate_captures(fit_cjs, animals, 1:5, open[1:2])
caught <- do.call(rbind, strsplit(rep(plain$ch, plain$freq), "")) == "1"
animal <- row(caught)[caught]
days <- as.Date("2001-05-01") + c(0, 362, 733, 1096, 1459)
dated <- as_captures(occasions = days, data.frame(
  id = animal, date = days[col(caught)[caught]], weight = rep(plain$weight, plain$freq)[animal],
  sex = rep(plain$sex, plain$freq)[animal]
))
states <- simulate_captures(
  fit_multistate, data.frame(state = c("A", "B"), freq = 60), 1:4,
  list(S = 0.8, p = 0.5, r = 0.3, R = 0.2, Rprime = 0.1, psi = rbind(c(0.7, 0.3), c(0.2, 0.8)))
)
tags <- simulate_captures(fit_tagloss, 500, 1:4, c(open, lambda = 0.9))
collars <- simulate_captures(fit_collar, 80, 1:4, c(open[1:2], sight = 0.6, lambda = 0.9))
colony <- simulate_captures(
  fit_breeding, data.frame(born = 2000:2001, freq = 150), 2002:2007,
  list(phi = 0.85, p = 0.6, b ~ (age %in% 2:3) * 0.5),
  ages = 2:3
)
reports <- list(S = 0.7, p = 0.5, r = 0.3, R = 0.3, Rprime = 0.1, F = 0.8, Fprime = 0.3)
marked <- simulate_captures(fit_barker, 100, 1:4, reports, emigration = "markov")
mixed <- simulate_captures(
  fit_cjs, 100, 1:6, list(phi = 0.85, p ~ c(0.2, 0.8)[mixture], pi = c(0.5, 0.5)),
  mixtures = 2
)
nights <- simulate_captures(fit_robust, 40, rep(1:3, each = 3), list(S = 0.7, F = 0.8, p = 0.4))
bears <- simulate_captures(
  fit_tagloss, data.frame(pit = c(TRUE, FALSE), freq = 60), 1:4,
  c(open[1:2], lambda = 0.8, together = 3, delta = 0.9),
  permanent = "pit", likelihood = "release"
)
chain <- describe_chain(
  c("B", "N"),
  list(survival = . ~ to(same = S, dead = rest), movement = . ~ to(others = psi, same = rest)),
  list(capture = . ~ to(same = p, "0" = rest), reading = . ~ to(same = delta, U = rest)),
  first = ~ to(N = initial, B = rest)
)
hares <- read.csv("inst/extdata/hares.csv")
clutches <- data.frame(release = 1:8, age = c(0, 4), duration = c(12, 8), every = 3, freq = 8)
# Format 1 took these rows in their order.
weather <- data.frame(year = 2005:2001, flood = c(FALSE, TRUE, TRUE, FALSE, FALSE))
fits <- list(
  cjs = fit_cjs(dated, phi ~ scale(weight) + sex, p ~ time, fixed = list(p[Time > 2004.9] ~ 0.5)),
  weather = fit_cjs(plain, phi ~ flood, times = 2001:2005, occasion_data = weather),
  mixture = fit_cjs(mixed, p ~ mixture, mixtures = 2),
  js = fit_js(capsid, phi ~ time, p ~ time, b ~ time),
  growth = fit_js(capsid, growth ~ 1, phi ~ time),
  popan = fit_js(plain, p ~ sex, likelihood = "full"),
  closed = fit_closed(plain, p ~ caught_before + weight), robust = fit_robust(nights),
  random = fit_closed(mixed, p ~ (1 | time) + (1 | animal)),
  years = fit_js(plain, b ~ (1 | time)), series = fit_cjs(capsid, phi ~ ar1(time), p ~ rw(time)),
  tied = fit_cjs(capsid, phi ~ (1 | a | time), p ~ (1 | a | time)),
  slopes = fit_cjs(plain, phi ~ weight + (1 + weight | time)),
  smooth = fit_cjs(capsid, phi ~ s(Time, k = 6), p ~ time),
  breeding = fit_breeding(colony, ages = 2:3), tagloss = fit_tagloss(tags, recycled = TRUE),
  collar = fit_collar(collars), multistate = fit_multistate(states, S ~ state),
  barker = fit_barker(marked, emigration = "markov"),
  trout = fit_barker(subset(trout, sex == "male"), S ~ time, p ~ time, f ~ time, theta ~ time),
  burnham = set_c_hat(fit_burnham(shelduck, S ~ time), 2),
  recovery = fit_recovery(simulate_captures(fit_recovery, 200, 1:4, list(S = 0.6, f = 0.1))),
  resight = fit_resight(simulate_captures(fit_resight, 100, 1:4, reports[c("S", "R", "Rprime")])),
  unknown = fit_multistate(shearwater, delta ~ state, unknown = "U"),
  described = fit_multievent(shearwater, chain, delta ~ state),
  permanent = fit_tagloss(bears, together ~ 1, permanent = "pit", likelihood = "release"),
  collared = fit_barker(simulate_captures(fit_barker, 100, 1:4, c(reports[1:5], lambda = 0.8))),
  fate = fit_fate(as_captures(hares, occasions = "month"), S ~ sex, cause ~ 1),
  nest = fit_nest(simulate_captures(fit_nest, clutches, 1:20, list(S = 0.93)), S ~ Age)
)
# The profiles of random effects are searched for to fewer digits than the test compares.
table_of <- function(fit) {
  if (is.null(fit$nodes)) {
    return(estimates(fit))
  }
  table <- estimates(fit, interval = "wald")
  table[names(table) != "interval"]
}
models <- fit_all(fit_cjs, plain, phi = list(~1, ~sex), p = list(~1, ~time))
stored <- list(
  captures = dated, m_array = m_array(dated), fits = fits, models = models,
  comparison = compare_models(models), bootstrap = bootstrap(fits$weather, 20),
  explicit = explicit_barker(subset(trout, sex == "male")),
  tables = c(lapply(fits, table_of), list(
    abundance = estimates(fits$js, "abundance"), average = model_average(models, "phi")
  ))
)
stem <- file.path("tests/testthat/stored", paste0("format-", fits$cjs$format, "-families"))
stopifnot(!file.exists(paste0(stem, ".rds")))
saveRDS(stored, paste0(stem, ".rds"), compress = "xz")
write_inp(dated, paste0(stem, ".inp"))
