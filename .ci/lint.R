# Lints all our R, against the installed package and the helpers that tests and scripts load.
library(testthat)
library(randvib)
invisible(source_test_helpers("tests/testthat", globalenv()))

files <- system2("git", c("ls-files", shQuote("*.R")), stdout = TRUE)
lints <- parallel::mclapply(setdiff(files, "R/RcppExports.R"), lintr::lint)
for (found in lints) print(found)
quit(status = as.integer(sum(lengths(lints)) > 0))
