layer_of <- function(plot, geom) {
  index <- which(vapply(plot$layers, function(layer) inherits(layer$geom, geom), NA))
  ggplot2::layer_data(plot, index[1])
}

test_that("estimates are drawn, with confounded and boundary values apart", {
  fit <- fit_js(capsid, by_time("phi", "p", "b"))
  plot <- plot(fit, "phi")
  points <- layer_of(plot, "GeomPoint")
  expect_equal(points$y, value_of(fit, "phi"))
  expect_equal(which(points$shape == 2), 2)
  expect_equal(which(layer_of(plot, "GeomLinerange")$alpha > 0), 12)
})

test_that("a curve is the prediction over the covariate's range", {
  data <- weighed_animals()
  fit <- fit_cjs(data, phi ~ weight)
  line <- layer_of(plot(fit, "phi"), "GeomLine")
  expect_equal(range(line$x), range(data$weight))
  expect_equal(line$y, plogis(coef(fit)[[1]] + coef(fit)[[2]] * line$x))
})

test_that("every other plot draws what its table holds", {
  skip_on_cran()
  withr::local_pdf(NULL)
  fit <- fit_burnham(shelduck)
  models <- fit_all(fit_cjs, capsid, phi = list(~1, ~time))
  collars <- fit_collar(expected_collar(3, 0.8, 0.3, 0.5, 0.8))
  cases <- list(
    list(plot(fit, type = "residuals"), "GeomTile", nrow(residuals(fit))),
    list(plot(shelduck), "GeomTile", 25),
    list(plot(models), "GeomCol", 2), list(plot(model_average(models)), "GeomPoint", 13),
    list(plot(dippers()), "GeomRect", 14), list(plot(explicit_js(capsid), "phi"), "GeomPoint", 12),
    list(plot(collars, type = "residuals"), "GeomPoint", nrow(fitted(collars)))
  )
  for (case in cases) {
    expect_equal(nrow(layer_of(case[[1]], case[[2]])), case[[3]])
    expect_silent(print(case[[1]]))
  }
})

built <- function(plot) ggplot2::ggplot_build(plot)
titles_of <- function(plot) as.character(built(plot)$layout$layout$panel)
labels_of <- function(plot, panel = 1) {
  axis <- built(plot)$layout$panel_params[[panel]]$x
  axis$get_labels()[!is.na(axis$get_breaks())]
}

test_that("time is a true axis, with a few breaks", {
  skip_on_cran()
  data <- random_study(1, 200, 6)
  times <- c(0, 0.01, 0.1, 1, 1.1, 3)
  expect_equal(
    layer_of(plot(fit_cjs(data, p ~ time, times = times), "p"), "GeomPoint")$x, times[-1]
  )
  bars <- layer_of(plot(as_captures(data, times = times)), "GeomRect")
  expect_equal(unique(round(bars$xmin + bars$xmax, 9)) / 2, times)

  dates <- as.Date("2019-05-01") + c(0, 3, 400, 800, 803, 1200)
  dated <- plot(fit_cjs(data, p ~ time, times = dates), "p")
  expect_near(diff(layer_of(dated, "GeomPoint")$x), diff(as.numeric(dates))[-1] / 365.25, 1e-5)
  narrow <- plot(fit_js(data, p ~ time, times = dates), interval = "wald")
  expect_gte(length(labels_of(narrow)), 2)
  long <- withr::with_seed(1, simulate_captures(fit_cjs, 10, 300:400, list(phi = 0.8, p = 0.6)))
  weekly <- as_captures(long, times = as.Date("2019-01-07") + 7 * 0:100, unit = "week")
  plots <- list(
    plot(long), plot(m_array(long)), plot(weekly), plot(fit_cjs(weekly, phi ~ Time), "phi"),
    plot(fit_cjs(long, p ~ time), "p", interval = "wald")
  )
  for (plot in plots) expect_true(length(labels_of(plot)) %in% 3:9)
  expect_match(labels_of(plots[[3]]), "^\\S+ 20(19|20)$")
})

test_that("an occasion on which nobody was met keeps its place in an m-array's plot", {
  plot <- plot(m_array(data.frame(ch = c("11000", "10010", "00011", "01001"))))
  tiles <- layer_of(plot, "GeomTile")
  expect_equal(labels_of(plot), c("2", "3", "4", "5"))
  expect_setequal(paste(as.numeric(tiles$x), as.numeric(tiles$y)), c("1 4", "3 4", "4 3", "4 1"))
})

