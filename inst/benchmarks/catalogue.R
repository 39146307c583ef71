# The speed of whole catalogues, of the reduced-order models and of the readers.
source(system.file("benchmarks", "common.R", package = "randvib"))
source(benchmark_file("catalogue-problem.R"))
Rcpp::sourceCpp(benchmark_file("catalogue.cpp"))
options(randvib.threads = 1, cli.progress_show_after = Inf)

quakes <- test_catalogue(10000)
frame <- bouc_wen(2 * pi, 0.05, rho = 0.1, alpha = 8, beta = 8)

scalar_run <- function() scalar_peaks(quakes, 0.02, 2 * pi, 0.05, 0.1, 8, 8)
ours <- seconds(peaks <- peak_response(frame, quakes)$peak, repeats = 7)
scalar <- seconds(scalar_run())
report("10,000 records through bouc_wen(), one thread: seconds", ours)
report("  times as fast as a scalar RK4 loop without error control", scalar / ours, at_least = 3)
report("  largest relative difference from that loop's peaks", max(abs(scalar_run() / peaks - 1)))
two <- seconds(peak_response(frame, quakes, method = monte_carlo(threads = 2)), repeats = 7)
report("  two threads against one", ours / two)

if (requireNamespace("deSolve", quietly = TRUE)) {
  time <- seq(0, 20, by = 0.02)
  desolve_peak <- function(values) {
    load <- stats::approxfun(time, values, rule = 2)
    rates <- function(t, s, parameters) {
      force <- 0.2 * pi * s[2] + 4 * pi^2 * (0.1 * s[1] + 0.9 * s[3])
      list(c(s[2], load(t) - force, s[2] - 8 * abs(s[2]) * s[3] - 8 * s[2] * abs(s[3])))
    }
    max(abs(deSolve::rk4(numeric(3), time, rates, NULL)[, 2]))
  }
  desolve <- 1000 * seconds(lapply(quakes[1:10], desolve_peak))
  report("  times as fast as deSolve::rk4(), estimated from 10", desolve / ours, at_least = 100)
}

# The memory includes the catalogue, of 8 MB for each thousand records.
reduce <- function(make_catalogue, n, method) {
  options(randvib.threads = 1)
  frame <- bouc_wen(2 * pi, 0.05, rho = 0.1, alpha = 8, beta = 8)
  suppressWarnings(peak_exceedance(frame, make_catalogue(n), levels = 0.15, method = method))
}
methods <- list(
  "First-order SROM" = srom(seed = 1), "Second-order SROM" = srom(order = 2, seed = 1),
  "surrogate()" = surrogate(seed = 1)
)
for (name in names(methods)) {
  cost <- vapply(c(1000, 10000), function(n) {
    some <- quakes[seq_len(n)]
    time <- seconds(reduce(function(n) some, n, methods[[name]]), repeats = 2)
    c(time, peak_megabytes(reduce, test_catalogue, n, methods[[name]]))
  }, c(0, 0))
  report(paste(name, "on 10,000 records, one thread: seconds"), cost[1, 2])
  report("  times the time for 1,000", cost[1, 2] / cost[1, 1], at_most = 10)
  if (is.na(cost[2, 2])) next
  report("  megabytes", cost[2, 2], at_most = 2000)
  report("  times the memory for 1,000", cost[2, 2] / cost[2, 1], at_most = 10)
}

file <- tempfile(fileext = ".csv")
reading <- vapply(c(5e4, 5e5), function(rows) {
  writeLines(sprintf("%.3f,%.6e", seq_len(rows) / 200, stats::rnorm(rows)), file)
  seconds(read_records(file), repeats = 2)
}, 0)
report("Reading 500,000 rows of time and value: seconds", reading[2])
report("  times the time for 50,000", reading[2] / reading[1])
