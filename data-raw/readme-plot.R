# Draws the README's plot. Run from the package's root, with the package installed.
library(recapture)
fit <- fit_js(capsid, phi ~ time, p ~ time, b ~ time)
ggplot2::ggsave(
  "man/figures/capsid.png", plot(fit, c("phi", "abundance")),
  width = 8, height = 3, dpi = 100
)
