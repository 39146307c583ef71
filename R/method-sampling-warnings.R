# What sampling must tell the user about its step, its lost paths and a sample too small.

warn_of_step <- function(job, plan) {
  if (plan$settled && plan$spike_state == 0) {
    return(invisible())
  }
  cause <- if (plan$spike_state > 0) {
    "The force has a spike near {system_variables(job$system)[plan$spike_state]} =
     {signif(plan$spike_place, 3)} that is too narrow for the steps."
  } else if (is.null(job$dt)) {
    "Halving the step still moved the trial paths."
  } else {
    "{.arg dt} = {job$dt} is long for this system."
  }
  warn_randvib(c(
    cause,
    x = "{.field error} leaves out the step's bias, which may be the larger.",
    i = "The run took steps of {signif(plan$longest, 3)}. Compare with a shorter {.arg dt}."
  ), "step")
}

# A jump in the shape of a spectrum leaves about half of this, and does no harm.
largest_misfit <- 0.05

warn_of_misfit <- function(misfit) {
  if (misfit > largest_misfit) {
    warn_randvib(c(
      "The shape of {.arg density} changes faster than sampling follows it.",
      x = "The load's amplitudes are off by about {signif(100 * misfit, 2)}%, which {.field error}
           leaves out.",
      i = "Write a brief burst as a load of its own, with a {.arg modulation}, and add it."
    ), "resolution")
  }
}

count_of <- function(part, whole) paste(format_count(part), "of", format_count(whole))

warn_of_lost_paths <- function(lost, job) {
  fails <- length(job$upper) > 0
  consequence <- switch(if (fails) "failure" else job$question,
    failure = "They count as failures.",
    response_moments = "The moments are those of the other paths.",
    sample_paths = "Their states are NA from then on.",
    "The densities integrate to the share of the other paths."
  )
  if (lost[["ran_away"]] > 0 && (!fails || job$side != 0)) {
    warn_randvib(
      c("{count_of(lost[['ran_away']], job$paths)} paths ran away, beyond 1e30.", i = consequence),
      "runaway"
    )
  }
  if (lost[["unresolved"]] > 0) {
    warn_randvib(c(
      "{count_of(lost[['unresolved']], job$paths)} paths moved too fast to follow.",
      i = paste("They are treated as having run away.", consequence),
      i = "A shorter {.arg dt} follows more of them."
    ), "runaway")
  }
}

# The largest share of the paths, at any time, that a joint density's grid does not hold.
mass_off_grid <- function(columns, lost) {
  if (is.null(columns[["mass"]])) {
    return(0)
  }
  missing <- 1 - min(rowsum(columns$mass, columns$curve))
  if (missing - lost > 0.01) {
    warn_randvib(c(
      "Up to {signif(100 * missing, 2)}% of the paths lie outside the grid of the joint density.",
      i = "{.fn response_pdf} follows heavy tails further."
    ), "mass")
  }
  if (missing < 1e-12) 0 else missing
}

# A Poisson count under this is too often far from its mean for more than a rough answer.
fewest_impulses <- 10
# From this many normal paths on, a variance misses by three errors about once in 1,000 samples.
fewest_paths <- 10

# Warns of what the solver flagged beside its columns, and returns the columns alone.
review_sample <- function(columns, problem, job) {
  if (job$question == "response_moments") {
    warn_of_variances(columns, problem, job)
    columns$error <- columns$error * tail_allowance(problem, columns)
  }
  spike <- match(1, columns[["too_fine"]])
  if (!is.na(spike)) warn_of_spike(unlist(lapply(columns[c("value", "x", "v")], `[`, spike)))
  columns[setdiff(names(columns), c("few_paths", "impulses", "too_fine", "unsettled"))]
}

