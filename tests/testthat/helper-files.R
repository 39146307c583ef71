# A temporary file that holds `content`: raw bytes, or lines.
file_of <- function(content, ending = "\n", encoding = "UTF-8", name = "record.txt") {
  if (is.character(content)) {
    whole <- paste0(enc2utf8(content), ending, collapse = "")
    content <- iconv(whole, "UTF-8", encoding, toRaw = TRUE)[[1]]
  }
  folder <- tempfile()
  dir.create(folder)
  writeBin(content, file.path(folder, name))
  file.path(folder, name)
}

bytes_of <- function(path) readBin(path, "raw", file.size(path))

gzip_of <- function(lines) {
  path <- tempfile(fileext = ".gz")
  connection <- gzfile(path, "w")
  writeLines(lines, connection)
  close(connection)
  path
}

# One small record, and the lines of a file of each format that holds it at a step of 0.02.
sample_values <- round(sin(1:25 * 1.7) * (1:25) / 10, 4)

wrapped <- function(fields, width) {
  unname(tapply(fields, ceiling(seq_along(fields) / width), paste, collapse = ""))
}

at2_lines <- function(sampling = "NPTS=   25, DT=   .0200 SEC") {
  c(
    "PEER NGA STRONG MOTION DATABASE RECORD", "Made up, 1/2/2003, Station 4, 90",
    "ACCELERATION TIME SERIES IN UNITS OF G", sampling, wrapped(sprintf("%15.7E", sample_values), 5)
  )
}

smc_lines <- function(kind = "2 CORRECTED ACCELEROGRAM", rate = 50, values = sample_values,
                      flag = -32768) {
  integers <- replace(rep(-32768, 48), 16:18, c(1, length(values), flag))
  c(
    kind, rep("*", 10), wrapped(sprintf("%10d", integers), 8),
    wrapped(sprintf("%15.7E", replace(rep(1.7e38, 50), 2, rate)), 5), "| in units of g, once",
    wrapped(sprintf("%10.4E", values), 8)
  )
}

# Uneven pairs of time and value, on the line 1 + 10 t, with one time repeated.
smc_pair_lines <- function(times = c(0, 0.003, 0.003, 0.019, 0.031, 0.07, 0.1)) {
  smc_lines("1 UNCORRECTED ACCELEROGRAM", 1.7e38, c(rbind(times, 1 + 10 * times)))
}

csv_lines <- function() c("time,load", sprintf("%.2f,%.4f", 0:24 * 0.02, sample_values))

ndbc_lines <- function() {
  c(
    "#YY  MM DD hh mm  .0500  .1000  .2000", "2019 02 06 00 40   0.10   2.50   0.30",
    "2019 02 06 01 40 999.00 999.00 999.00", "2019 02 06 02 40   0.00  99.00   0.25"
  )
}

sample_peak <- max(abs(sample_values))

knet_lines <- function() {
  c(
    "Origin Time       2003/01/02 03:04:00", "Station Code      ABC001", "Sampling Freq(Hz) 50Hz",
    "Duration Time(s)  0.5", "Dir.              E-W", "Scale Factor      3(gal)/30000",
    sprintf("Max. Acc. (gal)   %.3f", max(abs(sample_values - mean(sample_values)))), "Memo.",
    wrapped(sprintf("%8.0f ", sample_values * 1e4 + 7000), 8)
  )
}

esm_lines <- function(kind = "ACCELERATION") {
  c(
    "EVENT_NAME: MADE UP", "SAMPLING_INTERVAL_S: 0.020000", "NDATA: 25", "UNITS: cm/s^2",
    paste("PGA_CM/S^2:", -sample_peak), "HEADER_FORMAT: DYNA 1.2", paste("DATA_TYPE:", kind),
    "USER5: ", sprintf("%.6f", sample_values)
  )
}

