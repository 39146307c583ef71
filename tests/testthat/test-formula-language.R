value_of <- function(formula, x, params = list()) {
  evaluate_formula(first_order_system(formula, params)$drift[[1]], x, 0)
}

test_that("the derived functions match R's", {
  x <- c(-1, 1, 0, 1 - 1e-12, seq(-0.99, 0.99, by = 0.03))
  expect_relative(value_of(~ asin(x), x), asin(x), 1e-14)
  expect_relative(value_of(~ acos(x), x), acos(x), 1e-14)
  expect_true(all(is.nan(c(value_of(~ asin(x), c(-2, 2)), value_of(~ acos(x), c(-2, 2))))))
  expect_equal(value_of(~ log10(x + 2), x), log10(x + 2))
  expect_equal(value_of(~ x %% 0.375 + x %% -0.25, x), x %% 0.375 + x %% -0.25)
  points <- expand.grid(y = -2:2, x = -2:2)
  angle <- compile_formula(~ atan2(x = x, y), c("y", "x"))
  expect_equal(evaluate_formula(angle, points$y, points$x), atan2(points$y, points$x))
  expect_equal(evaluate_formula(angle, c(0, 2), c(2, 0), by = "x"), c(0, -0.5))
})

test_that("blocks, choices and the user's functions are expanded as R would run them", {
  k <- 3
  spring <- function(u, gap = 2 * half, half = 0.25, kind = "linear") {
    stopifnot(gap > 0)
    if (abs(u) < gap) {
      return(0)
    }
    u <- u - sign(u) * gap
    if (kind == "cubic") u <- u^3
    k * u
  }
  scaled <- (function(k) function(x) k * spring(x, kind = "cubic"))(10)
  power <- function(x, n) if (n == 0) 1 else x * power(x, n - 1)
  typed <- ~ {
    y <- x / 2
    twice <- function(u) 2 * u + y
    if (x > 1 && y < 1 || x < -2) spring(x) + scaled(2 * y) else twice(power(y, 3)) + k
  }
  x <- seq(-3, 3, by = 0.25)
  expect_equal(value_of(typed, x), vapply(x, function(x) eval(typed[[2]]), 0))
  damper <- function(u) strength * u
  expect_equal(expect_silent(value_of(~ damper(x), 2, list(strength = 4))), 8)
  strength <- 100
  expect_equal(value_of(~ damper(x) + damper(1), 2, list(strength = 4)), 12)
  expect_equal(value_of(~ scaled(x) + k, 1.5, list(k = 3)), 33)
  expect_equal(expect_silent(value_of(~ given(x), 2, list(given = function(u) u^3))), 8)
})

test_that("parts with no variable are evaluated by R, once", {
  p <- list(x = 2, law = function(u) u^2)
  formula <- ~ p$x * x + k[2] + gamma(1.5) + max(k) + p$law(x) + stats::qnorm(0.9)
  expect_equal(value_of(formula, 3, list(k = c(7, 5))), 27 + gamma(1.5) + qnorm(0.9))
  gap <- function(u) u - u
  expect_equal(value_of(~ gap(stats::runif(1) * 2 + 0) * x + gap(x), 1), 0)
})

test_that("names that may mislead are warned of", {
  expect_warning(oscillator(~x, list(k = 1)), "`k`.*no formula", class = "randvib_warning_formula")
  expect_silent(state_system(list(x = ~ a * v, v = ~ -b * x), c(v = 1), list(a = 1, b = 2)))
  expect_silent(spectral_process(~a, 0:1, "one", modulation = ~ b * t, params = list(a = 1, b = 2)))
  expect_warning(spectral_process(~1, 0:1, "one", params = list(a = 1)), "no formula uses")
  w <- 2
  expect_warning(oscillator(~ w * x), "not the load", class = "randvib_warning_formula")
  expect_silent(oscillator(~ w * x, list(w = 2)))
  sign <- function(x) tanh(x)
  expect_warning(value <- value_of(~ sign(x) + gamma(sign(2)), 0.1), "built-in")
  expect_equal(value, 2)
})

test_that("what cannot be expanded is refused by its cause", {
  looped <- function(u) {
    for (i in 1:2) u <- u * 2
    u
  }
  endless <- function(u) endless(u)
  v <- 1
  free <- function(u) u * v
  early <- function(u) 1 + if (u > 0) return(1) else 2
  withr::local_options(randvib.max_formula_depth = 50)
  expect_refusal(oscillator(~ looped(x)), "statement")
  expect_refusal(oscillator(~ endless(x)), "call itself")
  expect_refusal(oscillator(~ free(x)), "`v` may be the variable")
  expect_refusal(oscillator(~ free(x, 2)), "wrong number")
  expect_refusal(oscillator(~ free()), "wrong number")
  expect_refusal(oscillator(~ early(x)), "return")
  expect_refusal(oscillator(~ if (x > 0) x), "no `else`")
  expect_refusal(oscillator(~ k[3] * x, list(k = 1:2)), "not one finite number")
  expect_refusal(oscillator(~ gamma(x)), "unknown function `gamma`")
  expect_refusal(oscillator(~ D(x)), "not a load")
  expect_refusal(oscillator(~ D(2 * u), loads = "u"), "not a load")
})

test_that("every step of floor() is found, in time and in frequency", {
  pulses <- first_order_system(~ 1000 * (t %% 1 > 0.999) + floor(3 * t))
  found <- response_moments(pulses, white_noise(intensity = 0), 5.5, method = sampling(200))
  expect_relative(found$mean, 5 + sum(0:15) / 3 + 16 / 6, 1e-6)
  stairs <- spectral_process(~ floor(omega), c(0, 40.5), "one")
  expect_relative(spectrum_integral(stairs$parts[[1]]), sum(0:39) + 20, 1e-9)
})
