library(testthat)
library(recapture)

test_check("recapture")
