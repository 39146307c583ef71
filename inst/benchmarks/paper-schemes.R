# Table 1 of Di Matteo and Pirrotta (2024), with the error beside the time: the densities of x and v
# at t = 15 for four oscillators, on one thread. The time of a paper's scheme includes the two
# coarser runs that give its error estimate, as the default scheme's includes its own.
source(system.file("benchmarks", "common.R", package = "randvib"))
options(randvib.threads = 1)

# The mean squares of x and v are from a million or more sampled paths, and are good to 0.15%.
cases <- list(
  duffing = list(
    force = ~ 0.15 * v - 2.25 * x + 6.75 * x^3, intensity = 0.3, squares = c(0.373592, 0.971193)
  ),
  self_excited = list(
    force = ~ 0.8 * (v^2 + x^2 - 1) * v + x, intensity = 0.1, squares = c(0.522993, 0.480148)
  ),
  ship_roll = list(
    force = ~ 0.1 * v + 0.1 * abs(v) * v + x - 2.5 * x^3 + x^5, intensity = 0.3,
    squares = c(1.11694, 0.670174)
  ),
  variable_stiffness = list(
    force = ~ x * (1 + 0.5 * sign(x * v)), intensity = 0.3, squares = c(0.50413, 0.470269)
  )
)
gap <- 0.025
points <- seq(-6, 6, by = gap)

# A column for each state. The papers' schemes warn that they miss the tolerance.
densities <- function(case, method) {
  result <- suppressWarnings(response_pdf(
    oscillator(case$force), white_noise(intensity = case$intensity),
    times = 15, at = points, initial = gaussian_state(sd = 0.2), method = method
  ))
  matrix(result$density, ncol = 2)
}

# Laplace's step is unstable at the paper's settings for the last system, and takes half the step.
methods_for <- function(smooth) {
  spacing <- if (smooth) 0.05 else 0.02
  list(
    standard = path_integral("standard", dt = if (smooth) 0.005 else 0.002, spacing = spacing),
    laplace = path_integral("laplace", dt = if (smooth) 0.005 else 0.001, spacing = spacing),
    default = path_integral(),
    sampling = monte_carlo(50000, seed = 1)
  )
}

# The L1 error is from these, which the sampled mean squares vouch for. Where the force jumps, a
# grid fine enough to judge by takes too long.
fine_densities <- function(case) {
  fine <- densities(case, path_integral(tolerance = 1e-4))
  stopifnot(abs(colSums(points^2 * fine) * gap / case$squares - 1) < 0.005)
  fine
}

measure <- function(method, case, truth, repeats) {
  found <- NULL
  time <- seconds(found <- densities(case, method), repeats)
  data.frame(
    seconds = time, l1_error = max(colSums(abs(found - truth)) * gap),
    mean_square_error = max(abs(colSums(points^2 * found) * gap / case$squares - 1))
  )
}

for (name in names(cases)) {
  case <- cases[[name]]
  smooth <- name != "variable_stiffness"
  truth <- if (smooth) fine_densities(case) else NA
  table <- do.call(rbind, lapply(methods_for(smooth), measure, case, truth, if (smooth) 3 else 1))
  cat("\n", name, "\n", sep = "")
  print(signif(table, 3))
  ratios <- table["laplace", ] / table["default", ]
  report(paste0(name, ": time of Laplace over default"), ratios$seconds, if (smooth) 1)
  if (smooth) report(paste0(name, ": L1 error of Laplace over default"), ratios$l1_error, 10)
}
