#' Estimates on the natural scale
#'
#' Gives a parameter, or a quantity derived from the parameters, with its standard error and
#' interval.
#'
#' There is a row for each combination of the formula's variables that occurs in the data, with
#' numeric individual covariates at their mean; [predict()][predict.recapture_fit] takes other
#' values, such as the 0 and 1 that a summary shows. A variable that only `fixed` uses adds rows
#' when they would otherwise hide different estimates, but a fixed value gets no row beside a free
#' one.
#'
#' `status` says what kind of answer a row is. It does not depend on `interval`, on
#' `control$tolerance` or, with the exceptions in [recapture-search], on the unit of time.
#'
#' * `"ok"`: an ordinary estimate.
#' * `"fixed"`: set by `fixed`, or by the model.
#' * `"boundary"`: at an end of its range, where a standard error means nothing. The other standard
#'   errors hold it there. The ends of a size are the number caught and `Inf`, which is the estimate
#'   of a group in which nothing was recaptured, and of a size that is over 1,000 times the number
#'   caught and less than its own standard error. An abundance that the model puts below the number
#'   caught is raised to it.
#' * `"confounded"`: the data fit equally well over a range of values, so none is shown. A
#'   combination may still be known: give it as a formula.
#' * `"failed"`: the fit stopped where the likelihood has no peak, so there is no standard error.
#'   Do not use the value; [summary()][summary.recapture_fit] says what to try.
#'
#' @section Formulas:
#' A one-sided formula gives any function of the quantities, with a standard error by the delta
#' method. A combination can be known even when its parts are confounded. `phi[time == 6]` stands
#' for the rows of `estimates(fit, "phi")` that meet the condition, and a bare `phi` for all of
#' them. Conditions may use `time` and any variable of the model. A list of formulas adds a column
#' `quantity`.
#'
#' Arithmetic and R's usual functions, such as `log()`, `qlogis()`, `sum()`, `prod()`, `mean()`,
#' `cumprod()`, `diff()` and `max()`, have exact derivatives. Any other function works too, your own
#' included, but is slower to profile. A formula should be smooth. A profile can stop short at a
#' kink, as of `max()` where two values meet, and then warns. One with a pole inside its interval,
#' such as one over a difference that may be 0, gets only the part on the side of its estimate.
#'
#' Across an unsampled occasion only the product of two survivals is known. So `~ mean(phi)` is then
#' confounded, and the geometric mean `~ exp(mean(log(phi)))` is not.
#'
#' @section Intervals:
#' Wald's intervals are built on the logit scale for probabilities, and on the log scale for rates
#' and for the part of a size above the number caught. Profile intervals hold the values that a
#' likelihood-ratio test would not reject. The column `interval` says which each row has.
#'
#' By default a row keeps Wald's interval where that is close to its profile; otherwise, and on a
#' boundary, it has the profile. So a row's interval depends on the fit and that row alone, and
#' raising `level` or `c_hat` never narrows it. A fit keeps its profiles until R ends, so a table
#' that has been seen once is quick. `vignette("likelihoods")` has the method.
#'
#' A model whose tables would take more than about 2 seconds is too large for this. A message, or a
#' note in its summary, then says that Wald's intervals are not checked. Only its sigmas,
#' correlations and rows on a boundary are profiled, and in a still larger model not even those.
#' `interval = "profile"` has no such limit. A fit that did not converge is profiled only on
#' request.
#'
#' An upper limit of `Inf` means that the data rule out no size as too large. In a small study each
#' limit is checked from several starts. A profile can still have a higher branch that they miss,
#' and the interval is then too short.
#'
#' @section Sizes:
#' In every family the interval of `"N"` or `"abundance"` is for the number of animals that there
#' were, and not for its expectation. So its profile includes the chance in how many were missed,
#' and no limit is below the number caught. Under the conditional likelihood its limits are near
#' those of the full one. The upper limit of a session's abundance with no catch is where missing
#' every animal becomes unlikely, at the estimated `p`.
#'
#' In a Jolly-Seber model, the `estimate` and `se` of abundance are the model's fitted value and its
#' error, as in MARK, and Wald's interval is lognormal about them. The profile is that of the
#' animals known to be alive, plus those that the histories imply were missed. It is much the
#' shorter when `p` is high, and is stretched, if need be, to hold the estimate. Neither the
#' estimate nor a limit is below the number known to be alive. Births, growth and the other rates
#' are expectations.
#'
#' The size of a closed session, or of a group that the model lacks, rests on that catch alone. It
#' can be below the number that other occasions show to have been alive.
#'
#' @section Names of columns:
#' A variable that has the name of a result, such as `status` or `se`, gets an underscore in the
#' table: `status_`. A variable called `interval` or `weight` keeps its name, and the result of that
#' name gets the underscore.
#'
#' @param fit A `recapture_fit`, or the result of [explicit_js()] or [explicit_barker()].
#' @param what A string: a parameter, or one of the derived quantities that the model's help page
#'   lists, such as `"N"`, `"abundance"`, `"births"`, `"growth"`, `"f"` or `"theta"`; or `"sigma"`
#'   or `"correlation"`, for random effects. Or a one-sided formula, or a named list of them. By
#'   default all the parameters, with a `parameter` column.
#' @param by For population sizes and rates, a character vector: the columns of the data whose
#'   groups to keep apart, in the model or not. By default all the groups that the model uses;
#'   `character()` gives the total.
#' @param level A number: the intervals' confidence level.
#' @param c_hat A number of at least 1 that multiplies every variance. By default, the one from
#'   [set_c_hat()].
#' @param interval A string: `"auto"`, which keeps Wald's interval where it is sound and profiles
#'   the rest; `"wald"`; or `"profile"`.
#' @param scale A string: the scale on which Wald's interval of a formula is built. `"auto"` takes
#'   `"logit"` for a product or mean of probabilities, `"log"` for other sums, products and ratios
#'   of positive things, and otherwise `"identity"`.
#' @param ... Not used.
#' @return A data frame: the variables, then `estimate`, `se`, `lower`, `upper`, `status` and
#'   `interval`. Closed-form estimates have Wald's intervals, and no column `interval`.
#' @references
#' `r cited("Venzon 1988; Fischer 2021")`
#' @examples
#' fit <- fit_js(capsid, phi ~ time, p ~ time, b ~ time)
#' estimates(fit, "phi")
#' estimates(fit, "abundance")
#' estimates(fit, ~ phi[time == 12] * p[time == 13], interval = "profile")
#' estimates(fit, list(early = ~ mean(phi[time <= 4]), ratio = ~ p[time == 9] / p[time == 2]))
#' @export
estimates <- function(fit, what = NULL, ...) UseMethod("estimates")

