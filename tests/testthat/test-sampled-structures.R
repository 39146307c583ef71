sea <- spectral_process(~0.05, c(0, 20), "two")

# A light mass on a stiff spring, above one that has a cubic device.
stiff_frame <- function(stiffness, cubic) {
  shear_building(c(1, 0.01), c(40, stiffness), modal_damping(0.05)) |>
    add_devices(1, force = ~ cubic * x^3 + 0.3 * v, params = list(cubic = cubic))
}

expect_sampled_as_exact <- function(system, excitation, times, variables, n = 4000) {
  exact <- response_moments(system, excitation, times, variables, method = exact_linear())
  found <- response_moments(system, excitation, times, variables, method = sampling(n))
  expect_within(found$variance, exact$variance, four_errors(found))
}

test_that("delays, coherence and rates are sampled with their exact variances", {
  pair <- linear_system(diag(2), 0.3 * diag(2), rbind(c(20, -8), c(-8, 30)), input = diag(2))
  asked <- list(sum = ~ x1 + x2, gap = ~ x1 - x2)
  expect_sampled_as_exact(pair, delayed(sea, c(0, 0.4)), c(0.3, 6), asked)
  rising <- spectral_process(~0.05, c(0, 20), "two", modulation = ~ 1 - exp(-t))
  expect_sampled_as_exact(pair, delayed(rising, c(0, 0.4)), c(0.6, 6), asked)
  gusts <- correlated(sea, c(0, 2), ~ exp(-0.05 * omega * distance))
  expect_sampled_as_exact(pair, gusts, 6, asked)
  buoy <- oscillator(~ 0.2 * v + x - D(u) - 0.3 * D(D(u)), loads = "u")
  waves <- list(u = jonswap(2, 6, band = c(0.3, 3), modulation = ~ 1 - exp(-t)))
  expect_sampled_as_exact(buoy, waves, c(1, 20), list("x", rate = ~ D(u)))
})

test_that("a stiff matrix does not set the step of the devices", {
  asked <- c("x1", "v2", "drift2", "abs_a2")
  for (stiffness in c(1e3, 1e8)) {
    exact <- response_moments(stiff_frame(stiffness, 0), sea, 5, asked)
    found <- response_moments(stiff_frame(stiffness, 1e-9), sea, 5, asked, method = sampling(4000))
    expect_within(found$variance, exact$variance, four_errors(found))
    expect_gt(glance(found)$dt, 0.02)
  }
  rigid <- oscillator(~ (40 * x + 4000 * x^3 + 0.3 * v) / 1.01 + 0.1 * sqrt(40 / 1.01) * v)
  peaks <- function(system, variable, scale = 1) {
    peak_exceedance(system, sea, scale * c(0.09, 0.12), 5, variable, method = sampling(4000))
  }
  found <- peaks(stiff_frame(1e8, 4000), "x1")
  expect_within(found$probability, peaks(rigid, "x")$probability, 1.5 * four_errors(found))
  expect_gt(glance(found)$dt, 0.005)
  found <- peaks(stiff_frame(1e8, 4000), "abs_a2", 100)
  expect_within(found$probability, peaks(rigid, "abs_a", 100)$probability, 1.5 * four_errors(found))
})

test_that("noise that multiplies the state has second weak order", {
  growth <- first_order_system(~ -x + x * n, loads = "n", calculus = "ito")
  miss <- vapply(c(1, 0.5), function(dt) {
    found <- suppressWarnings(response_moments(growth, list(n = white_noise(intensity = 0.2)), 1,
      initial = c(x = 1), method = sampling(1e6, dt = dt)
    ))
    abs(found$mean - exp(-1))
  }, 0)
  expect_gt(miss[1] / miss[2], 3.5)
})

test_that("noise keeps its energy on paths that a force presses onto a wall", {
  pressed <- add_wall(oscillator(~ 0.2 * v + x), 1, 0.8)
  ask <- function(method) {
    response_moments(pressed, white_noise(intensity = 0.3), 2, initial = c(x = 1), method = method)
  }
  found <- ask(sampling(2e4))
  expect_within(found$variance, ask(path_integral(tolerance = 0.1))$variance, four_errors(found))
})

test_that("a dropped ball bounces as in free fall, and comes to rest", {
  ball <- add_wall(oscillator(~9.81), 0, 0.5)
  path <- sample_paths(ball, 1e-9 * sea, 1, c(0.7, 5), initial = c(x = 1), method = sampling())
  flight <- 0.7 - sqrt(2 / 9.81)
  expect_within(path$x, c(sqrt(9.81 / 2) * flight - 9.81 / 2 * flight^2, 0), 1e-6)
  expect_identical(path$v[2], 0)
})

test_that("every new feature gives the same bits on one thread and on two", {
  skip_if_not_installed("distributional")
  rattle <- oscillator(~ 0.2 * v + k * (1 + 0.3 * n) * x - D(u),
    params = list(k = distributional::dist_uniform(1, 2)), loads = c("n", "u")
  ) |> add_wall(-0.5, 0.6)
  pair <- linear_system(diag(2), diag(2), diag(c(4, 9)), input = diag(2)) |>
    add_devices(1, 2, force = ~ x^3)
  ask <- function(...) {
    method <- sampling(600, ...)
    list(
      response_moments(rattle, list(n = unit_noise, u = 0.1 * sea, w = unit_noise + 1), 2,
        method = method
      )$variance,
      response_moments(pair, correlated(sea, 0:1, ~ exp(-distance)), 2, method = method)$variance,
      response_moments(stiff_frame(1e6, 100), sea, 2, method = method)$variance
    )
  }
  alone <- ask(threads = 1)
  expect_identical(ask(threads = 2), alone)
  skip_unless_installed()
  local_shared_workers()
  expect_identical(ask(distributed = TRUE), alone)
})

test_that("components of unlike steps run side by side, each as it would alone", {
  first <- sample_records(sea, 20, 8, 0.02, seed = 1)
  second <- sample_records(sea, 20, 8, 0.01, seed = 2)
  pair <- linear_system(diag(2), 0.1 * diag(2), diag(c(4, 9)), input = diag(2))
  peaks <- peak_response(pair, list(first, second), variable = c("x1", "x2"))
  alone <- function(stiffness, catalogue) {
    peak_response(linear_system(1, 0.1, stiffness), catalogue)$peak
  }
  expect_relative(peaks$peak[peaks$variable == "x1"], alone(4, first), 1e-3)
  expect_relative(peaks$peak[peaks$variable == "x2"], alone(9, second), 1e-3)
})

test_that("a surrogate takes a device and a drift", {
  quakes <- sample_records(sea, 1000, 5, 0.02, seed = 2)
  ask <- function(method) {
    peak_exceedance(stiff_frame(100, 4000), quakes, 0.0015, variable = "drift2", method = method)
  }
  found <- ask(surrogate(seed = 1))
  expect_within(found$probability, ask(NULL)$probability, found$error)
})
