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

# Cuts `count` blocks or runs from the `first` into ranges, and lists what the binding gives for
# each. It takes `inputs`, and then a range as its first number and its length.
run_ranges <- function(binding, inputs, first, count, method) {
  ends <- first + round(seq(0, count, length.out = chunk_count(count, method$distributed) + 1))
  work <- bind_work(function(chunk, threads, binding, inputs) {
    rlang::exec(call_core, binding, !!!inputs, chunk, threads = threads, task = "Sampling")
  }, binding = binding, inputs = inputs)
  chunks <- Map(c, utils::head(ends, -1), diff(ends))
  run_chunks(chunks, work, method$distributed, method$threads, "Sampling")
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
  settings$randvib.stop_file <- tempfile("randvib-stop-")
  old <- options(future.globals.maxSize = Inf)
  futures <- outcomes <- list()
  # Stopped in the middle of a message to a worker, future cannot use that worker again.
  mid_message <- FALSE
  on.exit({
    options(old)
    if (length(outcomes) < length(chunks)) stop_chunks(futures, settings$randvib.stop_file)
    if (mid_message) revive_workers()
  })
  died <- function(error) {
    if (!is_time_limit(error)) {
      return(list(died = error))
    }
    mid_message <<- TRUE
    stop(error)
  }
  needs <- attr(work, "needs") # what a user's function takes from the workspace
  running <- list()
  for (i in seq_along(chunks)) {
    running <- await_worker(running, died)
    globals <- list(.run = run_on_worker, .arguments = list(work, chunks[[i]], threads, settings))
    mid_message <- TRUE
    futures[[i]] <- tryCatch(
      future::future(quote(do.call(.run, .arguments)),
        substitute = FALSE, globals = c(globals, unclass(needs$globals)),
        packages = c("randvib", needs$packages), seed = NULL
      ),
      error = died
    )
    mid_message <- FALSE
    running <- c(running, Filter(is_future, futures[i]))
  }
  for (i in seq_along(futures)) {
    report(i - 1)
    chunk <- futures[[i]]
    outcomes[[i]] <- if (is_future(chunk)) tryCatch(future::value(chunk), error = died) else chunk
  }
  outcomes
}

is_future <- function(x) inherits(x, "Future")

# Waits until fewer futures are `running` than there are workers, and returns those that are. The
# pauses grow, so that a scheduler is seldom asked about a long job.
await_worker <- function(running, died) {
  pause <- 0.01
  while (length(running) >= future::nbrOfWorkers()) {
    Sys.sleep(pause)
    pause <- min(1.05 * pause, 5)
    running <- Filter(function(x) isFALSE(tryCatch(future::resolved(x), error = died)), running)
  }
  running
}

# The error of setTimeLimit() has no class of its own, and future may wrap it in one of its own.
is_time_limit <- function(error) {
  limits <- paste("reached", c("elapsed", "CPU", "session elapsed", "session CPU"), "time limit")
  any(vapply(gettext(limits, domain = "R"), grepl, TRUE, conditionMessage(error), fixed = TRUE))
}

# Not every release or back end of future can cancel. So workers also look for `stop_file`, each
# time that they report progress.
stop_chunks <- function(futures, stop_file) {
  file.create(stop_file, showWarnings = FALSE)
  if ("cancel" %in% getNamespaceExports("future")) {
    cancel <- getExportedValue("future", "cancel")
    for (chunk in Filter(is_future, futures)) try(cancel(chunk), silent = TRUE)
  }
}

stop_if_abandoned <- function() {
  stop_file <- getOption("randvib.stop_file")
  if (!is.null(stop_file) && file.exists(stop_file)) {
    abort_randvib("The run that this chunk belongs to was stopped.", "worker")
  }
}

run_on_worker <- function(work, chunk, threads, settings) {
  old <- options(settings)
  on.exit(options(old))
  threads <- min(threads %||% getOption("randvib.threads"), parallelly::availableCores())
  tryCatch(
    {
      stop_if_abandoned()
      list(value = work(chunk, threads))
    },
    randvib_error = function(error) {
      error$trace <- NULL
      list(raised = error)
    }
  )
}

# A cluster with a dead worker takes no more work, so the same plan is started afresh.
revive_workers <- function() {
  plan <- future::plan("list")
  try(future::plan("sequential"), silent = TRUE)
  future::plan(plan)
}
