# The default scheme of path_integral() beside the baseline loop, with its set-up and its error
# estimate included. paper-schemes.R sets it beside the papers' schemes.
source(system.file("benchmarks", "common.R", package = "randvib"))

one_thread <- path_integral(threads = 1)
noise <- white_noise(intensity = 0.3)
start <- gaussian_state(sd = 0.2)
wells <- oscillator(~ 0.15 * v - 2.25 * x + 6.75 * x^3)
spring <- oscillator(~ 0.6 * v + x)

# The baseline loop needs 1.3e7 paths of 1,000 steps for a standard error of 1% on this probability.
time <- seconds(first_passage(wells, noise, 1.4, times = 5, initial = start, method = one_thread))
report("Duffing, barriers at 1.4: seconds on one thread", time)
report("  times as fast as the baseline loop, an estimate", 1.3e10 * baseline_step / time)

rare_case <- function(level, method) {
  first_passage(spring, noise, level, times = 10, initial = start, method = method)
}
rare <- data.frame(level = c(2.5, 3.25, 3.75), truth = c(6.118e-6, 9.152e-10, 7.477e-13))
for (i in seq_len(nrow(rare))) {
  found <- NULL
  time <- seconds(found <- rare_case(rare$level[i], one_thread))
  what <- sprintf("Failure of %g: relative error", rare$truth[i])
  report(what, abs(found$failure / rare$truth[i] - 1), at_most = 0.02)
  report("  time over that of 1e8 baseline path-steps", time / (1e8 * baseline_step))
}
report("  two threads, times as fast", time / seconds(rare_case(3.75, path_integral(threads = 2))))

ship <- oscillator(~ 0.1 * v + 0.1 * abs(v) * v + x - 2.5 * x^3 + x^5)
time <- seconds(first_passage(ship, noise, c(1.8, 2), times = 1:5, method = one_thread))
report("Ship from rest, two barriers and five times: seconds on one thread", time)

drift <- first_order_system(~ -1.2 * x - 1.5 * abs(x)^0.8 * sign(x))
levels <- c(1, 2, 4, 8)
time <- seconds(first_passage(drift, levy_noise(1.7), levels, times = 2, method = one_thread))
report("Levy noise, four barriers: seconds on one thread", time)

fine <- path_integral(tolerance = 1e-4, threads = 1)
time <- seconds(joint_pdf(wells, noise, Inf, method = fine))
report("Stationary Duffing density to 1e-4: seconds on one thread", time)

fixed_job <- function(dt, spacing) {
  box <- list(x = c(-4, 4), v = c(-4, 4))
  method <- path_integral(dt = dt, spacing = spacing, domain = box, threads = 1)
  response_moments(oscillator(~ 0.6 * v + x), white_noise(intensity = 0.3), 10, method = method)
}
usual <- seconds(fixed_job(0.02, 0.04))
report("Ten times the steps: times as long", seconds(fixed_job(0.002, 0.04), 1) / usual)
report("Ten times the cells: times as long", seconds(fixed_job(0.02, 0.04 / sqrt(10)), 1) / usual)
report("Memory for 40,000 cells, MB", peak_megabytes(fixed_job, 0.02, 0.04))
report("  with ten times the steps", peak_megabytes(fixed_job, 0.002, 0.04))
report("  with ten times the cells", peak_megabytes(fixed_job, 0.02, 0.04 / sqrt(10)))
