# The tables of the exact laws, and their warnings.

solve_exactly <- function(binding, method, problem) {
  table <- switch(problem$question,
    response_moments = moment_table(call_exact(binding, problem), problem),
    response_pdf = exact_densities(binding, problem),
    joint_pdf = exact_joint(binding, problem),
    spectra_table(call_exact(binding, problem), problem)
  )
  new_solution(table, method_label(method))
}

call_exact <- function(binding, problem, ..., task = "Finding the exact law") {
  places <- match(problem$variables, system_variables(problem$system))
  request <- list(outputs = output_formulas(problem), places = places, ...)
  call_core(binding, problem, request, task = task)
}

exact_keys <- function(problem) {
  cross_tables(new_table(time = problem$times), new_table(variable = problem$variables))
}

# `curves` holds them end to end, with the `length` of each.
curve_table <- function(keys, curves) {
  new_table(vctrs::vec_rep_each(keys, curves$length), !!!curves[c("value", "density", "error")])
}

moment_table <- function(found, problem) {
  table <- new_table(exact_keys(problem), !!!found)
  table[table$variance == 0, c("skewness", "kurtosis")] <- NA_real_
  # A variance that is nothing beside the others of its time is lost in their rounding.
  largest <- stats::ave(table$variance, table$time, FUN = max)
  warn_unresolved(table$variable[table$error > 0.01 * pmax(table$variance, 1e-9 * largest)])
  table
}

exact_densities <- function(binding, problem) {
  check_rows(length(problem$times), length(problem$variables), 201 * is.null(problem$at))
  keys <- exact_keys(problem)
  curves <- call_exact(binding, problem)
  table <- curve_table(keys, curves)
  matters <- pmax(curves$density, 1e-6 * rep(curves$peak, curves$length))
  warn_unresolved(table$variable[curves$error > 0.01 * matters])
  if (is.null(problem$at)) warn_missed_mass(keys$variable, curves)
  table
}

exact_joint <- function(binding, problem) {
  check_rows(length(problem$times), 81^2)
  surfaces <- Map(function(time, surface) {
    grid <- cross_tables(new_table(v = surface$v), new_table(x = surface$x))
    new_table(time = time, grid, density = surface$density, error = surface$error)
  }, problem$times, call_exact(binding, problem))
  vctrs::vec_rbind(!!!surfaces)
}

warn_unresolved <- function(variables) {
  if (length(variables) > 0) {
    warn_randvib(c(
      "The exact law of {.var {unique(variables)}} is not resolved to 1% everywhere.",
      i = "The column {.var error} says where, and by how much."
    ), "accuracy")
  }
}

warn_missed_mass <- function(variables, curves) {
  rows <- split(seq_along(curves$value), rep(seq_along(variables), curves$length))
  mass <- vapply(rows, function(rows) {
    density <- curves$density[rows]
    sum(diff(curves$value[rows]) * (density[-1] + density[-length(rows)]) / 2)
  }, 0)
  missed <- !(abs(mass - 1) < 0.002)
  if (any(missed)) {
    warn_randvib(c(
      "The density of {.var {unique(variables[missed])}} has a spike too narrow for any grid.",
      i = "Its values are right within {.var error}, but do not integrate to 1."
    ), "spike")
  }
}
