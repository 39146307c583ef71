# Workers load the installed package, so these tests need one.
local_workers <- function(strategy = future::multisession, ..., frame = parent.frame()) {
  skip_if_not_installed("future")
  skip_if(length(find.package("randvib", .libPaths(), quiet = TRUE)) == 0, "randvib is not installed")
  old <- future::plan(strategy, ...)
  withr::defer(future::plan(old), frame)
}
