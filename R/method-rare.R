#' @export
importance_sampling <- function(tolerance = 0.1, max_paths = 1e6, dt = NULL, seed = NULL,
                                threads = NULL, distributed = FALSE) {
  rare_method("importance_sampling", tolerance, max_paths, dt, seed, threads, distributed)
}

#' @export
splitting <- function(tolerance = 0.1, max_paths = 1e6, dt = NULL, seed = NULL, threads = NULL,
                      distributed = FALSE) {
  rare_method("splitting", tolerance, max_paths, dt, seed, threads, distributed)
}

rare_method <- function(name, tolerance, max_paths, dt, seed, threads, distributed) {
  new_method(name,
    tolerance = check_number(tolerance, "tolerance", above = 0, below = 1),
    max_paths = check_number(max_paths, "max_paths", min = 128, max = 1e12, whole = TRUE),
    dt = check_number(dt, "dt", above = 0, null = TRUE),
    seed = check_seed(seed), threads = check_threads(threads),
    distributed = check_flag(distributed, "distributed")
  )
}
