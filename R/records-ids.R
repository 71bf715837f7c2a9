# Which records are of one animal. A tag that is missing, rounded or a placeholder joins none.

# In lower case, without spaces and punctuation.
placeholder_pattern <- paste0(
  "^((un|not?)(mark|tag|band|ring|read|identif|id$).*|unb|new|recap(ture)?d?|illegible|escaped|",
  "lost|dead|x{3,})$"
)

#' Each record's animal as text; NA where the record is set aside
#'
#' @param columns List: the columns that make up the id.
#' @param when Vector: each record's date or occasion.
#' @param real_ids Character vector: ids that are not to be doubted.
#' @param reading Environment from `new_reading()`.
#' @noRd
animal_ids <- function(columns, when, real_ids, reading) {
  parts <- lapply(columns, id_text, reading)
  usable <- rep(TRUE, length(when))
  # Of a site and a number, only the number can be a filler.
  tags <- c(which.max(lengths(lapply(parts, unique))), length(parts))
  for (i in seq_along(parts)) {
    part <- parts[[i]]
    values <- unique(part)
    real <- values %in% real_ids
    doubted <- function(flags) which(usable & part %in% values[flags & !real])
    rows <- doubted(is_rounded(values))
    reject(reading, rows, "a rounded id", rounded_tag_problem(part[rows[1L]]))
    usable[rows] <- FALSE
    blank <- is.na(values) | values == ""
    placeholder <- is_placeholder(values)
    if (i %in% tags) {
      others <- !placeholder & !real
      place <- row_ids(c(parts[-i], list(when)))
      placeholder[others] <- is_filler(values[others], part, place, reading)
    }
    rows <- doubted(blank | placeholder)
    set_aside(reading, rows, "no id")
    usable[rows] <- FALSE
    shown <- values[placeholder & !blank & !real]
    if (length(shown) > 0L) {
      note(reading, "Taken as no id: {listing(shown, quote = '\"')} (`real_ids`).")
    }
  }
  ids <- rep(NA_character_, length(usable))
  ids[usable] <- joined_ids(take(parts, usable))
  warn_of_alike_ids(unique(ids[usable]))
  ids
}

#' Ids as text, with every digit that a number holds
#'
#' @param x Vector.
#' @inheritParams animal_ids
#' @noRd
id_text <- function(x, reading) {
  values <- unique(x)
  if (is.numeric(x) && !inherits(x, "integer64")) {
    whole <- !is.na(values) & values == round(values)
    text <- sprintf(ifelse(whole, ifelse(abs(values) < 2^53, "%.0f", "%.5E"), "%.15g"), values + 0)
    inexact <- which(!whole & suppressWarnings(as.numeric(text)) != values)
    text[inexact] <- sprintf("%.17g", values[inexact])
    return(replace(text, is.na(values), NA)[match(x, values)])
  }
  given <- as.character(values)
  text <- trimws(given, whitespace = "[\\h\\v]")
  padded <- given[which(given != text & nzchar(text) & text %in% text[duplicated(text)])]
  if (length(padded) > 0L) {
    note(reading, "Spaces around an id are ignored, as in {listing(padded, quote = '\"')}.")
  }
  # Spreadsheets guard a long tag with a quote or a formula.
  text <- sub("^(?:'([0-9]+)|=\"(.*)\")$", "\\1\\2", text, perl = TRUE)
  # R writes 100000 as 1e+05, with every digit that matters.
  exact <- grepl("^[0-9]([.][0-9]+)?e[+](0[5-9]|1[0-4])$", text, perl = TRUE)
  replace(text, exact, sprintf("%.0f", as.numeric(text[exact])))[match(x, values)]
}

#' Which tags a spreadsheet has taken for numbers, and cut short
#'
#' @param values Character vector of distinct ids.
#' @noRd
is_rounded <- function(values) {
  scientific <- grepl("^[0-9]([.,][0-9]+)?[eE][+][0-9]{2,3}$", values, perl = TRUE)
  # It shows 6 digits of a long number and keeps 15; the rest come back as zeros.
  long <- grepl("^[1-9][0-9]{15,}$", values, perl = TRUE)
  beyond <- paste(substring(values[long], 16L), collapse = "")
  six_digits <- grepl("^[1-9][0-9]{5}0{6,}$", values, perl = TRUE)
  scientific | six_digits | (long & grepl("^0{3,}$", beyond))
}

