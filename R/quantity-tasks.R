# The engine's searches along profiles: where they start, and what a fit remembers of them.

#' The results of some of the engine's tasks, each of which is done once for a fit
#'
#' @param kind String: "limits" or "falls".
#' @param tasks List of the columns that the engine needs, which are recycled.
#' @param wanted Integer vector: which of them.
#' @inheritParams profile_falls
#' @noRd
remembered <- function(fit, kind, rows, tasks, wanted) {
  shared <- fit$intervals
  tasks <- lapply(c(list(key = rows$key), tasks), \(x) rep_len(x, max(lengths(tasks)))[wanted])
  settings <- lapply(tasks[setdiff(names(tasks), c("key", "node"))], sprintf, fmt = "%.12g")
  keys <- do.call(paste, c(tasks["key"], unname(settings)))
  known <- shared$memo[[kind]]
  new <- which(!duplicated(keys) & !keys %in% known$key)
  if (length(new) > 0L) {
    run <- list(limits = engine_limits, falls = engine_falls)[[kind]]
    # In a regular fit, a log-likelihood that is quadratic out to both limits has no other branch.
    tested <- !is.null(tasks$high) && is.finite(tasks$high[1L])
    fall <- if (tested) tasks$high[1L] else stats::qchisq(shared$level, 1) / 2 * fit$c_hat
    starts <- if (!tested || !shared$plan$regular) other_starts(fit, fall)
    found <- with_enough_nodes(fit, run, rows$graph, take(tasks, new), starts)
    known <- list(
      key = c(known$key, keys[new]), value = c(known$value, found$value),
      converged = c(known$converged, found$converged)
    )
    shared$memo[[kind]] <- known
  }
  place <- match(keys, known$key)
  if (kind == "limits") shared$doubts <- shared$doubts + sum(known$converged[place] == 0)
  as.numeric(known$value[place])
}

#' Starts from which a profile may reach a higher branch, the likeliest first: the other optima that
#' the search found; its first guess, unless the fit is regular; and the arms of the region
#'
#' @param fall Number: how far the log-likelihood falls at the region's edge.
#' @inheritParams remembered
#' @noRd
other_starts <- function(fit, fall) {
  shared <- fit$intervals
  count <- shared$plan$starts
  if (count == 0) {
    return(NULL)
  }
  rough <- list(list(working = fit$rough, cautious = TRUE))
  if (is.null(shared$memo$arms)) {
    arms <- possible_arms(fit)
    tried <- seq_len(min(length(arms$value), 2 * count))
    weights <- arms$weights[, tried, drop = FALSE]
    accuracy <- tolerances$start_accuracy
    shared$memo$arms <- constrained_sums(fit, weights, arms$value[tried], accuracy, rough)
  }
  # Three standard errors out, a quadratic has fallen over twice as far as at 95%.
  arms <- shared$memo$arms$kept[, shared$memo$arms$value < 2 * fall, drop = FALSE]
  optima <- off_the_ends(fit$other_optima, fit$rough, tolerances$sloping)
  plain <- function(points) lapply(as_columns(list(points)), function(x) list(working = x))
  utils::head(c(plain(optima), if (!shared$plan$regular) rough, plain(arms)), count)
}

#' The fall, as `value`, and the working coefficients, as `kept`, with a sum of those held
#'
#' @param weights Matrix with a column for each sum.
#' @param value Numeric vector: where each is held.
#' @param accuracy Number: how well each fall must be known.
#' @inheritParams with_enough_nodes
#' @noRd
constrained_sums <- function(fit, weights, value, accuracy, starts = NULL) {
  graph <- new_graph()
  sums <- reduced(input_nodes(graph, c(row(weights))), c(col(weights)), 0 * value, c(weights))
  tasks <- list(node = sums$id, value = value, accuracy = accuracy, low = NaN, high = NaN)
  tasks <- lapply(tasks, rep_len, length(value))
  with_enough_nodes(
    fit, engine_falls, engine_graph(graph), tasks, starts, kept = seq_along(fit$working)
  )
}

#' What the engine finds for some tasks, each with nodes enough for the sigmas that it reaches
#'
#' @param run Function: one of the engine's.
#' @param graph List from `engine_graph()`.
#' @param starts List from `other_starts()`.
#' @param nodes Integer vector or NULL: the number for each effect of the animal itself.
#' @param kept Integer vector: the coefficients to give for each task.
#' @inheritParams remembered
#' @noRd
with_enough_nodes <- function(fit, run, graph, tasks, starts, nodes = fit$nodes,
                              kept = sigmas_of(fit$designs)) {
  shared <- fit$intervals
  opened <- shared$open(nodes)
  # The levels of random effects join the search only if they must.
  has_levels <- !has_effects(fit) || shared$outline$bounded
  if (!has_levels) has_levels <- engine_reads_levels(opened, graph, tasks$node)
  if (length(unique(has_levels)) > 1L) {
    parts <- lapply(split(seq_along(has_levels), has_levels), function(some) {
      with_enough_nodes(fit, run, graph, take(tasks, some), starts, nodes, kept)
    })
    back <- order(order(has_levels))
    joined <- function(field, bind) do.call(bind, unname(lapply(parts, `[[`, field)))
    return(list(
      value = joined("value", c)[back], converged = joined("converged", c)[back],
      kept = joined("kept", cbind)[, back, drop = FALSE]
    ))
  }
  has_levels <- any(has_levels)
  if (has_levels && has_effects(fit)) {
    check_memory(120 * length(fit$working)^2, "The profile of a level")
  }
  home <- paste("home", toString(nodes), has_levels)
  top <- fit$log_likelihood - likelihood_constant(fit)
  shared$memo[[home]] <- shared$memo[[home]] %||%
    engine_home(opened, off_the_flats(fit), top, shared$threads, has_levels)
  report <- function(...) shared$progress(with_noun(length(tasks$node), "limit"))
  report()
  found <- run(opened, graph, tasks, list(
    home = shared$memo[[home]], starts = starts, threads = shared$threads,
    kept = as.integer(kept) - 1L, progress = report
  ))
  if (!any(nodes > 0L)) {
    return(found)
  }
  sigmas <- found$kept[match(sigmas_of(fit$designs), kept), , drop = FALSE]
  needed <- lapply(as_columns(list(sigmas)), function(own) {
    pmin(smooth_counts(nodes, own), 4L * nodes + 1L)
  })
  short <- which(vapply(needed, function(own) any(own > nodes), NA))
  for (some in split(short, vapply(needed[short], toString, ""))) {
    again <- with_enough_nodes(fit, run, graph, take(tasks, some), starts, needed[[some[1L]]], kept)
    found$value[some] <- again$value
    found$converged[some] <- again$converged
    found$kept[, some] <- again$kept
  }
  found
}
