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
#   params          the parameters that variables may use, beyond the constants of `drift`
#   devices         for each call of add_devices(): `from`, `to`, `states` and the formulas' `text`
#   inputs_numbered TRUE where the columns of `input` came without names
#   steady          the constant part of each load; with `is_bound`, set by bind_loads()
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

# The accelerations that every method for a linear system takes.
acceleration_names <- function(system) {
  if (system$kind == "linear_system") system$outputs[seq_len(degrees_of_freedom(system))]
}

with_formulas <- function(system, formulas) {
  system$outputs <- c(system[["outputs"]], names(formulas))
  system$formulas <- c(system[["formulas"]], formulas)
  system
}

# Minus the force of an oscillator, and for a structure on shaking ground its acceleration plus the
# ground's.
with_absolute_accelerations <- function(system) {
  if (system$kind %in% c("oscillator", "duffing", "bouc_wen")) {
    return(with_formulas(system, list(abs_a = system$drift[[2]])))
  }
  if (!identical(system[["parameters"]][["input"]], "ground")) {
    return(system)
  }
  relative <- system$formulas[acceleration_names(system)]
  absolute <- lapply(relative, function(rate) {
    as_compiled(join_code(as_code(rate), variable_code("w"), "+"), paste(rate$text, "+ w"))
  })
  with_formulas(system, stats::setNames(absolute, paste0("abs_", names(relative))))
}

variable_formula <- function(name) new_formula("variable", 0, name, name)

# A formula for each variable of a problem, as the bindings take them.
output_formulas <- function(problem) {
  formulas <- problem$system[["formulas"]]
  lapply(rlang::set_names(as.character(problem$variables)), function(name) {
    formulas[[name]] %||% variable_formula(name)
  })
}

check_system <- function(system) {
  check_object(system, "system", "randvib_system", c("oscillator", "duffing", "linear_system"))
}

system_variables <- function(system) {
  c(if (!is_absent(system)) system$states, system[["outputs"]])
}

default_variables <- function(system) system[["load_variables"]] %||% system$states

input_matrix <- function(system) matrix(system$input, length(system$states))

# The numbers, and the parameters that paths draw, that a variable's formula may use by name.
system_params <- function(system) {
  constants <- if (is.null(system[["devices"]])) drift_constants(system)
  params <- lapply(rlang::set_names(names(constants) %||% character()), function(name) {
    if (is.na(constants[[name]])) new_drawn(name, NULL) else constants[[name]]
  })
  c(params, system[["params"]])
}

drift_constants <- function(system) {
  constants <- unlist(lapply(system[["drift"]], `[[`, "constants"))
  constants[!duplicated(names(constants))]
}

# Whether the rate of each state holds any of these states or loads.
rates_using <- function(system, names) {
  linear <- input_matrix(system)[, system$loads %in% names, drop = FALSE]
  linear <- cbind(linear, system[["matrix"]][, system$states %in% names])
  typed <- vapply(system[["drift"]], formula_uses, TRUE, names)
  rowSums(linear != 0) > 0 | if (length(typed) > 0) typed else FALSE
}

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
  gains <- input_matrix(x)
  terms <- ifelse(gains == 1, " + ", sprintf(" + %g ", gains))
  terms <- ifelse(gains == 0, "", paste0(terms, x$loads[col(gains)], "(t)"))
  rates <- vapply(x$drift, `[[`, "", "text")
  constants <- drift_constants(x)
  constants <- constants[!is.na(constants)]
  c(
    sprintf("<randvib system: %s>", x$kind),
    paste0("  ", x$states, "' = ", rates, apply(terms, 1, paste, collapse = "")),
    if (length(constants) > 0) {
      paste("  where", paste(sprintf("%s = %g", names(constants), constants), collapse = ", "))
    },
    format_additions(x),
    if ("abs_a" %in% x[["outputs"]]) "  abs_a is v' without w(t): on shaking ground, it is absolute"
  )
}

# What a system has beyond its equations.
format_additions <- function(system) {
  describe <- function(parameter) {
    at <- stats::approx(parameter_scores, parameter$quantiles, stats::qnorm(c(0.5, 0.05, 0.95)))$y
    sprintf("%s (median %.4g, 90%% in %.4g to %.4g)", parameter$name, at[1], at[2], at[3])
  }
  c(
    if (!identical(system$loads, "w")) paste("  loads:", format_few(system$loads)),
    if (!is.null(system[["calculus"]])) paste("  calculus:", system$calculus),
    if (!is.null(system[["random"]])) {
      paste("  random:", format_few(vapply(system$random, describe, "")))
    },
    format_walls(system)
  )
}

#' @export
print.randvib_system <- function(x, ...) print_lines(x, ...)
