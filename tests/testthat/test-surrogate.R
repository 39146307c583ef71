quakes <- quake_catalogue(400, time = seq(0, 8, by = 0.02))
yielding <- bouc_wen(2 * pi, 0.05, 0.1, 25, 25)

# The distance of the surrogate's curve from the whole run's, and how often `error` covers it.
score <- function(system, catalogue = quakes, size = 20, seen = system, seed = 1, ...) {
  peaks <- suppressWarnings(peak_response(system, catalogue, ...)$peak)
  levels <- seq(min(peaks), max(peaks[peaks < Inf]), length.out = 50)
  method <- surrogate(size, seed)
  found <- allow_bound(peak_exceedance(seen, catalogue, levels, method = method, ...))
  miss <- abs(found$probability - weight_above(peaks, levels) / length(peaks))
  c(miss = max(miss), covered = mean(miss <= found$error), error = max(found$error))
}

test_that("exactly `size` analyses of a hidden nonlinear system give its curve", {
  for (system in list(yielding, duffing(2 * pi, 0.05, 200))) {
    counter <- new.env()
    found <- score(system, seen = hidden_system(system, counter))
    expect_equal(counter$calls, 20)
    expect_lt(found[["miss"]], 0.02)
    expect_gte(found[["covered"]], 0.9)
  }
})

test_that("units, the period and the watched variable do not matter", {
  tiny <- records(lapply(quakes, `*`, 1e-6), dt = 2e-5)
  expect_lt(score(bouc_wen(2e3 * pi, 0.05, 0.1, 25e12, 25e12), tiny)[["miss"]], 0.02)
  expect_lt(score(bouc_wen(1, 0.02, 0.1, 2, 2))[["miss"]], 0.02)
  expect_lt(score(duffing(90, 0.05, 1e5), quakes[1:200], size = 8)[["miss"]], 0.06)
  expect_lt(score(yielding, variable = "v", duration = 7)[["miss"]], 0.03)
})

test_that("the error stays honest for systems that the surrogate model cannot be", {
  springs <- 400 * rbind(c(2, -1, 0), c(-1, 2, -1), c(0, -1, 1))
  # Between two wells the response is chaotic, and one seed says little.
  wells <- oscillator(~ 0.5 * v - 20 * x + 2000 * x^3)
  scores <- cbind(
    score(oscillator(~ 0.6 * v + 40 * x + 400 * pmax(x - 0.08, 0))),
    rowMeans(vapply(1:5, function(seed) score(wells, seed = seed), numeric(3))),
    score(linear_system(diag(3), 0.004 * springs, springs, "ground"), variable = "a3"),
    score(yielding, initial = c(v = 1)),
    score(yielding, seen = external_system(function(...) abs(hidden_system(yielding)$fun(...))))
  )
  # Twenty records at random miss by 0.18 on average, whatever the system (Kolmogorov's law).
  at_random <- 0.18
  expect_gte(min(scores["covered", ]), 0.9)
  expect_lt(max(scores["miss", ]), at_random * 2 / 3)
  expect_lt(mean(scores["miss", ]), at_random / 2)
  expect_lt(mean(scores["error", ]), 0.35)
})

test_that("records that run away exceed every level", {
  found <- score(duffing(2 * pi, 0.05, -30))
  expect_lt(found[["miss"]], 0.03)
  expect_equal(found[["covered"]], 1)
  lost <- external_system(function(time, load) load + Inf)
  expect_equal(peak_exceedance(lost, quakes, 1e9, method = surrogate(5))$probability, 1)
})

test_that("a system at rest, and a catalogue that is run whole, are answered exactly", {
  still <- external_system(function(time, load) 0 * load)
  found <- allow_bound(peak_exceedance(still, quakes, c(0, 1), method = surrogate(5)))
  expect_equal(found$probability, c(0, 0))
  whole <- peak_exceedance(yielding, quakes[1:6], c(0.1, 0.15), method = surrogate(6))
  expect_equal(whole$probability, peak_exceedance(yielding, quakes[1:6], c(0.1, 0.15))$probability)
  expect_equal(whole$error, c(0, 0))
  expect_refusal(peak_exceedance(yielding, quakes[1:6], 1, method = surrogate(7)), "6 records")
})

test_that("one seed gives the same bits on any number of threads", {
  ask <- function(threads) {
    withr::local_options(randvib.threads = threads)
    peak_exceedance(yielding, quakes, 1:3 / 10, method = surrogate(6, seed = 5))$probability
  }
  expect_identical(ask(1), ask(2))
})

test_that("a failure in the second batch carries the first too", {
  calls <- 0
  tired <- external_system(function(time, load) if ((calls <<- calls + 1) > 5) stop("no") else load)
  error <- expect_error(peak_exceedance(tired, quakes, 1, method = surrogate(10)), "failed on")
  expect_equal(nrow(error$done), 5)
  expect_equal(error$done$response, unname(lapply(quakes[error$done$record], identity)))
})

test_that("workers give the bits of a local run, and find a solver's global variables", {
  local_shared_workers()
  rlang::local_bindings(settings = list(decay = 0.9), .env = globalenv())
  solver <- function(time, load) c(stats::filter(load, settings$decay, "recursive"))
  environment(solver) <- globalenv()
  ask <- function(system, method) peak_exceedance(system, quakes, 1:40 / 5, method = method)[1:3]
  for (method in list(monte_carlo(), srom(4, seed = 1), srom(2, 2, 90, 1), surrogate(6, 1))) {
    spread <- replace(method, "distributed", TRUE)
    expect_identical(ask(external_system(solver), spread), ask(external_system(solver), method))
  }
  spread <- monte_carlo(distributed = TRUE)
  here <- peak_response(yielding, quakes)
  expect_identical(peak_response(yielding, quakes, method = spread), here)
  picky <- external_system(local(function(time, load) load / (length(load) < 4) * 0, baseenv()))
  loads <- records(list(1:2, 1:4, 1:3), 1)
  error <- expect_error(peak_response(picky, loads, method = spread), "NaN")
  expect_equal(error$done$record, c("1", "3"))
})

test_that("peaks that are all zero exceed no level, however their mean logarithm rounds", {
  for (size in 4:20) {
    curve <- calibrate_peaks(numeric(500), seq_len(size), numeric(size), c(0, 1))
    expect_equal(curve$probability, c(0, 0))
  }
})
