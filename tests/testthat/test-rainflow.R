# The counting of ASTM E1049, section 5.4.4, which takes three points at a time.
astm_damage <- function(history, slope) {
  history <- history[c(TRUE, diff(history) != 0)]
  history <- history[c(TRUE, diff(sign(diff(history))) != 0, TRUE)]
  open <- numeric()
  damage <- 0
  for (value in history) {
    open <- c(open, value)
    while ((n <- length(open)) >= 3) {
      range <- abs(open[n - 1] - open[n - 2])
      if (abs(open[n] - open[n - 1]) < range) break
      damage <- damage + (range / 2)^slope * if (n == 3) 0.5 else 1
      open <- if (n == 3) open[-1] else open[-(n - 1:2)]
    }
  }
  damage + sum((abs(diff(open)) / 2)^slope) / 2
}

narrow_band <- function(slope) 2^(slope / 2) * gamma(1 + slope / 2) / (2 * pi)

unit_damage <- function(system, load, slope, n = 1000, ..., variable = NULL) {
  fatigue_damage(system, load, slope, 1, 1, variable, monte_carlo(n, seed = 1, ...))
}

test_that("the example of ASTM E1049 has its published cycles, with and without steps", {
  history <- records(c(-2, 1, -3, 5, -1, 3, -4, 4, -2), dt = 0.5)
  for (slope in c(1, 2, 3.5, 6, 10)) {
    truth <- sum(c(0.5, 1.5, 0.5, 1, 0.5) * (c(3, 4, 6, 8, 9) / 2)^slope) / 1e3
    counted <- fatigue_damage(NULL, history, slope, 1e3)
    expect_relative(c(counted$damage, counted$life), c(truth, 4 / truth), 1e-12)
    expect_relative(fatigue_damage(NULL, history, slope, 1e3, duration = 4)$damage, truth, 1e-10)
  }
})

test_that("any history is counted as the standard does, with ties, plateaus and long residues", {
  withr::local_seed(1)
  histories <- c(
    lapply(1:10, function(i) round(3 * stats::rnorm(50 * i))),
    list(cumsum(stats::rnorm(400)), (-1)^(1:400) * abs(-250:149), c(0, 1, 1))
  )
  catalogue <- records(histories, dt = rep_len(c(0.1, 0.07), length(histories)))
  truth <- vapply(histories, astm_damage, 0, slope = 3.3)
  scaled <- fatigue_damage(NULL, catalogue, 3.3, 1, variable = list(~w, ~ 5 - 2 * w))
  expect_relative(scaled$damage, c(1, 2^3.3) * mean(truth), 1e-12)
  # A formula that is not linear goes through the engine.
  stepped <- fatigue_damage(NULL, catalogue, 3.3, 1, variable = ~ pmax(w, -1e3))
  expect_relative(stepped$damage, mean(truth), 1e-9)
  expect_relative(stepped$error, scaled$error[1], 1e-6)
})

test_that("peaks are found between the samples of a record, and after its end", {
  push <- records(rep(1, 11), dt = 1)
  response <- function(t) ifelse(t > 0, 1 - exp(-0.1 * t) * (cos(5 * t) + 0.02 * sin(5 * t)), 0)
  time <- seq(0, 17.3, by = 1e-4)
  truth <- astm_damage((response(time) - response(time - 10)) / 25.01, 4)
  for (force in c(~ 0.2 * v + 25.01 * x, ~ 0.2 * v + 25.01 * x + 1e-9 * x^3)) {
    found <- fatigue_damage(oscillator(force), push, 4, 1, duration = 17.3)
    expect_within(found$damage, truth, found$error + 1e-6 * truth)
    expect_lt(found$error, 1e-3 * truth)
  }
})

test_that("FLife's example has the life of a long record that is made and counted apart", {
  frequency <- 0:700
  density <- (abs(frequency - 125) <= 25) + 0.2 * (abs(frequency - 550) <= 50)
  table <- data.frame(frequency, density = 1e4 * density / sum(density))
  stress <- spectral_process(table, sides = "one", unit = "Hz")
  found <- fatigue_damage(NULL, stress, 6, 1.8e19, 3600, method = monte_carlo(seed = 1))
  expect_equal(found$life, 3600 / found$damage)
  expect_lt(found$error, 0.03 * found$damage)
  # The published life is from one sample of 100 s, which errs by about 3%.
  expect_relative(found$life, 1434, 0.07)
  withr::local_seed(1)
  size <- 2^20
  deviation <- sqrt(stats::approx(table, xout = (1:size - 1) / 64, yright = 0)$y / 64)
  history <- Re(stats::fft(deviation * exp(2i * pi * stats::runif(size)))) * sqrt(2)
  counted <- fatigue_damage(NULL, records(history, 64 / size), 6, 1.8e19)
  expect_relative(counted$life, found$life, 0.08)
})

