# Barker's two sets of parameters for reports, which the multistate model shares.

#' The descriptions of the parameters of both sets
#'
#' @param resighting String.
#' @param lanes Frame, as for `parameter()`.
#' @noRd
report_parameters <- function(resighting = "interval", lanes = NULL) {
  rate <- function(meaning, start, unsampled = 0) {
    parameter(meaning, start = start, unsampled = unsampled, lanes = lanes)
  }
  list(
    r = rate("chance that a death is reported", 0.15),
    R = rate("chance that a survivor is sighted", 0.25),
    Rprime = rate("chance of sighting before an unreported death", 0.15),
    f = rate("chance of being seen or recovered", 0.09),
    theta = rate("chance that a survivor goes unseen", 0.96, 1),
    rho = parameter(
      "chance of release after a sighting",
      start = if (resighting == "instant") 0.95 else 0.6, unsampled = 0, default = "f"
    )
  )
}

#' Each set of parameters in terms of the other
#'
#' @inheritParams family_barker
#' @param fixed Named numeric vector: the parameters that the model fixes.
#' @noRd
barker_derivations <- function(rates, resighting, fixed) {
  instant <- resighting == "instant"
  s <- quote(S^span)
  code <- if (rates == "r") {
    late <- if (instant) quote(R - r) else quote((1 - r) * Rprime)
    alive <- bquote(.(s) * R + (1 - .(s)) * (.(late)))
    f <- if (instant) quote(R) else bquote(.(alive) + (1 - .(s)) * r)
    list(f = f, theta = quote(1 - R), rho = bquote((.(alive)) / (.(f))))
  } else {
    theta <- if (instant) quote((1 - f)) else quote(theta)
    list(
      r = bquote(f * (1 - rho) / (1 - .(s))), R = bquote(1 - .(theta)),
      Rprime = bquote((f * rho - .(s) * (1 - .(theta))) / (1 - .(s) - f * (1 - rho)))
    )
  }
  if (instant) {
    code <- c(code, list(Rprime = quote((R - r) / (1 - r)), theta = quote(1 - f)))
    code <- code[!duplicated(names(code))]
  }
  lapply(code, function(x) derivation(do.call(substitute, list(x, as.list(fixed)))))
}
