# A system is z' = drift(z, t) + input w(t). It holds `kind` (its constructor's name), `states`,
# `input`, and either `drift` (a formula a state) or `matrix`. `outputs` names the variables that
# are not states.
new_system <- function(kind, states, input, ...) {
  new_object(
    list(kind = kind, states = states, input = as.double(input), ...),
    c(paste0("randvib_", kind), "randvib_system")
  )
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
