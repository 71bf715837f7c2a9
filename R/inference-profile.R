#' Confidence intervals
#'
#' Wald intervals are symmetric on the link scale. Profile intervals hold the values that a
#' likelihood-ratio test would not reject, and are the better ones for small samples. A parameter on
#' a boundary has no Wald interval, so it is always given its profile interval. A confounded one has
#' neither.
#'
#' @param object A `recapture_fit`.
#' @param parm A character vector of coefficients or of quantities such as `"phi"`, or the numbers
#'   of coefficients. By default all the coefficients. Of the derived quantities, only `"N"` under
#'   the full likelihood can be profiled; use [bootstrap()] for the others.
#' @param method A string: `"wald"` or `"profile"`.
#' @param ... Not used.
#' @inheritParams estimates
#' @return A matrix with a row for each coefficient, or for each row of [estimates()].
#' @examples
#' fit <- fit_cjs(capsid, phi ~ time)
#' confint(fit, "phi", method = "profile")
#' @export
confint.recapture_fit <- function(object, parm = NULL, level = 0.95, method = c("wald", "profile"),
                                  c_hat = NULL, ...) {
  check_no_dots(...)
  object <- current_fit(object, "object")
  method <- choose_one(method, c("wald", "profile"))
  check_number(level, 0.01, 0.99999)
  object$c_hat <- c_hat_of(object, c_hat)
  terms <- coefficient_names(object$designs)
  if (is.numeric(parm) && !all(parm %in% seq_along(terms))) {
    abort("argument", "`parm` must be from 1 to {length(terms)}, the number of coefficients.")
  }
  parm <- if (is.numeric(parm)) terms[parm] else parm %||% terms
  limits <- do.call(rbind, c(list(matrix(0, 0L, 2L)), lapply(parm, function(name) {
    interval <- if (name %in% terms) coefficient_interval else natural_intervals
    interval(object, name, level, method == "profile")
  })))
  `colnames<-`(
    limits, paste(format(100 * (1 + c(-level, level)) / 2, trim = TRUE, digits = 3L), "%")
  )
}

#' A coefficient's limits, as a matrix of one row
#'
#' @param fit A `recapture_fit`.
#' @param name String.
#' @param level Number.
#' @param profile Logical.
#' @noRd
coefficient_interval <- function(fit, name, level, profile) {
  quantity <- coefficient_quantity(fit)
  quantity <- take_quantity(quantity, quantity$frame$term == name)
  table <- tabulate_quantity(quantity, fit, level, fit$c_hat)
  limits <- c(table$lower, table$upper)
  if (table$status == "boundary" || (profile && table$status == "ok")) {
    unit <- max(abs(quantity$jacobian))
    centre <- sum(quantity$jacobian * off_the_flats(fit))
    held <- list(rows = rbind(quantity$jacobian, 0) / unit, offsets = c(0, 0))
    limits <- unit * profile_limits(
      fit, held, identity, table$estimate / unit, table$se / unit, level, centre / unit + c(-30, 30)
    )
  }
  matrix(limits, 1L, dimnames = list(name, NULL))
}

#' The limits of each row of a quantity, as a matrix
#'
#' @inheritParams coefficient_interval
#' @noRd
natural_intervals <- function(fit, name, level, profile) {
  quantity <- named_quantity(fit, name)
  table <- tabulate_quantity(quantity, fit, level, fit$c_hat)
  limits <- `rownames<-`(cbind(table$lower, table$upper), row_keys(name, table))
  design <- fit$designs[[name]]
  if (is.null(design)) {
    if (profile) {
      abort("argument", "`{name}` is derived, and cannot be profiled. Use `bootstrap()`.")
    }
    return(limits)
  }
  # Every cell in full, which the rows of the table are found among.
  frame <- parameter_frame(fit, name, if (name == "N") model_groups(fit) else character())
  rows <- predictor_rows(design, frame)
  order <- order(!is.na(rows$fixed))
  cell <- order[match_rows(quantity$frame, take(frame, order), nrow(table), length(order))]
  floor <- quantity$floor %||% numeric(nrow(table))
  for (i in which(table$status == "boundary" | (profile & table$status == "ok"))) {
    target <- profile_target(fit, design, rows, cell[i])
    value <- (quantity$value[i] - floor[i]) / target$size
    scale <- links[[if (design$probability) "logit" else "log"]]
    centre <- scale$link(value)
    ends <- if (design$probability) c(-18, 18) else c(-18, max(centre, 0) + 18)
    step <- table$se[i] / target$size / scale$slope(centre)
    found <- profile_limits(
      fit, target$held, function(u) target$link(scale$inverse(u)), centre, step, level, ends
    )
    limits[i, ] <- floor[i] + target$size * scale$inverse(found)
  }
  limits
}

