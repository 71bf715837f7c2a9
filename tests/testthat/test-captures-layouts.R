test_that("a row for each visit gives the nests that it describes", {
  visits <- data.frame(
    nest = rep(c("a", "b", "c", "d", "e"), c(5, 4, 2, 1, 1)),
    date = as.Date("2021-05-01") + c(0, 4, 8, 12, 16, 2, 6, 10, 14, 3, 7, 5, 6),
    status = c(
      "eggs", "eggs", "chicks", "fledged", "fledged", "eggs", "eggs", "predated", "failed",
      "active",
      "active", "failed", "eggs"
    ),
    cover = rep(1:5, c(5, 4, 2, 1, 1))
  )
  nests <- data.frame(found = c(1, 3, 4), last_alive = c(13, 7, 8), last_check = c(13, 11, 8))
  right <- captures_from(cbind(nests, fate = c(0, 1, 0)))
  for (rows in list(1:13, 13:1)) {
    read <- captures_from(visits[rows, ], coding = "nest")
    expect_equal(histories_by_id(read), setNames(right$ch, c("a", "b", "c")))
    expect_equal(read$cover[order(read$id)], 1:3)
    expect_setequal(summary(read)$set_aside$nest, c("d", "e"))
  }
  expect_equal(coef(suppressMessages(fit_nest(visits))), coef(fit_nest(right)))
  visits$status[9] <- "eggs"
  expect_error(as_captures(visits, coding = "nest"), "Row 9: \"b\" is visited after")
  boxes <- data.frame(
    id = 1, date = c("2020-05-01", "2020-05-20", "2020-05-27", "2021-05-01", "2021-05-10"),
    fate = c("active", "hatched", "hatched", "active", "failed"), year = rep(2020:2021, 3:2)
  )
  advice <- advice_in(message_of(as_captures(boxes, coding = "nest"), "error"), "columns")
  read <- do.call(captures_from, c(list(boxes, coding = "nest"), advice))
  expect_equal(nchar(gsub("00", "", read$ch)) / 2, c(19, 9))
})

test_that("removal counts give Zippin's estimate", {
  # With two passes, N is c1^2 / (c1 - c2) (Seber and Le Cren 1967).
  counts <- data.frame(site = rep(c("a", "b"), each = 2), pass = 1:2, catch = c(77, 50, 30, 10))
  wide <- data.frame(site = c("a", "b"), pass1 = c(77, 30), pass2 = c(50, 10))
  dated <- data.frame(counts[-2], date = as.Date("2020-06-01") + c(0, 1, 7, 8))
  empty <- rbind(wide, data.frame(site = "c", pass1 = 0, pass2 = 0))
  expect_equal(summary(captures_from(empty, coding = "removal"))$set_aside$site, "c")
  for (data in list(counts, wide, dated, cbind(counts, weather = c("sun", "rain", "sun", "sun")))) {
    fit <- fit_closed(captures_from(data, coding = "removal"), p ~ site)
    expect_near(value_of(fit, "N"), c(77^2 / 27, 30^2 / 20), 1e-3)
  }
  uneven <- data.frame(occasion = 1:4, catch = c(40, 0, 30, 9), hours = c(2, 0.1, 3, 1.5))
  fit <- fit_closed(
    captures_from(uneven, coding = "removal"), p ~ offset(log(hours)), link = list(p = "cloglog")
  )
  deviance <- function(q) {
    chance <- -diff(exp(-q * cumsum(c(0, uneven$hours))))
    -2 * sum(uneven$catch * log(chance / sum(chance)))
  }
  expect_near(minus_two_log(fit), optimize(deviance, c(1e-3, 3), tol = 1e-10)$objective, 1e-6)
  expect_error(
    fit_cjs(captures_from(counts, coding = "removal")), "for `fit_closed()`", fixed = TRUE
  )
  expect_error(as_captures(transform(counts, catch = -1), coding = "removal"), "is no count")
  undated <- data.frame(pass = c(1, NA, 3), catch = 3:1)
  expect_error(as_captures(undated, coding = "removal"), "Row 2: the occasion is missing")
  expect_error(as_captures(counts[-1], coding = "removal"), "a second row")
})

