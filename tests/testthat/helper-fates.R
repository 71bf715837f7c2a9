fate_fit <- function(...) suppressMessages(fit_fate(...))
nest_fit <- function(...) suppressMessages(fit_nest(...))

# Animals that enter at different times, in plain R. Some leave alive before the end.
tracked <- function(seed, n = 60, k = 12, hazard = 0.07) {
  withr::local_seed(seed)
  entry <- c(0, sample(0:(k / 2), n - 1, TRUE))
  weight <- round(rnorm(n, 30, 4), 1)
  death <- entry + 1 + rgeom(n, plogis(qlogis(hazard) - 0.1 * (weight - 30)))
  end <- pmin(entry + 2 + rgeom(n, 0.06), k)
  data.frame(
    entry,
    exit = pmin(death, end), fate = (death <= end) + 0, weight, sex = sample(c("f", "m"), n, TRUE),
    cause = ifelse(death <= end, sample(c("fox", "gun", "road"), n, TRUE, 3:1), NA)
  )
}

# A row for each interval at risk.
at_risk <- function(animals) {
  n <- animals$exit - animals$entry
  rows <- animals[rep(seq_along(n), n), ]
  rows$time <- sequence(n, animals$entry)
  rows$lived <- !(rows$fate == 1 & rows$time == rows$exit - 1)
  rows
}

# Nests that hatch at the age of 24, are found at any age before 16, and are visited every 3 to 5
# days.
visited <- function(seed, n = 80, slope = 0.04) {
  withr::local_seed(seed)
  do.call(rbind, lapply(seq_len(n), function(i) {
    found <- sample(30, 1)
    age <- sample(0:15, 1)
    lived <- cumprod(runif(24 - age) < plogis(2.6 + slope * (age:23)))
    visits <- unique(c(0, pmin(cumsum(sample(3:5, 8, TRUE)), 24 - age)))
    alive <- max(visits[visits <= sum(lived)])
    checked <- c(visits[visits > alive], alive)[1]
    data.frame(
      found,
      last_alive = found + alive, last_check = found + checked, fate = (checked > alive) + 0, age,
      habitat = sample(c("grass", "marsh"), 1)
    )
  }))
}

# Dinsmore, White and Knopf's (2002) likelihood. `daily` is a function of a nest's row and some
# days.
plain_nests <- function(nests, daily) {
  -2 * sum(vapply(seq_len(nrow(nests)), function(i) {
    nest <- nests[i, ]
    over <- function(from, to) prod(daily(nest, seq(from, length.out = to - from)))
    failed <- if (nest$fate == 1) 1 - over(nest$last_alive, nest$last_check) else 1
    log(over(nest$found, nest$last_alive) * failed)
  }, 0))
}

# One model of 150 tracked animals as a `fit`, and as a `glm` of their intervals at risk.
tracked_pair <- function(model, link = "logit") {
  animals <- withr::with_seed(1, {
    animals <- data.frame(sex = c("f", "m"), mass = rnorm(150), site = c("a", "b", "c"), entry = 1)
    life <- rgeom(150, plogis(-1.5 - animals$mass / 2 + (animals$sex == "m") / 2)) + 1
    cbind(animals, exit = 1 + pmin(life, 4), fate = ifelse(life <= 4, "dead", "alive"))
  })
  rows <- animals[rep(1:150, animals$exit - 1), ]
  rows$time <- factor(sequence(animals$exit - 1))
  rows$S <- as.integer(as.integer(rows$time) < rows$exit - 1 | rows$fate == "alive")
  list(
    fit = suppressMessages(fit_fate(animals, model, link = link)),
    glm = do.call("glm", list(model, binomial(link), rows, control = list(epsilon = 1e-12)))
  )
}
