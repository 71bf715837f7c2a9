# Saves what users might store, for tests/testthat/test-stored.R. Run it once, from the package's
# root, when `fit_format` is raised. The files of earlier formats stay as they are.
library(recapture)
set.seed(1)
open <- list(phi = 0.8, p = 0.5, b = c(0.4, 0.2, 0.2, 0.2))
animals <- data.frame(weight = c(4, 5, 7, 8), freq = 20)
days <- as.Date("2001-05-01") + c(0, 362, 733, 1096, 1459)
weighed <- simulate_captures(fit_cjs, animals, days, open[1:2])
states <- simulate_captures(
  fit_multistate, data.frame(state = c("A", "B"), freq = 60), 1:4,
  list(S = 0.8, p = 0.5, psi = rbind(c(0.7, 0.3), c(0.2, 0.8)))
)
tags <- simulate_captures(fit_tagloss, 500, 1:4, c(open, lambda = 0.9))
collars <- simulate_captures(fit_collar, 80, 1:4, c(open[1:2], sight = 0.6, lambda = 0.9))
stored <- list(
  captures = weighed, m_array = m_array(weighed),
  fits = list(
    fit_cjs(weighed, phi ~ scale(weight), p ~ time, fixed = list(p[time == 2005] ~ 0.5)),
    fit_js(capsid, b ~ 1), fit_tagloss(tags), fit_collar(collars), fit_multistate(states),
    fit_barker(subset(trout, sex == "female"), S ~ newly_marked)
  )
)
folder <- "tests/testthat/stored"
dir.create(folder, showWarnings = FALSE)
stem <- file.path(folder, paste0("format-", stored$fits[[1]]$format))
stopifnot(!file.exists(paste0(stem, ".rds")))
saveRDS(stored, paste0(stem, ".rds"), compress = "xz")
write_inp(weighed, paste0(stem, ".inp"))