# Channel k holds k times the sample.
csmip_lines <- function(channels = 2) {
  section <- function(kind, unit, values) {
    c(
      sprintf("   25 points of %s data equally spaced at  .020 sec, in %s. (8f10.6)", kind, unit),
      wrapped(sprintf("%10.6f", values), 8)
    )
  }
  unlist(lapply(seq_len(channels), function(k) {
    c(
      sprintf("Corrected accelerogram   12345-A1   Chan  %d:  90 Deg     from", k),
      sprintf("Peak acceleration = %9.3f    cm/sec/sec  at    .480   sec.", k * sample_peak),
      "    1  100    1    3    3  100 -999", "  .0050000  .7071000-999.00000",
      section("accel", "cm/sec2", k * sample_values), section("veloc", "cm/sec", sample_values / 7),
      section("displ", "cm", sample_values / 9), paste("/&  --  End of data for channel", k)
    )
  }))
}

cosmos_lines <- function(kind = "acceleration", values = sample_values) {
  reals <- replace(rep(-999, 100), c(34, 62, 64), c(0.005, 20, -max(abs(values))))
  c(
    sprintf("Corrected %s    (Format v01.20 with  2 text lines)", kind), "Made up",
    "  10 Integer-header values follow on   1 lines, Format= (10I8)", strrep("    -999", 10),
    " 100 Real-header values follow on  20 lines, Format= (5F15.6)",
    wrapped(sprintf("%15.6f", reals), 5), "   1 Comment line(s) follow", "| Sensor: none",
    sprintf("   25 %s pts, approx 1 secs, units=cm/sec2(04),Format=(8F10.5)", kind),
    wrapped(sprintf("%10.5f", values), 8), "End-of-data for Chan  1"
  )
}

geonet_lines <- function() {
  component <- function(name, k) {
    c(
      "Corrected accelerogram 20030102_030400_ABCD_20 GNS Science",
      "Number of points    25    Duration   0.48 sec",
      "Instrument corrected data at 0.020 sec intervals", paste("Component", name, " Axis"),
      sprintf("Acceleration:  peak %8.3f mm/s/s at   0.48 sec", k * sample_peak),
      "Velocity:      peak     1.65 mm/s   at   0.46 sec",
      "Displacement:  peak    0.131 mm     at   0.44 sec", rep(strrep("       1", 10), 10),
      unlist(lapply(c(k, 0.2, 0.1), function(j) wrapped(sprintf("%8.4f", j * sample_values), 10)))
    )
  }
  c(component("S16W", 1), component("Up", 2))
}

# One smooth record of 200 samples at a step of 0.01, others like it, and tables of such columns.
smooth_times <- 0:199 / 100

smooth_record <- function(k = 1) {
  waves <- sin(smooth_times * (17 + 6 * k)) + 0.6 * sin(smooth_times * (47 - 5 * k) + k)
  round(0.2 * waves * sin(pi * smooth_times / 2), 5)
}

rows_of <- function(..., sep = ",") {
  plain <- function(x) if (is.numeric(x)) sub("[.]?0+$", "", sprintf("%.6f", x + 0)) else x
  do.call(paste, c(lapply(list(...), plain), sep = sep))
}

# The file's first record is smooth_record() times `factor`, where NA is no stated unit.
expect_smooth <- function(lines, factor = NA, count = 1, step = 0.01, ...) {
  expected <- smooth_record() * if (is.na(factor)) 1 else factor
  expect_reading(file_of(lines), expected, step, !is.na(factor), count, ...)
}

expect_reading <- function(path, values, step, stated, count = 1, ...) {
  found <- suppressMessages(read_records(path, ...))
  differences <- all.equal(
    list(count = length(found), step = record_steps(found)[1], values = found[[1]]),
    list(count = count, step = step, values = values)
  )
  if (is.na(attr(found, "unit")) == stated) differences <- "The unit differs."
  top <- if (!isTRUE(differences)) readLines(path, 2, skipNul = TRUE)
  expect(isTRUE(differences), paste(c(top, differences), collapse = "\n"))
}

# As expect_refusal(), without the cost of laying the message out.
expect_refused <- function(code, pattern) {
  error <- tryCatch(code, randvib_error = identity)
  words <- if (inherits(error, "error")) c(error$message, error$body) else "It was not refused."
  words <- gsub("\\s+", " ", cli::ansi_strip(paste(words, collapse = " ")))
  expect(inherits(error, "error") && grepl(pattern, words), paste(pattern, "is not in:", words))
}

expect_unread <- function(lines, pattern, ...) {
  expect_refused(read_records(file_of(lines), ...), pattern)
}
