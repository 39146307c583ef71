# A problem is a checked question: `question` (the function's name), `system`, `excitation`,
# `initial` (from resolve_initial()), and those of these that it takes:
#
#   times       increasing and distinct, from 0 up; the last may be Inf
#   barriers    a table of distinct `lower` and `upper`, on the one variable in `variables`
#               (on the first state, for reliability_density)
#   variables   distinct names
#   at          NULL, or a list with the points of each variable, as given
#   levels      distinct; with `duration`, which is NULL for whole records
#   n           the number of paths, for sample_paths; with `row_times`, the times as given
new_problem <- function(question, system, excitation, initial = NULL) {
  system <- check_system(system)
  excitation <- check_excitation(excitation)
  check_input_stated(system, excitation)
  list(
    question = question, system = system, excitation = excitation,
    initial = resolve_initial(initial, system$states)
  )
}

check_times <- function(times, problem, stationary = TRUE) {
  times <- check_numbers(times, "times", min = 0, finite = FALSE)
  if (max(times) == Inf) {
    if (!stationary) {
      abort_randvib(c(
        "{.arg times} must be finite for {.fn {problem$question}}.",
        i = "{.code Inf} asks for the stationary law, which only densities and moments have."
      ))
    }
    check_stationary(problem)
  }
  times
}

check_stationary <- function(problem) {
  if (!load_is_stationary(problem$excitation)) {
    cause <- "{.arg excitation} changes with time"
  } else if (system_depends_on_time(problem$system)) {
    cause <- "{.arg system} depends on {.var t}"
  } else {
    return(invisible())
  }
  abort_randvib(c(
    paste0("There is no stationary law, because ", cause, "."),
    i = "Ask about finite {.arg times}."
  ), "stationary")
}

# `rows` is the number of rows that each pair of barriers gives the result.
check_barriers <- function(upper, lower, rows = 1) {
  upper <- check_numbers(upper, "upper", finite = FALSE)
  check_rows(length(upper), rows)
  lower <- check_numbers(lower, "lower", finite = FALSE)
  count <- max(length(upper), length(lower))
  if (count %% length(upper) != 0 || count %% length(lower) != 0) {
    abort_randvib(
      "{.arg upper} has {length(upper)} values and {.arg lower} {length(lower)}: they do not pair."
    )
  }
  check_rows(count, rows)
  barriers <- new_table(lower = rep_len(lower, count), upper = rep_len(upper, count))
  crossed <- barriers[barriers$lower >= barriers$upper, ]
  if (nrow(crossed) > 0) {
    abort_randvib(c(
      "The barriers are crossed: {.arg lower} must be below {.arg upper}.",
      x = "One pair has lower = {crossed$lower[1]} and upper = {crossed$upper[1]}."
    ))
  }
  barriers
}

check_variables <- function(variables, problem, arg = "variables") {
  check_length(variables, arg)
  known <- system_variables(problem$system)
  if (!is.character(variables) || length(variables) == 0 || !all(variables %in% known)) {
    if (is.character(variables)) variables <- setdiff(variables, known)[1]
    abort_randvib(c(
      "{.arg {arg}} must name variables of the system, but one is {describe_value(variables)}.",
      i = "The variables are {.var {known}}."
    ))
  }
  check_accelerations(variables, problem)
  variables
}

check_variable <- function(variable, problem) {
  if (length(variable) > 1) abort_randvib("{.arg variable} must be one name.")
  check_variables(variable %||% problem$system$states[1], problem, "variable")
}

# Output k is the rate of the k-th velocity, and the velocities are the second half of the states.
check_accelerations <- function(variables, problem) {
  outputs <- problem$system[["outputs"]]
  driven <- outputs[utils::tail(problem$system$input, length(outputs)) != 0]
  infinite <- intersect(variables, driven)
  if (length(infinite) > 0 && any(load_kinds(problem$excitation) %in% c("white", "levy"))) {
    abort_randvib(c(
      "White or Levy noise makes the acceleration {.var {infinite}} infinite.",
      i = "Use a load with a finite band, such as {.fn spectral_process}."
    ))
  }
}

check_at <- function(at, variables) {
  if (is.null(at)) {
    return(NULL)
  }
  variables <- unique(variables)
  if (!is.list(at)) at <- rlang::rep_named(variables, list(at))
  if (!all(variables %in% names(at))) {
    abort_randvib("{.arg at} must be numbers, or a list with numbers for {.var {variables}}.")
  }
  lapply(at[variables], check_numbers, "at")
}

check_rows <- function(...) {
  check_limit(prod(...), "rows", "rows in the result", "Ask for fewer times, points or paths")
}