# `impulses` has the number that the run should hold of each train.
review_long_run <- function(columns, problem, job, impulses) {
  unsettled <- problem$variables[columns$unsettled == 1]
  if (length(unsettled) > 0) {
    warn_randvib(c(
      "The paths had not settled in {.var {unsettled}} when they were sampled.",
      x = "They seldom enter or leave some region, such as a well, so its weight is wrong by more
           than {.field error} shows.",
      i = "Try {.fn path_integral}, or compare long finite {.arg times} from several starts."
    ), "sample")
  }
  fewest <- min(impulses[impulses > 0], Inf)
  if (job$question != "response_moments" && fewest < fewest_impulses) {
    warn_of_impulses(fewest, "{.field error} may be too small where they throw the paths.")
  }
  review_sample(columns, problem, job)
}

warn_of_variances <- function(columns, problem, job) {
  # Moments that may not exist are withheld, with a warning of their own.
  if ((problem$tail_order %||% Inf) <= 2) {
    return(invisible())
  }
  variables <- rep(problem$variables, each = length(problem$times))
  unmoved <- variables[which(columns$error == 0 & problem$times > 0)]
  if (length(unmoved) > 0) unmoved <- intersect(unmoved, loaded_states(problem))
  if (job$paths < fewest_paths && all(is.finite(job$times))) {
    warn_randvib(c(
      "{job$paths} path{?s} {?is/are} too few for a variance.",
      x = "One gives NA, and a few can fall short by many times their {.field error}.",
      i = "Sample more paths, or use {.fn sample_paths} to follow each."
    ), "sample")
  } else if (min(columns$impulses) < fewest_impulses) {
    warn_of_impulses(
      min(columns$impulses), "{.field error} allows for those missed, but every moment is rough."
    )
  } else if (any(columns$few_paths == 1)) {
    warn_randvib(c(
      "The variance of {.var {unique(variables[columns$few_paths == 1])}} rests on a few paths.",
      x = "The tails are heavy, so rarer paths may add more than {.field error} allows.",
      i = "Raise {.arg n}, try {.fn path_integral}, or ask for {.fn response_pdf} instead."
    ), "sample")
  } else if (length(unmoved) > 0) {
    warn_randvib(c(
      "All the paths have the same {.var {unmoved}}, though the load may reach it.",
      x = "The variance is given as 0, which leaves out any event too rare for this sample.",
      i = "Raise {.arg n}, or ask {.fn first_passage} how likely that event is."
    ), "sample")
  }
}

# The states of a typed system that a steady load reaches, through any chain of its formulas.
loaded_states <- function(problem) {
  system <- problem$system
  acts <- function(part) all(unlist(part[c("gain", "intensity", "scale", "rate")]) != 0)
  steady <- load_is_stationary(problem$excitation) && !system_depends_on_time(system)
  parts <- if (steady && !is.null(system[["drift"]])) Filter(acts, problem$excitation$parts)
  loaded <- rates_using(system, system$loads[unlist(lapply(parts, part_loads))])
  repeat {
    more <- !loaded & rates_using(system, system$states[loaded])
    if (!any(more)) {
      return(system$states[loaded])
    }
    loaded <- loaded | more
  }
}

warn_of_impulses <- function(count, consequence) {
  warn_randvib(c(
    "The sample is too small for its rarest impulses: about {signif(count, 2)} of them count.",
    x = consequence,
    i = "Raise {.arg n} about {format_count(signif(10 * fewest_impulses / count, 1))} times, or
         try {.fn exact_linear} or {.fn path_integral}."
  ), "sample")
}

warn_of_spike <- function(point) {
  warn_randvib(c(
    "The histogram does not resolve the density at {toString(signif(point, 4))}.",
    x = "There it is a mean over a bin, and {.field error} leaves out the detail within.",
    i = "The law may have a point mass, or peaks far narrower than the gap between them. Try
         {.fn path_integral}, or {.fn sample_paths}."
  ), "resolution")
}

# With no fourth moment, a sample's variance tends to a stable law that is skewed to the right, and
# most samples fall short by more than their own scatter shows. The shortfall grows as the mean of a
# Pareto tail does, as 1 / (order - 2).
tail_allowance <- function(problem, columns) {
  order <- problem$tail_order %||% Inf
  if (order <= 2) {
    return(1)
  }
  later <- rep_len(problem$times > 0, length(columns$error))
  ifelse(later, max(2 / (order - 2), 1), 1)
}
