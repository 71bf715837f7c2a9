printed <- function(x, ...) capture.output(print(x, ...))
rows_of <- function(lines, name) {
  sub("^  (.*\\]).*", "\\1", grep(paste0("^  ", name, "\\[[^]]*\\]  "), lines, value = TRUE))
}
# The numbers in the lines under a title and its headings.
grid_under <- function(lines, title, n) {
  rows <- lines[grep(title, lines) + 1 + seq_len(n)]
  do.call(rbind, lapply(regmatches(rows, gregexpr("[0-9.]+", rows)), as.numeric))
}

test_that("a summary leads with what its family is for", {
  capsids <- fit_js(capsid, by_time("phi", "p", "b"))
  lines <- printed(summary(capsids))
  # Table 3a of Schwarz's "The Jolly-Seber model: more than just abundance".
  expect_match(lines[6], "^  abundance\\[2\\] +513.9 +150.7")
  expect_length(rows_of(lines, "abundance"), 11)
  leads <- c(
    closed = "N", robust = "abundance", breeding = "breeding", tags = "lambda", fate = "survival"
  )
  for (name in names(leads)) {
    fit <- quietly(sparse_fitter(sparse_families[[name]], 2)(sparse_families[[name]]$models[[1]]))
    expect_equal(names(quietly(summary(fit))$estimates)[1], leads[[name]])
  }
})

test_that("every parameter is shown, and many values by time and group are a grid", {
  fit <- fit_js(dippers(), phi ~ sex * time, p ~ sex, b ~ time, times = 1981:1987)
  lines <- printed(summary(fit, interval = "wald"))
  for (title in c("Abundance", "Super-pop", "Apparent survival per interval", "Capture", "Share")) {
    expect_match(lines, paste0("^", title), all = FALSE)
  }
  table <- estimates(fit, "phi", interval = "wald")
  by_sex <- lapply(split(table[c("estimate", "lower", "upper")], table$sex), as.matrix)
  expect_near(grid_under(lines, "^Apparent", 6), cbind(1981:1986, do.call(cbind, by_sex)), 5e-5)
  withr::local_options(width = 30)
  narrow <- printed(summary(fit, interval = "wald"))
  expect_near(grid_under(narrow, "[(]phi[)]", 6)[, -1], matrix(table$estimate, 6), 5e-4)
})

test_that("a long series or trend is sampled from its start to its end, and says so", {
  long <- printed(summary(fit_js(random_study(1, 200, 60)), interval = "wald"))
  expect_equal(rows_of(long, "abundance")[c(1, 10)], c("abundance[1]", "abundance[60]"))
  expect_match(long, "These are 10 of 60 values", all = FALSE)
  about <- summary(fit_cjs(random_study(1, 100, 41), phi ~ Time, p ~ time), interval = "wald")
  expect_equal(rows_of(printed(about), "phi"), sprintf("phi[%d]", c(1, 10, 20, 30, 40)))
  expect_length(rows_of(printed(about, rows = 40), "p"), 40)
})

test_that("ages or times that share a value share a line", {
  data <- random_study(1, 300, 41)
  fit <- fit_cjs(data, phi ~ cut(Age, c(0, 1, 3, Inf), right = FALSE), p ~ I(Time %% 2 == 0))
  lines <- printed(summary(fit))
  expect_equal(rows_of(lines, "phi"), c("phi[age 0]", "phi[age 1 to 2]", "phi[age 3 to 39]"))
  expect_equal(rows_of(lines, "p"), c("p[2, 4, 6 and 17 more]", "p[3, 5, 7 and 17 more]"))
})

test_that("a covariate of two values is shown at both, and any other at its mean", {
  animals <- tracked(1, 400)
  animals$male <- as.numeric(animals$sex == "m")
  animals$weight <- animals$weight - mean(animals$weight)
  own <- glm(lived ~ male + weight, binomial, at_risk(animals), epsilon = 1e-13)
  fit <- fate_fit(animals, S ~ male + weight)
  table <- summary(fit)$estimates$S
  expect_near(table$estimate, predict(own, data.frame(male = 0:1, weight = 0), "response"), 1e-6)
  for (lines in list(printed(summary(fit)), printed(fit))) {
    expect_equal(rows_of(lines, "S"), c("S[male 0]", "S[male 1]"))
    expect_match(lines, "^Survival per interval, at the mean weight [(]0[)]", all = FALSE)
  }
  expect_equal(estimates(fit, "S")$male, mean(animals$male))

  birds <- random_study(1, 100, 4)
  birds[paste0("bred", 1:3)] <- withr::with_seed(1, rbinom(3 * nrow(birds), 1, 0.5))
  fit <- fit_cjs(birds, phi ~ bred)
  expect_equal(summary(fit)$estimates$phi$estimate, plogis(unname(cumsum(coef(fit)[1:2]))))
})

