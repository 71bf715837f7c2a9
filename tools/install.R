# Installs recapture and what it needs, then analyses the female trout. Run from the package's root.
source("tools/package.R")
install_recapture()

library(recapture)
cat("recapture is installed in", dirname(find.package("recapture")), "\n")
cat("As a check, here is an analysis of the female trout (see ?trout).\n\n")
females <- subset(trout, sex == "female")
fit <- fit_barker(females, S ~ time, p ~ time, r ~ time, R ~ time, Rprime ~ time)
print(summary(fit))
cat("\n")
print(gof(fit))
