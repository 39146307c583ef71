#' Systems typed as formulas
#'
#' An equation of motion, driven by a load `w(t)`.
#'
#' | Call | Equation | States |
#' |---|---|---|
#' | `oscillator()` | `x'' + force(x, v, t) = w(t)` | `x`, `v` |
#' | `first_order_system()` | `x' = drift(x, t) + w(t)` | `x` |
#' | `state_system()` | `z_i' = equations[[i]] + input[i] w(t)` | the names of `equations` |
#'
#' @section Formulas:
#' Formulas are one-sided. They run in C++ with no compiler and no call back into R, and may use
#' `+ - * / ^`, comparisons, `& | !`, `ifelse`, `abs`, `sign`, `sqrt`, `exp`, `log`, `log1p`,
#' `expm1`, `sin`, `cos`, `tan`, `atan`, `sinh`, `cosh`, `tanh`, `pmin`, `pmax`, `min`, `max` and
#' `pi`. `min` and `max` work point by point, as `pmin` and `pmax` do.
#'
#' The states and `t` are variables, whatever the workspace holds. Any other name is looked up when
#' the object is made, in `params` and then in the formula's environment, and must be one finite
#' number. Changing it later does not change the object.
#'
#' @param force The restoring and damping force per unit mass: a formula in `x`, `v` and `t`.
#' @param drift A formula in `x` and `t`.
#' @param equations A named list with a formula for the rate of each state. The names `t`, `pi`,
#'   `time`, `path`, `method`, `run` and `error` are taken.
#' @param input A named vector: how strongly the load drives each state. Others get 0.
#' @param params A named list of the numbers that the formulas use.
#' @return A system, of class `randvib_system`.
#' @family systems
#' @examples
#' oscillator(~ b * v + b * abs(v) * v + x - 2.5 * x^3 + x^5, params = list(b = 0.1))
#' first_order_system(~ x - x^3 + 0.1 * cos(t))
#' state_system(list(x = ~v, v = ~ -x - 0.2 * v + f, f = ~ -2 * f), input = c(f = 1))
#' @export
oscillator <- function(force, params = list()) {
  force <- compile_formula(force, c("x", "v", "t"), params, "force")
  velocity <- new_formula("variable", 1, force$variables, "v")
  acceleration <- new_formula(
    c(force$op, "negate"), c(force$value, 0), force$variables,
    paste0("-(", force$text, ")"), force$constants
  )
  new_system("oscillator", c("x", "v"), c(0, 1), drift = list(velocity, acceleration))
}

#' @rdname oscillator
#' @export
first_order_system <- function(drift, params = list()) {
  drift <- compile_formula(drift, c("x", "t"), params, "drift")
  new_system("first_order_system", "x", 1, drift = list(drift))
}

#' @rdname oscillator
#' @export
state_system <- function(equations, input, params = list()) {
  states <- check_state_names(equations)
  input <- by_state(input, states, "input")
  drift <- lapply(states, function(state) {
    compile_formula(equations[[state]], c(states, "t"), params, paste0("equations$", state))
  })
  new_system("state_system", states, input, drift = drift)
}

check_state_names <- function(equations) {
  check_given(equations, "equations")
  if (!is.list(equations) || length(equations) == 0 || !rlang::is_dictionaryish(equations)) {
    abort_randvib(c(
      "{.arg equations} must be a list of formulas, each with the name of its own state.",
      i = "For example, {.code list(x = ~v, v = ~ -x)}."
    ))
  }
  check_limit(length(equations), "states", "states in `equations`", "Use a smaller model")
  taken <- intersect(names(equations), c("t", "pi", "time", "path", "method", "run", "error"))
  taken <- c(taken, grep("^[.][.]([.]|[0-9]+)$", names(equations), value = TRUE))
  if (length(taken) > 0) {
    abort_randvib(c(
      "{.arg equations} has a state named {.var {taken}}.",
      i = "R, formulas or results use that name already. Choose another."
    ))
  }
  names(equations)
}
