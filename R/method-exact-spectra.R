# The tables of spectra, from what src/bind_exact.cpp returns for a linear system.

spectra_table <- function(found, problem) {
  if (problem$question == "spectral_moments") {
    return(spectral_moment_table(found, problem))
  }
  check_rows(length(found$frequency), length(problem$variables))
  keys <- cross_tables(new_table(variable = problem$variables), new_table(!!!found["frequency"]))
  new_table(keys, !!!found[c("density", "error")])
}

spectral_moment_table <- function(found, problem) {
  value <- matrix(found$value, length(problem$variables))
  error <- matrix(found$error, length(problem$variables))
  # A moment that is nothing beside those of the other variables is lost in their rounding.
  largest <- apply(replace(value, value == Inf, 0), 2, max)[col(value)]
  warn_unresolved(problem$variables[row(value)[error > 0.01 * pmax(value, 1e-9 * largest)]])
  rate <- function(high, low) {
    ifelse(high == Inf, Inf, ifelse(low == 0, NA_real_, sqrt(high / low) / (2 * pi)))
  }
  table <- new_table(
    variable = problem$variables, m0 = value[, 1], m1 = value[, 2], m2 = value[, 3],
    m4 = value[, 4], crossing_rate = rate(value[, 3], value[, 1]),
    peak_rate = rate(value[, 4], value[, 3]), error = error[, 1]
  )
  if (has_impulses(problem$excitation)) without_rates(table) else table
}

without_rates <- function(table) {
  warn_randvib(c(
    "Under impulses the response is not Gaussian, so its moments do not give its rates.",
    i = "{.field crossing_rate} and {.field peak_rate} are NA. {.fn monte_carlo} counts them."
  ), "moments")
  table[c("crossing_rate", "peak_rate")] <- NA_real_
  table
}

# Those of the variables of any problem with a linear system and stationary Gaussian loads.
exact_spectral_moments <- function(problem) {
  problem[c("question", "times")] <- list("spectral_moments", Inf)
  spectra_table(call_exact(core_exact_linear, problem), problem)
}
