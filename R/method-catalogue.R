# Runs a system on the records of a catalogue, here or on workers.

# What the bindings need to know of a problem.
record_question <- function(problem) {
  system <- problem$system
  output <- match(problem$variables, system[["outputs"]])
  state <- match(problem$variables, system$states)
  list(
    system = system, initial = problem$initial$mean, duration = problem[["duration"]],
    rate = !is.na(output), state = if (is.na(output)) state else length(system$outputs) + output
  )
}

typed_responses <- function(question, catalogue, settings, threads) {
  found <- call_core(
    core_record_responses, question, catalogue, settings,
    threads = threads, task = "Running records"
  )
  new_table(record = names(catalogue), !!!found[c("peak", "response", "doubt", "steps")])
}

# A function of a catalogue and a thread count. It holds the question and no records, so it is
# light to send to a worker.
record_runner <- function(question, settings) {
  force(question)
  force(settings)
  function(catalogue, threads) {
    if (is_external(question$system)) {
      external_responses(question$system$fun, catalogue, question$duration, settings$histories)
    } else {
      typed_responses(question, catalogue, settings, threads)
    }
  }
}

# One row for each record: `record`, `peak`, `response` (at the record's step, if `histories`),
# `doubt` and `steps`. `earlier` holds the analyses that a failure should carry besides its own.
analyse_records <- function(problem, catalogue, method = list(), histories = FALSE,
                            earlier = NULL) {
  if (!is.null(problem[["duration"]])) {
    steps <- problem$duration / min(record_steps(catalogue))
    check_limit(round(steps), "steps", "steps in `duration`", "Use a shorter `duration`")
  }
  settings <- list(
    dt = method[["dt"]], euler = identical(method[["scheme"]], "euler"), histories = histories
  )
  run <- record_runner(record_question(problem), settings)
  parts <- if (isTRUE(method[["distributed"]])) {
    chunks <- split_catalogue(catalogue, costly = is_external(problem$system))
    run_chunks(chunks, run, TRUE, method[["threads"]], "Running records")
  } else {
    list(run(catalogue, method[["threads"]]))
  }
  failures <- Filter(Negate(is.null), lapply(parts, attr, "failure"))
  analyses <- vctrs::vec_rbind(!!!lapply(parts, `attr<-`, "failure", NULL))
  if (length(failures) > 0) {
    done <- vctrs::vec_rbind(earlier, analyses)
    abort_external(failures[[1]], done[c("record", "peak", if (histories) "response")])
  }
  analyses
}

split_catalogue <- function(catalogue, costly) {
  rlang::check_installed("future", "to run on workers.")
  count <- min(4 * future::nbrOfWorkers(), 1000, ceiling(length(catalogue) / if (costly) 1 else 128))
  chunk <- ceiling(seq_along(catalogue) * count / length(catalogue))
  unname(lapply(split(seq_along(catalogue), chunk), function(picked) catalogue[picked]))
}

warn_unresolved <- function(analyses) {
  doubtful <- analyses$record[analyses$doubt > 0]
  if (length(doubtful) > 0) {
    warn_randvib(c(
      "The peak did not settle as the steps shrank, for {length(doubtful)} record{?s}:
       {.val {utils::head(doubtful, 3)}}{if (length(doubtful) > 3) ' and more'}.",
      x = "It may be off by {signif(100 * min(max(analyses$doubt), 1), 2)}% or more.",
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

has_fixed_start <- function(problem) {
  is.null(problem$initial$density) && all(problem$initial$sd == 0)
}

# Why a method that runs each record once, from a known state, cannot take `initial`, or NULL.
start_obstacle <- function(problem) {
  if (is_external(problem$system) && !starts_at_rest(problem$initial)) {
    "An external system sets its own initial state: leave `initial` out."
  } else if (!has_fixed_start(problem)) {
    "The peaks of a catalogue need a fixed `initial`: NULL or a named vector."
  }
}

run_catalogue <- function(problem, method) {
  reason <- start_obstacle(problem)
  if (!is.null(reason)) abort_randvib("{reason}")
  analyses <- analyse_records(problem, problem$excitation, method)
  warn_unresolved(analyses)
  analyses
}

# The total weight of the peaks above each level.
weight_above <- function(peaks, levels, weights = rep(1, length(peaks))) {
  rank <- order(peaks)
  c(rev(cumsum(rev(weights[rank]))), 0)[findInterval(levels, peaks[rank]) + 1]
}

solve_catalogue_peaks <- function(method, problem) {
  analyses <- run_catalogue(problem, method)
  n <- nrow(analyses)
  count <- weight_above(analyses$peak, problem$levels)
  new_solution(
    new_table(level = problem$levels, probability = count / n, error = binomial_error(count, n)),
    method_label(method, leave_out = c("n", "seed", "threads", "distributed")),
    steps = max(analyses$steps), paths = n, analyses = n, runaways = sum(analyses$peak == Inf)
  )
}
