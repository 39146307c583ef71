motions <- sample_records(kanai_tajimi(15, 0.6, 0.01, band = c(0, 40)), 40, 3, 0.02, seed = 1)
spring <- linear_system(1, 0.2 * pi, 4 * pi^2, input = "ground")
ground_peaks <- vapply(motions, function(load) max(abs(load)), 0)

# A linear system fails from the intensity at which its scaled peak meets the limit.
shares_failing <- function(peaks, own, limit, intensities) {
  colMeans(outer(limit * own / peaks, intensities, `<`))
}

test_that("each record can have a factor of its own", {
  three <- records(list(a = c(1, 2), b = c(1, 2, 3), c = c(4, 4)), c(0.1, 0.2, 0.3), "m/s^2")
  scaled <- records(list(a = c(1, 2), b = c(2, 4, 6), c = c(-2, -2)), c(0.1, 0.2, 0.3), "m/s^2")
  expect_equal(c(1, 2, -0.5) * three, scaled)
  expect_equal(three * c(c = -0.5, a = 1, b = 2), scaled)
  expect_equal(three / c(1, 0.5, -2), scaled)
  refused <- function(code, words) expect_error(code, words, class = "randvib_error_input")
  refused(1:2 * three, "2 factors for 3 records")
  refused(c(a = 1, b = 2, d = 3) * three, "none is \"c\"")
  refused(c(1, NA, 1) * three, "NA")
  refused(three / c(1, 0, 1), "finite")
  refused(1 / three, "numeric")
  refused(1e308 * three, "too large")
})

test_that("records are scaled to the peak of the ground, or to psa at a period", {
  peaks <- peak_response(spring, motions)$peak
  intensities <- c(3, 0, 1.5, 2, 3, 5)
  curve <- fragility(spring, motions, 0.05, intensities)
  expect_named(curve, c("intensity", "probability", "error", "method", "run"))
  expect_equal(curve$intensity, intensities)
  expect_equal(curve$probability, shares_failing(peaks, ground_peaks, 0.05, intensities))
  expect_equal(curve$error, binomial_error(40 * curve$probability, 40))
  own <- response_spectrum(motions, 0.5)$psa
  expect_equal(
    fragility(spring, motions, 0.05, 2:6, period = 0.5)$probability,
    shares_failing(peaks, own, 0.05, 2:6)
  )
})

test_that("the fit is that of maximum likelihood, and is drawn", {
  curve <- fragility(spring, motions, 0.05, 1:5)
  failures <- round(40 * curve$probability)
  cost <- function(logs) {
    -sum(stats::dbinom(failures, 40, stats::plnorm(1:5, logs[1], exp(logs[2])), log = TRUE))
  }
  best <- exp(stats::optim(c(1, -1), cost, control = list(reltol = 1e-14))$par)
  fit <- glance(curve)
  expect_equal(c(fit$median, fit$dispersion), best, tolerance = 1e-5)
  line <- ggplot2::layer_data(autoplot(curve), 1)
  expect_equal(line$y, stats::plnorm(line$x, log(best[1]), best[2]), tolerance = 1e-4)
  expect_lte(max(tidy(curve)$conf.high), 1)
})

test_that("the fit's intervals cover the truth, however many intensities share the records", {
  withr::local_seed(1)
  for (intensities in list(c(0.7, 1, 1.4), seq(0.1, 3, by = 0.1))) {
    covered <- replicate(150, {
      shares <- colMeans(outer(stats::rlnorm(44, 0, 0.4), intensities, `<`))
      fit <- fit_lognormal(intensities, shares, 44)
      with(fit, c(median_low < 1 & 1 < median_high, dispersion_low < 0.4 & 0.4 < dispersion_high))
    })
    expect_true(all(rowMeans(covered) > 0.9 & rowMeans(covered) < 0.995))
  }
})

test_that("data that fix no curve say why, and keep their probabilities", {
  unfitted <- function(code, words) expect_warning(code, words, class = "randvib_warning_fit")
  unfitted(curve <- fragility(spring, motions, 100, 1:2), "no failures")
  expect_equal(curve$probability, c(0, 0))
  expect_true(is.na(glance(curve)$median))
  expect_equal(nrow(ggplot2::layer_data(autoplot(curve), 3)), 2)
  unfitted(fragility(spring, motions, 1e-6, 1:2), "only failures")
  unfitted(fragility(spring, motions, 0.05, 2), "only one intensity")
  unfitted(fragility(spring, motions, 0.1, 3:4, period = 1, duration = 5), "below the intensity 4")
  unfitted(fit_lognormal(1:3, c(0.6, 0.5, 0.2), 10), "does not rise")
  unfitted(fit_lognormal(1:3, c(0.5, 0.5, 0.5), 10), "does not rise")
})

