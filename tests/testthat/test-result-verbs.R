skip_if_not_installed("dplyr")

# Runs of different systems under one label. The step tells them apart, and the barrier 50 gives
# them rows that are equal in every column.
run_at <- function(omega, method = sampling(256), upper = c(1, 50)) {
  allow_bound(
    first_passage(duffing(omega, 0.1, 0), unit_noise, upper, times = 1:2, method = method)
  )
}
a <- run_at(1)
b <- run_at(3)
other <- run_at(1, monte_carlo(512, seed = 2))

expect_runs <- function(result, ...) {
  expected <- vctrs::vec_rbind(!!!lapply(list(...), glance))
  expect_equal(expect_silent(glance(result))[glance_columns], expected[glance_columns])
}

expect_unknown <- function(result, known) {
  expect_warning(details <- glance(result), class = "randvib_warning_origin")
  expect_equal(!is.na(details$paths), known)
}

stackers <- list(
  rbind, dplyr::bind_rows, vctrs::vec_rbind,
  function(...) dplyr::bind_rows(list(...), .id = "case"),
  function(...) vctrs::vec_rbind(..., .names_to = "case"),
  function(...) Reduce(dplyr::bind_rows, list(...), NULL),
  function(...) dplyr::bind_rows(lapply(list(...), dplyr::group_by, upper))
)

test_that("the runs of these tests share a label and some rows, but not a step", {
  expect_equal(as.data.frame(a[3:4, ]), as.data.frame(b[3:4, ]))
  expect_false(glance(a)$dt == glance(b)$dt)
})

test_that("every way of stacking keeps each row's run", {
  for (stack in stackers) {
    all <- stack(a, b, other)
    expect_s3_class(all, "randvib_first_passage")
    expect_null(attributes(all$run))
    expect_runs(all, a, b, other)
    expect_runs(all[7:8, ], b)
    expect_runs(dplyr::filter(all, run == other$run[1]), other)
    expect_runs(dplyr::slice(dplyr::ungroup(all), 12:7), other, b)
    expect_runs(stack(a[0, ], b[3:4, ], a[3:4, ]), b, a)
  }
  expect_equal(dplyr::bind_rows(a, b)$run, c(a$run, b$run))
  expect_equal(unique(rbind(rbind(a, b), b, a)$run), paste0(a$run[1], c("", " #2")))
})

test_that("every verb keeps each row's run", {
  both <- dplyr::bind_rows(a = a, b = b, .id = "case")
  verbs <- list(
    function(x) dplyr::arrange(x, -time, -upper),
    function(x) dplyr::mutate(x, failure = 100 * failure, time = time / 60, run = "mine"),
    function(x) dplyr::relocate(dplyr::select(x, -survival), run),
    function(x) dplyr::rename(x, rate = density),
    function(x) dplyr::left_join(x, data.frame(time = c(1L, 1L, 2L), k = 1:3)[-1, ], by = "time"),
    function(x) dplyr::inner_join(x, data.frame(upper = 50), by = "upper"),
    function(x) dplyr::semi_join(x, data.frame(upper = 50), by = "upper"),
    function(x) dplyr::bind_cols(x, k = 1:8),
    function(x) dplyr::distinct(x, case, .keep_all = TRUE),
    function(x) dplyr::ungroup(dplyr::group_by(x, late = time > 1)),
    function(x) dplyr::slice_max(dplyr::group_by(x, case), time),
    function(x) dplyr::mutate(dplyr::group_by(x, upper), error = max(error)),
    function(x) dplyr::group_modify(dplyr::group_by(x, case), function(rows, key) rows[3, ]),
    function(x) dplyr::mutate(dplyr::rowwise(x), high = failure + error),
    function(x) dplyr::bind_rows(dplyr::group_split(x, time)),
    function(x) do.call(rbind, split(x, x$time)),
    function(x) vctrs::vec_slice(x, 8:3),
    function(x) subset(x, upper == 50),
    function(x) `$<-`(x, "error", 2 * x$error),
    function(x) `[<-`(x, 5, "failure", value = 0),
    function(x) unserialize(serialize(x, NULL))
  )
  for (verb in verbs) {
    changed <- verb(both)
    expect_runs(dplyr::filter(changed, case == "b"), b)
    expect_runs(changed[changed$case == "a", ], a)
  }
  a[3:4, ] <- b[3:4, ]
  expect_runs(a[3:4, ], b)
})

