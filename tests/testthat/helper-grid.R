# Problems with known answers, for path_integral(). Each kind draws its own parameters and units,
# solves the problem, and returns the values with their errors and the truth.

log_uniform <- function(from, to) exp(stats::runif(1, log(from), log(to)))

judged <- function(value, error, truth) data.frame(value = value, error = error, truth = truth)

# The variances of x and v of a linear oscillator that starts at a point.
linear_variances <- function(omega, zeta, intensity, time) {
  roots <- omega * (-zeta + c(1, -1) * sqrt(as.complex(zeta^2 - 1)))
  sums <- outer(roots, roots, "+")
  growth <- (exp(sums * time) - 1) / sums
  weights <- c(1, -1) / (roots[1] - roots[2])
  rates <- weights * roots
  intensity * Re(c(weights %*% growth %*% weights, rates %*% growth %*% rates))
}

known_linear <- function(zeta, periods, method) {
  omega <- log_uniform(1e-3, 1e3)
  intensity <- log_uniform(1e-12, 1e12)
  time <- periods * 2 * pi / omega
  found <- response_moments(
    oscillator(~ 2 * zeta * omega * v + omega^2 * x), white_noise(intensity = intensity), time,
    method = method
  )
  judged(found$variance, found$error, linear_variances(omega, zeta, intensity, time))
}

# The density that is proportional to exp(-energy), which is negligible beyond 30.
boltzmann <- function(energy, at) {
  weight <- function(x) exp(-energy(x))
  half <- function(from, to) stats::integrate(weight, from, to, rel.tol = 1e-11)$value
  weight(at) / (half(-30, 0) + half(0, 30))
}

# `force` is a function of `x / unit` and the slope of `energy`, in units of the noise's own.
known_well <- function(force, energy, method, plane = TRUE) {
  unit <- log_uniform(1e-6, 1e6)
  damping <- log_uniform(0.1, 2)
  at <- stats::runif(3, -1.5, 1.5)
  pull <- do.call(substitute, list(force[[2]], list(x = quote(x / unit))))
  typed <- function(rate) stats::as.formula(call("~", rate), environment(force))
  params <- list(unit = unit, damping = damping)
  system <- if (plane) {
    oscillator(typed(bquote(damping * v + unit * .(pull))), params)
  } else {
    first_order_system(typed(bquote(-damping * unit * .(pull))), params)
  }
  noise <- white_noise(intensity = 2 * damping * unit^2)
  found <- response_pdf(system, noise, Inf, "x", at = unit * at, method = method)
  judged(found$density, found$error, boltzmann(energy, at) / unit)
}

known_bistable <- function(method, plane = TRUE) {
  depth <- stats::runif(1, 0.5, 4)
  tilt <- stats::runif(1, -0.5, 0.5)
  energy <- function(x) depth * (x^2 - 1)^2 + tilt * x
  known_well(~ 4 * depth * (x^3 - x) + tilt, energy, method, plane)
}

known_gap <- function(method, plane = TRUE) {
  gap <- stats::runif(1, 0.2, 1)
  energy <- function(x) 2 * pmax(abs(x) - gap, 0)^2
  known_well(~ 4 * sign(x) * pmax(abs(x) - gap, 0), energy, method, plane)
}

known_preload <- function(method, plane = TRUE) {
  place <- stats::runif(1, -0.3, 0.3)
  known_well(~ x + sign(x - place), function(x) x^2 / 2 + abs(x - place), method, plane)
}

# Brownian motion with drift, to one barrier.
brownian_passage <- function(drift, barrier, time) {
  stats::pnorm((drift * time - barrier) / sqrt(time)) +
    exp(2 * drift * barrier + stats::pnorm((-drift * time - barrier) / sqrt(time), log.p = TRUE))
}

# With `plane`, the barrier is on the velocity of a free mass.
known_passage <- function(method, plane = FALSE) {
  unit <- log_uniform(1e-6, 1e6)
  drift <- stats::runif(1, -1, 1)
  barrier <- stats::runif(1, 0.5, 4)
  system <- if (plane) oscillator(~ -drift * unit) else first_order_system(~ drift * unit)
  found <- first_passage(system, white_noise(intensity = unit^2), barrier * unit, -Inf, c(1, 2),
    variable = if (plane) "v", method = method
  )
  judged(found$failure, found$error, brownian_passage(drift, barrier, c(1, 2)))
}

known_modulated <- function(method) {
  decay <- log_uniform(0.1, 10)
  noise <- white_noise(intensity = 1, modulation = ~ exp(-t / 2))
  found <- response_moments(first_order_system(~ -decay * x), noise, 2, method = method)
  judged(found$variance, found$error, (exp(-2) - exp(-4 * decay)) / (2 * decay - 1))
}

known_cauchy <- function(method) {
  scale <- log_uniform(1e-6, 1e6)
  time <- stats::runif(1, 0.2, 3)
  at <- scale * stats::runif(3, 0, c(1, 3, 30))
  noise <- levy_noise(1, scale)
  found <- response_pdf(first_order_system(~ -x), noise, time, at = at, method = method)
  judged(found$density, found$error, stats::dcauchy(at, 0, scale * (1 - exp(-time))))
}

known_impulses <- function(method) {
  zeta <- log_uniform(0.02, 0.5)
  rate <- log_uniform(0.5, 20)
  size <- log_uniform(1e-3, 1e3)
  found <- response_moments(
    oscillator(~ 2 * zeta * v + x), impulse_train(rate, size / 2, size), 6,
    method = method
  )
  judged(found$variance, found$error, linear_variances(1, zeta, 1.25 * rate * size^2, 6))
}

known_kinds <- list(
  linear = function(method) known_linear(log_uniform(0.05, 0.9), log_uniform(0.1, 5), method),
  lightly_damped = function(method) known_linear(log_uniform(0.001, 0.01), 20, method),
  stiff = function(method) known_linear(log_uniform(3, 30), 2, method),
  bistable = known_bistable,
  gap = known_gap,
  preload = known_preload,
  bistable_line = function(method) known_bistable(method, plane = FALSE),
  preload_line = function(method) known_preload(method, plane = FALSE),
  passage = known_passage,
  velocity_passage = function(method) known_passage(method, plane = TRUE),
  modulated = known_modulated,
  cauchy = known_cauchy,
  impulses = known_impulses
)

# By the trapezoidal rule, for the rows of one density.
total_probability <- function(curve) {
  sum(diff(curve$value) * (curve$density[-1] + curve$density[-nrow(curve)]) / 2)
}
