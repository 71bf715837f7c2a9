#' Jolly-Seber models with tag loss
#'
#' Estimates survival, abundance and tag retention (`lambda`) when some animals carry two tags
#' (Cowen and Schwarz 2006), with groups as in Gonzalez and Cowen. The likelihood is conditional on
#' how many tags each animal was given. All that [fit_js()] models and derives is here too.
#'
#' Each occasion of a history is a pair that says which tags were seen: `11`, `10`, `01`, or `00`
#' if the animal was not caught. A table with the columns `Tag History`, `Frequency` and `Group` is
#' taken as it is.
#'
#' `lambda` is per unit of `times`. Besides the usual variables it may depend on `tag`, a factor for
#' the first and the second of the pair, and on `other_lost`, which is true for the remaining tag of
#' an animal that had two at marking and had lost one by the start of the interval.
#'
#' @section Recycled animals:
#' An animal that loses every tag is tagged again as a new one, which inflates `N`.
#' `recycled = TRUE` returns such animals to the untagged pool in the first-capture term, using the
#' observed shares of double tags and of losses on capture. Without it, `summary()` warns if the fit
#' implies that more than 5% of the tagged animals had been tagged before. The several records of
#' one animal are treated as independent.
#'
#' @inheritParams fit_js
#' @param data A data frame with histories in `ch` and perhaps counts in `freq`, or a `captures`
#'   object.
#' @param recycled A logical: allow for animals that lose all their tags and are tagged again?
#' @inheritParams fit_cjs
#' @inherit fit_cjs return
#' @family models
#' @examples
#' set.seed(1)
#' tags <- simulate_captures(
#'   fit_tagloss,
#'   animals = data.frame(group = c("a", "b"), freq = 2000), times = 1:4,
#'   parameters = list(phi = 0.8, p = 0.6, b = c(0.4, 0.2, 0.2, 0.2), lambda = 0.9)
#' )
#' fit <- fit_tagloss(tags, phi ~ group * time, p ~ group, b ~ time, lambda ~ release)
#' estimates(fit, "N")
#' @export
fit_tagloss <- function(data, ..., likelihood = c("conditional", "full"), recycled = FALSE,
                        fixed = NULL, times = NULL, occasion_data = NULL, link = NULL, start = NULL,
                        control = list(), max_age = NULL, mixtures = 1, groups = NULL) {
  likelihood <- choose_one(likelihood, c("conditional", "full"))
  check_flag(recycled)
  if (recycled && likelihood == "full") {
    abort(
      "argument", "`recycled = TRUE` needs the conditional likelihood: a record is not an animal."
    )
  }
  request <- fit_request("fit_tagloss", list(...))
  check_histories(data, "tag-loss")
  study <- as_study(check_coding(request$data, "tags"), decode_tags, times, unmarked = TRUE)
  options <- c(entry_options(request, study, likelihood), list(recycled = recycled))
  fit_study(request, study, do.call(family_tagloss, options))
}

#' @param histories List from `split_histories()`.
#' @noRd
decode_tags <- function(histories) {
  starts <- pair_starts(histories)
  first <- translate(histories, c("0" = 0L, "1" = 1L), starts)
  second <- translate(histories, c("0" = 0L, "1" = 1L), starts + 1L)
  dots <- dots_in(histories)
  if (!is.null(dots)) {
    half <- colSums(dots[starts, , drop = FALSE] != dots[starts + 1L, , drop = FALSE]) > 0L
    refuse_histories(histories, half, "has a dot for one tag only", "Write `..` for both.")
    dots <- dots[starts, , drop = FALSE]
  }
  caught <- first + second > 0L
  for (tag in list(first, second)) {
    missing <- true_span(caught & tag == 0L)$first
    refuse_histories(
      histories, missing > 0L & true_span(tag == 1L)$last > missing,
      "has a tag that reappears after it was seen to be missing",
      "Check the record; tags that were replaced are not part of this model."
    )
  }
  codes <- unname(tag_events()[c("00", "10", "01", "11")])[first + 2L * second + 1L]
  list(codes = `dim<-`(codes, dim(first)), dots = dots, first_state = TRUE)
}

tag_events <- function() event_codes("tagloss", "00")