test_that("batch marks fit as the true histories do, and refuse what they cannot support", {
  caught <- withr::with_seed(1, matrix(runif(600) < 0.25, 100))
  before <- cbind(FALSE, t(apply(caught, 1, cummax))[, -6] == 1)
  table <- data.frame(
    occasion = 1:6, catch = colSums(caught), recaptured = colSums(caught & before)
  )
  histories <- data.frame(ch = do.call(paste0, as.data.frame(caught[rowSums(caught) > 0, ] + 0)))
  fish <- captures_from(table, coding = "batch")
  for (model in c(p ~ 1, p ~ time, p ~ caught_before)) {
    expect_equal(
      estimates(fit_closed(fish, model), "N"), estimates(fit_closed(histories, model), "N"),
      tolerance = 1e-5
    )
  }
  expect_equal(summary(fish)$statistics[c("n", "m")], setNames(table[-1], c("n", "m")))
  lost <- c(3, 0, 2, 0, 0, 0)
  kept <- table$catch - table$recaptured - lost
  ways <- list(
    list(released = table$catch - lost), list(marked = kept), list(marked = cumsum(c(0, kept[-6])))
  )
  removed <- captures_from(cbind(table, removed = lost), coding = "batch")
  expect_equal(summary(removed)$losses, 5)
  for (way in ways) expect_equal(captures_from(cbind(table, way), coding = "batch"), removed)
  refused <- function(code, what) expect_error(code, what, class = "recapture_error_coding")
  refused(fit_closed(fish, p ~ mixture, mixtures = 2), "Latent classes")
  refused(fit_closed(fish, p ~ (1 | animal)), "animal")
  refused(fit_closed(fish, p ~ caught_last), "caught_last")
  refused(gof(fit_closed(fish)), "tests of fit")
  refused(residuals(fit_closed(fish)), "residuals")
  refused(fit_js(fish), "fit_closed")
  expect_error(
    as_captures(transform(table, recaptured = catch), coding = "batch"), "had been marked"
  )
})

test_that("covariates are joined by state, pair of states, cohort, age or site", {
  km <- matrix(c(0, 2, 9, 2, 0, 4, 9, 4, 0), 3, dimnames = list(LETTERS[1:3], LETTERS[1:3]))
  birds <- withr::with_seed(2, simulate_captures(
    fit_multistate, data.frame(state = LETTERS[1:3], release = rep(1:4, each = 3), freq = 40), 1:6,
    parameters = list(S = 0.8, p = 0.6, psi[state != to] ~ 0.2)
  ))
  pairs <- data.frame(state = c("A", "A", "B", "B", "C", "C"), to = c("B", "C", "A", "C", "A", "B"))
  pairs$distance <- km[as.matrix(pairs)]
  areas <- data.frame(state = c("C", "A", "B"), area = c(7, 1, 3))
  weather <- data.frame(time = 1:6, rain = c(3, 1, 4, 1, 5, 9))
  joined <- fit_multistate(
    birds, psi ~ log(distance), S ~ area + rain, p ~ area,
    occasion_data = list(pairs, areas, weather)
  )
  indexed <- fit_multistate(
    birds, psi ~ log(km[cbind(as.character(state), as.character(to))]),
    S ~ c(1, 3, 7)[state] + rain, p ~ c(1, 3, 7)[state],
    occasion_data = weather
  )
  expect_equal(unname(coef(joined)), unname(coef(indexed)), tolerance = 1e-6)
  expect_equal(nrow(estimates(joined, "psi")), 9)
  expect_equal(estimates(reopened(joined)), estimates(joined))
  expect_error(fit_multistate(birds, S ~ distance, occasion_data = pairs), "depends on `to`")
  expect_error(
    fit_multistate(birds, psi ~ distance, occasion_data = pairs[-2, ]), "for state = A, to = C"
  )

  data <- cbind(random_study(1, 300, 6), site = c("x", "y", "z"))
  same <- function(table, model, indexed) {
    fit <- fit_cjs(data, model, occasion_data = table)
    expect_equal(unname(coef(fit)), unname(coef(fit_cjs(data, indexed))), tolerance = 1e-6)
    fit
  }
  x <- c(2, 7, 1, 8, 3, 5)
  same(data.frame(cohort = 6:1, density = rev(x)), phi ~ density, phi ~ x[Cohort])
  same(data.frame(Age = 0:5, size = x), phi ~ size, phi ~ x[Age + 1])
  both <- cbind(expand.grid(time = 1:6, age = 0:5), load = 0)
  both$load <- x[both$time] * both$age
  same(both, phi ~ load, phi ~ I(x[Time] * Age))
  fit <- same(
    data.frame(site = c("z", "y", "x"), height = c(9, 5, 2)), phi ~ height,
    phi ~ c(x = 2, y = 5, z = 9)[site]
  )
  expect_equal(predict(fit, data.frame(height = 4))$estimate, plogis(sum(coef(fit)[1:2] * c(1, 4))))
  average <- model_average(compare_models(fit, fit_cjs(data)), "phi")
  expect_equal(average$height, c(2, 5, 9))
})

