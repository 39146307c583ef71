# The Monte Carlo engine against the baseline loop, and against pomp and Sim.DiffProc where they are
# installed: the Duffing oscillator of Di Matteo and Pirrotta (2024), barriers at -1.4 and 1.4,
# T = 5, and 1,000 steps on each side.
source(system.file("benchmarks", "common.R", package = "randvib"))
Rcpp::sourceCpp(benchmark_file("scalar_loads.cpp"))

wells <- oscillator(~ 0.15 * v - 2.25 * x + 6.75 * x^3)

engine_step <- function(paths, scheme, threads) {
  method <- monte_carlo(paths, dt = 0.005, seed = 1, threads = threads, scheme = scheme)
  seconds(first_passage(wells, white_noise(intensity = 0.3), 1.4,
    times = 5, initial = gaussian_state(sd = 0.2), method = method
  )) / (paths * 1000)
}

report("Baseline loop, ns a path-step", 1e9 * baseline_step)
for (set in randvib:::core_instruction_sets()) {
  options(randvib.instructions = set)
  euler <- engine_step(2e5, "euler", 1)
  default <- engine_step(2e5, "auto", 1)
  report(sprintf("Euler with %s, ns a path-step", set), 1e9 * euler)
  report("  times as fast as the baseline", baseline_step / euler, if (set == "avx2") 2.5)
  report(sprintf("Default scheme with %s, ns a path-step", set), 1e9 * default)
  report("  times as fast as the baseline", baseline_step / default, if (set == "avx2") 1.6)
}
report("Two threads, times as fast as one", default / engine_step(1e6, "auto", 2), at_least = 1.7)

report("Ten million paths, MB beyond R's own", at_most = 200, peak_megabytes(function() {
  first_passage(oscillator(~ 0.15 * v - 2.25 * x + 6.75 * x^3), white_noise(intensity = 0.3), 1.4,
    times = 5, initial = gaussian_state(sd = 0.2), method = monte_carlo(1e7, dt = 0.005, seed = 1)
  )
}))

if (requireNamespace("pomp", quietly = TRUE)) {
  model <- pomp::pomp(
    data = NULL, times = 5, t0 = 0, statenames = c("x", "v", "failed"),
    rinit = pomp::Csnippet("x = rnorm(0, 0.2); v = rnorm(0, 0.2); failed = 0;"),
    rprocess = pomp::euler(delta.t = 0.005, pomp::Csnippet("
      double force = 0.15 * v - 2.25 * x + 6.75 * x * x * x;
      x += v * dt;
      v += rnorm(0, sqrt(0.3 * dt)) - force * dt;
      if (fabs(x) >= 1.4) failed = 1;
    "))
  )
  rival <- seconds(pomp::rprocess(model, x0 = pomp::rinit(model, nsim = 1e4))) / 1e7
  report("Euler, times as fast as pomp with a C snippet", rival / euler)
}

if (requireNamespace("Sim.DiffProc", quietly = TRUE)) {
  # It takes one fixed start, which does not change its cost.
  rival <- seconds({
    paths <- Sim.DiffProc::snssde2d(
      N = 1000, M = 2000, T = 5, method = "euler", diffusion = expression(0, sqrt(0.3)),
      drift = expression(y, -0.15 * y + 2.25 * x - 6.75 * x^3)
    )
    mean(colSums(abs(paths$X) >= 1.4) > 0)
  }) / 2e6
  report("Euler, times as fast as Sim.DiffProc", rival / euler)
}

# The example of Bucher et al. (2015), with barriers at -8 and 8 and 200 steps to T = 2.
bucher <- first_order_system(~ -1.2 * x - 1.5 * abs(x)^0.8 * sign(x))
scalar <- seconds(levy_loop(2e4, 200)) / 2e4
for (scheme in c("euler", "auto")) {
  method <- monte_carlo(2e5, dt = 0.01, seed = 1, threads = 1, scheme = scheme)
  ours <- seconds(first_passage(bucher, levy_noise(1.7), 8, times = 2, method = method)) / 2e5
  report(sprintf("Levy sampling, \"%s\", times as fast as a scalar loop", scheme), scalar / ours)
}
