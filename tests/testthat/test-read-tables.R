g <- 9.80665
times <- smooth_times
a <- smooth_record()
b <- smooth_record(2)
timed <- rows_of(times, a)
alone <- rows_of(a)
wrap <- function(values, width) wrapped(sprintf("%10.5f", values), width)

test_that("every shared file gives its right reading", {
  cases <- utils::read.delim(shared_file("files", "expected.tsv"), quote = "")
  for (case in split(cases, cases$file)) {
    arguments <- eval(str2lang(sprintf("list(%s)", case$arguments)))
    read <- function() do.call(read_records, c(shared_file("files", case$file), arguments))
    if (case$records == 0) {
      expect_error(read(), class = "randvib_error_file")
    } else {
      x <- suppressMessages(read())
      found <- c(length(x), length(x[[1]]), record_steps(x)[1], max(abs(x[[1]])))
      expect_relative(found, unlist(case[4:7]), 1e-5)
    }
  }
})

test_that("numbers are read as R reads them, to the last digit or two", {
  withr::local_seed(1)
  values <- stats::rnorm(600) * 10^stats::runif(600, -30, 30)
  cells <- sprintf(c("%.3e", "%.17g", "%+.9E", "%.4f", "%.14e", "%.0f"), values)
  found <- read_records(file_of(c("load", sub("E", "D", cells))), dt = 1)[[1]]
  expect_relative(found, as.numeric(cells), 5e-16)
  expect_unread(c("1", "1e999", "2"), "line 2.*too large", dt = 1)
})

test_that("units are understood with their prefixes and powers of ten, or not at all", {
  factors <- c(
    "m/s^2" = 1, "m\u00b7s\u207b2" = 1, "cm/sec/sec" = 0.01, "mGal" = 1e-5, "in./s2" = 0.0254,
    "\u03bcg" = g / 1e6, "milli-g" = g / 1e3, "% g" = g / 100, "g/10" = g / 10, "0.01 g" = g / 100,
    "g x 10^-3" = g / 1e3, "1e-3 m/s2" = 1e-3, "metres per second squared" = 1, "N/kg" = 1,
    "ms" = 1e-3, "microseconds" = 1e-6, "min" = 60, "kHz" = 1e3,
    "g x 1000" = NA, "0.3 g" = NA, "kg" = NA, "mV/g" = NA, "m/s3" = NA, "g^2/Hz" = NA
  )
  expect_equal(parse_units(names(factors))$factor, unname(factors))
  headings <- c(
    "acc_x_g" = g, "Acc (NS, mg)" = g / 1e3, "Acc..m.s.2." = 1, "accelG" = g, "a in 0.1 g" = g / 10,
    "u_g" = NA, "Sensor G" = NA, "Mass (g)" = NA, "Acc (north)" = NA, "0.2g" = NA
  )
  labels <- read_labels(names(headings))
  expect_equal(ifelse(labels$kind %in% "acceleration", labels$factor, NA), unname(headings))
  expect_false(any(labels$doubtful))
  unsure <- c("Acc (counts)", "Acc (smoots)", "Acc x 1000 (g)", "x (g x 100)", "Acc (m/s)")
  expect_true(all(read_labels(unsure)$doubtful))
})

test_that("titles give the unit, but not that of a peak or a range", {
  for (title in c("Ground motion in g", "Range: 2 gal\nY unit: g", "PGA = 0.305 g")) {
    expect_smooth(c(sub("0.305", max(abs(a)), title), timed), g)
  }
  for (title in c("PGA = 0.9 g", "Unit 3 reactor", "Units: kN", "Operator: J. G.")) {
    expect_smooth(c(title, timed))
  }
})

