# Sizes and rates of a population with entry, from the engine's sums over animals.

#' The quantities that come from those sums
#'
#' @param fit A `recapture_fit`.
#' @noRd
population_names <- function(fit) {
  rates <- if ("b" %in% names(fit$designs)) entry_parameters[-1L] else "b"
  c(if (fit$layout$unmarked) c("N", "abundance", "births", rates), names(family_of(fit)$totals))
}

#' The engine's sums over animals: see `Population` in src/engine/results/population.h
#'
#' @inheritParams population_names
#' @param group Integer vector, by stratum.
#' @param edges Integer vector from the fit, or empty for the true derivatives.
#' @noRd
engine_sizes <- function(fit, group = rep(1L, fit$model$strata), edges = integer()) {
  records <- fit$study$records
  lost <- which(records$lost == 1L)
  injected <- which(records$injected %||% FALSE)
  removals <- list(
    profile = fit$layout$profile[c(lost, injected)] - 1L,
    occasion = c(records$stop[lost], records$start[injected]),
    count = c(records$count[lost], -records$count[injected])
  )
  removals <- take(removals, order(removals$profile))
  threads <- complete_control(fit$arguments$control, list(starts = 1L))$threads
  rows <- 3 * fit$study$occasions
  check_memory(
    40 * max(group) * rows * (rows + length(fit$working)),
    paste("The sizes of", with_noun(max(group), "group"), "at", fit$study$occasions, "occasions")
  )
  engine_population(engine_input(fit), fit$working, edges, group - 1L, removals, threads)
}

#' Entrants, animals present had none been removed, and abundance, by group and occasion
#'
#' @inheritParams population_names
#' @param by Character vector of groups, or NULL for all.
#' @return A quantity whose frame has `.kind`, `.occasion` and `.group`.
#' @noRd
population_sizes <- function(fit, by) {
  by <- check_groups(fit, by)
  groups <- size_groups(fit, by)
  count <- max(groups$group)
  k <- fit$study$occasions
  sizes <- sizes_by_group(fit, groups)
  direction <- if (any(fit$edges != 0L)) {
    sizes_by_group(fit, groups, fit$edges)$jacobian
  } else {
    sizes$jacobian
  }
  frame <- list(
    .group = rep(seq_len(count), each = 3L * k), .occasion = rep_len(seq_len(k), 3L * k * count)
  )
  frame$.kind <- rep_len(rep(c("entrants", "present", "abundance"), each = k), 3L * k * count)
  n <- length(sizes$sizes)
  list(
    frame = c(
      take(groups$keys, frame$.group), list(time = fit$study$times[frame$.occasion]), frame
    ),
    value = sizes$sizes, jacobian = sizes$jacobian, direction = direction,
    noise = sampling_noise(sizes$sampling), fixed = logical(n), boundary = logical(n),
    unknown = logical(n), scale = "log", unit = 1, by = by,
    statistics = function() statistics_of(fit$study, groups$group)
  )
}

#' The groups that sizes are wanted for
#'
#' @inheritParams population_sizes
#' @return List: the groups' `keys`, in order; each record's `group`; and its `part`, which tells
#'   apart the groups that the model does not.
#' @noRd
size_groups <- function(fit, by) {
  stratum <- fit$layout$stratum
  columns <- complete_columns(fit$study, setdiff(by, model_groups(fit)))
  part <- row_ids(columns, length(stratum))
  if (max(part) > 500L) abort("limit", "{in_code(names(columns))} would make over 500 groups.")
  cell <- row_ids(list(stratum, part))
  first <- first_of(cell)
  modelled <- fit$layout$strata[setdiff(by, names(columns))]
  keys <- c(take(modelled, stratum[first]), take(columns, first))
  order <- sorting(keys[by], length(first))
  keys <- take(keys[by], order)
  group <- row_ids(keys, length(order))
  list(keys = take(keys, first_of(group)), group = group[match(cell, order)], part = part)
}

#' The engine's `sizes`, `jacobian` and `sampling` covariances, for one group after another
#'
#' Sizes are sums over the animals caught, so a group that the model lacks gets its own by leaving
#' the others uncounted.
#'
#' @param groups List from `size_groups()`.
#' @inheritParams engine_sizes
#' @noRd
sizes_by_group <- function(fit, groups, edges = integer()) {
  rows <- 3L * fit$study$occasions
  parts <- lapply(seq_len(max(groups$part)), function(part) {
    own <- groups$part == part
    present <- unique(groups$group[own])
    fit$study$records$count[!own] <- 0
    group <- rep(1L, fit$model$strata)
    group[fit$layout$stratum[own]] <- match(groups$group[own], present)
    c(engine_sizes(fit, group, edges), list(group = present))
  })
  joined <- function(name, join = c) do.call(join, lapply(parts, `[[`, name))
  order <- order(joined("group"))
  index <- rep((order - 1L) * rows, each = rows) + seq_len(rows)
  list(
    sizes = joined("sizes")[index], jacobian = joined("jacobian", rbind)[index, , drop = FALSE],
    sampling = joined("sampling")[order]
  )
}

#' @inheritParams population_sizes
#' @noRd
check_groups <- function(fit, by) {
  groups <- model_groups(fit)
  summed <- fit$layout$unmarked && !fit$model$full_likelihood
  columns <- if (summed) names(fit$study$covariates) else groups
  unknown <- setdiff(by, columns)
  if (length(unknown) > 0L || !is.null(by) && !is.character(by)) {
    have <- if (length(columns) > 0L) in_code(columns) else "none"
    abort("argument", if (summed) {
      "`by` must name columns of the data; they have {have}."
    } else {
      c(
        "`by` must name groups that this model uses; it has {have}. Put the column in a formula,",
        "such as that for `{if (fit$layout$unmarked) 'N' else names(fit$designs)[1]}`."
      )
    })
  }
  by %||% groups
}

