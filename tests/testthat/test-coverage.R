test_that("errors cover the truth on a slice of the generated problems", {
  withr::local_options(randvib.max_steps = 2e6)
  quick <- own_methods[c("exact_linear", "exact_stationary", "path_integral", "monte_carlo")]
  rows <- vctrs::vec_rbind(!!!lapply(54 + seq_along(known_kinds), judge_methods, quick))
  summary <- summarise_coverage(rows)
  expect_setequal(summary$method, c("default", names(quick)))
  expect_setequal(rows$kind[rows$asked == "default"], names(known_kinds))
  expect_gte(weighted.mean(rows$miss <= rows$error, rows$weight, na.rm = TRUE), 0.95)
  expect_lt(max(summary$worst_unwarned), 3)
  expect_lt(summary$overstatement[summary$method == "path_integral"], 10)
  grid <- rows[rows$asked == "path_integral" & !rows$warned & rows$kind != "survivors", ]
  expect_gte(mean(grid$miss <= 0.01 * grid$truth), 0.95)
})

test_that("a generated problem is the same whatever was drawn before", {
  set.seed(1)
  first <- draw_problem(8)$truth
  runif(1)
  expect_identical(draw_problem(8)$truth, first)
  expect_false(identical(draw_problem(8 + length(known_kinds))$truth, first))
})

test_that("no error is below the rounding of its value", {
  start <- gaussian_state(sd = 0.3)
  found <- response_moments(duffing(1, 0.1, 1), white(1), 0, initial = start)
  expect_true(all(found$error >= .Machine$double.eps * found$variance))
  certain <- first_passage(duffing(1, 0.1, 1), white(1), 1, times = 1, initial = c(x = 2))
  expect_equal(certain$failure, 1)
  expect_gte(certain$error, .Machine$double.eps)
})
