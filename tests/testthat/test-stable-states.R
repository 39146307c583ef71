disguise_linear_formulas()

sampling <- monte_carlo(500, seed = 1)

stable_points <- function(system, load = white(1)) {
  problem <- randvib:::new_problem("response_pdf", system, load)
  do.call(rbind, randvib:::stable_states(problem))
}

# A chain of springs, held at one end, whose last mass sits in either of two wells.
snapping_chain <- function(count) {
  x <- c("0", paste0("x", seq_len(count)))
  forces <- sprintf("%s - %s - 0.5 * v%d", x[-(count + 1)], x[-1], seq_len(count))
  snap <- sprintf("3 * x%1$d - x%1$d^3", count)
  pulls <- c(sprintf("%s - %s", x[-(1:2)], x[-c(1, count + 1)]), snap)
  rates <- lapply(paste("~", c(paste0("v", seq_len(count)), paste(forces, "+", pulls))), as.formula)
  state_system(setNames(rates, c(x[-1], paste0("v", seq_len(count)))), c(v1 = 1))
}

test_that("every well of an oscillator is found, however close or far", {
  close <- oscillator(~ v + (x - 1000) * (x - 1000.001) * (x - 1000.002))
  expect_within(stable_points(close)[, "x"], c(1000, 1000.002), 1e-9)
  pushed <- stable_points(oscillator(~ v + x), impulse_train(2, mean = 3))
  expect_equal(pushed, rbind(c(x = 6, v = 0)))
})

test_that("equilibria and lasting oscillations are found in any number of states", {
  for (count in c(2, 30)) {
    ends <- stable_points(snapping_chain(count))[, count]
    expect_within(sort(ends), c(-1, 1) * sqrt(3 - 1 / count), 1e-6)
  }
  galloping <- stable_points(oscillator(~ 0.3 * (0.1 - x^2 + 0.2 * x^4) * v + x))
  expect_within(sqrt(rowSums(galloping^2)), c(0, 3.1), c(1e-9, 1))
  expect_equal(nrow(stable_points(oscillator(~ (x^2 - 1) * v + x))), 1)
  hardening <- state_system(list(x = ~v, v = ~ f - 0.01 * v - x - x^3, f = ~ -f), c(f = 1))
  expect_equal(nrow(stable_points(hardening)), 1)
})

test_that("sampling warns of a stable state that its paths never reached", {
  systems <- list(
    oscillator(~ 0.5 * v + x * (x - 1) * (x - 2.5)),
    oscillator(~ (0.5 - x^2 + 0.2 * x^4) * v + x), snapping_chain(3)
  )
  starts <- list(NULL, NULL, c(x1 = 0.5, x2 = 1, x3 = 1.6))
  for (i in seq_along(systems)) {
    expect_warning(
      response_moments(systems[[i]], white(0.002), Inf, initial = starts[[i]], method = sampling),
      class = "randvib_warning_stable_states"
    )
  }
})

test_that("wells between which paths pass bring no warning, nor does hysteresis", {
  for (system in list(oscillator(~ 0.5 * v - x + x^3), bouc_wen(1, 0.1, 0.5, 1, 1))) {
    expect_no_warning(response_moments(system, white(0.5), Inf, method = sampling))
  }
})

test_that("the grid holds a well that no path from the start would reach", {
  wells <- state_system(list(a = ~ a - a^3 + 0.25 * b, b = ~ -b), c(b = 1))
  found <- response_moments(wells, white(1), Inf, "a", c(a = 1), path_integral())
  expect_within(found$mean, 0, 0.02)
})

test_that("a domain that leaves a well out, and a paper's scheme in one well, warn", {
  wells <- first_order_system(~ x - x^3)
  ask <- function(method) {
    response_moments(wells, white(0.01), Inf, initial = c(x = 1), method = method)
  }
  expect_warning(ask(path_integral(domain = list(x = c(0.3, 1.6)))), "outside.*x = -1")
  expect_warning(
    ask(path_integral("standard", tolerance = 0.1)),
    class = "randvib_warning_stable_states"
  )
})

test_that("the default keeps why a method declined, and warns where that limits any answer", {
  soft <- first_passage(duffing(1, 0.1, -0.5), white(0.3), 2500, -Inf, 5)
  expect_match(glance(soft)$declined, "^path_integral\\(\\) declined: Paths run away")
  expect_warning(
    response_pdf(oscillator(~ 0.2 * v + x), impulse_train(1, sd = 1), 2, "x", at = 1),
    "no impulse", class = "randvib_warning_caveat"
  )
  withr::local_options(randvib.max_steps = 100)
  expect_refusal(
    response_moments(duffing(1, 0.1, 1), white(1), 1000), "Too many steps.*path_integral.. declined"
  )
})
