#' Marginal means, contrasts and curves from emmeans and ggeffects
#'
#' Both packages work on a fit of any family. Name the parameter with `parameter =`. It can be left
#' out of emmeans for the model's first parameter, and of ggeffects for the first whose formula has
#' the `terms`. Both allow for the c-hat of [set_c_hat()], and describe the median year, site or
#' animal of a random effect.
#'
#' @section emmeans:
#' Means and contrasts are on the link scale, with Wald's intervals; `type = "response"` transforms
#' them back. A share of a multinomial, such as `psi`, is on the logit scale of that share, with a
#' row for each of its outcomes. `N` is the number never caught.
#'
#' A mean or a contrast is non-estimable (`nonEst`) if the data do not fix it: if it is confounded,
#' or infinite because a value is on a boundary. Use `at` to leave such times out, and [estimates()]
#' for a profile interval. Levels at which every value is fixed are left out.
#'
#' @section ggeffects:
#' `ggpredict()` and `predict_response()` give the values and intervals of
#' [predict()][predict.recapture_fit], and `ggemmeans()` those of emmeans. They read the model
#' through insight, whose `get_data()`, `find_formula()`, `find_predictors()`, `get_parameters()`
#' and `get_varcov()` cover all the parameters at once.
#'
#' @examplesIf requireNamespace("emmeans", quietly = TRUE)
#' fit <- fit_burnham(shelduck, S ~ time)
#' emmeans::emmeans(fit, ~time, parameter = "S", type = "response")
#' @name recapture-emmeans
NULL

# nolint start: object_name_linter.

#' @exportS3Method emmeans::recover_data
recover_data.recapture_fit <- function(object, parameter = NULL, data = NULL, ...) {
  local_number_format()
  fit <- with_effects_as(current_fit(object, "object"), "median")
  # emmeans shows a string as the error, and hides a condition.
  design <- tryCatch(design_named(fit, parameter), recapture_error = conditionMessage)
  if (is.character(design)) {
    return(design)
  }
  if (length(design$index) == 0L) {
    return(paste0("Every value of `", design$name, "` is fixed."))
  }
  frame <- if (is.null(data)) in_proportion(design_data(fit, design), fit) else data
  variables <- predictors_of(fit, design)
  terms <- if (design$link == "mlogit") {
    stats::terms(stats::reformulate(paste0("`", variables, "`", collapse = "*"), env = baseenv()))
  } else {
    # The offset is in the linear predictor already.
    `attr<-`(terms(fit, design$name), "offset", NULL)
  }
  recovered <- emmeans::recover_data(
    call(fit$fitter), terms, NULL,
    data = list2DF(frame), params = setdiff(all.vars(terms), variables)
  )
  if (length(variables) > 0L) recovered[["(weights)"]] <- frame[["(weights)"]]
  recovered
}

#' @exportS3Method emmeans::emm_basis
emm_basis.recapture_fit <- function(object, trms, xlev, grid, parameter = NULL, c_hat = NULL,
                                    vcov. = NULL, ...) {
  if (!is.null(vcov.)) abort("argument", "`vcov.` is not used. For overdispersion, give `c_hat`.")
  fit <- with_intervals(current_fit(object, "object"), 0.95, c_hat, "wald")
  design <- design_named(fit, parameter)
  rows <- linear_rows(with_effects_as(fit, "median"), design$name, grid)
  # After the coefficients comes a constant 1, and an unknown for each row that has no value.
  n <- length(fit$working)
  size <- n + 1L + sum(rows$unknown)
  x <- cbind(rows$x, rows$eta - rows$x %*% fit$working, matrix(0, nrow(grid), size - n - 1L))
  x[rows$unknown, ] <- diag(size)[-(0:n + 1L), ]
  covariance <- matrix(0, size, size)
  covariance[1:n, 1:n] <- fit$covariance * fit$c_hat
  free <- unfixed_directions(fit, rows$x[!rows$unknown, , drop = FALSE])
  free <- cbind(rbind(free, matrix(0, size - n, ncol(free))), diag(size)[, -(0:n + 1L)])
  list(
    X = x, bhat = c(fit$working, 1, numeric(size - n - 1L)), V = covariance,
    nbasis = if (ncol(free) > 0L) free else matrix(NA), dffun = function(k, dfargs) Inf,
    dfargs = list(), misc = link_for_emmeans(design)
  )
}

# nolint end

#' Design data in which every animal has as many rows, since emmeans takes a covariate's plain mean
#'
#' @param frame List from `design_data()`.
#' @param fit A `recapture_fit`.
#' @noRd
in_proportion <- function(frame, fit) {
  if (!any(names(frame) %in% fit$layout$numeric)) {
    return(frame)
  }
  rows <- split(seq_along(frame$.pattern), frame$.pattern)
  animals <- pmax(round(frame[["(weights)"]][first_of(frame$.pattern)]), 1)
  check_memory(100 * sum(animals) * max(lengths(rows)), "The data for emmeans")
  index <- unlist(Map(rep_len, rows, animals * max(lengths(rows))), use.names = FALSE)
  frame[["(weights)"]] <- frame[["(weights)"]] / tabulate(index)
  take(frame, index)
}

#' A parameter on its link scale at each row of a grid: `eta`, its derivatives `x`, and whether it
#' is `unknown`
#'
#' @inheritParams in_proportion
#' @param name String: the parameter.
#' @param grid Data frame.
#' @noRd
linear_rows <- function(fit, name, grid) {
  design <- fit$designs[[name]]
  cells <- grid_cells(fit, design, grid)
  rows <- predictor_rows(design, cells$frame)
  free <- is.na(rows$fixed)
  if (design$link == "mlogit") {
    shares <- quantity_on(fit, name, cells$frame)
    eta <- stats::qlogis(shares$value)
    x <- shares$jacobian / stats::dlogis(eta)
    rows$unknown <- shares$unknown
  } else {
    eta <- predictors(rows, at_anchors(design, fit$working))
    eta[!free] <- links[[design$link]]$link(rows$fixed[!free])
    x <- as_dense(in_all_coefficients(rows$x, design, fit))
    x <- x * rep(over_designs(fit, anchor_slopes), each = nrow(x))
  }
  rows <- take(list(x = x, eta = eta, unknown = rows$unknown | !is.finite(eta)), cells$at)
  replace(rows, "unknown", list(rows$unknown | cells$absent))
}

#' An orthonormal basis of the directions in which the working coefficients can move at no cost.
#' A ridge is curved, so the way to another point of it counts as well as its tangent.
#'
#' @param fit Fit from `with_intervals()`.
#' @param x Matrix: the derivatives of the values that are asked for.
#' @noRd
unfixed_directions <- function(fit, x) {
  other <- if (ncol(fit$confounded) > 0L && fit$converged) ridge_point(fit, x)
  chords <- cbind(fit$rivals, other$working) - fit$working
  chords[abs(chords) < equivalent_within] <- 0
  decomposed <- qr(cbind(fit$confounded, fit$boundary, chords), tol = equivalent_within)
  qr.Q(decomposed)[, seq_len(decomposed$rank), drop = FALSE]
}

#' What emmeans needs in order to undo a parameter's link
#'
#' @param design A parameter's design.
#' @noRd
link_for_emmeans <- function(design) {
  link <- if (design$link == "mlogit") "logit" else design$link
  functions <- setNames(links[[link]], c("linkfun", "linkinv", "mu.eta"))
  list(
    tran = switch(link,
      identity = NULL,
      sin = c(functions, list(valideta = function(eta) TRUE, name = "sin")),
      link
    ),
    inv.lbl = if (design$probability) "prob" else "response"
  )
}
