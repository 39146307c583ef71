# The second-order model: Eq. 17 of Radu and Grigoriu (2015) on every record, or their Eq. 22 on
# the centres alone.

trusted_error <- 0.04
# The share of the variance that the coordinates must hold, where their effect cannot be tested.
trusted_variance <- 0.75

# A jump or an impact has no derivative, though it changes how the response varies. The sign() in
# bouc_wen() multiplies zero where it jumps.
needs_differences <- function(system) {
  jumps <- c("sign", "floor", "<", "<=", ">", ">=", "==", "!=")
  formulas <- c(if (system$kind != "bouc_wen") system[["drift"]], system[["formulas"]])
  operations <- unlist(lapply(formulas, `[[`, "op"))
  is_external(system) || !is.null(system[["walls"]]) || any(jumps %in% operations)
}

# The load that the first `dimension` coordinates of a record give.
rebuilt_load <- function(model, record, dimension = nrow(model$basis)) {
  kept <- seq_len(dimension)
  model$mean + drop(model$scores[kept, record] %*% model$basis[kept, , drop = FALSE])
}

# The peaks under the rebuilt loads of some records, each over its record's own time.
rebuilt_peaks <- function(model, picked, problem, method = list()) {
  catalogue <- problem$excitation[picked]
  lengths <- pmax(watched_lengths(catalogue, problem[["duration"]], model$grid$dt), 2)
  if (!is.null(problem[["duration"]])) lengths[] <- model$grid$points
  loads <- Map(function(record, n) rebuilt_load(model, record)[seq_len(n)], picked, lengths)
  names(loads) <- names(catalogue)
  analyse_records(problem, new_records(loads, model$grid$dt), method)
}

# For each column of `points`, the place in `centres` of the nearest other than itself. A centre
# with no other is its own.
nearest_centres <- function(points, centres) {
  # About the median centre, so that one huge record does not cost the others their digits.
  points <- points - apply(points[, centres, drop = FALSE], 1, stats::median)
  nearest <- rep(1L, ncol(points))
  least <- Inf
  for (k in seq_along(centres)) {
    centre <- points[, centres[k]]
    # A point's own square is in its distance from every centre, and so is left out.
    distance <- replace(sum(centre^2) - 2 * drop(centre %*% points), centres[k], Inf)
    nearest[distance < least] <- k
    least <- pmin(least, distance)
  }
  nearest
}

# The places of the `count` largest values.
largest <- function(values, count) order(values, decreasing = TRUE)[seq_len(count)]

variance_kept <- function(model) min(sum(model$variances) / mean(model$energies), 1)

weigh_centres <- function(model, method, problem) {
  analyses <- rebuilt_peaks(model, model$chosen, problem, method)
  warn_unsettled_peaks(analyses)
  warn_truncation(model, analyses$peak, problem)
  list(
    peaks = analyses$peak, weights = model$weights,
    details = list(
      analyses = method$size, dimension = nrow(model$basis), variance_kept = variance_kept(model)
    )
  )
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
  cells <- nearest_centres(model$scores, model$chosen)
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
  peaks[model$chosen] <- own
  if (!is_external(problem$system)) {
    # A system may be linear at every centre, and not under the strongest records.
    strongest <- largest(peaks, method$size)
    analyses <- rebuilt_peaks(model, strongest, problem)
    warn_unsettled_peaks(analyses)
    extrapolation <- max(extrapolation, relative_miss(peaks[strongest], analyses$peak))
  }
  warn_extrapolation(extrapolation)
  warn_truncation(model, own, problem)
  list(
    peaks = peaks, weights = rep(1 / length(peaks), length(peaks)),
    details = list(
      analyses = method$size * (nrow(model$basis) + 1), dimension = nrow(model$basis),
      variance_kept = variance_kept(model), extrapolation_error = extrapolation,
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
      "Where it was tested, it misses the peak by a factor of about {signif(exp(miss), 3)}."
    },
    i = "It suits nearly linear systems. Use {.fn surrogate} or {.fn monte_carlo}.",
    i = "{.code estimator = \"centres\"} does not extrapolate, but is as rough as a random sample."
  ), "extrapolation")
}

# Whether the rebuilt loads of some records, which gave `peaks`, stand for the records themselves.
keeps_peaks <- function(picked, peaks, problem) {
  whole <- analyse_records(problem, problem$excitation[picked])$peak
  finite <- peaks < Inf & whole < Inf
  !any(finite) || relative_miss(peaks[finite], whole[finite]) <= trusted_error
}

# `own` holds the centres' peaks. The basis may suit them and miss a rare kind of record, so those
# that lose the most are tested too.
warn_truncation <- function(model, own, problem) {
  kept <- variance_kept(model)
  coarse <- if (is_external(problem$system)) {
    kept < trusted_variance
  } else {
    worst <- largest(model$energies - colSums(model$scores^2), length(own))
    !keeps_peaks(model$chosen, own, problem) ||
      !keeps_peaks(worst, rebuilt_peaks(model, worst, problem)$peak, problem)
  }
  if (coarse) {
    warn_randvib(c(
      "The coordinates or their time step leave out too much of the load to be trusted.",
      x = "They hold {signif(100 * kept, 3)}% of its variance.",
      i = "Raise {.arg dimension}, or use {.fn surrogate} or {.fn monte_carlo}."
    ), "truncation")
  }
}
