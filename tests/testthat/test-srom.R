short_quakes <- quake_catalogue(300, time = seq(0, 6, by = 0.02))
linear <- duffing(2 * pi, 0.05, 0)

# Eqs. 5-14, written out for samples in the columns of `all`.
paper_objective <- function(all, chosen, p, terms = c(1, 1, 1)) {
  all <- all / sqrt(max(rowMeans(all^2) - rowMeans(all)^2))
  set <- all[, chosen]
  miss <- function(f) abs(rowMeans(f(all)) - drop(f(set) %*% p))
  moments <- sapply(1:4, function(q) miss(function(x) x^q) / (4 * sqrt(c(1, 2, 15, 96)[q])))
  marginals <- sapply(seq(-2, 2, by = 0.5), function(value) miss(function(x) x <= value) / 9)
  products <- abs(tcrossprod(all) / ncol(all) - set %*% (p * t(set)))
  sum(terms * c(max(rowSums(moments)), max(rowSums(marginals)), max(products)))
}

test_that("no other probabilities give a lower objective", {
  withr::local_seed(1)
  all <- matrix(rnorm(15 * 60)^3, 15)
  simplex <- as.matrix(subset(expand.grid(a = 0:20, b = 0:20), a + b <= 20))
  simplex <- cbind(simplex, 20 - rowSums(simplex)) / 20
  for (terms in list(c(1, 1, 1), c(0, 3, 0), c(2, 0, 0.5))) {
    weights <- stats::setNames(terms, c("moments", "marginals", "covariance"))
    found <- select_records(records(all, 0.1), 3, seed = 1, weights = weights, candidates = 2)
    objective <- function(p) paper_objective(all, as.integer(found$record), p, terms)
    expect_equal(sum(found$weight), 1)
    expect_lte(objective(found$weight), 1.0002 * min(apply(simplex, 1, objective)))
  }
})

test_that("the objective is the paper's, and more candidates lower it", {
  all <- do.call(cbind, unclass(short_quakes))[1:101, ]
  reduce <- function(candidates) {
    reduce_catalogue(records(all, 0.02), srom(seed = 2, candidates = candidates))
  }
  model <- reduce(30)
  expect_equal(model$objective, paper_objective(all, model$chosen, model$weights))
  expect_lte(model$gap, 1e-4)
  expect_lt(model$objective, reduce(1)$objective)
})

test_that("repeated records get their frequencies as weights", {
  kinds <- cbind(c(0, 1, -1), c(2, 0, 1), c(-1, -1, 3))
  found <- select_records(records(kinds[, rep(1:3, c(5, 3, 2))], 1), 3, seed = 1)
  expect_equal(found$weight, c(0.5, 0.3, 0.2), tolerance = 1e-6)
})

test_that("the first order weighs the peaks of the selected records, and analyses no others", {
  counter <- new.env()
  chosen <- select_records(short_quakes, 8, seed = 3)
  peaks <- peak_response(linear, short_quakes[chosen$record])$peak
  levels <- c(0, stats::median(peaks), 1)
  found <- peak_exceedance(hidden_system(linear, counter), short_quakes, levels,
    method = srom(8, seed = 3)
  )
  expect_equal(found$probability, c(1, sum(chosen$weight[peaks > levels[2]]), 0))
  expect_equal(found$error, rep(NA_real_, 3))
  expect_equal(counter$calls, 8)
})

test_that("the basis is that of the covariance matrix, about the mean", {
  all <- do.call(cbind, unclass(short_quakes)) + 1:301 / 100
  model <- karhunen_loeve(records(all, 0.02), list(dt = 0.02, points = 301), 40)
  exact <- eigen(tcrossprod(all - rowMeans(all)) / 300, symmetric = TRUE, only.values = TRUE)$values
  expect_relative(model$variances[1:30], exact[1:30], 1e-3)
  expect_relative(sum(model$variances), sum(exact[1:40]), 2e-4)
  expect_equal(tcrossprod(model$basis), diag(40))
  few <- karhunen_loeve(records(all[, 1:5], 0.02), list(dt = 0.02, points = 301), 40)
  expect_equal(nrow(few$basis), 4)
  expect_equal(rebuilt_load(few, 2), all[, 2], ignore_attr = TRUE)
})

