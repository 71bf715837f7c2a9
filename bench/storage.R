# The size of a saved fit, and the wait for its estimates, in this version and in an earlier one.
#   Rscript bench/storage.R <library with the earlier version>
source("bench/common.R")
describe_machine()

cases <- list(
  small = list(quote(plain_study(50, 6)), phi ~ time),
  usual = list(quote(plain_study(5000, 10, 0.3)), phi ~ w + time),
  effects = list(quote(plain_study(500, 10)), phi ~ w + (1 | time)),
  long = list(quote(plain_study(20000, 400)), phi ~ time),
  large = list(quote(plain_study(2e5, 20, 0.3)), phi ~ w + time)
)

measure <- function(case) {
  source("bench/common.R")
  data <- recapture::as_captures(eval(case[[1]]))
  fit_it <- function() recapture::fit_cjs(data, case[[2]])
  look <- function(fit) recapture::estimates(fit, interval = "wald")
  size <- function(x) {
    saveRDS(x, path <- tempfile())
    file.size(path)
  }
  fit <- fit_it()
  bytes <- serialize(fit, NULL)
  c(
    size = size(fit) / size(data), fit = seconds(fit_it, 0.5),
    in_memory = seconds(function() look(fit), 0.5),
    reopened = seconds(function() look(unserialize(bytes)), 0.5)
  )
}

libraries <- list(now = .libPaths(), before = c(commandArgs(TRUE)[1], .libPaths()))
for (name in names(cases)) {
  turns <- replicate(7, sapply(libraries, function(paths) {
    callr::r(measure, list(cases[[name]]), libpath = paths)
  }))
  figures <- apply(turns, 1:2, stats::median)
  cat(sprintf("%-8s size over the captures' %.2f (was %.2f)", name, figures[1, 1], figures[1, 2]))
  ratios <- figures[, 1] / figures[, 2]
  cat(sprintf("; %s %.3g s (%.2f)", rownames(figures), figures[, 1], ratios)[-1], "\n", sep = "")
}
