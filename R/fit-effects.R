# The search in a model with random effects: first without them, then with as many nodes as it needs.

node_counts <- c(15L, 25L, 41L, 71L, 121L, 201L, 351L, 601L)

# With a larger sigma nearly every animal is at one end of the range or the other, and no rule can
# follow the likelihood. It is held there, and reported as infinite.
endless_sigma <- 20

#' The nodes and weights of the Gauss-Hermite rule for a standard normal (Golub and Welsch 1969),
#' but for those too far out to matter
#'
#' @param n Integer.
#' @noRd
hermite_rule <- function(n) {
  jacobi <- matrix(0, n, n)
  jacobi[cbind(2:n, 2:n - 1L)] <- sqrt(seq_len(n - 1L))
  spectrum <- eigen(jacobi, symmetric = TRUE)
  rule <- list(nodes = spectrum$values, weights = spectrum$vectors[1L, ]^2)
  # Rounding must not give sigma a sign.
  rule <- list(nodes = (rule$nodes - rev(rule$nodes)) / 2, weights = (rule$weights + rev(rule$weights)) / 2)
  take(rule, rule$weights > 1e-13)
}

#' A model with some numbers of nodes
#'
#' @param fit List from `build_model()`.
#' @param nodes Integer vector, by effect: 0 for one that animals share.
#' @noRd
with_nodes <- function(fit, nodes) {
  for (k in which(nodes > 0L)) {
    fit$model$effects[[k]][c("nodes", "weights")] <- hermite_rule(nodes[k])
  }
  classes <- prod(pmax(vapply(fit$model$effects, function(effect) length(effect$nodes), 0L), 1L))
  check_memory(
    8 * classes * (length(fit$model$table) + 4 * ncol(fit$study$events) * fit$study$steps),
    "The effects of `animal`", "Put them in one parameter, or use fewer groups."
  )
  replace(fit, "nodes", list(nodes))
}

#' What the engine finds for the model without its effects
#'
#' @inheritParams with_nodes
#' @param start Numeric vector of working coefficients.
#' @param control List from `complete_control()`.
#' @param fixed Integer vector: the fixed coefficients.
#' @param show Function of the progress, or NULL.
#' @noRd
plain_search <- function(fit, start, control, fixed, show) {
  fit$model$effects <- NULL
  sizes <- c(0L, lengths(lapply(fit$designs, `[[`, "coefficients")))
  fit$model$parameters <- Map(function(parameter, size) {
    kept <- parameter$columns < size
    replace(parameter, c("coefficients", "row_ends", "columns", "values"), list(
      size, c(0L, cumsum(kept))[parameter$row_ends + 1L], parameter$columns[kept], parameter$values[kept]
    ))
  }, fit$model$parameters, unname(sizes))
  engine_fit(engine_input(fit), start[fixed], replace(control, "rough", list(control$rough[fixed])), show)
}

#' As `engine_fit()`, with the `model` and `nodes` that were used
#'
#' @inheritParams plain_search
#' @noRd
marginal_search <- function(fit, start, control, show) {
  effects <- effects_of(fit$designs)
  sigma <- sigmas_of(fit$designs)
  individual <- vapply(effects, `[[`, NA, "individual")
  fit <- with_nodes(fit, fit$nodes %||% (node_counts[3L - sum(individual)] * individual))
  if (any(individual)) check_unbounded(fit, control$rough, effects[individual])
  free <- is.na(fixed_sigmas(fit))
  fixed <- unlist(lapply(fit$designs, fixed_index), use.names = FALSE)
  plain <- plain_search(fit, start, control, fixed, show)
  if (control$max_iterations >= 100L && plain$stop != "impossible") {
    control$plain <- replace(0 * start, fixed, plain$working)
    start[fixed] <- off_the_ends(plain$working, control$rough[fixed])
    start[sigma] <- pmax(start[sigma], 0.1)
  }
  repeat {
    result <- regular_search(fit, start, control, show)
    endless <- which(result$working[sigma] > endless_sigma & fit$nodes >= 71L & is.na(fixed_sigmas(fit)))
    for (k in endless) fit$model$effects[[k]]$fixed <- endless_sigma
    nodes <- if (control$max_iterations > 0L && result$stop != "impossible") needed_nodes(fit, result, sigma)
    if (all(nodes == fit$nodes) && length(endless) == 0L) break
    fit <- with_nodes(fit, nodes %||% fit$nodes)
    start <- replace(result$working, sigma, pmin(result$working[sigma], 8))
    if (any(result$working[sigma] > 8)) start[fixed] <- off_the_ends(start[fixed], control$rough[fixed])
    control[c("starts", "more_starts")] <- list(1L, 0L)
  }
  for (k in which(free & !is.na(fixed_sigmas(fit)))) {
    fit$model$effects[[k]]$fixed <- NA_real_
    result$boundary <- cbind(result$boundary, seq_along(start) == sigma[k])
  }
  # As for any model, the count must not depend on the estimates.
  result$npar <- plain$npar + sum(free)
  result[c("quadrature_error", "withheld")] <- list(attr(nodes, "error"), result$withheld)
  c(result, fit[c("model", "nodes")])
}

