# By the trapezoidal rule, for the rows of one density.
total_probability <- function(curve) {
  sum(diff(curve$value) * (curve$density[-1] + curve$density[-nrow(curve)]) / 2)
}