test_that("words that are not understood are quoted, and an argument settles them", {
  for (title in c("time,Acc (smoots)", "Units: smoots", "Scale factor: 2\nunits: gal")) {
    expect_unread(c(title, timed), "(smoots|Scale factor: 2).*`units`")
    expect_smooth(c(title, timed), g / 500, units = "0.002 g")
  }
  ticks <- rows_of(1000 * times, a)
  unclear <- list(
    ticks = c("Time (ticks),load", ticks), jiffies = c("dt = 10 jiffies", alone),
    "no unit" = c("time,acc (m/s2)", ticks), "200 Hz" = c("dt = 0.01", "fs = 200 Hz", alone),
    "step of 0.02" = c("dt = 0.02", timed)
  )
  for (words in names(unclear)) {
    expect_unread(unclear[[words]], paste0(words, ".*`dt`"))
    expect_equal(record_steps(read_records(file_of(unclear[[words]]), dt = 0.01)), 0.01)
  }
  expect_unread(timed, "`units` must be a unit of acceleration", units = "kN")
})

test_that("the step is read however it is stated", {
  titles <- c(
    "\u0394t = 10 ms", "sample_rate_hz=100", "100 samples per second", "Sampling rate\n100",
    "200 values at 0.01 sec intervals", "NPTS=200, DT=10 ms", "Interval: 0.01", "0.01 200"
  )
  for (title in titles) expect_smooth(c("Record 7", title, alone))
  for (title in c("t/ms,load", "Timestamps are in milliseconds", "t,load\nms,kN", "fs: 100")) {
    expect_smooth(c(title, rows_of(1000 * times, a)))
  }
  expect_smooth(c("time,load", rows_of(1000 * times, a)), dt = 0.01)
  expect_smooth(c("time,load", rows_of(1000 * times, a)), step = 10)
  expect_smooth(c("time,load", rows_of(sprintf("%.2f", 1.7e9 + times), a)))
  expect_smooth(c("sample,load", rows_of(500 + 1:200, a)), dt = 0.01)
  expect_unread(c("300", "0.01", alone), "300 samples.*200", dt = 0.01)
})

test_that("clock times and dates run on through midnight", {
  start <- as.POSIXct("2024-02-29 23:59:59", tz = "UTC") + 1e-4
  stamped <- function(form, at = start + times) c("time,load", rows_of(format(at, form), a))
  forms <- c("%H:%M:%OS3", "%Y-%m-%dT%H:%M:%OS3+01:00", "%d/%m/%Y,%H:%M:%OS2", "%M:%OS2")
  for (form in forms) expect_smooth(stamped(form))
  expect_smooth(stamped("%d/%m/%Y %H:%M", start + 600 * 1:200), step = 600)
  calendar <- stamped("%Y,%m,%d,%H", start + 3600 * 1:200)[-1]
  expect_smooth(c("year,month,day,hour,wind", calendar), step = 3600)
  expect_unread(stamped("%H:%M:%S"), "too coarsely.*`dt`")
  expect_smooth(stamped("%H:%M:%S"), dt = 0.01)
  expect_unread(stamped("%H:%M:%OS2")[-50], "line 50.*unevenly")
})

test_that("each record may have its own times", {
  after <- c("a,t1,b,t2", rows_of(a, times, b, 2 * times))
  for (lines in list(rows_of(times, a, 2 * times, b), after)) {
    expect_equal(record_steps(read_records(file_of(lines))), c(0.01, 0.02))
  }
  lines <- c("t1,t2,a,b", rows_of(times, 2 * times, b, a))
  expect_unread(lines, "which of its columns of times.*`columns`")
  expect_smooth(lines, step = 0.02, columns = c("t2", "b"))
})

test_that("other quantities keep their values, or give way to accelerations", {
  for (heading in c("Force (kN)", "Velocity (cm/s)")) {
    expect_smooth(c(paste0("time,", heading), timed))
    expect_unread(c(paste0("time,", heading), timed), "not hold accelerations", units = "g")
  }
  lines <- c("t,Temp (\u00b0C),Acc (g),vel,note", rows_of(times, b, a, b, "ok"))
  expect_message(found <- read_records(file_of(lines)), "Temp.*vel")
  expect_equal(found[[1]], g * a)
  expect_equal(read_records(file_of(lines), columns = "vel"), records(list(vel = b), 0.01))
  expect_smooth(lines, g, columns = c(1, 3))
  expect_unread(lines, "no column of numbers \"note\"", columns = "note")
  expect_unread(rows_of(times, a, cumsum(a), cumsum(cumsum(a))), "velocity.*`columns`")
  expect_unread(c("t,a,b", rows_of(times, a, "\"1,000.5\"")), "line 2.*thousands")
  for (title in c("T (s),Sa (g)", "f (Hz),amplitude", "Response spectrum")) {
    expect_unread(c(title, rows_of(times, abs(a))), "holds a spectrum")
  }
})

