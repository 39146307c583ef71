# What sampling must tell the user about its step and its lost paths.

warn_of_step <- function(job, plan) {
  if (plan$settled) {
    return(invisible())
  }
  cause <- if (is.null(job$dt)) {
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

count_of <- function(part, whole) paste(format_count(part), "of", format_count(whole))

warn_of_lost_paths <- function(lost, job) {
  fails <- length(job$upper) > 0
  consequence <- switch(if (fails) "failure" else job$question,
    failure = "They count as failures.",
    response_moments = "The moments are those of the other paths.",
    sample_paths = "Their states are NA from then on.",
    "The densities integrate to the share of the other paths."
  )
  if (lost[["ran_away"]] > 0 && !fails) {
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
