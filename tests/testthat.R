library(testthat)
library(phmmr)

test_check("phmmr")
