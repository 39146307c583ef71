# Spreads chunks of work over the user's future plan.

# Several chunks to a worker balance the load, and make a lost one cheap to repeat. Back ends that
# submit jobs report no bound on their workers, or a nominal one.
chunk_count <- function(items, distributed) {
  if (!distributed) {
    return(1)
  }
  require_future()
  max(min(items, 2 * future::nbrOfWorkers(), 200), 1)
}

require_future <- function() {
  if (!requireNamespace("future", quietly = TRUE)) {
    abort_randvib(c(
      "{.code distributed = TRUE} needs the package future.",
      i = "Install it with {.code install.packages(\"future\")}."
    ))
  }
}

# `work` as a function of a chunk and threads that holds `...` and nothing else of its caller, so
# that little travels to a worker.
bind_work <- function(work, ...) {
  environment(work) <- topenv()
  arguments <- list(...)
  bound <- function(chunk, threads) do.call(work, c(list(chunk, threads), arguments))
  environment(bound) <- list2env(list(work = work, arguments = arguments), parent = topenv())
  bound
}

# The list of work(chunk, threads), in the order of `chunks`. An error that `work` raises is raised
# here, with the field `finished`: that list so far, with NULL for the chunks not done.
run_chunks <- function(chunks, work, distributed, threads, task) {
  if (!distributed) {
    return(lapply(chunks, work, threads))
  }
  require_future()
  progress <- progress_reporter(task)
  outcomes <- vector("list", length(chunks))
  pending <- seq_along(chunks)
  idle_rounds <- 0
  repeat {
    outcomes[pending] <- try_chunks(chunks[pending], work, threads, function(done) {
      progress(1 - (length(pending) - done) / length(chunks))
    })
    raise_from_workers(outcomes)
    left <- which(!vapply(outcomes, is_finished, TRUE))
    idle_rounds <- if (length(left) < length(pending)) 0 else idle_rounds + 1
    if (length(left) > 0) revive_workers()
    if (length(left) == 0 || idle_rounds == 2) break
    # The first failure is the likeliest cause of the others, so it goes last.
    pending <- intersect(pending, left)
    pending <- c(pending[-1], pending[1])
  }
  collect_outcomes(outcomes)
}

raise_from_workers <- function(outcomes) {
  error <- Find(function(outcome) !is.null(outcome$raised), outcomes)$raised
  if (!is.null(error)) {
    error$finished <- lapply(outcomes, `[[`, "value")
    stop(error)
  }
}

is_finished <- function(outcome) "value" %in% names(outcome)

collect_outcomes <- function(outcomes) {
  values <- lapply(outcomes, `[[`, "value")
  failed <- Filter(Negate(is_finished), outcomes)
  if (length(failed) > 0) {
    abort_randvib(c(
      "{length(failed)} of {length(outcomes)} chunks kept failing on the workers.",
      x = "{conditionMessage(failed[[1]]$died)}",
      i = "The field {.field finished} of this error holds the chunks that were done."
    ), "worker", finished = values)
  }
  values
}

# Each outcome is list(value), list(raised) for an error of the work itself, or list(died).
try_chunks <- function(chunks, work, threads, report) {
  settings <- options()[startsWith(names(options()), "randvib.")]
  old <- options(future.globals.maxSize = Inf)
  on.exit(options(old))
  died <- function(error) list(died = error)
  needs <- attr(work, "needs") # what a user's function takes from the workspace
  futures <- lapply(chunks, function(chunk) {
    globals <- list(.run = run_on_worker, .arguments = list(work, chunk, threads, settings))
    tryCatch(
      future::future(quote(do.call(.run, .arguments)),
        substitute = FALSE, globals = c(globals, unclass(needs$globals)),
        packages = c("randvib", needs$packages), seed = NULL
      ),
      error = died
    )
  })
  lapply(seq_along(futures), function(i) {
    report(i - 1)
    started <- inherits(futures[[i]], "Future")
    if (started) tryCatch(future::value(futures[[i]]), error = died) else futures[[i]]
  })
}

run_on_worker <- function(work, chunk, threads, settings) {
  old <- options(settings)
  on.exit(options(old))
  threads <- min(threads %||% getOption("randvib.threads"), parallelly::availableCores())
  tryCatch(list(value = work(chunk, threads)), randvib_error = function(error) {
    error$trace <- NULL
    list(raised = error)
  })
}

# A cluster with a dead worker takes no more work, so the same plan is started afresh.
revive_workers <- function() {
  plan <- future::plan("list")
  try(future::plan("sequential"), silent = TRUE)
  future::plan(plan)
}
