# Problems from practice, against published, exact or independently sampled answers.

test_that("the drifts and absolute accelerations of a frame in an earthquake", {
  bare <- shear_building(rep(4.5e4, 5), rep(5.5e7, 5), diag(0, 5))$parameters
  frame <- shear_building(rep(4.5e4, 5), rep(5.5e7, 5), 0.7 * bare$mass + 0.0025 * bare$stiffness)
  asked <- c("drift1", "drift5", "abs_a1", "abs_a5")
  quake <- kanai_tajimi(15.6, 0.6, 0.005)
  found <- response_moments(frame, quake, 8, asked, method = sampling(1000))
  expect_within(found$variance, c(5.9346e-3, 1.7582e-3, 0.91977, 2.15474)^2, four_errors(found))
})

test_that("two masses under independent forces", {
  masses <- linear_system(diag(2), 0.1 * diag(2), rbind(c(2, -1), c(-1, 2)), input = diag(2))
  found <- response_moments(masses, list(unit_noise, unit_noise), 80, "x1", method = sampling(4000))
  expect_within(found$variance, 10 / 3, four_errors(found))
})

test_that("parametric roll", {
  ship <- oscillator(~ 0.012 * v + 0.4 * v^3 + 0.0625 * (1 + 0.2 * eta) * x, loads = "eta")
  found <- first_passage(ship, list(eta = jonswap(6, 12.5)), 0.35,
    times = c(300, 600), initial = c(x = 0.02), method = sampling(1000)
  )
  expect_within(found$failure, c(0.155, 0.457), four_errors(found, c(0.009, 0.025) / 2))
})

test_that("noise that grows with energy", {
  force <- function(x, v, n, h = x^2 + v^2) 0.2 * v + 0.1 * v * h + x - sqrt(0.2 + 0.1 * h) * n
  system <- oscillator(~ force(x, v, n), loads = "n", calculus = "stratonovich")
  found <- response_moments(system, list(n = unit_noise), Inf, "x", method = sampling(4000))
  expect_within(found$variance, 0.43661, four_errors(found))
})

test_that("impacts on a wall", {
  system <- add_wall(oscillator(~ 0.2 * v + x), at = 0, restitution = 0.7)
  found <- response_moments(system, white_noise(intensity = 0.25), Inf, method = sampling(4000))
  expect_within(found$variance, c(0.1202, 0.3077), four_errors(found, c(0.0011, 0.0021) / 2))
})

test_that("an uncertain oscillator", {
  skip_if_not_installed("distributional")
  lognormal <- function(median, spread) distributional::dist_lognormal(log(median), spread)
  system <- duffing(lognormal(7.85, 0.1), lognormal(0.02, 0.3), 0)
  found <- peak_exceedance(system, white_noise(psd = 1), 1.6, 30, method = sampling(4000))
  expect_within(found$probability, 0.039, four_errors(found, 0.002))
})

test_that("closing barriers", {
  found <- first_passage(first_order_system(~ 1.2 - 10 * x), unit_noise, 0.8,
    times = c(0.25, 0.5, 1), variable = ~ x * exp(0.8 * t), method = sampling()
  )
  expect_within(found$failure, c(0.0518, 0.2672, 0.8780), four_errors(found))
})
