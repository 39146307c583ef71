#' Fatigue damage and life
#'
#' The mean of Miner's sum for the S-N curve \eqn{N s^m = C}, where \eqn{s} is the **amplitude** of
#' a cycle, half its range:
#' \deqn{D = \frac{1}{C} \, \mathrm{E} \sum_i n_i s_i^m.}
#' For a curve in ranges, \eqn{N S^m = K}, the intercept is \eqn{C = K / 2^m}. The mean stress of a
#' cycle is ignored, and there is no endurance limit.
#'
#' @inheritParams first_passage
#' @param system A system, such as [oscillator()]. `NULL` asks about the load itself, as `w`.
#' @param excitation A stationary random load, or a catalogue of records.
#' @param slope,intercept The \eqn{m} and \eqn{C} of the S-N curve, in the units of `variable`.
#' @param duration The time of service. Only a catalogue may leave it out, for each record's own
#'   length.
#' @param variable The stress: names, a formula, or a named list of formulas. `NULL` is the first
#'   state. Each gets a row.
#' @return A [result][randvib_result] with the columns `variable`, `damage` and `life`, the time in
#'   which the damage reaches 1. `error` is that of `damage`.
#' @family questions
#' @examples
#' bracket <- oscillator(~ 0.1 * v + x)
#' fatigue_damage(bracket, white_noise(intensity = 0.2),
#'   slope = 3, intercept = 1e12, duration = 3600, variable = list(stress = ~ 40 * x),
#'   method = monte_carlo(n = 1000, seed = 1)
#' )
#' @export
fatigue_damage <- function(system, excitation, slope, intercept, duration = NULL, variable = NULL,
                           method = NULL) {
  problem <- new_problem("fatigue_damage", system, excitation)
  # The problem holds `terms`, with the `slope` and `intercept`; `variables`, each with its own row;
  # and `duration`, which is NULL for whole records. Any other load is stationary, as is the system.
  problem$terms <- list(
    slope = check_number(slope, "slope", above = 0),
    intercept = check_number(intercept, "intercept", above = 0)
  )
  problem$duration <- check_duration(duration, problem)
  problem <- with_watched(problem, variable)
  if (!is_catalogue(problem$excitation)) {
    check_stationary(
      problem, "damage", "For the damage of a passing event, give records from {.fn sample_records}."
    )
  }
  keys <- new_table(variable = problem$row_variables)
  answer(problem, method, keys, c("variable", "damage", "life"))
}
