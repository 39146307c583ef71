#' A Gaussian load with a given spectrum
#'
#' @param density A formula in `omega` (rad/s), and in `t` if the spectrum is evolutionary.
#' @param band The range of positive frequencies.
#' @param sides `"one"` or `"two"`.
#' @param modulation A formula in `t` that multiplies the load, or `NULL`.
#' @param params A named list of the numbers that the formulas use.
#' @param unit The unit of frequency.
#' @return A load, of class `randvib_excitation`.
#' @family excitations
#' @examples
#' spectral_process(~ 1 / (1 + omega^2), band = c(0, 20), sides = "two")
#' @export
spectral_process <- function(density, band, sides, modulation = NULL, params = list(),
                             unit = NULL) {
  settings <- list(
    density = compile_formula(density, c("omega", "t"), params, "density"),
    band = check_numbers(band, "band", min = 0),
    sides = check_choice(sides, "sides", c("one", "two")),
    modulation = compile_modulation(modulation)
  )
  rlang::exec(new_excitation, "spectral", format_call("spectral_process", settings), !!!settings)
}
