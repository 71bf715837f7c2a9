# The scale on which the profile of a quantity's rows is followed. It is nearly that on which the
# likelihood is quadratic, and is the same in any unit of time.

#' Each row's kind of scale: "logit", "log" or "identity"
#'
#' @param quantity Quantity from `with_status()`.
#' @noRd
scale_kinds <- function(quantity) {
  value <- quantity$value
  kind <- ifelse(quantity$scale == "logit" & value <= 1, "logit", "log")
  replace(kind, quantity$scale == "identity" | value < 0, "identity")
}

#' @param quantity Quantity from `with_status()`, whose rows have one kind of scale.
#' @param closed Logical: can a value reach an end of its range, as it can at a bound of the model?
#' @return List: the functions `to` the scale, which takes nodes too, and `from` it; and `ends`,
#'   which gives the matrix of those from each row's centre. A limit beyond them is the range's own.
#' @noRd
search_scale <- function(quantity, closed = FALSE) {
  if (!is.null(quantity$least_correlation)) {
    return(correlation_scale(quantity$least_correlation))
  }
  closed <- closed && !isTRUE(quantity$open) && is.null(quantity$floor)
  past <- function(quantity) tolerances$past_share * natural_unit(quantity)
  switch(scale_kinds(quantity)[1L],
    logit = logit_scale(quantity, if (closed) tolerances$past_probability else 0),
    log = log_scale(quantity, quantity$shift %||% if (closed) past(quantity) else 0),
    identity = identity_scale(quantity)
  )
}

#' Fisher's transformation
#'
#' @param least Numeric vector: the low end of each row's range.
#' @noRd
correlation_scale <- function(least) {
  list(
    to = function(x) (log(x - least) - log(1 - x)) / 2,
    from = function(at) least + (1 - least) * stats::plogis(2 * at),
    ends = function(centre) outer(rep(tolerances$far_correlation, length(centre)), c(-1, 1))
  )
}

#' How much each row can be expected to move
#'
#' @inheritParams search_scale
#' @noRd
natural_unit <- function(quantity) {
  unit <- rep(1, length(quantity$value))
  for (better in list(quantity$size, quantity$se)) {
    known <- which(better > 0 & is.finite(better) & is.finite(quantity$value))
    unit[known] <- better[known]
  }
  unit
}

#' @param centre Numeric vector.
#' @noRd
wide_ends <- function(centre) {
  centre[!abs(centre) < Inf] <- 0
  far <- tolerances$far_out
  cbind(pmin(centre - 0.75 * far, -far), pmax(centre + 0.75 * far, far))
}

#' @inheritParams search_scale
#' @param shift Number: how far the scale reaches past 0 and 1.
#' @noRd
logit_scale <- function(quantity, shift) {
  span <- quantity$span %||% 1
  top <- quantity$ceiling
  logged <- function(x) if (is.null(top)) log(x) else log(x) - log(top)
  if (shift == 0) {
    return(list(
      to = function(x) logit_of_log(logged(x), span), ends = wide_ends,
      from = function(at) (top %||% 1) * exp(stats::plogis(at, log.p = TRUE) / span)
    ))
  }
  list(
    to = function(x) log((x^span + shift) / (1 + shift - x^span)),
    from = function(at) pmin(pmax(stats::plogis(at) * (1 + 2 * shift) - shift, 0), 1)^(1 / span),
    ends = function(centre) outer(rep(1, length(centre)), c(-1, 1) * log1p(1 / shift))
  )
}

#' @inheritParams search_scale
#' @param shift Numeric vector: how far the scale reaches below the least value.
#' @noRd
log_scale <- function(quantity, shift) {
  span <- quantity$span %||% 1
  least <- quantity$floor %||% 0
  base <- least - shift
  to <- function(x) span * log(if (is_nodes(x) && all(base == 0)) x else x - base)
  list(to = to, from = function(at) pmax(base + exp(at / span), least), ends = function(centre) {
    ends <- wide_ends(centre)
    if (!is.null(quantity$floor)) ends[, 1L] <- log(tolerances$least_missed)
    if (any(shift > 0)) ends[, 1L] <- to(least)
    if (!is.null(quantity$highest)) ends[, 2L] <- to(quantity$highest)
    ends
  })
}

#' @inheritParams search_scale
#' @noRd
identity_scale <- function(quantity) {
  if (!is.null(quantity$unit)) {
    # A coefficient's own scale. Its links are flat 30 units from where its profile starts.
    return(list(
      to = function(x) x / quantity$unit, from = function(at) at * quantity$unit,
      ends = function(centre) quantity$home / quantity$unit + outer(0 * centre + 1, c(-30, 30))
    ))
  }
  middle <- ifelse(is.finite(quantity$value), quantity$value, 0)
  unit <- natural_unit(quantity)
  list(
    to = function(x) asinh((x - middle) / unit), from = function(at) middle + unit * sinh(at),
    # Near an end of its parts' ranges, a value's error can be far below its reach.
    ends = function(centre) outer(tolerances$far_out + pmax(-log(unit), 0), c(-1, 1))
  )
}
