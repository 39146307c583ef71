# A system is z' = matrix z + input loads + drift(z, t, loads, parameters), as src/model/system.h
# reads it. It holds `kind` (its constructor's name), `states`, and:
#
#   matrix, drift   either or both; `drift` has a formula for each state
#   loads, input    the names of the loads, and a column of constant gains for each
#   formulas        those of the variables that are not states, named as in `outputs`. In them a
#                   state's name with a prime is its rate.
#   random          for each parameter that a path draws: its `name`, and `quantiles`
#   walls           for each: `position`, `velocity`, `at`, `inward`, `restitution` and `reaction`
#   calculus        "ito" or "stratonovich", for white noise whose gains vary
new_system <- function(kind, states, input, ..., loads = "w", formulas = NULL) {
  fields <- list(
    kind = kind, states = states, input = as.double(input), ..., loads = loads,
    outputs = names(formulas), formulas = formulas
  )
  new_object(Filter(Negate(is.null), fields), c(paste0("randvib_", kind), "randvib_system"))
}

# The rates of the velocities, which are the second half of the states.
acceleration_formulas <- function(states, names) {
  velocities <- utils::tail(states, length(names))
  stats::setNames(lapply(paste0(velocities, "'"), variable_formula), names)
}

variable_formula <- function(name) new_formula("variable", 0, name, name)

# A formula for each variable of a problem, as the bindings take them.
output_formulas <- function(problem) {
  formulas <- problem$system[["formulas"]]
  lapply(rlang::set_names(problem$variables), function(name) {
    formulas[[name]] %||% variable_formula(name)
  })
}

check_system <- function(system) {
  check_object(system, "system", "randvib_system", c("oscillator", "duffing", "linear_system"))
}

system_variables <- function(system) c(system$states, system[["outputs"]])

system_depends_on_time <- function(system) {
  any(vapply(system[["drift"]], formula_uses, TRUE, "t"))
}

# A named vector as one value for each state, with 0 for those left out.
by_state <- function(x, states, arg) {
  values <- check_numbers(x, arg)
  if (!rlang::is_dictionaryish(x)) {
    abort_randvib("{.arg {arg}} must name each of its values once, from {.var {states}}.")
  }
  unknown <- setdiff(names(x), states)
  if (length(unknown) > 0) {
    abort_randvib("{.arg {arg}} names {.var {unknown}}, but the states are {.var {states}}.")
  }
  replace(numeric(length(states)), match(names(x), states), values)
}

#' @export
format.randvib_system <- function(x, ...) {
  x <- check_system(x)
  load <- ifelse(x$input == 1, " + w(t)", sprintf(" + %g w(t)", x$input))
  rates <- vapply(x$drift, `[[`, "", "text")
  constants <- unlist(lapply(x$drift, `[[`, "constants"))
  constants <- constants[!duplicated(names(constants))]
  c(
    sprintf("<randvib system: %s>", x$kind),
    paste0("  ", x$states, "' = ", rates, ifelse(x$input == 0, "", load)),
    if (length(constants) > 0) {
      paste("  where", paste(sprintf("%s = %g", names(constants), constants), collapse = ", "))
    }
  )
}

#' @export
print.randvib_system <- function(x, ...) print_lines(x, ...)
