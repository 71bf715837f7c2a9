#' Convergence and several peaks
#'
#' What to do when a fit warns that it did not converge, or says that its likelihood has several
#' peaks. `vignette("likelihoods")` describes the search itself.
#'
#' @section Several peaks:
#' Sparse data can give a likelihood several peaks, or local optima: above all where effects add up,
#' as in `age + time`, or where a covariate sorts a few animals perfectly. Mixtures and hidden
#' states often have them too. A fit that met several says so when it is printed. No search can
#' promise the highest.
#'
#' * `control$starts` starts are always made: by default 1, or 8 if an animal's first state is
#'   hidden. Raise it to search further.
#' * Up to `control$more_starts` are added if the fit has not converged or is imprecise. A large
#'   model gets few or none. `more_starts = 0` turns them off, and with them the check of whether a
#'   value on a boundary is confounded.
#' * `start` begins the search from your own values, or from another fit. [fit_all()] restarts any
#'   model that is worse than one nested in it.
#' * A covariate with far outliers can hide a peak. Transform it.
#'
#' @section Convergence:
#' A fit has converged when its largest derivative, per observation, is below `control$tolerance`.
#' Otherwise there is a warning with the reason. The search always runs to 1e-9. A looser
#' `control$tolerance` only lets a search that could not get there count as converged, and a tighter
#' one takes the best peak further. `control$max_iterations` limits the steps from each start, and
#' changes nothing unless one of them reaches it.
#'
#' @section One model, however it is written:
#' The estimates, their statuses and the count of parameters do not depend on R's random seed, the
#' number of threads, the order of rows, levels or terms, whether histories are pooled, contrasts,
#' or the unit and origin of a covariate. Two things are taken as given: the order of the states,
#' and the origin of a covariate that is multiplied by another that changes with time. They can
#' matter only if there are several peaks. So, rarely, can rounding, where a covariate sorts a few
#' animals perfectly and coefficients run to infinity.
#'
#' Where a rate per unit of time has a coefficient for each of its values, the fit is the same in
#' every unit. With covariates or added effects the link acts on the rate per unit, so the unit is
#' part of the model. `recruitment` is ill suited to a unit much longer than the intervals, such as
#' years in a study of weeks.
#'
#' @section Progress and interrupts:
#' A fit, profile or bootstrap shows its progress once it has taken 2 seconds, or as many as the
#' option `cli.progress_show_after` says. Where progressr is loaded, replicates and model sets
#' report to it instead. All can be interrupted as any R code can.
#'
#' @name recapture-search
#' @examples
#' fit <- fit_cjs(capsid, phi ~ time, p ~ time, control = list(starts = 10, more_starts = 0))
#' logLik(fit)
NULL
