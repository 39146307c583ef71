# All systems of a family are one equation in different forms, so every answer about a family must
# agree, whichever form, method and integrator gave it.
families <- list(
  second_order = list(
    linear_system(1, 1, 1, input = 1), disguised(oscillator(~ v + x)), duffing(1, 0.5, 0),
    state_system(list(x = ~v, v = ~ -v - x), c(v = 1)), bouc_wen(1, 0.5, 1, 1, 1),
    external_system(function(time, load) {
      lag <- pmax(outer(time, time, `-`), 0)
      response <- exp(-lag / 2) * sin(sqrt(0.75) * lag) / sqrt(0.75)
      drop(response %*% (load * c(0.5, rep(1, length(load) - 1)))) * time[2]
    })
  ),
  first_order = list(disguised(first_order_system(~ -x)), state_system(list(x = ~ -x), c(x = 1)))
)

waves <- spectral_process(~ 0.3 * exp(-omega^2 / 8), c(0, 8), "one")
loads <- list(
  white = white_noise(intensity = 0.6), levy = levy_noise(1.7, 0.4), spectral = waves,
  impulse = white_noise(intensity = 0.3) + impulse_train(0.1, 0.5, 0.5),
  records = sample_records(waves, 200, 3, 0.05, seed = 1)
)

independent <- c("exact_linear", "path_integral", "monte_carlo", "exact_stationary")
at <- c(0.1, 0.5, 1)
questions <- list(
  passage = function(...) first_passage(..., upper = 1, times = 3),
  peaks = function(...) peak_exceedance(..., levels = 0.7, duration = 3),
  density = function(...) response_pdf(..., times = 3, variables = "x", at = at),
  stationary = function(...) response_pdf(..., times = Inf, variables = "x", at = at),
  moments = function(...) response_moments(..., times = 3, variables = "x"),
  joint = function(...) joint_pdf(..., times = 3),
  reliability = function(...) reliability_density(..., upper = 1, times = 3),
  extrema = function(...) extrema_pdf(..., variables = "x", at = at),
  envelope = function(...) envelope_pdf(..., variables = "x", at = at),
  paths = function(...) sample_paths(..., n = 200, times = 3)
)

# These read the same models and paths, so only the linear and the external form are asked.
derived_questions <- list(
  mean_time = function(...) passage_time(..., upper = 0.5),
  quantiles = function(...) peak_quantiles(..., probs = 0.5, duration = 3),
  psd = function(...) response_psd(..., variables = "x", frequencies = at),
  spectral_moments = function(...) spectral_moments(..., variables = "x"),
  fatigue = function(...) fatigue_damage(..., slope = 3, intercept = 1, duration = 3),
  fragility = function(...) fragility(..., limit = 0.7, intensities = 2),
  spectrum = function(system, ...) response_spectrum(..., periods = 2, duration = 3)
)

methods <- list(
  sampling(2000), path_integral(tolerance = 0.05), exact_linear(), subset_simulation(500, seed = 1),
  stochastic_averaging(), decomposition_synthesis(), srom(dimension = 20, order = 2, seed = 1),
  surrogate(seed = 1), exact_stationary(), importance_sampling(seed = 1),
  splitting(0.2, seed = 1), crossing_rate(), spectral_fatigue("narrow_band"),
  statistical_linearisation()
)
names(methods) <- vapply(methods, `[[`, "", "name")

# Only these two classes are refusals. Any other error fails the test.
try_cell <- function(question, system, load, method) {
  tryCatch(
    suppressWarnings(question(system, load, method = method), classes = "randvib_warning"),
    randvib_error_unsuited = identity, randvib_error_stationary = identity
  )
}

# Whether a cell has no answer by any method. This is stated here, not read from the package.
is_unanswerable <- function(name, system, load) {
  kind <- load_kinds(load)
  if (is_external(system)) {
    return(!name %in% c("peaks", "quantiles", "fragility") || !"records" %in% kind)
  }
  switch(name,
    joint = length(system$states) == 1,
    fatigue = "levy" %in% kind,
    psd = ,
    spectral_moments = any(c("levy", "records") %in% kind),
    mean_time = ,
    stationary = ,
    envelope = "records" %in% kind,
    extrema = !"spectral" %in% kind,
    FALSE
  )
}

has_row <- function(method, question, system, load) {
  asked <- as.character(body(question)[[1]])
  any(vapply(method_table, function(row) {
    row$method == method$name && asked %in% row$questions && system$kind %in% row$systems &&
      all(load_kinds(load) %in% row$loads)
  }, TRUE))
}

