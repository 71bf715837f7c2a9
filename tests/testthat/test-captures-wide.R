headed <- function(headings, ...) {
  y <- diag(length(headings))
  captures_from(setNames(as.data.frame(y), headings), ...)
}
in_order <- function(data) identical(as.vector(regexpr("1", data$ch)), seq_len(nrow(data)))

test_that("headings keep their order and give true intervals", {
  cases <- list(
    list(c("y98", "y99", "y00", "y01"), c(1, 1, 1)), list(c("2018", "2019", "2020*"), c(1, 1)),
    list(paste0("X", c(201911, 201912, 202001, 202003)), c(1, 1, 2)),
    list(c("20190530", "20190531", "20190601", "20190603"), c(1, 1, 2)),
    list(c("May19", "Jun19", "May20", "Jul20"), c(1, 11, 2)),
    list(c("4/28/2017", "4/29/2017", "8/1/2017"), c(1, 94)),
    list(c("X2017.04.28", "X2017.04.29", "X2017.08.01"), c(1, 94)),
    list(c("28-Apr", "29-Apr", "2-May"), c(1, 3)), list(c("Nov", "Dec", "Feb"), c(1, 2)),
    list(c("2018/19", "2019/20", "2021/22"), c(1, 2)), list(c("Dec 2019", "Mar 2020"), 3),
    list(c("2001-05-01", "2002-05-01", "2004-05-01"), c(1, 2)), list(c("d0", "d7", "d21"), c(7, 14))
  )
  for (case in cases) {
    data <- headed(case[[1]])
    expect_true(in_order(data), info = case[[1]][1])
    expect_equal(diff(times_of(data)), case[[2]], info = case[[1]][1])
    expect_equal(headed(case[[1]], occasions = case[[1]]), data)
    rows <- apply(diag(nrow(data)), 1, paste, collapse = ",")
    expect_equal(read_lines(c(paste(case[[1]], collapse = ","), rows)), data, info = case[[1]][1])
  }
})

test_that("columns out of order are sorted where their headings settle it, and queried elsewhere", {
  expect_equal(headed(c("y00", "y01", "y99"))$ch, c("010", "001", "100"))
  expect_equal(headed(c("2020-05-01", "2019-05-01", "2021-05-01"))$ch, c("010", "100", "001"))
  expect_equal(headed(c("t1", "t10", "t2"))$ch, c("100", "001", "010"))
  asks <- function(headings, pattern) {
    expect_error(headed(headings), pattern, class = "recapture_error_data")
  }
  asks(c("m11", "m12", "m1", "m2"), "`occasions`")
  asks(c("1/5/2019", "1/6/2019"), "`date_format`")
  asks(c("May19", "Jun20", "Jul21"), "`date_format`")
  asks(c("d0629", "d0630", "d0701"), "`date_format`")
  asks(c("y2018", "y2019", "y2019b", "y2020"), "`y2019b`")
  expect_equal(diff(times_of(headed(c("1/5/2019", "1/6/2019"), date_format = "%d/%m/%Y"))), 31)
  expect_equal(times_of(headed(c("May19", "Jun20"), date_format = "%b%y")), c(1, 14))
  expect_equal(times_of(headed(c("d0630", "d0701"), date_format = "%m%d")), 1:2)
  expect_equal(times_of(headed(c("1/5/2019", "1/6/2019"), times = c(1, 5))), c(1, 5))
})

test_that("an occasion column's values are read as headings are", {
  gaps <- function(values, name = "session") {
    data <- captures_from(setNames(data.frame(seq_along(values), values), c("id", name)))
    diff(as.vector(regexpr("1", data$ch)))
  }
  expect_equal(gaps(c(201911, 201912, 202001)), c(1, 1))
  expect_equal(gaps(c(98, 99, 0, 2), "year"), c(1, 1, 2))
  expect_equal(gaps(c("S9", "S10", "S11")), c(1, 1))
  expect_equal(gaps(factor(c("S9", "S10", "S11"))), c(1, 1))
  expect_equal(gaps(c("2018/19", "2020/21")), 2)
  expect_warning(gaps(factor(c("spring", "autumn"))), "alphabetical")
})

test_that("a column of row totals does not multiply the animals", {
  y <- field_study()$y
  data <- captures_from(data.frame(id = 1:500, y = y, Count = rowSums(y)))
  expect_equal(list(sum(data$freq), data$Count), list(500, rowSums(y)))
  expect_error(as_captures(data.frame(ch = c("110", "100"), count = 2:1)), "freq = NA")
})

test_that("histories that may have lost their last digits are reported", {
  lines <- c("ch,sex", "110100101101011000,f", "10110101101011000,m", "101,f")
  expect_warning(read_lines(lines, occasions = 18), "Lines 2 and 3.*15 digits")
  expect_silent(read_lines(c(lines, "100000000000000001,f"), occasions = 18))
})

test_that("rows with no capture can be set aside", {
  lines <- c("id,y1,y2", "a,1,0", "b,0,0", "c,1,1")
  expect_error(read_lines(lines), "Line 3.*`bad_rows", class = "recapture_error_history")
  data <- read_lines(lines, bad_rows = "set aside")
  expect_equal(data$id, c("a", "c"))
  expect_equal(summary(data)$set_aside[1:3], data.frame(line = 3, reason = "no capture", id = "b"))
})

test_that("headings and cells that only look like what they are not are asked about", {
  dotted <- list(c("01.05", "08.05", "02.06"), c("5.1", "5.8", "5.15"), c("1.1", "1.2", "2.1"))
  for (headings in dotted) {
    expect_error(headed(headings), "`date_format`", class = "recapture_error_data")
  }
  expect_equal(times_of(headed(c("t0.5", "t1.5", "t3.0"))), c(0.5, 1.5, 3))
  expect_equal(diff(times_of(headed(c("2018", "2019"), unit = "month"))), 12)
  expect_error(read_lines(c("id,visit,visit,visit", "a,1,0,1", "b,0,1,1")), "two columns")
  expect_error(read_lines(c("id,y2019,y2020,2021", "a,1,0,1", "b,0,1,0")), "`2021`")
  expect_error(read_lines(c("id,frequency,y1,y2", "a,150,1,0", "b,151,1,1")), "freq = NA")
  expect_error(as_captures(data.frame(id = c("a", "Total"), y1 = 1, y2 = 1)), "Row 2.*totals")
  for (row in list(c("a,Y,N,Y", "b,N,yes,Y"), c("a,x,,x", "b,,X,x"), c("a,1,-,1", "b,-,1,1"))) {
    expect_equal(read_lines(c("id,2018,2019,2020", row))$ch, c("101", "011"))
  }
  expect_equal(read_lines(c("id,2018,2019,2020", "a,1,0,1"), occasions = 2019:2020)$ch, "01")
})