#' @param id String.
#' @noRd
rounded_tag_problem <- function(id) {
  paste0(
    "the id \"", id, "\" has been rounded as a number, so different animals may share it. Read ",
    "the ids as text from the original; if it is a true id, give it in `real_ids`."
  )
}

#' Which ids are words for none, or were only partly read
#'
#' @inheritParams is_rounded
#' @noRd
is_placeholder <- function(values) {
  wordy <- !grepl("[0-9]", values, perl = TRUE)
  word <- tolower(gsub("[[:punct:][:space:]]", "", values[wordy]))
  placeholder <- means_missing(values) | grepl("[?]|^#[A-Z/0]+!$", values, perl = TRUE) |
    replace(wordy, wordy, grepl(placeholder_pattern, word))
  # Among short codes of letters, ND is one more. NA needs more of them to be believed.
  short <- grepl("^[A-Za-z]{2,3}$", values, perl = TRUE)
  alike <- tabulate(nchar(values[short & !placeholder]), 3L)[pmax(nchar(values), 1L)]
  coded <- short & alike >= ifelse(values %in% missing_marks, 5L, 1L) & all(wordy | placeholder)
  placeholder & !coded
}

#' Which ids, such as 0, 9999 and X, stand for animals that have none
#'
#' Such an id is a tag if it continues the series of the others, unless it is also crowded: far
#' commoner than any other, and met more than once at a time.
#'
#' @inheritParams is_rounded
#' @param ids Character vector, by record.
#' @inheritParams animal_ids
#' @noRd
is_filler <- function(values, ids, when, reading) {
  counts <- tabulate(match(ids, values), length(values))
  crowded <- function(i, others) {
    counts[i] > 2L * max(counts[others], 1L) && anyDuplicated(when[ids %in% values[i]]) > 0L
  }
  suspect <- grepl("^(0+|-1|-9+|9{3,}|[Xx]{1,2})$", values, perl = TRUE)
  numbers <- as.numeric(replace(values, !grepl("^-?[0-9]+$", values, perl = TRUE), NA))
  filler <- logical(length(values))
  for (i in which(suspect & counts > 1L)) {
    in_series <- if (is.na(numbers[i])) {
      any(grepl("^[A-Za-z]{1,2}$", values[!suspect]))
    } else {
      others <- sort(numbers[!suspect])
      numbers[i] >= 0 && any(abs(others - numbers[i]) <= 2 * max(diff(others), 1))
    }
    filler[i] <- any(!suspect) && (!in_series || crowded(i, !suspect))
    if (filler[i]) {
      warn(
        "ids", "The id \"{values[i]}\" is taken to stand for unmarked animals, and its {counts[i]}",
        "rows are set aside. If it is one animal, give it in `real_ids`."
      )
    } else {
      note(reading, "The id \"{values[i]}\" is taken as one animal (`na`).")
    }
  }
  top <- which.max(counts * !filler)
  rest <- setdiff(which(!filler), top)
  wordy <- !grepl("[0-9]", values, perl = TRUE) & !filler
  odd <- wordy & counts > 1L & mean(wordy) < 0.5
  odd[top] <- odd[top] | (length(rest) >= 10L && counts[top] >= 10L && crowded(top, rest))
  if (any(odd)) {
    warn(
      "ids", "Each of {listing(values[odd], quote = '\"')} is taken as one animal, though it is",
      "unlike the other ids. If it stands for unmarked animals, give it in `na`; if not, in",
      "`real_ids`."
    )
  }
  filler
}

#' One id from its parts, distinct wherever they are
#'
#' @param parts List of character vectors.
#' @noRd
joined_ids <- function(parts) {
  if (length(parts) == 1L) {
    return(parts[[1L]])
  }
  animal <- row_ids(parts)
  make.unique(do.call(paste, c(unname(take(parts, first_of(animal))), sep = "-")))[animal]
}

#' @inheritParams is_rounded
#' @noRd
warn_of_alike_ids <- function(values) {
  plain <- gsub("\\h|(?<![0-9.])0+(?=[0-9])", "", tolower(values), perl = TRUE)
  alike <- plain %in% plain[duplicated(plain)]
  if (any(alike)) {
    sets <- split(paste0("\"", values[alike], "\""), factor(plain[alike], unique(plain[alike])))
    warn(
      "ids", "These ids differ only by case, spaces or leading zeros, and are kept as different",
      "animals: {listing(vapply(sets, paste, '', collapse = '/'), 8L)}."
    )
  }
}
