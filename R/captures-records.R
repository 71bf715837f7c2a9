# Field records, one row for each encounter, become histories.

event_words <- list(
  capture = c(
    "capture", "captured", "caught", "recapture", "recaptured", "mark", "marked", "marking",
    "tagged",
    "tagging", "banded", "ringed", "release", "released", "trapped", "retrap", "new"
  ),
  loss = c("loss", "lost", "lossoncapture", "lostoncapture", "notreleased", "trapdeath"),
  sighting = c(
    "sighting", "sighted", "sight", "seen", "seenalive", "resight", "resighted", "resighting",
    "observed"
  ),
  recovery = c(
    "recovery", "recovered", "dead", "founddead", "death", "shot", "harvest", "harvested"
  )
)
record_roles <- c("id", "date", "occasion", "event", "state", "tags", "tag1", "tag2", "collar")

#' @param table Named list of columns, with standard names.
#' @param where Function that names some rows.
#' @inheritParams as_captures
#' @return List with the `table` of histories, their `times` and their `coding`.
#' @noRd
from_records <- function(table, where, occasions, events, date_format, unit) {
  id <- if (is.numeric(table$id)) {
    sprintf("%.15g", as.numeric(table$id))
  } else {
    trimws(as.character(table$id))
  }
  unnamed <- which(is.na(table$id) | !nzchar(id))
  if (length(unnamed) > 0L) abort("data", "{where(unnamed)}: `id` is missing.")
  if (!is.null(table[["freq"]]) && !all(table$freq %in% 1)) {
    abort(
      "data",
      "Encounter records are of one animal each, so they cannot have counts. Give",
      "`columns = c(freq = NA)`."
    )
  }
  records <- list(
    animal = row_ids(list(id)), event = read_events(table[["event"]], events, length(id), where)
  )
  collars <- !is.null(table[["collar"]])
  records$on_occasion <- records$event %in% c("capture", "loss", if (collars) "sighting")
  if (!any(records$on_occasion)) abort("data", "The records hold no capture.")
  if (is.null(table[["date"]])) {
    bins <- bin_occasions(table$occasion, occasions, where)
    records$day <- bins$occasion + 0.5 * !records$on_occasion
  } else {
    records$day <- read_dates(table$date, date_format, where)
    bins <- bin_dates(
      records, dated_occasions(records$day[records$on_occasion], occasions, unit, date_format),
      where
    )
  }
  records$occasion <- bins$occasion
  marks <- record_marks(table, records, where)
  records$code <- ifelse(
    records$on_occasion, marks$code, match(records$event, c("recovery", "sighting"))
  )
  refuse <- function(rows, problem) {
    if (length(rows) > 0L) {
      abort("data", "{where(sort(rows))}: animal \"{id[min(rows)]}\" {problem}.")
    }
  }
  check_sequence(records, refuse)

  phases <- 1L + !all(records$on_occasion)
  if (phases == 2L && marks$coding %in% c("tags", "collar")) {
    refuse(
      which(!records$on_occasion),
      "is reported between occasions, which tag-loss and collar models cannot use"
    )
  }
  codes <- record_codes(records, length(bins$times), phases, marks$coding, refuse, where)
  dots <- if (bins$sampled < length(bins$times)) {
    row(codes) > 2L * bins$sampled & row(codes) %% 2L == 1L
  }
  lost <- seq_len(ncol(codes)) %in% records$animal[records$event == "loss"]
  list(
    table = c(
      list(
        ch = encode_histories(codes, marks$symbols, phases, dots), freq = 1 - 2 * lost,
        id = id[first_of(records$animal)]
      ),
      animal_covariates(table[setdiff(names(table), c(record_roles, "freq"))], records, refuse)
    ),
    times = bins$times, coding = if (phases == 2L) "LD" else marks$coding
  )
}

#' @param event Vector or NULL.
#' @param n Integer: the number of records.
#' @inheritParams from_records
#' @noRd
read_events <- function(event, events, n, where) {
  if (is.null(event)) {
    return(rep("capture", n))
  }
  if (!all(events %in% names(event_words))) {
    abort(
      "argument",
      "`events` must translate into {listing(names(event_words), quote = '\"', last = 'or')}."
    )
  }
  words <- c(
    setNames(events %||% character(), plain_name(names(events))),
    setNames(rep(names(event_words), lengths(event_words)), unlist(event_words))
  )
  values <- unique(event)
  meaning <- unname(words[plain_name(values)])[match(event, values)]
  unknown <- which(is.na(meaning))
  if (length(unknown) > 0L) {
    abort(
      "data",
      "{where(unknown)}: the event \"{event[unknown[1]]}\" is unknown. Translate it in `events`."
    )
  }
  meaning
}

