# Lints all our R, against the installed package and the helpers that tests and scripts load.
library(lintr)
library(testthat)
library(randvib)
invisible(source_test_helpers("tests/testthat", globalenv()))

# The benchmarks source each other's functions, in R and C++, which lintr cannot see by itself.
benchmarks <- Sys.glob(c("inst/benchmarks/*.R", "inst/benchmarks/*.cpp"))
for (line in unlist(lapply(benchmarks, readLines))) {
  if (grepl("^\\w+ <- function", line)) assign(sub(" .*", "", line), function(...) NULL)
  if (grepl("^double \\w+[(]", line)) assign(gsub("^double |[(].*", "", line), function(...) NULL)
}

# R lets a later file replace a function of an earlier one in silence.
lines <- unlist(lapply(Sys.glob("R/*.R"), readLines))
defined <- sub(" .*", "", grep("^[[:alnum:]_.]+ <- ", lines, value = TRUE))
if (anyDuplicated(defined)) stop("Defined twice in R/: ", toString(defined[duplicated(defined)]))

files <- system2("git", c("ls-files", shQuote("*.R")), stdout = TRUE)
lints <- parallel::mclapply(setdiff(files, "R/RcppExports.R"), lint)
for (found in lints) print(found)
quit(status = as.integer(sum(lengths(lints)) > 0))
