# What base R changed in version 4.4, in its newer form, so that the code means the same in every R.

#' @param x,y Anything: `y` stands in for a NULL `x`.
#' @noRd
`%||%` <- function(x, y) if (is.null(x)) y else x

#' @param x Anything.
#' @noRd
is.atomic <- function(x) !is.null(x) && base::is.atomic(x) # nolint: object_name_linter.
