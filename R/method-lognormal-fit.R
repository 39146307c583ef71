# The lognormal curve through the shares of one set of `count` records that fail at increasing
# intensities. `model_error` is a 95% error of each share beyond that of sampling.
fit_lognormal <- function(intensities, shares, count, model_error = 0) {
  kept <- intensities > 0
  model_error <- rep_len(model_error, length(shares))[kept]
  shares <- shares[kept]
  reason <- fit_obstacle(intensities[kept], shares, count)
  if (!is.null(reason)) {
    return(without_fit(reason))
  }
  centre <- mean(log(intensities[kept]))
  design <- cbind(1, log(intensities[kept]) - centre)
  fit <- suppressWarnings(stats::glm.fit(
    design, shares,
    family = stats::quasibinomial("probit"), control = list(maxit = 200, epsilon = 1e-12)
  ))
  line <- unname(fit$coefficients)
  if (!fit$converged || line[2] < least_fragility_slope) {
    return(without_fit(not_rising))
  }
  logs <- c(centre - line[1] / line[2], -log(line[2]))
  influence <- fit_influence(design, line)
  sampling <- pmax(
    nested_variance(influence, shares), nested_variance(influence, fit$fitted.values)
  )
  width <- sqrt(
    stats::qt(0.975, max(count - 1, 1))^2 * sampling / max(count - 1, 1) +
      drop(abs(influence) %*% model_error)^2
  )
  fit_columns(exp(logs), exp(logs - width), exp(logs + width))
}

# A smaller slope is the rounding of a level curve.
least_fragility_slope <- 1e-6

not_rising <- c(
  "The probability of failure does not rise with the intensity.",
  i = "Try {.arg intensities} over a wider range."
)

fit_columns <- function(value, low, high) {
  list(
    median = value[1], median_low = low[1], median_high = high[1],
    dispersion = value[2], dispersion_low = low[2], dispersion_high = high[2]
  )
}

without_fit <- function(reason) {
  warn_randvib(c(
    paste("No lognormal curve is fitted.", reason[1]), reason[-1],
    i = "The probabilities stand, but {.field median} and {.field dispersion} are NA."
  ), "fit")
  unknown <- c(NA_real_, NA_real_)
  fit_columns(unknown, unknown, unknown)
}

# Why the likelihood has no maximum, or NULL. A surrogate's share of under half a record is none.
fit_obstacle <- function(intensities, shares, count) {
  failing <- intensities[shares * count >= 0.5]
  surviving <- intensities[(1 - shares) * count >= 0.5]
  if (length(failing) == 0) {
    c(
      sprintf("There are no failures, up to the intensity %g.", max(intensities, 0)),
      i = "Try higher {.arg intensities}, and check their unit and that of {.arg limit}."
    )
  } else if (length(surviving) == 0) {
    c(
      sprintf("There are only failures: every record fails, from the intensity %g.", failing[1]),
      i = "Try lower {.arg intensities}, and check their unit and that of {.arg limit}."
    )
  } else if (length(intensities) == 1) {
    c("There is only one intensity.", i = "Give two or more {.arg intensities}.")
  } else if (max(surviving) <= min(failing)) {
    c(
      sprintf(
        "No record fails below the intensity %g, and none survives above %g.",
        min(failing), max(surviving)
      ),
      i = "The dispersion needs two intensities at which only some fail: try more about there."
    )
  } else if (max(failing) <= min(surviving)) {
    not_rising
  }
}

# The slopes of the logarithms of the median and of the dispersion, a row each, in the shares.
fit_influence <- function(design, line) {
  score <- drop(design %*% line)
  log_variance <- stats::pnorm(score, log.p = TRUE) + stats::pnorm(-score, log.p = TRUE)
  weighted <- design * exp(stats::dnorm(score, log = TRUE) - log_variance)
  by_line <- rbind(c(-1, line[1] / line[2]), c(0, -1)) / line[2]
  by_line %*% solve(crossprod(weighted, design * stats::dnorm(score)), t(weighted), tol = 0)
}

# Of one record's influence, if those that fail at one intensity also fail wherever more do. No
# other failures with these shares are more closely correlated.
nested_variance <- function(influence, shares) {
  rowSums((influence %*% (outer(shares, shares, pmin) - outer(shares, shares))) * influence)
}