# Every cell that has a row is tried. The others share one refusal, which takes longer to word than
# most answers take to find, so one is drawn for each question, family and load.
cells_to_try <- function(question, family, load) {
  listed <- vapply(family, function(system) {
    vapply(methods, has_row, TRUE, question, system, load)
  }, logical(length(methods)))
  replace(listed, sample(which(!listed), 1), TRUE)
}

# A refusal of the times need not be tried on the rest of a family.
refuses_any_form <- function(cell) {
  inherits(cell, "randvib_error") && any(grepl("gives only the stationary law", cell$body))
}

# A refusal names a method that did answer. Where none did, it recommends none. expect() is used
# throughout, since over so many cells expect_true() takes seconds.
expect_named_alternatives <- function(cells, unanswerable, label) {
  refused <- vapply(cells, inherits, TRUE, "randvib_error")
  expect(all(refused) == unanswerable, paste(sum(!refused), "methods answer", label))
  working <- names(cells)[!refused]
  for (error in cells[refused]) {
    text <- paste(c(error$message, error$body), collapse = " ")
    if (all(refused)) {
      expect(!grepl("what applies", text), paste("A method is recommended for", label, text))
    } else {
      expect(any(vapply(working, grepl, TRUE, text)), paste("None is named for", label, text))
    }
  }
}

# The papers' approximations have no error, and can be far from the truth. test-averaging.R,
# test-decomposition.R and test-srom.R hold them to their own reference values.
expect_agreement <- function(result, reference) {
  label <- paste(class(result)[1], result$run[1], "against", reference$run[1])
  if (inherits(result, "randvib_sample_paths")) {
    expect_gt(suppressWarnings(ks.test(result$x, reference$x))$p.value, 1e-4, label = label)
  } else if (all(is.na(result$error))) {
    estimate <- tidy(result)$estimate
    expect(all(is.finite(estimate) & estimate >= 0), paste("Impossible values in", label))
  } else {
    # Hundreds of curves are compared, so each gets four standard errors.
    result$error <- 1.55 * result$error
    reference$error <- 1.55 * reference$error
    expect(isTRUE(all(compare_methods(result, reference)$agrees)), paste("Disagreement:", label))
  }
}

# Checks one question about a family under one load, and returns the methods that answered.
walk_cells <- function(family, load, name) {
  question <- c(questions, derived_questions)[[name]]
  results <- list()
  # Where no form has an answer, the first stands for the rest.
  if (all(vapply(family, is_unanswerable, TRUE, name = name, load = load))) family <- family[1]
  tried <- cells_to_try(question, family, load)
  for (i in seq_along(family)) {
    system <- family[[i]]
    cells <- lapply(methods[tried[, i]], function(method) try_cell(question, system, load, method))
    label <- paste(name, "of", system$kind, "under", toString(load_kinds(load)))
    expect_named_alternatives(cells, is_unanswerable(name, system, load), label)
    tried[names(Filter(refuses_any_form, cells)), ] <- FALSE
    results <- c(results, Filter(is.data.frame, cells))
  }
  results <- Filter(function(result) !anyNA(result[["variance"]]), results)
  used <- vapply(results, function(result) result$method[1], "")
  references <- results[order(match(used, independent), na.last = NA)]
  if (length(results) > 0 && !any(used %in% independent[1:2])) {
    euler <- monte_carlo(2000, dt = 0.004, seed = 2, scheme = "euler")
    # A response spectrum has only its exact steps, so other paths must do.
    other <- if (name == "spectrum") monte_carlo(2000, seed = 2) else euler
    references <- c(references, list(try_cell(question, family[[1]], load, other)))
  }
  for (result in results) {
    expect_agreement(result, Find(function(other) other$run[1] != result$run[1], references))
  }
  used
}

test_that("every cell of the table agrees with another method, or refuses and names what applies", {
  withr::local_options(rlang_trace_top_env = environment(), randvib.threads = 1)
  withr::local_seed(1)
  answered <- character()
  for (load in loads) {
    for (name in names(questions)) {
      answered <- c(answered, unlist(lapply(families, walk_cells, load, name)))
    }
    # Fragility checks for a catalogue before it looks at a method.
    for (name in setdiff(names(derived_questions), if (!is_catalogue(load)) "fragility")) {
      forms <- families$second_order[c(1, if (name != "spectrum") 6)]
      answered <- c(answered, walk_cells(forms, load, name))
    }
    # Averaging takes only a softening spring, at its own barrier.
    answered <- c(answered, walk_cells(list(duffing(1, 0.1, -4 / 3)), load, "passage"))
  }
  expect_setequal(answered, vapply(method_table, `[[`, "", "method"))
})
