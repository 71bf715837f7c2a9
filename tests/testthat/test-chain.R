living <- alive ~ to(same = phi, dead = rest)
catching <- . ~ to("1" = p, "0" = rest)

test_that("a chain prints as labelled matrices", {
  expect_snapshot(moving_chain(c("A", "B", "C"), ~ to(A = rest, others = initial), per_unit = "S"))
  expect_snapshot(describe_chain("alive", living, alive ~ to(seen = p, heard = 1 / 8, "0" = rest)))
})

test_that("a row that cannot sum to 1 is named", {
  rows <- list(
    "numbers sum to 0.9" = quote(to(same = 0.7, dead = 0.2)),
    "already sum to 1.2" = quote(to(same = 0.7, dead = 0.5)),
    "no outcome takes the `rest` that `phi`" = quote(to(same = phi, dead = 0.2)),
    "more than one `rest`" = quote(to(same = rest, dead = rest)),
    "leave nothing for `phi`" = quote(to(same = phi, gone = 1, dead = rest)),
    "`alive` comes twice" = quote(to(same = phi, alive = rest)),
    "`1 - phi` must be.*complement" = quote(to(same = phi, dead = 1 - phi)),
    "`alive` has no value" = str2lang("to(same = , dead = rest)"),
    "`1.5` must be" = quote(to(same = 1.5, dead = rest)),
    "must name each outcome" = quote(to(phi, dead = rest)),
    "`ded` must be a state" = quote(to(same = phi, ded = rest))
  )
  for (message in names(rows)) {
    expect_error(
      describe_chain("alive", list(survival = eval(bquote(alive ~ .(rows[[message]])))), catching),
      paste0("the row `alive` of the step `survival`: .*", message),
      class = "recapture_error_chain"
    )
  }
})

test_that("missing rows, stray names and unreachable states are named", {
  refused <- function(message, ...) {
    expect_error(describe_chain(...), message, class = "recapture_error_chain")
  }
  both <- . ~ to(same = phi, dead = rest)
  two <- c("alive", "ghost")
  refused("no row for `ghost`", two, living, catching)
  refused("nothing leads to `alive`", "living", living, catching)
  refused("`alive` has two rows", "alive", c(living, living), catching)
  refused("`dead` takes no row", "alive", c(living, dead ~ to(same = 1)), catching)
  refused("`ghost` cannot be reached", two, both, catching, ~ to(alive = 1))
  refused(
    "`ghost` cannot be reached", two, both, c(alive ~ to(A = p, "0" = rest), ghost ~ to("0" = 1))
  )
  refused("needs `first`", two, both, catching)
  refused(
    "`ghost`, which is never seen", two, both, c(catching, ghost ~ to("0" = 1)),
    ~ to(alive = a, ghost = rest)
  )
  refused("nothing is seen", "alive", living, alive ~ to("0" = 1))
  refused(
    "give `first_observation`", "alive", living, alive ~ to(A = p, B = q, "0" = rest),
    ~ to(alive = 1)
  )
  refused("`phi` is in both", "alive", living, alive ~ to("1" = phi, "0" = rest))
  refused("called `initial`", two, both, catching, ~ to(alive = pi, ghost = rest))
  refused("`p` cannot be `per_unit`", "alive", living, catching, per_unit = "p")
  refused("less likely", "alive", alive ~ to(dead = m, same = rest), catching, per_unit = "m")
  refused("give each a name", "alive", list(both, both), catching)
  expect_warning(
    describe_chain("alive", living, . ~ to("1" = p, O = rest)), "not seen",
    class = "recapture_warning_chain"
  )
  refused("`per_unit` names `S`", "alive", living, catching, per_unit = "S")
  refused("Leave it out of `states`", c("alive", "dead"), living, catching)
  # c() would make each row a step of its own, which is another model.
  refused(
    "Steps go in a `list", c("A", "B"),
    c(survival = both, movement = c(A ~ to(B = psi, A = rest), B ~ to(A = psi, B = rest))), catching
  )
})

test_that("a chain past the limits is refused", {
  expect_error(moving_chain(paste0("s", 1:61)), "61 states", class = "recapture_error_limit")
  mixing <- setNames(rep(list(. ~ to(others = psi, same = rest)), 4), letters[1:4])
  expect_error(
    describe_chain(LETTERS[1:20], mixing, . ~ to(same = 1)), "ways", class = "recapture_error_limit"
  )
})

test_that("random chains give each history the sum over its hidden paths", {
  withr::local_seed(7)
  for (trial in 1:12) {
    n <- sample(1:3, 1)
    states <- LETTERS[seq_len(n)]
    values <- list()
    # Entries are numbers, a parameter of the row's own, or a parameter each.
    random_step <- function(from, to) {
      chances <- prop.table(
        matrix(runif(length(from) * length(to)), length(from), dimnames = list(from, to)), 1
      )
      rows <- lapply(from, function(row) {
        kind <- sample(c("number", "shared", "own"), length(to), TRUE)
        names <- paste0("x", length(values), ifelse(kind == "own", to, ""))
        entries <- setNames(
          ifelse(kind == "number", as.list(chances[row, ]), lapply(names, as.name)), to
        )
        rest <- sample(length(to), 1)
        entries[[rest]] <- quote(rest)
        for (j in setdiff(which(kind != "number"), rest)) {
          values <<- c(
            values, eval(bquote(.(as.name(names[j]))[to == .(to[j])] ~ .(chances[row, j])))
          )
        }
        eval(bquote(.(as.name(row)) ~ to(..(entries)), splice = TRUE))
      })
      list(rows = rows, chances = chances)
    }
    steps <- list(
      random_step(states, c("x", "y", "dead")), random_step(c("x", "y"), c(states, "dead")),
      random_step(states, c("1", "2", "0")), random_step(states, c("1", "2"))
    )
    shares <- prop.table(runif(n))
    chain <- describe_chain(
      states, list(one = steps[[1]]$rows, two = steps[[2]]$rows), steps[[3]]$rows,
      eval(bquote(~ to(..(as.list(setNames(shares, states)))), splice = TRUE)), steps[[4]]$rows
    )
    move <- rbind(
      steps[[1]]$chances %*% rbind(steps[[2]]$chances, c(numeric(n), 1)), c(numeric(n), 1)
    )
    seen <- rbind(steps[[3]]$chances, c(0, 0, 1))
    data <- data.frame(ch = c("1202", "0210", "2.01", "0001", "1000"))
    start <- function(ch) c(shares * steps[[4]]$chances[, substr(sub("^0*", "", ch), 1, 1)], 0)
    plain <- vapply(data$ch, function(ch) sum(hidden_paths(ch, start(ch), move, seen)$chance), 0)
    fit <- fit_multievent(data, chain, fixed = values)
    expect_near(logLik(fit), sum(log(plain)), 1e-10)
    expect_near(chances_of(fit, 3), smoothed("2.01", start("2"), move, seen), 1e-10)
    unmoved <- list(starts = 1, max_iterations = 0)
    expect_exact_gradient(suppressWarnings(fit_multievent(data, chain, control = unmoved)))
  }
})
