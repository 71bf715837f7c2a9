# Cutting formulas loose from the place where they were typed.

#' Replace a formula's environment by one that holds only what the formula uses
#'
#' @param formula Formula.
#' @param variables Character vector: names that the data or the design supply.
#' @noRd
detach_formula <- function(formula, variables) {
  left <- formula[[2L]]
  code <- if (is.call(left)) call("(", left[[length(left)]], formula[[3L]]) else formula[[3L]]
  environment(formula) <- needed_from(environment(formula) %||% baseenv(), code, variables)
  formula
}

formula_operators <- c("+", "*", ":", "(", "-", "==", "I")

#' A small environment with only what some code takes from its own
#'
#' @param envir Environment.
#' @param code Expression.
#' @param own Character vector: names that `code` does not take from `envir`.
#' @param seen Environment: the user's functions so far, since they may call each other.
#' @noRd
needed_from <- function(envir, code, own, seen = new.env(parent = emptyenv())) {
  if (all(all.names(code) %in% c(own, formula_operators))) {
    return(baseenv())
  }
  needs <- names_needed(code, envir, own)
  kept <- new.env(parent = baseenv())
  for (name in unlist(needs)) {
    object <- get0(name, envir, mode = if (name %in% needs$called) "function" else "any")
    if (is.null(object) || identical(object, get0(name, baseenv()))) next
    kept[[name]] <- detached(object, seen)
  }
  if (length(kept) > 0L) kept else baseenv()
}

#' An object in which each of the user's functions carries only what it needs
#'
#' @param object Anything.
#' @inheritParams needed_from
#' @noRd
detached <- function(object, seen) {
  if (is.list(object) && !is.object(object)) {
    object[] <- lapply(object, detached, seen)
  }
  if (!is_users(object)) {
    return(object)
  }
  known <- Position(function(x) identical(x, object), seen$originals)
  if (!is.na(known)) {
    return(seen$copies[[known]])
  }
  copy <- utils::removeSource(object)
  environment(copy) <- new.env(parent = baseenv())
  seen$originals <- c(seen$originals, object)
  seen$copies <- c(seen$copies, copy)
  needs <- needed_from(environment(object), code_of(copy), names(formals(copy)), seen)
  if (!identical(needs, baseenv())) list2env(as.list(needs, all.names = TRUE), environment(copy))
  copy
}
