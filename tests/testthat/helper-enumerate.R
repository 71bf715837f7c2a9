# Exact history probabilities from each model's process, sharing no code with the package.
# A process is a function of (state, occasion, history so far) that lists what can happen next.

outcome <- function(code, state, prob) list(code = code, state = state, prob = prob)

follow <- function(ch, state, from, to, process, prob = 1) {
  paths <- list(ch = ch, state = state, prob = prob)
  for (t in seq_len(max(to - from + 1, 0)) + from - 1) {
    steps <- Map(function(ch, state, prob) {
      next_step <- process(state, t, ch)
      n <- length(next_step$prob)
      list(
        rep_len(paste0(ch, next_step$code), n), rep_len(next_step$state, n), prob * next_step$prob
      )
    }, paths$ch, paths$state, paths$prob)
    column <- function(i) unlist(lapply(steps, `[[`, i), use.names = FALSE)
    sums <- tapply(column(3), paste(column(1), column(2)), sum)
    sums <- sums[sums > 0]
    paths <- list(
      ch = sub(" .*", "", names(sums)), state = sub(".* ", "", names(sums)), prob = unname(sums)
    )
  }
  sums <- tapply(paths$prob, paths$ch, sum)
  data.frame(ch = names(sums), freq = as.vector(sums))
}

# A value that may be a number, a vector by occasion or a function of (occasion, history).
at <- function(x, t, ch = "") {
  if (is.function(x)) x(t, ch) else x[min(t, length(x))]
}

marked_at <- function(ch, width = 1) (regexpr("[^0]", ch)[[1]] - 1) %/% width + 1

by_cohort <- function(cohorts, released, each) {
  do.call(rbind, lapply(cohorts, function(first) transform(each(first), freq = freq * released)))
}

# phi[t] is survival from t, and p[t] capture at t.
cjs_process <- function(phi, p) {
  function(state, t, ch) {
    if (state == "dead") {
      return(outcome("0", "dead", 1))
    }
    s <- at(phi, t - 1, ch)
    q <- at(p, t, ch)
    outcome(c("1", "0", "0"), c("alive", "alive", "dead"), c(s * q, s * (1 - q), 1 - s))
  }
}

expected_cjs <- function(k, phi, p, released = 1000) {
  by_cohort(1:(k - 1), released, function(first) {
    follow(paste0(strrep("0", first - 1), "1"), "alive", first + 1, k, cjs_process(phi, p))
  })
}

# Each step is one interval's fate, then the next occasion's capture.
barker_process <- function(k, v) {
  function(state, t, ch) {
    last <- t == k
    if (state == "dead") {
      return(outcome(if (last) "0" else "00", "dead", 1))
    }
    g <- function(name, when = t) at(v[[name]], when, ch)
    s <- g("S")
    unreported <- (1 - s) * (1 - g("r"))
    died <- c((1 - s) * g("r"), unreported * g("Rprime"), unreported * (1 - g("Rprime")))
    lived <- c(s * (1 - g("R")), s * g("R"))
    if (last) {
      return(outcome(c("0", "2", "1", "2", "0"), "dead", c(lived, died)))
    }
    here <- if (state == "here") g("stay") else g("return")
    after <- c(here * g("p", t + 1), here * (1 - g("p", t + 1)), 1 - here)
    outcome(
      c(outer(c("0", "2"), c("1", "0", "0"), paste0), "10", "20", "00"),
      c(rep(c("here", "here", "away"), each = 2), rep("dead", 3)), c(outer(lived, after), died)
    )
  }
}

expected_barker <- function(k, values, released = 1000, cohorts = 1:k) {
  values <- modifyList(list(stay = 1, return = 1, R = 0, Rprime = 0, r = 0, p = 0), values)
  data <- by_cohort(cohorts, released, function(first) {
    follow(paste0(strrep("00", first - 1), "1"), "here", first, k, barker_process(k, values))
  })
  as_captures(data, coding = "LD")
}