test_that("trends and covariates are curves unasked, each with the others held", {
  data <- weighed_animals()
  fit <- fit_cjs(data, phi ~ weight + Time, p ~ Tag_age)
  plot <- plot(fit)
  expect_equal(titles_of(plot), c(
    "Apparent survival per interval at time 2, by weight",
    "Apparent survival per interval, by time", "Capture probability, by time since marking"
  ))
  lines <- split(layer_of(plot, "GeomLine"), layer_of(plot, "GeomLine")$PANEL)
  beta <- unname(coef(fit))
  expect_equal(lines[[1]]$y, plogis(beta[1] + beta[2] * lines[[1]]$x + beta[3] * 2))
  expect_equal(lines[[2]]$y, plogis(beta[1] + beta[2] * mean(data$weight) + beta[3] * lines[[2]]$x))
  expect_equal(lines[[3]]$y, plogis(beta[4] + beta[5] * lines[[3]]$x))
  expect_equal(nrow(layer_of(plot, "GeomRibbon")), 240)
  expect_equal(titles_of(plot(fit, covariate = "Tag_age")), "Capture probability")
  expect_equal(nrow(layer_of(plot(fit, "p", type = "estimates"), "GeomPoint")), 4)
  expect_error(plot(fit, covariate = "sex"), "must name a numeric variable")
})

test_that("panels have titles in words and colours of their own, and a fixed parameter has none", {
  skip_on_cran()
  data <- withr::with_seed(1, simulate_captures(
    fit_multistate, expand.grid(state = c("A", "B", "C"), sex = c("f", "m"), freq = 50), 1:5,
    list(S = 0.7, p = 0.5, psi[state != to] ~ 0.1)
  ))
  plot <- plot(fit_multistate(data, S ~ sex + state, p ~ state * time, psi ~ state:to))
  expect_equal(titles_of(plot), c(
    "Apparent survival per interval, by state",
    sprintf("Movement per interval from %s, by destination", c("A", "B", "C")),
    "Capture probability, by time"
  ))
  expect_equal(labels_of(plot, 2), c("A", "B", "C"))
  drawn <- vapply(plot$layers, function(layer) inherits(layer$geom, "GeomPoint"), NA)
  points <- do.call(rbind, lapply(built(plot)$data[drawn], `[`, c("colour", "PANEL")))
  expect_equal(
    c(tapply(points$colour, points$PANEL, function(x) length(unique(x)))), c(2, 1, 1, 1, 3),
    ignore_attr = TRUE
  )
  expect_equal(plot$labels$colour, "sex, state")
  held <- fit_cjs(capsid, fixed = list(p = 0.3))
  expect_equal(titles_of(plot(held)), "Apparent survival per interval")
  expect_equal(titles_of(plot(held, "p")), "Capture probability")

  colours <- panel_colours(c(letters[1:7], LETTERS[1:7], "a", "A", 1:20), rep(1:4, c(7, 7, 2, 20)))
  for (set in list(letters[1:7], LETTERS[1:7], c("a", "A"), paste(1:20))) {
    expect_false(anyDuplicated(colours[set]) > 0)
  }
})

test_that("a scale that the user adds is kept", {
  plot <- plot(fit_cjs(capsid, phi ~ time), "phi") + ggplot2::scale_x_continuous(breaks = c(3, 9))
  expect_equal(labels_of(plot), c("3", "9"))
  fit <- fit_cjs(dippers(), phi ~ time + sex, p ~ sex)
  expect_equal(
    labels_of(plot(fit) + ggplot2::scale_x_continuous(breaks = 1:6), 2), c("male", "female")
  )
  renamed <- plot(fit, "p") + ggplot2::scale_x_discrete(limits = c("female", "male"), labels = 1:2)
  expect_equal(as.numeric(layer_of(renamed, "GeomPoint")$x), 2:1)
  curves <- plot(fit_cjs(dippers(), phi ~ Time + sex)) +
    ggplot2::scale_colour_manual(values = c("red", "blue"))
  expect_equal(unique(layer_of(curves, "GeomRibbon")$fill), c("red", "blue"))
})

test_that("every family's plot can be drawn", {
  skip_on_cran()
  withr::local_pdf(NULL)
  for (family in sparse_families) {
    fit <- quietly(sparse_fitter(family, 2)(family$models[[2]]))
    plot <- quietly(plot(fit, interval = "wald"))
    expect_match(titles_of(plot), "^[A-Z][a-z]+")
    expect_silent(print(plot))
  }
})

test_that("a curve on a boundary has its profile band, and a formula can be drawn", {
  fit <- fate_fit(data.frame(entry = 0, exit = 1, fate = 0, mass = 1:8), S ~ mass)
  band <- layer_of(plot(fit), "GeomRibbon")
  # At the mean mass, the profile is that of S^8.
  expect_equal(max(band$ymin), exp(-qchisq(0.95, 1) / 16), tolerance = 0.005)
  expect_false(anyNA(band$fill))
  expect_match(plot(fit, interval = "wald")$labels$caption, "not certain")
  fit <- fit_cjs(dippers(), phi ~ time)
  expect_equal(layer_of(plot(fit, ~ phi^2), "GeomPoint")$y, value_of(fit, "phi")^2)
})

