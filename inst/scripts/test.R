# Installs what is missing and runs the tests, or those whose file matches a pattern. From the top
# of the checkout:
#
#   Rscript inst/scripts/test.R [PATTERN]
source(file.path("inst", "scripts", "setup.R"))
set_up(c("Imports", "LinkingTo", "Suggests"), without = c("deSolve", "knitr", "rmarkdown"))

pattern <- commandArgs(trailingOnly = TRUE)
results <- as.data.frame(testthat::test_dir(file.path("tests", "testthat"),
  filter = if (length(pattern) > 0) pattern[1], package = "randvib", load_package = "installed",
  reporter = testthat::ProgressReporter$new(
    show_praise = FALSE, max_failures = Inf, update_interval = if (isatty(stdout())) 0.1 else Inf
  ),
  stop_on_failure = FALSE
))
failed <- results$failed > 0 | results$error
cat(sprintf(
  "%d passed, %d failed, %d skipped\n",
  sum(!failed & !results$skipped), sum(failed), sum(results$skipped & !failed)
))
quit(status = as.integer(any(failed)))
