# A fragility curve from one surrogate model, fitted to a few of the records at all intensities.
#
# The line of calibrate_peaks() takes a collapse to be as likely at any predicted peak, which it is
# not across intensities. So there is a second calibration, which uses only whether each analysis
# failed: the chance of that is a normal distribution function of the predicted peak's rank.

predict_fragility <- function(method, problem) {
  pool <- scaled_pool(problem)
  threshold_of <- function(fit) fit_threshold(fit, problem$limit, pool$intensity)
  fit <- fit_surrogate(method, problem, pool$catalogue, pool$factors,
    later_rounds = 2, highest = 2 * problem$limit,
    passed_over = function(fit) surest_records(threshold_of(fit), 2 * method$size)
  )
  stripes <- vctrs::vec_group_loc(pool$intensity)$loc
  by_stripe <- function(calibrate) {
    vctrs::vec_rbind(!!!lapply(stripes, function(among) new_table(!!!calibrate(among))))
  }
  threshold <- threshold_of(fit)
  curve <- by_stripe(function(among) share_beyond(threshold, among))
  if (all(c(fit$peaks, fit$truths) < Inf)) {
    line <- by_stripe(function(among) {
      calibrate_peaks(fit$peaks, fit$analysed, fit$truths, problem$limit, among)
    })
    is_straight <- isTRUE(line$scatter[1] < widest_scatter)
    if (is_straight && sum(line$error) < sum(curve$error)) curve <- line
  }
  # One record's worth of each error is only the height of the true curve's steps.
  model_error <- pmax(curve$error - 1 / length(problem$excitation), 0)
  fitted <- fragility_solution(problem, curve$probability, curve$error, model_error)
  scatter <- curve[["scatter"]][1] %||% NA_real_
  rlang::inject(surrogate_solution(fitted$table, method, fit, scatter, !!!fitted$details))
}

# More scatter about the line comes from peaks that bend away from it, as near a collapse.
widest_scatter <- 0.25

# Ranks are taken as normal scores, in bins. The prior is even over these places of the threshold.
# It leans to the wider widths, since a few analyses often fall in order by luck.
threshold_scores <- seq(-4, 4, by = 0.025)
threshold_widths <- 0.02 * 1.6^(0:9)

# The posterior `weights` of thresholds, the `chances` of failure in each bin under each of them,
# and the `bins` of the records. Ties, as of collapses, are ranked by intensity.
fit_threshold <- function(fit, limit, intensities) {
  scores <- stats::qnorm((order(order(fit$peaks, intensities)) - 0.5) / length(intensities))
  bins <- findInterval(scores, threshold_scores, all.inside = TRUE)
  failed <- fit$truths > limit
  prior <- expand.grid(place = threshold_scores, width = threshold_widths)
  beyond <- function(prior, bins) outer(-prior$place, threshold_scores[bins], `+`) / prior$width
  sides <- rep(ifelse(failed, 1, -1), each = nrow(prior))
  likelihood <- rowSums(stats::pnorm(sides * beyond(prior, bins[fit$analysed]), log.p = TRUE))
  weights <- exp(likelihood - max(likelihood)) * sqrt(prior$width)
  kept <- weights > negligible_weight
  list(
    weights = weights[kept] / sum(weights[kept]), bins = bins, analysed = fit$analysed,
    chances = stats::pnorm(beyond(prior[kept, ], seq_along(threshold_scores))), failed = failed
  )
}

negligible_weight <- 1e-6
# An analysis teaches little where the outcome is surer than this.
sure_chance <- 0.9

# All but the doubtful ones, of which at least `fewest` are left.
surest_records <- function(threshold, fewest) {
  chance <- drop(threshold$weights %*% threshold$chances)[threshold$bins]
  sureness <- pmax(chance, 1 - chance)
  order(sureness)[-seq_len(max(sum(sureness < sure_chance), fewest))]
}

# The share of the records `among` that fail, and its 95% error.
share_beyond <- function(threshold, among) {
  others <- tabulate(threshold$bins[setdiff(among, threshold$analysed)], length(threshold_scores))
  chances <- threshold$chances
  expected <- drop(chances %*% others)
  rank <- order(expected)
  counts <- expected[rank][findInterval(c(0.025, 0.5, 0.975), cumsum(threshold$weights[rank])) + 1]
  luck <- stats::qnorm(0.975)^2 * drop(threshold$weights %*% (chances * (1 - chances)) %*% others)
  error <- sqrt(max(diff(counts))^2 + luck) + (sum(others) > 0)
  known <- sum(threshold$failed[threshold$analysed %in% among])
  list(probability = (known + counts[2]) / length(among), error = min(error / length(among), 1))
}
