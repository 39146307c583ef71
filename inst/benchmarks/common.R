# What the benchmarks share. Each compares two ways of doing one job, in one run.
library(randvib)

benchmark_file <- function(name) system.file("benchmarks", name, package = "randvib")

Rcpp::sourceCpp(benchmark_file("baseline.cpp"))

# The least of several timings, which is the one that other work disturbed least.
seconds <- function(code, repeats = 3) {
  code <- substitute(code)
  frame <- parent.frame()
  once <- function() {
    started <- Sys.time()
    eval(code, frame)
    as.numeric(Sys.time() - started, units = "secs")
  }
  min(replicate(repeats, once()))
}

# Seconds for one path-step of the baseline loop.
baseline_step <- seconds(baseline_loop(5e4, 1000)) / 5e7

# Prints a figure beside its target.
report <- function(what, value, at_least = NULL, at_most = NULL) {
  verdict <- function(words, target, met) {
    sprintf("  (%s %g: %s)", words, target, if (met) "met" else "MISSED")
  }
  cat(
    sprintf("%-72s %10.4g", what, value),
    if (!is.null(at_least)) verdict("at least", at_least, value >= at_least),
    if (!is.null(at_most)) verdict("at most", at_most, value <= at_most),
    "\n",
    sep = ""
  )
}

# The most memory, in MB, that a new R process needs for `job` beyond what it held before. It reads
# /proc, and gives NA where there is none.
peak_megabytes <- function(job, ...) {
  if (!file.exists("/proc/self/status")) {
    return(NA_real_)
  }
  environment(job) <- globalenv()
  callr::r(function(job, arguments) {
    library(randvib)
    status <- function(field) {
      as.numeric(gsub("\\D", "", grep(field, readLines("/proc/self/status"), value = TRUE))) / 1024
    }
    before <- status("VmRSS")
    do.call(job, arguments, quote = TRUE)
    status("VmHWM") - before
  }, list(job, list(...)))
}
