# The speed of response spectra, and the accuracy of motions that follow a design spectrum.
source(system.file("benchmarks", "common.R", package = "randvib"))
options(randvib.threads = 1, cli.progress_show_after = Inf)

# As a far-field set: 44 records of 20 to 60 s, at steps of 0.005 to 0.02 s.
quake <- kanai_tajimi(15, 0.6, 0.01, band = c(0, 150), modulation = ~ t / 6 * exp(1 - t / 6))
quakes <- c(
  sample_records(quake, 20, 40, 0.005, seed = 1), sample_records(quake, 10, 20, 0.01, seed = 2),
  sample_records(quake, 8, 60, 0.01, seed = 3), sample_records(quake, 6, 40, 0.02, seed = 4)
)
periods <- exp(seq(log(0.02), log(10), length.out = 100))

# The same recursion, as a filter of second order on the displacement. It looks only at the samples.
filtered_psa <- function(period, load, dt, zeta = 0.05) {
  turn <- 2 * pi / period * dt
  pole <- complex(real = -zeta, imaginary = sqrt(1 - zeta^2))
  decay <- exp(pole * turn)
  late <- ((decay - 1) / (pole * turn) - 1) / pole
  early <- (decay - 1) / pole - late
  taps <- Im(c(late, early - late * Conj(decay), -early * Conj(decay))) / Im(pole)
  count <- length(load)
  forcing <- taps[1] * load + taps[2] * c(0, load[-count]) + taps[3] * c(0, 0, load[1:(count - 2)])
  max(abs(stats::filter(forcing, c(2 * Re(decay), -Mod(decay)^2), "recursive")))
}
by_filter <- function() {
  steps <- attr(quakes, "dt")
  unlist(Map(function(load, dt) vapply(periods, filtered_psa, 0, load, dt), quakes, steps))
}

ours <- seconds(spectra <- response_spectrum(quakes, periods), repeats = 15)
theirs <- seconds(at_samples <- by_filter())
report("100 periods of 44 records, one thread: seconds", ours)
report("  times as fast as the recursion through stats::filter()", theirs / ours, at_least = 20)
report("  median relative difference from its peaks", stats::median(spectra$psa / at_samples - 1))

# The shape of Eurocode 8 for ground of type B, at 0.3 g.
code_shape <- function(period) {
  3.53 * pmin(1 + 10 * period, 2.5, 1.25 / period, 2.5 / period^2)
}
periods <- exp(seq(log(0.05), log(4), length.out = 60))
target <- data.frame(period = periods, psa = code_shape(periods))
envelope <- ~ pmin((t / 2)^2, 1, exp(-0.3 * (t - 12)))
fitting <- seconds(ground <- compatible_process(target, 20, envelope), repeats = 1)
motions <- sample_records(ground, 300, 20, 0.005, seed = 1)
mean_psa <- rowMeans(matrix(response_spectrum(motions, periods)$psa, length(periods)))
report("compatible_process() for 0.05 to 4 s: seconds", fitting)
miss <- max(abs(mean_psa / target$psa - 1))
report("  largest relative miss of the mean of 300 motions", miss, at_most = 0.1)
