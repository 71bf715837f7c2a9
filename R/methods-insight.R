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
  links[[design_named(current_fit(x, "x"), parameter)$link]]$inverse %||% stats::plogis
}

#' @exportS3Method insight::get_varcov
get_varcov.recapture_fit <- function(x, ...) vcov(x)

#' @exportS3Method ggeffects::get_predictions
get_predictions.recapture_fit <- function(model, data_grid = NULL, terms = NULL, ci_level = 0.95,
                                          vcov = NULL, condition = NULL, interval = "confidence",
                                          parameter = NULL, c_hat = NULL, ...) {
  if (!is.null(vcov)) abort("argument", "`vcov` is not used. For overdispersion, give `c_hat`.")
  fit <- current_fit(model, "model")
  focal <- trimws(sub("\\[.*", "", terms))
  has_focal <- function(design) all(focal %in% c(predictors_of(fit, design), design$groupers))
  having <- names(Filter(has_focal, fit$designs))
  design <- design_named(fit, parameter %||% c(having, names(fit$designs))[1L])
  grid <- at_own_levels(data_grid, fit, design, c(focal, names(condition)))
  level <- if (isTRUE(ci_level > 0)) ci_level else 0.95
  effects <- if (interval == "prediction") "new" else "median"
  fit <- with_intervals(fit, level, c_hat, "auto")
  fit <- with_effects_as(fit, effects, intersect(design$groupers, focal))
  cells <- grid_cells(fit, fit$designs[[design$name]], grid)
  quantity <- take_quantity(quantity_on(fit, design$name, cells$frame), cells$at)
  quantity$unknown <- quantity$unknown | cells$absent
  table <- estimate_table(quantity, fit)
  link <- links[[if (design$link == "mlogit") "logit" else design$link]]
  grid[c("predicted", "conf.low", "conf.high")] <- table[c("estimate", "lower", "upper")]
  replace(grid, "std.error", list(table$se / link$slope(link$link(table$estimate))))
}

# nolint end

#' A grid of all the model's levels, with those of one parameter alone. Capture has no first time,
#' for one, and survival no last.
#'
#' @param grid Data frame.
#' @param asked Character vector: the variables whose values the user chose.
#' @inheritParams design_data
#' @noRd
at_own_levels <- function(grid, fit, design, asked) {
  own <- Filter(Negate(is.numeric), design_data(fit, design))
  for (name in intersect(names(own), c(predictors_of(fit, design), asked))) {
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
