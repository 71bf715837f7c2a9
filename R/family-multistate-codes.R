# States as histories and field records write them.

#' @param histories List from `split_histories()`.
#' @inheritParams fit_multistate
#' @noRd
decode_states <- function(histories, states, unobservable, coding, unknown = NULL) {
  symbols <- function(lines) {
    setdiff(
      intToUtf8(sort(unique(as.vector(histories$chars[lines, ]))), multiple = TRUE), c("0", ".")
    )
  }
  if (is.null(coding) && nrow(histories$chars) %% 2L == 0L) {
    between <- symbols(c(FALSE, TRUE))
    paired <- length(between) > 0L && all(between %in% 1:2) &&
      !any(symbols(c(TRUE, FALSE)) %in% 1:9)
    if (paired) coding <- "LD"
  }
  joint <- identical(coding, "LD")
  lines <- if (joint) pair_starts(histories) else seq_len(nrow(histories$chars))
  found <- setdiff(symbols(lines), unknown)
  untold <- setdiff(codes_for_unknown(found), states)
  refuse_histories(
    histories,
    colSums(matrix(
      histories$chars[lines, ] %in% utf8ToInt(paste(untold, collapse = "")), length(lines)
    )) > 0L,
    paste0("has a capture in an unknown state (\"", untold[1L], "\")"),
    paste0(
      "`fit_multistate()` takes such captures with `unknown = ", deparse1(c(unknown, untold)),
      "`. If it is a state like the others, list it in `states`."
    )
  )
  seen <- setdiff(
    as.character(states %||% intersect(found, c(LETTERS, letters, 1:9))), unobservable
  )
  all <- unique(c(as.character(states), seen, as.character(unobservable)))
  if (!all(all %in% c(LETTERS, letters, 1:9))) {
    abort("argument", "Each state must be one letter, or a digit from 1 to 9.")
  }
  if (length(all) > size_limits$states) {
    abort("limit", "{length(all)} states are more than the limit of {size_limits$states}.")
  }
  if (length(seen) == 0L && length(unknown) > 0L) {
    abort("data", "No capture tells a state. Use `fit_cjs()`, or list the `states`.")
  }
  meanings <- c(
    "0" = 0L, setNames(match(seen, all), seen),
    setNames(rep(length(all) + 1L, length(unknown)), unknown)
  )
  decoded <- if (joint) {
    decode_pairs(histories, meanings)
  } else {
    list(codes = translate(histories, meanings), dots = dots_in(histories))
  }
  c(decoded, list(states = all, first_state = TRUE))
}

#' Those of some codes that usually stand for an unknown state
#'
#' @param found Character vector.
#' @noRd
codes_for_unknown <- function(found) {
  intersect(found, c("?", "U", "u", if (any(found %in% setdiff(LETTERS, "U"))) 1:9))
}

#' The state that each record notes; see `record_coding()`
#'
#' @param columns Named list of columns, by role.
#' @param caught Logical vector.
#' @param reading Environment from `new_reading()`.
#' @noRd
state_marks <- function(columns, caught, reading) {
  state <- trimws(as.character(columns$state))
  blank <- caught & !is_given(state)
  state[blank] <- "?"
  states <- sort(unique(state[caught]), method = "radix")
  symbols <- toupper(substr(states, 1L, 1L))
  if (anyDuplicated(symbols) || !all(symbols %in% c(LETTERS, 1:9, "?"))) {
    abort(
      "data", "The states {listing(states, quote = '\"')} need distinct first letters, by which",
      "histories name them. If they are no states to move between, give `columns = c(state = NA)`."
    )
  }
  named <- ifelse(states == symbols, symbols, sprintf("%s (%s)", symbols, states))
  note(
    reading, "The histories have the states {listing(named, 20L)}. For plain captures, give",
    "`columns = c(state = NA)`."
  )
  if (any(blank)) {
    note(reading, "{sum(blank)} capture{?s} without a state {?is/are} written as \"?\" (unknown).")
  }
  list(
    code = match(state, states), symbols = c("0", symbols), role = "state",
    unread_codes = which(symbols == "?" | tolower(states) %in% c("unknown", "unk", "undetermined"))
  )
}

#' Read states for a summary, in which unknown ones are captures too; see `new_coding()`
#'
#' @param histories List from `split_histories()`.
#' @noRd
decode_any_states <- function(histories) {
  found <- setdiff(intToUtf8(unique(c(histories$chars)), TRUE), c("0", "."))
  lettered <- any(found %in% c("U", "u"))
  states <- if (lettered) setdiff(found, c("?", 1:9))
  decode_states(histories, states, NULL, NULL, intersect(found, "?"))
}

#' Are some histories those of states, by what is stated or by their letters?
#'
#' @inheritParams m_array
#' @noRd
has_states <- function(data, coding) {
  coding <- coding %||% attr(data, "coding")
  identical(coding, "states") || all(coding %in% "LD") && any(grepl("[A-Za-z]", unique(data$ch)))
}
