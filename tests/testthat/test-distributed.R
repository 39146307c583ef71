disguise_linear_formulas()

spread_questions <- function(distributed) {
  system <- duffing(1, 0.1, 0.5)
  load <- unit_noise + impulse_train(0.5, 0, 1) + jonswap(1, 5)
  method <- sampling(3000, distributed = distributed)
  lapply(list(
    first_passage(system, load, 1:2, times = 1:3, method = method),
    response_moments(system, load, 2, method = method),
    response_pdf(system, load, 2, method = method)
  ), as.data.frame)
}

# These kill their workers, or count their cores, and have two of their own.
local({
  local_workers(workers = 2)

  test_that("multisession workers give the bits of a local run, on one core each", {
    expect_identical(spread_questions(TRUE), spread_questions(FALSE))
    threads <- run_chunks(1:2, bind_work(function(chunk, threads) threads), TRUE, 8, "Counting")
    expect_equal(unlist(threads), c(1, 1))
  })

  test_that("a chunk whose worker ends itself is run again", {
    once <- withr::local_tempfile()
    fragile <- function(job, plan, chunk, context) {
      if (chunk[1] > 0 && dir.create(once, showWarnings = FALSE)) tools::pskill(Sys.getpid(), 9)
      core_sampling_tally(job, plan, chunk, context)
    }
    environment(fragile) <- list2env(list(once = once), parent = asNamespace("randvib"))
    problem <- c(new_problem("response_moments", oscillator(~x), unit_noise),
      times = 1, variables = "x"
    )
    job <- sampling_job(sampling(1024), problem)
    plan <- plan_sampling(job)
    tally <- sum_tallies(job, plan, 8, sampling(distributed = TRUE), fragile)
    expect_true(dir.exists(once))
    expect_identical(tally, sum_tallies(job, plan, 8, sampling()))
  })

  test_that("a chunk that always kills its worker gives an error that carries the finished work", {
    work <- bind_work(
      function(chunk, threads) if (chunk == 2) tools::pskill(Sys.getpid(), 9) else 10 * chunk
    )
    error <- expect_error(run_chunks(1:4, work, TRUE, 1, "Dying"), class = "randvib_error_worker")
    expect_equal(error$finished, list(10, NULL, 30, 40))
    expect_equal(future::value(future::future(1 + 1)), 2)
  })
})

test_that("batchtools' local back end gives them too", {
  skip_if_not_installed("future.batchtools")
  withr::local_dir(withr::local_tempdir())
  withr::local_envvar(R_LIBS = paste(.libPaths(), collapse = .Platform$path.sep))
  local_workers(future.batchtools::batchtools_local)
  ask <- function(distributed) {
    response_moments(oscillator(~x), unit_noise, 1,
      method = sampling(256, distributed = distributed)
    )$variance
  }
  expect_identical(ask(TRUE), ask(FALSE))
})

test_that("an error in the work itself keeps its class, and is not retried", {
  local_shared_workers()
  work <- bind_work(function(chunk, threads) if (chunk == 2) abort_randvib("Bad chunk.") else chunk)
  error <- expect_error(run_chunks(1:2, work, TRUE, 1, "Failing"), class = "randvib_error_input")
  expect_equal(error$finished, list(1, NULL))
})

test_that("the package works inside mclapply, after its threads have run", {
  skip_on_os("windows")
  ask <- function(i) {
    lapply(list(sampling(threads = 2), path_integral(threads = 2)), function(method) {
      first_passage(duffing(1, 0.1, 1), unit_noise, 2, times = 3, method = method)$failure
    })
  }
  here <- ask(0)
  expect_identical(parallel::mclapply(1:2, ask, mc.cores = 2), list(here, here))
})

test_that("a long run is spread too, with the bits of a local one", {
  local_shared_workers()
  ask <- function(distributed) {
    method <- sampling(3000, distributed = distributed)
    as.data.frame(response_pdf(duffing(1, 0.2, 1), unit_noise, Inf, method = method))
  }
  expect_identical(ask(TRUE), ask(FALSE))
})

test_that("a random external solver repeats under one seed, here and on workers", {
  noisy <- external_system(function(time, load) load * stats::rlnorm(1))
  catalogue <- records(outer(c(0, 1, 0), rep(1, 6)), 0.1)
  peaks <- function(...) peak_response(noisy, catalogue, method = monte_carlo(...))$peak
  here <- peaks(seed = 1)
  expect_length(unique(c(here, peaks(seed = 2), peaks(), peaks())), 24)
  drawn <- withr::with_seed(1, peaks())
  expect_identical(withr::with_seed(5, c(peaks(seed = 1), runif(1))), {
    c(here, withr::with_seed(5, runif(1)))
  })
  curve <- function(method) {
    allow_bound(peak_exceedance(noisy, catalogue, 1:20 / 5, method = method))
  }
  for (method in list(monte_carlo(), srom(3))) {
    first <- curve(method)
    method$seed <- glance(first)$seed
    expect_identical(curve(method)$probability, first$probability)
  }
  for (workers in 1:2) {
    local_shared_workers(workers)
    expect_identical(peaks(seed = 1, distributed = TRUE), here)
    expect_identical(withr::with_seed(1, peaks(distributed = TRUE)), drawn)
  }
})

test_that("an interrupt or a time limit stops the chunks on the workers", {
  skip_on_os("windows")
  skip_if_not_installed("future")
  skip_unless_installed()
  session <- callr::r_session$new()
  withr::defer(session$kill_tree())
  started <- withr::local_tempfile()
  # Unless they are stopped, the chunks of either job keep both workers busy for many minutes.
  session$call(function(started) {
    library(randvib)
    options(cli.progress_show_after = Inf)
    future::plan(future::multisession, workers = 2)
    slow <- external_system(function(time, load) {
      file.create(started)
      Sys.sleep(0.2)
      load
    })
    ask <- function(n) {
      method <- monte_carlo(n, distributed = TRUE)
      response_moments(oscillator(~x), white_noise(1), 10, method = method)
    }
    ask(512) # starts the workers, which would clear a time limit
    setTimeLimit(elapsed = 1, transient = TRUE)
    first <- tryCatch(ask(1e10), error = class)
    catalogue <- records(matrix(1, 2, 1e4), 1)
    method <- monte_carlo(distributed = TRUE)
    second <- tryCatch(peak_response(slow, catalogue, method = method), interrupt = class)
    c("error" %in% first, "interrupt" %in% second, nrow(ask(512)) == 2)
  }, list(started))
  for (i in 1:600) if (!file.exists(started)) Sys.sleep(0.1)
  session$interrupt()
  expect_equal(session$poll_process(6e4), "ready")
  expect_equal(session$read()$result, c(TRUE, TRUE, TRUE))
})
