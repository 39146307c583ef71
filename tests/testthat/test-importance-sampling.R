weighing <- function(tolerance = 0.1, ...) importance_sampling(tolerance, seed = 1, ...)
spring <- oscillator(~ 0.4 * v + x)
sea <- jonswap(2, 6)

test_that("crossings give a linear oscillator to 2% at 7e-11, and over a thousand cycles", {
  expect_equal(glance(expect_case("oscillator", weighing(0.02)))$sampler, "crossings")
  long <- expect_case("long", weighing())
  longer <- rare_cases$long$ask(weighing(), times = 1e7)
  expect_equal(glance(longer)$steps, glance(long)$steps)
  expect_rare(longer, 1e4 * rare_cases$long$probability, 0.01)
})

test_that("the interval of crossings covers", {
  case <- rare_cases$oscillator
  covers <- function(seed) {
    found <- case$ask(importance_sampling(seed = seed))
    abs(found$failure - case$probability) <= found$error
  }
  expect_gte(sum(vapply(1:30, covers, TRUE)), 26)
})

test_that("crossings agree with the grid at each time, from a random start, and by one side", {
  noise <- white_noise(intensity = 0.8)
  expect_same_failure(function(method) {
    first_passage(spring, noise, c(2, 5), times = c(3, 10, 30), method = method)
  }, weighing(), path_integral())
  expect_same_failure(function(method) {
    first_passage(
      spring, noise / 2, 4.5, -Inf, c(0, 0.5, 5), initial = gaussian_state(sd = 1), method = method
    )
  }, weighing(), path_integral())
  expect_same_failure(function(method) {
    first_passage(spring, noise, 4, -3, times = 20, method = method, side = "upper")
  }, weighing(), path_integral())
})

test_that("a random amplitude on a known motion fails as its normal law says", {
  # x = a cos(t) + 3 sin(t) peaks at the root of a^2 + 9, within a narrow part of each cycle.
  found <- first_passage(oscillator(~x), white_noise(intensity = 0), 3.05,
    times = 4, initial = gaussian_state(c(x = 0, v = 3), c(x = 0.1, v = 0)), method = weighing()
  )
  expect_rare(found, 2 * pnorm(-sqrt(3.05^2 - 9) / 0.1))
})

test_that("under faint noise, a peak that falls between two long steps is found", {
  # The free vibration peaks at this time, and is normal about that peak.
  time <- acos(0.2) / sqrt(0.96)
  noise <- white_noise(intensity = 1e-12)
  sd <- sqrt(response_moments(spring, noise, time, "x")$variance)
  scores <- c(-3, 0.5, 4)
  found <- first_passage(spring, noise, exp(-0.2 * time) + scores * sd,
    times = 8, initial = c(v = 1), method = weighing()
  )
  expect_rare(found, pnorm(-scores), 0.001)
})

test_that("a brief burst in a long run is not missed", {
  burst <- function(from, time, method) {
    noise <- white_noise(intensity = 1, modulation = ~ (t > from) * (t < from + 0.5))
    first_passage(spring, noise, 2.5, times = time, method = method)
  }
  alone <- burst(0, 6, path_integral())
  expect_rare(burst(200.3, 500, weighing()), alone$failure, 0.01)
})

test_that("crossings take delayed, correlated and evolutionary loads, and coefficients in time", {
  plain <- monte_carlo(4e4, seed = 1)
  pair <- linear_system(diag(2), diag(0.4, 2), matrix(c(2, -1, -1, 2), 2), input = diag(2))
  wheels <- oscillator(~ 0.4 * v + x - a - D(b), loads = c("a", "b"))
  chirp <- spectral_process(~ exp(-(omega - 5 + 0.4 * t)^2), c(0, 9), "one")
  for (ask in list(
    function(m) first_passage(wheels, delayed(sea, c(a = 0, b = 1.3)), 6, times = 20, method = m),
    function(m) {
      waves <- correlated(sea, c(0, 10), ~ exp(-0.1 * omega * distance))
      first_passage(pair, waves, 2.5, times = 20, variable = c("x1", "x2"), method = m)
    },
    function(m) first_passage(oscillator(~ 0.6 * v + 9 * x), chirp, 1.2, times = 8, method = m),
    function(m) first_passage(spring, sea, 1, -Inf, 20, ~ (x + 0.3 * w) / (2 + 0.1 * t), method = m)
  )) {
    expect_same_failure(ask, weighing(), plain)
  }
})

