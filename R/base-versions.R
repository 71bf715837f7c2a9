# What base R has changed since 4.1, in its newer form, so that the code means the same in every R.

#' @param x,y Anything: `y` stands in for a NULL `x`.
#' @noRd
`%||%` <- function(x, y) if (is.null(x)) y else x

#' @param x Anything.
#' @noRd
is.atomic <- function(x) !is.null(x) && base::is.atomic(x) # nolint: object_name_linter.

#' Before R 4.2, an empty argument beside a longer one was an error
#'
#' @param f Function.
#' @param ... Vectors or lists.
#' @noRd
Map <- function(f, ...) { # nolint: object_name_linter.
  if (min(lengths(list(...))) > 0L) {
    return(mapply(FUN = f, ..., SIMPLIFY = FALSE))
  }
  if (length(..1) > 0L) list() else mapply(FUN = f, ..1, SIMPLIFY = FALSE)
}
