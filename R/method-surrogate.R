#' An exceedance curve from a few analyses
#'
#' For [peak_exceedance()] on a large catalogue, with a system too costly to run on all of it.
#' `surrogate()` spends exactly `size` true analyses, fits a nonlinear surrogate model to their
#' histories, and runs that model on every record. It sees only the responses, so it treats an
#' [external_system()] as any other.
#'
#' 1. Three in ten of the analyses go to records that span the range of the load's energy.
#' 2. The surrogate model is fitted to them: an oscillator with cubic stiffness, quadratic damping
#'    and hysteresis from bilinear to Bouc-Wen, beside a linear one for a second mode. Its response
#'    may be a displacement, velocity, force or acceleration. It starts at rest.
#' 3. The other analyses go to records that span the range of that model's peak, up to its largest,
#'    and the model is fitted again.
#' 4. The true peaks are regressed on the model's, in logarithms. Each record that was not analysed
#'    adds its chance of exceeding a level, with lognormal scatter about that line.
#'
#' `error` is the half-width of a 95% band for the curve of the whole catalogue. It allows for the
#' error in the line and in the scatter, both measured on peaks predicted without their own record.
#' A system that the model fits poorly gives a wide `error`. What no analysis met, such as a
#' collapse on one record in a thousand, it cannot know; and the catalogue's own sampling error,
#' which [monte_carlo()] reports, comes on top. `vignette("srom")` measures both curve and `error`.
#'
#' [glance()] shows the `misfit` of the histories and the `scatter` of the peaks, both relative, and
#' how many analyses were `runaways`.
#'
#' @inheritParams srom
#' @param size The number of true analyses, at least 4.
#' @return A method.
#' @family methods
#' @examples
#' quakes <- sample_records(kanai_tajimi(15, 0.6, psd = 0.02, band = c(0, 40)), 500, 8, 0.02, 1)
#' frame <- bouc_wen(2 * pi, 0.05, rho = 0.1, alpha = 10, beta = 10)
#' peak_exceedance(frame, quakes, levels = c(0.06, 0.09), method = surrogate(size = 10, seed = 1))
#' @export
surrogate <- function(size = 20, seed = NULL, distributed = FALSE) {
  new_method("surrogate",
    size = check_number(size, "size", min = 4, whole = TRUE), seed = check_seed(seed),
    distributed = check_flag(distributed, "distributed")
  )
}

#' @export
obstacle.randvib_surrogate <- function(method, problem) { # nolint: object_name_linter.
  size_obstacle(method, problem$excitation) %||% start_obstacle(problem)
}

#' @export
solve_problem.randvib_surrogate <- function(method, problem) { # nolint: object_name_linter.
  catalogue <- problem$excitation
  seed <- method$seed <- resolve_seed(method$seed)
  lengths <- watched_lengths(catalogue, problem[["duration"]])
  cells <- 16 * max(lengths)
  check_limit(cells, "cells", "cells in the surrogate model", "Use a shorter `duration`")
  ranking <- vapply(catalogue, function(load) sum(load^2), 0) * record_steps(catalogue)
  pilots <- ceiling(0.3 * method$size)
  analysed <- integer()
  analyses <- NULL
  for (count in c(pilots, method$size - pilots)) {
    picked <- call_core(core_stratify, ranking, count, analysed, seed)
    batch <- analyse_records(problem, catalogue[picked], method, TRUE, analyses)
    analysed <- c(analysed, picked)
    analyses <- vctrs::vec_rbind(analyses, batch)
    fit <- call_core(
      core_predict_peaks, catalogue, lengths, analysed, analyses,
      threads = NULL, task = "Fitting the surrogate model"
    )
    ranking <- fit$peaks
  }
  warn_unsettled_peaks(analyses)
  curve <- calibrate_peaks(fit$peaks, analysed, analyses$peak, problem$levels)
  new_solution(
    new_table(level = problem$levels, probability = curve$probability, error = curve$error),
    method_label(method, seed = seed),
    analyses = nrow(analyses), seed = seed, misfit = fit$misfit, scatter = curve$scatter,
    runaways = sum(analyses$peak == Inf)
  )
}
