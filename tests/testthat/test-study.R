test_that("bad histories are refused by row", {
  refused <- function(ch, pattern, fitter = fit_cjs, ...) {
    expect_error(fitter(data.frame(ch), ...), pattern, class = "recapture_error")
  }
  refused(c("101", "11", "110"), "Row 2 .*not 3 characters")
  refused(c("101", ""), "Row 2 has no history")
  refused(c("101", NA), "Row 2 has no history")
  refused(c("101", "000"), "Row 2 .*no capture")
  refused(c("101", "1x1"), "Row 2 .*unknown code \"x\" at position 2")
  refused(c(101, 11), "leading zeros")
  refused(c("100", "010"), "No animal is ever met again")
  refused(c("101010", "110010"), "Row 2 .*after its death", fit_barker)
  refused(c("101010", "021010"), "Row 2 .*before its first capture", fit_barker)
  refused(c("15013", "10401"), "Row 2 .*after its death", fit_barker)
  refused(c("1010", "1100"), "coding = \"LD\"", fit_barker)
  refused(c("1010", "1200"), "Row 2 .*sightings are no part", fit_burnham)
  expect_error(
    fit_cjs(data.frame(ch = "11", freq = NA_real_)), "Row 1",
    class = "recapture_error_data"
  )
  expect_error(fit_cjs(data.frame(ch = character())), "no rows", class = "recapture_error_data")
  expect_error(
    fit_cjs(as_captures("1010", coding = "LD")), "fit_barker",
    class = "recapture_error_coding"
  )
})

test_that("spaces, factors and tibbles change nothing", {
  data <- expected_cjs(4, 0.7, 0.5)
  spaced <- tibble::tibble(ch = factor(gsub("", " ", data$ch)), Frequency = data$freq)
  expect_equal(glance(fit_cjs(spaced)), glance(fit_cjs(data)))
})

test_that("the history of Barker's Table 3.3 falls in its three cells", {
  counts <- as.matrix(m_array(data.frame(ch = "05013")))
  cells <- cbind(c("2", "2 sighting", "4"), c("reported 2", "caught 4", "reported 5"))
  expect_equal(counts[cells], c(1, 1, 1))
  expect_equal(sum(counts[, -c(1, ncol(counts))]), 3)
})

test_that("the trout sum to Tables 6.1 and 6.4, and subset() keeps an m-array", {
  females <- subset(trout, sex == "female")
  expect_s3_class(females, "m_array")
  expect_equal(unname(as.matrix(females)["1987", ]), c(115, 15, 6, 4, 0, 11, 3, 1, 2, 0, 73))
  expect_equal(
    unname(as.matrix(trout_of("male"))["1989", ]), c(599, 0, 0, 23, 0, 0, 0, 39, 12, 2, 523)
  )
  new <- trout[trout$newly_marked & trout$after == "capture", ]
  expect_equal(c(tapply(new$released, new$sex, sum)), c(female = 1718, male = 1675))
  expect_snapshot(females)
})

test_that("an impossible typed m-array is refused", {
  refused <- function(pattern, ...) {
    expect_error(m_array(...), pattern, class = "recapture_error_data")
  }
  refused(
    "Row 2 .*more animals met again \\(12\\) than released \\(10\\)",
    released = c(20, 10),
    recaptured = list(c(5, 3), 12)
  )
  refused("before they were released", released = c(20, 10), recaptured = rbind(c(5, 3), c(1, 2)))
  refused("Row 2 of `recaptured`", released = c(20, 10), recaptured = list(c(5, 3), c(1, 2)))
  refused("negative", released = c(20, 10), recaptured = list(c(5, -3), 2))
  too_many <- m_array(
    released = c(20, 10), sighted = list(c(2, 3), 2), after_sighting = list(released = 5)
  )
  expect_error(fit_barker(too_many), "than were sighted", class = "recapture_error_data")
  expect_error(fit_burnham(shelduck, S ~ age), "not recorded", class = "recapture_error_formula")
})

test_that("impossible statistics name the occasion and the identity", {
  broken <- function(name, row, value) {
    replace(capsid, name, list(replace(capsid[[name]], row, value)))
  }
  expect_error(
    fit_js(broken("z", 4, 70)), "Occasion 4 .*m\\[i\\] \\+ z\\[i\\]",
    class = "recapture_error_data"
  )
  expect_error(
    explicit_js(broken("r", 1, 60)), "Occasion 1 .*r <= R",
    class = "recapture_error_data"
  )
  expect_error(fit_cjs(broken("n", 3, 5)), "Occasion 3 .*m <= n", class = "recapture_error_data")
  expect_error(fit_cjs(capsid, phi ~ age), "time alone", class = "recapture_error_formula")
})
