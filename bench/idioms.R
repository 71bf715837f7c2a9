# Does each of the private idioms in R/base-frames.R earn its place? Each in turn is replaced by the
# plain call that a reader would expect, and the same work is timed.
source("bench/common.R")
library(recapture)
describe_machine()

as_data_frame <- function(frame, n) {
  table <- data.frame(row.names = seq_len(n))
  for (name in seq_along(frame)) table[[name]] <- frame[[name]]
  stats::setNames(table, names(frame))
}
keys <- function(columns, n) {
  if (length(columns) == 0L) character(n) else do.call(paste, c(unname(columns), sep = "\r"))
}
plain <- list(
  take = function(frame, index) {
    if (length(frame) == 0L || length(unique(vapply(frame, NROW, 0L))) > 1L) {
      return(own$take(frame, index))
    }
    as.list(as_data_frame(frame, NROW(frame[[1L]]))[index, , drop = FALSE])
  },
  row_ids = function(columns, n = length(columns[[1L]])) {
    key <- keys(columns, n)
    match(key, unique(key))
  },
  sum_by = function(x, index, n = max(index, 0L)) {
    as.vector(tapply(as.numeric(x), factor(index, seq_len(n)), sum, default = 0))
  }
)
own <- mget(names(plain), asNamespace("recapture"))

set.seed(1)
few <- simulated_animals(300, 7)
many <- simulated_animals(1e5, 20)
records <- data.frame(id = sample(3e4, 1e5, TRUE), date = .Date(sample(7000, 1e5, TRUE)))
work <- list(
  "300 animals" = function() estimates(fit_cjs(few, phi ~ time, p ~ time)),
  "their tests of fit" = local({
    fit <- fit_cjs(few, phi ~ time, p ~ time)
    function() gof(fit)
  }),
  "100,000 animals" = function() estimates(fit_cjs(many, phi ~ group * time, p ~ time)),
  "100,000 records" = function() {
    suppressWarnings(suppressMessages(as_captures(records, occasions = "year")))
  }
)
# The two take turns, so that a change in the machine's load falls on both.
ratios <- sapply(work, function(task) {
  sapply(names(plain), function(name) {
    with_version <- function(versions) {
      utils::assignInNamespace(name, versions[[name]], "recapture")
      seconds(task, 0.2)
    }
    stats::median(replicate(9, with_version(plain) / with_version(own)))
  })
})
print(round(ratios, 2))
