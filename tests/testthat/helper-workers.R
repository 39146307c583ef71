# Other processes load the installed package, so tests that start them need one.
skip_unless_installed <- function() {
  skip_if_not_installed("callr")
  skip_if(
    length(find.package("randvib", .libPaths(), quiet = TRUE)) == 0, "randvib is not installed"
  )
}

local_workers <- function(strategy = future::multisession, ..., frame = parent.frame()) {
  skip_if_not_installed("future")
  skip_unless_installed()
  old <- future::plan(strategy, ...)
  withr::defer(future::plan(old), frame)
}