test_that("wrapped values are told from columns, or `layout` is asked for", {
  for (width in c(2, 5, 7, 8)) expect_smooth(wrap(a, width), dt = 0.01)
  expect_smooth(c("El Centro 1940 NS component", wrap(a, 5)), dt = 0.01)
  expect_smooth(wrap(c(rbind(times, a)), 6))
  expect_smooth(rows_of(a, b, smooth_record(3)), count = 3, dt = 0.01)
  expect_smooth(rows_of(a, 1.1 * a, 1.2 * a, 1.3 * a), count = 4, dt = 0.01)
  withr::local_seed(3)
  noise <- round(stats::rnorm(200), 5)
  read <- function(lines, ...) read_records(file_of(lines), dt = 1, ...)
  expect_refused(read(wrap(noise, 5)), "5 values to a line.*layout")
  expect_equal(read(wrap(noise, 5), layout = "wrapped")[[1]], noise)
  expect_equal(read(wrap(noise, 5), layout = "columns")[[5]], noise[1:40 * 5])
  expect_equal(read(c("200 points", wrap(noise, 5)))[[1]], noise)
  expect_refused(read(c(wrap(a, 200), wrap(b, 200))), "Records in rows")
  expect_refused(read(replace(wrap(a, 5), 9, "0.1 0.2"), layout = "wrapped"), "line 9.*2 values")
  by_line <- paste(times[1:40 * 5 - 4], wrap(a, 5))
  expect_unread(by_line, "layout")
  expect_smooth(by_line, layout = "wrapped")
})

test_that("bursts of filtered noise are never taken for the other layout", {
  withr::local_seed(4)
  burst <- function(n) {
    pole <- stats::runif(1, 0.5, 0.97) * exp(1i * stats::runif(1, 0.05, 0.6))
    waves <- stats::filter(stats::rnorm(n), c(2 * Re(pole), -Mod(pole)^2), "recursive")
    as.numeric(waves) * exp(-stats::runif(1, 0, 15) * seq_len(n) / n)
  }
  widths <- rep(c(3, 5, 8), 20)
  along <- vapply(widths, function(w) smoother_reading(matrix(burst(1200), , w, TRUE)), "")
  down <- vapply(widths, function(w) smoother_reading(replicate(w, burst(400))), "")
  expect_false(any(along == "columns" | down == "wrapped"))
  expect_gt(mean(along == "wrapped" & down == "columns"), 0.9)
})

test_that("records may follow one another, and a remark does not part one", {
  second <- rows_of(times, b)
  expect_smooth(c(timed, "", second), count = 2)
  expect_smooth(c("record,t,x", paste0("A,", timed), paste0("B,", second)), count = 2)
  expect_smooth(c("dt = 0.01", "Acceleration (g)", wrap(a, 5), "Velocity (cm/s)", wrap(b, 5)), g)
  stacked <- c("# Component X", rows_of(b), "# Component Y", alone)
  expect_named(read_records(file_of(stacked), dt = 1), c("Component X", "Component Y"))
  expect_smooth(stacked, dt = 0.01, columns = 2)
  expect_smooth(c("# Kobe", append(alone, "# strong part", 90)), dt = 0.01)
  expect_equal(read_records(file_of(c("load", "1.5", "", "2")), dt = 1)[[1]], c(1.5, 2))
  expect_unread(c(alone, "", rows_of(b)), "line 202.*another record may start", dt = 0.01)
  expect_unread(c("load", append(alone, "sensor error", 90)), "line 92.*sensor error", dt = 0.01)
})

test_that("a file may end in a plain zero with no line break", {
  whole <- charToRaw(paste(c(sprintf("%.4f", sample_values), "0"), collapse = "\n"))
  expect_equal(read_records(file_of(whole), dt = 1)[[1]], c(sample_values, 0))
})
