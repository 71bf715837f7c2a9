# Times a first install: of version 0.1.0 by its own script, and of this one by its script and by
# `install.packages()`. Run from the package's root. An argument is the number of turns.
installed <- function(commit, code, jobs = "") {
  root <- tempfile()
  library <- tempfile()
  for (folder in c(root, library)) dir.create(folder)
  stopifnot(system(paste("git archive", commit, "| tar -x -C", root)) == 0)
  code <- sprintf("setwd('%s'); %s", root, code)
  settings <- paste0(c("R_LIBS=", "R_USER_CACHE_DIR=", "MAKEFLAGS="), c(library, tempfile(), jobs))
  seconds <- system.time(stopifnot(system2("Rscript", c("-e", shQuote(code)), env = settings) == 0))
  files <- list.files(library, recursive = TRUE, full.names = TRUE)
  c(seconds = seconds[["elapsed"]], megabytes = sum(file.size(files)) / 1e6)
}
plain <- "install.packages('.', repos = NULL, type = 'source', quiet = TRUE)"
# They take turns, so that a change in the machine's load falls on all.
turns <- replicate(as.integer(c(commandArgs(TRUE), 3)[1]), rbind(
  released = installed("22aea3c", "source('tools/dependencies.R'); install_recapture()"),
  script = installed("HEAD", "source('tools/build.R'); install_recapture()"),
  plain = installed("HEAD", plain, "-j2")
))
print(turns[, "seconds", ], digits = 3)
figures <- apply(turns, 1:2, mean)
print(cbind(figures, ratio = figures[, "seconds"] / figures[1, "seconds"]), digits = 3)
