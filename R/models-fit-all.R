#' Fit every combination of some formulas
#'
#' Each model starts from a simpler neighbour, and models run in parallel if a `future` plan is set
#' (see [bootstrap()]). A model that fits worse than one nested in it is on a lesser peak, and is
#' fitted again from that one's estimates. A model that fails is reported in a warning, and the
#' others are kept.
#'
#' @param fitter A fitting function, such as [fit_cjs()]; or a chain from [describe_chain()].
#' @param data Its data.
#' @param ... For each parameter, a list of one-sided formulas, simplest first, whose names label
#'   the models; two-sided formulas that every model shares; and other arguments of `fitter`.
#' @return A list of fits, which prints as [compare_models()] does, best first. The list itself is
#'   in the order of the formulas, so **`models[[1]]` need not be the best: use [best_model()]**.
#'   A fit can be taken by its label, or by its formulas, as in `models[["phi ~ 1, p ~ time"]]`.
#'   The attribute `failures` holds the message of each model that could not be fitted.
#' @seealso [term_weights()] and [model_average()].
#' @examples
#' models <- fit_all(
#'   fit_cjs, capsid,
#'   phi = list(constant = ~1, trend = ~Time, weekly = ~time), p = list(~1, ~time)
#' )
#' models
#' best_model(models)
#' @export
fit_all <- function(fitter, data, ...) {
  local_number_format()
  typed <- names(match.call(function(...) NULL, sys.call(), envir = parent.frame()))
  if (any(c("f", "d") %in% typed)) {
    arguments <- without_partial_matches(list(fitter = fitter, data = data), list(...), typed)
    if (!is.null(arguments)) {
      return(do.call(fit_all, arguments))
    }
  }
  dots <- with_own_model(list(...), fitter)
  fitter <- fitter_name(fitter)
  labels <- names(dots) %||% character(length(dots))
  arguments <- dots[labels %in% names(formals(fitter))]
  choices <- formula_choices(dots[!labels %in% names(formals(fitter))])
  grid <- as.matrix(expand.grid(lapply(choices, seq_along)))
  if (length(choices) == 0L) abort("argument", "Give some formulas, as in `phi = list(~1, ~time)`.")
  formulas <- lapply(seq_len(nrow(grid)), function(i) Map(`[[`, choices, grid[i, ]))
  # A model's neighbour has the first choice in place of its last other one.
  neighbour <- match_rows(
    as.list(as.data.frame(t(matrix(nrow = ncol(grid), apply(grid, 1L, function(row) {
      replace(row, max(1L, which(row > 1L)), 1L)
    }))))), as.list(as.data.frame(unname(grid)))
  )
  results <- vector("list", nrow(grid))
  as_data <- registry$fitters[[fitter]]$as_data
  if (!is.null(as_data)) data <- as_data(data, arguments[["times"]])
  shared <- list(fitter = fitter, data = data, arguments = arguments)
  progress <- progress_of(nrow(grid))
  for (wave in split(seq_len(nrow(grid)), rowSums(grid > 1L))) {
    jobs <- lapply(wave, function(i) {
      start <- results[[neighbour[i]]]
      list(formulas = formulas[[i]], start = if (inherits(start, "recapture_fit")) start)
    })
    results[wave] <- run_jobs(jobs, fit_job, shared, progress, list(choices, arguments$fixed))
  }
  shared$arguments$start <- NULL
  results <- restarted_from_nested(results, function(i, start) {
    fit_job(list(formulas = formulas[[i]], start = start), shared)
  })
  labels <- apply(grid, 1L, function(row) toString(mapply(`[`, lapply(choices, names), row)))
  names(results) <- make.unique(unname(labels), " #")
  written <- vapply(formulas, function(x) toString(vapply(x, deparse1, "")), "")
  model_set(results, setNames(names(results), written))
}

