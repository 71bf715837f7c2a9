# The quadrature over an animal's own effects, and how fine it must be.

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
  rule <- list(
    nodes = (rule$nodes - rev(rule$nodes)) / 2, weights = (rule$weights + rev(rule$weights)) / 2
  )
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

#' The numbers of `nodes` that a peak needs, and the `error` in -2logL that is left with them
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
    reach <- if (value > 0) {
      3 * sqrt(result$covariance[sigma[k], sigma[k]])
    } else {
      12 / sum(fit$study$records$count)^0.25
    }
    far <- value + min(reach, 3, max(6 - value, 0), na.rm = TRUE)
    points <- cbind(result$working, replace(result$working, sigma[k], far))
    deviances <- function(count) {
      input <- engine_input(with_nodes(fit, replace(nodes, k, count)))
      -2 * engine_evaluate(input, points, 1L)$value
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
  list(nodes = nodes, error = error)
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
        "formula", "`(1 | animal)` in `{effect$parameter}` would give some animals a negative",
        "chance or recruitment. Use parameters that do not bound each other: `r`, `R` and `Rprime`",
        "for `f` and `theta`, or `recruitment` for `growth`."
      )
    }
  }
}
