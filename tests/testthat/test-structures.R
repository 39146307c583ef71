springs <- rbind(c(5, -2, 0), c(-2, 3, -1), c(0, -1, 1))

damping_ratios <- function(system) {
  roots <- eigen(system$matrix)$values
  roots <- roots[Im(roots) > 0]
  (-Re(roots) / Mod(roots))[order(Mod(roots))]
}

test_that("a shear building has its matrices, drifts and absolute accelerations", {
  frame <- shear_building(3:1, 3:1, 0.1 * springs)
  expect_equal(frame$matrix, linear_system(diag(3:1), 0.1 * springs, springs)$matrix)
  start <- c(x1 = 1, x2 = 3, x3 = 7, v3 = 10)
  asked <- c("drift1", "drift3", "abs_a3", "a3")
  found <- response_moments(frame, 0 * jonswap(1, 5) + 2, 0, asked, start, sampling(200))
  expect_equal(found$mean, c(1, 4, -5, -7))
  expect_output(print(frame), "abs_a1 to abs_a3, drift1 to drift3.*relative")
  expect_equal(shear_building(2, 8, 0.1)$outputs, c("a1", "abs_a1", "drift1"))
  expect_refusal(shear_building(1:2, 1:3, diag(2)), "2 floors.*3 storeys")
  expect_refusal(shear_building(diag(2) + 1, 1, diag(2)), "one number a storey")
})

test_that("damping by ratios gives the modes those ratios", {
  mass <- diag(3:1) + 0.2
  expect_equal(damping_ratios(linear_system(mass, modal_damping(1:3 / 50), springs)), 1:3 / 50)
  ratios <- function(...) damping_ratios(linear_system(mass, rayleigh_damping(...), springs))
  expect_equal(ratios(0.05)[1:2], c(0.05, 0.05))
  expect_equal(ratios(c(0.05, 0.02), c(3, 1))[c(3, 1)], c(0.05, 0.02))
  expect_equal(linear_system(2, modal_damping(0.1), 8)$parameters$damping, matrix(0.8))
  expect_output(print(rayleigh_damping(0.05)), "rayleigh_damping.*0.05")
  expect_refusal(ratios(0.05, c(1, 4)), "mode 4.*has 3")
  expect_refusal(ratios(c(0.2, 0.001)), "mode 3 a negative damping")
  expect_refusal(linear_system(mass, modal_damping(1:2), springs), "2 ratios.*3 modes")
  expect_refusal(linear_system(diag(2), modal_damping(0.1), rbind(1:2, 3:4)), "symmetric")
  expect_refusal(linear_system(1, modal_damping(0.1), -1), "stable")
})

test_that("sparse matrices give the same system", {
  skip_if_not_installed("Matrix")
  sparse <- Matrix::Matrix(springs, sparse = TRUE)
  expect_equal(
    linear_system(Matrix::Diagonal(3, 2), 0.1 * sparse, sparse, sparse[, 1:2]),
    linear_system(diag(2, 3), 0.1 * springs, springs, springs[, 1:2])
  )
})

test_that("linear devices act as the matrices that they stand for", {
  mass <- diag(3:1) + 0.2
  bare <- linear_system(mass, 0.1 * springs, diag(0, 3), "ground")
  built <- bare |>
    add_devices(1:2, 0:1, ~ k * x, params = list(k = 3:2)) |>
    add_devices(2, 3, ~z, list(z = ~v))
  ground <- records(sin(1:200 / 7), 0.05)
  whole <- linear_system(mass, 0.1 * springs, springs, "ground")
  for (variable in c("x1", "v3", "abs_a2")) {
    peaks <- lapply(list(built, whole), peak_response, ground, variable = variable)
    expect_relative(peaks[[1]]$peak, peaks[[2]]$peak, 2e-3)
  }
  expect_equal(add_devices(built, 1:2, 0, ~z, list(z = ~v))$states[-(1:6)], c("z1", "z2", "z3"))
  expect_output(print(built), "2 devices \\(1 to 0, 2 to 1\\): force = k \\* x.*z' = v")
})

