# Sampling the earthquake case of Kougioumtzoglou, Zhang and Beer, 10,000 paths to 20 s on one
# thread, against synthesis by FFT in base R; and the paths that subset simulation saves.
source(system.file("benchmarks", "common.R", package = "randvib"))
Rcpp::sourceCpp(benchmark_file("scalar_loads.cpp"))

density <- ~ (omega / (5 * pi))^2 * exp(-0.2 * t) * t^2 * exp(-(omega / (10 * pi))^2 * t)
quake <- spectral_process(density, band = c(0, 20 * pi), sides = "two")
ours <- seconds(found <- first_passage(duffing(pi, 0.01, -1), quake, sqrt(4 / 3),
  times = 20, method = monte_carlo(1e4, seed = 1, threads = 1)
))
report("Earthquake case, seconds", ours)

# The amplitudes are a short sum of a shape in frequency times one in time, to 1% by their singular
# values. Each term is one FFT of 2,048 points, whose two parts serve two paths.
synthesised <- function(paths) {
  omega <- (0:204) * 2 * pi / 20.48
  time <- 0:2000 / 100
  level <- outer(omega, time, function(omega, t) eval(density[[2]], list(omega = omega, t = t)))
  terms <- svd(sqrt(2 * level * omega[2]))
  rank <- sum(rev(cumsum(rev(terms$d^2))) > 1e-4 * sum(terms$d^2))
  failed <- vapply(seq_len(paths / 100), function(batch) {
    draws <- complex(real = stats::rnorm(205 * 50), imaginary = stats::rnorm(205 * 50))
    padded <- matrix(0i, 2048, 50)
    loads <- 0
    for (k in seq_len(rank)) {
      padded[seq_along(omega), ] <- draws * (terms$d[k] * terms$u[, k])
      loads <- loads + stats::mvfft(padded) * c(terms$v[, k], numeric(47))
    }
    loads <- loads[seq_along(time), ]
    given_load_loop(cbind(Re(loads), Im(loads)))
  }, 0)
  mean(failed)
}
rival <- seconds(failure <- synthesised(1e4), repeats = 2)
report("Times as fast as FFT synthesis in base R, with a Runge-Kutta loop in C++", rival / ours)
report("  its probability of failure", failure)
report("  ours", found$failure)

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