test_that("sensitivities match finite differences, for any eta and any variable", {
  basis <- karhunen_loeve(short_quakes, list(dt = 0.02, points = 301), 3)$basis
  springs <- rbind(c(80, -40), c(-40, 40))
  cases <- list(
    x = duffing(2 * pi, 0.05, 200), x = bouc_wen(2 * pi, 0.05, 0.1, 8, 8),
    z = bouc_wen(2 * pi, 0.05, 0.1, 300, 100, eta = 2.5),
    x = bouc_wen(6, 0.05, 0.1, 2, 2, eta = 0.6),
    v = oscillator(~ abs(v) * v + 30 * sin(x) * (1 + 0.2 * cos(t))),
    a2 = linear_system(diag(2), 0.01 * springs, springs, "ground")
  )
  for (i in seq_along(cases)) {
    problem <- new_problem("peak_response", cases[[i]], short_quakes)
    question <- record_question(c(problem, variables = names(cases)[i]))
    gradient <- call_core(core_expand, question, short_quakes[1], basis)$gradient
    nudged <- records(short_quakes[[1]] + 1e-3 * cbind(t(basis), -t(basis)), 0.02)
    runs <- typed_responses(question, nudged, list(histories = TRUE, tolerance = 1e-11), 1)$response
    differences <- (do.call(cbind, runs[1:3]) - do.call(cbind, runs[4:6])) / 2e-3
    expect_within(gradient, differences, 2e-3 * max(abs(differences)))
  }
})

test_that("the second order is near exact for a linear system, typed or external", {
  levels <- seq(0.03, 0.2, by = 0.002)
  exact <- peak_exceedance(linear, short_quakes, levels)$probability
  counter <- new.env()
  for (system in list(linear, hidden_system(linear, counter))) {
    method <- srom(2, order = 2, dimension = 100, seed = 1)
    expect_warning(found <- peak_exceedance(system, short_quakes, levels, method = method), NA)
    expect_within(found$probability, exact, 0.015)
  }
  expect_equal(counter$calls, 2 * 101)
  expect_equal(glance(found)$analyses, 2 * 101)
})

test_that("the second order follows each record for its own length, or for the duration", {
  cut <- lapply(1:12, function(i) c(short_quakes[[i]][seq_len(60 + 15 * i)], 0))
  mixed <- records(cut, dt = rep(c(0.02, 0.01), 6))
  for (duration in list(NULL, 0.9, 6)) {
    peaks <- sort(peak_response(linear, mixed, duration)$peak)
    levels <- c(0.98, 1.02) * rep(peaks[c(1, 12)], each = 2)
    found <- peak_exceedance(linear, mixed, levels, duration, method = srom(3, 2, seed = 1))
    expect_equal(found$probability, weight_above(peaks, levels) / 12)
  }
})

test_that("the second order warns when it extrapolates or truncates too far", {
  ask <- function(system, ...) {
    peak_exceedance(system, short_quakes, 0.1, method = srom(5, 2, seed = 1, ...))
  }
  expect_warning(ask(duffing(2 * pi, 0.05, 200), 70), class = "randvib_warning_extrapolation")
  expect_warning(ask(linear, 3), class = "randvib_warning_truncation")
  rubbing <- ask(oscillator(~ v + 40 * x + ifelse(v > 0, 0.01, 0)), 60)
  expect_equal(glance(rubbing)$sensitivities, "differences")
})

test_that("the diagnostics describe the same model as the method", {
  method <- srom(6, seed = 4)
  first <- srom_diagnostics(short_quakes[1:100], method)
  expect_equal(first$selection, select_records(short_quakes[1:100], 6, seed = 4))
  last <- vapply(short_quakes[first$selection$record], `[`, 0, 301)
  ends <- function(table) table[table$source == "model" & table$at == 6, ]
  expect_equal(ends(first$mean)$mean, sum(first$selection$weight * last))
  expect_equal(ends(first$covariance)$covariance[201], sum(first$selection$weight * last^2))
  expect_equal(ends(first$distribution)$probability[13], sum(first$selection$weight[last <= 0]))
})

test_that("the truncation error is that of the rebuilt record, and every table plots", {
  second <- srom_diagnostics(short_quakes, srom(6, 2, 30, seed = 4))
  misses <- with(second$approximation, tapply((value - approximation)^2, dimension, mean))
  expect_equal(with(second$truncation, mean_squared_error[record == "1"]), unname(c(misses)))
  expect_equal(sum(second$selection$cell), 1)
  for (type in names(second)[-1]) expect_gt(nrow(ggplot2::layer_data(autoplot(second, type))), 0)
})

test_that("impossible settings are refused", {
  expect_refusal(select_records(short_quakes, 301), "301.*300 records")
  expect_refusal(peak_exceedance(linear, short_quakes[1:5], 1, method = srom()), "monte_carlo")
  expect_refusal(srom(order = 3), "order")
  expect_refusal(srom(weights = c(mean = 1)), "weights")
  expect_refusal(srom_diagnostics(records(cbind(1:3, 1:3), 1), srom(1, 2)), "all alike")
})
