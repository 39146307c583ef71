spring <- oscillator(~ 0.2 * v + x)
noise <- white_noise(intensity = 0.3)
moments_by <- function(...) response_moments(spring, noise, 4, method = path_integral(...))

test_that("bad settings are refused by name", {
  expect_refusal(path_integral("exact"), "scheme")
  expect_refusal(path_integral(dt = 0), "dt")
  expect_refusal(path_integral(spacing = 1:3), "spacing")
  expect_refusal(path_integral(domain = c(-1, 1)), "domain.*list")
  expect_refusal(path_integral(domain = list(x = c(1, -1))), "domain\\$x")
  expect_refusal(path_integral(tolerance = 1), "tolerance")
  expect_refusal(moments_by(spacing = c(y = 1)), "spacing.*y")
  expect_refusal(moments_by(domain = list(y = 0:1)), "domain.*y")
  expect_refusal(moments_by(spacing = 5), "spacing.*at most")
})

test_that("a given step, spacing and domain are used", {
  domain <- list(x = c(-5, 5), v = c(-6, 6))
  chosen <- glance(moments_by(dt = 0.05, spacing = c(v = 0.2, x = 0.1), domain = domain))
  expect_equal(unlist(chosen[c("dt", "steps", "cells")]), c(dt = 0.05, steps = 80, cells = 6000))
  expect_lt(chosen$mass_lost, 1e-9)
})

test_that("the splitting is of second order, and the error follows it", {
  truth <- linear_variances(1, 0.1, 0.3, 4)
  runs <- lapply(c(0.1, 0.05), function(dt) moments_by(dt = dt, spacing = 0.08))
  misses <- lapply(runs, function(run) abs(run$variance - truth))
  expect_relative(misses[[1]] / misses[[2]], 4, 0.05)
  expect_within(runs[[2]]$error / misses[[2]], 2, 1)
})

test_that("a missed tolerance warns, and the error still covers the truth", {
  truth <- linear_variances(1, 0.1, 0.3, 4)
  expect_warning(coarse <- moments_by(dt = 0.5), "dt", class = "randvib_warning_tolerance")
  expect_within(coarse$variance, truth, coarse$error)
  expect_warning(cut <- moments_by(domain = list(x = c(-1.5, 1.5))), "left the grid")
  expect_within(cut$variance, truth, cut$error)
  expect_gt(glance(cut)$mass_lost, 0.01)
})

test_that("sizes past a limit are refused, naming the option", {
  expect_refusal(moments_by(spacing = 1e-4), "randvib.max_cells")
  expect_refusal(moments_by(spacing = 1e-14), "randvib.max_cells")
  expect_refusal(moments_by(dt = 1e-9), "randvib.max_steps")
})

test_that("what a grid cannot answer is refused, and by default goes to sampling", {
  cases <- list(
    "run away" = list(duffing(1, 0.1, -0.5), noise),
    "too long" = list(oscillator(~ 0.2 * v + 100 * x - 1.3e5), noise),
    "exactly one state" = list(state_system(list(a = ~ -a, b = ~ -b), c(a = 1, b = 1)), noise),
    "one or two states" = list(bouc_wen(1, 0.1, 0.5, 1, 1), noise),
    "needs noise" = list(spring, 0 * noise)
  )
  for (cause in names(cases)) {
    case <- cases[[cause]]
    ask <- function(...) first_passage(case[[1]], case[[2]], 2500, -Inf, 5, ...)
    expect_refusal(ask(method = path_integral()), cause)
    if (cause %in% c("run away", "too long")) {
      expect_equal(ask()$method, "monte_carlo")
    } else {
      # The barrier is out of reach, so plain sampling sees no failure and gives way.
      expect_bound(found <- ask())
      expect_true(found$method %in% c("importance_sampling", "splitting"))
      expect_equal(found$failure, 0)
    }
  }
})

test_that("a law with an atom and a force that turns NaN are named", {
  expect_refusal(
    response_pdf(spring, impulse_train(0.2, sd = 1), 2, method = path_integral()), "no impulse"
  )
  expect_refusal(
    response_moments(oscillator(~ v + sqrt(x)), noise, 1, method = path_integral()), "NaN"
  )
})

test_that("any number of threads gives the same bits", {
  ask <- function(threads) {
    method <- path_integral(threads = threads)
    first_passage(spring, noise + levy_noise(1.5, 0.1), 2, times = 1:2, method = method)
  }
  expect_identical(ask(1)$failure, ask(2)$failure)
  expect_identical(moments_by(threads = 1)$error, moments_by(threads = 2)$error)
})

test_that("every instruction set gives the same answer", {
  ask <- function(set) {
    withr::local_options(randvib.instructions = set)
    method <- path_integral(dt = 0.05, spacing = 0.1, domain = list(v = c(-8, 8)))
    first_passage(spring, noise + impulse_train(1, 0, 0.3), 1, times = 2, method = method)$failure
  }
  found <- vapply(randvib:::core_instruction_sets(), ask, 0)
  expect_relative(found, found[1], 1e-8)
})
