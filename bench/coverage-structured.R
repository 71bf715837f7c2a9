# For bench/coverage.R: CJS studies in plain R with slopes, series and curves, and with few levels.

# `marked` animals are released in each year. `logit` is a function of them and of the year.
cjs_study <- function(years, marked, logit, sites = 1, capture = numeric(years)) {
  n <- years * marked
  first <- rep(seq_len(years), each = marked)
  animals <- data.frame(site = rep_len(seq_len(sites), n), w = round(runif(n, -2, 2), 1))
  caught <- matrix(0L, n, years + 1)
  alive <- logical(n)
  for (t in seq_len(years)) {
    caught[first == t, t] <- 1L
    alive <- (alive | first == t) & runif(n) < plogis(logit(animals, t))
    caught[alive & runif(n) < plogis(capture[t]), t + 1] <- 1L
  }
  cbind(ch = do.call(paste0, as.data.frame(caught)), animals)
}
holds <- function(table, truth) table$lower <= truth & truth <= table$upper
holds_slope <- function(fit, truth) prod(confint(fit)[2, ] - truth) < 0
correlation_of <- function(fit) recapture::estimates(fit, "correlation", interval = "profile")
# Two standard normal columns.
correlated <- function(n, rho) matrix(rnorm(2 * n), n) %*% chol(matrix(c(1, rho, rho, 1), 2))

# Each has 25 years, and says whether each interval holds its truth.
structured_studies <- list(
  "A slope in each year" = function() {
    z <- correlated(25, 0.5)
    logit <- function(x, t) 1 + 0.5 * z[t, 1] + (0.4 + 0.3 * z[t, 2]) * x$w
    fit <- recapture::fit_fate(fate_study(25, 60, logit), S ~ w + (1 + w | time))
    c(`mean slope` = holds_slope(fit, 0.4), correlation = holds(correlation_of(fit), 0.5))
  },
  "Years tied across phi and p" = function() {
    z <- correlated(26, 0.5)
    data <- cjs_study(25, 50, function(x, t) 1 + 0.5 * z[t, 1], capture = 0.5 * z[-1, 2])
    fit <- recapture::fit_cjs(data, phi ~ (1 | a | time), p ~ (1 | a | time))
    c(correlation = holds(correlation_of(fit), 0.5))
  },
  "Autocorrelated years" = function() {
    z <- 1 + stats::arima.sim(list(ar = 0.6), 26, sd = 0.6 * 0.8)
    fit <- recapture::fit_cjs(cjs_study(25, 50, function(x, t) z[t]), phi ~ ar1(time))
    c(
      correlation = holds(correlation_of(fit), 0.6),
      median = holds(predict(fit, effects = "median"), plogis(1)),
      `next year` = holds(predict(fit, data.frame(time = 26)), plogis(z[26]))
    )
  },
  "A curve over the years" = function() {
    curve <- 0.8 + 0.7 * sin(1:25 / 4)
    fit <- recapture::fit_cjs(cjs_study(25, 30, function(x, t) curve[t]), phi ~ s(Time))
    band <- predict(fit, data.frame(Time = 1:25), interval = "wald")
    c(`band, over the curve` = mean(holds(band, plogis(curve))))
  },
  "A curve that is flat" = function() {
    fit <- recapture::fit_cjs(cjs_study(25, 30, function(x, t) 0.8), phi ~ s(Time))
    band <- predict(fit, data.frame(Time = 1:25), interval = "wald")
    c(`band, over the curve` = mean(holds(band, plogis(0.8))))
  }
)

# The same with known fates, each over one year.
fate_study <- function(years, marked, logit) {
  t <- rep(seq_len(years), each = marked)
  animals <- data.frame(w = round(runif(length(t), -2, 2), 1))
  fate <- ifelse(runif(length(t)) < plogis(logit(animals, t)), "10", "11")
  cbind(ch = paste0(strrep("00", t - 1), fate, strrep("00", years - t)), animals)
}

# Nothing has an effect. Each says whether the interval of a coefficient leaves out 0.
rain_study <- function(marked) {
  function() {
    z <- rnorm(5, 1, 0.5)
    years <- data.frame(time = 1:6, rain = rnorm(6))
    data <- cjs_study(5, marked, function(x, t) z[t])
    fit <- recapture::fit_cjs(data, phi ~ rain + (1 | time), occasion_data = years)
    c(interval = !holds_slope(fit, 0), anodev = recapture::anodev(fit)[["Pr(>F)"]] < 0.05)
  }
}
treatment_study <- function(marked) {
  function() {
    z <- rnorm(6, 1, 0.5)
    data <- cjs_study(5, 6 * marked, function(x, t) z[x$site], sites = 6)
    data$treated <- data$site > 3
    c(interval = !holds_slope(recapture::fit_cjs(data, phi ~ treated + (1 | site)), 0))
  }
}
null_studies <- list(
  "Rain in 5 years, 20 marked in each" = rain_study(20),
  "Rain in 5 years, 200 marked in each" = rain_study(200),
  "Rain in 5 years, 2,000 marked in each" = rain_study(2000),
  "Treatment of 6 sites, 10 marked at each" = treatment_study(2),
  "Treatment of 6 sites, 100 marked at each" = treatment_study(20),
  "Treatment of 6 sites, 1,000 marked at each" = treatment_study(200)
)
