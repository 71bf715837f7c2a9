test_that("a described CJS model is the built-in one, whatever its formulas and data", {
  data <- weighed_animals(200)
  data$freq <- ifelse(seq_len(200) %% 9 == 0, -1, 1)
  substr(data$ch[substr(data$ch, 3, 3) == "0" & data$sex == "f"], 3, 3) <- "."
  chain <- cjs_chain(per_unit = "phi")
  for (model in list(
    list(), by_time("phi", "p"), list(phi ~ weight + newly_marked, p ~ sex + caught_last),
    list(times = c(1, 2, 4, 4.5, 7)), list(p ~ mixture, mixtures = 2), list(phi ~ (1 | time)),
    list(p ~ (1 | animal)), list(fixed = list(p[time == 5] ~ 1), link = "cloglog")
  )) {
    expect_same_fit(
      do.call(fit_multievent, c(list(data, chain), model)), do.call(fit_cjs, c(list(data), model)),
      c("phi", "p")
    )
  }
  expect_equal(compare_models(fit_cjs(data), fit_multievent(data, chain))$weight, c(0.5, 0.5))
})

test_that("so is a described multistate model", {
  psi <- rbind(c(0.6, 0.3, 0.1), c(0.2, 0.7, 0.1), c(0.1, 0.1, 0.8))
  data <- expected_states(4, c(0.8, 0.6, 0.7), c(0.5, 0.7, 0.4), psi, released = 60)
  data$freq <- withr::with_seed(1, rpois(nrow(data), data$freq))
  chain <- moving_chain(c("A", "B", "C"))
  for (model in list(
    list(), list(S ~ state, p ~ state + time, psi ~ state:to),
    list(psi ~ state:to, fixed = list(psi[state == "A" & to == "C"] ~ 0.1))
  )) {
    expect_same_fit(
      do.call(fit_multievent, c(list(data, chain), model)),
      do.call(fit_multistate, c(list(data), model)),
      c("S", "p", "psi")
    )
  }
})

test_that("so is the shearwaters' model, and one with three states", {
  chain <- moving_chain(c("B", "N"), ~ to(N = initial, B = rest))
  model <- list(S ~ state, p ~ state, delta ~ state + time)
  fit <- fit_multievent(shearwater, chain, model, psi ~ state)
  built_in <- fit_multistate(shearwater, model, psi ~ state:to, unknown = "U")
  expect_same_fit(fit, built_in, c("S", "p", "delta"))
  expect_equal(predict(fit, type = "states"), predict(built_in, type = "states"), tolerance = 1e-5)
  expect_equal(gof(fit)$total, gof(built_in)$total, tolerance = 1e-4)
  expect_near(minus_two_log(update(fit, delta ~ state)), 7064.66912, 1e-5)

  data <- expected_unknown(
    3, rep(0.8, 3), rep(0.5, 3), 0.1 + 0.7 * diag(3), rep(0.6, 3), c(0.5, 0.2, 0.3)
  )
  fit <- fit_multievent(data, moving_chain(c("A", "B", "C"), ~ to(others = initial, B = rest)))
  expect_same_fit(fit, fit_multistate(data, unknown = "U"), c("psi", "initial"))
  expect_sound(fit)
})

test_that("a misread state comes back from exact expected counts, and its twin peak is noted", {
  move <- rbind(c(0.72, 0.18, 0.1), c(0.06, 0.54, 0.4), c(0, 0, 1))
  read <- rbind(c(A = 0.85, B = 0.15), c(0.15, 0.85))
  seen <- rbind(cbind(0.6 * read, "0" = 0.4), c(0, 0, 1))
  ch <- do.call(paste0, expand.grid(c(list(c("A", "B")), rep(list(c("A", "B", "0")), 4))))
  freq <- vapply(ch, function(ch) {
    1e4 * sum(hidden_paths(ch, c(c(0.3, 0.7) * read[, substr(ch, 1, 1)], 0), move, seen)$chance)
  }, 0)
  chain <- describe_chain(
    c("A", "B"),
    list(survival = . ~ to(same = S, dead = rest), movement = . ~ to(others = psi, same = rest)),
    list(capture = . ~ to(same = p, "0" = rest), reading = . ~ to(same = right, others = rest)),
    ~ to(A = initial, B = rest)
  )
  fit <- fit_multievent(data.frame(ch, freq), chain, S ~ state, psi ~ state)
  expect_near(estimates(fit)$estimate, c(0.9, 0.6, 0.2, 0.1, 0.6, 0.85, 0.3), 1e-5)
  expect_sound(fit)
  expect_match(summary(fit)$notes, "trade names", all = FALSE)
  expect_false(any(grepl("trade names", summary(update(fit, fixed = list(right = 0.85)))$notes)))
})

