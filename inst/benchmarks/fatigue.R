# Rainflow counting and storm peaks, on one thread.
source(system.file("benchmarks", "common.R", package = "randvib"))
options(randvib.threads = 1)

# Seconds for one step of one path. Two sizes of run take out the time spent on planning.
step_cost <- function(ask, dt, n) {
  costs <- vapply(c(n, 4 * n), function(size) {
    taken <- seconds(run <- glance(ask(monte_carlo(size, dt = dt, seed = 1))))
    c(taken, run$paths * run$steps)
  }, c(0, 0))
  diff(costs[1, ]) / diff(costs[2, ])
}

# Against the same steps, on paths that are watched for a barrier which none of them reaches.
rainflow_share <- function(system, load, dt, n) {
  counting <- step_cost(function(method) {
    fatigue_damage(system, load, slope = 3.5, intercept = 1, duration = 1, method = method)
  }, dt, n)
  sampling <- step_cost(function(method) {
    first_passage(system, load, upper = 1e3, times = 5000 * dt, method = method)
  }, dt, 4096)
  counting / sampling - 1
}

noise <- white_noise(intensity = 0.2)
sea <- jonswap(6, 12)
hull <- oscillator(~ 0.12 * v + 0.36 * x)
shares <- c(
  "Duffing oscillator, white noise" = rainflow_share(duffing(1, 0.05, 1), noise, 0.04, 1e4),
  "Bouc-Wen oscillator, white noise" =
    rainflow_share(bouc_wen(1, 0.05, 0.3, 0.5, 0.5), noise, 0.08, 5e3),
  "linear hull, waves" = rainflow_share(hull, sea, 0.5, 2e4),
  "linear oscillator, white noise" = rainflow_share(oscillator(~ 0.1 * v + x), noise, 0.125, 2e4)
)
for (job in names(shares)) {
  report(paste("Share that rainflow adds:", job), shares[job], at_most = 0.5)
}

set.seed(1)
taken <- seconds(storm <- peak_quantiles(hull, sea, probs = 0.9, duration = 3 * 3600))
report("90% peak of a three-hour storm: relative error", storm$error / storm$level, at_most = 0.01)
report("90% peak of a three-hour storm: units of work", taken / (1e8 * baseline_step), at_most = 1)
