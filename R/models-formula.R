# A formula of quantities, averaged over models.

#' The table of a formula, averaged over the fits. Each quantity in it has the rows of its own
#' average in every model, so that `prod(phi)` is over as many years in all of them.
#'
#' @param formula One-sided formula.
#' @inheritParams average_quantity
#' @noRd
average_formula <- function(fits, weights, formula) {
  used <- unlist(lapply(fits, function(fit) setdiff(fit$layout$used, fit$layout$continuous)))
  aligned <- list()
  quantities <- Map(function(fit, i) {
    rows_of <- function(name, variables) {
      key <- toString(c(name, variables))
      if (is.null(aligned[[key]])) {
        aligned[[key]] <<- aligned_quantities(fits, name, NULL, NULL, variables, brief = FALSE)
        check_same_times(fits, name, names(aligned[[key]]$frame))
      }
      own <- aligned[[key]]
      quantity <- take_quantity(own$quantities[[i]], own$rows[[i]])
      quantity$unknown[is.na(own$rows[[i]])] <- TRUE
      replace(quantity, "frame", own["frame"])
    }
    with_status(expression_quantity(fit, formula, rows_of, used), fit)
  }, fits, seq_along(fits))
  if (length(unique(lapply(quantities, function(quantity) length(quantity$value)))) > 1L) {
    abort("formula", "`{deparse1(formula)}` gives more values in some models than in others.")
  }
  averaged_table(quantities, quantities[[1L]]$frame, fits, weights)
}
