# The likelihood of closed sessions in plain R, session by session and not step by step.

# The chance of one session's captures `y` (NA where nobody looked) for an animal at risk.
# `p` is a function of the occasion, of whether it was caught before, and of the latent class.
plain_session <- function(y, p, pi = 1) {
  before <- cumsum(y %in% 1) - y %in% 1 > 0
  sum(pi * vapply(seq_along(pi), function(class) {
    chance <- p(seq_along(y), before, class)
    prod(ifelse(y == 1, chance, 1 - chance), na.rm = TRUE)
  }, 0))
}

# A history's chance, given that its first session has a capture. `y` holds 0 or a state's number.
# `move(t, first)` is the matrix of living and moving after session t, and `p(t, state)` a function
# for `plain_session()`, or NULL in a state that cannot be seen.
plain_robust <- function(y, session, move, p, pi = 1, lost = FALSE) {
  last <- if (lost) max(which(y > 0)) else length(y)
  first <- session[which(y > 0)[1]]
  states <- seq_len(nrow(move(1, 1)))
  seen <- function(t, y) {
    own <- y[session == t]
    vapply(states, function(state) {
      if (is.null(p(t, state)) || any(!own %in% c(0, NA, state))) {
        return(as.numeric(!any(own > 0, na.rm = TRUE)))
      }
      plain_session(pmin(own, 1), p(t, state), pi)
    }, 0)
  }
  followed <- replace(y, seq_along(y) > last, NA)
  alive <- (states == y[which(y > 0)[1]]) * seen(first, followed)
  alive <- alive / (1 - seen(first, 0 * y)[y[which(y > 0)[1]]])
  dead <- 0
  for (t in seq_len(session[last])[-seq_len(first)]) {
    moved <- drop(alive %*% move(t - 1, first))
    dead <- (dead + sum(alive) - sum(moved)) * !any(y[session == t] > 0, na.rm = TRUE)
    alive <- moved * seen(t, followed)
  }
  sum(alive) + dead
}

codes_of <- function(ch) lapply(strsplit(ch, ""), function(x) match(x, c(0, 1, "B")) - 1)

# Survival, and being at risk next after being at risk or away.
emigrating <- function(survival, stay = 1, back = stay) {
  survival * cbind(c(stay, back), 1 - c(stay, back))
}
only_here <- function(p) {
  function(t, state) if (state == 1) function(j, before, class) p(t, j, before, class)
}

# Every history, with its expected count if `marked(t, state)` animals are first caught in each
# session.
expected_sessions <- function(session, marked, ..., symbols = c("0", "1")) {
  all <- as.matrix(expand.grid(rep(list(seq_along(symbols) - 1), length(session))))[-1, ]
  freq <- apply(all, 1, function(y) {
    first <- which(y > 0)[1]
    marked(session[first], y[first]) * plain_robust(y, session, ...)
  })
  ch <- apply(all, 1, function(y) paste(symbols[y + 1], collapse = ""))
  data.frame(ch, freq)[which(freq > 0), ]
}

# A messy study, drawn in plain R, with a covariate `w` and a `sex` that have no effect.
random_sessions <- function(seed, n, session, p = 0.35, survival = 0.75, stay = 0.8) {
  withr::local_seed(seed)
  born <- sample(max(session), n, TRUE, c(3, rep(1, max(session) - 1)))
  dies <- born + rgeom(n, 1 - survival)
  here <- outer(born, unique(session), "<=") & outer(dies, unique(session), ">=") &
    runif(n * max(session)) < stay
  y <- here[, session] & runif(n * length(session)) < p
  data.frame(
    ch = apply(y + 0, 1, paste, collapse = ""), w = round(rnorm(n), 2),
    sex = sample(c("f", "m"), n, TRUE)
  )[rowSums(y) > 0, ]
}

rmark_object <- function(name) {
  rmark_file("dipper.inp")
  get(utils::data(list = name, package = "RMark", envir = environment()))
}

# Estimate, standard error and the two limits. MARK's use 1.96.
as_in_mark <- function(fit, what, row = 1) {
  table <- estimates(fit, what, level = 2 * pnorm(1.96) - 1, interval = "wald")
  unlist(table[row, c("estimate", "se", "lower", "upper")])
}

counted <- function(...) data.frame(ch = names(c(...)), freq = unname(c(...)))