test_that("dated fates know their month and season, and are exact however long the study", {
  for (years in c(3, 20)) {
    deer <- withr::with_seed(1, {
      entry <- as.Date("2000-01-01") + c(0, sample(365 * years, 59))
      life <- ceiling(rexp(60, 1 / 400))
      data.frame(entry, exit = entry + pmin(life, 700), fate = life <= 700)
    })
    days <- do.call(c, Map(function(from, to) seq(from, to - 1, 1), deer$entry, deer$exit))
    season <- function(date) as.integer(format(date, "%m")) %/% 3 %% 4
    right <- 1 - tabulate(season(deer$exit[deer$fate] - 1) + 1) / tabulate(season(days) + 1)
    fit <- suppressMessages(fit_fate(deer, S ~ season))
    table <- estimates(fit, "S", interval = "wald")
    expect_equal(as.character(table$season), c("Dec-Feb", "Mar-May", "Jun-Aug", "Sep-Nov"))
    expect_near(table$estimate, right, 1e-8)
    expect_equal(update(fit, S ~ month)$npar, 12)
  }
  weather <- data.frame(date = min(deer$entry) + 0:8100, rain = sin(0:8100))
  expect_error(update(fit, S ~ rain, occasion_data = weather), "cannot change daily")
})

test_that("the nests of several years take covariates by date and site, and by year", {
  found <- as.Date(rep(c("2019-05-01", "2020-05-01"), c(4, 6)))
  nests <- data.frame(found, last_alive = found + 2, last_check = found + 3:2, fate = 1:0)
  nests$site <- rep(c("a", "b"), c(2, 8))
  nests$last_alive[3] <- nests$last_alive[3] - 1
  fit <- function(...) logLik(suppressMessages(fit_nest(nests, ...)))
  weather <- expand.grid(date = as.Date("2019-04-01") + 0:500, site = c("a", "b"))
  weather$rain <- as.numeric(weather$site == "b")
  expect_equal(fit(S ~ rain, occasion_data = weather), fit(S ~ site))
  expect_equal(fit(S ~ year), fit(S ~ season))
  expect_equal(
    fit(S ~ voles, occasion_data = data.frame(year = 2019:2020, voles = 1:2)), fit(S ~ season)
  )
})

