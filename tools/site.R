# Builds the pkgdown site in docs/site. Run from the package's root.
source("tools/package.R")
ensure_packages(declared(c("Suggests", "Config/Needs/website")))
ensure_programs(c(pandoc = "pandoc"))
install_recapture()
options(pkgdown.internet = FALSE)
pkgdown::build_site(install = FALSE, new_process = FALSE, preview = FALSE)

# The README's links are to files of the repository, which have other places on the site.
rmarkdown::pandoc_convert(
  normalizePath("docs/speed.md"), "html", "gfm", "site/speed.html",
  options = c("--standalone", "--metadata=pagetitle:Speed")
)
moves <- c(
  "vignettes/([a-z-]+)[.]Rmd" = "articles/\\1.html", "NEWS[.]html" = "news/index.html",
  "docs/speed[.]html" = "speed.html"
)
for (page in file.path("docs/site", c("index.html", "CONTRIBUTING.html"))) {
  lines <- readLines(page)
  for (from in names(moves)) {
    lines <- gsub(paste0("href=\"", from), paste0("href=\"", moves[[from]]), lines)
  }
  writeLines(lines, page)
}