#' What the engine must hold to fix one cell of a parameter
#'
#' @inheritParams coefficient_interval
#' @param design The parameter's design.
#' @param rows List from `predictor_rows()`.
#' @param cell Integer: one of its rows.
#' @noRd
profile_target <- function(fit, design, rows, cell) {
  members <- (cell - 1L) %/% design$width * design$width + seq_len(design$width)
  used <- c(cell, setdiff(members[is.na(rows$fixed[members])], cell))
  x <- matrix(0, max(length(used), 2L), length(fit$working))
  x[seq_along(used), design$index] <- rows$x[used, ]
  list(
    held = list(rows = x, offsets = c(rows$offset[used], 0)[seq_len(nrow(x))]),
    size = 1 - sum(rows$fixed[members], na.rm = TRUE), link = links[[design$link]]$link
  )
}

#' The working coefficients, drawn back from where a link is too flat to be left again
#'
#' @inheritParams coefficient_interval
#' @noRd
off_the_flats <- function(fit) {
  outward <- drop(fit$boundary %*% crossprod(fit$boundary, fit$working))
  reach <- max(abs(outward), 1)
  fit$working - outward * max(1 - 7 / reach, 0)
}

#' Where the profile likelihood falls to its limit, on each side of the estimate
#'
#' @inheritParams coefficient_interval
#' @param held List with `rows` and `offsets`; see `Held` in src/engine/search/objective.h.
#' @param held_value Function from the scale of the search to the value to hold.
#' @param centre,step Numbers: the estimate on that scale, and its standard error or NA.
#' @param ends Two numbers: a limit beyond them is infinite.
#' @noRd
profile_limits <- function(fit, held, held_value, centre, step, level, ends) {
  input <- engine_input(fit)
  control <- complete_control(fit$arguments$control, family_of(fit))
  control[c("identify", "scattered_starts")] <- list(FALSE, 0L)
  top <- fit$log_likelihood - likelihood_constant(fit)
  z <- stats::qnorm((1 + level) / 2)
  centre <- min(max(centre, ends[1L]), ends[2L])
  home <- off_the_flats(fit)
  vapply(1:2, function(side) {
    inner <- list(at = centre, excess = -z, working = home)
    # The root of the deviance is nearly straight, which suits the root finder.
    excess <- function(at) {
      control$held <- c(held, list(value = held_value(at)))
      result <- engine_fit(input, cbind(home, inner$working), control)
      fall <- min(max(top - result$log_likelihood, 0), 1e4)
      found <- list(
        at = at, excess = sqrt(2 * (if (is.na(fall)) 1e4 else fall) / fit$c_hat) - z,
        working = result$working
      )
      if (found$excess < 0) inner <<- found
      found$excess
    }
    direction <- c(-1, 1)[side]
    stride <- if (is.finite(step)) min(1.2 * z * step, 2) else 2
    while (inner$at != ends[side]) {
      from <- inner
      at <- min(max(from$at + direction * stride, ends[1L]), ends[2L])
      beyond <- excess(at)
      if (beyond >= 0) {
        values <- c(from$excess, beyond)[order(c(from$at, at))]
        return(stats::uniroot(
          excess, range(from$at, at),
          f.lower = values[1L], f.upper = values[2L], tol = 1e-7
        )$root)
      }
      stride <- min(2 * stride, 3)
    }
    direction * Inf
  }, 0)
}
