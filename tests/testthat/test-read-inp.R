test_that("comments stand anywhere, and those beside a record are its label", {
  data <- read_lines(c(
    "/* A heading;", "   on two lines */", "/* a */ 1101 1; /* b */", "/* c */",
    "0110\t/* d; */ -2 ;",
    "1.01 0.5; /* e */ 1000 0;", "0011", "  3;"
  ))
  expect_equal(data$ch, c("1101", "0110", "1.01", "1000", "0011"))
  expect_equal(data$freq, c(1, -2, 0.5, 0, 3))
  expect_equal(data$label, c("a b", "c d;", NA, "e", NA))
})

test_that("line ends and encodings change nothing", {
  text <- "/* N\u00e9e */ 1101 1 0;\n0110 0 2;"
  clean <- read_lines(text)
  expect_equal(clean$label[1], "N\u00e9e")
  encoded <- function(text, to) iconv(text, "UTF-8", to, toRaw = TRUE)[[1]]
  marked <- paste0("\ufeff", text)
  variants <- list(
    gsub("\n", "\r\n", text), gsub("\n", "\r", text), paste0(text, "\n\032"), marked,
    gsub(" ", "\u00a0", text),
    encoded(marked, "UTF-16LE"), encoded(marked, "UTF-16BE"), encoded(text, "UTF-16LE"),
    encoded(marked, "UTF-32LE")
  )
  for (variant in variants) expect_equal(read_lines(variant), clean)
  legacy <- file_with(encoded(text, "CP1252"))
  expect_message(expect_equal(read_captures(legacy), clean), "Windows-1252")
  expect_equal(read_lines(encoded(text, "MACINTOSH"), encoding = "MACINTOSH"), clean)
})

test_that("count columns are inferred where that is certain, and asked for where it is not", {
  expect_equal(as.integer(read_lines(c("110 3 2;", "101 0 4;"))$group), c(1, 2, 2))
  expect_equal(read_lines(c("110 1 0 2.5;", "101 0 1 3;"))$covariate1, c(2.5, 3))
  expect_equal(read_lines(c("110 1 2,5;", "101 1 3;"))$covariate1, c(2.5, 3))
  unclear <- c("110 3 2;", "101 1 4;")
  expect_error(
    read_lines(unclear), "Line 1.*`groups`.*`covariates`",
    class = "recapture_error_file"
  )
  expect_equal(sum(read_lines(c("/* 3 occasions, 2 groups */", unclear))$freq), 10)
  expect_equal(read_lines(unclear, covariates = "eggs")$eggs, c(2, 4))
  expect_equal(
    as.character(read_lines(unclear, groups = list(sex = c("m", "f")))$sex), c("m", "f", "m", "f")
  )
  expect_error(read_lines(unclear, groups = 3), "do not account", class = "recapture_error_file")
  expect_error(
    read_lines(c("110 1 0;", "101 0 1;"), groups = 1), "do not account",
    class = "recapture_error_file"
  )
})

test_that("faults are refused by line", {
  refused <- function(lines, pattern) {
    expect_error(read_lines(lines), pattern, class = "recapture_error")
  }
  refused(c("110 1;", "101 1", "011 1;", "111 1;", "100 1;"), "Line 2 .*semicolon")
  refused(c("110 1;", "111 1;", "101 1"), "Line 3.*no semicolon")
  refused(c("110 1;", "/* open", "101 1;"), "Line 2.*never closed")
  refused(c("110 1;", "", "101 one;"), "Line 3: \"one\"")
  refused(c("110 1;", "011 1;", "10 1;"), "Line 3.*not 3 characters")
  refused(c("110 1;", "000 4;"), "Line 2.*no capture")
  refused(c("recovery matrix group=1;", "5 3;", "9;", "20 8;"), "Line 3 has 9 recoveries of only 8")
  refused("", "empty")
  refused(as.raw(c(1, 0, 0, 7, 200, 0, 3)), "not text")
  expect_error(read_captures(tempfile()), "no readable file", class = "recapture_error_file")
})

test_that("recovery matrices may have groups and more years than releases", {
  data <- read_lines(c(
    "recovery matrix group=1;", "5 3 1;", "4 2;", "20 10;", "Recovery Matrix Group=2;", "1 1 0;",
    "0 2 1;", "9 8;"
  ))
  expect_equal(
    as.matrix(m_array(subset(data, group == 1)))[, c(1, 4:6)],
    rbind(c(20, 5, 3, 1), c(10, 0, 4, 2)),
    ignore_attr = TRUE
  )
  expect_equal(sum(data$freq[data$group == 2]), 17)
})

