test_that("a linear system becomes its state matrix", {
  mass <- rbind(c(2, 0.5), c(0.5, 1))
  damping <- rbind(c(0.3, 0.1), c(-0.1, 0.2))
  stiffness <- rbind(c(5, -2), c(-2, 2))
  system <- linear_system(mass, damping, stiffness, input = c(1, 3))
  expect_equal(system_variables(system), c("x1", "x2", "v1", "v2", "a1", "a2"))
  state <- c(0.3, -1, 2, 0.7)
  rates <- drop(system$matrix %*% state) + 4 * system$input
  expect_equal(rates[1:2], state[3:4])
  forces <- mass %*% rates[3:4] + damping %*% state[3:4] + stiffness %*% state[1:2]
  expect_equal(drop(forces), c(4, 12))
})

test_that("the load is a force on the first mass, or the acceleration of the ground", {
  expect_equal(system_variables(linear_system(4, 1, 1)), c("x", "v", "a"))
  expect_equal(linear_system(4, 1, 1)$input, c(0, 0.25))
  expect_equal(linear_system(diag(c(2, 4)), diag(2), diag(2))$input, c(0, 0, 0.5, 0))
  expect_equal(linear_system(diag(c(2, 4)), diag(2), diag(2), "ground")$input, c(0, 0, -1, -1))
})

test_that("masses in very different units are not singular", {
  system <- linear_system(diag(c(1e-9, 1e12)), diag(2), diag(2), input = c(1, 1))
  expect_relative(system$input[3:4], c(1e9, 1e-12), 1e-14)
})

test_that("wrong shapes and singular masses are refused by name", {
  expect_refusal(linear_system(matrix(1, 2, 3), diag(2), diag(2)), "`mass`.*square.*2 by 3")
  expect_refusal(linear_system(c(1, 2), diag(2), diag(2)), "`mass`.*vector of 2.*diag")
  expect_refusal(linear_system(diag(2), 0.1, diag(2)), "`damping` must be 2 by 2")
  expect_refusal(linear_system(diag(2), diag(2), diag(3)), "`stiffness` must be 2 by 2")
  expect_refusal(linear_system(diag(2), diag(2), diag(2), 1), "`input`.*2 numbers")
  expect_refusal(linear_system(1, 1, 1, "base"), "`input`.*ground")
  expect_refusal(linear_system(0, 1, 1), "`mass` is singular")
  expect_refusal(linear_system(matrix(1, 2, 2), diag(2), diag(2)), "`mass` is singular")
  expect_refusal(linear_system(-1, 1, 1), "`mass` must be positive")
  expect_refusal(linear_system(rbind(1:2, 2:1), diag(2), diag(2)), "positive definite")
  expect_refusal(linear_system(1, NA, 1), "`damping`.*NA")
  expect_refusal(linear_system(1, 1), "`stiffness` is missing")
})

test_that("an acceleration needs the input stated", {
  quake <- new_records(list(a = c(0, 1, 0)), 0.1, unit = "m/s^2")
  expect_refusal(response_moments(linear_system(1, 1, 1), quake, 1), "acceleration.*`input`")
  expect_no_error(new_problem("response_moments", linear_system(1, 1, 1, "ground"), quake))
})

test_that("a linear system prints its equation", {
  expect_output(print(linear_system(2, 0.1, 3)), "1 degree of freedom.*K = 3.*x, v, a")
  expect_output(print(linear_system(diag(9), diag(9), diag(9), "ground")), "ground.*x1 to x9")
})
