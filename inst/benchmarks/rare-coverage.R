# How often the 95% interval of each sampler of rare failures covers, over 100 seeds.
source(system.file("benchmarks", "common.R", package = "randvib"))
source(benchmark_file("rare-problems.R"))
options(cli.progress_show_after = Inf)

coverage <- function(name, i, sampler) {
  case <- rare_problems[[name]]
  covers <- function(seed) {
    found <- case$ask(case$levels[i], sampler(seed = seed))
    abs(found$failure - case$truths[i]) <= sqrt(found$error^2 + (2 * case$sds[i])^2)
  }
  what <- sprintf("%s at %.3g by %s: covered", name, case$truths[i], sampler()$name)
  report(what, mean(vapply(1:100, covers, TRUE)), at_least = 0.9)
}
coverage("OSC", 4, importance_sampling)
coverage("BW", 2, importance_sampling)
coverage("DUF", 1, splitting)
coverage("MUL", 1, splitting)