test_that("RMark's files are read, or refused for what they are", {
  read <- function(name, ...) captures_in(rmark_file(name), ...)
  animals <- function(name, ...) sum(abs(read(name, ...)$freq))
  expect_equal(animals("mssurv.inp"), animals("mstrata.txt"))
  expect_equal(animals("brownadt.inp"), 231 + 649 + 885 + 550 + 943 + 1077 + 1250 + 938 + 312)
  expect_equal(
    sum(subset(read("brownie.inp"), ReleaseAge == "Adult")$freq), animals("brownadt.inp")
  )
  expect_equal(read("MSJS.inp")$freq[1:2], c(360, 196))
  expect_equal(summary(read("capsid.inp"))$losses, 7)
  refusals <- c(
    salamander = "Occupancy", donovan.7 = "Occupancy",
    nicholsmsoccupancy = "Occupancy", rdsalamander = "occupancy", plover_mark = "chick survival",
    multi_group = "`groups`", pass3mstrata5 = "`covariates`"
  )
  for (name in list.files(rmark_file(""), "[.]inp$")) {
    reason <- refusals[sub("[.]inp$", "", name)]
    if (is.na(reason)) {
      expect_s3_class(suppressWarnings(read(name)), "captures")
    } else {
      expect_error(read(name), reason, class = "recapture_error")
    }
  }
  expect_equal(nlevels(read("multi_group.inp", groups = 4)$group), 4)
  expect_named(
    read("pass3mstrata5.inp", covariates = c("length", "weight")),
    c("ch", "freq", "length", "weight", "label")
  )
})

random_captures <- function() {
  n <- sample(12, 1)
  text <- function(n) {
    vapply(seq_len(n), function(i) {
      paste(sample(c("*/", "/*", ";", "|", "%", "%2A", " ", "\n", "a", "\u00e9"), 3), collapse = "")
    }, "")
  }
  data <- data.frame(
    ch = replicate(n, paste(sample(c("1", sample(c("0", "1", "."), 4, TRUE))), collapse = "")),
    freq = sample(c(-2, 1, 7, 1 / 3), n, TRUE),
    site = sample(unique(paste0(1:3, text(3))), n, TRUE),
    tame = sample(c(TRUE, FALSE), n, TRUE), size = rnorm(n), id = paste0(1:n, text(n)),
    label = text(n)
  )
  as_captures(data, times = cumsum(runif(5)))
}

test_that("what is written is read back, whatever the labels hold", {
  withr::local_seed(1)
  path <- withr::local_tempfile(fileext = ".inp")
  for (i in 1:25) {
    data <- random_captures()
    back <- read_captures(write_inp(data, path))
    back$site <- as.character(back$site)
    expect_identical(back, data)
    expect_equal(sum(grepl(";", readLines(path))), nrow(data))
  }
  write_inp(as_captures(c("05013", "12000"), coding = "barker"), path)
  expect_equal(tail(readLines(path), 2), c("0012001002 1;", "1010000000 -1;"))
  expect_error(
    write_inp(data.frame(ch = "11", size = NA_real_), path), "Row 1",
    class = "recapture_error_data"
  )
  expect_equal(nrow(read_captures(path)), 2)
})

test_that("a mutated file gives a classed error or valid captures, never a crash", {
  skip_on_cran()
  withr::local_seed(2)
  samples <- c(
    "/* 2 groups */\n/* a */ 1101 1 0 2.5;\n0110 0 -2 3;\n1011 4 1 1.5;\n",
    "recovery matrix group=1;\n5 3 1;\n4 2;\n20 10;\n",
    "Title\nch;freq;sex;size\n1101;1;\"m\";2,5\n0110;2;f;3\n1011;1;f;1\n",
    paste0(
      "id,date,event\n7,2020-05-01,capture\n7,2021-05-03,capture\n",
      "8,2020-05-01,capture\n8,2020-09-01,dead\n"
    ),
    "id y1 y2 y3\na 1 0 1\nb 0 1 1\n", "H: S: $COV:sex\n110 1 m\n011 2 f\n", "05013 0\n15000 1\n"
  )
  alphabet <- c(charToRaw("01259;,./*\"' \t\n\r-+E#:x"), as.raw(c(0, 200, 255)))
  for (i in seq_len(700)) {
    bytes <- charToRaw(samples[i %% length(samples) + 1])
    for (edit in seq_len(sample(3, 1))) {
      at <- sample(length(bytes), 1)
      bytes <- switch(sample(4, 1),
        bytes[-at],
        replace(bytes, at, sample(alphabet, 1)),
        append(bytes, sample(alphabet, 1), at),
        bytes[seq_len(max(at, 3))]
      )
    }
    result <- tryCatch(suppressWarnings(suppressMessages(read_lines(bytes))), error = identity)
    valid <- inherits(result, "captures") && length(unique(nchar(result$ch))) == 1 &&
      all(is.finite(result$freq))
    expect_true(
      valid || inherits(result, "recapture_error"),
      info = paste(c(
        deparse(rawToChar(bytes[bytes != 0])),
        if (inherits(result, "error")) conditionMessage(result)
      ))
    )
  }
})
