clean <- as_captures(data.frame(
  ch = c("0110", "1001", "0011"), freq = c(2, -1, 1200), sex = c("f", "m", "f"),
  weight = c(1.5, 20, 3.25)
))

test_that("the usual ways of saving a table give the clean result", {
  variants <- list(
    c("ch,freq,sex,weight", "0110,2,f,1.5", "1001,-1,m,20", "0011,1200,f,3.25"),
    c("\ufeffCH;FREQ;SEX;WEIGHT", "0110;2;f;1,5", "1001;-1;m;20", "0011;1.200;f;3,25"),
    c(
      "Dippers, 1981", "", "ch,freq,sex,weight", "", "0110,2,f,1.5", ",,,", "1001,-1,m,20",
      "0011,\"1,200\",f,3.25", "", ""
    ),
    c(
      "Dippers,,,", ",,,", "Ch , Freq,Sex , Weight ", " 0110 ,2, f,1.5", "1001,\u22121,m ,20",
      "0011,1200,f,3.25"
    ),
    c("sep=|", "ch|freq|sex|weight|", "0110|2|f|1.5|", "1001|-1|m|20|", "0011|1200|f|3.25|"),
    c(
      "# notes", "ch   freq sex weight", "0110    2   f   1.5", "  1001 -1\tm 20",
      "0011 1200 f 3.25"
    ),
    c(
      "\"history\"\t\"count\"\t\"sex\"\t\"weight\"", "'0110\t2\tf\t1.5", "1 0 0 1\t-1\tm\t20",
      "=\"0011\"\t1200\tf\t3.25"
    ),
    c("y1,y2,y3,y4,freq,sex,weight", "0,1,1,0,2,f,1.5", "1,0,0,1,-1,m,20", "0,0,1,1,1200,f,3.25"),
    c("y1,y2,y3,y4,freq,sex,weight", ",1,1,,2,f,1.5", "1,,,1,-1,m,20", ",,1,1,1200,f,3.25"),
    c(
      "H:a H: H: H: S: RC: $COV:sex COV:weight", "/* note */", "0 1 1 0 2 0 f 1.5",
      "1 0 0 1 1 -1 m 20", "0 0 1 1 1200 0 f 3.25"
    )
  )
  for (variant in variants) expect_equal(read_lines(variant), clean, info = variant[1])
  expect_equal(read_lines(c("ch", "0110", "", "1001"))$ch, c("0110", "1001"))
  expect_equal(read_lines(c("ch,ring", "011,007", "110,012"))$ring, c("007", "012"))
})

test_that("workbooks are read, with text, numbers and dates", {
  skip_if_not_installed("readxl")
  skip_if_not_installed("openxlsx")
  path <- withr::local_tempfile(fileext = ".xlsx")
  openxlsx::write.xlsx(as.data.frame(clean), path, startRow = 3, startCol = 2)
  expect_equal(captures_in(path), clean)
  records <- data.frame(id = "007", date = as.Date(c("2020-05-01", "2022-05-02")))
  openxlsx::write.xlsx(
    list(birds = transform(as.data.frame(clean), ch = as.numeric(ch)), records = records), path
  )
  expect_error(read_captures(path), "`sheet`", class = "recapture_error_file")
  expect_error(
    read_captures(path, sheet = "birds"), "Lines 2 and 4.*`occasions`",
    class = "recapture_error_history"
  )
  expect_equal(captures_in(path, sheet = 1, occasions = 4), clean)
  expect_equal(captures_in(path, sheet = 2, occasions = "year")$ch, "1.1")
})

test_that("what a spreadsheet did to histories is named, and undone only when that is safe", {
  stripped <- c("ch", "110", "1001", "11")
  expect_error(
    read_lines(stripped), "Lines 2 and 4.*leading zeros.*`occasions`",
    class = "recapture_error_history"
  )
  expect_equal(read_lines(stripped, occasions = 5)$ch, c("00110", "01001", "00011"))
  expect_error(
    read_lines(c("ch", "0110", "101"), occasions = 4), "Line 3",
    class = "recapture_error_history"
  )
  expect_error(
    read_lines(c("ch,freq", "1.1E+14,1"), occasions = 15), "Line 2.*1.1E\\+14.*digits are lost",
    class = "recapture_error_history"
  )
  expect_equal(read_lines(c("ch,freq", "1e+05,1"), occasions = 7)$ch, "0100000")
})

