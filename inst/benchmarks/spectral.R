# Sampling the earthquake case of Kougioumtzoglou, Zhang and Beer, 10,000 paths to 20 s on one
# thread, against a sum of 1,000 cosines; and the paths that subset simulation saves.
source(system.file("benchmarks", "common.R", package = "randvib"))
Rcpp::sourceCpp(benchmark_file("scalar_loads.cpp"))

density <- ~ (omega / (5 * pi))^2 * exp(-0.2 * t) * t^2 * exp(-(omega / (10 * pi))^2 * t)
quake <- spectral_process(density, band = c(0, 20 * pi), sides = "two")
ours <- seconds(first_passage(duffing(pi, 0.01, -1), quake, sqrt(4 / 3),
  times = 20, method = monte_carlo(1e4, seed = 1, threads = 1)
))
report("Earthquake case, seconds", ours)

omega <- (1:1000 - 0.5) * 20 * pi / 1000
time <- 0:2000 / 100
level <- outer(omega, time, function(omega, t) eval(density[[2]], list(omega = omega, t = t)))
amplitudes <- sqrt(2 * level * 20 * pi / 1000)
scalar <- seconds(cosine_loop(amplitudes, omega, 100), repeats = 1) * 100
report("Times as fast as a scalar sum of cosines", scalar / ours, at_least = 20)

waves <- t(rbind(amplitudes * cos(omega %o% time), amplitudes * sin(omega %o% time)))
product <- seconds(given_load_loop(waves %*% matrix(stats::rnorm(2e6), 2000)), repeats = 2) * 10
cat("BLAS:", basename(dirname(extSoftVersion()[["BLAS"]])), "\n")
report("Times as fast as that sum as one matrix product", product / ours, at_least = 3)

# The standard error is measured over seeds, not taken from the method's own estimate.
truth <- 6.118e-6
runs <- do.call(rbind, lapply(1:60, function(seed) {
  first_passage(oscillator(~ 0.6 * v + x), white_noise(intensity = 0.3), 2.5,
    times = 10, initial = gaussian_state(sd = 0.2), method = subset_simulation(6000, seed = seed)
  )
}))
relative <- sqrt(mean((runs$failure / truth - 1)^2))
paths <- mean(glance(runs)$paths)
report("Subset simulation at 6e-6, n = 6000: relative standard error", relative, at_most = 0.2)
report("Paths in a run", paths)
report("Times fewer than plain sampling takes for 20%", 25 / truth / paths, at_least = 100)
