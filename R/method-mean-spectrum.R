# The mean response spectrum of a random load. Batches of records are drawn, and each goes through
# the exact recursion.

sample_response_spectrum <- function(method, problem) {
  load <- problem$ground
  if (is_catalogue(load)) {
    return(solve_record_spectra(method, problem))
  }
  check_mean_peaks(method, load, problem$oscillators)
  watched <- problem[["duration"]]
  duration <- watched %||% own_duration(load)
  means <- mean_spectrum(load, problem$oscillators, duration, watched, method)
  warn_of_mean_peaks(means, load, problem$oscillators)
  new_solution(
    spectrum_table(NA_character_, problem$oscillators, means$psa, means$sa, means$error),
    method_label(method),
    dt = max(means$dt), steps = max(means$steps), paths = method$n, seed = method$seed
  )
}

has_noise <- function(load) any(load_kinds(load) %in% noise_loads)

check_mean_peaks <- function(method, load, oscillators) {
  if (has_noise(load) && any(oscillators$period == 0)) {
    abort_randvib(c(
      "{.arg periods} holds 0, but white, Levy and impulse noise have no finite peak.",
      i = "Leave it out, or use a load with a finite band, such as {.fn spectral_process}."
    ))
  }
  if (any(vapply(load_parts(load, "levy"), `[[`, 0, "alpha") <= 1)) {
    abort_randvib(c(
      "The mean peak is infinite under Levy noise with {.arg alpha} of 1 or less.",
      i = "{.fn peak_exceedance} gives the law of one oscillator's peak."
    ), "unsuited")
  }
  if (method$scheme == "euler") {
    abort_randvib("A response spectrum is stepped exactly, and takes no {.arg scheme}.", "unsuited")
  }
}

# The relative bias that is allowed with 10,000 paths, whose error is about four times this. With
# fewer, steps grow by the second factor at most.
mean_peak_bias <- 1e-3
most_coarsening <- 1.3
# Steps in the time for which the load acts. An edge of its modulation is off by half of one.
steps_while_active <- 500

# A row for each oscillator. The load lasts for `duration`; peaks are taken over `watched`, or for
# ever. Oscillators that need steps within a factor of four share their records.
mean_spectrum <- function(load, oscillators, duration, watched, method) {
  coarseness <- min((1e4 / method$n)^0.25, most_coarsening)
  dt <- pmin(sampling_steps(load, oscillators, duration, coarseness), method[["dt"]] %||% Inf)
  groups <- vctrs::vec_group_loc(floor(log(dt / min(dt), 4)))$loc
  means <- lapply(groups, function(rows) {
    steps <- ceiling(duration / min(dt[rows]))
    check_limit(steps, "steps", "steps on a path", "Use longer `periods` or a shorter `duration`")
    job <- list(
      load = load, oscillators = oscillators[rows, ], duration = duration, watched = watched,
      dt = duration / steps
    )
    new_table(average_peaks(job, method), dt = job$dt, steps = steps)
  })
  means <- vctrs::vec_rbind(!!!means)[order(unlist(groups)), ]
  means$error <- sqrt(means$error^2 + (mean_peak_bias * coarseness^2 * means$psa)^2)
  means
}

sampling_steps <- function(load, oscillators, duration, coarseness) {
  scales <- call_core(core_load_scales, load, duration, task = "Choosing the step")
  omega <- 2 * pi / oscillators$period
  # Six samples to the shortest cycle are what the core's sharpening needs.
  dt <- min(coarseness * c(scales$step, scales$active / steps_while_active), pi / 3 / scales$top)
  dt <- rep(dt, length(omega))
  if (has_noise(load)) dt <- pmin(dt, coarseness * noise_radians(oscillators$zeta) / omega)
  # The corners between straight lines add waves near multiples of 2 pi / dt. A stiff oscillator
  # feels them in full, and may resonate with them.
  resonance <- ifelse(omega == Inf, 1, pmax(pmin(1 / oscillators$zeta, omega * duration) / 2, 1))
  repeat {
    felt <- ifelse(omega * dt < pi, 2 * (omega * dt / (2 * pi))^2, resonance)
    coarse <- (scales$omega * dt)^2 / 24 * felt > mean_peak_bias * coarseness^2
    if (!any(coarse)) {
      return(dt)
    }
    dt[coarse] <- 0.9 * dt[coarse]
  }
}

