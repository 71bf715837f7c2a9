# What the whole package shares: what is set when it is loaded.

session <- new.env(parent = emptyenv())

# Named lists of `codings`, `fitters` and `families`, which R/family-registry.R fills. They are all
# that lower layers know of the families.
registry <- new.env(parent = emptyenv())
