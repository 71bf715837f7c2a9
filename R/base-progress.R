# Telling the user that long work goes on.

#' A function to call often with some words. It shows them, through cli, once the work is slow.
#'
#' @param name String: the work.
#' @param envir Environment whose end takes the display away.
#' @noRd
slow_progress <- function(name, envir = parent.frame()) {
  force(envir)
  now <- function() proc.time()[["elapsed"]]
  began <- now()
  due <- began + getOption("cli.progress_show_after", 2)
  bar <- NULL
  function(status) {
    if (now() < due || isTRUE(session$in_worker) || isTRUE(getOption("knitr.in.progress"))) {
      return(invisible())
    }
    # A log gets a new line each time.
    due <<- now() + if (cli::is_dynamic_tty()) 0.2 else 5
    bar <<- bar %||%
      cli::cli_progress_bar(format = "{cli::pb_status}", current = FALSE, .envir = envir)
    cli::cli_progress_update(
      id = bar, status = sprintf("%s: %s (%.0f s)", name, status, now() - began), force = TRUE
    )
  }
}

#' @param n Integer: the number of steps.
#' @param envir Environment whose end closes the progress report.
#' @return A function to call after each step, or NULL if nobody is listening.
#' @noRd
progress_of <- function(n, envir = parent.frame()) {
  if (isNamespaceLoaded("progressr")) progressr::progressor(n, envir = envir)
}