#' @export
estimates.default <- function(fit, what = NULL, ...) check_fit(fit)

#' @rdname estimates
#' @export
estimates.recapture_fit <- function(fit, what = NULL, by = NULL, level = 0.95, c_hat = NULL,
                                    interval = c("auto", "wald", "profile"), ...,
                                    scale = c("auto", "logit", "log", "identity")) {
  check_no_dots(...)
  if (any(vapply(c(what), inherits, NA, "formula"))) {
    if (!is.null(by)) abort("argument", "`by` is for population sizes and rates, not formulas.")
    return(derive(fit, what, scale, level, c_hat, interval))
  }
  if (!missing(scale)) abort("argument", "`scale` is for formulas.")
  fit <- with_intervals(current_fit(fit), level, c_hat, interval)
  if (length(what) == 1L) {
    return(named_table(what, fit, by))
  }
  stack_estimates(lapply(setNames(nm = what %||% names(fit$designs)), named_table, fit, by))
}

#' The table that `estimates()` gives for one name
#'
#' @param fit Fit from `with_intervals()`.
#' @inheritParams named_quantity
#' @noRd
named_table <- function(name, fit, by = NULL) {
  quantity <- within_memory(
    paste0("The table of `", name, "`"), named_quantity(fit, name, by = by, brief = TRUE)
  )
  estimate_table(quantity, fit)
}
