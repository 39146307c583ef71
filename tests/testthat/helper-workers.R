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

# Workers take a second each to start, so tests that leave them as they were share two.
shared_workers <- new.env()

local_shared_workers <- function(count = 2, frame = parent.frame()) {
  skip_if_not_installed("future")
  skip_unless_installed()
  if (is.null(shared_workers$cluster)) {
    shared_workers$cluster <- parallelly::makeClusterPSOCK(2, rscript_libs = .libPaths())
    withr::defer(parallel::stopCluster(shared_workers$cluster), teardown_env())
  }
  local_workers(future::cluster, workers = shared_workers$cluster[seq_len(count)], frame = frame)
}
