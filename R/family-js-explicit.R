#' Closed-form Jolly-Seber estimates
#'
#' The estimators of Jolly (1965) and Seber (1965), in which everything varies with time. They
#' assume what [fit_js()] does.
#'
#' [estimates()] reads `"M"` (the marked animals present), `"abundance"` (also `"N"`), `"phi"`,
#' `"p"` and `"births"` (also `"B"`). Survival and births are over each whole interval, and are
#' labelled by its start. The variances of sizes are Jolly's errors of estimation, given the
#' population; that of `phi` includes the chance in who survives. An estimate outside its range is
#' shown as it comes, with the status `"inadmissible"`. One whose formula gives no error, because a
#' count that it rests on is 0, has the status `"boundary"`.
#'
#' @param data A data frame of histories, or a table with the columns `n`, `m`, `R`, `r` and `z` of
#'   [squirrel] and perhaps `group`.
#' @param model A string: `"open"`; `"deaths"` if no animal enters; or `"births"` if none leaves.
#' @param adjust A logical: apply Seber's (1982) adjustment for bias in small samples?
#' @param by A character vector of columns whose groups are estimated apart. A table's `group`
#'   always is.
#' @inheritParams fit_cjs
#' @return A list of class `recapture_explicit`, with the `statistics` and the `estimates`.
#' @references
#' `r cited("Jolly 1965; Seber 1965")`
#' @examples
#' explicit_js(squirrel)
#' estimates(explicit_js(capsid, adjust = FALSE), "abundance")
#' @export
explicit_js <- function(data, model = c("open", "deaths", "births"), adjust = TRUE, by = NULL,
                        times = NULL) {
  local_number_format()
  model <- choose_one(model, c("open", "deaths", "births"))
  check_flag(adjust)
  study <- captures_study(data, times, unmarked = TRUE)
  if (study$source == "statistics") by <- names(study$covariates)
  layout <- class_layout(study, by %||% character())
  group <- row_ids(layout$strata[by], max(layout$stratum))
  statistics <- if (is_statistics(data)) {
    unname(read_statistics(data))
  } else {
    statistics_of(study, group[layout$stratum])
  }
  if (sum(unlist(lapply(statistics, `[[`, "m"))) == 0) {
    abort("data", "No animal is ever caught again, so nothing can be estimated.")
  }
  k <- study$occasions
  frame <- take(layout$strata[by], rep(first_of(group), each = k))
  frame$time <- rep(study$times, max(group))
  frame <- with_labels(frame, study$calendar)
  estimator <- list(open = jolly_open, deaths = jolly_deaths, births = jolly_births)[[model]]
  parts <- lapply(statistics, estimator, as.numeric(adjust))
  table <- stack_tables(statistics)
  floors <- list(M = table$m, abundance = table$n)
  tables <- lapply(setNames(nm = names(parts[[1L]])), function(name) {
    values <- stack_tables(lapply(parts, `[[`, name))
    rows <- !name %in% c("phi", "births") | frame$time < study$times[k]
    explicit_table(
      take(frame, rows), values$value[rows], values$variance[rows],
      if (name %in% c("phi", "p")) 1 else Inf, floors[[name]], name == "M" && model == "births"
    )
  })
  case <- c(open = "", deaths = ", deaths only", births = ", births only")[[model]]
  structure(
    list(
      title = paste0("Jolly-Seber estimates", case, if (adjust) ", with Seber's bias adjustment"),
      estimates = tables, statistics = beside(frame, table),
      keys = names(giving_way(frame, estimate_columns)),
      note = per_interval_note(study)
    ),
    class = "recapture_explicit"
  )
}

#' Each occasion's successor in a vector, NA for the last
#'
#' @param x Numeric vector, by occasion.
#' @noRd
next_occasion <- function(x) c(x[-1L], NA)

#' Survival and capture, from the size of the population that is being followed
#'
#' @param s Frame of statistics.
#' @param caught,missed Numeric vectors: its members caught, and missed but caught later.
#' @param one Number: 1 for Seber's adjustment, or 0.
#' @param first Logical: can its size be estimated on the first occasion?
#' @noRd
jolly_followed <- function(s, caught, missed, one, first) {
  size <- caught + (s$R + one) * missed / (s$r + one)
  size[s$R == 0 | seq_along(size) == length(size)] <- NA
  if (!first) size[1L] <- 0
  unseen <- size - caught
  after <- unseen + s$R
  spread <- 1 / s$r - 1 / s$R
  variance <- ifelse(unseen == 0, 0, unseen * after * spread)
  phi <- next_occasion(size) / after
  own <- ifelse(unseen == 0, 0, unseen / after * spread)
  p <- caught / size
  list(
    size = list(value = size, variance = variance), after = after, own = own,
    phi = list(
      value = phi,
      variance = phi^2 * (next_occasion(variance / size^2) + own) + phi * (1 - phi) / after
    ),
    p = list(
      value = p,
      variance = ifelse(p %in% 0:1, 0, (p * (1 - p))^2 * (spread + 1 / caught + 1 / missed))
    )
  )
}

#' Each estimator's `value` and `variance` in a population with births and deaths
#'
#' @inheritParams jolly_followed
#' @noRd
jolly_open <- function(s, one) {
  marked <- jolly_followed(s, s$m, s$z, one, first = FALSE)
  size <- marked$size$value
  total <- replace((s$n + one) * size / (s$m + one), 1L, NA)
  total[s$m == 0] <- NA
  phi <- marked$phi$value
  births <- next_occasion(total) - phi * (total - s$n + s$R)
  # The part of the error that comes from the share of marked animals in the catch.
  from_share <- (total - s$n) * (total - size) / s$m
  from_size <- total * (total - s$n) * marked$after / size * (1 / s$r - 1 / s$R)
  births_variance <- births^2 * next_occasion(marked$size$variance / size^2) +
    marked$own * (phi * s$R * (total - size) / size)^2 +
    (total - s$n) * (next_occasion(total) - births) * (total - size) * (1 - phi) /
      (total * marked$after) +
    next_occasion(from_share) + phi^2 * from_share
  list(
    M = marked$size, abundance = list(value = total, variance = pmax(from_size + from_share, 0)),
    phi = marked$phi, p = marked$p, births = list(value = births, variance = births_variance)
  )
}

#' With no entry, an unmarked animal caught later was present all along
#'
#' @inheritParams jolly_followed
#' @noRd
jolly_deaths <- function(s, one) {
  unmarked <- s$n - s$m
  all <- jolly_followed(s, s$n, s$z + sum(unmarked) - cumsum(unmarked), one, first = TRUE)
  list(abundance = all$size, phi = all$phi, p = all$p)
}

#' With no deaths the number marked is known, and each occasion gives a Petersen estimate
#'
#' @inheritParams jolly_followed
#' @noRd
jolly_births <- function(s, one) {
  size <- cumsum(s$R - s$m) - (s$R - s$m)
  total <- ifelse(s$m > 0, (s$n + one) * size / (s$m + one), NA)
  variance <- pmax((total - s$n) * (total - size) / s$m, 0)
  p <- s$m / size
  list(
    M = list(value = size, variance = 0 * size),
    abundance = list(value = total, variance = variance),
    p = list(value = p, variance = p * (1 - p) / size),
    births = list(
      value = next_occasion(total) - (total - s$n + s$R),
      variance = next_occasion(variance) + variance
    )
  )
}
