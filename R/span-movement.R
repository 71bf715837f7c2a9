# Survival over a span where it depends on a state that animals move between. It is the sum over
# their paths, by the forward and backward recursions of a Markov chain.

#' The quantity of `survival_over()`, by span within starting state within animal
#'
#' @param runs List from `run_steps()`, one for each start.
#' @param start Integer vector: the run of each span.
#' @param spans Frame from `stated_spans()`.
#' @inheritParams steps_of_animals
#' @inheritParams survival_over
#' @noRd
moving_span_quantity <- function(fit, animals, spans, what, runs, start) {
  states <- fit$family$parameters$psi$lanes$state
  k <- length(states)
  frame <- steps_of_animals(fit, animals, runs)
  steps <- length(frame$time)
  in_states <- c(take(frame, rep(seq_len(steps), each = k)), list(state = rep(states, steps)))
  moves <- c(take(in_states, rep(seq_len(steps * k), each = k)), list(to = rep(states, steps * k)))
  moves$.stay <- moves$state == moves$to
  parts <- list(survival = step_survival(fit, in_states), psi = at_steps(fit, "psi", moves))

  sizes <- vapply(runs, function(run) length(run$time), 0L)
  ends <- unsplit(lapply(runs, attr, "ends"), start)
  kinds <- attr(animals, "n")
  rows <- expand.grid(span = seq_along(start), state = seq_len(k), animal = seq_len(kinds))
  paths <- Map(function(span, state, animal) {
    own <- (animal - 1L) * sum(sizes) + sum(sizes[seq_len(start[span] - 1L)]) + seq_len(ends[span])
    # Animals move at the end of an interval, and where they go after the last makes no difference.
    list(state = state, steps = own, moves = c(diff(frame$time[own]) > 0, FALSE)[seq_along(own)])
  }, rows$span, rows$state, rows$animal)
  quantity <- chained_quantity(parts, movement_rule(paths, k, what), function(origin) {
    used <- unique(c(unlist(lapply(paths[origin], `[[`, "steps")), 1L))
    narrow <- lapply(paths[origin], \(path) replace(path, "steps", list(match(path$steps, used))))
    list(rows = lapply(c(k, k^2), members_of, runs = used), rule = movement_rule(narrow, k, what))
  })
  quantity$fixed <- quantity$fixed | (spans$to == spans$from)[rows$span]
  labels <- c(list(state = states[rows$state]), take(attr(spans, "shown"), rows$span))
  quantity$frame <- c(giving_way(take(animals, rows$animal), names(labels)), labels)
  quantity$work <- 1e5 + max(ends) * k^2 * ncol(quantity$jacobian)
  replace(quantity, "scale", "logit")
}

#' The rule of such a quantity; see R/quantity-combine.R
#'
#' @param paths List: each one's first `state`, its `steps`, and whether it `moves` after each.
#' @param k Integer: the number of states.
#' @inheritParams survival_over
#' @noRd
movement_rule <- function(paths, k, what) {
  function(values) {
    survival <- matrix(values[[1L]], k)
    # By destination, origin and step.
    psi <- array(values[[2L]], c(k, k, ncol(survival)))
    slopes <- lapply(values, function(x) matrix(0, length(paths), length(x)))
    alive <- numeric(length(paths))
    for (row in seq_along(paths)) {
      path <- paths[[row]]
      moving <- function(i) if (path$moves[i]) psi[, , path$steps[i]] else diag(k)
      forward <- list(as.numeric(seq_len(k) == path$state))
      for (i in seq_along(path$steps)) {
        forward[[i + 1L]] <- drop(moving(i) %*% (forward[[i]] * survival[, path$steps[i]]))
      }
      alive[row] <- sum(forward[[length(forward)]])
      backward <- rep(1, k)
      for (i in rev(seq_along(path$steps))) {
        step <- path$steps[i]
        if (path$moves[i]) {
          slopes[[2L]][row, members_of(step, k^2)] <- backward %o% (forward[[i]] * survival[, step])
        }
        onward <- drop(backward %*% moving(i))
        slopes[[1L]][row, members_of(step, k)] <- forward[[i]] * onward
        backward <- survival[, step] * onward
      }
    }
    sign <- if (what == "survival") 1 else -1
    list(value = (sign < 0) + sign * alive, slopes = lapply(slopes, function(slope) {
      function(x, transform) transform(sign * slope) %*% x
    }))
  }
}
