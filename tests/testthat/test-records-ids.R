ids_in <- function(ids, ...) {
  records <- data.frame(id = c(ids, "B17", "B17"), year = c(2000 + seq_along(ids), 2001, 2002))
  setdiff(captures_from(records, ...)$id, "B17")
}

test_that("rounded tags are refused, and long ones keep every digit", {
  for (id in c("9.85121E+14", "9,85121E+14", "985121000000000", "8851210123456780000")) {
    expect_error(ids_in(c(id, id)), "Rows 1 and 2.*rounded", class = "recapture_error_data")
    expect_equal(ids_in(c(id, id), real_ids = id), id)
    expect_length(ids_in(c(id, id), bad_rows = "set aside"), 0)
  }
  numbers <- function(id) captures_from(data.frame(id = id, year = 2018 + seq_along(id)))$id
  expect_equal(numbers(8851210123456780 + 1:3), paste0("885121012345678", 1:3))
  expect_equal(numbers(c(1e5, 982.000123456789)), c("100000", "982.000123456789"))
  expect_error(numbers(c(2^53, 2^53 + 2)), "rounded", class = "recapture_error_data")
  expect_equal(ids_in(c("1e+05", "100000", "'100000")), "100000")
})

test_that("missing and placeholder tags are set aside, and join no animals", {
  words <- c("", NA, "NA", "N/A", "#N/A", "unknown", "No tag", "?", "-", "0", "9999", "12?4", "X")
  for (id in words) {
    expect_length(suppressWarnings(ids_in(c(id, id))), 0)
  }
  expect_warning(ids_in(c("0", "0")), "\"0\".*2 rows.*`real_ids`", class = "recapture_warning")
  expect_equal(ids_in(c("0", "0", "2", "3")), c("0", "2", "3"))
  expect_equal(captures_from(data.frame(id = c("NB", "ND"), year = 1:2))$id, c("NB", "ND"))
  expect_equal(ids_in(c("NA", "NA"), real_ids = "NA"), "NA")
  expect_length(ids_in(c("777", "777"), na = 777), 0)
  expect_equal(ids_in(c("0", "0", "1")), c("0", "1"))
  codes <- c("NA", "NB", "NC", "ND", "NE", "NF", "NG")
  expect_equal(captures_from(data.frame(id = codes, year = 2001:2007))$id, codes)
  data <- read_lines(c("id,year,note", "a,2019,x", "", ",2020,escaped", "a,2020,x"))
  expect_equal(
    summary(data)$set_aside,
    data.frame(line = 4, reason = "no id", id = "", year = "2020", note = "escaped")
  )
  expect_error(read_lines(c("tag,year", "NA,2019", "B1,2020")), "1 row \\(no id\\)")
})

test_that("tags that differ only by case, spaces or leading zeros are reported", {
  tags <- c("a12", "A12", "007", "7", "AB 1", "AB1")
  expect_warning(ids <- ids_in(tags), "\"a12\"/\"A12\", \"007\"/\"7\" and \"AB 1\"/\"AB1\"")
  expect_equal(ids, tags)
  expect_silent(ids_in(c("1.1", "1.01", "1.10", "10", "100")))
})

test_that("composed and decomposed accents are one letter", {
  records <- data.frame(c("Zo\u00eb", "Zoe\u0308"), 2001:2002, c("For\u00eat", "Fore\u0302t"))
  names(records) <- c("Ne\u0301", "year", "site")
  data <- expect_silent(captures_from(records, columns = c(id = "N\u00e9")))
  expect_equal(list(data$ch, data$site), list("11", "For\u00eat"))
})

test_that("an id may be two columns, and a date three", {
  records <- data.frame(
    site = c("A", "A1", "A", "B", NA, "A", "A"), number = c(11, 1, 11, 11, 4, 999, 999),
    year = c(2019, 2019, 2020, 2020, 2020, 2019, 2020), month = c(7, 12, 7, 6, 1, 8, 8), day = 1
  )
  convert <- function(date) {
    suppressWarnings(captures_from(
      records,
      occasions = "year", year_start = "07-01",
      columns = list(id = c("site", "number"), date = date)
    ))
  }
  data <- convert(c("year", "month", "day"))
  expect_equal(data$id, c("A-11", "A1-1", "B-11"))
  expect_equal(list(data$ch, data$site), list(c("11", "10", "10"), c("A", "A1", "B")))
  expect_equal(summary(data)$set_aside$row, 5:7)
  expect_equal(convert(c("day", "month", "year")), data)
  records$day[4] <- 31
  expect_error(convert(c("year", "month", "day")), "Row 4: \"2020-6-31\"")
})

test_that("a word among numbered tags is set aside, or reported", {
  for (id in c("not banded", "Not Ringed", "unmarked male", "UNB", "illegible", "recap")) {
    expect_length(ids_in(c(id, id)), 0)
  }
  expect_warning(ids_in(c("UM", "UM", "B18", "B19")), "\"UM\".*`na`", class = "recapture_warning")
  expect_warning(captures_from(data.frame(id = c("a", "a"), ch = "11")), "ids have several")
})

test_that("an empty id does not shift which of the others are codes of letters", {
  records <- data.frame(id = c("", "ND", "AB", "AB"), year = c(2001, 2001, 2001, 2002))
  data <- expect_no_warning(suppressMessages(as_captures(records)))
  expect_setequal(data$id, c("ND", "AB"))
})