test_that("rows of unknown origin get no other run's details", {
  plain <- as.data.frame(b[1:2, ])
  expect_unknown(dplyr::bind_rows(a, plain), c(TRUE, FALSE))
  expect_unknown(dplyr::bind_rows(a, plain)[5:6, ], FALSE)
  expect_unknown(dplyr::bind_rows(a, as.data.frame(b))[7:8, ], FALSE)
  expect_unknown(rbind.data.frame(a, b)[5:6, ], FALSE)
  expect_unknown(`[<-`(a, 1:2, , value = plain)[1:2, ], FALSE)
  expect_unknown(vctrs::vec_assign(a, 1:2, b[1:2, ])[1:2, ], FALSE)
  expect_unknown(vctrs::vec_slice(dplyr::bind_rows(a, b), 7:8), FALSE)
  updated <- dplyr::rows_update(a, other, by = c("upper", "time"))
  expect_false(256 %in% suppressWarnings(glance(updated))$paths)
  expect_error(compare_methods(dplyr::bind_rows(a, as.data.frame(b), as.data.frame(run_at(2))), a),
    class = "randvib_error_origin"
  )
})

test_that("two calls on one problem are one run only if the solver chose the same", {
  expect_runs(rbind(a, run_at(1)), a)
  longer <- first_passage(duffing(1, 0.1, 0), unit_noise, 1, times = 9, method = sampling(256))
  expect_runs(rbind(a, longer), a, longer)
})

test_that("a sweep has a row for each run, with its parameter", {
  runs <- lapply(1:3, function(omega) dplyr::mutate(run_at(omega, upper = 1), omega = omega))
  alone <- vctrs::vec_rbind(!!!lapply(runs, compare_methods, a))
  expect_equal(alone$agrees[c(1, 3)], c(TRUE, FALSE))
  for (stack in stackers) {
    sweep <- do.call(stack, runs)
    expect_equal(glance(sweep)$omega, 1:3)
    expect_equal(tidy(sweep)$omega, sweep$omega)
    measures <- compare_methods(sweep, a)
    expect_equal(measures$omega, 1:3)
    expect_equal(measures[c("max_abs_diff", "agrees")], alone[c("max_abs_diff", "agrees")])
    expect_equal(compare_methods(a, sweep)$reference_omega, 1:3)
    expect_length(unique(ggplot2::layer_data(autoplot(sweep), 2)$group), 3)
  }
  expect_equal(compare_methods(dplyr::bind_rows(a, b), a)$agrees, c(TRUE, TRUE, FALSE, TRUE))
})

test_that("a run that cannot be compared keeps its row", {
  measures <- compare_methods(dplyr::bind_rows(run_at(2, upper = 2), a), a)
  expect_equal(measures$points, c(0, 2, 2))
  expect_equal(measures$agrees, c(NA, TRUE, TRUE))
})

test_that("a grouped result is still a result, and still grouped", {
  both <- rbind(a, other)
  grouped <- dplyr::group_by(both, upper)
  expect_equal(dplyr::ungroup(grouped), both)
  expect_equal(tidy(grouped), tidy(both))
  expect_equal(compare_methods(grouped, grouped), compare_methods(both, both))
  expect_equal(ggplot2::layer_data(autoplot(grouped), 2), ggplot2::layer_data(autoplot(both), 2))
  expect_output(print(grouped), "First passage: 8 . 9.*Groups: +upper")
  expect_equal(dplyr::group_vars(rbind(grouped, grouped)[1:3, ]), "upper")
  expect_equal(class(dplyr::select(grouped, upper, time))[1], "grouped_df")
  expect_equal(class(dplyr::summarise(grouped, n = dplyr::n()))[1], "tbl_df")
})

test_that("stored results stack with new ones, and keep their own details", {
  for (old in readRDS(test_path("saved", "format-1.rds"))$results) {
    expect_runs(dplyr::bind_rows(old, old), old)
    expect_runs(dplyr::mutate(dplyr::group_by(old, method), run = paste(run, "again")), old)
    if (inherits(old, "randvib_first_passage")) {
      expect_runs(dplyr::bind_rows(old, b)[-seq_len(nrow(old)), ], b)
      expect_runs(dplyr::bind_rows(b, old)[-(1:4), ], old)
    }
  }
  later <- structure(a, format_version = format_version + 1L)
  expect_error(glance(dplyr::filter(later, time > 1)), class = "randvib_error_format")
})
