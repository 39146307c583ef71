spring <- oscillator(~ 0.1 * v + k * x, list(k = 4))
at_start <- function(system, variables, load = unit_noise) {
  response_moments(system, load, 0, variables, c(x = 1, v = 2), sampling(200))
}

test_that("variables are names, formulas or lists of both, and see the system's parameters", {
  k <- 100
  found <- at_start(spring, list(energy = ~ (k * x^2 + v^2) / 2, "v", ~ abs_a + x, speed = "v", ~x))
  expect_equal(found$variable, c("energy", "v", "abs_a + x", "speed", "x"))
  expect_equal(found$mean, c(4, 2, -3.2, 2, 1))
  expect_equal(at_start(spring, ~ x + w, 0 * jonswap(1, 5) + 3)$mean, 4)
})

test_that("bad variables are refused by their cause", {
  mass <- linear_system(1, 0.1, 1, "ground")
  expect_refusal(at_start(spring, list(x = ~ 2 * x)), "name `x`, which is taken")
  expect_refusal(at_start(spring, list(y = ~x, y = ~v)), "name `y`, which is taken")
  expect_refusal(at_start(spring, list(1)), "must name variables")
  expect_refusal(at_start(spring, ~ x + nothing), "unknown name `nothing`")
  expect_refusal(response_moments(spring, unit_noise, Inf, ~ x + t), "variable depends on `t`")
  for (formula in list(~ x + w, ~ 2 * a, ~ a > 0)) {
    expect_refusal(at_start(mass, formula), "holds the noise `w`")
  }
  expect_refusal(at_start(mass, ~ a^2, impulse_train(1, 1)), "holds the noise")
  expect_refusal(at_start(oscillator(~ n * x, loads = "n"), "abs_a"), "holds the noise `n`")
  expect_equal(at_start(mass, ~ abs_a^2 + (a + w < 0))$mean, 2.44)
  solver <- external_system(function(time, load) load)
  expect_refusal(peak_response(solver, records(1:3, 1), variable = ~ 2 * x), "external")
})

test_that("with several variables a path fails when any does", {
  ask <- function(variable) {
    method <- sampling(500, dt = 0.01)
    peak_exceedance(spring, jonswap(4, 4), 1, 5, variable, method = method)$probability
  }
  expect_within(ask(list(~x, ~ v / 2)), ask(~ pmax(abs(x), abs(v) / 2)), 0.005)
})

test_that("under Levy noise a nonlinear variable is given no moments", {
  found <- suppressWarnings(response_moments(
    linear_system(1, 1, 1), levy_noise(1.5), 1, list(~ 2 * x, ~ x^2),
    method = sampling(200)
  ))
  expect_equal(is.na(found$mean), c(FALSE, TRUE))
})

test_that("each path draws its own parameters, which variables see too", {
  skip_if_not_installed("distributional")
  rate <- distributional::dist_uniform(1, 3)
  decay <- first_order_system(~ -k * x, list(k = rate))
  found <- response_moments(decay, 0 * unit_noise, 1, list(~x, ~k), c(x = 1), sampling(4000))
  expect_within(found$mean, c((exp(-1) - exp(-3)) / 2, 2), 4 * sqrt(found$variance / 4000))
  expect_output(print(decay), "random: k \\(median 2, 90% in 1.1 to 2.9")
  frame <- shear_building(c(1, 1), 1, diag(2)) |>
    add_devices(1:2, 0, ~ k * x + c * v, params = list(k = c(rate, 2 * rate), c = rate)) |>
    add_devices(1, 2, ~ k * x, params = list(k = rate))
  medians <- vapply(frame$random, function(drawn) stats::median(drawn$quantiles), 0)
  expect_equal(medians, c(2, 4, 2, 2))
  expect_equal(anyDuplicated(vapply(frame$random, `[[`, "", "name")), 0)
  problem <- new_problem("response_moments", frame, unit_noise)
  expect_refusal(with_variables(problem, ~ k * x1), "different from device to device")
})

test_that("a random parameter that can make the system invalid is refused", {
  skip_if_not_installed("distributional")
  normal <- distributional::dist_normal(1, 0.3)
  uniform <- distributional::dist_uniform(1, 3)
  expect_refusal(duffing(normal, 0.1, 1), "`omega` must be positive.*reaches -Inf")
  expect_refusal(bouc_wen(1, normal, 0.1, 1, 1), "`zeta` must be not negative")
  expect_no_error(duffing(distributional::dist_truncated(normal, 0.5), 0.1, normal))
  expect_no_error(bouc_wen(1, 0.1, 0.1, 1, 1, eta = uniform))
  expect_refusal(oscillator(~ sqrt(k) * x, list(k = normal)), "NaN or infinite, as at k = -1.25")
  expect_refusal(oscillator(~ x / k, list(k = normal)), "as at k = 0")
  expect_refusal(oscillator(~ log(a - b + 1.5), list(a = uniform, b = uniform)), "a = 1 and b = 3")
  mass <- linear_system(1, 1, 1)
  expect_refusal(add_devices(mass, 1, 0, ~ abs(v)^n, params = list(n = normal)), "NaN or infinite")
  for (k in list(distributional::dist_poisson(1e6), distributional::dist_degenerate(0.5))) {
    expect_refusal(oscillator(~ k * x, list(k = k)), "`k` is not continuous")
  }
  expect_refusal(oscillator(~ k * x, list(k = c(normal, normal))), "one distribution")
  expect_refusal(oscillator(~ normal * x), "from `params`")
  expect_refusal(spectral_process(~k, 0:1, "one", params = list(k = uniform)), "Only a system")
})
