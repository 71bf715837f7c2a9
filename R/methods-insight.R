# What insight, and through it ggeffects, asks of a model; see `?"recapture-emmeans"`. Their
# generics are handed arguments that are meant for other models, so these methods let them pass.

# nolint start: object_name_linter, object_length_linter.

#' @exportS3Method insight::find_formula
find_formula.recapture_fit <- function(x, verbose = TRUE, ...) {
  designs <- current_fit(x, "x")$designs
  labels <- unique(unlist(lapply(designs, function(design) attr(design$terms, "term.labels"))))
  formula <- stats::reformulate(c(labels, "1"[length(labels) == 0L]), "parameter", env = baseenv())
  structure(list(conditional = formula), class = c("insight_formula", "list"))
}

#' @exportS3Method insight::find_predictors
find_predictors.recapture_fit <- function(x, effects = "fixed", component = "all", flatten = FALSE,
                                          verbose = TRUE, ...) {
  fit <- current_fit(x, "x")
  gather <- function(...) unique(unlist(lapply(fit$designs, ...)))
  found <- Filter(length, list(
    conditional = if (effects != "random") gather(predictors_of, fit = fit),
    random = if (effects != "fixed") gather(`[[`, "groupers")
  ))
  if (flatten) unique(unlist(found, use.names = FALSE)) else if (length(found) > 0L) found
}

#' @exportS3Method insight::get_data
get_data.recapture_fit <- function(x, ...) {
  local_number_format()
  fit <- current_fit(x, "x")
  frames <- lapply(unname(fit$designs), function(design) {
    frame <- design_data(fit, design)
    # Each animal counts once toward a covariate's mean, however many rows it has.
    frame[["(weights)"]] <- frame[["(weights)"]] / tabulate(frame$.pattern)[frame$.pattern]
    frame[names(frame) != ".pattern"]
  })
  data <- stack_tables(frames)
  data[] <- lapply(data, function(x) if (is.character(x) || is.logical(x)) factor(x) else x)
  timed <- intersect(names(data), c(factor_variables, "occasion"))
  data[timed] <- lapply(data[timed], function(x) factor(x, levels(x)[order(as_numbers(levels(x)))]))
  data[order(names(data) == "(weights)")]
}

#' @exportS3Method insight::get_weights
get_weights.recapture_fit <- function(x, ...) get_data.recapture_fit(x)[["(weights)"]]

#' @exportS3Method insight::model_info
model_info.recapture_fit <- function(x, ...) {
  # insight has no way to make its long list of flags but from a model that it knows.
  stand_in <- stats::glm(0:1 ~ 1, stats::binomial)
  replace(insight::model_info(stand_in), c("is_binomial", "is_bernoulli", "n_obs"), list(
    all(vapply(current_fit(x, "x")$designs, `[[`, NA, "probability")), FALSE, nobs(x)
  ))
}

#' @exportS3Method insight::link_inverse
link_inverse.recapture_fit <- function(x, parameter = NULL, ...) {
  fit <- current_fit(x, "x")
  link <- if (is.null(parameter)) shared_link(fit) else single_link(design_named(fit, parameter))
  if (!is.null(link)) links[[link]]$inverse
}

#' @exportS3Method insight::get_varcov
get_varcov.recapture_fit <- function(x, ...) vcov(x)

#' @exportS3Method ggeffects::get_predictions
get_predictions.recapture_fit <- function(model, data_grid = NULL, terms = NULL, ci_level = 0.95,
                                          vcov = NULL, condition = NULL, interval = "confidence",
                                          verbose = TRUE, parameter = NULL, c_hat = NULL, ...) {
  if (!is.null(vcov)) abort("argument", "`vcov` is not used. For overdispersion, give `c_hat`.")
  fit <- current_fit(model, "model")
  focal <- trimws(sub("\\[.*", "", terms))
  has_focal <- function(design) all(focal %in% c(predictors_of(fit, design), design$groupers))
  having <- names(Filter(has_focal, fit$designs))
  design <- design_named(fit, parameter %||% c(having, names(fit$designs))[1L])
  named <- intersect(design$groupers, c(focal, names(condition)))
  used <- union(predictors_of(fit, design), named)
  grid <- at_own_levels(data_grid, fit, design, used, c(focal, names(condition)))
  fit <- with_intervals(fit, if (isTRUE(ci_level > 0)) ci_level else 0.95, c_hat, "auto")
  fit <- with_effects_as(fit, if (interval == "prediction") "new" else "median", named)
  cells <- grid_cells(fit, fit$designs[[design$name]], grid)
  fit$designs[[design$name]] <- cells$design
  quantity <- take_quantity(quantity_on(fit, design$name, cells$frame), cells$at)
  quantity$unknown <- quantity$unknown | cells$absent
  table <- estimate_table(quantity, fit)
  lacking <- sum(is.na(table$estimate))
  if (lacking == nrow(table)) abort("fit", "The data do not fix `{design$name}` at these values.")
  if (verbose) {
    unused <- setdiff(names(grid), used)
    inform(
      "These are values of `{design$name}` ({meanings_of(fit, design$name)}).",
      if (length(unused) > 0L) "They are not adjusted for {in_code(unused, 'or')}.",
      if (lacking > 0L) "{lacking} that the data do not fix {?is/are} NA."
    )
  }
  link <- links[[single_link(design)]]
  grid[c("predicted", "conf.low", "conf.high")] <- table[c("estimate", "lower", "upper")]
  if (!isTRUE(ci_level > 0)) grid[c("conf.low", "conf.high")] <- NA
  replace(grid, "std.error", list(table$se / link$slope(link$link(table$estimate))))
}

# nolint end

#' A grid of all the model's levels, with those of one parameter alone. Capture has no first time,
#' for one, and survival no last.
#'
#' @param grid Data frame.
#' @param used,asked Character vectors: the parameter's variables, and those that the user chose.
#' @inheritParams design_data
#' @noRd
at_own_levels <- function(grid, fit, design, used, asked) {
  own <- Filter(Negate(is.numeric), design_data(fit, design))
  for (name in intersect(names(own), used)) {
    levels <- levels(factor(own[[name]]))
    known <- as.character(grid[[name]]) %in% levels
    if (any(known)) {
      grid <- grid[known, , drop = FALSE]
    } else if (!name %in% asked) {
      inform("`{design$name}` has no {name} {grid[[name]][1]}, so it is given at {levels[1]}.")
      grid[[name]] <- levels[1L]
    }
  }
  grid
}
