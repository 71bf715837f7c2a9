test_that("quotes and line breaks are read as in RFC 4180", {
  sites <- read_lines(c("ch,site", "1101,\"The \"\"Big\"\" marsh\"", "0110,5\" mesh"))$site
  expect_equal(sites, c("The \"Big\" marsh", "5\" mesh"))
  data <- read_lines(c("tag,year,\"Weight", "(g)\",sex", "a,2018,21,f", "b,2019,23,m"))
  expect_equal(data[["Weight (g)"]], c(21, 23))
  expect_error(read_lines(c("ch,site", "11,\"a", "b\"", "1x1,c", "10,d")), "Line 4")
  expect_warning(read_lines(c("ch,note", "11,\"", "10,a", "01,\"", "11,b")), "Lines 2 to 4")
  wide <- c("ch,sex", rep("1101,f", 500), "0110,m,note", rep("1001,f", 500))
  expect_error(read_lines(wide), "^Line 502 has a value in column 3", class = "recapture_error")
})

test_that("whatever R writes with its defaults is read back", {
  withr::local_seed(1)
  path <- withr::local_tempfile()
  pieces <- c("a", "\"", ",", ";", "\n", " b", "\t", "'", "\u00e9", "#")
  writers <- list(write.csv, write.csv2, write.table, function(...) write.table(..., sep = "\t"))
  for (i in 1:40) {
    n <- sample(2:30, 1)
    data <- data.frame(
      ch = sample(c("1101", "0110"), n, TRUE), size = round(runif(n, 0, 50), 2),
      site = replicate(n, paste0("x", paste(sample(pieces, 3), collapse = ""), "y"))
    )
    # Where spaces separate the fields, a tab is one more space.
    if (i %% 4 == 2) data$site <- chartr("\t", " ", data$site)
    writers[[i %% 4 + 1]](data, path, fileEncoding = "UTF-8")
    expect_equal(as.list(captures_in(path))[names(data)], as.list(data), info = i)
  }
  write.csv(data.frame(tag = c("a", "a", "b"), date = paste0(c(2018, 2019, 2019), "-05-02")), path)
  expect_equal(captures_in(path, occasions = "year")$ch, c("11", "01"))
  write.csv(data.frame(id = c("a", "b"), y1 = 1:0, y2 = 1, y3 = 0:1), path)
  expect_equal(captures_in(path)$ch, c("110", "011"))
})

test_that("a first row with an empty cell is no title, and a title is reported", {
  rows <- c("1101,2,", "0110,3,m", "0111,1,f", "1111,1,f")
  expect_equal(read_lines(rows, header = c("ch", "freq", "sex"))$freq, c(2, 3, 1, 1))
  titled <- file_with(c("Voles", rows))
  expect_message(data <- read_captures(titled, header = c("ch", "freq", "sex")), "Line 1 passed")
  expect_equal(sum(data$freq), 7)
  remarks <- c("id,year,a,b,note", "x,2001,1,2,wet; cold", "x,2002,1,2,wet; cold")
  expect_equal(read_lines(remarks)$note, "wet; cold")
})

test_that("each column's type rests on its own values", {
  for (na in c("-", "?", "na", "ND", "N/A", ".", "n.d.")) {
    expect_equal(read_lines(c("ch,wing", "11,48", paste0("10,", na), "01,47"))$wing, c(48, NA, 47))
  }
  expect_equal(read_lines(c("ch,wing", "11,48", "10,-999"), na = -999)$wing, c(48, NA))
  sexes <- read_lines(c("ch,sex", "11,f", "01,N/A", "10,#N/A", "11,."))$sex
  expect_equal(sexes, c("f", NA, NA, NA))
  expect_equal(read_lines(c("ch,site", "11,SD", "10,ND"))$site, c("SD", "ND"))
  hours <- c("id,year,hours", "a,2019,4.17", "b,2020,\"6,00\"", "c,2019,3.5", "d,2020,2")
  expect_warning(data <- read_lines(hours), "Line 3: \"6,00\"", class = "recapture_warning_text")
  expect_equal(data$hours, c("4.17", "6,00", "3.5", "2"))
  expect_warning(read_lines(c("ch,wing", "11,48", "10,46", "01,4o")), "Line 4.*text")
})

test_that("no other column makes a number a thousand times larger", {
  mass <- function(...) read_lines(c(...))$mass
  expect_equal(mass("ch;Datum;mass", "11;13.05.2018;1,250", "01;14.05.2019;1,125"), c(1.25, 1.125))
  expect_equal(mass("ch;Datum;mass", "11;13.05.2018;21,5", "01;14.05.2019;20,1"), c(21.5, 20.1))
  expect_equal(mass("ch,traps,mass", "11,\"3,4\",1.125", "01,5,2.375"), c(1.125, 2.375))
  expect_error(mass("ch\ttraps\tmass", "11\t3,4\t1.125", "01\t5\t2.375"), "`decimal`")
  skip_if_not_installed("readxl")
  skip_if_not_installed("openxlsx")
  path <- withr::local_tempfile(fileext = ".xlsx")
  openxlsx::write.xlsx(data.frame(ch = c("11", "10"), mass = c(1.125, 2.375), traps = "3,4"), path)
  expect_equal(captures_in(path)$mass, c(1.125, 2.375))
  expect_equal(captures_in(path, decimal = ",")$mass, c(1.125, 2.375))
})
