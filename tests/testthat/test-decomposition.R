synthesise <- function(case, variables, at = NULL, ...) {
  response_pdf(case$system, case$load, Inf, variables, at, method = decomposition_synthesis(...))
}

summary_of <- function(result, quantity, variables) {
  unlist(glance(result)[paste0(quantity, "_", variables)], use.names = FALSE)
}

# The density of start * size * exp(-rate t), for t uniform up to `duration` and a size with the
# distribution function `below`.
exponential_density <- function(r, start, rate, duration, below) {
  abs(below(r * exp(rate * duration) / start) - below(r / start)) / (abs(r) * rate * duration)
}

test_that("deviations and probabilities are those of the reference", {
  for (case in lapply(heavy_cases, heavy_case)) {
    variables <- case$rows("Pr")$variable
    result <- expect_no_warning(synthesise(case, variables, at = 0))
    found <- function(quantity) summary_of(result, quantity, variables)
    expect_relative(found("rare_probability"), case$rows("Pr")$value, 2e-5)
    expect_relative(found("background_sd"), case$rows("sigma_b")$value, 1e-5)
    expect_equal(found("event_duration"), found("rare_probability") * case$value("param_Ta"))
    expect_relative(glance(result)$impulse_sd, case$value("sigma_eta"), 1e-5)
    expect_true(all(is.na(result$error)))
  }
})

test_that("semi-analytical densities are those of the reference", {
  for (case in lapply(heavy_cases, heavy_case)) {
    rows <- case$rows("pds_density")
    result <- synthesise(case, unique(rows$variable), split(rows$at, rows$variable))
    expect_relative(result$density, rows$value, 1e-3)
  }
})

test_that("the underdamped envelopes are Eqs. 31 to 35", {
  case <- heavy_case("sdof1")
  r <- c(0.003, 0.03, 0.1, 0.2)
  method <- decomposition_synthesis("underdamped")
  result <- envelope_pdf(case$system, case$load, c("x1", "v1", "a1"), r, method)
  share <- case$value("Pr_envelope")
  expect_relative(glance(result)$rare_probability_v1, share, 1e-5)
  folded <- function(n) pnorm(n, 0.1, 0.0229422) - pnorm(-n, 0.1, 0.0229422)
  truth <- Map(function(sd, start) {
    (1 - share) * r / sd^2 * exp(-r^2 / (2 * sd^2)) +
      share * exponential_density(r, start, 0.005, log(10) / 0.005, folded)
  }, case$rows("sigma_b")$value, sqrt(1 - 0.005^2)^(-1:1))
  expect_relative(result$density, unlist(truth), 1e-4)
})

test_that("the overdamped densities are Eqs. 38 to 42, corrected", {
  case <- heavy_case("sdof2")
  at <- list(x1 = c(-0.004, 0.01, 0.02), v1 = c(-0.01, 0.05, 0.13), a1 = c(-0.7, -0.2, 0.02))
  result <- synthesise(case, names(at), at, "overdamped")
  share <- case$rows("Pr_overdamped")$value
  expect_relative(summary_of(result, "rare_probability", names(at)), share, 1e-5)
  size <- function(n) pnorm(n, 0.1, 0.0153602)
  fast <- 3 + sqrt(8)
  truth <- Map(function(r, sd, share, start, rate) {
    (1 - share) * dnorm(r, 0, sd) + share * exponential_density(r, start, rate, 1000 * share, size)
  }, at, case$rows("sigma_b")$value, share, c(1 / sqrt(32), 1, -fast), c(1 / fast, fast, fast))
  expect_relative(result$density, unlist(truth), 1e-4)
})

test_that("every density integrates to 1", {
  check <- function(name, form, questions) {
    case <- heavy_case(name)
    for (ask in questions) {
      result <- ask(case$system, case$load,
        variables = system_variables(case$system), method = decomposition_synthesis(form)
      )
      expect_within(curve_moment(result), 1, 2e-4)
    }
  }
  questions <- list(function(...) response_pdf(..., times = Inf), envelope_pdf, extrema_pdf)
  for (name in heavy_cases[1:4]) check(name, "semi-analytical", questions)
  check("sdof1", "underdamped", questions)
  check("sdof2", "overdamped", questions[1])
})

test_that("under light damping the two forms agree on all three questions", {
  case <- heavy_case("sdof1")
  questions <- list(function(...) response_pdf(..., times = Inf), envelope_pdf, extrema_pdf)
  for (ask in questions) {
    density <- function(form) {
      method <- decomposition_synthesis(form)
      at <- c(0.01, 0.05, 0.1)
      ask(case$system, case$load, variables = "x1", at = at, method = method)$density
    }
    expect_relative(density("underdamped"), density("semi-analytical"), 0.04)
  }
})

test_that("a heavier mass and the ground scale the impulse, whatever its sign", {
  case <- heavy_case("sdof3")
  r <- c(-0.02, 0.03, 0.06)
  method <- decomposition_synthesis()
  light <- response_pdf(case$system, case$load, Inf, "x1", r, method = method)$density
  heavy <- response_pdf(linear_system(5, 10, 5), 5 * case$load, Inf, "x", r, method = method)
  shaken <- linear_system(5, 10, 5, "ground")
  ground <- response_pdf(shaken, case$load, Inf, "x", -r, method = method)
  expect_relative(c(heavy$density, ground$density), light, 1e-6)
})

test_that("impulses with no mean keep all their probability", {
  load <- white_noise(intensity = 1e-3) + impulse_train(0.002, sd = 1) + impulse_train(0.001, 1)
  result <- response_pdf(linear_system(1, 0.2, 1), load, Inf, method = decomposition_synthesis())
  expect_within(curve_moment(result), 1, 2e-4)
  exact <- response_moments(linear_system(1, 0.2, 1), load, Inf)
  expect_relative(curve_moment(result, 2), exact$variance, 0.03)
})

test_that("overlapping events and forms out of range give warnings", {
  ask <- function(damping, rate = 1e-4, ...) {
    load <- white_noise(intensity = 1e-3) + impulse_train(rate, 1, 0.1)
    method <- decomposition_synthesis(...)
    response_pdf(linear_system(1, damping, 1), load, Inf, "x", method = method)
  }
  expect_warning(ask(0.1, rate = 0.01), class = "randvib_warning_overlap")
  expect_warning(crowded <- ask(0.1, rate = 1), "No time is left")
  expect_within(curve_moment(crowded), 1, 1e-4)
  expect_warning(ask(1, form = "underdamped"), "damping ratio of 0.5")
  expect_warning(ask(3, form = "overdamped"), class = "randvib_warning_damping")
  expect_warning(other <- ask(2, form = "underdamped"), "does not exist")
  expect_equal(other$density, ask(2)$density)
  expect_refusal(ask(0, form = "underdamped"), "undamped")
})

test_that("the method turns away what it cannot do", {
  case <- heavy_case("tdof")
  method <- decomposition_synthesis()
  one <- linear_system(1, 6, 1)
  expect_refusal(synthesise(case, "x1", form = "underdamped"), "one mass")
  expect_refusal(response_pdf(one, case$load, 1, method = method), "stationary law")
  expect_refusal(response_pdf(one, case$impacts, Inf, method = method), "background")
  overdamped <- decomposition_synthesis("overdamped")
  expect_refusal(envelope_pdf(one, case$load, method = overdamped), "values only")
  expect_refusal(extrema_pdf(one, white_noise(psd = 1), "x", method = method), "infinitely many")
  expect_refusal(decomposition_synthesis("critical"), "`form`")
  expect_refusal(decomposition_synthesis(decay = 1), "`decay`")
})
