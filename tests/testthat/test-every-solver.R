disguise_linear_formulas()

# One small job for each solver, stepper and statistic. These also run under the sanitizers, where
# the whole suite would take too long.

# x'' + v + x under white noise of intensity 2 settles to independent standard normal x and v.
typed <- oscillator(~ v + x)
matrices <- linear_system(1, 1, 1, input = 1)
few <- monte_carlo(512, seed = 1)

quietly <- function(code) suppressWarnings(code, classes = "randvib_warning")

expect_near <- function(result, truth, slack = 0) {
  miss <- abs(tidy(result)$estimate - truth)
  error <- if (anyNA(result$error)) 0 else result$error
  expect_true(all(miss <= 2 * error + slack), label = result$run[1])
}

test_that("every solver of laws gives the normal density", {
  coarse <- function(scheme) path_integral(scheme, dt = 0.02, spacing = 0.25, tolerance = 0.5)
  cases <- list(
    list(matrices, exact_linear(), c(12, Inf)), list(typed, exact_stationary(), Inf),
    list(typed, path_integral(), c(12, Inf)), list(first_order_system(~ -x), NULL, c(12, Inf)),
    list(typed, coarse("standard"), 12), list(typed, coarse("laplace"), 12),
    list(typed, few, c(12, Inf)), list(matrices, few, c(12, Inf))
  )
  for (case in cases) {
    result <- quietly(response_pdf(case[[1]], white(2), case[[3]], "x", 0.5, method = case[[2]]))
    expect_near(result, dnorm(0.5), 1e-4)
  }
})

test_that("joint densities and cycles hold their probability", {
  for (method in list(exact_linear(), exact_stationary(), path_integral(), few)) {
    joint <- quietly(joint_pdf(matrices, white(2), Inf, method = method))
    cell <- prod(vapply(joint[c("x", "v")], function(axis) diff(sort(unique(axis)))[1], 0))
    expect_equal(sum(joint$density) * cell, 1, tolerance = 0.05)
  }
  narrow <- linear_system(1, 0.1, 1, input = 1)
  waves <- spectral_process(~ 0.1 / pi, c(0, 4), "one")
  sd <- sqrt(response_moments(narrow, waves, Inf, "x")$variance)
  rayleigh <- exp(-1 / 2) / sd
  expect_near(quietly(envelope_pdf(narrow, waves, "x", at = sd, method = few)), rayleigh)
  expect_gt(quietly(extrema_pdf(narrow, waves, "x", at = sd, method = few))$density, rayleigh / 4)
})

test_that("every solver of failure agrees with the grid, under every load that it takes", {
  kicks <- white(1) + impulse_train(0.5, 0.5, 0.5)
  for (load in list(white(2), levy_noise(1.5, 0.5), kicks)) {
    for (system in list(typed, first_order_system(~ -x - 0.1 * sign(x)))) {
      grid <- first_passage(system, load, 1.5, times = 2, method = path_integral(tolerance = 0.05))
      expect_near(first_passage(system, load, 1.5, times = 2, method = few), grid$failure, 0.02)
    }
  }
  truth <- first_passage(typed, white(2), 2, times = 2)$failure
  subset <- subset_simulation(512, seed = 1)
  expect_near(quietly(first_passage(typed, white(2), 2, times = 2, method = subset)), truth)
  line <- function(method) {
    quietly(first_passage(first_order_system(~ -x), levy_noise(1.5), 2, times = 1, method = method))
  }
  expect_near(line(path_integral("standard", tolerance = 0.5)), line(NULL)$failure)
  soft <- function(method) {
    quietly(first_passage(duffing(1, 0.05, -4 / 3), white(0.05), 1, times = 20, method = method))
  }
  expect_near(soft(stochastic_averaging()), soft(few)$failure, 0.3)
})

test_that("the samplers of rare failures agree, by crossings, design points and a causal filter", {
  waves <- spectral_process(~ exp(-omega^2 / 2), c(0, 4), "one")
  rare <- function(system, method) {
    quietly(first_passage(system, waves + white(0.5), 4, times = 3, method = method))
  }
  truth <- rare(matrices, importance_sampling(0.5, seed = 1))$failure
  nearly <- oscillator(~ v + x + 1e-9 * x^3)
  expect_near(rare(nearly, importance_sampling(0.5, seed = 1)), truth, truth / 10)
  expect_near(rare(nearly, splitting(0.5, max_paths = 1e4, seed = 1)), truth, truth / 2)
})

test_that("spectra, fatigue and response spectra are near their exact laws", {
  moments <- function(method) quietly(spectral_moments(matrices, white(2), "x", method = method))
  for (method in list(exact_linear(), statistical_linearisation(), few)) {
    expect_near(moments(method), 1, 1e-3)
  }
  waves <- spectral_process(~1, c(0.9, 1.1), "one")
  damage <- function(method) quietly(fatigue_damage(NULL, waves, 3, 1, 100, method = method))
  narrow <- damage(spectral_fatigue("narrow_band"))$damage
  expect_near(damage(few), narrow, narrow / 20)
  step <- records(rep(1, 200), dt = 0.01)
  expect_equal(response_spectrum(step, 0.5, zeta = 0)$psa, 2, tolerance = 1e-3)
})

test_that("the accelerations of a chain are sampled as their exact law has them", {
  springs <- matrix(c(2, -1, 0, -1, 2, -1, 0, -1, 1), 3)
  storeys <- linear_system(diag(3), 0.2 * springs, springs, input = c(1, 0, 0))
  quake <- kanai_tajimi(2, 0.6, 0.1, modulation = ~ exp(-((t - 2) / 2)^2))
  exact <- response_moments(storeys, quake, 3, "a3")
  sampled <- response_moments(storeys, quake, 3, "a3", method = few)
  expect_lt(abs(sampled$variance - exact$variance), 2 * sampled$error)
  beyond <- first_passage(storeys, white(1), 0.2, times = 3, variable = "a3", method = few)
  spread <- sqrt(response_moments(storeys, white(1), 3, "a3")$variance)
  expect_gt(beyond$failure, 2 * pnorm(-0.2 / spread))
})

test_that("rare impulses on a structure have one density by three methods", {
  load <- white(0.02) + impulse_train(0.01, 2, 0.2)
  exact <- response_pdf(matrices, load, Inf, "x", 0.5)
  density <- function(method) quietly(response_pdf(matrices, load, Inf, "x", 0.5, method = method))
  expect_near(density(few), exact$density)
  expect_near(density(decomposition_synthesis()), exact$density, exact$density / 2)
})

test_that("the reduced models of a catalogue are near its whole run", {
  waves <- spectral_process(~ 0.3 * exp(-omega^2 / 8), c(0, 8), "one")
  records <- sample_records(waves, 100, 3, 0.05, seed = 1)
  frame <- bouc_wen(1, 0.5, 0.5, 1, 1)
  curve <- function(method) quietly(peak_exceedance(frame, records, 0.7, method = method))
  whole <- curve(NULL)$probability
  reduced <- list(
    srom(10, seed = 1), srom(10, dimension = 10, order = 2, seed = 1),
    srom(10, dimension = 10, order = 2, seed = 1, estimator = "centres"), surrogate(seed = 1)
  )
  for (method in reduced) expect_near(curve(method), whole, 0.3)
})
