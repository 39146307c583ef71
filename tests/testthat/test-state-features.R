disguise_linear_formulas()

# By Gibbs's law, for a linear spring with such a spike.
spiked_variance <- function(width) {
  ends <- c(-12, 0.5 + c(-6, 6) * width, 12)
  weight <- function(x) exp(-x^2 / 2 - stats::pnorm((x - 0.5) / width * sqrt(2)) / 2)
  moments <- vapply(0:2, function(power) {
    sum(vapply(1:3, function(i) {
      stats::integrate(function(x) x^power * weight(x), ends[i], ends[i + 1], rel.tol = 1e-10)$value
    }, 0))
  }, 0)
  moments[3] / moments[1] - (moments[2] / moments[1])^2
}

spiked_systems <- function(width) {
  list(
    oscillator(~ v + x + exp(-((x - 0.5) / width)^2) / (2 * width * sqrt(pi))),
    first_order_system(~ -x - exp(-((x - 0.5) / width)^2) / (2 * width * sqrt(pi)))
  )
}

test_that("a spike in the force that steps and cells would miss is refused or warned of", {
  load <- white(2)
  for (system in spiked_systems(1e-4)) {
    expect_error(
      response_moments(system, load, 20, method = path_integral()), "spike near x = 0.[45]",
      class = "randvib_error_unsuited"
    )
    expect_warning(
      response_moments(system, load, 5, method = monte_carlo(2000, seed = 1)),
      "spike near x = 0.[45]", class = "randvib_warning_step"
    )
  }
})

test_that("the papers' schemes give no error for a spike between their cells", {
  method <- path_integral("standard")
  expect_warning(
    result <- response_moments(spiked_systems(1e-4)[[2]], white(2), 1, method = method), "spike"
  )
  expect_true(is.na(result$error))
})

test_that("a wide spike is followed, with no warning", {
  for (system in spiked_systems(0.3)) {
    for (method in list(path_integral(), monte_carlo(2000, seed = 1))) {
      expect_no_warning(
        result <- response_moments(system, white(2), 25, method = method)
      )
      expect_lt(abs(result$variance[1] - spiked_variance(0.3)), 1.5 * result$error[1])
    }
  }
})

test_that("a drift that as good as jumps has the error of one that does", {
  for (system in list(first_order_system(~ -tanh(x / 1e-6)), first_order_system(~ -sign(x)))) {
    method <- path_integral(tolerance = 0.05)
    result <- response_pdf(system, white(2), 100, at = c(0, 0.3, 1), method = method)
    expect_true(all(abs(result$density - exp(-c(0, 0.3, 1)) / 2) <= result$error))
  }
})

test_that("the grid refuses a barrier on which a point mass lies", {
  counter <- function(upper) {
    first_passage(
      first_order_system(~0), impulse_train(0.01, 1), upper, -Inf, 2,
      method = path_integral()
    )
  }
  expect_error(counter(4), "point mass at 4", class = "randvib_error_unsuited")
  result <- counter(3.5)
  expect_lte(abs(result$failure - stats::ppois(3, 0.02, lower.tail = FALSE)), result$error)
})
