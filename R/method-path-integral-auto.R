# The default scheme of path_integral(). src/grid/solve.h describes it.

auto_obstacle <- function(problem) {
  system <- problem$system
  if (length(system$states) > 2) {
    sprintf("A grid takes one or two states, and the system has %d.", length(system$states))
  } else if (!drives_one_state(problem)) {
    "A grid needs the load to drive exactly one state."
  } else if (!all(problem$variables %in% system$states)) {
    "A grid answers only for states, not for accelerations."
  } else if (!any(vapply(problem$excitation$parts, is_random_part, TRUE))) {
    "The load is zero, and a grid needs noise."
  }
}

# Where a noise is inside a formula, the solver finds which states it drives.
drives_one_state <- function(problem) {
  system <- problem$system
  noises <- loads_of_kind(problem$excitation, noise_loads)
  driven <- sum(rowSums(input_matrix(system)[, noises, drop = FALSE] != 0) > 0)
  driven == 1 || (driven == 0 && any(system$loads[noises] %in% formula_loads(system)))
}

is_random_part <- function(part) {
  size <- switch(part$kind,
    white = part$intensity,
    impulse = part$rate * (abs(part$mean) + part$sd),
    1
  )
  size * part$gain != 0
}

solve_auto <- function(method, problem) {
  if (problem$question %in% c("peak_exceedance", "peak_quantiles")) {
    return(solve_as_passage(method, problem))
  }
  if (problem$question == "passage_time") problem$times <- Inf
  barriers <- problem$barriers %||% new_table(lower = -Inf, upper = Inf)
  settings <- auto_settings(method, problem, nrow(barriers))
  found <- call_core(
    core_path_integral, problem, auto_question(problem, barriers), settings,
    threads = method$threads, task = "Path integration"
  )
  keys <- cross_tables(barriers, new_table(time = problem$times))
  if (max(found$relative_error) > settings$acceptable) {
    warn_inaccurate(method, settings$acceptable, found, keys, problem$question)
  }
  if (max(problem$times) == Inf) warn_states_outside(problem, method$domain)
  last <- which.max(found$cells * pmax(found$steps, 1))
  new_solution(
    auto_table(problem, found, keys), method_label(method),
    dt = if (found$cells[last] > 0) nan_to_na(found$dt[last]), steps = found$steps[last],
    cells = found$cells[last], mass_lost = max(found$lost)
  )
}

auto_question <- function(problem, barriers) {
  states <- problem$system$states
  list(
    question = problem$question, times = problem$times, side = problem$side %||% "either",
    lower = barriers$lower, upper = barriers$upper,
    watched = match(problem$variables[1], states),
    wanted = as.double(states %in% problem$variables),
    at = lapply(states, function(state) problem[["at"]][[state]] %||% double()),
    tail_order = problem$tail_order %||% Inf
  )
}

# By default the grid declines past this many units of work, each 1e8 steps of plain sampling, or
# past the problem's own `work_limit`. Where sampling would take longer still, it may take more.
default_grid_work <- 5
most_grid_work <- 50
# It then settles for this relative error in a probability, which is half that of the samplers.
default_grid_error <- 0.05

# A limit under a unit stands for a sampler whose cost does not grow with the time.
longest_grid_work <- function(limit) if (isTRUE(limit < 1)) limit else most_grid_work

# `seconds` bounds the work for each pair of barriers where no other method is to take over.
auto_settings <- function(method, problem, pairs) {
  by_default <- isTRUE(problem$by_default)
  settles <- by_default && problem$question == "first_passage"
  c(grid_request(method, problem$system$states), list(
    dt = method$dt %||% NA_real_, tolerance = method$tolerance,
    acceptable = max(method$tolerance, if (settles) default_grid_error),
    work_limit = if (by_default) min(default_grid_work, problem[["work_limit"]]) else Inf,
    most_work = if (by_default) longest_grid_work(problem[["work_limit"]]) else Inf,
    seconds = (if (by_default) 5 else 15) / min(sqrt(pairs), 4)
  ))
}

auto_table <- function(problem, found, keys) {
  variable <- problem$system$states[found$state]
  if (problem$question == "first_passage") {
    value <- matrix(found$value, nrow = 2)
    return(new_table(keys,
      failure = value[1, ], survival = 1 - value[1, ], density = nan_to_na(value[2, ]),
      error = found$error[c(TRUE, FALSE)]
    ))
  }
  if (problem$question == "passage_time") {
    value <- matrix(found$value, nrow = 2)
    return(new_table(keys, mean = value[1, ], sd = value[2, ], error = found$error[c(TRUE, FALSE)]))
  }
  rows <- vctrs::vec_rep_each(keys, found$count)
  if (problem$question == "response_moments") {
    value <- matrix(found$value, nrow = 4)
    second <- c(FALSE, TRUE, FALSE, FALSE)
    return(new_table(
      time = rows$time[second], variable = variable[second], mean = value[1, ],
      variance = value[2, ], skewness = nan_to_na(value[3, ]), kurtosis = nan_to_na(value[4, ]),
      error = found$error[second]
    ))
  }
  places <- if (problem$question == "joint_pdf") {
    new_table(x = found$first, v = found$second)
  } else {
    new_table(variable = variable, value = found$first)
  }
  new_table(rows, places, density = found$value, error = found$error)
}

nan_to_na <- function(x) replace(x, is.nan(x), NA)

warn_inaccurate <- function(method, tolerance, found, keys, question) {
  worst <- which.max(found$relative_error)
  given <- names(Filter(Negate(is.null), method[c("dt", "spacing", "domain")]))
  where <- if (question == "passage_time") {
    "between {keys$lower[worst]} and {keys$upper[worst]}"
  } else {
    "at the time {keys$time[worst]}"
  }
  warn_randvib(c(
    paste(
      "The grid missed {.arg tolerance} = {tolerance}:", where,
      "its relative error is about {signif(found$relative_error[worst], 2)}."
    ),
    i = if (found$lost[worst] > 0.01 * tolerance) {
      "A probability of {signif(found$lost[worst], 2)} has left the grid."
    },
    i = if (length(given) > 0) {
      "Leave {.arg {given}} to the solver, or see the column {.field error}."
    } else {
      "A finer grid would take too long. See the column {.field error}, or use {.fn monte_carlo}."
    }
  ), "tolerance")
}
