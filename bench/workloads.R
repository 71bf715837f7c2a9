# Ordinary studies that are hard to fit quickly, in this version and in an earlier one.
#   Rscript bench/workloads.R <library with the earlier version> [name ...]
source("bench/common.R")
describe_machine()

# Each has its data, what is done before the clock starts, and the work. That gives a fit.
by_time <- quote(fit_cjs(data, phi ~ time, p ~ time))
workloads <- list(
  profile = list(quote(plain_study(5000, 30)), by_time, quote({
    confint(fit, "phi", method = "profile")
    fit
  })),
  bootstrap = list(quote(plain_study(5000, 30)), by_time, quote({
    bootstrap(fit, n = 50)
    fit
  })),
  long = list(quote(plain_study(20000, 400)), NULL, by_time),
  ages = list(
    quote(plain_study(5000, 100)), NULL, quote(fit_cjs(data, phi ~ age + time, p ~ time))
  ),
  groups = list(quote(cbind(plain_study(20000, 8), g = factor(1:1000))), NULL, quote({
    estimates(fit <- fit_cjs(data, phi ~ g), "phi")
    fit
  })),
  covariate = list(
    quote(plain_study(5000, 30)), NULL, quote(fit_cjs(data, phi ~ w + time, p ~ w + time))
  ),
  abundance = list(quote(plain_study(5000, 30)), NULL, quote({
    estimates(fit <- fit_js(data, phi ~ w + time, p ~ w, b ~ time), "abundance")
    fit
  })),
  null = list(quote(plain_study(1e5, 20)), NULL, quote(fit_cjs(data, phi ~ w + time, p ~ time))),
  million = list(
    quote(plain_study(1e6, 20, effect = 0.5)), NULL, quote(fit_cjs(data, phi ~ w + time, p ~ time))
  ),
  # Small fits are timed by the hundred.
  dippers = list(
    quote(rmark_data("dipper.inp", groups = list(sex = c("male", "female")))),
    quote(fit_cjs(data)), quote(replicate(100, fit_cjs(data), FALSE)[[1]])
  ),
  sparse = list(
    quote(plain_study(50, 7)), by_time,
    quote(replicate(100, fit_cjs(data, phi ~ age + time, p ~ time), FALSE)[[1]])
  )
)

measure <- function(path, before, work) {
  library(recapture)
  frame <- list2env(list(data = readRDS(path)))
  frame$fit <- eval(before, frame)
  seconds <- system.time(fit <- suppressWarnings(suppressMessages(eval(work, frame))))[["elapsed"]]
  c(seconds = seconds, deviance = -2 * logLik(fit)[[1]], converged = glance(fit)$converged)
}

arguments <- commandArgs(TRUE)
libraries <- list(c(arguments[1], .libPaths()), .libPaths())
cat("workload    earlier, s   now, s   ratio   -2logL less the earlier   converged\n")
for (name in if (length(arguments) > 1) arguments[-1] else names(workloads)) {
  workload <- workloads[[name]]
  path <- tempfile()
  saveRDS(eval(workload[[1]]), path, compress = FALSE)
  # The versions take turns, each in a new process, so that they share the machine's moods.
  runs <- list()
  while (length(runs) < 9 && sum(vapply(runs, `[`, 0, 1)) < 12) {
    runs <- c(runs, list(vapply(libraries, function(library) {
      callr::r(measure, list(path, workload[[2]], workload[[3]]), libpath = library)
    }, numeric(3))))
  }
  middle <- apply(simplify2array(runs), 1:2, stats::median)
  cat(sprintf(
    "%-10s %11.2f %8.3f %7.1f %25.5f   %s\n", name, middle[1, 1], middle[1, 2],
    middle[1, 1] / middle[1, 2], diff(middle[2, ]), toString(c("no", "yes")[middle[3, ] + 1])
  ))
  unlink(path)
}
