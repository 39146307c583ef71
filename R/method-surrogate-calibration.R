# The exceedance curve of a catalogue, from predicted peaks for all records and true ones for a few.
# The logarithm of a true peak is taken as normal about a line in that of the prediction. The error
# joins four uncertainties: the line's place, its straightness, the scatter's size, and the luck of
# the records that were not analysed. A tally is an expected count of records and its 95% error.

# A peak between samples is commonly a few thousandths above those at them, so no fit is surer.
least_scatter <- 1e-3
least_line_error <- 5e-3

# `truths` are the peaks of the `analysed` records. `scatter` is that of the logarithms. The curve
# is that of the records `among`.
calibrate_peaks <- function(predicted, analysed, truths, levels, among = seq_along(predicted)) {
  # Peaks up to this count as zero, which has no logarithm.
  zero <- max(1e-300, 1e-6 * truths[truths < Inf])
  logarithm <- function(peaks) log(pmax(peaks, zero))
  stays <- predicted[analysed] < Inf
  finite <- stays & truths < Inf
  others <- predicted[setdiff(among, analysed)]
  staying <- logarithm(others[others < Inf])
  fit <- fit_peaks(logarithm(predicted[analysed][finite]), logarithm(truths[finite]), staying)
  tallies <- vapply(levels, function(level) {
    above <- truths > level
    escaped <- tally_alike(above[!stays], length(others) - length(staying), prior = 1)
    if (is.null(fit$groups)) {
      return(add_tallies(escaped, tally_alike(above[stays], length(staying), prior = 0.5)))
    }
    fitted <- tally_above(fit, log(max(level, 1.01 * zero)))
    # Once a run-away has been seen, a record may run away though the model stays finite on it.
    at_risk <- if (any(truths == Inf)) length(staying) - fitted[1] else 0
    add_tallies(escaped, fitted, tally_alike(!finite[stays], at_risk, prior = 0))
  }, numeric(2))
  known <- vapply(levels, function(level) sum(truths[analysed %in% among] > level), 0)
  # The true curve moves in steps of one record.
  error <- (tallies[2, ] + (length(others) > 0)) / length(among)
  list(
    probability = (known + tallies[1, ]) / length(among), error = pmin(error, 1),
    scatter = fit$scatter
  )
}

add_tallies <- function(...) {
  tallies <- cbind(...)
  c(sum(tallies[1, ]), sqrt(sum(tallies[2, ]^2)))
}

# Of `others` records, those that are like the analysed ones for which `hits` is true.
tally_alike <- function(hits, others, prior) {
  if (length(hits) == 0) {
    return(others * c(prior, max(prior, 1 - prior)))
  }
  others * c(mean(hits), binomial_error(sum(hits), length(hits)))
}

tally_above <- function(fit, level) {
  groups <- fit$groups
  chance <- function(shift, sd) stats::pnorm(groups$centre + shift, level, sd)
  expected <- chance(0, fit$scatter)
  change <- function(shift, sd) abs(sum(groups$count * (chance(shift, sd) - expected)))
  errors <- c(
    max(change(groups$error, fit$scatter), change(-groups$error, fit$scatter)),
    max(change(0, groups$scatter * fit$spread), change(0, fit$scatter / fit$spread)),
    stats::qnorm(0.975) * sqrt(sum(groups$count * expected * (1 - expected)))
  )
  c(sum(groups$count * expected), sqrt(sum(errors^2)))
}

# The line of `y` on `x`, at groups of the `others`. The true scatter is within a factor `spread`.
fit_peaks <- function(x, y, others) {
  degrees <- length(x) - 2
  if (degrees < 1) {
    return(list(scatter = NaN))
  }
  own <- polynomial_trend(x, y, 1, x)
  scatter <- max(sqrt(sum((y - own$value)^2) / degrees), least_scatter)
  if (length(others) == 0) {
    return(list(scatter = scatter))
  }
  # Working and Hotelling's band for a whole line. The levels of a curve miss together, so a band
  # for each alone would often miss at many.
  band <- sqrt(2 * stats::qf(0.95, 2, degrees))
  groups <- close_groups(others, 0.05 * scatter)
  left_out_misses <- (y - own$value) / pmax(1 - own$leverage, 0.2)
  groups$scatter <- pmax(scatter_near(groups$at, x, left_out_misses, scatter), scatter)
  groups$centre <- polynomial_trend(x, y, 1, groups$at)$value
  bend <- polynomial_trend(x, y, if (length(x) > 5) 2 else 1, groups$at)
  groups$error <- sqrt(
    (band * groups$scatter)^2 * bend$leverage + (bend$value - groups$centre)^2 + least_line_error^2
  )
  list(groups = groups, scatter = scatter, spread = exp(band / sqrt(2 * degrees)))
}

# The least-squares polynomial at `at`, and its variance there for a unit scatter. Where repeated
# records leave a term free, lm() would drop it, and so take the line as known to be straight.
polynomial_trend <- function(x, y, degree, at) {
  powers <- function(at) t(outer(at - mean(x), 0:degree, `^`))
  norms <- sqrt(rowSums(powers(x)^2))
  scales <- ifelse(norms > 0, 1 / norms, 0)
  parts <- svd(scales * powers(x))
  inverses <- ifelse(parts$d^2 > 1e-11, 1 / parts$d, 0)
  weights <- parts$v %*% (inverses * crossprod(parts$u, scales * powers(at)))
  list(value = colSums(weights * y), leverage = colSums(weights^2))
}

# The counts and means of runs of `values` that span `width` at most.
close_groups <- function(values, width) {
  values <- sort(values)
  reach <- findInterval(values + width, values)
  ends <- 0
  while (ends[length(ends)] < length(values)) {
    ends[length(ends) + 1] <- reach[ends[length(ends)] + 1]
  }
  count <- diff(ends)
  list(count = count, at = c(rowsum(values, rep(seq_along(count), count))) / count)
}

# The scatter often grows with the peak, as the system leaves the model's range. This is that of the
# analyses near `at`, with the overall scatter counted as one more.
scatter_near <- function(at, x, misses, overall) {
  width <- diff(range(x)) / 6 + 1e-9
  weights <- exp(-0.5 * (outer(x, pmin(pmax(at, min(x)), max(x)), `-`) / width)^2)
  sqrt((overall^2 + colSums(weights * misses^2)) / (1 + colSums(weights)))
}