test_that("the formulas of a tall building grow in proportion to its storeys", {
  size <- function(n) {
    frame <- shear_building(rep(1, n), 100, rayleigh_damping(0.05)) |>
      add_devices(1:n, 1:n - 1, ~ z - x, list(z = ~ v - abs(v) * z))
    as.double(utils::object.size(frame[c("drift", "formulas")]))
  }
  expect_lt(size(100) / size(10), 11)
})

test_that("bad devices are refused by their cause", {
  frame <- shear_building(3:1, 3:1, 0.1 * springs)
  expect_refusal(add_devices(frame, 4, force = ~x), "floor 4, which does not exist")
  expect_refusal(add_devices(frame, 1, -1, ~x), "`to`.*floor -1")
  expect_refusal(add_devices(frame, 1:2, 2, ~x), "both 2")
  expect_refusal(add_devices(frame, 1:3, 0:1, ~x), "do not pair")
  expect_refusal(add_devices(frame, 1:3, 0, ~ k * x, params = list(k = 1:2)), "`k` to be one")
  expect_refusal(add_devices(frame, 1, 0, ~a, list(a = ~v)), "second `a1`")
  expect_refusal(add_devices(frame, 1, 0, ~v, list(v = ~x)), "state named `v`")
  expect_refusal(add_devices(duffing(1, 0.1, 1), 1, 0, ~x), "linear_system")
})

test_that("abs_a of an oscillator is minus its force, and is finite under white noise", {
  start <- c(x = 2, v = 1)
  at_start <- function(system) {
    response_moments(system, unit_noise, 0, "abs_a", start, sampling(200))$mean
  }
  expect_equal(at_start(oscillator(~ 0.5 * v + x^3)), -8.5)
  expect_equal(at_start(duffing(1, 0.25, 1)), -10.5)
  expect_equal(at_start(bouc_wen(1, 0.25, 0.5, 1, 1)), -1.5)
  expect_equal(at_start(linear_system(2, 1, 4, "ground")), -4.5)
})

test_that("an impact keeps the momenta of the masses that it does not strike", {
  mass <- diag(3:1) + 0.2
  wall <- add_wall(linear_system(mass, springs, springs), 1, 0.5, "upper", "x2")$walls[[1]]
  expect_equal(c(wall$velocity, wall$inward, wall$reaction[5]), c(5, -1, 1))
  expect_equal(drop(mass %*% wall$reaction[4:6])[-2], c(0, 0))
})

test_that("bad walls, and starts behind them, are refused", {
  spring <- oscillator(~ 0.2 * v + x)
  stopped <- add_wall(spring, 0.5, 0.7)
  expect_output(print(stopped), "wall: x >= 0.5")
  expect_refusal(add_wall(spring, 0, 0.5, variable = "v"), "displacement with a velocity")
  expect_refusal(add_wall(first_order_system(~ -x), 0, 0.5), "displacement with a velocity")
  expect_refusal(add_wall(shear_building(1, 1, 1), 0, 1, variable = "drift1"), "displacement")
  expect_refusal(add_wall(spring, 0, 1.5), "`restitution`")
  expect_refusal(add_wall(stopped, 0, 1, "upper"), "no room")
  expect_refusal(add_wall(stopped, 0, 1), "already")
  ask <- function(initial) new_problem("sample_paths", stopped, unit_noise, initial)
  for (initial in list(NULL, gaussian_state(1, 0.2), ~ exp(-x^2 - v^2))) {
    expect_refusal(ask(initial), "behind the wall")
  }
  for (initial in list(c(x = 0.5), gaussian_state(1, c(v = 1)), ~ (x > 1) * exp(-x^2 - v^2))) {
    expect_no_error(ask(initial))
  }
})

test_that("stable states are sought with devices, walls and several loads", {
  wells <- function(system, load = unit_noise) {
    found <- stable_states(new_problem("response_pdf", system, load))
    sort(vapply(found, `[[`, 0, 1))
  }
  snapping <- add_devices(linear_system(1, 0.5, 1), 1, force = ~ x^3 - 2 * x)
  expect_equal(wells(snapping), c(-1, 1))
  expect_equal(wells(add_wall(snapping, -0.8, 1)), c(-0.8, 1))
  pushed <- oscillator(~ v + x - 3 * u, loads = "u")
  expect_equal(wells(pushed, list(w = unit_noise + 1, u = impulse_train(2, 1))), 7)
})
