# Parameters that each path draws. Each is kept as its quantiles at evenly spaced normal scores,
# over the reach of Parameter in src/model/system.h.
parameter_scores <- seq(-7.5, 7.5, length.out = 1501)

# Further out, the quantiles of a bounded law are equal by rounding.
distinct_score <- 4

is_distribution <- function(x) inherits(x, "distribution")

is_drawn <- function(x) inherits(x, "randvib_drawn")

new_drawn <- function(name, quantiles) {
  structure(list(name = name, quantiles = quantiles), class = "randvib_drawn")
}

quantiles_of <- function(distribution, probabilities, arg) {
  values <- tryCatch(
    as.double(unlist(stats::quantile(distribution, probabilities))),
    error = function(error) {
      abort_randvib("The distribution of {.arg {arg}} has no quantiles.", parent = error)
    }
  )
  if (length(values) != length(probabilities)) {
    abort_randvib("{.arg {arg}} must be one distribution, of one number.")
  }
  values
}

as_drawn <- function(distribution, arg, name = arg) {
  quantiles <- quantiles_of(distribution, stats::pnorm(parameter_scores), arg)
  if (!all(is.finite(quantiles))) {
    abort_randvib("The distribution of {.arg {arg}} has quantiles that are not finite.")
  }
  central <- quantiles[abs(parameter_scores) <= distinct_score]
  if (any(diff(central) <= 0) || all(central == round(central))) {
    abort_randvib(c(
      "The distribution of {.arg {arg}} is not continuous.",
      i = "Ask about each of its values in turn, and weight the answers."
    ))
  }
  new_drawn(name, quantiles)
}

# A reader of a system's formulas, whose `params` may be distributions.
system_reader <- function(params, variables) {
  reader <- new_reader(params, variables)
  for (name in names(Filter(is_distribution, reader$params))) {
    reader$params[[name]] <- as_drawn(reader$params[[name]], name)
  }
  reader
}

# The field `random` of a system.
random_field <- function(params) {
  drawn <- Filter(is_drawn, params)
  if (length(drawn) > 0) unname(lapply(drawn, unclass))
}

# One number, or a distribution that gives only numbers which check_number() would take.
check_parameter <- function(x, arg, min = -Inf, above = NULL) {
  check_given(x, arg)
  if (!is_distribution(x)) {
    return(check_number(x, arg, min = min, above = above))
  }
  drawn <- as_drawn(x, arg)
  least <- base::min(quantiles_of(x, 0, arg), drawn$quantiles, na.rm = TRUE)
  if (least < max(min, above) || drawn$quantiles[1] <= max(above, -Inf)) {
    abort_randvib(c(
      "{.arg {arg}} must be {describe_range(min, Inf, above, NULL)}, but its distribution reaches
       {format(least)}.",
      i = "Use one that cannot, such as a lognormal or a truncated one."
    ))
  }
  drawn
}

# Every formula that is finite at the start for the median parameters must be so for all others.
check_random_formulas <- function(system, start = numeric(length(system$states))) {
  if (is.null(system[["random"]])) {
    return(invisible())
  }
  tables <- lapply(system$random, `[[`, "quantiles")
  names(tables) <- vapply(system$random, `[[`, "", "name")
  names(start) <- system$states
  for (formula in c(system[["drift"]], system[["formulas"]])) {
    drawn <- names(formula$constants)[is.na(formula$constants)]
    if (length(drawn) > 0) check_random_formula(formula, tables[drawn], start)
  }
}

check_random_formula <- function(formula, tables, start) {
  code <- as_code(formula)
  code$op[code$op == "parameter"] <- "variable"
  opened <- as_compiled(code, formula$text, names(tables))
  trials <- parameter_trials(tables)
  others <- start[opened$variables[-seq_along(tables)]]
  others <- matrix(replace(others, is.na(others), 0), nrow(trials), length(others), byrow = TRUE)
  failed <- which(!is.finite(evaluate_formula(opened, trials, others)))
  if (length(failed) > 0 && failed[1] > 1) {
    changed <- trials[failed[1], ] != trials[1, ]
    values <- paste(names(tables), "=", signif(trials[failed[1], ], 4))[changed]
    abort_randvib(c(
      "A random parameter can make a formula NaN or infinite, as at {values}.",
      x = "In: {formula$text}",
      i = "Use a distribution that keeps it valid, such as a lognormal or a truncated one."
    ), values = values)
  }
}

# A row for each trial: the medians, each parameter over its range, and the extremes of each pair.
parameter_trials <- function(tables) {
  medians <- vapply(tables, stats::median, 0)
  varied <- function(columns, values) {
    trials <- matrix(medians, NROW(values), length(medians), byrow = TRUE)
    trials[, columns] <- values
    trials
  }
  singles <- lapply(seq_along(tables), function(k) {
    varied(k, c(tables[[k]], if (prod(range(tables[[k]])) < 0) 0))
  })
  ends <- lapply(tables, range)
  pairs <- if (length(tables) > 1) {
    utils::combn(length(tables), 2, simplify = FALSE, FUN = function(k) {
      varied(k, cbind(rep(ends[[k[1]]], 2), rep(ends[[k[2]]], each = 2)))
    })
  }
  do.call(rbind, c(list(medians), singles, pairs))
}
