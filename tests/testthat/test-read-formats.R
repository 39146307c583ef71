expect_channels <- function(lines, values, ...) {
  expected <- records(values, 0.02, "m/s^2")
  expect_equal(read_records(file_of(lines), ...), expected)
}

test_that("each agency's format gives its accelerations, named by channel", {
  gal <- sample_values / 100
  expect_channels(knet_lines(), list(record = gal - mean(gal)))
  expect_channels(esm_lines(), list(record = gal))
  expect_channels(csmip_lines(), list(record_Chan1 = gal, record_Chan2 = 2 * gal))
  expect_channels(geonet_lines(), list(record_S16W = gal / 10, record_Up = gal / 5))
  cosmos <- c(cosmos_lines(), cosmos_lines("velocity"), cosmos_lines(values = -sample_values))
  expect_channels(cosmos, list(record_1 = gal, record_2 = -gal))
  expect_channels(geonet_lines(), list(record_Up = gal / 5), columns = "up")
  expect_channels(csmip_lines(), list(record_Chan2 = 2 * gal), columns = 2)
})

test_that("numbers that fill their fields are parted by the format's width", {
  values <- 1000 + sample_values
  expect_channels(cosmos_lines(values = values), list(record = values / 100))
})

test_that("a header that is damaged, or of another quantity or unit, is refused", {
  expect_unread(esm_lines("VELOCITY"), "not hold accelerations")
  expect_unread(cosmos_lines("displacement"), "not hold accelerations")
  expect_unread(sub("cm/sec2", "counts", cosmos_lines()), "not understood.*`units`")
  expect_unread(sub("OF G", "OF SMOOTS", at2_lines()), "line 3.*SMOOTS.*`units`")
  expect_unread(knet_lines()[-4], "does not give.*Duration Time")
  expect_unread(utils::head(knet_lines(), -1), "25 samples.*24")
  expect_unread(csmip_lines()[1:4], "uncorrected or damaged")
})

test_that("a wrong peak, a lost channel, and a flagged or untyped SMC file warn", {
  warns <- function(lines, pattern) {
    expect_warning(read_records(file_of(lines)), pattern, class = "randvib_warning_file")
  }
  warns(sub("3.gal", "6(gal", knet_lines()), "peak")
  warns(csmip_lines()[1:12], "ends early")
  warns(geonet_lines()[1:22], "ends early")
  warns(smc_lines(flag = 1), "flags a problem")
  warns(smc_lines("0 UNKNOWN"), "type is unknown")
  expect_silent(read_records(file_of(smc_lines("0 UNKNOWN")), units = "gal"))
})

test_that("uneven SMC pairs are resampled at the given step", {
  expect_channels(smc_pair_lines(), list(record = (1 + 0:5 / 5) / 100), dt = 0.02)
  expect_warning(read_records(file_of(smc_pair_lines()), dt = 0.06), "20% off its peak")
  expect_unread(smc_pair_lines(c(0, 0.2, 0.1)), "pairs of time and value", dt = 0.02)
})

test_that("zero bytes may pad an SMC file or the end of any, but not stand for samples", {
  smc <- bytes_of(file_of(smc_lines("2 CORRECTED ACCELEROGRAM~~")))
  expect_length(read_records(file_of(replace(smc, smc == charToRaw("~"), as.raw(0))))[[1]], 25)
  csv <- bytes_of(file_of(csv_lines()))
  expect_length(read_records(file_of(c(csv, raw(9))))[[1]], 25)
  expect_unread(replace(csv, 40:60, as.raw(0)), "binary")
})

test_that("a PEER download reads as it comes, in any script, and `pattern` picks files", {
  folder <- file.path(withr::local_tempdir(), "s\u00e9isme")
  skip_if_not(l10n_info()[["UTF-8"]])
  dir.create(folder)
  put <- function(lines, name) writeLines(lines, file.path(folder, name))
  for (name in c("\u5730\u9707.AT2", "b.AT2")) put(at2_lines(), name)
  put(sub("ACCELERATION", "VELOCITY", at2_lines()), "b.VT2")
  put(c(" -- PEER Ground Motion Database Time Series Search Report --", "1,2"), "_Search.csv")
  expect_message(found <- read_records(folder), "2 files", class = "randvib_message_left_out")
  expect_named(found, c("b", "\u5730\u9707"))
  expect_named(expect_silent(read_records(folder, pattern = "^b.*AT2$")), "b")
  expect_refused(read_records(folder, pattern = "VT2"), "not hold accelerations")
  expect_refused(read_records(folder, pattern = "csv2"), "No file's name matches")
  expect_refused(read_records(folder, pattern = "("), "regular expression")
})

test_that("a table of frequency and density is read, in Hz", {
  rows <- c("10,0.1", "100,0.1", "1000,0.001")
  expected <- tibble::tibble(frequency = c(10, 100, 1000), density = c(0.1, 0.1, 0.001))
  tables <- list(
    rows, c("Frequency (Hz),PSD (g^2/Hz)", rev(rows)), c("1e1,1e-1", "1e2,1e-1", "1e3,1e-3"),
    c("10,1E-01", "100,1E-01", "1000,1E-03"),
    c("density;frequency", "0,1;10", "0,1;100", "0,001;1000")
  )
  for (lines in tables) expect_equal(read_spectra(file_of(lines)), expected)
  expect_message(angular <- read_spectra(file_of(c("omega (rad/s),S", rows))), "Hz")
  expect_equal(angular$frequency, expected$frequency / (2 * pi))
  expect_equal(angular$density, expected$density * 2 * pi)
  for (heading in c("Period (s),S", "f (Hz),Sa (g)", "f (Hz),dB", "f (smoots),S", "f (kHz),S")) {
    expect_refused(read_spectra(file_of(c(heading, rows))), "Save it as frequencies in Hz")
  }
  expect_refused(read_spectra(file_of(rows[c(1, 3, 2)])), "line 3.*out of order")
  expect_refused(read_spectra(file_of(c(rows, "2000,-0.1"))), "line 4.*negative")
})

test_that("`interpolation` reaches the load that a table becomes", {
  table <- read_spectra(file_of(c("10,0.1", "100,0.1", "1000,0.001")), interpolation = "log")
  variance <- function(...) {
    spectrum_integral(spectral_process(table, sides = "one", unit = "Hz", ...)$parts[[1]])
  }
  expect_relative(c(variance(), variance(interpolation = "linear")), c(18, 54.45), 1e-6)
  expect_refused(read_spectra(file_of("1"), interpolation = "cubic"), "`interpolation` must")
})
