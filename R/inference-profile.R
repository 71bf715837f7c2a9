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
  # Each is made only if it is needed, and then once.
  model <- list2env(list(progress = slow_progress("Profiling"), limits = 0L))
  on.exit(if (!is.null(model$opened)) engine_close(model$opened))
  delayedAssign("profiles", open_profiles(object, level, model))
  delayedAssign("coefficients", coefficient_quantity(object))
  limits <- do.call(rbind, c(list(matrix(0, 0L, 2L)), lapply(parm, function(name) {
    if (!name %in% terms) {
      return(natural_intervals(object, name, level, method == "profile", profiles))
    }
    quantity <- take_quantity(coefficients, match(name, terms))
    coefficient_interval(object, quantity, level, method == "profile", profiles)
  })))
  `colnames<-`(
    limits, paste(format(100 * (1 + c(-level, level)) / 2, trim = TRUE, digits = 3L), "%")
  )
}

#' A coefficient's limits, as a matrix of one row
#'
#' @param fit A `recapture_fit`.
#' @param quantity A quantity of one coefficient.
#' @param level Number.
#' @param profile Logical: profile an ordinary estimate too?
#' @param profiles List from `open_profiles()`, evaluated lazily.
#' @noRd
coefficient_interval <- function(fit, quantity, level, profile, profiles) {
  table <- tabulate_quantity(quantity, fit, level, fit$c_hat)
  limits <- c(table$lower, table$upper)
  if (table$status == "boundary" || (profile && table$status == "ok")) {
    unit <- max(abs(quantity$jacobian))
    centre <- sum(quantity$jacobian * profiles$home)
    held <- list(rows = rbind(quantity$jacobian, 0) / unit, offsets = c(0, 0))
    limits <- unit * profile_limits(
      profiles, held, identity, table$estimate / unit, table$se / unit, centre / unit + c(-30, 30)
    )
  }
  matrix(limits, 1L, dimnames = list(table$term, NULL))
}

#' The limits of each row of a quantity, as a matrix
#'
#' @inheritParams coefficient_interval
#' @param name String.
#' @noRd
natural_intervals <- function(fit, name, level, profile, profiles) {
  quantity <- named_quantity(fit, name, brief = TRUE)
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
    value <- max(quantity$value[i] - floor[i], 0) / target$size
    scale <- links[[if (design$probability) "logit" else "log"]]
    centre <- scale$link(if (design$probability) min(value, 1) else value)
    ends <- if (design$probability) c(-18, 18) else c(-18, max(centre, 0) + 18)
    step <- table$se[i] / target$size / scale$slope(centre)
    found <- profile_limits(
      profiles, target$held, function(u) target$link(scale$inverse(u)), centre, step, ends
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
  x[seq_along(used), design$index] <- as_dense(sparse_part(rows$x, used))
  list(
    held = list(rows = x, offsets = c(rows$offset[used], 0)[seq_len(nrow(x))]),
    size = 1 - sum(rows$fixed[members], na.rm = TRUE), link = links[[design$link]]$link
  )
}