test_that("a trend over a few years has no breaks between them", {
  fit <- fit_cjs(dippers(), phi ~ Time, times = 2001:2007)
  axis <- ggplot2::ggplot_build(plot(fit, "phi"))$layout$panel_params[[1]]$x
  expect_equal(axis$get_labels(), as.character(2001:2006))
  years <- time_axis(seq(2001, 2004, length.out = 80), new_calendar(2001:2005))
  expect_equal(years$labels, c("2001", "2002", "2003", "2004"))
})

test_that("a figure says in words what its values are, and when profiles were left out", {
  fit <- fit_js(capsid, by_time("phi", "p", "b"))
  expect_null(plot(fit, "phi")$labels$caption)
  collars <- captures_from(expected_collar(4, 0.8, 0.3, 0.5, 0.8), times = 1:4, unit = "month")
  aging <- fit_collar(collars, lambda ~ Tag_age)
  expect_equal(
    plot(aging, "lambda", level = 0.9)$labels[c("x", "y")],
    list(x = "time since marking (months)", y = "Collar retention per month (90% CI)")
  )
  average <- model_average(list(aging, fit_collar(collars)), "lambda")
  expect_equal(plot(average)$labels$y, "Collar retention per month (95% CI)")
  expect_equal(plot(fit)$labels$y, "Number of animals or probability (95% CI)")
  namespace <- asNamespace("recapture")
  allowed <- unasked_work
  unlockBinding("unasked_work", namespace)
  assign("unasked_work", 0, namespace)
  withr::defer(assign("unasked_work", allowed, namespace))
  models <- list(fit, fit_js(capsid))
  for (draw in list(\() plot(fit, "phi"), \() plot(model_average(models, "phi")))) {
    expect_message(drawn <- draw(), "too large for profiles")
    expect_match(drawn$labels$caption, "not checked")
  }
})

test_that("a logarithmic axis keeps the bands of confounded values", {
  withr::local_pdf(NULL)
  plot <- plot(fit_js(capsid, by_time("phi", "p", "b")), "abundance", interval = "wald")
  logged <- plot + ggplot2::scale_y_log10()
  expect_silent(print(logged))
  bands <- layer_of(logged, "GeomLinerange")
  expect_equal(bands$x[bands$alpha > 0 & bands$ymin == -Inf & bands$ymax == Inf], c(1, 13))
})

test_that("what varies is on the axis, and groups are named in words", {
  data <- weighed_animals()
  data$fed <- rep_len(0:1, nrow(data))
  models <- fit_all(fit_cjs, data, phi = list(~age, ~ age + weight), max_age = 1)
  curve <- plot(model_average(models, "phi", data.frame(weight = -2:2, age = 0)))
  expect_equal(layer_of(curve, "GeomLine")$x, -2:2)
  expect_equal(titles_of(curve), "Apparent survival per interval, age 0")
  trends <- list(fit_cjs(data, phi ~ weight), fit_cjs(data, phi ~ Time + fed))
  curves <- plot(model_average(trends, "phi", data.frame(weight = -2:2)))
  expect_equal(curves$labels[c("x", "caption")], list(x = "weight", caption = "At fed 0.5"))
  plot <- plot(fit_cjs(data, phi ~ weight + newly_marked + fed), "phi")
  expect_setequal(
    built(plot)$plot$scales$get_scales("colour")$get_labels(),
    outer(c("marked earlier", "newly marked"), c("fed 0", "fed 1"), paste, sep = ", ")
  )
})

test_that("histories with states have their m-array", {
  birds <- data.frame(ch = c("AB0", "A0A", "0BB", "B00", "A?A"), freq = c(4, 3, 2, 5, 1))
  array <- m_array(birds)
  counts <- rbind(
    `1 A` = c(8, 0, 4, 1, 3, 0, 0, 0), `1 B` = c(5, 0, 0, 0, 0, 0, 0, 5),
    `2 B` = c(6, 0, 0, 0, 0, 2, 0, 4), `2 ?` = c(1, 0, 0, 0, 1, 0, 0, 0)
  )
  colnames(counts) <- c("released", paste("caught", rep(2:3, each = 3), c("A", "B", "?")), "never")
  expect_equal(as.matrix(array), counts)
  expect_equal(as.matrix(rbind(array, array)), 2 * counts)
  expect_output(print(array), "1 A +8 +0 4 1 3 0 0 +0")
  expect_equal(layer_of(plot(array), "GeomText")$label, c("4", "1", "3", "1", "2"))
  by_sex <- plot(m_array(cbind(birds, sex = c("f", "f", "m", "m", "m"))))
  expect_equal(levels(factor(built(by_sex)$layout$layout$group)), c("f", "m"))
  expect_error(fit_cjs(array), "Fit its histories")

  reported <- as.matrix(m_array(data.frame(ch = c("A0B1", "B2A0", "A100")), coding = "LD"))
  expect_equal(unname(reported[c("1 A", "1 sighting"), 1:5]), rbind(
    c(2, 0, 1, 1, 0), c(1, 1, 0, 0, 0)
  ))
})
