# The time of a fit on two threads, as a share of its time on one.
source("bench/common.R")
library(recapture)
describe_machine()

cases <- list(
  "300 animals, 7 occasions, time" = list(plain_study(300, 7), phi ~ time),
  "300 animals, 7 occasions, w + time" = list(plain_study(300, 7), phi ~ w + time),
  "2,000 animals, 10 occasions, w + time" = list(plain_study(2000, 10), phi ~ w + time),
  "5,000 animals, 30 occasions, time" = list(plain_study(5000, 30), phi ~ time),
  "5,000 animals, 100 occasions, age + time" = list(plain_study(5000, 100), phi ~ age + time),
  "100,000 animals, 20 occasions, w + time" = list(plain_study(1e5, 20), phi ~ w + time)
)
for (name in names(cases)) {
  case <- cases[[name]]
  on <- function(threads) {
    control <- list(threads = threads)
    seconds(function() fit_cjs(case[[1]], case[[2]], p ~ time, control = control), 0.2)
  }
  # In turns, so that both share the machine's moods.
  times <- replicate(9, c(on(1), on(2)))
  cat(sprintf("%-42s %8.4f s %5.2f\n", name, median(times[1, ]), median(times[2, ] / times[1, ])))
}
