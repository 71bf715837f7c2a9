# Processes in which a capture may not tell all, for `follow()`; and sums over hidden paths.

join_outcomes <- function(...) do.call(Map, c(c, list(...)))

# Each capture of `expected_states()` is told with the `delta` of its state, and is otherwise a U.
expected_unknown <- function(k, s, p, psi, delta, initial, reports = NULL) {
  data <- do.call(rbind, lapply(seq_along(s), function(state) {
    expected_states(k, s, p, psi, reports, released = 1000 * initial[state], marked = state)
  }))
  for (i in seq(1, nchar(data$ch[1]), by = 1 + !is.null(reports))) {
    told <- delta[match(substr(data$ch, i, i), LETTERS)]
    untold <- transform(data, freq = freq * (1 - told))[!is.na(told), ]
    substr(untold$ch, i, i) <- "U"
    data$freq <- data$freq * ifelse(is.na(told), 1, told)
    data <- aggregate(freq ~ ch, rbind(data, untold), sum)
  }
  data
}

# Laake et al. (2014): each set of tags has the weight exp(sum of its losses' coefficients), in
# which `loss` has one for each tag and one for both. An animal goes to one of the sets that it can.
permanent_process <- function(phi, p, loss, permanent, checked, given) {
  weight <- exp(c("11" = 0, "10" = loss[2], "01" = loss[1], "--" = sum(loss)))
  if (given != "11") weight[["--"]] <- exp(sum(loss[1:2]))
  function(state, t, ch) {
    if (state == "dead") {
      return(outcome("00", "dead", 1))
    }
    to <- if (state == "11") names(weight) else unique(c(state, "--"))
    chance <- at(phi, t - 1) * weight[to] / sum(weight[to])
    q <- p * (permanent | to != "--")
    join_outcomes(
      outcome(to, to, chance * q * checked),
      outcome(rep("??", length(to)), to, chance * q * (1 - checked)),
      outcome(rep("00", length(to)), to, chance * (1 - q)),
      outcome("00", "dead", 1 - at(phi, t - 1))
    )
  }
}

expected_permanent <- function(k, phi, p, loss, permanent = TRUE, checked = 1, given = "11") {
  by_cohort(1:(k - 1), 1000, function(first) {
    process <- permanent_process(phi, p, loss, permanent, checked, given)
    follow(paste0(strrep("00", first - 1), given), given, first + 1, k, process)
  })
}

# A state is "here" or "away", then C or B. lambda[a] is retention over the collar's year a.
expected_collared <- function(k, v, lambda, first_code = "C") {
  v <- modifyList(list(stay = 1, return = 1), v)
  process <- function(state, t, ch) {
    if (state == "dead") {
      return(outcome(if (t == k) "0" else "00", "dead", 1))
    }
    collar <- endsWith(state, "C")
    seen <- if (collar) v$R else 0
    late <- if (collar) v$Rprime else 0
    s <- at(v$S, t)
    died <- (1 - s) * c(v$r, (1 - v$r) * late, (1 - v$r) * (1 - late))
    if (t == k) {
      return(outcome(c("0", "2", "1", "2", "0"), "dead", c(s * (1 - seen), s * seen, died)))
    }
    keeps <- collar * at(lambda, t - marked_at(ch, 2) + 1)
    here <- if (startsWith(state, "here")) v$stay else v$return
    ways <- expand.grid(
      seen = c("0", "2"), mark = c("C", "B"), fate = 1:3, stringsAsFactors = FALSE
    )
    chance <- s * ifelse(ways$seen == "2", seen, 1 - seen) * ifelse(
      ways$mark == "C", keeps, 1 - keeps
    ) *
      c(here * v$p, here * (1 - v$p), 1 - here)[ways$fate]
    join_outcomes(
      outcome(
        paste0(ways$seen, ifelse(ways$fate == 1, ways$mark, "0")),
        paste0(ifelse(ways$fate == 3, "away", "here"), ways$mark), chance
      ),
      outcome(c("10", "20", "00"), rep("dead", 3), died)
    )
  }
  by_cohort(1:k, 1000, function(first) {
    follow(
      paste0(strrep("00", first - 1), first_code), paste0("here", first_code), first, k, process
    )
  })
}

# Every path of a hidden Markov chain that agrees with a history, from its first event on. `start`
# has the chance of each state with that event, and the columns of `seen` are named by event.
hidden_paths <- function(ch, start, move, seen) {
  events <- strsplit(sub("^0*", "", ch), "")[[1]]
  paths <- as.matrix(expand.grid(rep(list(seq_along(start)), length(events))))
  chance <- start[paths[, 1]]
  for (t in seq_along(events)[-1]) {
    chance <- chance * move[paths[, t - 1:0]] *
      if (events[t] == ".") 1 else seen[paths[, t], events[t]]
  }
  list(paths = paths, chance = chance)
}

# The chance of each state at each occasion, the state varying fastest.
smoothed <- function(...) {
  all <- hidden_paths(...)
  states <- seq_len(max(all$paths))
  c(apply(
    all$paths, 2, function(state) tapply(all$chance, factor(state, states), sum)
  )) / sum(all$chance)
}

chances_of <- function(fit, row = 1) {
  table <- predict(fit, type = "states")
  table$probability[table$row == row]
}

marked_data <- function(name) {
  folders <- c(system.file("data", package = "marked"), Sys.getenv("MARKED_DATA"))
  path <- Filter(file.exists, file.path(folders, paste0(name, ".rda")))
  skip_if(length(path) == 0, "marked's data are not at hand")
  get(load(path[1]))
}

cjs_chain <- function(...) {
  describe_chain("alive", alive ~ to(same = phi, dead = rest), alive ~ to("1" = p, "0" = rest), ...)
}

# With `first`, a capture may be written U.
moving_chain <- function(states, first = NULL, ...) {
  observation <- list(capture = . ~ to(same = p, "0" = rest))
  if (!is.null(first)) observation$reading <- . ~ to(same = delta, U = rest)
  describe_chain(
    states,
    list(survival = . ~ to(same = S, dead = rest), movement = . ~ to(others = psi, same = rest)),
    observation, first, ...
  )
}

expect_same_fit <- function(fit, other, what) {
  expect_equal(
    glance(fit)[c("logLik", "npar", "AICc")], glance(other)[c("logLik", "npar", "AICc")],
    tolerance = 1e-8
  )
  for (name in what) {
    columns <- function(x) estimates(x, name, interval = "wald")[c("estimate", "se", "status")]
    expect_equal(columns(fit), columns(other), tolerance = 1e-4)
  }
}