#' As `engine_fit()`, but a sigma whose peak the approximation itself may have made is `withheld`
#'
#' It stays at the best of some smaller values at which the approximation is regular; or at 0 if that
#' gains little, for the true likelihood is then nearly flat.
#'
#' @inheritParams plain_search
#' @noRd
regular_search <- function(fit, start, control, show) {
  result <- engine_fit(engine_input(fit), start, control, show)
  sigma <- result$erratic
  k <- match(sigma, sigmas_of(fit$designs))
  if (is.na(k) || control$max_iterations < 100L) {
    return(result)
  }
  # It has no smooth peak to reach.
  if (result$stop == "stalled") result$stop <- "converged"
  if (!is.na(fixed_sigmas(fit)[k])) {
    return(result)
  }
  held_at <- function(value) {
    fit$model$effects[[k]]$fixed <- value
    regular_search(fit, start, replace(control, c("starts", "more_starts"), list(1L, 0L)), show)
  }
  found <- held_at(0)
  # One odd level among many does little harm.
  well_known <- isTRUE(result$covariance[sigma, sigma] < (result$working[sigma] / 6)^2)
  if (well_known && result$log_likelihood > found$log_likelihood + 20) {
    return(result)
  }
  least <- found$log_likelihood + 1.5
  for (share in if (result$log_likelihood > least) seq(0.15, 0.9, by = 0.15)) {
    other <- held_at(share * result$working[sigma])
    if (other$erratic == sigma || other$stop != "converged") break
    if (other$log_likelihood > max(found$log_likelihood, least)) found <- other
  }
  found$boundary <- cbind(found$boundary, seq_along(start) == sigma)
  found$withheld <- c(found$withheld, k)
  found
}

#' The numbers of nodes that a peak needs, and the `error` in -2logL that is left with them
#'
#' A profile needs less accuracy, but goes on to a larger sigma.
#'
#' @inheritParams with_nodes
#' @param result List from `engine_fit()`.
#' @param sigma Integer vector: each effect's, among the coefficients.
#' @noRd
needed_nodes <- function(fit, result, sigma) {
  nodes <- fit$nodes
  error <- 0
  counts <- utils::head(node_counts, if (sum(nodes > 0L) > 1L) -2L else Inf)
  for (k in which(nodes > 0L)) {
    value <- min(result$working[sigma[k]], endless_sigma)
    reach <- if (value > 0) 3 * sqrt(result$covariance[sigma[k], sigma[k]]) else 12 / sum(fit$study$records$count)^0.25
    far <- value + min(reach, 3, max(6 - value, 0), na.rm = TRUE)
    points <- cbind(result$working, replace(result$working, sigma[k], far))
    deviances <- function(count) {
      -2 * engine_evaluate(engine_input(with_nodes(fit, replace(nodes, k, count))), points, 1L)$value
    }
    before <- deviances(nodes[k])
    for (count in counts[counts > nodes[k]]) {
      after <- deviances(count)
      change <- abs(after - before)
      if (!isTRUE(change[1L] > 2e-4 || change[2L] > 0.05) || count == max(counts)) break
      nodes[k] <- count
      before <- after
    }
    error <- error + change[1L]
  }
  structure(nodes, error = error)
}

#' Refuse an animal's effect on a value that is bounded by another: some animals would pass it
#'
#' @inheritParams with_nodes
#' @param working Numeric vector: any working coefficients.
#' @param effects List from `effects_of()`.
#' @noRd
check_unbounded <- function(fit, working, effects) {
  input <- engine_input(fit)
  slacks <- engine_slacks(input, working)
  for (effect in effects) {
    if (!identical(slacks, engine_slacks(input, replace(working, effect$sigma, 0)))) {
      abort(
        "formula", "`(1 | animal)` in `{effect$parameter}` would give some animals a negative chance",
        "or recruitment. Use parameters that do not bound each other: `r`, `R` and `Rprime` for `f`",
        "and `theta`, or `recruitment` for `growth`."
      )
    }
  }
}

#' A fit whose shared effects have levels that are drawn anew
#'
#' @param fit A `recapture_fit`.
#' @noRd
with_new_levels <- function(fit) {
  effects <- shared_effects(fit)
  if (length(effects) == 0L) {
    return(fit)
  }
  levels <- unlist(lapply(effects, function(effect) effect$sigma + seq_len(effect$count)))
  sigmas <- unlist(lapply(effects, function(effect) rep(fit$working[effect$sigma], effect$count)))
  input <- engine_input(fit)
  is_possible <- function(working) all(engine_slacks(input, working) > -1e-6)
  drawn <- replace(fit$working, levels, stats::rnorm(length(levels), 0, sigmas))
  if (is_possible(drawn)) {
    return(replace(fit, "working", list(drawn)))
  }
  # Each level in turn is then drawn among those that keep every fate and the recruitment positive.
  for (i in rep(seq_along(levels), 4L)) {
    drawn <- replace(fit$working, levels[i], stats::rnorm(1L, 0, sigmas[i]))
    if (is_possible(drawn)) fit$working <- drawn
  }
  fit
}
