sea <- spectral_process(~1, c(0.5, 2), "one")
bound <- function(system, excitation) new_problem("response_moments", system, excitation)
rolling <- oscillator(~ 0.1 * v + (1 + eta) * x, loads = "eta")
two_masses <- function(input) linear_system(diag(2), 0.1 * diag(2), diag(2), input)
axles <- two_masses(cbind(front = 1:2, rear = 3:4))

test_that("loads meet inputs by name, in any order, and the added load may be left out", {
  both <- bound(rolling, list(eta = sea + 2, w = unit_noise))
  expect_identical(both, bound(rolling, list(w = unit_noise, eta = 2 + sea)))
  expect_equal(both$system[c("loads", "steady")], list(loads = c("w", "eta"), steady = c(0, 2)))
  expect_equal(lapply(both$excitation$parts, part_loads), list(1, 2))
  expect_identical(bound(both$system, both$excitation), both)
  alone <- bound(rolling, sea)$system
  expect_equal(alone[c("input", "loads")], list(input = c(0, 0), loads = "eta"))
  expect_identical(bound(duffing(1, 0, 0), list(w = sea)), bound(duffing(1, 0, 0), sea))
})

test_that("a set meets inputs by name, or in order where either has none", {
  feeds <- function(system, load) bound(system, load)$excitation$parts[[1]]$feeds[c(1, 3)]
  named <- delayed(sea, c(rear = 0.5, front = 0))
  expect_equal(feeds(axles, named), list(load = 2:1, delay = c(0.5, 0)))
  expect_equal(feeds(axles, delayed(sea, c(0.5, 0)))$load, 1:2)
  expect_equal(feeds(two_masses(diag(2)), list(named))$load, 1:2)
  expect_equal(bound(axles, 2 * (named + c(1, 3)))$system$steady, c(6, 2))
})

test_that("a missing, spare or misnamed load is refused", {
  expect_refusal(bound(rolling, list(w = sea)), "missing the load `eta`")
  expect_refusal(bound(axles, sea), "missing a load")
  expect_refusal(bound(rolling, list(etta = sea)), "`etta`: spare, or misnamed.*`w` and `eta`")
  expect_refusal(bound(rolling, list(eta = sea, sea)), "1 spare")
  expect_refusal(bound(duffing(1, 0, 0), delayed(sea, 0:1)), "1 spare")
  expect_refusal(bound(rolling, list(eta = sea, eta = sea)), "`eta` twice")
  expect_refusal(bound(axles, list(sea, sea)), "must name its loads")
  expect_refusal(bound(axles, list(front = delayed(sea, 0:1))), "to a set")
  expect_refusal(bound(rolling, list(eta = 1)), "excitation\\$eta")
  expect_refusal(oscillator(~x, loads = "eta"), "`eta`, which no formula uses")
  expect_refusal(oscillator(~ x * w, loads = "w"), "cannot name `w`")
  expect_refusal(oscillator(~x, loads = "x"), "taken")
  expect_refusal(state_system(list(x = ~ -x)), "`input` is missing")
  expect_refusal(two_masses(diag(3)), "`input`.*3 by 3")
})

test_that("each rate of a spectral load is a load with its own feed", {
  slope <- function(y) D(y)
  system <- state_system(list(x = ~ D(slope(b)) - a * x), loads = c("a", "b"))
  problem <- with_variables(bound(system, delayed(sea + 1, c(b = 2, a = 0))), ~ D(a))
  expect_equal(problem$system$loads, c("a", "b", "D(D(b))", "D(a)"))
  expect_equal(problem$system$steady, c(1, 1, 0, 0))
  expect_equal(
    problem$excitation$parts[[1]]$feeds[1:3],
    list(load = c(2, 1, 3, 4), order = c(0, 0, 2, 1), delay = c(2, 0, 2, 0))
  )
  inertia <- oscillator(~ x - D(u), loads = "u")
  for (load in list(unit_noise, sea + impulse_train(1, 1), records(1:3, 1))) {
    expect_refusal(bound(inertia, load), "D\\(u\\).*spectral")
  }
})

test_that("noise must enter linearly", {
  forces <- list(~ n^2, ~ abs(n) * x, ~ (n > 0), ~ sin(x + n), ~ ifelse(n, 1, x), ~ pmax(n, 0))
  for (force in forces) {
    expect_refusal(bound(oscillator(force, loads = "n"), unit_noise), "`n` is inside a nonlinear")
    expect_no_error(bound(oscillator(force, loads = "n"), sea))
  }
  product <- oscillator(~ x + m * n, loads = c("m", "n"))
  expect_refusal(bound(product, list(m = unit_noise, n = impulse_train(1, 1))), "nonlinear")
  expect_no_error(bound(product, list(m = unit_noise, n = sea)))
})

