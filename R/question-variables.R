# The problem with its `variables`, and `row_variables`: their names as given, repeats too. The
# user's formulas join those of the system. `NULL` is `default`.
with_variables <- function(problem, variables, arg = "variables",
                           default = default_variables(problem$system)) {
  variables <- variables %||% default
  if (inherits(variables, "formula")) variables <- list(variables)
  check_length(variables, arg)
  if (is.character(variables)) variables <- unname(variables)
  if (!(is.character(variables) || is.list(variables)) || length(variables) == 0) {
    refuse_variable(variables, problem$system, arg)
  }
  named <- name_variables(as.list(variables), problem$system, arg)
  formulas <- compile_variables(named$formulas, problem$system, arg)
  if (length(formulas) > 0) {
    problem$system <- with_formulas(problem$system, formulas)
    problem <- bind_rates(problem, formulas)
    check_random_formulas(problem$system, start_of(problem))
  }
  problem$variables <- unique(named$names)
  problem$row_variables <- named$names
  problem$holds_noise <- if (has_noise_spectra(problem)) TRUE
  if (is.null(problem$holds_noise)) check_noise_in_variables(problem)
  warn_of_wall_forces(problem)
  problem
}

# For a question that watches one variable, or several for the first to fail.
with_watched <- function(problem, variable) {
  with_variables(problem, variable, "variable", default_variables(problem$system)[1])
}

refuse_variable <- function(variable, system, arg) {
  abort_randvib(c(
    "{.arg {arg}} must name variables of the system, but one is {describe_value(variable)}.",
    i = "The variables are {.var {system_variables(system)}}. A formula of them serves too."
  ))
}

# The name of each, and a formula for those that the system lacks. A formula with no name has its
# text for one.
name_variables <- function(variables, system, arg) {
  known <- system_variables(system)
  names <- rlang::names2(variables)
  is_new <- logical(length(variables))
  for (k in seq_along(variables)) {
    variable <- variables[[k]]
    if (inherits(variable, "formula")) {
      check_formula(variable, arg)
    } else if (rlang::is_string(variable) && variable %in% known) {
      variables[[k]] <- variable <- rlang::new_formula(NULL, as.name(variable), baseenv())
    } else {
      refuse_variable(variable, system, arg)
    }
    text <- if (is.name(variable[[2]])) as.character(variable[[2]]) else short_text(variable[[2]])
    if (names[k] == "") names[k] <- text
    is_new[k] <- names[k] != text || !text %in% known
  }
  taken <- c(intersect(names[is_new], known), names[is_new][duplicated(names[is_new])])
  if (length(taken) > 0) {
    abort_randvib("{.arg {arg}} gives a formula the name {.var {taken[1]}}, which is taken.")
  }
  list(names = names, formulas = stats::setNames(variables, names)[is_new])
}

compile_variables <- function(formulas, system, arg) {
  if (length(formulas) == 0) {
    return(list())
  }
  if (is_external(system)) {
    abort_randvib("An external system has only {.var x}: compute other variables in {.arg fun}.")
  }
  loads <- system$loads[rate_order(system$loads) == 0]
  defined <- lapply(system[["formulas"]], as_code)
  params <- system_params(system)
  params <- params[setdiff(names(params), c(system_variables(system), loads))]
  reader <- new_reader(params, character())
  compiled <- lapply(formulas, function(formula) {
    compile_formula(formula, c(system$states, "t"), reader, arg, loads, defined)
  })
  warn_of_names(reader, unused = FALSE)
  compiled
}

start_of <- function(problem) problem$initial$mean %||% numeric(length(problem$system$states))

# How each noise enters the system, and the named `outputs`: see core_noise_roles().
noise_roles <- function(problem, noises, outputs = character()) {
  formulas <- output_formulas(list(system = problem$system, variables = outputs))
  call_core(core_noise_roles, problem$system, formulas, noises)
}

check_noise_in_system <- function(problem) {
  system <- problem$system
  noises <- loads_of_kind(problem$excitation, noise_loads)
  if (!any(system$loads[noises] %in% formula_loads(system))) {
    return(invisible())
  }
  roles <- noise_roles(problem, noises)
  flagged <- function(flags, kinds) {
    system$loads[intersect(noises[flags], loads_of_kind(problem$excitation, kinds))]
  }
  refuse_noise(flagged(roles$nonlinear, noise_loads), c(
    "The noise {.var {loads}} is inside a nonlinear term, where it has no meaning.",
    i = "White, Levy and impulse noise must enter linearly. A spectral load may enter in any way."
  ))
  refuse_noise(flagged(roles$feeds_back, c("levy", "impulse")), c(
    "The factor of the jumps in {.var {loads}} depends on a state that they move.",
    i = "The size of such a jump is ambiguous. Change to a state in which the factor is constant."
  ))
  refuse_noise(if (is.null(system[["calculus"]])) flagged(roles$differs, "white"), c(
    "The system needs {.arg calculus}: the factor of the white noise {.var {loads}} depends on a
     state that it moves, so Ito's and Stratonovich's readings differ.",
    i = "Give {.val stratonovich} for the limit of a smooth load, or {.val ito}."
  ))
}

refuse_noise <- function(loads, message) if (length(loads) > 0) abort_randvib(message)

# Whether the question is for the spectra of linear variables that hold noise, which do exist.
has_noise_spectra <- function(problem) {
  noises <- loads_of_kind(problem$excitation, "white")
  outputs <- setdiff(problem$variables, problem$system$states)
  if (!problem$question %in% spectrum_questions || length(noises) == 0 || length(outputs) == 0) {
    return(FALSE)
  }
  roles <- noise_roles(problem, noises, outputs)
  any(roles$held) && all(roles$is_linear) && !has_impulses(problem$excitation)
}

# A plain acceleration leaves out the instants of impulses, and so exists under them.
check_noise_in_variables <- function(problem) {
  outputs <- setdiff(problem$variables, problem$system$states)
  noises <- loads_of_kind(problem$excitation, noise_loads)
  if (length(outputs) == 0 || length(noises) == 0) {
    return(invisible())
  }
  held <- matrix(noise_roles(problem, noises, outputs)$held, length(outputs))
  is_acceleration <- outputs %in% acceleration_names(problem$system)
  is_endless <- noises %in% loads_of_kind(problem$excitation, c("white", "levy"))
  infinite <- outputs[is_acceleration & rowSums(held[, is_endless, drop = FALSE]) > 0]
  hint <- "Use a load with a finite band, such as {.fn spectral_process}."
  if (length(infinite) > 0) {
    abort_randvib(
      c("White or Levy noise makes the acceleration {.var {infinite}} infinite.", i = hint)
    )
  }
  first <- match(TRUE, !is_acceleration & rowSums(held) > 0)
  if (!is.na(first)) {
    abort_randvib(c(
      "The variable {.var {outputs[first]}} holds the noise
       {.var {problem$system$loads[noises[held[first, ]]]}}, itself or through an acceleration.",
      x = "Noise has no value at an instant.", i = hint
    ))
  }
}
