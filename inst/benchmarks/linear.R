# Stationary densities of linear structures under waves and impacts: the exact law, the
# decomposition-synthesis method, and sampling.
source(system.file("benchmarks", "common.R", package = "randvib"))

# Joo, Mohamad and Sapsis (2018), Table 7.
waves <- spectral_process(
  ~ 1.582e-4 * omega^4 * (omega - 1)^-5 * exp(-(omega - 1)^-4),
  band = c(1, 7), sides = "one"
)
load <- waves + impulse_train(rate = 1 / 1000, mean = 0.1, sd = 0.0143)

# Unit masses in a row, each tied to the one before it, and the first to the ground.
chain <- function(dampers, springs) {
  links <- diag(length(springs))
  links[row(links) == col(links) + 1] <- -1
  linear_system(
    diag(length(springs)), t(links) %*% (dampers * links), t(links) %*% (springs * links)
  )
}

# Every displacement, velocity and acceleration. Events overlap on a long chain, which is timed all
# the same.
all_densities <- function(system, load, method) {
  variables <- c(system$states, system$outputs)
  suppressWarnings(
    response_pdf(system, load, Inf, variables, method = method),
    classes = "randvib_warning_overlap"
  )
}

methods <- list(exact_linear(), decomposition_synthesis())
two_masses <- chain(dampers = c(0.01, 1), springs = c(1, 0.1))
yardstick <- 2e7 * baseline_step
report("Baseline loop, 2e7 path-steps (s)", yardstick)

for (method in methods) {
  taken <- seconds(all_densities(two_masses, load, method))
  report(sprintf("Two masses, six densities, %s() (s)", method$name), taken)
  report("  over the baseline loop's time", taken / yardstick, at_most = 1)
}
sampling <- monte_carlo(n = 40000, seed = 1, threads = 1)
taken <- seconds(all_densities(two_masses, load, sampling), repeats = 1)
report("Two masses, six densities, sampling 40,000 impulses on one thread (s)", taken)
report("  over the baseline loop's time", taken / yardstick)

for (masses in c(5, 50)) {
  system <- chain(dampers = rep(1, masses), springs = rep(1, masses))
  for (method in methods) {
    job <- sprintf("%d masses, %d densities, %s()", masses, 3 * masses, method$name)
    report(paste(job, "(s)"), seconds(all_densities(system, load, method), repeats = 1))
    report(paste(job, "(MB)"), peak_megabytes(all_densities, system, load, method))
  }
}