test_that("a row says which class or group it is for", {
  data <- weighed_animals()
  data$fed <- rep_len(0:1, nrow(data))
  data$mass <- rep_len(1:9, nrow(data))
  fit <- fit_cjs(data, phi ~ cut(mass, c(0, 3, 9)), p ~ age, max_age = 2)
  expect_match(printed(summary(fit)), "phi[mass (3,9]] ", fixed = TRUE, all = FALSE)
  expect_equal(rows_of(printed(fit), "p"), c("p[age 1]", "p[age 2+]"))
  held <- printed(summary(fit_cjs(data, phi ~ I(mass > 4), fixed = list(p[fed == 1] ~ 0.9))))
  expect_equal(rows_of(held, "phi"), c("phi[mass > 4: no]", "phi[mass > 4: yes]"))
  expect_equal(rows_of(held, "p"), c("p[fed 0]", "p[fed 1]"))
})

test_that("a term of a multinomial is tested in all its shares", {
  counts <- rbind(c(24, 3, 3), c(2, 14, 14))
  deaths <- data.frame(
    entry = 0, exit = rep(1:5, 12), sex = rep(c("f", "m"), each = 30),
    fate = rep(rep(c("disease", "predation", "shot"), 2), t(counts))
  )
  fit <- quietly(fit_fate(deaths, cause ~ sex))
  ratio <- 2 * sum(counts * log(counts / outer(c(0.5, 0.5), colSums(counts))))
  expect_equal(summary(fit)$tests[2:4], data.frame(term = "sex", statistic = ratio, df = 2))
  expect_equal(drop1(fit)["cause:sex", "LRT"], ratio)
  expect_equal(summary(fit, interval = "wald")$tests$df, 2)
  expect_equal(term_weights(fit)$term, "sex")
})

test_that("rates are named with their unit of time", {
  data <- random_study(1, 100, 4)
  meaning <- function(...) summary(fit_cjs(captures_from(data, ...)))$meanings[["phi"]]
  expect_equal(meaning(times = c(0, 1, 3, 4), unit = "month"), "apparent survival per month")
  expect_equal(meaning(times = c(0, 1, 3, 4)), "apparent survival per unit of time")
})

test_that("a factor is tested as a whole, and no effect is shown without its interactions", {
  animals <- tracked(1, 600)
  animals$site <- rep_len(c("a", "b", "c"), nrow(animals))
  risks <- transform(at_risk(animals), time = factor(time))
  own <- glm(lived ~ site + sex * time, binomial, risks, epsilon = 1e-13)
  fit <- fate_fit(animals, S ~ site + sex * time)
  about <- summary(fit)
  expect_equal(about$effects$term, c("siteb", "sitec"))
  expect_equal(about$tests$term, c("site", "sex:time"))
  ratios <- drop1(own, test = "Chisq")[-1, ]
  expect_near(unlist(about$tests[c("df", "statistic", "p_value")]), unlist(ratios[-2:-3]), 1e-5)

  wald <- function(pattern) {
    own_part <- grep(pattern, names(coef(own)))
    drop(coef(own)[own_part] %*% solve(vcov(own)[own_part, own_part], coef(own)[own_part]))
  }
  for (model in list(fit, fate_fit(animals, S ~ 0 + site + sex * time))) {
    tests <- summary(model, interval = "wald", c_hat = 2)$tests
    expect_near(tests$statistic, c(wald("site"), wald(":")) / 2, 1e-4)
    expect_equal(tests$df, ratios$Df)
  }
  crossed <- printed(summary(fate_fit(animals, S ~ sex * weight)))
  expect_length(grep("^S: (sexm|weight|sexm:weight) |^Beside an interaction", crossed), 4)
  expect_length(grep("^S: ", printed(summary(fate_fit(animals, S ~ sex * weight)), rows = 2)), 0)
})

test_that("a test leaves out what is confounded, and Wald's has no value on a boundary", {
  fit <- fit_cjs(dippers(), phi ~ time, p ~ time)
  # Lebreton et al. (1992): 11 parameters, against 7 with either constant.
  expect_equal(summary(fit)$tests$df, c(4, 4))
  expect_equal(summary(fit, interval = "wald")$tests$df, c(4, 4))
  capsids <- fit_cjs(capsid, phi ~ time, p ~ time)
  expect_equal(summary(capsids, interval = "wald")$tests$status, c("boundary", "ok"))
  expect_equal(summary(capsids)$tests$status, c("ok", "ok"))
})

test_that("a long trend has the intervals in a summary that it has in its table", {
  skip_on_cran()
  nests <- visited(1, 50)
  fit <- nest_fit(nests, S ~ Age + Time)
  table <- summary(fit)$estimates$S
  expect_identical(table, estimates(update(fit), "S"))
  wald <- table$interval == "wald"
  expect_equal(table$lower[wald], estimates(fit, "S", interval = "wald")$lower[wald])
  # With survival at that age and time held at a limit, the deviance has risen by 3.84.
  row <- table[table$interval == "profile", ][2, ]
  held <- optim(c(0, 0), control = list(parscale = c(0.01, 0.01)), function(slopes) {
    plain_nests(nests, function(nest, days) {
      age <- nest$age + days - nest$found
      plogis(qlogis(row$lower) + slopes[1] * (age - row$Age) + slopes[2] * (days - row$Time))
    })
  })
  expect_equal(held$value + 2 * logLik(fit)[[1]], qchisq(0.95, 1), tolerance = 0.005)
})

