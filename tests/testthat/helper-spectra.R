shaker_levels <- data.frame(
  frequency = c(20, 150, 600, 2000), density = c(0.0053, 0.04, 0.04, 0.0036)
)

table_in_hz <- function(table, ...) spectral_process(table, sides = "one", unit = "Hz", ...)

# The trapezoid rule over each variable's spectrum, in the order of the variables.
spectrum_areas <- function(result) {
  curves <- split(plain_tibble(result), in_order(result$variable))
  unname(vapply(curves, function(curve) {
    sum(diff(curve$frequency) * (curve$density[-1] + curve$density[-nrow(curve)]) / 2)
  }, 0))
}
