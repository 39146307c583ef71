disguise_linear_formulas()

# By Campbell's theorem, x'' + 0.2 v + x settles to a variance of (0.001 + 1e-5 * 416) / 0.4.
rare_load <- white_noise(intensity = 0.001) + impulse_train(1e-5, 20, 4)

test_that("the error allows for impulses that the sample missed, within the system's memory", {
  two_trains <- impulse_train(1, 0, sqrt(0.001)) + impulse_train(1e-5, 20, 4)
  cases <- list(
    list(linear_system(diag(2), diag(0.2, 2), diag(2)), rare_load, 50, "x1"),
    list(linear_system(1, 0.2, 1), rare_load, 2e4, "x"),
    list(oscillator(~ 0.2 * v + x), rare_load, 50, "x"),
    list(linear_system(1, 0.2, 1), two_trains, Inf, "x")
  )
  for (case in cases) {
    ask <- function(seed) {
      do.call(response_moments, c(case, list(method = monte_carlo(2000, seed = seed))))
    }
    runs <- over_seeds(1:6, ask, "variance", 0.0129)
    expect_true(all(runs$miss <= 1 & runs$warned))
  }
})

test_that("a sample with no impulse at all does not claim a variance of 0", {
  for (unit in c(1e-12, 1e12)) {
    expect_warning(
      result <- response_moments(first_order_system(~ -x), impulse_train(1e-9, unit), 10,
        method = sampling(1000)
      ),
      "rarest impulses",
      class = "randvib_warning_sample"
    )
    expect_equal(result$variance, 0)
    expect_within(result$error / (0.5e-9 * unit^2), 4, 3)
  }
})

test_that("a long run's density warns of a train that it hardly meets", {
  load <- impulse_train(1, 0, 1) + impulse_train(1e-6, 50)
  expect_warning(
    response_pdf(linear_system(1, 1, 1), load, Inf, "x", 10, method = sampling(1000)),
    "rarest impulses",
    class = "randvib_warning_sample"
  )
})

test_that("enough rare impulses give a narrow error and no warning", {
  expect_no_warning(
    result <- response_moments(linear_system(1, 0.2, 1), rare_load, 50, "x", method = sampling(3e6))
  )
  expect_within(result$variance, 0.0129, four_errors(result))
  expect_lt(result$error, 0.2 * 0.0129)
})

test_that("a few paths have an interval that covers, and the fewest are warned of", {
  system <- linear_system(1, 1, 1)
  noise <- white_noise(intensity = 2)
  for (n in c(2, 5, 20)) {
    ask <- function(seed) {
      response_moments(system, noise, 30, "x", method = monte_carlo(n, seed = seed))
    }
    runs <- over_seeds(1:30, ask, "variance", 1)
    expect_gte(mean(runs$miss <= 1), 0.93)
    expect_equal(unique(runs$warned), n < 10)
  }
  expect_warning(
    one <- response_moments(system, noise, 30, "x", method = sampling(1)),
    class = "randvib_warning_sample"
  )
  expect_identical(c(one$variance, one$error), c(NA_real_, NA_real_))
})

test_that("a variance in a heavy tail is covered or warned of", {
  # A normal rate of growth makes y lognormal.
  growth <- state_system(list(y = ~ x * y, x = ~0), c(x = 1))
  ask <- function(seed) {
    response_moments(growth, 0 * unit_noise, 1.3, "y", gaussian_state(c(y = 1), c(x = 1)),
      method = monte_carlo(2000, seed = seed)
    )
  }
  runs <- over_seeds(1:30, ask, "variance", expm1(1.69) * exp(1.69))
  expect_gte(mean(runs$miss <= 1 | runs$warned), 0.93)
  expect_lt(max(runs$miss), 3)
})

test_that("a state that no path moved is warned of, unless the load cannot reach it", {
  damage <- state_system(list(wear = ~ pmax(x - 7, 0), x = ~ -x, clock = ~1), c(x = 1))
  ask <- function(name) response_moments(damage, unit_noise, 3, name, method = sampling(500))
  expect_warning(ask("wear"), "same `wear`", class = "randvib_warning_sample")
  expect_no_warning(ask(c("x", "clock")))
})

test_that("a well that is seldom entered and seldom left is warned of", {
  tilted <- first_order_system(~ x - x^3 + 0.05)
  noise <- white_noise(intensity = 0.1)
  expect_warning(
    expect_warning(
      response_pdf(tilted, noise, Inf, at = -1, initial = c(x = 1), method = sampling()),
      class = "randvib_warning_stable_states"
    ),
    "not settled",
    class = "randvib_warning_sample"
  )
})

test_that("a state that only decays is not taken for one that has not settled", {
  system <- state_system(list(x = ~ -x, y = ~ -y), c(x = 1))
  expect_no_warning(
    result <- response_moments(system, unit_noise, Inf, initial = c(y = 1), method = sampling(2000))
  )
  expect_within(result$variance, c(0.5, 0), c(four_errors(result)[1], 1e-10))
})
