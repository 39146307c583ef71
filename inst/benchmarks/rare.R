# Rare failures on one thread: the default's work and miss on each problem, and the samplers beside
# subset simulation. A unit of work is 1e8 steps of the baseline loop.
source(system.file("benchmarks", "common.R", package = "randvib"))
source(benchmark_file("rare-problems.R"))
options(randvib.threads = 1, cli.progress_show_after = Inf)
set.seed(1)

units <- function(code, repeats = 1) {
  eval.parent(substitute(seconds(code, repeats))) / (1e8 * baseline_step)
}

for (name in names(rare_problems)) {
  case <- rare_problems[[name]]
  for (i in seq_along(case$levels)) {
    work <- units(found <- case$ask(case$levels[i], NULL))
    what <- sprintf("%s at %.3g by %s: units", name, case$truths[i], found$method)
    report(what, work, at_most = case$units)
    report("  relative error", found$error / found$failure, at_most = if (name == "H5") 0.2 else 0.1)
    report("  miss, over two errors and the reference's half-width",
      abs(found$failure - case$truths[i]) / (2 * found$error + 2 * case$sds[i]),
      at_most = 1
    )
  }
}

for (level in rare_problems$OSC$levels) {
  work <- units(rare_problems$OSC$ask(level, importance_sampling(0.02)))
  report(sprintf("OSC at the level %.3g to 2%%: units", level), work, at_most = 1)
}

# The work for a given error goes as its inverse square. Subset simulation takes enough paths for its
# error to be in that range, and its relative error is that of the logarithm.
against_subset <- function(name, i, method, paths, at_least) {
  case <- rare_problems[[name]]
  ours <- units(found <- case$ask(case$levels[i], method), repeats = 2)
  theirs <- units(other <- suppressWarnings(case$ask(case$levels[i], subset_simulation(paths))))
  ratio <- theirs / ours * (log1p(other$error / other$failure) * found$failure / found$error)^2
  what <- sprintf("%s at %.3g: times as fast as subset simulation", name, case$truths[i])
  report(what, ratio, at_least = at_least)
}
against_subset("OSC", 3, importance_sampling(), 1e4, 100)
against_subset("OSC", 4, importance_sampling(), 1e4, 100)
against_subset("OSC1000", 2, importance_sampling(), 1000, 100)
against_subset("TEN", 2, importance_sampling(), 4000, 100)
against_subset("BW", 2, importance_sampling(), 1e4, 10)
against_subset("DUF", 1, splitting(), 1e4, 10)