test_that("a model with memory comes back, and shows only the moves that its rows have", {
  process <- function(state, t, ch) {
    if (state == "dead") {
      return(outcome("0", "dead", 1))
    }
    now <- substring(state, nchar(state))
    site <- c(now, setdiff(c("A", "B"), now))
    leaves <- if (state %in% c("AB", "BA")) 0.6 else 0.2
    chance <- 0.8 * c(1 - leaves, leaves)
    outcome(
      c(site, "0", "0", "0"), c(rep(paste0(now, site), 2), "dead"),
      c(0.7 * chance, 0.3 * chance, 0.2)
    )
  }
  data <- rbind(follow("A", "A", 2, 4, process, 300), follow("B", "B", 2, 4, process, 100))
  chain <- describe_chain(
    c("A", "B", "AA", "BA", "AB", "BB"),
    c(
      c(A, AA, BA) ~ to(AB = go, AA = go, dead = rest),
      c(B, AB, BB) ~ to(BA = go, BB = go, dead = rest)
    ),
    c(c(A, AA, BA) ~ to(A = p, "0" = rest), c(B, AB, BB) ~ to(B = p, "0" = rest)),
    ~ to(A = initial, B = rest)
  )
  fit <- fit_multievent(data, chain, go ~ I(state %in% c("AB", "BA")) * I(to %in% c("AB", "BA")))
  expect_sound(fit)
  table <- estimates(fit, "go")
  expect_equal(nrow(table), 18)
  expect_near(table$estimate[table$state == "AB"], c(0.48, 0.32, 0.2), 1e-5)
  expect_equal(
    predict(fit, data.frame(state = "AB"), "go")$estimate, c(0.48, 0.32, 0.2), tolerance = 1e-5
  )
})

test_that("different parameters share a row, and recoveries are Burnham's", {
  data <- expected_barker(4, list(S = 0.7, p = 0.5, r = 0.4), released = 100, cohorts = 1:3)
  data <- data.frame(ch = data$ch, freq = withr::with_seed(1, rpois(nrow(data), data$freq)))
  # A recovery is written at the occasion after it, and nothing is caught at the last.
  events <- transform(data, ch = vapply(strsplit(ch, ""), function(y) {
    paste(ifelse(c("0", y[c(FALSE, TRUE)]) == "1", "D", c(y[c(TRUE, FALSE)], "0")), collapse = "")
  }, ""))
  chain <- describe_chain(
    c("alive", "found"), c(alive ~ to(same = S, found = f, dead = rest), found ~ to(dead = 1)),
    c(alive ~ to("1" = p, "0" = rest), found ~ to(D = 1))
  )
  fit <- fit_multievent(events, chain, fixed = list(p[time == 5] ~ 0))
  expect_same_fit(fit, fit_burnham(as_captures(data, coding = "LD"), f ~ 1), c("S", "f"))

  # With every death found, the rest is held at 0.
  all_found <- data.frame(ch = c("111", "1D0", "11D"), freq = c(6, 3, 1))
  expect_near(value_of(fit_multievent(all_found, chain), c("S", "f")), c(13, 4) / 17, 1e-5)
})

test_that("confounding is found, as in the built-in families", {
  data <- expected_cjs(4, 0.8, 0.5)
  expect_equal(
    estimates(fit_multievent(data, cjs_chain(), by_time("phi", "p")))$status,
    rep(c("ok", "ok", "confounded"), 2)
  )
  chain <- describe_chain(
    "alive",
    list(
      survival = alive ~ to(same = S, dead = rest), fidelity = alive ~ to(same = stay, dead = rest)
    ),
    alive ~ to("1" = p, "0" = rest)
  )
  fit <- fit_multievent(data, chain)
  expect_equal(estimates(fit)$status, c("confounded", "confounded", "ok"))
  expect_equal(glance(fit)$npar, 2)
  expect_near(derive(fit, ~ S * stay)$estimate, 0.8, 1e-6)
})

