# The standard deviations of random effects.

#' @param fit A `recapture_fit`.
#' @noRd
sigma_quantity <- function(fit) {
  effects <- effects_of(fit$designs)
  sigma <- sigmas_of(fit$designs)
  n <- length(sigma)
  jacobian <- matrix(0, n, length(fit$working))
  jacobian[cbind(seq_len(n), sigma)] <- 1
  fixed <- !is.na(fixed_sigmas(fit))
  value <- fit$working[sigma]
  running <- value > 3 & fit$nodes > 0L & row_lengths(fit$boundary[sigma, , drop = FALSE]) > 0.01
  endless <- !fixed & (running | value >= endless_sigma)
  list(
    frame = effect_labels(effects), value = replace(value, endless, Inf), jacobian = jacobian,
    direction = jacobian * !endless, fixed = fixed,
    boundary = !fixed & value == 0 | endless | seq_len(n) %in% fit$withheld,
    unknown = logical(n), scale = "log", origin = seq_len(n), vague = !fixed, essential = TRUE,
    trace = function(origin) {
      function(working, opened, noisy) {
        own <- working[sigma[origin]]
        list(value = abs(own), jacobian = jacobian[origin, , drop = FALSE] * ifelse(own < 0, -1, 1))
      }
    },
    predictor = function(origin) {
      list(
        rows = rbind(jacobian[origin, ], 0), offsets = c(0, 0), left = 1, link = "identity",
        highest = endless_sigma
      )
    }
  )
}

#' Does a parameter rest on a sigma that is too poorly known for Wald's intervals?
#'
#' A shrunken value does if sigma is near 0, where its error takes sigma for known. The centre of a
#' few levels has the long tails of Student's t.
#'
#' @param design A parameter's design.
#' @inheritParams sigma_quantity
#' @noRd
rests_on_vague_sigma <- function(design, fit) {
  any(vapply(effects_of(list(design)), function(effect) {
    use <- effect$use %||% "own"
    sigma <- fit$working[effect$sigma]
    variance <- fit$covariance[effect$sigma, effect$sigma]
    near_zero <- !isTRUE(variance > 0 && variance < (sigma / 3)^2)
    held <- effect$sigma %in% sigmas_of(fit$designs)[!is.na(fixed_sigmas(fit))]
    centre <- use == "none" && !effect$individual
    !held && (use == "new" || effect$count < 100L && (near_zero || centre))
  }, NA))
}
