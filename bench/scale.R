# Time and peak memory at each tenfold step. Every case runs in a process of its own, which reads
# its data from a file, so that the peak is that of the fit. Linux only.
source("bench/common.R")
library(recapture)
describe_machine()

one_row_each <- function(data) {
  rows <- as.data.frame(data)[rep(seq_len(nrow(data)), data$freq), ]
  rows[names(rows) != "freq"]
}

barker_animals <- function(n) {
  truth <- list(S = 0.75, p = 0.5, r = 0.2, R = 0.3, Rprime = 0.1, F = 0.8, Fprime = 0.3)
  one_row_each(simulate_captures(fit_barker, n / 10, 1:10, truth, emigration = "markov"))
}

tagged_animals <- function(n) {
  truth <- list(phi = 0.8, p = 0.6, lambda = 0.9, b = c(0.28, rep(0.08, 9)))
  data <- one_row_each(simulate_captures(
    fit_tagloss, data.frame(group = c("a", "b"), freq = n), 1:10, truth
  ))
  data[sample(nrow(data), n), ]
}

written <- function(n) {
  write_inp(simulated_animals(n, 20)[c("ch", "group")], tempfile(fileext = ".inp"))
}
as_csv <- function(n) {
  path <- tempfile(fileext = ".csv")
  data.table::fwrite(simulated_animals(n, 20)[c("ch", "group")], path)
  path
}

as_records <- function(n) {
  path <- tempfile(fileext = ".csv")
  id <- sample(n / 3, n, TRUE)
  date <- as.Date("2001-01-01") + sample(0:7000, n, TRUE)
  data.table::fwrite(list(id = paste0("A", id), date = date, sex = c("f", "m")[id %% 2 + 1]), path)
  path
}

cases <- list(
  "20 occasions, group * time" = list(
    3:6, function(n) simulated_animals(n, 20), quote(fit_cjs(data, phi ~ group * time, p ~ time))
  ),
  "20 occasions, weight + time" = list(
    3:6, function(n) simulated_animals(n, 20), quote(fit_cjs(data, phi ~ weight + time, p ~ time))
  ),
  "20 occasions, no effect + time" = list(
    3:6, function(n) plain_study(n, 20), quote(fit_cjs(data, phi ~ w + time, p ~ time))
  ),
  "100 occasions, time" = list(
    4:6, function(n) simulated_animals(n, 100), quote(fit_cjs(data, phi ~ time, p ~ time))
  ),
  "Barker, Markov, 10 occasions" = list(
    3:5, barker_animals,
    quote(fit_barker(data, S ~ time, p ~ time, r ~ time, R ~ time, emigration = "markov"))
  ),
  "tag loss, 10 occasions" = list(
    3:5, tagged_animals,
    quote(fit_tagloss(data, phi ~ group * time, p ~ group, b ~ time, lambda ~ release))
  ),
  "reading .inp" = list(4:6, written, quote(read_captures(data))),
  "reading CSV" = list(4:6, as_csv, quote(read_captures(data))),
  "reading records" = list(4:6, as_records, quote(read_captures(data, occasions = "year")))
)

measure <- function(path, call) {
  library(recapture)
  data <- readRDS(path)
  time <- system.time(result <- eval(call))[["elapsed"]]
  stopifnot(!isFALSE(result[["converged"]]))
  peak <- grep("^VmHWM", readLines("/proc/self/status"), value = TRUE)
  data.frame(seconds = time, peak_mb = round(as.numeric(gsub("\\D", "", peak)) / 1024))
}

wanted <- grep(c(commandArgs(TRUE), "")[1], names(cases), value = TRUE)
for (name in wanted) {
  for (n in 10^cases[[name]][[1]]) {
    set.seed(1)
    path <- tempfile()
    saveRDS(cases[[name]][[2]](n), path, compress = FALSE)
    result <- callr::r(measure, list(path, cases[[name]][[3]]))
    cat(sprintf(
      "%-30s %9s animals %7.2f s %5d MB\n", name, format(n, big.mark = ",", scientific = FALSE),
      result$seconds, result$peak_mb
    ))
    unlink(path)
  }
}