test_that("calculus is needed where the two readings differ, and only there", {
  expect_no_error(bound(rolling, unit_noise))
  expect_no_error(bound(rolling, levy_noise(1.5)))
  along <- state_system(list(x = ~ (x - y) * n, y = ~ (x - y) * n), loads = "n")
  expect_no_error(bound(along, unit_noise))
  for (force in list(~ v * n, ~ sign(v) * n, ~ pmax(v - 50, 0) * n)) {
    expect_refusal(bound(oscillator(force, loads = "n"), unit_noise), "needs `calculus`")
  }
  damped <- oscillator(~ v * n, loads = "n", calculus = "ito")
  expect_refusal(bound(damped, impulse_train(1, 1)), "jumps in `n` depends on a state")
  expect_refusal(bound(damped, levy_noise(1.5)), "jumps in `n`")
  expect_refusal(oscillator(~x, calculus = "Ito"), "`calculus` must be one of")
})

test_that("each reading of a growth has its own mean", {
  for (calculus in c("ito", "stratonovich")) {
    growth <- first_order_system(~ x * n, loads = "n", calculus = calculus)
    found <- response_moments(growth, 0.5 * unit_noise, 1, initial = c(x = 1), method = sampling())
    expect_within(found$mean, if (calculus == "ito") 1 else exp(0.125), 0.025)
  }
})

test_that("a steady part is scaled, printed and sampled with its load", {
  load <- 3 * (sea + 1) - 1
  expect_output(print(load), "steady 2")
  expect_identical(load - 2, 3 * sea)
  draw <- function(load) sample_records(load, 1, 1, 0.5, seed = 1)[[1]]
  expect_equal(draw(load), draw(3 * sea) + 2)
  expect_match(autoplot(load)$labels$caption, "steady part, 2")
  found <- response_moments(linear_system(1, 4, 4), 0 * sea + 2, 20, "x", method = sampling(200))
  expect_relative(found$mean, 0.5, 1e-6)
  expect_refusal(sea + 1:2, "one number")
  expect_refusal(records(1:3, 1) + 1, "steady part")
})

test_that("sets hold their distances, print and plot, and refuse what they cannot be", {
  field <- correlated(sea, rbind(a = c(0, 0), b = c(3, 4)), ~ exp(-omega * distance))
  expect_equal(field$parts[[1]]$distances, rbind(c(0, 5), c(5, 0)))
  expect_output(print(delayed(field, 0:1)), "2 loads: a, b.*coherence.*delays: 0, 1")
  expect_match(autoplot(field)$labels$caption, "Each of 2")
  expect_no_error(correlated(sea, 1:5, ~1))
  expect_refusal(correlated(sea, 1:9, ~ 1 * (distance * omega < 1.5)), "positive semi-definite")
  expect_refusal(correlated(sea, 1:2, ~ 1 + distance * (omega > 1.9)), "semi-definite, at 1.9")
  expect_refusal(correlated(sea, 1:2, ~ 0.5 * exp(-distance)), "not 1 at no distance")
  expect_refusal(correlated(sea, 1:2, ~ sin(distance) / distance), "not finite")
  expect_refusal(delayed(unit_noise, 0:1), "needs a spectral")
  expect_refusal(delayed(sea, c(0, -1)), "not negative")
  expect_refusal(delayed(sea, c(a = 0, 1)), "its own name")
  expect_refusal(field + sea, "same loads")
  expect_refusal(sample_records(field, 1, 1, 0.1), "set of loads")
})

test_that("catalogues in a list are components, which are sliced together", {
  front <- records(list(a = 1:3, b = 4:6), 1)
  rear <- records(list(c = 1:5, d = 1:2), 1)
  joined <- bound(axles, list(rear = rear, front = front))$excitation
  expect_identical(attr(joined["b"], "components"), list(rear["d"]))
  expect_equal(record_durations(joined), c(4, 2))
  expect_refusal(bound(axles, list(front = front, rear = rear[1])), "equal lengths")
  expect_refusal(bound(axles, list(front = front, rear = sea)), "mixes a catalogue")
})

test_that("each feature is named, and refused by a method that does not take it", {
  features <- function(system, load, variable = NULL) {
    model_features(with_watched(new_problem("first_passage", system, load), variable))
  }
  mass <- linear_system(1, 0.1, 1, "ground")
  expect_length(features(mass, sea, "a"), 0)
  expect_equal(features(mass, sea + 1), "steady")
  expect_equal(features(mass, sea, c("x", "abs_a")), c("outputs", "several_variables"))
  expect_equal(features(rolling, sea), "formula_loads")
  expect_equal(features(mass, sea, ~ D(w)), c("several_loads", "rates", "outputs"))
  field <- delayed(correlated(sea, 1:2, ~1), 0:1)
  expect_equal(features(axles, field), c("several_loads", "delays", "coherence"))
  expect_equal(features(add_wall(add_devices(mass, 1, 0, ~x), 0, 1), sea), c("devices", "walls"))
  ship <- duffing(1, 0.1, -1)
  expect_refusal(
    first_passage(ship, sea + 1, 1, times = 1, method = stochastic_averaging()), "steady part"
  )
  expect_refusal(equivalent_oscillator(add_wall(ship, 0, 1), sea, 1), "does not take walls")
})