test_that("an impossible history is named, with the occasion", {
  growing <- describe_chain(
    c("J", "A"), c(J ~ to(A = phi, dead = rest), A ~ to(same = phi, dead = rest)),
    . ~ to(same = p, "0" = rest)
  )
  refused <- function(ch, message, chain = growing) {
    expect_error(fit_multievent(data.frame(ch), chain), message, class = "recapture_error_history")
  }
  refused(c("JAA", "A0J", "JJA"), "Row 2 \\(\"A0J\"\\).*occasion 3 is seen as \"J\".*row 3")
  refused(c("JAA", "JXA"), "Row 2 .*unknown code \"X\"")
  untold <- describe_chain(
    c("A", "B"), . ~ to(same = phi, dead = rest), . ~ to(same = p, U = q, "0" = rest)
  )
  refused(c("AU0", "0UB"), "Row 2 .*does not tell the state.*`first`", untold)
  expect_error(
    fit_multievent(data.frame(ch = "JAA"), growing, fixed = list(p = 0)), "Row 1 .*`fixed`",
    class = "recapture_error_fit"
  )
  expect_error(
    fit_multievent(shearwater, phi ~ 1), "describe_chain", class = "recapture_error_argument"
  )
})

test_that("long events are read between commas or by their width: marked's dependent tag loss", {
  data <- marked_data("tagloss")
  chain <- describe_chain(
    c("++", "+-", "-+", "--"),
    list(
      survival = . ~ to(same = phi, dead = rest),
      tags = c(
        "++" ~ to(others = loss, same = rest), c("+-", "-+") ~ to("--" = loss, same = rest),
        "--" ~ to(same = 1)
      )
    ),
    . ~ to(same = p, "0" = rest)
  )
  newly <- function(state, to, tag) (substr(state, tag, tag) != substr(to, tag, tag)) + 0
  for (ch in list(data$ch, gsub(",", "", gsub("0", "00", data$ch)))) {
    fit <- fit_multievent(
      data.frame(ch, perm = data$perm), chain,
      loss ~ 0 + newly(state, to, 1) + newly(state, to, 2) + I((to == "--") + 0),
      fixed = list(p[state == "--" & perm == "no"] ~ 0)
    )
    expect_near(minus_two_log(fit), 3643.698277, 1e-5)
  }
  expect_true(glance(update(fit, data = simulate(fit, seed = 1)[[1]]))$converged)
  expect_error(
    fit_multievent(c("++,0", "++,+u"), chain), "Row 2: \"\\+u\" is no event",
    class = "recapture_error_history"
  )
})

test_that("a chain stands for its fitter, and its fits have every method", {
  chain <- moving_chain(c("A", "B"))
  animals <- data.frame(state = c("A", "B"), freq = 1000)
  values <- list(S = 0.8, p = 0.5, psi = rbind(c(0.7, 0.3), c(0.2, 0.8)))
  listed <- simulate_captures(chain, animals, 1:3, values, expected = TRUE)
  plain <- expected_states(3, c(0.8, 0.8), c(0.5, 0.5), values$psi)
  expect_equal(listed$freq[match(plain$ch, listed$ch)], plain$freq)
  design <- function(fitter) {
    evaluate_design(fitter, animals, 1:3, values, list(S ~ state))$estimates
  }
  expect_equal(design(chain)$se[1:2], design(fit_multistate)$se[1:2], tolerance = 1e-4)

  withr::local_seed(1)
  data <- simulate_captures(chain, transform(animals, freq = 30), 1:4, values)
  models <- fit_all(chain, data, S = list(~1, ~state))
  built_in <- fit_all(fit_multistate, data, S = list(~1, ~state))
  expect_equal(
    model_average(models, "S"), model_average(built_in, "S"),
    tolerance = 1e-4, ignore_attr = "titles"
  )
  expect_equal(
    estimates(models[[2]], "S", interval = "profile"),
    estimates(built_in[[2]], "S", interval = "profile"),
    tolerance = 1e-3
  )
  expect_equal(fitted(models[[1]]), fitted(built_in[[1]]), tolerance = 1e-5)
  expect_equal(
    gof(models[[1]], "fletcher")$total, gof(built_in[[1]], "fletcher")$total, tolerance = 1e-5
  )
  expect_equal(dim(bootstrap(models[[1]], 10)$replicates), c(10, 3))
  expect_s3_class(ggplot2::ggplot_build(plot(models[[2]])), "ggplot_built")
})

