#' White, Levy and impulse noise
#'
#' Loads with independent increments. They can be [added and scaled][excitation-arithmetic].
#'
#' @param psd,intensity Give exactly one. `E[w(t) w(s)] = intensity delta(t - s)`, and
#'   `intensity = 2 pi psd`, with `psd` two-sided and per rad/s.
#' @param modulation A formula in `t` that multiplies the load, or `NULL`.
#' @param alpha The index of stability, in (0, 2]. Increments over `dt` have the stable law
#'   `S_alpha(scale dt^(1 / alpha), beta, 0)`, as in Eq. 2 of Bucher et al. (2015). At 2 this is
#'   white noise of intensity `2 scale^2`.
#' @param scale The scale of an increment over unit time.
#' @param beta The skewness, in \[-1, 1\].
#' @param rate The mean number of impulses in unit time. They come as a Poisson process.
#' @param mean,sd Of the size of an impulse, which is normal.
#' @return A load, of class `randvib_excitation`.
#' @family excitations
#' @examples
#' white_noise(intensity = 0.3, modulation = ~ 4 * (exp(-t / 4) - exp(-t / 2)))
#' levy_noise(alpha = 1.7)
#' impulse_train(rate = 0.01, mean = 0.1, sd = 0.02)
#' @export
white_noise <- function(psd = NULL, intensity = NULL, modulation = NULL) {
  if (is.null(psd) == is.null(intensity)) {
    abort_randvib(c(
      "Give exactly one of {.arg psd} and {.arg intensity}.",
      i = "The intensity is 2 pi times the two-sided density per rad/s."
    ))
  }
  settings <- list(
    psd = check_number(psd, "psd", min = 0, null = TRUE),
    intensity = check_number(intensity, "intensity", min = 0, null = TRUE),
    modulation = compile_modulation(modulation)
  )
  new_excitation(
    "white", format_call("white_noise", settings),
    intensity = settings$intensity %||% (2 * pi * settings$psd), modulation = settings$modulation
  )
}

#' @rdname white_noise
#' @export
levy_noise <- function(alpha, scale = 1, beta = 0) {
  noise_of("levy", "levy_noise", list(
    alpha = check_number(alpha, "alpha", above = 0, max = 2),
    scale = check_number(scale, "scale", above = 0),
    beta = check_number(beta, "beta", min = -1, max = 1)
  ))
}

#' @rdname white_noise
#' @export
impulse_train <- function(rate, mean = 0, sd = 0) {
  noise_of("impulse", "impulse_train", list(
    rate = check_number(rate, "rate", min = 0),
    mean = check_number(mean, "mean"), sd = check_number(sd, "sd", min = 0)
  ))
}

noise_of <- function(kind, maker, settings) {
  rlang::exec(new_excitation, kind, format_call(maker, settings), !!!settings)
}