test_that("components share the factor of the first, and any variable may fail", {
  plan <- linear_system(diag(2), diag(0.5, 2), diag(c(40, 90)), cbind(ew = c(1, 0), ns = c(0, 1)))
  both <- list(ns = motions, ew = 0.5 * motions[40:1])
  peaks <- peak_response(plan, both, variable = c("x1", "x2"))$peak
  expect_equal(
    fragility(plan, both, 0.05, 2:5, variable = c("x1", "x2"))$probability,
    shares_failing(apply(matrix(peaks, 2), 2, max), ground_peaks, 0.05, 2:5)
  )
})

test_that("walls and random parameters are sampled, over one duration", {
  plain <- fragility(spring, motions, 0.05, 1:4)$probability
  far_wall <- add_wall(spring, at = -10, restitution = 0.5)
  expect_equal(fragility(far_wall, motions, 0.05, 1:4)$probability, plain)
  uneven <- c(motions, records(c(0, 1, 0), 0.02))
  expect_error(fragility(far_wall, uneven, 0.05, 1:4), "duration", class = "randvib_error_unsuited")
  skip_if_not_installed("distributional")
  nearly <- duffing(distributional::dist_lognormal(log(2 * pi), 1e-6), 0.05, 0)
  expect_equal(fragility(nearly, motions, 0.05, 1:4)$probability, plain)
})

test_that("an external solver runs on every scaled record, or on a surrogate's few", {
  calls <- 0
  solver <- external_system(function(time, load) {
    calls <<- calls + 1
    c(stats::filter(load * time[2]^2, c(1.97, -0.985), "recursive"))
  })
  truth <- shares_failing(peak_response(solver, motions)$peak, ground_peaks, 0.05, 1:5)
  calls <- 0
  whole <- fragility(solver, motions, 0.05, 1:5)
  expect_equal(whole$probability, truth)
  expect_equal(calls, 200)
  calls <- 0
  few <- fragility(solver, motions, 0.05, 1:5, method = surrogate(10, seed = 1))
  expect_equal(c(calls, glance(few)$analyses), c(10, 10))
  expect_true(all(abs(few$probability - truth) <= few$error & few$error < 0.15))
  fits <- glance(rbind(few, whole))
  expect_true(fits$median_low[1] < fits$median[2] && fits$median[2] < fits$median_high[1])
  expect_lt(diff(fits$median_high / fits$median), 0)
  expect_true(compare_methods(few, whole)$agrees)
})

test_that("a surrogate puts collapses at the intensities where they happen", {
  softening <- duffing(6, 0.05, -30)
  truth <- fragility(softening, motions, 0.5, 1:10)$probability
  few <- fragility(softening, motions, 0.5, 1:10, method = surrogate(seed = 2))
  expect_true(all(abs(few$probability - truth) <= few$error))
  expect_lt(few$error[1], 0.15)
})

test_that("a collapse is a failure, and a failed analysis keeps the finished ones", {
  collapsing <- external_system(function(time, load) if (max(abs(load)) > 2.5) load + Inf else load)
  curve <- suppressWarnings(fragility(collapsing, motions[1:3], 10, 2:3))
  expect_equal(c(curve$probability, glance(curve)$mass_lost), c(0, 1, 0.5))
  broken <- external_system(function(time, load) if (max(abs(load)) > 2.5) stop("no") else load)
  error <- expect_error(fragility(broken, motions[1:3], 1, 2:3), class = "randvib_error_external")
  expect_equal(error$record, "1 at 3")
  expect_equal(error$done$peak, c(2, 2, 2))
})

test_that("what cannot be scaled is refused", {
  refused <- function(code, words) expect_error(code, words, class = "randvib_error")
  refused(fragility(spring, white_noise(intensity = 1), 1, 1), "sample_records")
  refused(fragility(spring, c(1, 0) * motions[1:2], 1, 1), "\"2\" is all zeros")
  refused(fragility(spring, motions, 0, 1), "limit")
  refused(fragility(spring, motions, 1, -1), "intensities")
  refused(fragility(spring, motions, 1, 1, period = 1:2), "period")
  refused(fragility(spring, motions, 1, 0:1, method = surrogate()), "positive")
  refused(fragility(spring, motions[1:2], 1, 1:2, method = surrogate()), "size")
})