# `tags` gives the share of each marking, and lambda(t, ch, tag, other_lost) a tag's retention.
tag_process <- function(b, phi, p, lambda, tags) {
  function(state, t, ch) {
    q <- at(p, t, ch)
    s <- if (t > 1) at(phi, t - 1, ch)
    meet <- function(prob) {
      outcome(
        c(names(tags), "00"), c(paste0(names(tags), ":new"), "unmarked"), prob * c(q * tags, 1 - q)
      )
    }
    add <- function(x, state, prob) Map(c, x, outcome("00", state, prob))
    if (state == "unborn") {
      enters <- b[t] / sum(b[t:length(b)])
      return(add(meet(enters), "unborn", 1 - enters))
    }
    if (state == "unmarked") {
      return(add(meet(s), "gone", 1 - s))
    }
    if (state == "gone") {
      return(outcome("00", "gone", 1))
    }
    has <- strsplit(substr(state, 1, 2), "")[[1]] == "1"
    keep <- has * vapply(1:2, function(tag) lambda(t - 1, ch, tag, endsWith(state, "left")), 0)
    pairs <- c("11", "10", "01")
    chance <- s * c(prod(keep), keep[1] * (1 - keep[2]), (1 - keep[1]) * keep[2])
    states <- ifelse(pairs == substr(state, 1, 2), state, paste0(pairs, ":left"))
    add(
      outcome(c(pairs, rep("00", 3)), rep(states, 2), c(chance * q, chance * (1 - q))), "gone",
      1 - sum(chance)
    )
  }
}

expected_tags <- function(n, b, phi, p, lambda, tags = c("11" = 0.5, "10" = 0.5)) {
  retention <- if (is.function(lambda)) lambda else function(...) lambda
  data <- follow("", "unborn", 1, length(b), tag_process(b, phi, p, retention, tags), n)
  data[grepl("1", data$ch), ]
}

expected_js <- function(n, b, phi, p) {
  data <- expected_tags(n, b, phi, p, 1, c("10" = 1))
  transform(data, ch = gsub("(.).", "\\1", ch))
}

# lambda[a] is retention over the collar's year a.
expected_collar <- function(k, phi, p, sight, lambda, released = 1000) {
  process <- function(state, t, ch) {
    if (state == "dead") {
      return(outcome("0", "dead", 1))
    }
    s <- at(phi, t - 1)
    keep <- s * (state == "collar") * at(lambda, t - marked_at(ch))
    q <- at(p, t)
    g <- at(sight, t)
    outcome(
      c("C", "S", "0", "B", "0", "0"), c(rep("collar", 3), "band", "band", "dead"),
      c(keep * c(q, (1 - q) * g, (1 - q) * (1 - g)), (s - keep) * c(q, 1 - q), 1 - s)
    )
  }
  by_cohort(1:(k - 1), released, function(first) {
    follow(paste0(strrep("0", first - 1), "C"), "collar", first + 1, k, process)
  })
}

# p is by the state reached, or a matrix by move. `reports` adds r, R and Rprime by state.
expected_states <- function(k, s, p, psi, reports = NULL, released = 1000, marked = seq_along(s)) {
  states <- LETTERS[seq_along(s)]
  if (!is.matrix(p)) p <- matrix(p, length(s), length(s), byrow = TRUE)
  move <- function(i) {
    outcome(c(states, rep("0", length(s))), rep(states, 2), psi[i, ] * c(p[i, ], 1 - p[i, ]))
  }
  process <- function(state, t, ch) {
    blank <- if (is.null(reports) || t == k) "0" else "00"
    i <- match(state, states)
    if (is.na(i)) {
      return(outcome(blank, "dead", 1))
    }
    moved <- move(i)
    if (is.null(reports)) {
      return(outcome(c(moved$code, "0"), c(moved$state, "dead"), c(s[i] * moved$prob, 1 - s[i])))
    }
    v <- lapply(reports, `[`, i)
    lived <- s[i] * c(1 - v$R, v$R)
    died <- (1 - s[i]) * c(v$r, (1 - v$r) * c(v$Rprime, 1 - v$Rprime))
    if (t == k) {
      return(outcome(c("0", "2", "1", "2", "0"), "dead", c(lived, died)))
    }
    outcome(
      c(outer(c("0", "2"), moved$code, paste0), "10", "20", "00"),
      c(rep(moved$state, each = 2), rep("dead", 3)), c(outer(lived, moved$prob), died)
    )
  }
  joint <- !is.null(reports)
  do.call(rbind, lapply(states[marked], function(state) {
    by_cohort(1:(k - 1), released, function(first) {
      follow(
        paste0(strrep("0", (first - 1) * (1 + joint)), state), state, first + !joint, k, process
      )
    })
  }))
}
