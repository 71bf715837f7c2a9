# Times whole fits, from data frame to standard errors, beside marked and openCR.
# Run through tools/benchmark, which installs them. An argument picks workloads by a pattern.
source("bench/common.R")
library(recapture)
suppressPackageStartupMessages(library(marked))
has_opencr <- suppressMessages(requireNamespace("openCR", quietly = TRUE))
if (!has_opencr) cat("openCR did not install, so only marked is timed.\n")
describe_machine()

# marked's own flags leave its templates unoptimised, so they are built here, outside the timings.
templates <- file.path(tools::R_user_dir("recapture", "cache"), "tmb", packageVersion("marked"))
dir.create(templates, showWarnings = FALSE, recursive = TRUE)
setwd(templates)
for (name in c("cjsre_tmb", "multistate_tmb")) {
  if (file.exists(TMB::dynlib(name))) next
  file.copy(system.file(paste0(name, ".cpp"), package = "marked"), ".")
  TMB::compile(paste0(name, ".cpp"), flags = "-O2 -Wno-ignored-attributes")
}

silently <- function(code) {
  utils::capture.output(result <- suppressWarnings(suppressMessages(code)))
  result
}

marked_fit <- function(data, formulas, model = "CJS", ...) {
  function() {
    fit <- silently(crm(
      data,
      model = model, model.parameters = lapply(formulas, function(f) list(formula = f)),
      use.tmb = model != "JS", hessian = TRUE, clean = FALSE, ...
    ))
    fit$results$neg2lnl
  }
}

opencr_fit <- function(data, type, formulas) {
  function() {
    histories <- silently(secr::unRMarkInput(data))
    -2 * logLik(silently(openCR::openCR.fit(histories, type, formulas, ncores = 2)))[[1]]
  }
}

our_fit <- function(fitter, data, ...) {
  function() {
    fit <- fitter(data, ...)
    stopifnot(glance(fit)$converged, is.matrix(vcov(fit)))
    -2 * logLik(fit)[[1]]
  }
}

dipper <- rmark_data("dipper.inp")[c("ch", "freq")]
mstrata <- rmark_data("mssurv.inp")
capsids <- rmark_data("capsid.inp")
animals <- simulated_animals(1e4, 15)
groups <- animals[c("ch", "group")]
names(groups)[2] <- "kind"
weights <- animals[c("ch", "weight")]

workloads <- list(
  "dipper, time" = list(
    our_fit(fit_cjs, dipper, phi ~ time, p ~ time),
    marked = marked_fit(dipper, list(Phi = ~time, p = ~time))
  ),
  "10,000 animals, group * time" = list(
    our_fit(fit_cjs, groups, phi ~ kind * time, p ~ time),
    marked = marked_fit(groups, list(Phi = ~ kind * time, p = ~time))
  ),
  "10,000 animals, weight + time" = list(
    our_fit(fit_cjs, weights, phi ~ weight + time, p ~ time),
    marked = marked_fit(weights, list(Phi = ~ weight + time, p = ~time))
  ),
  "10,000 animals, random years" = list(
    our_fit(fit_cjs, animals["ch"], phi ~ (1 | time), p ~ (1 | time)),
    marked = marked_fit(animals["ch"], list(Phi = ~ (1 | time), p = ~ (1 | time)))
  ),
  "capsids, Jolly-Seber in time" = if (has_opencr) {
    list(
      our_fit(fit_js, capsids, phi ~ time, p ~ time, b ~ time),
      openCR = opencr_fit(capsids, "JSSAbCL", list(phi ~ t, p ~ t, b ~ t))
    )
  },
  "mstrata, multistate" = list(
    our_fit(fit_multistate, mstrata, S ~ state, p ~ state, psi ~ state:to),
    marked = marked_fit(
      mstrata, list(S = ~stratum, p = ~stratum, Psi = ~ -1 + stratum:tostratum), "MSCJS",
      strata.labels = c("A", "B", "C")
    )
  )
)

workloads <- workloads[grepl(c(commandArgs(TRUE), "")[1], names(workloads))]
results <- lapply(Filter(length, workloads), function(calls) {
  values <- vapply(calls, function(call) call(), 0)
  # A peer may stop short of the peak, but it must never pass it or be far from it.
  stopifnot(values[2] - values[1] > -1e-3, values[2] - values[1] < 1)
  times <- vapply(calls, seconds, 0, budget = 4)
  data.frame(
    peer = names(calls)[2], minus_2_logL = round(values[1], 3),
    peer_excess = round(diff(values), 4),
    ours_s = signif(times[1], 3), peer_s = signif(times[2], 3), ratio = round(times[2] / times[1])
  )
})
print(do.call(rbind, results), digits = 9, width = 120)
