#' Estimates on the natural scale
#'
#' Gives a parameter, or a quantity derived from the parameters, with its standard error and
#' interval.
#'
#' There is a row for each combination of the formula's variables that occurs in the data, with
#' numeric individual covariates at their mean. A variable that only `fixed` uses adds rows when
#' they would otherwise hide different estimates, but a fixed value gets no row beside a free one.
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
#'   caught is raised to it, and its upper limit by as much.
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
#' Across an unsampled occasion only the product of two survivals is known. So `~ mean(phi)` is then
#' confounded, and the geometric mean `~ exp(mean(log(phi)))` is not.
#'
#' @section Intervals:
#' Wald's intervals are built on the logit scale for probabilities, and on the log scale for rates
#' and for the part of a size above the number caught. Profile intervals hold the values that a
#' likelihood-ratio test would not reject. By default a row is profiled if:
#'
#' * it is on a boundary;
#' * it is a probability within both 0.25 and 3 standard errors of 0 or 1, or with a standard error
#'   over 0.8 on the logit scale (0.3 if animals were met again fewer than 100 times);
#' * it is a size or rate within 4 standard errors of 0, or within 1 of the number caught;
#' * it is a size with latent classes, or one that counts fewer than 10 animals as missed (40 in a
#'   session of a robust design);
#' * it is a formula of sizes, or on the identity scale, of something on a boundary or with a
#'   standard error over 0.25 on its own logit or log scale, which for a size is that of the animals
#'   missed;
#' * holding other estimates on their boundary takes over a fifth off its variance; or
#' * the likelihood has a second peak that a 95% interval would reach.
#'
#' [Random effects][recapture-random] have rules of their own.
#'
#' The column `interval` says which method each row has. The choice does not depend on `level` or
#' `c_hat`, so raising either never narrows an interval. An upper limit of `Inf` means that the data
#' rule out no size as too large. Where profiles would take more than some seconds, a message says
#' how many rows are left without; `interval = "profile"` has no such limit. A fit that did not
#' converge is profiled only on request. No limit of `"N"` or `"abundance"` is below the number
#' caught.
#'
#' The upper limit of a session's abundance with no catch is where missing every animal becomes
#' unlikely, at the estimated `p`.
#'
#' Each limit is checked from several starts. In very sparse data a profile can still have a higher
#' branch that they miss, and the interval is then too short.
#'
#' Under the conditional likelihood a size also varies with how many animals happened to be caught.
#' For `"N"` and a session's abundance that number is binomial, and the profile adds its deviance.
#' The limits are then near those of the full likelihood, and can reach the number caught. A formula
#' of one such size, as a density is, takes its limits from that size's. For any
#' other size or formula, with `r` the root of the profile's deviance and `z` the distance from the
#' estimate on the log scale in standard errors of that sampling, the limit is where
#' `1 / r^2 + 1 / z^2` equals the reciprocal of the chi-squared quantile.
#'
#' @section Names of columns:
#' A variable that has the name of a result, such as `status` or `se`, gets an underscore in the
#' table: `status_`. A variable called `interval` or `weight` keeps its name, and the result of that
#' name gets the underscore.
#'
#' @param fit A `recapture_fit`, or the result of [explicit_js()] or [explicit_barker()].
#' @param what A string: a parameter, or one of the derived quantities that the model's help page
#'   lists, such as `"N"`, `"abundance"`, `"births"`, `"growth"`, `"f"` or `"theta"`; or `"sigma"`,
#'   for random effects. Or a one-sided formula, or a named list of them. By default
#'   all the parameters, with a `parameter` column.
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
#' @inheritParams estimate_table
#' @noRd
named_table <- function(name, fit, by = NULL, needy = is_unsound) {
  quantity <- within_memory(
    paste0("The table of `", name, "`"), named_quantity(fit, name, by = by, brief = TRUE)
  )
  estimate_table(quantity, fit, needy)
}
