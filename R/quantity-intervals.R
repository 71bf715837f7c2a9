# Which interval each row gets; `?estimates` gives the rules.

# In transitions, of which 5e7 take about a second: the most that profiles may take unasked.
unasked_work <- 3e8

#' A fit that is ready to give intervals until the calling function ends
#'
#' @inheritParams estimates
#' @param envir Environment: that function's frame.
#' @return The fit with its `c_hat`, perhaps its `leeway`, and an environment `intervals`. The
#'   costly things in that are made when they are first needed.
#' @noRd
with_intervals <- function(fit, level, c_hat, interval, envir = parent.frame()) {
  local_number_format(envir)
  check_level(level)
  method <- choose_one(interval, c("auto", "wald", "profile"), "interval")
  fit$c_hat <- c_hat_of(fit, c_hat)
  if (method == "auto" && !isTRUE(fit$converged)) method <- "wald"
  force(envir)
  shared <- list2env(list(
    level = level, method = method, spent = 0, limits = 0L, stuck = 0L, doubts = 0L,
    models = list()
  ))
  lazily <- function(name, value) delayedAssign(name, value, assign.env = shared)
  # One for each number of nodes that a profile comes to need.
  shared$open <- function(nodes) {
    key <- paste("nodes", toString(nodes))
    shared$models[[key]] <- shared$models[[key]] %||%
      engine_open(engine_input(if (identical(nodes, fit$nodes)) fit else with_nodes(fit, nodes)))
  }
  shared$nodes_at <- function(working) {
    if (any(fit$nodes > 0L)) {
      smooth_counts(fit$nodes, working[sigmas_of(fit$designs)])
    } else {
      fit$nodes
    }
  }
  lazily("opened", shared$open(fit$nodes))
  lazily("control", replace(
    complete_control(fit$arguments$control, fit$family),
    c("max_iterations", "tolerance"), list(200L, 1e-9)
  ))
  lazily("progress", slow_progress("Profiling", envir))
  lazily("peak", profiles_peak(fit))
  lazily("widest", if (is_small_study(fit)) 0.3 else 0.8)
  lazily("work", engine_work(shared$opened))
  close <- function() {
    for (opened in shared$models) engine_close(opened)
    if (shared$doubts > 0L) {
      warn(
        "convergence", "{shared$doubts} profile limit{?s} did not converge, and may be too short.",
        "A simpler model, or the default `link`, is easier to profile."
      )
    }
  }
  do.call(on.exit, list(as.call(list(close)), add = TRUE), envir = envir)
  fit$intervals <- shared
  if (method == "auto") fit$leeway <- leeway_of(fit)
  fit
}

#' Were animals met again fewer than 100 times? Wald's interval then fails at smaller errors.
#'
#' @param fit A `recapture_fit`.
#' @noRd
is_small_study <- function(fit) {
  length(fit$study$records$count) < 1e4 &&
    sum(unlist(tally_study(fit$study)[c("caught", "seen", "dead")])) < 100
}

#' Loadings for the variance that estimates would gain if the boundary were let go; or NULL
#'
#' A value that the likelihood presses to its end with a slope of g has a standard error of about
#' 1 / g, so the squared gradient counts as information.
#'
#' @param fit Fit from `with_intervals()`.
#' @noRd
leeway_of <- function(fit) {
  n <- length(fit$working)
  free <- ncol(fit$boundary) + ncol(fit$touched) == 0L
  # It is of use only where some profiles can be afforded.
  if (free || has_effects(fit) || n^3 > unasked_work || 100 * fit$intervals$work > unasked_work) {
    return(NULL)
  }
  shared <- fit$intervals
  found <- engine_at_edges(shared$opened, fit$working, fit$edges, shared$control$threads)
  flat <- cbind(fit$confounded, fit$joint)
  information <- found$information + diag(found$gradient^2 + 1e-6, n) +
    matrix_product(flat, t(flat)) * sum(fit$study$records$count)
  root <- tryCatch(chol(information), error = function(e) NULL)
  if (is.null(root)) {
    return(NULL)
  }
  held <- cbind(fit$boundary - fit$joint %*% crossprod(fit$joint, fit$boundary), fit$touched)
  # What is left of a covariance given some functions is less by its projection on them.
  parts <- svd(backsolve(root, held, transpose = TRUE), nv = 0L)
  backsolve(root, parts$u[, parts$d > 1e-9, drop = FALSE])
}

#' The rows for which Wald's interval is not to be trusted
#'
#' @param quantity Quantity from `with_status()`.
#' @inheritParams leeway_of
#' @noRd
is_unsound <- function(quantity, fit) {
  value <- quantity$estimate
  se <- quantity$se
  vague <- switch(quantity$scale,
    logit = se > fit$intervals$widest * value * (1 - value) |
      pmin(value, 1 - value) < pmin(3 * se, 0.25),
    log = se > value / 4 | is_near_floor(quantity) |
      isTRUE(quantity$of_counts) & quantity$shaky %||% FALSE |
      !is.null(quantity$caught) & has_hidden_classes(fit),
    quantity$shaky %||% FALSE
  )
  if (isTRUE(quantity$shrunken)) vague <- FALSE
  leaning <- (quantity$leeway %||% 0) > se / 2
  quantity$status == "boundary" |
    quantity$status == "ok" &
      (vague | leaning | quantity$vague %||% FALSE | has_rival_peak(fit)) %in% TRUE
}

