# Installs the package with R's own command, after what that needs.
source("tools/dependencies.R")

compiler_advice <- function(system = Sys.info()[["sysname"]]) {
  switch(system,
    Windows = paste(
      "Install the Rtools that matches your version of R: on CRAN, follow",
      "\"Download R for Windows\" and then \"Rtools\". Then start R again."
    ),
    Darwin = "Run `xcode-select --install` in Terminal, which installs Apple's compiler.",
    "Install g++ and R's headers: on Debian or Ubuntu, `sudo apt-get install r-base-dev`."
  )
}

r_command <- function(..., output = "") {
  system2(file.path(R.home("bin"), "R"), c("CMD", ...), stdout = output, stderr = output)
}

# Builds a line of C++17 as R would, since on macOS `clang++` exists even without a compiler.
can_compile <- function() {
  folder <- tempfile()
  dir.create(folder)
  before <- setwd(folder)
  on.exit(setwd(before))
  writeLines(c("#include <optional>", "std::optional<int> trial;"), "trial.cpp")
  writeLines("CXX_STD = CXX17", "Makevars")
  suppressWarnings(r_command("SHLIB", "trial.cpp", output = FALSE))
  file.exists(paste0("trial", .Platform$dynlib.ext))
}

install_recapture <- function() {
  if (!can_compile()) {
    stop("recapture needs a C++17 compiler, and R found none. ", compiler_advice(), call. = FALSE)
  }
  ensure_packages(declared(c("Imports", "LinkingTo")))
  if (!nzchar(Sys.getenv("MAKEFLAGS"))) Sys.setenv(MAKEFLAGS = "-j2")
  message("Building recapture, which takes a few minutes.")
  # make does not know the headers, so objects of an earlier build must go.
  if (r_command("INSTALL", "--preclean", "--clean", "-l", shQuote(writable_library()), ".") != 0) {
    stop("recapture did not build.", call. = FALSE)
  }
}
