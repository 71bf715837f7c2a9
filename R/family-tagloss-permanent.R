# What the chain of src/families/permanent.h adds to tag loss. It has each state of the plain chain
# twice, the second time with a permanent mark.

tag_states <- c("both tags", "first tag", "second tag", "first tag", "second tag", "no tag")

#' The share of new animals that get both tags, the first alone and the second alone
#'
#' @param double Number.
#' @noRd
tag_shares <- function(double) c(double, 1 - double, 0)

#' What a request needs beyond plain tag loss, or NULL
#'
#' @param request List from `fit_request()`.
#' @param study A study.
#' @inheritParams fit_tagloss
#' @return List: `permanent`; the further `parameters`; and whether the animals are `sorted` by
#'   that column, as those of a simulation must be.
#' @noRd
tag_extras <- function(request, study, permanent) {
  if (is.character(permanent) && length(permanent) == 1L) {
    check_group_columns(permanent, "permanent", study)
  } else if (!isTRUE(permanent) && !isFALSE(permanent)) {
    abort("argument", "`permanent` must be TRUE, FALSE, or the name of a column in quotes.")
  }
  has <- function(symbol) any(study$events == as.raw(tag_events()[[symbol]]))
  parameters <- union(if (has("??")) "delta", intersect(c("delta", "together"), mentioned(request)))
  bare <- has("--") || study$source == "histories" && any(study$records$state > 2L)
  if (!isFALSE(permanent) || length(parameters) > 0L || bare) {
    list(
      permanent = permanent, parameters = parameters,
      sorted = study$source == "template" && is.character(permanent)
    )
  }
}

#' Which of some animals have the permanent mark
#'
#' @param x Vector: the column that says so.
#' @param permanent As for `fit_tagloss()`.
#' @noRd
is_permanent <- function(x, permanent) {
  if (is.character(permanent)) is_present(x) == 1L else permanent
}

#' A study whose states of release say who has the permanent mark
#'
#' @inheritParams tag_extras
#' @noRd
with_permanent_marks <- function(study, permanent) {
  records <- study$records
  marked <- rep_len(
    is_permanent(if (is.character(permanent)) animal_column(study, permanent), permanent),
    length(records$row)
  )
  if (anyNA(marked)) {
    abort(
      "data", "{numbered(unique(records$row[is.na(marked)]))}: `{permanent}` must say whether the",
      "animal has a permanent mark, by TRUE and FALSE, 1 and 0, or yes and no."
    )
  }
  if (study$source != "histories") {
    return(study)
  }
  bare <- tag_events()[["--"]]
  never_tagged <- records$state == bare - 1L
  known <- never_tagged | (colSums(study$events == as.raw(bare)) > 0L)[records$history]
  if (any(known & !marked)) {
    abort(
      "history", "{numbered(records$row[known & !marked])}: an animal was known with no tag left",
      "(`--`), which takes a permanent mark.",
      if (isFALSE(permanent)) {
        "Give `permanent = TRUE`, or the column that says who has one."
      } else {
        "But `{permanent}` says that it has none."
      }
    )
  }
  kinds <- length(tag_states)
  study$records$state <- ifelse(never_tagged, kinds - 1L, records$state) + kinds * marked
  study
}

#' @param family The tag-loss family.
#' @param extras List from `tag_extras()`.
#' @noRd
with_tag_extras <- function(family, extras) {
  more <- list(
    delta = parameter(
      "chance that the tags are checked",
      at = "occasion", start = 0.7, unsampled = 0, marked_only = TRUE
    ),
    together = parameter(
      "odds ratio of losing a tag if the other is lost",
      link = "log", start = 1.5, probability = FALSE, marked_only = TRUE
    )
  )
  if (family$population$recycled && "together" %in% extras$parameters) {
    abort("argument", "`recycled = TRUE` takes the tags to be lost independently: drop `together`.")
  }
  slots <- lapply(setNames(nm = names(more)), function(x) if (x %in% extras$parameters) x else 1)
  permanent <- extras$permanent
  kinds <- length(tag_states)
  event <- tag_events()
  shown <- unname(event[c("11", "10", "01", "10", "01", "--")])
  loss <- if (isFALSE(permanent)) "loss" else "loss and permanent marks"
  marks <- function(double, strata = NULL) {
    marked <- if (!is.null(strata)) is_permanent(strata[[as.character(permanent)]], permanent)
    shares <- c(tag_shares(double), numeric(kinds - 3L))
    if (is.null(marked)) c(shares, 0 * shares) else rbind(shares %o% !marked, shares %o% marked)
  }
  revised_family(
    family,
    label = sub("loss", loss, family$label),
    parameters = c(family$parameters, more[extras$parameters]),
    chain = chain_part(
      "permanent", c(family$chain$slots, slots, zero = 0),
      state_names = rep(tag_states, 2L),
      likelihood = paste(c("tagloss", intersect("delta", extras$parameters)), collapse = " ")
    ),
    events = list(
      symbols = names(event), marks = marks,
      first_event = function(state) shown[state %% kinds + 1L],
      mark_columns = function(state) {
        if (is.character(permanent)) setNames(list(state >= kinds), permanent)
      }
    ),
    constraints = list(groups = c(family$constraints$groups, if (extras$sorted) permanent)),
    simulation = list(
      alternatives = list("delta", "together"), array_suffices = function(formulas, arguments) FALSE
    )
  )
}
