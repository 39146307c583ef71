# How time and memory grow when a job is made ten times as large, how soon a job past a limit is
# refused under a cap on memory, and how soon an interrupt stops work. Each job has its own process.
source(system.file("benchmarks", "common.R", package = "randvib"))

measure <- function(job, size) {
  file <- tempfile()
  megabytes <- peak_megabytes(function(job, size, file) {
    options(cli.progress_show_after = Inf)
    given <- list(wells = oscillator(~ 0.15 * v - 2.25 * x + 6.75 * x^3), size = size)
    saveRDS(system.time(suppressWarnings(eval(job, given)))[["elapsed"]], file)
  }, job, size, file)
  c(seconds = readRDS(file), megabytes = megabytes)
}

jobs <- expression(
  paths = response_pdf(wells, white_noise(intensity = 0.3), 5,
    method = monte_carlo(1e6 * size, dt = 0.01, threads = 1)
  ),
  steps = first_passage(wells, white_noise(intensity = 0.3), 3,
    times = 500 * size, method = monte_carlo(1e4, dt = 0.01, threads = 1)
  ),
  "steps under a spectrum" = first_passage(wells, jonswap(0.5, 8), 3,
    times = 5000 * size, method = monte_carlo(1024, dt = 0.05, threads = 1)
  ),
  "grid steps" = response_moments(wells, white_noise(intensity = 0.3), 15,
    initial = gaussian_state(sd = 0.2),
    method = path_integral(dt = 0.01 / size, spacing = 0.04, threads = 1)
  ),
  "grid cells" = response_moments(wells, white_noise(intensity = 0.3), 5,
    initial = gaussian_state(sd = 0.2),
    method = path_integral(dt = 0.02, spacing = 0.02 / sqrt(size), threads = 1)
  ),
  records = peak_exceedance(bouc_wen(2 * pi, 0.05, 0.1, 10, 10),
    sample_records(kanai_tajimi(15, 0.6, 0.02, c(0, 50)), 4000 * size, 20, 0.02, seed = 1), 0.1,
    method = monte_carlo(threads = 1)
  )
)
for (name in names(jobs)) {
  usual <- measure(jobs[[name]], 1)
  large <- measure(jobs[[name]], 10)
  cat(sprintf(
    "Ten times the %-24s %6.2f s to %6.2f s (%4.1f times), %4.0f MB to %4.0f MB\n",
    paste0(name, ":"), usual[1], large[1], large[1] / usual[1], usual[2], large[2]
  ))
}

refusals <- expression(
  sample_paths(wells, noise, 1e9, 1:100),
  sample_records(noise, 1e6, 100, 0.001),
  response_pdf(wells, noise, 1:1e4, at = 1:1e4),
  response_pdf(wells, noise, 1:2e4 / 100, method = monte_carlo()),
  response_pdf(wells, noise, 1, method = monte_carlo(dt = 1e-12)),
  response_pdf(wells, noise, 1e12, method = monte_carlo()),
  response_pdf(wells, spectral_process(~1, c(0, 1e12), "one"), 1),
  response_pdf(wells, noise, 1, method = path_integral(spacing = 1e-6)),
  response_pdf(wells, noise, 1, method = path_integral(dt = 1e-12)),
  response_pdf(wells, noise, 1, method = path_integral("laplace", spacing = 1e-5, dt = 1e-11)),
  first_passage(wells, noise, 9, times = 9, method = subset_simulation(1e8)),
  oscillator(stats::as.formula(call("~", Reduce(function(a, i) call("+", a, a), 1:15, quote(x))))),
  state_system(rlang::rep_named(paste0("z", 1:1e5), list(~0)), c(z1 = 1)),
  linear_system(diag(1500), diag(1500), diag(1500)),
  read_records(huge_file)
)
time_refusals <- function(refusals) {
  library(randvib)
  given <- list(wells = duffing(1, 0.1, 1), noise = white_noise(1), huge_file = tempfile())
  sparse <- file(given$huge_file, "wb")
  seek(sparse, 5e9, rw = "write")
  writeBin(as.raw(10), sparse)
  close(sparse)
  vapply(refusals, function(job) {
    started <- proc.time()[["elapsed"]]
    refused <- tryCatch(is.null(eval(job, given)), randvib_error_limit = function(error) {
      grepl("randvib.max_", conditionMessage(error))
    })
    if (refused) proc.time()[["elapsed"]] - started else Inf
  }, 0)
}
if (.Platform$OS.type == "unix") {
  files <- c(tempfile(), tempfile())
  saveRDS(list(time_refusals, refusals), files[1])
  code <- sprintf("x <- readRDS('%s'); saveRDS(x[[1]](x[[2]]), '%s')", files[1], files[2])
  system(paste("ulimit -v 1000000;", file.path(R.home("bin"), "Rscript"), "-e", shQuote(code)))
  report(
    sprintf("Slowest of %d refusals in 1 GB of address space, seconds", length(refusals)),
    max(readRDS(files[2])),
    at_most = 1
  )
}

long_jobs <- expression(
  first_passage(wells, noise, 9, times = 1e3, method = monte_carlo(1e9)),
  first_passage(wells, jonswap(1, 8), 9, times = 1e5, method = monte_carlo(1e9)),
  first_passage(wells, noise, 9, times = 200, method = subset_simulation(2e4, dt = 0.02)),
  response_pdf(wells, noise, Inf, method = monte_carlo(1e9)),
  joint_pdf(wells, noise, 1e3, method = path_integral(dt = 1e-3, spacing = 0.01)),
  joint_pdf(wells, noise, 1e3, method = path_integral("standard", dt = 1e-3, spacing = 0.02))
)
session <- callr::r_session$new()
delays <- vapply(long_jobs, function(job) {
  session$call(function(job) {
    library(randvib)
    options(cli.progress_show_after = Inf)
    given <- list(wells = duffing(1, 0.1, 1), noise = white_noise(intensity = 0.3))
    tryCatch(eval(job, given), interrupt = function(condition) Sys.time())
  }, list(job))
  Sys.sleep(2.5)
  sent <- Sys.time()
  session$interrupt()
  session$poll_process(6e4)
  as.numeric(session$read()$result - sent, units = "secs")
}, 0)
session$close()
report(sprintf("Slowest of %d interrupts, seconds", length(delays)), max(delays), at_most = 1)
