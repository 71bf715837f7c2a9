# Many fits at once, on whatever `future` plan the user has set; and the threads of one fit.

#' The option `recapture.threads`, or else OpenMP's own setting, or else 2
#'
#' @noRd
default_threads <- function() {
  # It may list a number for each level of nesting.
  openmp <- strtoi(strsplit(Sys.getenv("OMP_NUM_THREADS"), ",", fixed = TRUE)[[1L]][1L], 10L)
  getOption("recapture.threads", if (isTRUE(openmp >= 1L)) min(openmp, 256L) else 2L)
}

#' Not in a worker, whose fellows have the cores already; nor in a fork, where OpenMP waits for ever
#' on threads that only the parent has. The package may have been loaded before the fork or in it.
#'
#' @noRd
may_use_threads <- function() {
  !isTRUE(session$in_worker) && Sys.getpid() == session$process &&
    !(isNamespaceLoaded("parallel") && parallelly::isForkedChild())
}

#' The result of each job, from the workers if a plan is set
#'
#' @param jobs List.
#' @param task Function of a job and `shared`, from this package.
#' @param shared Anything that every job needs.
#' @param progress Function or NULL.
#' @param code List that holds the user's formulas and functions, at any depth.
#' @noRd
run_jobs <- function(jobs, task, shared, progress = NULL, code = list()) {
  parallel <- isNamespaceLoaded("future") && !inherits(future::plan(), "sequential") &&
    length(jobs) > 1L && requireNamespace("future.apply", quietly = TRUE)
  if (!parallel) {
    show <- slow_progress("Fitting")
    return(lapply(seq_along(jobs), function(i) {
      if (is.null(progress)) show(sprintf("%d of %d", i, length(jobs)))
      run_job(jobs[[i]], task, shared, progress, FALSE)
    }))
  }
  needs <- needs_of(code)
  future.apply::future_lapply(
    jobs, run_job, task, shared, progress, TRUE,
    future.seed = NULL, future.globals = needs$globals, future.packages = needs$packages
  )
}

#' The `globals` and attached `packages` that some of the user's code needs in a worker
#'
#' future's own search misses what is named in strings, and the methods of the user's generics.
#'
#' @inheritParams run_jobs
#' @noRd
needs_of <- function(code) {
  globals <- list()
  packages <- "recapture"
  attached <- sub("^package:", "", grep("^package:", rev(search()), value = TRUE))
  followed <- list()
  follow <- function(x) {
    if (is.list(x) && !is.object(x)) lapply(x, follow)
    if (!(is_users(x) || inherits(x, "formula")) || any(vapply(followed, identical, NA, x))) {
      return(invisible())
    }
    followed <<- c(followed, x)
    envir <- environment(x) %||% baseenv()
    own <- if (is.function(x)) names(formals(x))
    needs <- names_needed(if (is.function(x)) code_of(x) else x, envir, own)
    for (name in unlist(needs)) {
      object <- get0(name, envir, mode = if (name %in% needs$called) "function" else "any")
      # What is not global travels in the environment of the code itself.
      if (!is.null(object) && identical(object, globalenv()[[name]])) globals[name] <<- list(object)
      packages <<- c(packages, utils::head(sub("^package:", "", utils::find(name)), 1L))
      follow(object)
    }
  }
  follow(code)
  list(globals = globals, packages = intersect(c(attached, "recapture"), packages))
}

#' The result of one job, which is told whether it is in a worker
#'
#' @inheritParams run_jobs
#' @param job Anything.
#' @param in_worker Logical.
#' @noRd
run_job <- function(job, task, shared, progress, in_worker) {
  before <- session$in_worker
  session$in_worker <- in_worker
  on.exit(session$in_worker <- before)
  result <- task(job, shared)
  if (!is.null(progress)) progress()
  result
}

# A larger share of lost replicates could hold both tails of a 95% interval, and gets a warning.
notable_loss <- 0.05

#' Run a random task many times. Each run has its own seed, drawn here, so the results do not depend
#' on where the runs take place.
#'
#' @param n Integer.
#' @param task Function of `shared`, from this package.
#' @inheritParams run_jobs
#' @return List of the results that were no error, with the number of `failures`.
#' @noRd
replicate_task <- function(n, task, shared, code = list()) {
  check_number(n, 2, 1e7, whole = TRUE)
  seeds <- as.list(sample.int(.Machine$integer.max, n))
  progress <- progress_of(n)
  results <- run_jobs(
    seeds, seeded_job, list(task = task, shared = shared, kind = RNGkind()), progress, code
  )
  failed <- vapply(results, inherits, NA, "error")
  if (sum(!failed) < 2L) stop(results[[which(failed)[1L]]])
  if (mean(failed) > notable_loss) {
    reason <- conditionMessage(results[[which(failed)[1L]]])
    warn("failed", "{sum(failed)} of {n} replicates failed and are left out. The first: {reason}")
  }
  structure(results[!failed], failures = sum(failed))
}

#' The result of a random task, or its error
#'
#' @param seed Integer.
#' @param job List with `task`, `shared` and `kind`.
#' @noRd
seeded_job <- function(seed, job) with_seed(seed, quietly(job$task(job$shared)), job$kind)

#' Run code from a seed, and leave the random stream as it was
#'
#' @param seed Integer.
#' @param code Expression, evaluated lazily.
#' @param kind Character vector from `RNGkind()`.
#' @noRd
with_seed <- function(seed, code, kind = RNGkind()) {
  before <- random_state()
  on.exit(assign(".Random.seed", before, globalenv())) # nolint: object_name_linter.
  set.seed(seed, kind[1L], kind[2L], kind[3L])
  code
}

#' The state of R's random stream, which is started if need be
#'
#' @noRd
random_state <- function() {
  if (!exists(".Random.seed", globalenv())) stats::runif(1L)
  get(".Random.seed", globalenv())
}
