# Writes inst/extdata/voles.csv: simulated records of voles, trapped for some nights each summer.
# It is plain R, so that the vignette's estimates can be set against a truth of another origin.
set.seed(11)
survival <- 0.6
on_grid <- 0.75
nights <- c(5, 5, 4, 5, 5, 4, 5)
recruits <- c(130, 55, 80, 45, 25, 50, 70)
years <- 2016 + seq_along(nights)

voles <- data.frame(id = character(), sex = character(), alive = logical())
records <- NULL
for (i in seq_along(years)) {
  voles$alive <- voles$alive & runif(nrow(voles)) < survival
  voles <- rbind(voles, data.frame(
    id = sprintf("V%03d", nrow(voles) + seq_len(recruits[i])),
    sex = sample(c("female", "male"), recruits[i], TRUE), alive = TRUE
  ))
  present <- voles$alive & runif(nrow(voles)) < on_grid
  baited <- logical(nrow(voles))
  dates <- as.Date(sprintf("%d-07-%02d", years[i], sample(3:12, 1))) + seq_len(nights[i])
  for (date in as.list(dates)) {
    caught <- present & runif(nrow(voles)) < ifelse(baited, 0.5, 0.35)
    baited <- baited | caught
    records <- rbind(records, data.frame(date, voles[caught, c("id", "sex")]))
  }
  cat(years[i], ": ", sum(present), " on the grid\n", sep = "")
}
write.csv(records, "inst/extdata/voles.csv", row.names = FALSE, quote = FALSE)
