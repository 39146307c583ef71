sampling <- function(n = 1e4, ...) monte_carlo(n, seed = 1, ...)

# Four standard errors, of a sampled result and of its reference together.
four_errors <- function(result, reference_error = 0) {
  4 * sqrt((result$error / stats::qnorm(0.975))^2 + reference_error^2)
}

# The variance of x'' + 2 zeta omega v + omega^2 x = w from rest, under white noise of intensity 1.
linear_variance <- function(time, omega, zeta) {
  damped <- omega * sqrt(1 - zeta^2)
  ratio <- zeta * omega / damped
  ripple <- 1 + 2 * (ratio * sin(damped * time))^2 + ratio * sin(2 * damped * time)
  (1 - exp(-2 * zeta * omega * time) * ripple) / (4 * zeta * omega^3)
}

unit_noise <- white_noise(intensity = 1)

# For each seed, how many errors the estimate is from the truth, and whether it was called unsound.
over_seeds <- function(seeds, ask, column, truth) {
  rows <- lapply(seeds, function(seed) {
    warned <- FALSE
    result <- withCallingHandlers(ask(seed),
      randvib_warning_moments = function(warning) invokeRestart("muffleWarning"),
      randvib_warning_sample = function(warning) {
        warned <<- TRUE
        invokeRestart("muffleWarning")
      }
    )
    estimate <- result[[column]]
    data.frame(estimate, error = result$error, miss = abs(estimate - truth) / result$error, warned)
  })
  do.call(rbind, rows)
}
