# Runs a system on the records of a catalogue, here or on workers.

# What the bindings need to know of a problem.
record_question <- function(problem) {
  list(
    system = problem$system, outputs = output_formulas(problem), initial = problem$initial$mean,
    duration = problem[["duration"]]
  )
}

typed_responses <- function(question, catalogue, settings, threads) {
  found <- call_core(
    core_record_responses, question, align_components(catalogue), settings,
    threads = threads, task = "Running records"
  )
  found$peaks <- matrix(found$peaks, length(catalogue), byrow = TRUE)
  new_table(record = names(catalogue), !!!found[c("peak", "peaks", "response", "error", "steps")])
}

# The solver needs the components of a record at the same times. So each is read at the finest of
# their steps, which must divide the others, and goes on with zeros to the end of the longest.
align_components <- function(catalogue) {
  parts <- c(list(catalogue), attr(catalogue, "components"))
  if (length(parts) == 1) {
    return(catalogue)
  }
  steps <- Reduce(pmin, lapply(parts, record_steps))
  counts <- round(record_durations(catalogue) / steps) + 1
  parts <- lapply(parts, function(part) {
    ratios <- record_steps(part) / steps
    uneven <- names(catalogue)[abs(ratios - round(ratios)) > 1e-6]
    if (length(uneven) > 0) {
      abort_randvib("The steps of the components of {.val {uneven[1]}} do not divide each other.")
    }
    values <- Map(function(values, ratio, count) {
      stats::approx(ratio * (seq_along(values) - 1), values, seq_len(count) - 1, yright = 0)$y
    }, unclass(part), round(ratios), counts)
    new_records(values, steps, attr(part, "unit"))
  })
  structure(parts[[1]], components = parts[-1])
}

chunk_responses <- function(chunk, threads, question, settings) {
  catalogue <- chunk$catalogue
  if (is_external(question$system)) {
    external_responses(
      question$system$fun, catalogue, question$duration, settings$histories, chunk$seeds
    )
  } else {
    list(analyses = typed_responses(question, catalogue, settings, threads))
  }
}

# One row for each record: `record`, `peaks` (by variable), the largest `peak`, `response` (at the
# record's step, if `histories`), `error` and `steps`.
# `earlier` holds the analyses that a failure should carry besides its own.
# With `one_seed`, an external solver draws the same random numbers for every record.
analyse_records <- function(problem, catalogue, method = list(), histories = FALSE,
                            earlier = NULL, one_seed = FALSE) {
  steps <- round((problem[["duration"]] %||% 0) / min(record_steps(catalogue)))
  check_limit(steps, "steps", "steps in `duration`", "Use a shorter `duration`")
  settings <- list(
    dt = method[["dt"]], euler = identical(method[["scheme"]], "euler"), histories = histories
  )
  distributed <- isTRUE(method[["distributed"]])
  seeds <- if (is_external(problem$system)) {
    places <- NROW(earlier) + if (one_seed) rep(1, length(catalogue)) else seq_along(catalogue)
    analysis_seeds(resolve_seed(method[["seed"]]), places)
  }
  chunks <- split_catalogue(catalogue, seeds, chunk_count(length(catalogue), distributed))
  work <- bind_work(chunk_responses, record_question(problem), settings)
  if (distributed && is_external(problem$system)) {
    attr(work, "needs") <- future::getGlobalsAndPackages(
      quote(.solver), list2env(list(.solver = problem$system$fun)),
      maxSize = Inf
    )
  }
  join <- function(parts) vctrs::vec_rbind(!!!lapply(parts, function(part) part$analyses))
  done <- function(parts) {
    finished <- vctrs::vec_rbind(earlier, join(parts))
    finished[intersect(c("record", "peak", if (histories) "response"), names(finished))]
  }
  parts <- tryCatch(
    run_chunks(chunks, work, distributed, method[["threads"]], "Running records"),
    randvib_error_worker = function(error) stop(replace(error, "done", list(done(error$finished))))
  )
  for (part in parts) if (!is.null(part$failure)) abort_external(part$failure, done(parts))
  join(parts)
}

split_catalogue <- function(catalogue, seeds, count) {
  if (count == 1) {
    return(list(list(catalogue = catalogue, seeds = seeds)))
  }
  chunk <- ceiling(seq_along(catalogue) * count / length(catalogue))
  lapply(unname(split(seq_along(catalogue), chunk)), function(picked) {
    list(catalogue = catalogue[picked], seeds = seeds[picked])
  })
}

warn_unsettled_peaks <- function(analyses) {
  unsettled <- analyses$record[analyses$error > 0]
  if (length(unsettled) > 0) {
    warn_randvib(c(
      "The peak did not settle as the steps shrank, for {length(unsettled)} record{?s}:
       {.val {utils::head(unsettled, 3)}}{if (length(unsettled) > 3) ' and more'}.",
      x = "It may be off by {signif(100 * min(max(analyses$error), 1), 2)}% or more.",
      i = "The motion may be chaotic, or a force may jump or be singular. Try a smooth force."
    ), "accuracy")
  }
}

warn_record_runaways <- function(analyses) {
  lost <- analyses$record[analyses$peak == Inf]
  if (length(lost) > 0) {
    warn_randvib(c(
      "The response ran away on {length(lost)} of {nrow(analyses)} record{?s}:
       {.val {utils::head(lost, 3)}}{if (length(lost) > 3) ' and more'}.",
      i = "The peak is then infinite, and exceeds every level."
    ), "runaway")
  }
}

# Why a method that runs each record once, from a known state, cannot take `initial`, or NULL.
start_obstacle <- function(problem) {
  if (is_external(problem$system) && !starts_at_rest(problem$initial)) {
    "An external system sets its own initial state: leave `initial` out."
  } else if (!starts_fixed(problem$initial)) {
    "This needs a fixed `initial`. Only peak_exceedance() by monte_carlo(), over one `duration`,
     takes a random one with a catalogue."
  }
}

run_catalogue <- function(problem, method) {
  reason <- start_obstacle(problem)
  if (!is.null(reason)) abort_randvib("{reason}")
  analyses <- analyse_records(problem, problem$excitation, method)
  warn_unsettled_peaks(analyses)
  analyses
}

# The total weight of the peaks above each level.
weight_above <- function(peaks, levels, weights = rep(1, length(peaks))) {
  rank <- order(peaks)
  c(rev(cumsum(rev(weights[rank]))), 0)[findInterval(levels, peaks[rank]) + 1]
}

# Whether only the sampling engine can run the records.
needs_paths <- function(problem) {
  draws_beyond_records(problem) || !is.null(problem$system[["walls"]])
}

solve_catalogue_peaks <- function(method, problem) {
  span <- problem[["duration"]] %||% unique(record_durations(problem$excitation))
  if (needs_paths(problem) && !is_external(problem$system) && length(span) == 1) {
    return(solve_peaks_as_passage(method, replace(problem, "duration", span)))
  }
  seed <- if (is_external(problem$system)) resolve_seed(method$seed)
  analyses <- run_catalogue(problem, replace(method, "seed", list(seed)))
  n <- nrow(analyses)
  count <- weight_above(analyses$peak, problem$levels)
  new_solution(
    new_table(level = problem$levels, probability = count / n, error = binomial_error(count, n)),
    method_label(method, leave_out = c("n", "seed", "threads", "distributed")),
    steps = max(analyses$steps), paths = n, analyses = n, mass_lost = mean(analyses$peak == Inf),
    seed = seed
  )
}