test_that("a long trend keeps the limits of its rows on a boundary", {
  nests <- visited(1, 50)
  nests <- nests[nests$habitat == "grass" | nests$fate == 0, ]
  table <- quietly(summary(nest_fit(nests, S ~ habitat + Time)))$estimates$S
  marsh <- table[table$habitat == "marsh", ]
  expect_equal(unique(marsh$status), "boundary")
  expect_true(all(marsh$lower < 1))
})

test_that("a fit that rests on a limit says so", {
  # Nobody is new after the first occasion, so growth would fall below survival if it could.
  histories <- c("1000", "1100", "1110", "1111", "1010", "1011")
  old <- data.frame(ch = histories, freq = c(9, 6, 5, 7, 2, 3))
  expect_match(summary(fit_js(old, growth ~ 1))$notes, "rests on a limit", all = FALSE)
  expect_false(any(grepl("rests on a limit", summary(fit_cjs(old))$notes)))
})

test_that("the effects of groups and covariates are shown with their intervals", {
  animals <- tracked(1, 400)
  own <- glm(lived ~ sex + weight + factor(time), binomial, at_risk(animals), epsilon = 1e-13)
  about <- summary(fate_fit(animals, S ~ sex + weight + time), level = 0.9)
  expect_equal(about$effects$term, c("sexm", "weight"))
  expect_near(
    as.matrix(about$effects[c("estimate", "lower", "upper")]),
    cbind(coef(own), confint.default(own, level = 0.9))[2:3, ], 1e-5
  )
  expect_match(printed(about), sprintf("^S: weight +%.4f", coef(own)[3]), all = FALSE)
  expect_null(summary(fit_cjs(capsid, phi ~ time))$effects)
})

test_that("a small model prints its estimates, and a large one does not", {
  # Lebreton et al. (1992).
  expect_output(print(fit_cjs(dippers())), "phi +0.5602 +0.0251.*p +0.9026 +0.0286")
  expect_length(printed(fit_cjs(capsid, phi ~ time, p ~ time)), 4)
})

test_that("a warning is not printed again as a note", {
  tags <- expected_tags(500, c(0.4, 0.2, 0.2, 0.2), 0.9, 0.8, 0.6)
  expect_warning(about <- summary(fit_tagloss(tags)), class = "recapture_warning_recycled")
  expect_match(about$notes, "recycled = TRUE", all = FALSE)
  expect_false(any(grepl("recycled", printed(about))))
})

test_that("fitted() gives the probability of each history, and of those that nobody had", {
  birds <- data.frame(ch = c("111", "100", "011", "101"), freq = c(5, 9, 4, 2))
  fit <- fit_cjs(birds, fixed = list(phi = 0.7, p = 0.4))
  table <- fitted(fit, unseen = TRUE)
  expect_equal(table[1:4, ], fitted(fit))
  expect_equal(table$ch[5:6], c("110", "010"))
  expect_equal(table$observed, c(birds$freq, 0, 0))
  own <- c(0.28^2, 0.3 + 0.42 * 0.72, 0.28, 0.42 * 0.28, 0.28 * 0.72, 0.72)
  expect_equal(table$probability, own)
  expect_equal(table$expected, own * c(16, 16, 4, 16, 16, 4))
  expect_equal(fitted(fit, unseen = 3)$ch, table$ch[1:5])
  expect_equal(
    fitted(fit, "m_array")$probability, c(0.28, 0.42 * 0.28, 1 - 1.42 * 0.28, 0.28, 0.72)
  )
  expect_error(
    fitted(fit_cjs(random_study(1, 30, 400)), unseen = TRUE), "Give `unseen` a number",
    class = "recapture_error_limit"
  )
  expect_named(residuals(fit), c("ch", "observed", "expected", "residual"))
})

test_that("in every family the seen and the unseen histories add up to the animals", {
  for (family in sparse_families[setdiff(names(sparse_families), c("fate", "nest"))]) {
    fit <- quietly(sparse_fitter(family, 2)(family$models[[1]]))
    table <- fitted(fit, unseen = TRUE)
    expect_equal(sum(table$expected), sum(table$observed))
  }
})

test_that("estimates() and confint() take a formula, whatever masks derive()", {
  fit <- fit_cjs(capsid)
  phi <- estimates(fit, "phi")
  table <- estimates(fit, ~ phi^2, scale = "identity")
  expect_equal(c(table$estimate, table$se), c(phi$estimate^2, 2 * phi$estimate * phi$se))
  expect_equal(table$upper, table$estimate + qnorm(0.975) * table$se)
  expect_equal(table, recapture::derive(fit, ~ phi^2, "identity"))
  expect_equal(
    c(confint(fit, ~ phi^2)), unlist(estimates(fit, ~ phi^2)[c("lower", "upper")]),
    ignore_attr = TRUE
  )
  expect_error(estimates(fit, "phi", scale = "log"), "for formulas")
})
