# What a prediction makes of random effects; see `effects` in `?predict.recapture_fit`.

#' A fit whose parameters ignore their levels, or take new ones
#'
#' @param fit A `recapture_fit`.
#' @param effects String: "fitted", "median", "mean" or "new".
#' @param kept Character vector: the variables whose levels are known, and stay.
#' @param given Frame: those that `newdata` gives, with some new levels.
#' @noRd
with_effects_as <- function(fit, effects, kept = character(), given = list()) {
  if (effects == "fitted") {
    return(fit)
  }
  fit$designs <- lapply(fit$designs, function(design) {
    if (length(design$effects) == 0L) {
      return(design)
    }
    only_individual <- all(vapply(design$effects, `[[`, NA, "individual"))
    design$effects <- lapply(design$effects, function(effect) {
      named <- all(effect$variables %in% c(kept, names(given), names(effect$spares)))
      effect$use <- if (effects != "new" || effect$individual && !only_individual) {
        "none"
      } else if (named && any(effect$variables %in% c(kept, names(given)))) {
        "own"
      } else {
        "new"
      }
      if (effect$use == "own" && any(effect$variables %in% names(given))) effect$given <- given
      effect
    })
    own <- unlist(lapply(design$effects, function(effect) names(effect$spares)))
    design$groupers <- intersect(design$groupers, c(kept, if (effects == "new") own))
    design$variables <- union(design$groupers, as.character(unlist(design$uses)))
    design$averaged <- effects == "mean"
    design
  })
  fit
}

#' The variables of `newdata` that are only the levels of a quantity's effects
#'
#' @inheritParams with_effects_as
#' @param designs List of the designs that the quantity is made from.
#' @param newdata Data frame.
#' @return List: the names of those whose levels are `kept`, and a frame of the others, `given`.
#' @noRd
levels_in <- function(newdata, fit, designs, effects) {
  gather <- function(field) unlist(lapply(designs, `[[`, field))
  names <- setdiff(intersect(names(newdata), gather("groupers")), gather("selectors"))
  calendar <- study_calendar(fit$study)
  given <- lapply(setNames(nm = names), function(name) {
    x <- newdata[[name]]
    if (anyNA(x)) abort("data", "{numbered(which(is.na(x)))} of `newdata`: `{name}` is missing.")
    if (!name %in% timed_columns) {
      return(x)
    }
    occasion <- match_occasions(x, calendar)
    if (is.numeric(x) || !anyNA(occasion)) {
      ifelse(is.na(occasion), x, calendar$time[occasion])
    } else {
      x
    }
  })
  known <- vapply(names, function(name) {
    levels <- lapply(effects_of(designs), function(effect) as.character(effect$levels[[name]]))
    all(as.character(given[[name]]) %in% unlist(levels))
  }, NA)
  kept <- names %in% gather("uses") | effects == "new" & known
  list(kept = names[kept], given = given[!kept])
}

#' Refuse to take the effects out of what is no parameter
#'
#' @inheritParams with_effects_as
#' @param names Character vector of quantities.
#' @noRd
check_effects_apply <- function(fit, effects, names) {
  kinds <- quantity_kinds(fit)[names]
  barred <- names[kinds %in% c("population", "sigma", if (effects == "mean") "derived")]
  if (effects != "fitted" && length(barred) > 0L) {
    abort(
      "argument", "`effects = \"{effects}\"` is for the model's own parameters, not `{barred[1]}`."
    )
  }
}

#' Each parameter's mean over its effects, and its standard deviation between the levels of each
#'
#' @param fit Fit from `with_intervals()`.
#' @param sigma Data frame: the estimates of sigma, whose limits give those of a deviation.
#' @return Named list of tables, such as "mean phi" and "sd of phi by time".
#' @noRd
variation_tables <- function(fit, sigma) {
  averaged <- with_effects_as(fit, "mean")
  centred <- with_effects_as(fit, "median")
  tables <- list()
  # The mean share of entrants in a year is set by the number of years.
  for (name in setdiff(sigma$parameter, c("b", "N"))) {
    tables[[paste("mean", name)]] <- estimate_table(named_quantity(averaged, name), averaged)
    own <- sigma[sigma$parameter == name, ]
    for (k in seq_len(nrow(own))) {
      tables[[paste("sd of", name, "by", own$effect[k])]] <- deviation_table(
        centred, name, k, own[k, ]
      )
    }
  }
  tables
}

#' @param name String: the parameter.
#' @param k Integer: which of its effects.
#' @inheritParams variation_tables
#' @noRd
deviation_table <- function(fit, name, k, sigma) {
  design <- fit$designs[[name]]
  median <- quantity_at(fit, name, parameter_frame(fit, name))
  labels <- labelling(fit, name, list(design))
  rows <- collapse_quantity(median, labels$by, labels$spare)
  quantity <- replace(
    take_quantity(moment_quantity(median, fit, design, k), rows$origin), "frame", rows["frame"]
  )
  table <- tabulate_quantity(quantity, fit, fit$intervals$level, fit$c_hat)
  tracer <- tracer_of(quantity)
  at <- function(value) {
    # Past this, nearly every level is at an end of the range.
    working <- replace(fit$working, design$index[design$effects[[k]]$sigma], min(value, 20))
    if (is.na(value) || value == Inf && !design$probability) value else tracer(working)$value
  }
  shown <- !quantity$boundary & table$status %in% c("ok", "boundary") & sigma$status != "fixed"
  ends <- cbind(table$estimate, at(sigma$lower), at(sigma$upper))[shown, , drop = FALSE]
  table$lower[shown] <- pmin(ends[, 1L], ends[, 2L], ends[, 3L])
  table$upper[shown] <- pmax(ends[, 1L], ends[, 2L], ends[, 3L])
  if (design$probability) table$upper <- pmin(table$upper, 0.5)
  if (sigma$status == "confounded") {
    table[estimate_columns] <- sigma[rep(1L, nrow(table)), estimate_columns]
  }
  table[[spare_name("interval", c(names(table), fit$layout$used))]] <- ifelse(
    shown, sigma$interval, NA
  )
  table
}
