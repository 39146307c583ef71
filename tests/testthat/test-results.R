passage_of <- function(method = sampling(2000), zeta = 0.1) {
  first_passage(duffing(1, zeta, 0.5), unit_noise, c(1.5, 2), times = 2:4, method = method)
}

test_that("stacked results keep a row of details for each run", {
  both <- rbind(passage_of(path_integral()), passage_of())
  details <- glance(both)
  expect_equal(details$method, c("path_integral", "monte_carlo"))
  expect_equal(details$paths, c(NA, 2000))
  expect_true(all(details$dt > 0, details$seconds >= 0, details$cells[1] > 0))
  expect_equal(glance(both[both$method == "monte_carlo", ])$seed, 1)
  expect_output(print(both), "First passage")
})

test_that("runs of different problems get different labels, and parts of one run do not", {
  one <- passage_of()
  damped <- allow_bound(passage_of(zeta = 0.3))
  expect_equal(nrow(glance(rbind(one, passage_of(zeta = 0.2), damped))), 3)
  expect_equal(rbind(one[1:2, ], one[3:6, ]), one)
  moments <- response_moments(duffing(1, 0.1, 0), unit_noise, 1)
  expect_refusal(rbind(one, moments), "one question")
})

test_that("tidy() has broom's columns, with bounds that are possible", {
  both <- rbind(passage_of(), passage_of(path_integral()))
  table <- tidy(both)
  expect_equal(table$estimate, both$failure)
  expect_equal(table$std.error, ifelse(both$method == "monte_carlo", both$error / qnorm(0.975), NA))
  expect_equal(table$conf.low, pmax(both$failure - both$error, 0))
  paths <- sample_paths(oscillator(~x), unit_noise, 2, 1)
  expect_equal(tidy(paths)$estimate, c(paths$x, paths$v))
})

test_that("tidy() keeps the columns that the user added", {
  result <- passage_of()
  result$zeta <- 0.1
  result$term <- "mine"
  expect_named(tidy(result), c(names(tidy(passage_of())), "zeta", "term.1"))
  paths <- sample_paths(oscillator(~x), unit_noise, 2, 0:1)
  paths$zeta <- 0.1
  paths$energy <- paths$x^2 + paths$v^2
  expect_equal(unique(tidy(paths)$term), c("x", "v", "energy"))
  expect_equal(tidy(paths)$zeta, rep(0.1, 12))
  expect_equal(unique(tidy(paths[paths$time == 0, ])$term), c("x", "v"))
})

test_that("tidy() rescales a sampling error to the level asked for", {
  result <- response_moments(duffing(1, 0.1, 0.5), unit_noise, 1, method = sampling())
  result$method <- "my name for it"
  for (level in c(0.5, 0.999)) {
    table <- tidy(result, conf.level = level)
    expect_equal(table$std.error, result$error / qnorm(0.975))
    expect_equal(table$conf.high, result$variance + qnorm((1 + level) / 2) * table$std.error)
    expect_equal(table$conf.low, 2 * result$variance - table$conf.high)
  }
  for (level in list(1, 0, 95, NA, "high", c(0.9, 0.95))) {
    expect_refusal(tidy(result, conf.level = level), "`conf.level`")
  }
})

test_that("an interval for a rare failure covers at the level asked for", {
  n <- 2000
  result <- passage_of()[rep(1, n + 1), ]
  result$failure <- 0:n / n
  result$error <- binomial_error(0:n, n)
  for (level in c(0.99, 0.999)) {
    table <- tidy(result, conf.level = level)
    z <- qnorm((1 + level) / 2)
    expect_equal(c(table$conf.high[1], table$conf.low[n + 1]), c(z^2, n) / (n + z^2))
    coverage <- vapply(10^seq(-5, -1, by = 0.01), function(p) {
      sum(dbinom(0:n, n, p)[table$conf.low <= p & p <= table$conf.high])
    }, 0)
    expect_gte(min(coverage), level)
  }
})