test_that("design points find hysteresis, a ship, a rough output, and a snap that gives no sign", {
  for (name in c("hysteresis", "sea", "rough", "snap")) {
    expect_equal(glance(expect_case(name, weighing(0.15)))$sampler, "design_points")
  }
})

test_that("a random parameter is one more normal variate", {
  # With no load to speak of, x rises to `push`.
  system <- first_order_system(~ push - x, list(push = distributional::dist_normal(0, 1)))
  found <- first_passage(system, 1e-6 * sea, 5, -Inf, times = 2, method = weighing())
  expect_rare(found, pnorm(-5 / (1 - exp(-2))))
})

test_that("heavy weights give a warning, however small the error looks", {
  ask <- function() {
    first_passage(oscillator(~ 0.1 * v + x + x^3), white_noise(intensity = 0.2), 2.6,
      times = 20, method = weighing()
    )
  }
  expect_warning(
    suppressWarnings(ask(), classes = "randvib_warning_bound"), class = "randvib_warning_sample"
  )
})

test_that("the audit sees a way of failing that the design points lack", {
  problem <- new_problem("first_passage", oscillator(~ 0.4 * v + x + 0.01 * x^2), sea)
  problem <- with_watched(
    c(problem, list(barriers = new_table(lower = -5, upper = 5), times = 30)), NULL
  )
  job <- rare_job(weighing(), problem, 30, c(1e-3, 1e-3))
  plan <- plan_rare(job, "design_points")
  uncovered <- function(seen) {
    mixture <- call_core(core_find_mixture, seen, plan)
    weights <- call_core(core_sample_mixture, seen, plan, mixture, c(0, 32))$weights
    mean(call_core(core_audit_mixture, job, plan, mixture) > max(weights))
  }
  expect_lt(uncovered(job), largest_uncovered_share)
  expect_gt(uncovered(replace(job, "lower", -Inf)), largest_uncovered_share)
})

test_that("a long step that is given, and too few paths, give warnings", {
  case <- rare_cases$oscillator
  expect_warning(
    expect_warning(case$ask(weighing(dt = 0.25)), class = "randvib_warning_step"),
    class = "randvib_warning_tolerance"
  )
  expect_warning(case$ask(weighing(0.005, max_paths = 1024)), class = "randvib_warning_tolerance")
  stiffening <- oscillator(~ 0.6 * v + x + 0.01 * x^3)
  noise <- white_noise(intensity = 1.2)
  expect_warning(
    first_passage(stiffening, noise, 5, times = 10, method = weighing(dt = 0.5)),
    class = "randvib_warning_step"
  )
})

test_that("one seed gives the same bits on any threads", {
  for (case in rare_cases[c("oscillator", "rough")]) {
    expect_identical(
      case$ask(weighing(threads = 1))$failure, case$ask(weighing(threads = 2))$failure
    )
  }
})

test_that("jumps, walls and bad settings are refused", {
  refused <- function(...) {
    expect_error(first_passage(..., 3, -Inf, 1, method = weighing()),
      class = "randvib_error_unsuited"
    )
  }
  refused(spring, levy_noise(1.5))
  refused(add_wall(spring, -1, 0.5), sea)
  expect_error(importance_sampling(0), "tolerance", class = "randvib_error_input")
  expect_error(splitting(max_paths = 0.5), "max_paths", class = "randvib_error_input")
})
