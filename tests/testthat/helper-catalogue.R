# Modulated Kanai-Tajimi ground motions, 20 s long at 0.02 s, with a largest deviation of 1.5.
quake_catalogue <- function(n, seed = 1, time = seq(0, 20, by = 0.02)) {
  omega <- (seq_len(500) - 0.5) * 0.1
  ratio <- (omega / 15)^2
  power <- (1 + 1.44 * ratio) / ((1 - ratio)^2 + 1.44 * ratio)
  waves <- cbind(cos(time %o% omega), sin(time %o% omega))
  amplitudes <- withr::with_seed(seed, matrix(rnorm(1000 * n), 1000)) * sqrt(power / sum(power))
  records(1.5 * (time / 5) * exp(1 - time / 5) * (waves %*% amplitudes), time[2])
}

# A typed system behind external_system(), which counts its calls in `counter$calls`.
hidden_system <- function(system, counter = new.env(), ...) {
  problem <- new_problem("peak_response", system, white_noise(1))
  problem$variables <- list(...)$variable %||% system$states[1]
  counter$calls <- 0
  external_system(function(time, load) {
    counter$calls <- counter$calls + 1
    analyse_records(problem, records(load, time[2]), histories = TRUE)$response[[1]]
  })
}