test_that("what could mean two things is asked about", {
  asks <- function(lines, pattern) {
    expect_error(read_lines(lines), pattern, class = "recapture_error")
  }
  asks(c("ch;freq", "110;1.200"), "Line 2.*`decimal`")
  expect_equal(read_lines(c("ch;freq", "110;1.200"), decimal = ",")$freq, 1200)
  asks(c("ch,weight", "110,1.5", "101,2,5", "011,3"), "Line 3.*column 3")
  asks(c("ch,freq", "110,1", "101,"), "Line 3.*count is missing")
  asks(c("ch,n", "110,4"), "columns = c\\(freq = \"n\"\\)")
  expect_equal(read_lines(c("ch,n", "110,4"), columns = c(freq = "n"))$freq, 4)
  gaps <- c("2001,2003,2004", "1,,0", "0,1,1")
  asks(gaps, "Line 2.*`blank")
  expect_equal(
    read_lines(gaps, blank = "."), as_captures(c("1.0", "011"), times = c(2001, 2003, 2004))
  )
  asks(c("1101 0", "0110 1"), "`header`")
  expect_warning(
    read_lines(c("ch,sex", "110,Male", "101,male")), "different groups",
    class = "recapture_warning_spelling"
  )
})

test_that("CAPHIS lines carry the age at marking", {
  data <- read_lines(c("05013 0", "15000 2"))
  expect_equal(
    data,
    as_captures(data.frame(ch = c("05013", "15000"), age_at_marking = c(0, 2)), coding = "barker")
  )
  expect_equal(read_lines("1101 1", format = "caphis")$age_at_marking, 1)
})

test_that("a table of statistics stays one", {
  path <- withr::local_tempfile(fileext = ".csv")
  write.csv(capsid, path, row.names = FALSE)
  expect_equal(captures_in(path), capsid)
})

test_that("objects from R and from other packages are taken", {
  plain <- as.data.frame(clean)
  expect_equal(as_captures(tibble::as_tibble(plain)), clean)
  expect_equal(as_captures(data.table::as.data.table(plain)), clean)
  expect_equal(captures_from(rbind(c(0, 1, 1), c(1, 0, 1)) == 1)$ch, c("011", "101"))
  expect_equal(as_captures(c("0,1,1", "1,0,1"))$ch, c("011", "101"))
  skip_if_not_installed("RMark")
  processed <- RMark::process.data(plain[1:2], begin.time = 1990, time.intervals = c(1, 2, 1))
  expect_equal(as_captures(processed), as_captures(plain[1:2], times = c(1990, 1991, 1993, 1994)))
})

test_that("the summary shows what was read, and subset() keeps the times", {
  data <- as_captures(clean, times = 2001:2004)
  expect_equal(attr(subset(data, sex == "f"), "times"), 2001:2004)
  about <- summary(data)
  expect_equal(
    about[c("animals", "occasions", "losses", "groups")],
    list(animals = 1203, occasions = 4, losses = 1, groups = list(sex = c(f = 1202, m = 1)))
  )
  expect_equal(
    about$statistics[-1],
    data.frame(
      n = c(1, 2, 1202, 1201), m = c(0, 0, 2, 1201), R = c(1, 2, 1202, 1200), r = c(1, 2, 1200, 0),
      z = c(0, 1, 1, 0)
    )
  )
  expect_equal(summary(as_captures("0012001002"))$statistics$sighted, c(0, 1, 0, 0, 1))
  expect_snapshot(about)
})

test_that("a row of totals is refused, and a stray word among numbers is reported", {
  expect_error(
    read_lines(c("id,y1,y2,y3", "a,1,0,1", "b,1,1,0", "Total,2,1,1")), "Line 4 is a row of totals",
    class = "recapture_error_file"
  )
  expect_warning(read_lines(c("ch,mass", "101,2", "110,#DIV/0!")), "Line 3.*read as text")
  expect_warning(read_lines(c("ch,mass", "101,2.5", "110,about 3", "011,4")), "Line 3")
})

test_that("whole numbers between semicolons need no decimal mark", {
  data <- suppressMessages(read_captures(file_with(c("ch;freq;n", "110;2;7", "011;3;8"), ".csv")))
  expect_equal(c(data$freq, data$n), c(2, 3, 7, 8))
})
