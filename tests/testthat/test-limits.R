expect_limit <- function(code, option) {
  error <- expect_error(code, class = "randvib_error_limit")
  expect_match(conditionMessage(error), paste0("randvib.max_", option), fixed = TRUE)
}

test_that("a job past a limit is refused, and the error names the option", {
  spring <- duffing(1, 0.1, 0.5)
  expect_limit(sample_paths(spring, unit_noise, 1e9, 1:100), "rows")
  expect_limit(response_pdf(spring, unit_noise, 1:1e4, at = 1:1e4), "rows")
  expect_limit(sample_records(unit_noise, 1e6, 100, 0.001), "rows")
  expect_limit(response_moments(spring, unit_noise, 1, method = sampling(dt = 1e-12)), "steps")
  expect_limit(response_moments(spring, unit_noise, 1, method = path_integral(dt = 1e-12)), "steps")
  expect_limit(response_moments(spring, impulse_train(1e12, 1), 1, method = sampling()), "steps")
  expect_limit(response_moments(spring, spectral_process(~1, c(0, 1e12), "one"), 1), "steps")
  expect_limit(response_pdf(spring, unit_noise, 1, method = path_integral(spacing = 1e-6)), "cells")
  expect_limit(response_pdf(spring, unit_noise, 1:2e4 / 100, method = sampling()), "cells")
  expect_limit(
    first_passage(spring, unit_noise, 9, times = 9, method = subset_simulation(1e8)), "cells"
  )
  expect_limit(state_system(rlang::rep_named(paste0("z", 1:2001), list(~0)), c(z1 = 1)), "states")
})

# The most memory, in megabytes, that R's vectors took during `code`, beyond what they took before.
peak_megabytes <- function(code) {
  before <- gc(reset = TRUE)["Vcells", "used"]
  force(code)
  (gc()["Vcells", "max used"] - before) * 8 / 1e6
}

test_that("a long sequence is refused before it is expanded", {
  spring <- duffing(1, 0.1, 0.5)
  peak <- peak_megabytes({
    for (long in list(1:1e8, 1:4e7)) {
      expect_limit(response_moments(spring, unit_noise, long), "rows")
      expect_limit(sample_paths(spring, unit_noise, 2, long), "rows")
      expect_limit(response_pdf(spring, unit_noise, 1, at = long), "rows")
      expect_limit(first_passage(spring, unit_noise, long, times = 1:2), "rows")
      expect_limit(first_passage(spring, unit_noise, 1:2, times = long), "rows")
      expect_limit(reliability_density(spring, unit_noise, 1e9, long, times = 1), "rows")
    }
    expect_limit(peak_exceedance(spring, unit_noise, 1:1e8, 1), "rows")
    expect_limit(response_moments(spring, unit_noise, 1, as.character(1:1e8)), "rows")
    expect_limit(gaussian_state(sd = 1:1e8), "rows")
    expect_limit(records(1:1e8, 0.1), "rows")
    expect_limit(records(1:3, 0.1)[1:1e8], "rows")
    expect_limit(oscillator(~x, params = 1:1e8), "rows")
  })
  expect_lt(peak, 100)
})

test_that("sample paths take little more memory than their result", {
  peak <- peak_megabytes(paths <- sample_paths(oscillator(~x), unit_noise, 1e4, 1:100 / 100))
  expect_lt(peak, 1.3 * as.numeric(object.size(paths)) / 1e6)
})

test_that("a time limit is an error that can be caught", {
  skip_unless_installed()
  messages <- callr::r(function() {
    library(randvib)
    grid <- path_integral(dt = 1e-3, spacing = 0.05)
    vapply(list(monte_carlo(1e9), grid), function(method) {
      setTimeLimit(elapsed = 0.5, transient = TRUE)
      tryCatch(joint_pdf(duffing(1, 0.1, 1), white_noise(1), 1e3, method = method),
        error = conditionMessage
      )
    }, "")
  }, env = c(callr::rcmd_safe_env(), LANGUAGE = "en"), timeout = 120)
  expect_match(messages, "elapsed time limit")
})

test_that("the options move the limits", {
  withr::local_options(randvib.max_formula_size = 10, randvib.max_rows = 4)
  expect_limit(oscillator(~ x + x + x + x + x + x), "formula_size")
  expect_limit(sample_paths(oscillator(~x), unit_noise, 5, 1), "rows")
  expect_equal(nrow(sample_paths(oscillator(~x), unit_noise, 4, 1)), 4)
})

test_that("a thousand states work", {
  names <- paste0("z", 1:1000)
  equations <- lapply(names, function(name) stats::as.formula(paste("~ -", name)))
  system <- state_system(stats::setNames(equations, names), c(z1000 = 1))
  result <- response_moments(system, unit_noise, 1, "z1000", method = sampling(1000))
  expect_within(result$variance, (1 - exp(-2)) / 2, four_errors(result))
})

test_that("an interrupt stops long work, and leaves R usable", {
  skip_on_os("windows")
  skip_unless_installed()
  session <- callr::r_session$new()
  withr::defer(session$close())
  session$run(function() {
    library(randvib)
    options(cli.progress_show_after = Inf)
  })
  jobs <- expression(
    first_passage(duffing(1, 0.1, 1), white_noise(1), 9, times = 1e3, method = monte_carlo(1e9)),
    joint_pdf(duffing(1, 0.1, 1), white_noise(1), 1e3,
      method = path_integral(dt = 1e-3, spacing = 0.05)
    )
  )
  for (job in jobs) {
    session$call(function(job) tryCatch(eval(job), interrupt = function(e) "stopped"), list(job))
    Sys.sleep(1)
    session$interrupt()
    expect_equal(session$poll_process(6e4), "ready")
    expect_equal(session$read()$result, "stopped")
  }
  expect_equal(session$run(function() nrow(sample_paths(oscillator(~x), white_noise(1), 3, 1))), 3)
})