#' Loadings whose products give each group's sampling covariance
#'
#' @param covariances List of matrices.
#' @noRd
sampling_noise <- function(covariances) {
  rows <- nrow(covariances[[1L]])
  do.call(cbind, lapply(seq_along(covariances), function(g) {
    spectrum <- eigen(replace(covariances[[g]], !is.finite(covariances[[g]]), 0), symmetric = TRUE)
    kept <- which(spectrum$values > 1e-12 * max(spectrum$values, 0))
    loadings <- matrix(0, rows * length(covariances), length(kept))
    loadings[(g - 1L) * rows + seq_len(rows), ] <-
      spectrum$vectors[, kept, drop = FALSE] * rep(sqrt(spectrum$values[kept]), each = rows)
    loadings
  }))
}

#' A function of the rows of one quantity
#'
#' @param quantity A quantity.
#' @param value Numeric vector: the function's values.
#' @param terms List of lists, each with the `rows` that the values depend on and the `slope` in
#'   them.
#' @param rows Integer vector: the rows whose labels the values take.
#' @noRd
mapped_quantity <- function(quantity, value, terms, rows = terms[[1L]]$rows) {
  result <- take_quantity(quantity, rows)
  result$value <- value
  for (field in c("jacobian", "direction", if (!is.null(quantity$noise)) "noise")) {
    result[[field]] <- Reduce(`+`, lapply(terms, function(term) {
      quantity[[field]][term$rows, , drop = FALSE] * term$slope
    }))
  }
  result
}

#' @inheritParams population_sizes
#' @param name String: one of `population_names()`, or an entry parameter.
#' @noRd
population_quantity <- function(fit, name, by = NULL) {
  own <- family_of(fit)$totals[[name]]
  if (!is.null(own)) {
    return(own(fit, by))
  }
  sizes <- population_sizes(fit, by)
  k <- fit$study$occasions
  at <- function(kind, occasions = seq_len(k)) {
    which(sizes$frame$.kind == kind & sizes$frame$.occasion %in% occasions)
  }
  entrants <- lapply(seq_len(k), function(t) list(rows = at("entrants", t), slope = 1))
  totals <- sum_by(sizes$value[at("entrants")], sizes$frame$.group[at("entrants")])
  quantity <- switch(name,
    N = mapped_quantity(sizes, totals, entrants),
    abundance = take_quantity(sizes, at("abundance")),
    births = take_quantity(sizes, at("entrants", 2:k)),
    b = entry_shares(sizes, at("entrants"), entrants, totals),
    population_rate(sizes, name, at, fit$study$lengths)
  )
  if (name %in% c("N", "abundance")) {
    caught <- lapply(sizes$statistics(), function(s) if (name == "N") sum(s$n - s$m) else s$n)
    # One animal can be marked several times over if it is recycled.
    if (name != "N" || !fit$model$recycled) quantity$floor <- unlist(caught)
  }
  if (name == "births") {
    quantity$unit <- rep(totals, each = k - 1L)
    quantity$frame$time <- rep_len(fit$study$times[-k], length(quantity$value))
  }
  quantity$fixed <- !is.na(quantity$value) & rowSums(quantity$direction != 0) == 0L &
    rowSums(quantity$noise != 0) == 0L
  quantity$frame <- quantity$frame[c(sizes$by, if (name != "N") "time")]
  quantity
}

#' The quantity `b`, from the entrants
#'
#' @param sizes Quantity from `population_sizes()`.
#' @param rows Integer vector: its entrants.
#' @param entrants List of terms that add up to the super-population.
#' @param totals Numeric vector: the super-population of each group.
#' @noRd
entry_shares <- function(sizes, rows, entrants, totals) {
  group <- sizes$frame$.group[rows]
  share <- sizes$value[rows] / totals[group]
  terms <- lapply(entrants, function(term) {
    list(rows = term$rows[group], slope = -share / totals[group])
  })
  quantity <- mapped_quantity(
    sizes, share, c(list(list(rows = rows, slope = 1 / totals[group])), terms)
  )
  replace(quantity, "scale", "logit")
}

#' The quantity that is a rate of change, from the sizes
#'
#' @inheritParams entry_shares
#' @param name String: "growth", "recruitment" or "seniority".
#' @param at Function that gives the rows of a kind at some occasions.
#' @param lengths Numeric vector: the intervals' lengths.
#' @noRd
population_rate <- function(sizes, name, at, lengths) {
  k <- length(lengths) + 1L
  rows <- list(
    before = at("present", 1:(k - 1L)), after = at("present", 2:k), new = at("entrants", 2:k)
  )
  rate <- function(before, after, new) {
    growth <- (after / before)^(1 / lengths)
    survival <- ((after - new) / before)^(1 / lengths)
    switch(name,
      growth = growth,
      recruitment = growth - survival,
      seniority = survival / growth
    )
  }
  values <- lapply(rows, function(index) sizes$value[index])
  terms <- lapply(names(rows), function(part) {
    moved <- replace(values, part, list(values[[part]] + 1e-30i))
    list(rows = rows[[part]], slope = Im(do.call(rate, moved)) / 1e-30)
  })
  quantity <- mapped_quantity(sizes, do.call(rate, values), terms)
  replace(quantity, "scale", if (name == "seniority") "logit" else "log")
}