#' What was noted at each capture: its `code` among `symbols`, and the `coding` that this makes
#'
#' @inheritParams from_records
#' @param records Frame with `event` and `on_occasion`.
#' @noRd
record_marks <- function(table, records, where) {
  caught <- records$event %in% c("capture", "loss")
  coded <- function(name, code) {
    bad <- which(caught & is.na(code))
    if (length(bad) > 0L) {
      abort("data", "{where(bad)}: `{name}` is missing or cannot be understood.")
    }
    code
  }
  present <- function(name) {
    words <- c(
      "1" = 1L, true = 1L, yes = 1L, y = 1L, present = 1L, "0" = 0L, false = 0L, no = 0L, n = 0L,
      lost = 0L, absent = 0L
    )
    coded(name, unname(words[plain_name(table[[name]])]))
  }
  if (any(c("tags", "tag1") %in% names(table))) {
    pair <- if (is.null(table[["tags"]])) {
      paste0(present("tag1"), present("tag2"))
    } else {
      gsub(" ", "", table$tags)
    }
    return(list(
      code = coded("tags", match(pair, c("11", "10", "01"))), symbols = c("00", "11", "10", "01"),
      coding = "tags"
    ))
  }
  if (!is.null(table[["collar"]])) {
    return(list(
      code = ifelse(caught, 2L - present("collar"), 3L), symbols = c("0", "C", "B", "S"),
      coding = "collar"
    ))
  }
  if (is.null(table[["state"]])) {
    return(list(code = 1L, symbols = c("0", "1"), coding = "captures"))
  }
  state <- trimws(as.character(table$state))
  states <- sort(unique(state[caught & nzchar(state)]), method = "radix")
  symbols <- toupper(substr(states, 1L, 1L))
  if (anyDuplicated(symbols) || !all(symbols %in% c(LETTERS, 1:9))) {
    abort(
      "data",
      "The states {listing(states, quote = '\"')} need distinct first letters, by which",
      "histories name them."
    )
  }
  list(code = coded("state", match(state, states)), symbols = c("0", symbols), coding = "states")
}

#' Refuse records before an animal's first capture or after its death
#'
#' @param records Frame.
#' @param refuse Function of some rows and a problem.
#' @noRd
check_sequence <- function(records, refuse) {
  earliest <- function(use) {
    rows <- rev(which(use)[order(records$day[use])])
    replace(rep(Inf, max(records$animal)), records$animal[rows], records$day[rows])[records$animal]
  }
  refuse(
    which(records$day < earliest(records$event %in% c("capture", "loss"))),
    "is reported before it was first caught"
  )
  refuse(
    which(records$day > earliest(records$event %in% c("recovery", "loss"))),
    "has a record after its death or removal"
  )
}

#' @inheritParams check_sequence
#' @inheritParams from_records
#' @param k,phases Integers: the occasions, and the codes for each.
#' @param coding String.
#' @return Integer matrix with a column for each animal.
#' @noRd
record_codes <- function(records, k, phases, coding, refuse, where) {
  if (k * phases * as.numeric(max(records$animal)) > 1e9) {
    abort("limit", "These records make more than 1e9 animal-occasions.")
  }
  cell <- (records$animal - 1) * k * phases + (records$occasion - 1L) * phases + 1L +
    !records$on_occasion
  # Within a cell, a death outranks a sighting, and so does a capture.
  order <- order(cell, records$event == "sighting", records$day)
  again <- order[duplicated(cell[order])]
  kept <- order[match(cell[again], cell[order])]
  recaught <- records$on_occasion[again] & records$event[again] != "sighting"
  clash <- recaught & records$code[again] != records$code[kept]
  refuse(
    c(kept[clash], again[clash]),
    paste("has two different", if (coding == "states") "states" else "marks", "on one occasion")
  )
  identical_report <- records$day[again] == records$day[kept] &
    records$event[again] == records$event[kept]
  repeated <- again[recaught | identical_report]
  if (length(repeated) > 0L) {
    warn(
      "duplicates",
      "{where(sort(repeated))}: a duplicate, or a second capture in one occasion, is counted once."
    )
  }
  codes <- matrix(0L, k * phases, max(records$animal))
  codes[cell[rev(order)]] <- records$code[rev(order)]
  codes
}

#' @inheritParams check_sequence
#' @param columns Named list, by record.
#' @noRd
animal_covariates <- function(columns, records, refuse) {
  order <- order(records$day)
  changing <- character()
  covariates <- Map(function(name, x) {
    known <- order[!is.na(x[order]) & nzchar(as.character(x[order]))]
    first <- known[match(seq_len(max(records$animal)), records$animal[known])]
    differs <- known[x[known] != x[first[records$animal[known]]]]
    if (name %in% c("sex", "group")) {
      refuse(differs, paste0("has a `", name, "` that differs from its first record"))
    }
    if (length(differs) > 0L) changing <<- c(changing, name)
    x[first]
  }, names(columns), columns)
  if (length(changing) > 0L) {
    warn("changes", "The first value is kept of {in_code(changing)}, which change within animals.")
  }
  covariates
}