#' The arguments as they were meant, if R took the formulas of `f` or `d` for one of them; or NULL
#'
#' @param own Named list: `fitter` and `data`, as R matched them.
#' @param dots List: the other arguments.
#' @param typed Character vector: the names in the call.
#' @noRd
without_partial_matches <- function(own, dots, typed) {
  is_choice <- function(x) inherits(if (is.list(x) && length(x) > 0L) x[[1L]] else x, "formula")
  open <- !names(own) %in% typed
  short <- substr(names(own), 1L, 1L)
  taken <- open & short %in% typed & vapply(own, is_choice, NA)
  if (!any(taken)) {
    return(NULL)
  }
  rest <- c(unname(own[open & !taken]), dots)
  labels <- names(rest) %||% character(length(rest))
  labels[utils::head(which(!nzchar(labels)), sum(open))] <- names(own)[open]
  c(own[!open], setNames(rest, labels), setNames(own[taken], short[taken]))
}

#' @param dots List of formulas and of named lists of formulas.
#' @return For each parameter, a list of two-sided formulas, named as in "phi(trend)" or "p ~ 1".
#' @noRd
formula_choices <- function(dots) {
  labels <- names(dots) %||% character(length(dots))
  items <- lapply(unname(dots), function(item) if (is.list(item)) item else list(item))
  flat <- do.call(c, Map(function(item, label) {
    do.call(c, lapply(unname(item), named_formula, label))
  }, items, labels))
  given <- unlist(lapply(items, function(item) names(item) %||% character(length(item))))
  parameters <- names(flat)
  if (length(flat) > 0L) {
    named <- nzchar(given) & given != parameters
    names(flat) <- ifelse(named, paste0(parameters, "(", given, ")"), vapply(flat, deparse1, ""))
  }
  lapply(setNames(nm = unique(parameters)), function(name) flat[parameters == name])
}

#' One fit of a model set, with the tables that a worker has built already; or its error
#'
#' @param job List with `formulas` and `start`.
#' @param shared List with `fitter`, `data` and `arguments`.
#' @noRd
fit_job <- function(job, shared) {
  attempt <- function(start) {
    arguments <- shared$arguments
    arguments$start <- arguments$start %||% start
    quietly(current_fit(do.call(shared$fitter, c(list(shared$data, job$formulas), arguments))))
  }
  fit <- attempt(job$start)
  if (is.null(job$start) || isTRUE(fit$converged)) fit else attempt(NULL)
}

#' The `recapture_models` of the fits that did not fail
#'
#' @param results Named list of fits and errors.
#' @param labels Character vector: those names, named by the models' formulas.
#' @noRd
model_set <- function(results, labels) {
  failed <- vapply(results, inherits, NA, "error")
  if (all(failed)) stop(results[[1L]])
  failures <- vapply(results[failed], conditionMessage, "")
  if (any(failed)) {
    warn("failed", "{sum(failed)} model{?s} failed. The first, {names(failures)[1]}: {failures[1]}")
  }
  stuck <- names(results)[!failed][!vapply(results[!failed], `[[`, NA, "converged")]
  if (length(stuck) > 0L) {
    warn("convergence", "These did not converge: {listing(stuck, quote = '`')}.")
  }
  structure(
    lapply(results[!failed], stored_fit),
    failures = failures, labels = labels[labels != names(labels)], class = "recapture_models"
  )
}

#' An index into a model set, with each model's label in place of its formulas
#'
#' @param x A `recapture_models`.
#' @param i Vector.
#' @noRd
by_label <- function(x, i) {
  labels <- attr(x, "labels")
  written <- is.character(i) & i %in% setdiff(names(labels), names(x))
  if (any(written)) replace(i, written, labels[i[written]]) else i
}

#' @export
`[.recapture_models` <- function(x, i, ...) {
  unknown <- if (!missing(i) && is.character(i)) setdiff(by_label(x, i), names(x))
  if (length(unknown) > 0L) abort("argument", "The set has no model `{unknown[1]}`.")
  fits <- if (missing(i)) unclass(x)[TRUE] else unclass(x)[by_label(x, i), ...]
  structure(fits, labels = attr(x, "labels"), class = class(x))
}

#' @export
`[[.recapture_models` <- function(x, i, ...) unclass(x)[[by_label(x, i), ...]]

#' @export
`$.recapture_models` <- function(x, name) x[[name, exact = FALSE]]
