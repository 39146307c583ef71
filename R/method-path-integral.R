#' Path integration on a grid
#'
#' Carries the probability of the state forward on a grid, for systems of one or two states under
#' white, Levy and impulse noise.
#'
#' @param scheme `"auto"`, or one of the [schemes as printed][printed-schemes]: `"standard"`,
#'   `"laplace"` or `"laplace4"`.
#' @param dt The time step. `NULL` chooses it.
#' @param spacing The size of a cell: one value, or one for each state, in order or named. `NULL`
#'   chooses it.
#' @param domain A named list with the range of the grid in some or all states, such as
#'   `list(x = c(-2, 2))`. `NULL` chooses it.
#' @param tolerance The relative error aimed at.
#' @param threads The number of threads. `NULL` is the option `randvib.threads`, or else all cores.
#' @return A method, to give as `method` to a question.
#' @family methods
#' @examples
#' path_integral(tolerance = 0.001)
#' @export
path_integral <- function(scheme = "auto", dt = NULL, spacing = NULL, domain = NULL,
                          tolerance = 0.01, threads = NULL) {
  new_method(
    "path_integral",
    scheme = check_choice(scheme, "scheme", c("auto", "standard", "laplace", "laplace4")),
    dt = check_number(dt, "dt", above = 0, null = TRUE),
    spacing = check_spacing(spacing),
    domain = check_domain(domain),
    tolerance = check_number(tolerance, "tolerance", above = 0, below = 1),
    threads = check_threads(threads)
  )
}

check_spacing <- function(spacing) {
  if (is.null(spacing)) {
    return(NULL)
  }
  values <- check_numbers(spacing, "spacing", above = 0)
  if (length(values) > 2) {
    abort_randvib("{.arg spacing} has {length(values)} values, but a grid has one or two states.")
  }
  if (!is.null(names(spacing)) && !rlang::is_dictionaryish(spacing)) {
    abort_randvib("{.arg spacing} must name each of its values once, or none of them.")
  }
  stats::setNames(values, names(spacing))
}

check_domain <- function(domain) {
  if (is.null(domain)) {
    return(NULL)
  }
  if (!is.list(domain) || length(domain) == 0 || !rlang::is_dictionaryish(domain)) {
    abort_randvib(c(
      "{.arg domain} must be a list of ranges, named by state, but is {describe_value(domain)}.",
      i = "An example is {.code list(x = c(-2, 2), v = c(-4, 4))}."
    ))
  }
  Map(check_domain_range, domain, paste0("domain$", names(domain)))
}

check_domain_range <- function(range, arg) {
  range <- check_numbers(range, arg)
  if (length(range) != 2 || range[1] >= range[2]) {
    abort_randvib("{.arg {arg}} must be two numbers, the lower end first.")
  }
  range
}

# The grid that the user asked for, as `spacing`, `lower` and `upper`: one value a state, which is
# NA where the choice is the solver's.
grid_request <- function(method, states) {
  check_state_names <- function(x, arg) {
    unknown <- setdiff(names(x), states)
    if (length(unknown) > 0) {
      abort_randvib("{.arg {arg}} names {.var {unknown}}, but the states are {.var {states}}.")
    }
  }
  spacing <- method$spacing %||% NA_real_
  check_state_names(spacing, "spacing")
  check_state_names(method$domain, "domain")
  if (length(spacing) > length(states)) {
    abort_randvib("{.arg spacing} has two values, but the only state is {.var {states}}.")
  }
  if (!is.null(names(spacing))) spacing <- spacing[states]
  ends <- vapply(states, function(state) method$domain[[state]] %||% c(NA_real_, NA), c(0, 0))
  list(
    spacing = rep_len(unname(spacing), length(states)),
    lower = unname(ends[1, ]), upper = unname(ends[2, ])
  )
}

#' @export
obstacle.randvib_path_integral <- function(method, problem) {
  if (method$scheme == "auto") auto_obstacle(problem) else printed_obstacle(method, problem)
}

#' @export
solve_problem.randvib_path_integral <- function(method, problem) {
  if (method$scheme == "auto") solve_auto(method, problem) else solve_printed(method, problem)
}
