library(testthat)
library(randvib)

test_check("randvib")
