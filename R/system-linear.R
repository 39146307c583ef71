#' A linear structure
#'
#' `M x'' + C x' + K x = input w(t)`, with any number of degrees of freedom and any damping. The
#' matrices need not be symmetric.
#'
#' @section Variables:
#' Three numbers give the variables `x`, `v` and `a`: displacement, velocity and acceleration.
#' Matrices give `x1`, `x2`, ..., `v1`, `v2`, ... and `a1`, `a2`, .... The displacements and
#' velocities are the states, in that order.
#'
#' An acceleration includes the load, but not the instants of an [impulse_train()], at which the
#' velocity jumps. White or Levy noise makes it infinite for a mass that the load drives.
#'
#' @param mass,damping,stiffness Three numbers, or three square matrices of one size.
#' @param input The force on each degree of freedom for a unit load; by default, a force on the
#'   first. `"ground"` is `-M 1`: the load is then the acceleration of the ground, and responses,
#'   accelerations too, are relative to the ground. A load that is known to be an acceleration,
#'   such as `kanai_tajimi()`, needs `input` stated.
#' @return A system, of class `randvib_system`.
#' @family systems
#' @examples
#' linear_system(mass = 1, damping = 0.1, stiffness = 1)
#'
#' # Two storeys, shaken at the ground
#' springs <- rbind(c(800, -400), c(-400, 400))
#' linear_system(diag(c(2, 1)), 0.005 * springs, springs, input = "ground")
#' @export
linear_system <- function(mass, damping, stiffness, input = NULL) {
  check_given(mass, "mass")
  check_limit(2 * NROW(mass) * is.matrix(mass), "states", "states", "Use a smaller `mass`")
  matrices <- list(
    mass = check_square(mass, "mass"),
    damping = check_square(damping, "damping", NROW(mass)),
    stiffness = check_square(stiffness, "stiffness", NROW(mass))
  )
  size <- NROW(mass)
  ground <- identical(input, "ground")
  force <- if (ground) numeric(size) else check_force(input, size)
  rates <- divide_by_mass(matrices$mass, cbind(-matrices$stiffness, -matrices$damping, force))
  numbered <- is.matrix(mass) || is.matrix(damping) || is.matrix(stiffness)
  named <- function(letter) if (numbered) paste0(letter, seq_len(size)) else letter
  new_system(
    "linear_system", c(named("x"), named("v")),
    c(numeric(size), if (ground) rep(-1, size) else rates[, 2 * size + 1]),
    matrix = rbind(cbind(diag(0, size), diag(size)), rates[, seq_len(2 * size)]),
    formulas = acceleration_formulas(named("v"), named("a")), input_stated = !is.null(input),
    parameters = c(matrices, list(input = if (ground) input else force))
  )
}

check_square <- function(x, arg, size = NULL) {
  values <- check_numbers(x, arg)
  shape <- if (length(x) == 1) c(1, 1) else dim(x)
  if (length(shape) != 2 || shape[1] != shape[2]) {
    abort_randvib(c(
      "{.arg {arg}} must be one number or a square matrix, but is {describe_shape(x)}.",
      i = if (is.null(shape)) "For a diagonal matrix, use {.fn diag}."
    ))
  }
  if (!is.null(size) && shape[1] != size) {
    abort_randvib(
      "{.arg {arg}} must be {size} by {size}, as {.arg mass} is, but is {shape[1]} by {shape[2]}."
    )
  }
  matrix(values, shape[1])
}

describe_shape <- function(x) {
  if (is.null(dim(x))) paste("a vector of", length(x)) else paste(dim(x), collapse = " by ")
}

check_force <- function(input, size) {
  if (is.null(input)) {
    return(c(1, numeric(size - 1)))
  }
  if (!is.numeric(input) || length(input) != size) {
    abort_randvib(c(
      "{.arg input} must be {.val ground}, or {size} number{?s}: one a degree of freedom.",
      x = "It is {describe_value(input)}."
    ))
  }
  check_numbers(input, "input")
}

# Scaled to a unit diagonal, so that masses beside moments of inertia do not pass for singular.
divide_by_mass <- function(mass, forces) {
  if (any(diag(mass) < 0)) {
    abort_randvib("{.arg mass} must be positive, but holds {min(diag(mass))} on its diagonal.")
  }
  scale <- 1 / sqrt(diag(mass))
  scaled <- mass * outer(scale, scale)
  if (!all(is.finite(scaled)) || rcond(scaled) < 1e-12) {
    abort_randvib(c(
      "{.arg mass} is singular, so the accelerations are not defined.",
      i = "Give every degree of freedom a mass, or condense out those that have none."
    ))
  }
  if (isSymmetric(scaled) && inherits(try(chol(scaled), silent = TRUE), "try-error")) {
    abort_randvib("{.arg mass} must be positive definite, but gives some motion a negative energy.")
  }
  rates <- unname(scale * solve(scaled, scale * forces, tol = 0))
  if (!all(is.finite(rates))) {
    abort_randvib("{.arg mass} is so small beside the forces that they overflow. Change the units.")
  }
  rates
}

# Ground acceleration taken for a force would give a wrong answer that looks right.
check_input_stated <- function(system, excitation) {
  if (!isFALSE(system[["input_stated"]])) {
    return(invisible())
  }
  is_acceleration <- if (is_catalogue(excitation)) {
    "m/s^2" %in% attr(excitation, "unit")
  } else {
    any(vapply(excitation$parts, function(part) isTRUE(part[["acceleration"]]), TRUE))
  }
  if (is_acceleration) {
    abort_randvib(c(
      "{.arg excitation} is an acceleration, but {.arg system} takes its load for a force.",
      i = "State {.arg input} in {.fn linear_system}: {.val ground}, or the force on each mass."
    ))
  }
}

#' @export
format.randvib_linear_system <- function(x, ...) {
  x <- check_system(x)
  size <- length(x$outputs)
  parameters <- x$parameters
  ground <- identical(parameters$input, "ground")
  load <- if (ground) "-M 1 w(t), for a ground acceleration w" else "input w(t)"
  shown <- c(M = "mass", C = "damping", K = "stiffness", input = if (!ground) "input")
  c(
    sprintf("<randvib system: linear_system, %d degree%s of freedom>", size, strrep("s", size > 1)),
    paste("  M x'' + C x' + K x =", load),
    if (size <= 4) sprintf("  %s = %s", names(shown), vapply(parameters[shown], format_rows, "")),
    paste("  variables:", format_names(matrix(system_variables(x), size)))
  )
}

format_rows <- function(x) {
  rows <- apply(rbind(x), 1, function(row) paste(sprintf("%g", row), collapse = " "))
  if (length(x) == 1) rows else paste0("[", paste(rows, collapse = "; "), "]")
}

format_names <- function(names) {
  if (nrow(names) > 2) names <- paste(names[1, ], "to", names[nrow(names), ])
  paste(names, collapse = ", ")
}
