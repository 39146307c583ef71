# The second-order model: Eq. 17 of Radu and Grigoriu (2015) on every record.

trusted_error <- 0.04

# A jump in a force has no derivative, though it changes how the response varies. The sign() in
# bouc_wen() multiplies zero where it jumps.
needs_differences <- function(system) {
  jumps <- c("sign", "<", "<=", ">", ">=", "==", "!=")
  operations <- unlist(lapply(system[["drift"]], `[[`, "op"))
  is_external(system) || (system$kind != "bouc_wen" && any(jumps %in% operations))
}

# The load that the first `dimension` coordinates of a record give.
rebuilt_load <- function(model, record, dimension = nrow(model$basis)) {
  kept <- seq_len(dimension)
  model$mean + drop(model$scores[kept, record] %*% model$basis[kept, , drop = FALSE])
}

# The `response` and its `gradient` at a centre, and the `analyses` that differences took.
expand_centre <- function(model, record, method, problem, earlier = NULL) {
  name <- names(problem$excitation)[record]
  load <- rebuilt_load(model, record)
  problem$duration <- NULL
  if (!needs_differences(problem$system)) {
    centre <- new_records(stats::setNames(list(load), name), model$grid$dt)
    return(call_core(core_expand, record_question(problem), centre, model$basis))
  }
  # The step must stand clear of the solver's own error, which is larger where a force jumps.
  step <- sqrt(sum(model$variances)) * if (is_external(problem$system)) 1e-3 else 0.03
  directions <- seq_len(nrow(model$basis))
  loads <- c(list(load), lapply(directions, function(i) load + step * model$basis[i, ]))
  names(loads) <- c(name, paste(name, "+ direction", directions))
  shifted <- new_records(loads, model$grid$dt)
  analyses <- analyse_records(problem, shifted, method, TRUE, earlier, one_seed = TRUE)
  responses <- vapply(analyses$response, `[`, load, seq_along(load))
  list(
    response = analyses$response[[1]], analyses = analyses[c("record", "peak")],
    gradient = (responses[, -1, drop = FALSE] - responses[, 1]) / step
  )
}

expand_catalogue <- function(model, method, problem) {
  catalogue <- problem$excitation
  lengths <- watched_lengths(catalogue, problem[["duration"]], model$grid$dt)
  cells <- call_core(core_nearest_centres, model$scores, model$chosen)
  peaks <- numeric(length(catalogue))
  own <- numeric(method$size)
  done <- NULL
  progress <- progress_reporter("Expanding about the centres")
  for (k in seq_len(method$size)) {
    centre <- model$chosen[k]
    expansion <- expand_centre(model, centre, method, problem, done)
    done <- vctrs::vec_rbind(done, expansion$analyses)
    members <- c(centre, which(cells == k))
    offsets <- model$scores[, members, drop = FALSE] - model$scores[, centre]
    found <- call_core(core_expanded_peaks, expansion, offsets, lengths[members], threads = NULL)
    own[k] <- if (length(expansion$response) < lengths[centre]) Inf else found[1]
    peaks[members[-1]] <- found[-1]
    progress(k / method$size)
  }
  # A centre is in the cell of the nearest other centre, which tests the expansion at no cost.
  extrapolation <- if (method$size > 1) relative_miss(peaks[model$chosen], own) else NA_real_
  warn_extrapolation(extrapolation)
  kept <- min(sum(model$variances) / mean(model$energies), 1)
  warn_truncation(model, own, kept, problem)
  list(
    peaks = replace(peaks, model$chosen, own), weights = rep(1 / length(peaks), length(peaks)),
    details = list(
      analyses = method$size * (nrow(model$basis) + 1), dimension = nrow(model$basis),
      variance_kept = kept, extrapolation_error = extrapolation,
      sensitivities = if (needs_differences(problem$system)) "differences" else "formulas"
    )
  )
}

relative_miss <- function(found, truth) {
  misses <- ifelse(found == truth, 0, log(found / truth))
  if (any(c(found, truth) == Inf)) Inf else sqrt(mean(misses^2))
}

warn_extrapolation <- function(miss) {
  if (isTRUE(miss <= trusted_error)) {
    return(invisible())
  }
  warn_randvib(c(
    "The second-order model extrapolates too far to be trusted.",
    x = if (is.na(miss)) {
      "With one centre it cannot be tested."
    } else if (miss == Inf) {
      "Some responses run away."
    } else {
      "It misses the peak at one centre from the next by a factor of about {signif(exp(miss), 3)}."
    },
    i = "It suits nearly linear systems. Use {.fn surrogate} or {.fn monte_carlo}."
  ), "extrapolation")
}

warn_truncation <- function(model, own, kept, problem) {
  coarse <- if (is_external(problem$system)) {
    kept < 0.75
  } else {
    whole <- analyse_records(problem, problem$excitation[model$chosen])$peak
    finite <- own < Inf & whole < Inf
    any(finite) && relative_miss(own[finite], whole[finite]) > trusted_error
  }
  if (coarse) {
    warn_randvib(c(
      "The coordinates or their time step leave out too much of the load to be trusted.",
      x = "They hold {signif(100 * kept, 3)}% of its variance.",
      i = "Raise {.arg dimension}, or use {.fn surrogate} or {.fn monte_carlo}."
    ), "truncation")
  }
}
