# Writes the simulated field records that vignette("data") reads, with the slips of a real file. Run
# from the package's root. Survival is 0.7 a year and capture 0.6; nobody went out in 2020.
set.seed(4)
years <- c(2016:2019, 2021:2023)
birds <- data.frame(
  ring = sprintf("%04d", 101:208), first = rep(years[-7], each = 18),
  sex = sample(c("F", "M"), 108, TRUE), mass = stats::rnorm(108, 9.5, 0.6)
)
birds$last <- birds$first + stats::rgeom(108, 0.3)
records <- merge(birds, data.frame(year = years))
alive <- records$year > records$first & records$year <= records$last
records <- records[records$year == records$first | (alive & stats::runif(nrow(records)) < 0.6), ]
n <- nrow(records)
records$date <- as.Date(paste0(records$year, "-05-01")) + sample(0:45, n, TRUE)
records$mass <- sprintf("%.1f", records$mass + stats::rnorm(n, 0, 0.3))
records <- records[order(records$date), ]

met <- stats::ave(seq_len(n), records$ring, FUN = length)
again <- duplicated(records$ring)
records$sex[which(!again & met > 1)[c(2, 9, 15)]] <- "U"
records$sex[c(12, 60)] <- tolower(records$sex[c(12, 60)])
slip <- which(again & met > 2)[6]
records$sex[slip] <- setdiff(c("F", "M"), records$sex[slip])
records$mass[c(25, 71, 140)] <- c("-", "n/a", "?")
records$date <- format(records$date, "%d/%m/%Y")
records$date[100] <- ""
rows <- with(records, paste(ring, date, sex, chartr(".", ",", mass), "", sep = ";"))
rows <- append(rows, "unringed;21/05/2017;F;;\"escaped; not ringed\"", 30)
rows <- append(rows, ";03/06/2021;M;9,4;ring unreadable", 120)
header <- c("Wrens of the north wood (simulated)", "", "Ring no;Date;Sex;Mass;Notes")
writeLines(c(header, rows), "inst/extdata/wrens.csv")
