saved_files <- list.files(test_path("saved"), full.names = TRUE)

test_that("there are fixtures for every format version", {
  expect_equal(basename(saved_files), sprintf("format-%d.rds", seq_len(format_version)))
})

test_that("stored systems and loads give what they gave when stored", {
  for (old in lapply(saved_files, readRDS)) {
    catalogue <- Find(is_catalogue, old$loads)
    for (i in seq_along(old$systems)) {
      peaks <- peak_response(old$systems[[i]], catalogue[1:2])$peak
      expect_relative(peaks, old$peaks$systems[[i]], 1e-3)
    }
    for (i in seq_along(old$loads)) {
      then <- old$peaks$loads[[i]]
      now <- allow_bound(
        peak_exceedance(old$systems[[4]], old$loads[[i]], then$level, 2, method = sampling())
      )
      expect_true(compare_methods(now, then)$agrees)
    }
    expect_equal(peak_response(old$external, records(c(1, 1, 1), 0.5))$peak, 1.5)
    expect_within(response_moments(old$systems[[4]], unit_noise, 0, "x", old$initial)$mean, 1, 1e-3)
  }
})

test_that("a system of format 1 migrates to what its constructor makes today", {
  old <- readRDS(saved_files[1])$systems
  made <- list(duffing(1, 0.1, 0.5), bouc_wen(2, 0.05, 0.1, 1, 1), linear_system(1, 0.2, 1))
  quake <- records(c(0, 1, -1, 0), 0.5)
  for (i in 1:3) {
    expect_identical(attr(old[[3 + i]], "format_version"), 1L)
    expect_identical(attr(migrate(old[[3 + i]]), "format_version"), format_version)
    expect_setequal(names(migrate(old[[3 + i]])), names(made[[i]]))
    expect_equal(peak_response(old[[3 + i]], quake), peak_response(made[[i]], quake))
  }
  expect_gt(peak_response(old[[7]], quake, variable = "abs_a2")$peak, 0)
})

test_that("stored structures and sets of loads answer as they did", {
  old <- readRDS(saved_files[2])
  expect_length(old$questions, 4)
  for (stored in old$questions) {
    now <- do.call(response_moments, stored$question)
    expect_within(now$variance, stored$answer$variance, 1.5 * four_errors(now))
  }
  for (damping in old$damping) {
    expect_equal(sum(diag(linear_system(diag(2), damping, diag(c(1, 4)))$parameters$damping)), 0.3)
  }
  expect_equal(glance(old$passage_time)$method, "path_integral")
})

test_that("stored methods are what their constructors make, and stored results are whole", {
  withr::local_pdf(NULL)
  for (old in lapply(saved_files, readRDS)) {
    for (method in old$methods) {
      remade <- do.call(method$name, unclass(method)[names(method) != "name"])
      # A setting that came later is NULL by default, which is how its absence reads.
      later <- setdiff(names(remade), names(method))
      expect_null(unlist(unclass(remade)[later]))
      remade[later] <- NULL
      expect_identical(check_object(method, "method", "randvib_method", ""), remade)
    }
    for (result in old$results) {
      expect_equal(glance(rbind(result, result))$run, unique(result$run))
      expect_false(anyNA(glance(result)$seconds))
      expect_gte(nrow(tidy(result)), nrow(result))
      expect_silent(plot(result))
    }
    for (object in c(old$systems, old$loads, old$methods)) expect_output(print(object), "randvib")
  }
})

test_that("objects saved here give the same answer in a new R process", {
  skip_unless_installed()
  stiffness <- 2
  question <- list(
    system = oscillator(~ 0.1 * v + stiffness * x), excitation = unit_noise + jonswap(1, 5),
    times = 2, initial = gaussian_state(sd = 0.1), method = sampling(500)
  )
  file <- withr::local_tempfile()
  saveRDS(question, file)
  there <- callr::r(function(file) do.call(randvib::response_moments, readRDS(file)), list(file))
  expect_identical(as.data.frame(there), as.data.frame(do.call(response_moments, question)))
})

test_that("an object from a later release is refused", {
  future_system <- structure(duffing(1, 0.1, 0), format_version = format_version + 1L)
  expect_error(response_moments(future_system, unit_noise, 1), class = "randvib_error_format")
})