#' Which sizes are so near the number caught that they may be that number, which Wald's interval
#' never reaches
#'
#' @inheritParams is_unsound
#' @noRd
is_near_floor <- function(quantity) {
  excess <- quantity$estimate - (quantity$floor %||% -Inf)
  # A session's p is shared, and so well known. Wald's lognormal interval is then too skewed.
  few <- if (is.null(quantity$frame[["time"]])) 10 else 40
  excess < quantity$se | excess < few & !isTRUE(quantity$raised)
}

#' The rows that have a profile. One that no coefficient moves has only its noise, and needs a
#' count.
#'
#' @inheritParams is_unsound
#' @noRd
has_profile <- function(quantity) {
  moved <- quantity$size > 0 | isTRUE(quantity$binomial)
  quantity$status == "boundary" | quantity$status == "ok" & moved
}

#' About how much work one row's profile is
#'
#' @inheritParams is_unsound
#' @inheritParams leeway_of
#' @noRd
profile_work <- function(quantity, fit) {
  n <- length(fit$working)
  step <- fit$intervals$work + n^3 / 100
  # Each step finds the levels, and the slope of their determinant, several times over.
  if (length(shared_effects(fit)) > 0L) step <- step + 30 * fit$intervals$work
  # Any but a parameter's asks R for the derivatives of what it holds, once for each coefficient.
  calls <- if (is.null(quantity$predictor)) (n / 2 + 5) * call_work(quantity) else 0
  50 * (step + calls)
}

#' Profile rows until the allowance of work is spent, and say so if some are left
#'
#' @param rows Integer vector, the neediest first.
#' @param fits List of fits from `with_intervals()`, whose work counts.
#' @param work Function of a row: a guess at its work.
#' @param limits Function of a row.
#' @return Matrix with a row of limits for each of `rows`, or of NA.
#' @noRd
affordable_limits <- function(rows, fits, work, limits) {
  found <- matrix(NA_real_, length(rows), 2L)
  for (i in seq_along(rows)) {
    spent <- sum(vapply(fits, function(fit) fit$intervals$spent, 0))
    if (fits[[1L]]$intervals$method == "profile" || spent + work(rows[i]) < unasked_work) {
      found[i, ] <- limits(rows[i])
    }
  }
  if (anyNA(found)) {
    inform(
      "Profiles are slow for this model, so {sum(is.na(found[, 1]))} row{?s} that need{?s/} one",
      "{?has/have} Wald's limits or none. `interval = \"profile\"` profiles every row.",
      class = "recapture_message_unprofiled"
    )
  }
  found
}

#' The `value` of some code, and a `caption` if it left rows without the profiles that they need
#'
#' @param code An expression.
#' @noRd
noting_unprofiled <- function(code) {
  noted <- new.env()
  value <- withCallingHandlers(code, recapture_message_unprofiled = function(message) {
    noted$caption <- "Some intervals may be too short: they are Wald's, as their profiles were slow"
  })
  list(value = value, caption = noted$caption)
}

#' A function of a row that is worked out once for all rows with the same linear predictors
#'
#' @inheritParams is_unsound
#' @param limits Function of a row.
#' @noRd
remembering <- function(quantity, limits) {
  known <- new.env(parent = emptyenv())
  function(row) {
    predictor <- if (!is.null(quantity$predictor)) quantity$predictor(quantity$origin[row])
    if (is.null(predictor)) {
      return(limits(row))
    }
    # Irrational weights tell any two rows apart.
    marks <- drop(predictor$rows %*% sqrt(seq_len(ncol(predictor$rows)) + pi)) + predictor$offsets
    key <- toString(c(marks[1L], sum(sin(marks[-1L])), predictor$left))
    known[[key]] <- known[[key]] %||% limits(row)
  }
}

#' The table of a quantity, with the intervals that were asked for
#'
#' @param quantity A quantity.
#' @inheritParams leeway_of
#' @param needy Function like `is_unsound()`: the rows to profile unasked.
#' @noRd
estimate_table <- function(quantity, fit, needy = is_unsound) {
  shared <- fit$intervals
  quantity <- with_status(quantity, fit)
  table <- tabulate_quantity(quantity, fit, shared$level, fit$c_hat)
  method <- ifelse(quantity$status == "ok", "wald", NA_character_)
  if (shared$method != "wald") {
    rows <- which(has_profile(quantity) & (shared$method == "profile" | needy(quantity, fit)))
    rows <- rows[order(quantity$status[rows] != "boundary")]
    found <- affordable_limits(
      rows, list(fit),
      function(row) if (isTRUE(quantity$essential)) -Inf else profile_work(quantity, fit),
      remembering(quantity, function(row) row_profile(quantity, row, fit)$limits)
    )
    done <- !is.na(found[, 1L])
    table$lower[rows[done]] <- found[done, 1L]
    table$upper[rows[done]] <- found[done, 2L]
    method[rows[done]] <- "profile"
  }
  table[[spare_name("interval", c(names(table), fit$layout$used))]] <- method
  table
}
