# Builds data/*.rda. Run from the package's root, with the package installed.
# The sources are credited in R/data.R.
library(recapture)

counts <- read.csv("data-raw/trout.csv")
years <- 1987:1991
trout_class <- function(rows) {
  by_year <- function(columns) {
    full <- matrix(0, 4, length(columns))
    full[match(rows$year, years), ] <- as.matrix(rows[columns])
    full
  }
  m_array(
    released = drop(by_year("released_after_capture")),
    recaptured = by_year(paste0("caught_", 1988:1990)),
    sighted = by_year(paste0("angled_", years)),
    after_sighting = list(
      released = drop(by_year("released_after_angling")),
      sighted = cbind(matrix(0, 4, 4), by_year("of_those_angled_1991"))
    ),
    classes = list(
      sex = rows$sex[1], age = rows$age_class[1], newly_marked = rows$mark_class[1] == 0
    ),
    times = years, max_age = 3
  )
}
released_in_1991 <- function(sex, number) {
  m_array(
    released = 0, sighted = matrix(0, 1, 5),
    after_sighting = list(released = c(0, 0, 0, 0, number)),
    classes = list(sex = sex, age = NA_integer_, newly_marked = FALSE), times = years, max_age = 3
  )
}
classes <- split(counts, counts[c("mark_class", "age_class", "sex")], drop = TRUE)
trout <- do.call(rbind, c(
  unname(lapply(classes, trout_class)),
  list(released_in_1991("female", 6), released_in_1991("male", 10))
))
trout <- trout[trout$released > 0, ]
trout$sex <- factor(trout$sex)
rownames(trout) <- NULL

shelduck <- m_array(
  released = c(2330, 2825, 836, 1018, 963),
  recaptured = list(c(468, 49, 33, 19), c(223, 119, 72), c(117, 58), 120),
  sighted = list(c(76, 59, 18, 19, 7), c(183, 52, 19, 19), c(33, 16, 7), c(39, 23), 33),
  times = years
)

squirrel <- data.frame(
  date = c(
    "Nov 1972", "Dec 1972", paste(month.abb[1:5], 1973), "May-Jun 1973",
    paste(month.abb[6:12], 1973), paste(month.abb[c(1:5, 7:9)], 1974)
  ),
  n = c(46, 46, 48, 46, 51, 37, 41, 42, 47, 31, 8, 2, 1, 4, 9, 19, 19, 27, 36, 45, 74, 22, 3),
  m = c(0, 42, 42, 42, 46, 37, 41, 39, 43, 26, 7, 2, 0, 3, 8, 17, 14, 20, 36, 34, 46, 20, 2),
  R = c(46, 46, 48, 46, 50, 37, 41, 42, 47, 31, 8, 2, 1, 4, 9, 18, 19, 27, 36, 44, 73, 22, 2),
  r = c(43, 44, 48, 45, 46, 35, 40, 37, 40, 26, 8, 2, 1, 3, 8, 17, 18, 24, 32, 33, 15, 2, 0),
  z = c(0, 1, 3, 9, 8, 17, 11, 12, 6, 20, 39, 45, 47, 45, 40, 31, 34, 32, 20, 18, 5, 0, 0)
)

capsid <- data.frame(
  n = c(54, 146, 169, 209, 220, 209, 250, 176, 172, 127, 123, 120, 142),
  m = c(0, 10, 37, 56, 53, 77, 112, 86, 110, 84, 77, 72, 95),
  R = c(54, 143, 164, 202, 214, 207, 243, 175, 169, 126, 120, 120, 142),
  r = c(24, 80, 70, 71, 109, 101, 108, 99, 70, 58, 44, 35, 0),
  z = c(0, 14, 57, 71, 89, 121, 110, 132, 121, 107, 88, 60, 0)
)

shearwater <- read.csv("data-raw/shearwater.csv", colClasses = c("character", "numeric"))

for (name in c("trout", "shelduck", "squirrel", "capsid", "shearwater")) {
  save(list = name, file = file.path("data", paste0(name, ".rda")), compress = "xz", version = 2)
}
