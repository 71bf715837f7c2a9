#' Random effects of year, site and animal
#'
#' A term such as `(1 | time)`, in any formula of any `fit_*()` function, lets that parameter vary
#' between the levels of a variable. Each level adds its own normal deviation on the link scale,
#' with mean 0 and a standard deviation `sigma` that is estimated. `vignette("variation")` is an
#' example.
#'
#' @section Terms:
#' * `(1 | time)`: a deviation for each occasion. `release`, and the other variables of
#'   [recapture-formulas], work in the same way.
#' * `(1 | site)`: one for each value of a column, be it text or numbers.
#' * `(1 | time) + (1 | site)`: both, crossed.
#' * `(1 | time:site)`: one for each combination.
#' * `(1 | region/site)`: one for each region, and one for each site within it.
#' * `(1 | animal)`: one for each animal, for life.
#'
#' Every effect is independent of the others, in the same parameter or not. There are no random
#' slopes or correlations. An effect needs two levels or more, no missing value, and something that
#' the fixed terms leave unexplained. It needs the logit, the complementary log-log or, for a rate
#' or a number, the log. Each level counts toward the limit of 2,000 coefficients.
#'
#' In `psi`, `(1 | time)` moves the odds of every move together against staying, and
#' `(1 | time:state:to)` each apart. Under the full likelihood the levels of a column are groups, as
#' in any other formula.
#'
#' `fixed = list(sigma = 0)` holds every sigma, and a rule such as
#' `sigma[parameter == "phi" & effect == "time"] ~ 0.3` one of them.
#'
#' @section The animal's own effect:
#' `(1 | animal)` may be in one parameter or two. It needs whole histories and excludes `mixtures`.
#' A column with a different value for every animal means the same. If the data have a column
#' `animal` whose values repeat, that column is used, like any other.
#'
#' The deviations are normal among the animals as they are first caught or, in a closed population
#' or a model with entry, among all animals, caught or not. In a robust design without entry they
#' are normal among the unmarked animals of each session. For `p` that is only roughly so, since the
#' bold are marked first: with a sigma of 1.3, abundance came out 10% too high. Modelling entry, as
#' `b ~ time` does, cures that. An animal's effect cannot be on a parameter that another bounds: so
#' not on survival or `growth` in a model of `growth`, nor where Barker's `f` and `theta` are used.
#'
#' @section Results:
#' | Call | Gives |
#' |---|---|
#' | `estimates(fit, "sigma")` | each sigma, on the link scale, with its profile interval |
#' | `estimates(fit, "phi")` | each level's shrunken value, for the median animal |
#' | `predict(fit, effects = "median")` | the value with every effect at 0 |
#' | `predict(fit, effects = "mean")` | the mean over all the effects |
#' | `predict(fit, effects = "new")` | the median, with the interval for a new level |
#' | `summary(fit)$variation` | the mean, and the standard deviation on the natural scale |
#'
#' A level that `newdata` names keeps its shrunken value, and `effects` applies to the rest. So
#' `data.frame(site = "A")` asks for site A in a new year, or for its mean over the years. A level
#' that the fit does not have is a new one, with a message. The animal is new only if there is no
#' other effect.
#'
#' The standard deviation by an effect is that of its levels' true values, each averaged over any
#' other effects. Its limits are those of sigma, with everything else at its estimate. Rates are per
#' unit of time, as everywhere.
#'
#' The error of a shrunken value includes that of the fixed coefficients and of sigma (Kass and
#' Steffey 1989). Abundance, growth and formulas use the shrunken values, with those errors. Wald's
#' interval takes sigma for well known, so with few levels, or a sigma near 0, most rows are
#' profiled.
#'
#' [coef()] gives the fixed coefficients. [logLik()] is the marginal likelihood, and counts the
#' parameters of the model without its effects, and each free sigma once. [fitted()] and [gof()] use
#' the shrunken values; [simulate()] and [bootstrap()] draw new ones.
#'
#' @section Accuracy:
#' With an animal's effect, the -2 log-likelihood is good to 0.001, or a warning says that it is
#' not. A sigma beyond 20 is held there and reported as `Inf`.
#'
#' With shared effects the likelihood is approximate (see `vignette("likelihoods")`), and sigma is
#' the maximum-likelihood estimate. That is somewhat low if there are few levels, and its interval
#' is then too short; see `vignette("validation")`. Where the data say next to nothing of some
#' level, as when only a handful of animals are met again, the approximation has false peaks. Sigma
#' is then held at 0, or at the best value at which the approximation is regular, with the status
#' `"boundary"` and a warning.
#'
#' Recruitment and Barker's fates cannot be negative, whatever a normal deviation would make them.
#' The fit keeps each level within such a bound, and a simulation draws only levels that are. Means
#' and new levels ignore it, so if they come near it, model `recruitment` in place of `growth`.
#'
#' @name recapture-random
#' @references
#' `r cited("Kass 1989")`
#' @examples
#' fit <- fit_cjs(capsid, phi ~ (1 | time), p ~ time)
#' estimates(fit, "sigma")
#' predict(fit, effects = "new")
#' anova(fit_cjs(capsid, p ~ time), fit)
NULL