test_that("a grid's interval is the same at every level, with a warning above 95%", {
  grid <- passage_of(path_integral())
  expect_warning(table <- tidy(grid, conf.level = 0.999), class = "randvib_warning_level")
  expect_equal(table, tidy(grid))
  expect_equal(expect_silent(tidy(grid, conf.level = 0.5)), table)
})

test_that("results work with dplyr, and step aside when their columns go", {
  skip_if_not_installed("dplyr")
  result <- passage_of()
  late <- dplyr::arrange(dplyr::mutate(dplyr::filter(result, time > 2), run = "mine"), -time)
  expect_s3_class(autoplot(late), "ggplot")
  expect_equal(glance(late)$paths, 2000)
  expect_equal(
    dplyr::summarise(dplyr::group_by(result, upper), most = max(failure))$most,
    result$failure[c(3, 6)]
  )
  parts <- list(
    dplyr::select(result, time), dplyr::rename(result, p = failure), dplyr::count(result, upper)
  )
  for (part in parts) {
    expect_false(inherits(part, "randvib_result"))
  }
  expect_equal(nrow(glance(dplyr::bind_rows(result, passage_of(path_integral())))), 2)
})

test_that("write.csv() keeps every column", {
  result <- passage_of(sampling(2000, scheme = "euler"))
  file <- withr::local_tempfile()
  write.csv(result, file, row.names = FALSE)
  expect_equal(read.csv(file), as.data.frame(result))
})

test_that("methods agree on one problem, and not across two", {
  grid <- passage_of(path_integral())
  same <- compare_methods(passage_of(sampling(2e4)), grid)
  expect_equal(same$agrees, c(TRUE, TRUE))
  other <- passage_of(sampling(2e4), zeta = 0.15)
  differs <- compare_methods(other, grid)
  expect_equal(differs$agrees, c(FALSE, FALSE))
  expect_equal(differs$max_abs_diff[1], max(abs(other$failure - grid$failure)[1:3]))
  other$error <- NA_real_
  expect_equal(compare_methods(other, grid)$agrees, c(NA, NA))
})

test_that("the divergence of two normal laws on different points is its closed form", {
  law <- function(intensity, at) {
    response_pdf(linear_system(1, 0.5, 1), white_noise(intensity = intensity), Inf, "x", at)
  }
  measures <- compare_methods(law(2, seq(-9, 9, by = 0.013)), law(1, seq(-8, 8, by = 0.1)))
  expect_relative(measures$kl, (log(2) - 0.5) / 2, 1e-3)
  expect_relative(measures$max_rel_diff, 1 - sqrt(0.5), 1e-3)
  expect_false(measures$agrees)
  expect_true(compare_methods(law(1, seq(-9, 9, by = 0.07)), law(1, seq(-8, 8, by = 0.1)))$agrees)
})

test_that("results with nothing in common are not compared", {
  later <- first_passage(duffing(1, 0.1, 0.5), unit_noise, 1.5, times = 9, method = sampling(200))
  expect_refusal(compare_methods(passage_of(), later), "no point in common")
  expect_refusal(compare_methods(passage_of(), data.frame()), "`reference` is of class")
})

test_that("every result plots its own numbers without a warning", {
  withr::local_pdf(NULL)
  system <- duffing(1, 0.1, 0.5)
  both <- function(question, ..., first = path_integral()) {
    ask <- function(method) question(system, unit_noise, ..., method = method)
    rbind(ask(first), ask(sampling()))
  }
  results <- allow_bound(list(
    both(first_passage, c(1, 4), times = 0:3), both(first_passage, 1:5 / 2, times = 2),
    both(response_pdf, 1:2), both(joint_pdf, 2), both(reliability_density, 1, times = 2),
    both(response_moments, c(0, 1, 2)), both(peak_exceedance, 1:3, 2),
    both(sample_paths, 2, 0:5, first = NULL)
  ))
  for (result in results) expect_silent(plot(result))
  lines <- function(plot) ggplot2::layer_data(plot, 2)
  expect_setequal(lines(autoplot(results[[6]]))$y, results[[6]]$variance)
  tails <- with(results[[3]], density[density > error])
  expect_equal(sort(lines(autoplot(results[[3]], log = TRUE))$y), sort(log10(tails)))
})