# Of an oscillator, in one step. The damper passes the roughness of noise on to `sa`.
noise_radians <- function(zeta) pmax(0.8 / (1 + 20 * zeta), 0.05)

samples_in_batch <- 4e6
paths_in_block <- 128

# The `count` of paths in each batch, and its `seed`. Paths are drawn a block at a time, so a batch
# is whole blocks unless one would not fit in memory.
sample_batches <- function(job, method) {
  each <- max(job$duration / job$dt + 1, nrow(job$oscillators))
  size <- paths_in_block * max(samples_in_batch %/% (paths_in_block * each), 1)
  size <- max(min(size, default_limits[["rows"]] %/% (2 * each)), 1)
  counts <- diff(unique(c(seq(0, method$n, by = size), method$n)))
  new_table(count = counts, seed = analysis_seeds(method$seed, seq_along(counts)))
}

average_peaks <- function(job, method) {
  batches <- sample_batches(job, method)
  count <- nrow(batches)
  chunk <- ceiling(seq_len(count) * chunk_count(count, method$distributed) / count)
  chunks <- vctrs::vec_split(batches, chunk)$val
  work <- bind_work(sum_peaks, job)
  parts <- run_chunks(chunks, work, method$distributed, method$threads, "Sampling")
  # Added batch by batch, so that the chunks do not change the rounding.
  sums <- Reduce(`+`, unlist(parts, recursive = FALSE))
  n <- method$n
  variance <- pmax(sums[, "square"] - sums[, "psa"]^2 / n, 0) / (n - 1)
  new_table(
    psa = unname(sums[, "psa"]) / n, sa = unname(sums[, "sa"]) / n,
    error = if (n > 1) unname(stats::qt(0.975, n - 1) * sqrt(variance / n)) else Inf,
    carriers = unname(sums[, "psa"]^2 / sums[, "square"])
  )
}

sum_peaks <- function(batches, threads, job) {
  progress <- progress_reporter("Sampling")
  lapply(seq_len(nrow(batches)), function(i) {
    drawn <- sample_records(job$load, batches$count[i], job$duration, job$dt, batches$seed[i])
    peaks <- record_spectra(drawn, job$oscillators, job$watched, sharpen = TRUE, threads)
    progress(i / nrow(batches))
    cbind(psa = rowSums(peaks$psa), square = rowSums(peaks$psa^2), sa = rowSums(peaks$sa))
  })
}

# A mean that rests on fewer paths is far from normal.
fewest_carriers <- 10
largest_sa_bias <- 0.01

warn_of_mean_peaks <- function(means, load, oscillators) {
  if ("levy" %in% load_kinds(load)) {
    warn_randvib(c(
      "Under Levy noise the peaks have no variance, and {.field error} is too small.",
      i = "Their mean is mostly too low, for lack of the rarest jumps."
    ), "sample")
  } else if (any(means$carriers < fewest_carriers, na.rm = TRUE) || misses_impulses(means, load)) {
    warn_randvib(c(
      "The mean peaks rest on fewer than {fewest_carriers} paths, so {.field error} is not sound.",
      i = "Raise {.arg n} in {.fn monte_carlo}."
    ), "sample")
  }
  bias <- max(sa_bias(load_kinds(load), oscillators, means$dt))
  if (bias > largest_sa_bias) {
    warn_randvib(c(
      "{.field sa} may be off by {signif(100 * bias, 1)}%, though {.field psa} is not.",
      i = "With this damping, noise makes it rough between the steps. {.fn peak_exceedance} of the
           variable {.var abs_a} follows it there."
    ), "accuracy")
  }
}

misses_impulses <- function(means, load) has_impulses(load) && all(means$psa == 0)

# A Brownian motion that is seen once a step falls short of its peak by 0.6 deviations of that step,
# and the peak is about two of the response. Sharpened samples overshoot a jump by 7%.
sa_bias <- function(kinds, oscillators, dt) {
  zeta <- oscillators$zeta
  rough <- 4 * zeta^1.5 * sqrt(2 * pi * dt / oscillators$period / (1 + 4 * zeta^2))
  c(
    0, if ("white" %in% kinds) 0.6 * rough / 2,
    if (any(c("levy", "impulse") %in% kinds)) 0.07 * pmin(2 * zeta, 1)^2
  )
}