test_that("RMark's processed data keep their ages, first times and states", {
  skip_on_cran()
  skip_if_not_installed("RMark")
  data <- data.frame(ch = c("110", "011", "101", "111"), g = factor(c("a", "b", "a", "b")))
  birds <- captures_from(RMark::process.data(
    data,
    groups = "g", age.var = 1, initial.ages = c(1, 0), begin.time = c(2000, 2002)
  ))
  expect_equal(birds$age_at_marking, c(1, 0, 1, 0))
  expect_equal(birds$ch, c("110..", "..011", "101..", "..111"))
  expect_equal(attr(birds, "times"), 2000:2004)
  data$ch <- c("AB0", "0BB", "A0A", "BAA")
  states <- RMark::process.data(data, model = "Multistrata", strata.labels = c("B", "A", "U"))
  expect_message(birds <- as_captures(states), "No history has the state U")
  fit <- suppressWarnings(fit_multistate(birds, S ~ state, unobservable = "U"))
  expect_equal(levels(estimates(fit, "S", interval = "wald")$state), c("B", "A", "U"))
  closed <- RMark::process.data(data.frame(ch = c("1100", "0110")), model = "HugginsRE")
  expect_length(attr(captures_from(closed), "times"), 4)
})

test_that("captures keep their calendar and coding through dplyr and tibbles", {
  skip_if_not_installed("dplyr")
  birds <- as_captures(
    data.frame(ch = c("110", "110", "011"), sex = c("f", "m", "f")), c(2001, 2002, 2005),
    coding = "captures"
  )
  grouped <- dplyr::group_by(birds, sex)
  results <- list(
    grouped, dplyr::ungroup(grouped), dplyr::mutate(grouped, n = dplyr::n()),
    dplyr::filter(grouped, freq > 0), dplyr::arrange(grouped, ch), dplyr::slice(grouped, 1),
    dplyr::select(grouped, sex, ch), dplyr::rename(grouped, g = sex), dplyr::rowwise(birds),
    dplyr::summarise(dplyr::group_by(birds, ch), freq = sum(freq)), dplyr::count(birds, ch),
    dplyr::distinct(birds, ch), dplyr::transmute(birds, ch), dplyr::relocate(grouped, sex),
    dplyr::left_join(grouped, data.frame(sex = "f", x = 1), "sex"),
    dplyr::bind_rows(grouped, grouped),
    dplyr::group_by(tibble::as_tibble(birds), sex), tibble::as_tibble(birds)[1:2, ],
    `$<-`(grouped, w, 1)
  )
  for (result in results) {
    expect_equal(attributes(result)[c("times", "coding")], attributes(birds)[c("times", "coding")])
  }
  expect_equal(dplyr::group_vars(dplyr::mutate(grouped, x = 1)), "sex")
  expect_null(attr(dplyr::summarise(grouped, n = sum(freq)), "times"))
  expect_warning(data.table::as.data.table(birds), "loses the times")
})

test_that("sessions do not depend on how surveys are numbered, or on what their column is called", {
  rows <- data.frame(id = c(1, 1, 1, 2, 2, 3), survey = c(1, 2, 3, 2, 4, 3))
  times <- function(data, ...) times_of(captures_from(data, columns = c(occasion = "survey"), ...))
  expect_equal(times(transform(rows, survey = survey + 6), sessions = c(2, 2)), c(1, 1, 2, 2))
  rows$year <- 2019 + (rows$survey > 2)
  rows$date <- paste0(rows$year, "-06-0", rows$survey)
  expect_equal(times(rows, sessions = "year"), c(2019, 2019, 2020, 2020))
})

test_that("a workbook that counts from 1904 dates a cell that has lost its format", {
  skip_if_not_installed("openxlsx")
  book <- openxlsx::createWorkbook()
  openxlsx::addWorksheet(book, "birds")
  openxlsx::writeData(book, 1, data.frame(id = c("a", "a", "b", "b"), date = c(42000, 42400)))
  openxlsx::addStyle(book, 1, openxlsx::createStyle(numFmt = "yyyy-mm-dd"), rows = 2:4, cols = 2)
  book$workbook$workbookPr <- "<workbookPr date1904=\"1\"/>"
  path <- withr::local_tempfile(fileext = ".xlsx")
  openxlsx::saveWorkbook(book, path)
  birds <- captures_in(path)
  expect_equal(summary(birds)$calendar$start, as.Date("1904-01-01") + c(42000, 42400))
})
