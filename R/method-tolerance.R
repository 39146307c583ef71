# monte_carlo(tolerance = ): ever larger samples, each with a step of its own, until one will do.

most_growth <- 1000
# From a sample that saw nothing.
blind_growth <- 10

# Of each row. A density is judged beside its peak, since its tails have no end.
relative_errors <- function(table, question) {
  estimate <- result_shapes[[question]]$estimate
  size <- abs(table[[estimate]])
  if (estimate == "density") size <- max(size, na.rm = TRUE)
  is_exact <- table$error == 0 | (table[["time"]] %||% 1) == 0 & size == 0
  replace(table$error / size, is_exact | is.na(table$error / size), 0)
}

# `judged` picks the rows that count. Only the last sample's warnings are given.
sample_to_tolerance <- function(method, problem, sampler, judged = function(table) TRUE,
                                most = most_growth * method$n) {
  if (is_catalogue(problem$excitation)) most <- 0
  repeat {
    attempt <- hold_warnings(sampler(method, problem))
    table <- attempt$value$table
    worst <- max(0, relative_errors(table, problem$question)[judged(table)])
    if (worst <= method$tolerance || method$n >= most) break
    growth <- if (worst > 1) blind_growth else max(1.15 * (worst / method$tolerance)^2, 1.3)
    method$n <- min(ceiling(method$n * growth), most, 1e10)
  }
  give_warnings(attempt)
  if (worst > method$tolerance) {
    warn_randvib(c(
      "Sampling missed {.arg tolerance} = {method$tolerance}: with
       {format_count(attempt$value$details$paths)} paths its relative error is {signif(worst, 2)}.",
      i = if (is_catalogue(problem$excitation)) {
        "A catalogue is run once, so only more records would help."
      } else if (problem$question %in% failure_questions) {
        "Raise {.arg n}, or try {.fn importance_sampling} or {.fn splitting}."
      } else {
        "Raise {.arg n}."
      }
    ), "tolerance")
  }
  attempt$value
}
