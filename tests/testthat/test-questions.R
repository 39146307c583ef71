spring <- duffing(1, 0.1, 0.5)

test_that("rows come by barrier or variable, then time, then point, in the order given", {
  for (method in list(sampling(1000), path_integral())) {
    passage <- allow_bound(
      first_passage(spring, unit_noise, c(2, 1, 2), times = c(3, 0, 1, 3), method = method)
    )
    expect_equal(passage$upper, rep(c(2, 1, 2), each = 4))
    expect_equal(passage$time, rep(c(3, 0, 1, 3), 3))
    expect_equal(passage$failure[c(1, 2, 4, 9)], c(1, 0, 1, 1) * passage$failure[1])
    density <- response_pdf(spring, unit_noise, 2:1, c("v", "x"), c(1, -1, 0), method = method)
    expect_equal(density$variable, rep(c("v", "x"), each = 6))
    expect_equal(density$time, rep(c(2, 1, 2, 1), each = 3))
    expect_equal(density$value, rep(c(1, -1, 0), 4))
  }
})

test_that("each variable may have its own points", {
  result <- response_pdf(spring, unit_noise, 1, at = list(v = 1:2, x = 0), method = sampling(1000))
  expect_equal(result$value, c(0, 1, 2))
})

test_that("bad barriers, times and names are refused by their cause", {
  ask <- function(upper = 1, ..., times = 1) {
    first_passage(spring, unit_noise, upper, ..., times = times)
  }
  expect_refusal(ask(1, 2), "barriers are crossed")
  expect_refusal(ask(-1), "barriers are crossed")
  expect_refusal(ask(NA), "`upper` must not hold NA")
  expect_refusal(ask(1:3, -(1:2)), "do not pair")
  expect_refusal(ask(times = -1), "`times` must be not negative")
  expect_refusal(ask(times = Inf), "`times` must be finite")
  expect_refusal(ask(variable = "y"), "\"y\".*`x`, `v`, and `abs_a`")
  expect_refusal(ask(initial = c(y = 1)), "`initial` names `y`")
  expect_refusal(ask(initial = 1), "`initial` must name")
  expect_refusal(ask(initial = gaussian_state(sd = 1:3)), "3 values")
  expect_refusal(ask(method = monte_carlo), "`method` is a function")
  expect_refusal(first_passage(unit_noise, spring, 1, times = 1), "`system` is of class")
  expect_refusal(first_passage(spring, unit_noise, 1), "`times` is missing")
  expect_refusal(peak_exceedance(spring, unit_noise, 1), "`duration` is needed")
})

test_that("every question checks its load", {
  questions <- list(
    first_passage, peak_exceedance, peak_response, response_pdf, joint_pdf, reliability_density,
    response_moments, extrema_pdf, envelope_pdf, sample_paths
  )
  for (question in questions) {
    expect_refusal(question(spring, 3), "`excitation` is 3")
    expect_refusal(question(spring), "`excitation` is missing")
  }
})

test_that("a state may have the name of any column or argument that the package uses", {
  answers <- function(name) {
    equations <- list(stats::as.formula(sprintf("~ -`%s`", name)))
    system <- state_system(stats::setNames(equations, name), stats::setNames(1, name))
    paths <- sample_paths(system, unit_noise, 2, 2:1, method = sampling())
    expect_named(paths, c("path", "time", name, "error", "method", "run"))
    list(
      tidy(paths)$estimate, glance(paths)$mass_lost, estimate_columns(paths) == name,
      response_pdf(system, unit_noise, 1, at = 0, method = sampling(128))$density
    )
  }
  expected <- answers("z")
  names <- c(
    "mass", "curve", "value", "density", "variable", "n", ".size", ".name_repair", "term",
    "estimate", "states", "origin", "column", "a b"
  )
  for (name in names) expect_equal(answers(name), expected, label = name)
  for (name in c("time", "error", "...", "..1")) {
    expect_refusal(state_system(stats::setNames(list(~0), name), stats::setNames(1, name)), "named")
  }
})

test_that("paths come by path, then time in the order given", {
  ask <- function(times) sample_paths(spring, unit_noise, 2, times, method = sampling())
  expect_equal(as.data.frame(ask(c(2, 1, 2))), as.data.frame(ask(1:2)[c(2, 1, 2, 4, 3, 4), ]))
})

test_that("bad systems, loads and methods are refused by their cause", {
  expect_refusal(white_noise(intensity = -1), "`intensity` must be not negative")
  expect_refusal(white_noise(psd = NA), "`psd` must not hold NA")
  expect_refusal(white_noise(1, 1), "exactly one")
  expect_refusal(levy_noise(2.5), "`alpha` must be positive and at most 2")
  expect_refusal(impulse_train(1, sd = -1), "`sd`")
  expect_refusal(unit_noise + "1", "right of +")
  expect_refusal(unit_noise * unit_noise, "factor")
  expect_refusal(state_system(list(~x), c(x = 1)), "name of its own state")
  expect_refusal(state_system(list(x = ~x), c(y = 1)), "`input` names `y`")
  expect_refusal(duffing(-1, 0.1, 0), "`omega` must be positive")
  expect_refusal(monte_carlo(10.5), "whole number")
  expect_refusal(monte_carlo(scheme = "heun"), "\"auto\" and \"euler\"|\"auto\" or \"euler\"")
})

test_that("a load or system that changes with time has no stationary law", {
  expect_error(
    response_pdf(spring, white_noise(1, modulation = ~ exp(-t)), Inf),
    class = "randvib_error_stationary"
  )
  expect_refusal(response_moments(oscillator(~ v + x - sin(t)), unit_noise, Inf), "depends on `t`")
})

test_that("psd, sums and multiples set the intensity", {
  variance <- function(load) {
    response_moments(first_order_system(~0), load, 1, method = sampling(dt = 1))$variance
  }
  loads <- list(
    white_noise(psd = 1), -3 * unit_noise, unit_noise / 2, unit_noise - unit_noise, levy_noise(2, 2)
  )
  expect_equal(vapply(loads, variance, 0) / variance(unit_noise), c(2 * pi, 9, 0.25, 2, 8))
})

test_that("the default is the exact law, then the grid, then sampling", {
  chosen <- function(system, load) response_moments(system, load, 1)$method[1]
  expect_equal(chosen(linear_system(1, 0.2, 1), unit_noise), "exact_linear")
  expect_equal(chosen(spring, unit_noise), "path_integral")
  expect_equal(chosen(spring, jonswap(1, 5)), "monte_carlo")
  expect_equal(chosen(bouc_wen(1, 0.1, 0.1, 1, 1), unit_noise), "monte_carlo")
})

test_that("objects print what they are", {
  expect_output(print(oscillator(~ k * x, list(k = 2))), "v' = -\\(k \\* x\\) \\+ w\\(t\\).*k = 2")
  expect_output(
    print(2 * unit_noise + levy_noise(1.5)), "2 \\* white_noise\\(intensity = 1\\).*\\+ levy_noise"
  )
  expect_output(print(monte_carlo(500, threads = 1)), "monte_carlo\\(n = 500, threads = 1\\)")
  expect_output(print(gaussian_state(sd = 0.2)), "sd 0.2")
})
