# Builds the tarball and checks it as CRAN would: with R's own flags, the examples, the vignettes
# and the tests but the slow ones. Run from the package's root.
source("tools/package.R")
ensure_packages(declared(c("Imports", "LinkingTo", "Suggests")))
ensure_programs(c(pandoc = "pandoc"))
source <- getwd()
setwd(tempdir())

# These two parts of --as-cran need the network.
Sys.setenv(`_R_CHECK_CRAN_INCOMING_REMOTE_` = "false", `_R_CHECK_SYSTEM_CLOCK_` = "false")
Sys.unsetenv("NOT_CRAN")
if (r_command("build", shQuote(source)) != 0) stop("The tarball was not built.")
status <- r_command("check", "--as-cran", "--no-manual", Sys.glob("recapture_*.tar.gz"))

log <- readLines(file.path("recapture.Rcheck", "00check.log"))
faults <- grep("(ERROR|WARNING)$|R code for possible problems [.]{3}.* NOTE", log, value = TRUE)
for (output in Sys.glob("recapture.Rcheck/tests/*.Rout*")) {
  writeLines(utils::tail(readLines(output), if (status == 0) 6L else 200L))
}
writeLines(faults)
quit(status = as.integer(status != 0 || length(faults) > 0))
