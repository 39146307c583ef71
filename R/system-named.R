#' Duffing and Bouc-Wen oscillators
#'
#' `duffing()` is
#' `x'' + 2 zeta omega (v + cubic_damping v^3) + omega^2 (x + epsilon x^3) = w(t)`.
#'
#' `bouc_wen()` is `x'' + 2 zeta omega v + omega^2 (rho x + (1 - rho) z) = w(t)`, with the
#' hysteretic state `z' = gamma v - alpha |v| |z|^(eta - 1) z - beta v |z|^eta`. With
#' `gamma = eta = 1` it yields at a displacement of `1 / (alpha + beta)`.
#'
#' In both, the variable `abs_a` is the acceleration without `w`: the absolute acceleration, where
#' `w` is minus that of the ground. Any number may be a distribution, as a
#' [random parameter][oscillator], if all its values are valid.
#'
#' @param omega The natural frequency at small amplitude, in rad/s.
#' @param zeta The damping ratio.
#' @param epsilon The cubic stiffness: positive hardens, negative softens.
#' @param cubic_damping The cubic damping, relative to the linear.
#' @param rho The stiffness after yield, relative to that before.
#' @param alpha,beta,gamma,eta The shape of the hysteresis loop.
#' @return A system, of class `randvib_system`.
#' @family systems
#' @examples
#' duffing(omega = pi, zeta = 0.01, epsilon = -1)
#' bouc_wen(omega = 2 * pi, zeta = 0.05, rho = 0.1, alpha = 10, beta = 10)
#' @export
duffing <- function(omega, zeta, epsilon, cubic_damping = 0) {
  parameters <- list(
    omega = check_parameter(omega, "omega", above = 0),
    zeta = check_parameter(zeta, "zeta", min = 0),
    epsilon = check_parameter(epsilon, "epsilon"),
    cubic_damping = check_parameter(cubic_damping, "cubic_damping")
  )
  named_system("duffing", parameters, list(
    x = ~v,
    v = ~ -2 * zeta * omega * (v + cubic_damping * v^3) - omega^2 * (x + epsilon * x^3)
  ))
}

#' @rdname duffing
#' @export
bouc_wen <- function(omega, zeta, rho, alpha, beta, gamma = 1, eta = 1) {
  parameters <- list(
    omega = check_parameter(omega, "omega", above = 0),
    zeta = check_parameter(zeta, "zeta", min = 0),
    rho = check_parameter(rho, "rho"), alpha = check_parameter(alpha, "alpha"),
    beta = check_parameter(beta, "beta"), gamma = check_parameter(gamma, "gamma"),
    eta = check_parameter(eta, "eta", above = 0)
  )
  # Below eta = 1 the usual form is 0 times infinity at rest.
  hysteresis <- if (!is_drawn(parameters$eta) && eta >= 1) {
    ~ gamma * v - alpha * abs(v) * abs(z)^(eta - 1) * z - beta * v * abs(z)^eta
  } else {
    ~ gamma * v - (alpha * abs(v) * sign(z) + beta * v) * abs(z)^eta
  }
  named_system("bouc_wen", parameters, list(
    x = ~v,
    v = ~ -2 * zeta * omega * v - omega^2 * rho * x - omega^2 * (1 - rho) * z,
    z = hysteresis
  ))
}

named_system <- function(kind, parameters, equations) {
  states <- names(equations)
  read <- read_equations(equations, states, parameters, NULL)
  typed_system(kind, states, as.double(states == "v"), read, parameters = parameters)
}
