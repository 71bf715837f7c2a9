# What the whole package shares: what is set when it is loaded.

session <- new.env(parent = emptyenv())

# Named lists of `codings` and `fitters`, which R/family-registry.R fills. With a model's own
# family, they are all that lower layers know of the families.
registry <- new.env(parent = emptyenv())
