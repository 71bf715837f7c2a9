# What the whole package shares: its limits, and what is set when it is loaded.

size_limits <- list(
  occasions = 5000L, states = 20L, coefficients = 2000L, classes = 10L, file_bytes = 2^30,
  design_entries = 2e8
)

session <- new.env(parent = emptyenv())

# Named lists of `codings`, `fitters` and `families`, which R/family-registry.R fills. They are all
# that lower layers know of the families.
registry <- new.env(parent = emptyenv())

#' @param occasions Integer.
#' @noRd
check_occasions <- function(occasions) {
  if (occasions > size_limits$occasions) {
    abort("limit", "{occasions} occasions are more than the limit of {size_limits$occasions}.")
  }
}