#' @param recycled Logical.
#' @inheritParams family_js
#' @noRd
family_tagloss <- function(entry, occasions, likelihood, groups = character(), recycled = FALSE,
                           apart = logical()) {
  options <- as.list(environment())
  family <- family_js(entry, occasions, likelihood, groups, apart = apart)
  family$parameters$lambda <- parameter(
    "tag retention",
    start = "retention", per_unit = TRUE, marked_only = TRUE, forbids = if (recycled) "caught_last",
    lanes = list(tag = factor(c(1, 2, 1, 2)), other_lost = c(FALSE, FALSE, TRUE, TRUE))
  )
  symbols <- names(tag_events())
  changes <- list(
    name = "tagloss", options = options, chain = "tagloss", likelihood = "tagloss",
    slots = c(family$slots, lambda = "lambda"),
    label = paste0(
      "Jolly-Seber model with tag loss, ",
      if (recycled) "recycled animals" else paste(likelihood, "likelihood")
    ),
    symbols = symbols, gof = NULL, notes = tagloss_notes, coding = "tags",
    marks = function(double) unname(c("11" = double, "10" = 1 - double, "01" = 0)[symbols[-1L]]),
    recycled = recycled, has_array = FALSE
  )
  replace(family, names(changes), changes)
}

#' Sentences for the summary, or NULL
#'
#' @param fit A `recapture_fit`.
#' @noRd
tagloss_notes <- function(fit) {
  share <- if (fit$options$recycled) 0 else recycled_share(fit)
  note <- NULL
  if (isTRUE(share > 0.05)) {
    note <- sentence(
      "This fit implies that {round(100 * share)}% of the animals tagged had been tagged before",
      "and lost every tag, which inflates N and abundance. Use `recycled = TRUE`."
    )
    warn("recycled", "{note}")
  }
  c(entry_notes(fit), seniority_note(fit), note)
}

#' The share of new records that the estimates imply are of animals tagged before
#'
#' @inheritParams tagloss_notes
#' @noRd
recycled_share <- function(fit) {
  total <- function(recycled) {
    fit$model[c("recycled", "full_likelihood")] <- list(recycled, FALSE)
    sum(engine_sizes(fit)$superpopulation)
  }
  1 - total(TRUE) / total(FALSE)
}

#' The tags that each record notes; see `record_coding()`
#'
#' @param columns Named list of columns, by role.
#' @param ... Not used.
#' @noRd
tag_marks <- function(columns, ...) {
  joined <- !is.null(columns[["tags"]])
  pair <- if (joined) {
    gsub(" ", "", columns$tags)
  } else {
    paste0(is_present(columns$tag1), is_present(columns[["tag2"]]))
  }
  list(
    code = match(pair, c("11", "10", "01")), symbols = c("00", "11", "10", "01"),
    role = if (joined) "tags" else c("tag1", "tag2")
  )
}

#' The pairs that marked writes as `++`, `+-` and `-+`; see `new_coding()`
#'
#' @param codes Character vector.
#' @param refuse Function of a logical vector and a problem.
#' @noRd
tags_from_signs <- function(codes, refuse) {
  # Where 0 is an animal that was missed, 00 is one that was caught without its tags.
  refuse(
    codes == "--" | (codes == "00" & "0" %in% codes),
    "is an animal that was known without either tag. `fit_tagloss()` has no permanent marks."
  )
  if (any(grepl("^[-+]{2}$", codes, useBytes = TRUE))) chartr("+-", "10", codes)
}

register_tagloss <- function() {
  records <- record_coding(
    list(tags = c("tags", "tagsseen"), tag1 = "tag1", tag2 = "tag2"), tag_marks,
    "`tags` (`\"11\"`, `\"10\"` or `\"01\"`), or `tag1` and `tag2`, for [fit_tagloss()].",
    needs = c("tags", "tag1"), text = "tags"
  )
  fitter <- new_fitter("tags", unmarked = TRUE, variables = c("tag", "other_lost"))
  list(
    families = list(tagloss = family_tagloss), fitters = list(fit_tagloss = fitter),
    codings = list(
      tags = new_coding(decode_tags, 2L, records = records, from_commas = tags_from_signs)
    )
  )
}
