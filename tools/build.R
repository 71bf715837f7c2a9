# Builds and installs the package from a copy in the user's cache, where the objects stay.
source("tools/dependencies.R")

r_command <- function(...) system2(file.path(R.home("bin"), "R"), c("CMD", ...), stdout = TRUE)

# R's own flags and the user's, without debugging symbols, and with make told of the headers. The
# unit in which a fit spends little time is optimised less.
build_settings <- function() {
  flags <- strsplit(r_command("config", "CXX17FLAGS"), " +")[[1]]
  flags <- paste(c(flags[!grepl("^-g", flags)], "-MMD", "-MP"), collapse = " ")
  c(
    unlist(lapply(tools::makevars_user(), readLines)),
    paste("CXX17FLAGS =", flags),
    paste("units/for_r.o: CXX17FLAGS =", gsub("-O[23]", "-O1", flags)),
    "-include $(OBJECTS:.o=.d)"
  )
}

# Copies the files whose contents differ, so that make sees only those as new. Names what changed.
copy_changes <- function(folder) {
  parts <- c("R", "src", "man", "data", "inst")
  sources <- function(root) {
    files <- unlist(lapply(parts, function(part) {
      file.path(part, list.files(file.path(root, part), recursive = TRUE))
    }))
    c("DESCRIPTION", "NAMESPACE", "NEWS.md", files[!grepl("[.](o|d|so|dll)$", files)])
  }
  files <- sources(".")
  copies <- file.path(folder, files)
  same <- (tools::md5sum(files) == tools::md5sum(copies)) %in% TRUE
  gone <- setdiff(sources(folder), files)
  unlink(file.path(folder, gone))
  for (parent in unique(dirname(copies))) dir.create(parent, FALSE, recursive = TRUE)
  stopifnot(file.copy(files[!same], copies[!same], overwrite = TRUE))
  if ("src/Makevars" %in% files[!same]) unlink(Sys.glob(file.path(folder, "src", "*", "*.o")))
  c(files[!same], gone)
}

# Says whether it worked, and if not shows the log, and then its errors again.
r_install <- function(source, library, ...) {
  log <- tempfile()
  arguments <- c("CMD", "INSTALL", ..., "-l", shQuote(c(library, source)))
  failed <- system2(file.path(R.home("bin"), "R"), arguments, stdout = log, stderr = log) != 0
  lines <- if (failed) readLines(log) else character()
  writeLines(c(lines, utils::head(grep(" error: ", lines, value = TRUE), 10)))
  !failed
}

# Where the compiled C++ and the rest of the package are kept, by the option that builds each.
halves_in <- function(folder) {
  c("--libs-only" = file.path(folder, "compiled"), "--no-libs" = file.path(folder, "rest"))
}

# R's byte code takes as long as a unit of the C++, so the halves that are missing are built at the
# same time. Says whether the package was installed, and loads.
install_in_halves <- function(folder, library) {
  halves <- halves_in(folder)
  build <- function(option) {
    partial <- paste0(halves[[option]], "-partial")
    unlink(partial, recursive = TRUE)
    dir.create(partial)
    r_install(folder, partial, option, "--strip", "--no-test-load") &&
      file.rename(partial, halves[[option]])
  }
  parallel::mclapply(names(halves)[!dir.exists(halves)], build, mc.cores = 2)
  built <- file.path(halves, "recapture")
  load <- sprintf("invisible(loadNamespace('recapture', %s))", deparse(halves[["--no-libs"]]))
  all(dir.exists(built)) &&
    file.copy(file.path(built[1], "libs"), built[2], recursive = TRUE) &&
    system2(file.path(R.home("bin"), "Rscript"), c("-e", shQuote(load))) == 0 &&
    r_install(built[2], library)
}

install_recapture <- function() {
  linked <- declared("LinkingTo")
  ensure_packages(c(declared("Imports"), linked))
  settings <- tempfile()
  versions <- vapply(names(linked), utils::packageDescription, "", fields = "Version")
  writeLines(c(paste("#", c(R.version.string, versions, getwd())), build_settings()), settings)
  folder <- file.path(tools::R_user_dir("recapture", "cache"), "build", tools::md5sum(settings))
  # What was installed from this copy, in case something else has been installed since.
  stamp <- file.path(folder, "installed.txt")
  installed <- function() {
    found <- file.path(writable_library(), "recapture", "Meta", "package.rds")
    paste(found, tools::md5sum(found))
  }
  in_source <- startsWith(copy_changes(folder), "src/")
  if (length(in_source) > 0) {
    unlink(c(stamp, halves_in(folder)[c(any(in_source), !all(in_source))]), recursive = TRUE)
  }
  if (file.exists(stamp) && identical(readLines(stamp), installed())) {
    return(invisible())
  }
  # A job for each unit: on two cores, the last would otherwise run alone.
  if (!nzchar(Sys.getenv("MAKEFLAGS"))) Sys.setenv(MAKEFLAGS = "-j3")
  before <- Sys.getenv("R_MAKEVARS_USER", NA)
  Sys.setenv(R_MAKEVARS_USER = settings)
  on.exit(
    if (is.na(before)) Sys.unsetenv("R_MAKEVARS_USER") else Sys.setenv(R_MAKEVARS_USER = before)
  )
  message("Building recapture, which can take a minute or two.")
  # Windows can neither fork nor install a built folder.
  done <- if (.Platform$OS.type == "unix") {
    install_in_halves(folder, writable_library())
  } else {
    r_install(folder, writable_library(), "--strip")
  }
  if (!done) stop("recapture did not build.")
  writeLines(installed(), stamp)
}
