#' @section Where to start:
#' Name a system ([oscillator()]), a load ([white_noise()]) and a question ([first_passage()]), and
#' pick a method ([monte_carlo()]) if you like. `vignette("randvib")` has the table of which method
#' answers what. See [randvib_result] for the answers, and [randvib_limits] for limits and options.
#'
#' @section Errors and warnings:
#' Errors have class `randvib_error`, and warnings `randvib_warning`. Each has a subclass too:
#'
#' | Class | Meaning |
#' |---|---|
#' | `randvib_error_input`, `randvib_error_formula` | An argument or a formula is wrong. |
#' | `randvib_error_unsuited` | The method does not apply. The message names those that do. |
#' | `randvib_error_stationary` | There is no stationary law. |
#' | `randvib_error_numerical` | The scheme is unstable or does not converge at these settings. |
#' | `randvib_error_limit` | The job is past a [limit][randvib_limits]. |
#' | `randvib_warning_formula` | A name in a formula may not mean what you think. |
#' | `randvib_warning_wall` | An acceleration leaves out the force of a wall. |
#' | `randvib_warning_tolerance`, `randvib_warning_step` | The answer is less accurate than asked. |
#' | `randvib_warning_bound` | A probability is smaller than its `error`, and so only bounded. |
#' | `randvib_warning_runaway`, `randvib_warning_mass` | Probability was lost. |
#' | `randvib_error_origin`, `randvib_warning_origin` | The run that a row came from is not known. |
#' | `randvib_warning_level` | An interval cannot be given at this `conf.level`. |
#' | `randvib_warning_stable_states` | A stationary law may leave out a stable state. |
#' | `randvib_warning_caveat` | Why a method declined also limits the one that answered. |
#' | `randvib_warning_sample` | The sample is too small, or mixed too badly, for its `error`. |
#' | `randvib_warning_bound` | A probability is smaller than its `error`. |
#' | `randvib_warning_resolution` | A density or a spectrum has detail too fine to follow. |
#'
#' @section Saving:
#' Systems, loads, methods and results are plain R data, and carry a format version. What
#' [saveRDS()] stores with one release opens in every later one.
#' @keywords internal
#' @useDynLib randvib, .registration = TRUE
#' @importFrom Rcpp sourceCpp
#' @importFrom RcppParallel RcppParallelLibs
#' @importFrom rlang %||% .data
"_PACKAGE"