test_that("a long history does not underflow in a chain without death", {
  chain <- describe_chain("alive", alive ~ to(same = 1), alive ~ to("1" = p, "0" = rest))
  ch <- paste0(strrep("1", 1:4), strrep("0", 399:396))
  expect_equal(
    logLik(fit_multievent(ch, chain, fixed = list(p = 0.9)))[[1]], 6 * log(0.9) + 1590 * log(0.1)
  )
})

hidden_kinds <- function() {
  describe_chain(
    c("bold", "shy"),
    list(survival = . ~ to(same = phi, dead = rest), change = . ~ to(others = psi, same = rest)),
    . ~ to("1" = p, "0" = rest), ~ to(bold = initial, shy = rest)
  )
}

test_that("a design's hidden states keep the names that they were given", {
  for (p in list(c(0.8, 0.2), c(0.2, 0.8))) {
    values <- list(phi = 0.85, psi = 0.1, initial = 0.3, eval(bquote(p ~ .(p)[state])))
    design <- evaluate_design(hidden_kinds(), 300, 1:7, values, list(p ~ state))
    expect_near(design$estimates$estimate, c(0.85, 0.1, p, 0.3), 1e-4)
  }
})

test_that("mirrored peaks on a boundary are twins, and are not confounded", {
  values <- list(phi = 0.85, psi = 0.15, initial = 0.5, p = 0.8, p[state == "shy"] ~ 0.2)
  data <- withr::with_seed(1, simulate_captures(hidden_kinds(), 8, 1:7, values, losses = 0.05))
  fit <- fit_multievent(data, hidden_kinds(), p ~ state, psi ~ state)
  # A forward algorithm in plain R, with optim(), has one peak and its mirror image.
  expect_near(sort(value_of(fit, "p", interval = "wald")), c(0.320, 0.898), 1e-3)
  expect_match(summary(fit, interval = "wald")$notes, "trade names", all = FALSE)
})

test_that("a row with several parameters is named when its rest runs out", {
  chain <- describe_chain(
    c("alive", "shot"), c(alive ~ to(shot = h, dead = n, same = rest), shot ~ to(dead = 1)),
    c(alive ~ to("1" = p, "0" = rest), shot ~ to(H = 1))
  )
  fit <- function(ch, ...) fit_multievent(data.frame(ch, freq = c(8, 6, 2)), chain, ...)
  lived <- c("1H", "10", "11")
  # With p at 1, the animals that were not shot divide as 6 to 2.
  expect_near(value_of(fit(lived, fixed = list(h = 0.9, p = 1)), "n"), 0.075, 1e-6)
  row <- "`rest` of the row `alive`"
  expect_error(fit(lived, fixed = list(h = 0.7, n = 0.6)), row, class = "recapture_error_fit")
  expect_error(fit(lived, h ~ (1 | animal)), row, class = "recapture_error_formula")
  expect_match(summary(fit(c("1H", "10", "10"), fixed = list(p = 1)))$notes, row, all = FALSE)
})

test_that("survival per interval is not averaged with survival per unit of time", {
  data <- as_captures(expected_cjs(4, 0.8, 0.5), times = c(0, 2, 4, 6))
  average <- function(...) {
    model_average(list(fit_multievent(data, cjs_chain(...)), fit_cjs(data)), "phi")
  }
  expect_error(average(), "per interval in others", class = "recapture_error_comparison")
  expect_near(average(per_unit = "phi")$estimate, sqrt(0.8), 1e-6)
})

test_that("states named in field records are the chain's events of the same names", {
  records <- data.frame(id = 1, year = 2001:2002, state = c("resting", "breeding"))
  data <- suppressMessages(as_captures(records))
  fit <- fit_multievent(
    data, moving_chain(c("resting", "breeding")), fixed = list(S = 0.8, psi = 0.3, p = 0.5)
  )
  expect_equal(logLik(fit)[[1]], log(0.8 * 0.3 * 0.5))
})