test_that("rainflow tends to the narrow-band formula from below as the band narrows", {
  found <- do.call(rbind, lapply(c(0.5, 0.1, 0.005), function(zeta) {
    unit_damage(linear_system(1, 2 * zeta, 1), white_noise(intensity = 4 * zeta), 4, 4000)
  }))
  expect_true(all(diff(found$damage) > 0))
  expect_lt(found$damage[1], 0.85 * narrow_band(4))
  expect_within(found$damage[3], narrow_band(4), 1.5 * found$error[3])
  line <- unit_damage(NULL, spectral_process(~50, band = c(0.99, 1.01), sides = "one"), 3)
  expect_within(line$damage, narrow_band(3), 1.5 * line$error)
  expect_lt(line$error, 0.08 * line$damage)
})

test_that("at a slope of 1 the damage is a quarter of the distance travelled", {
  speed <- sqrt(2 / pi)
  spring <- unit_damage(duffing(1, 0.25, 2), white_noise(intensity = 1), 1)
  expect_within(spring$damage, speed / 4, 1.5 * spring$error)
  # A step that misses many small cycles has that bias in its error.
  coarse <- unit_damage(linear_system(1, 4, 1), white_noise(intensity = 8), 1, dt = 0.5)
  expect_gt(abs(coarse$damage - speed / 4), 0.02 * speed / 4)
  expect_within(coarse$damage, speed / 4, 1.5 * coarse$error)
})

test_that("at a steep slope the error still holds the bias of the step", {
  damped <- linear_system(1, 1, 1)
  noise <- white_noise(intensity = 2)
  short <- unit_damage(damped, noise, 10, 3e4, dt = 0.1)
  long <- unit_damage(damped, noise, 10, 3e4, dt = 0.5)
  expect_lt(long$damage, short$damage)
  expect_within(long$damage, short$damage, long$error + short$error / 2)
})

test_that("each path keeps its own random parameters", {
  skip_if_not_installed("distributional")
  offset <- oscillator(~ v + x + 0 * b, params = list(b = distributional::dist_normal(0, 30)))
  noise <- white_noise(intensity = 2)
  shifted <- unit_damage(offset, noise, 3, variable = ~ x + b)
  plain <- unit_damage(linear_system(1, 1, 1), noise, 3)
  expect_within(shifted$damage, plain$damage, shifted$error + plain$error)
  expect_lt(shifted$error, 0.2 * plain$damage)
})

test_that("cycles that are too small for any step are extrapolated, or infinite", {
  lag <- first_order_system(~ -x)
  noise <- white_noise(intensity = 2)
  coarse <- unit_damage(lag, noise, 3, dt = 0.1)
  fine <- unit_damage(lag, noise, 3, dt = 0.004)
  expect_within(coarse$damage, fine$damage, coarse$error)
  expect_warning(
    both <- unit_damage(linear_system(1, 1, 1), noise, 2, variable = c("x", "v")),
    class = "randvib_warning_moments"
  )
  expect_identical(both$damage == Inf & both$life == 0, c(FALSE, TRUE))
  expect_identical(compare_methods(both, both)$agrees, TRUE)
})

test_that("damage has the same bits on any threads and workers", {
  run <- function(...) {
    as.list(unit_damage(linear_system(1, 0.6, 1), white_noise(intensity = 1), 3, 1e4, ...))[2:4]
  }
  alone <- run(threads = 1)
  expect_identical(run(threads = 2), alone)
  skip_if_not_installed("future")
  expect_identical(run(distributed = TRUE), alone)
})

test_that("what has no mean damage is refused, and a doubtful one is warned of", {
  spring <- linear_system(1, 0.2, 1)
  noise <- white_noise(intensity = 1)
  expect_refusal(fatigue_damage(spring, noise, 3, 1), "`duration` is needed")
  expect_refusal(fatigue_damage(spring, noise, 0, 1, 1), "slope")
  expect_refusal(fatigue_damage(spring, noise, 3, -1, 1), "intercept")
  burst <- white_noise(intensity = 1, modulation = ~ exp(-t))
  expect_refusal(fatigue_damage(spring, burst, 3, 1, 1), "no stationary damage")
  expect_refusal(fatigue_damage(spring, levy_noise(1.5), 3, 1, 1), "may be infinite")
  expect_refusal(fatigue_damage(linear_system(1, 0, 1), noise, 3, 1, 1), "undamped")
  expect_warning(unit_damage(spring, noise, 30, 100), "few large cycles")
  expect_warning(unit_damage(spring, noise, 3, 10, variable = ~ pmax(x, 50)), "No path had a cycle")
  push <- records(rep(3, 50), dt = 0.1)
  expect_warning(fatigue_damage(spring, push, 3, 1, 100), class = "randvib_warning_duration")
  expect_warning(
    lost <- fatigue_damage(oscillator(~ x - x^3), push, 3, 1),
    class = "randvib_warning_runaway"
  )
  expect_identical(lost$damage, Inf)
})

test_that("damage and life are drawn with their bounds", {
  found <- unit_damage(linear_system(1, 1, 1), white_noise(intensity = 1), 3, 100)
  expect_equal(ggplot2::layer_data(autoplot(found))$ymax, found$damage + found$error)
  life <- ggplot2::layer_data(autoplot(found, quantity = "life"))
  expect_equal(life$ymin, 1 / (found$damage + found$error))
  expect_equal(tidy(found)$estimate, found$damage)
})
