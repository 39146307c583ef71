#' A Gaussian load with a given spectrum
#'
#' A Gaussian process of mean zero, with a spectral density that is a formula or a table. It is
#' stationary unless it has a `modulation`, or its formula uses `t` (an evolutionary spectrum).
#'
#' The density must be finite and not negative inside `band`, and counts as zero outside it. A
#' formula may be 0/0 at the very edge of the band, as wave spectra are at zero. A fault is an error
#' that names the frequency. It is raised at once, or, if an evolutionary spectrum goes wrong only
#' after time 0, by the question that reaches that time.
#'
#' @param density A [formula][oscillator] in `omega` (rad/s), and in `t` if the spectrum is
#'   evolutionary. Or a table with the columns `frequency` and `density`, such as one time's rows
#'   from [read_spectra()]. A table is linear between its rows, and zero beyond them.
#' @param band The least and greatest frequency, finite and not negative. For a formula it is in
#'   rad/s. For a table it is optional, and in `unit`.
#' @param sides It has no default. With `"one"` the variance is the integral of the density over the
#'   band, as is usual for waves. With `"two"` it is twice that, because the negative frequencies
#'   hold as much again.
#' @param modulation A formula in `t` that multiplies the load, or `NULL`.
#' @param params A named list of the numbers that `density` and `modulation` use.
#' @param unit For a table, `"rad/s"` or `"Hz"`: its frequencies are in this unit, and its density
#'   is per this unit. A formula is always in rad/s.
#' @return A load, of class `randvib_excitation`.
#' @family excitations
#' @examples
#' spectral_process(~ 1 / (1 + omega^2), band = c(0, 20), sides = "two")
#' spectral_process(~ t^2 * exp(-0.2 * t - omega^2 * t / 50), band = c(0, 30), sides = "two")
#' buoy <- data.frame(frequency = c(0.05, 0.1, 0.2, 0.4), density = c(0, 4, 1, 0))
#' spectral_process(buoy, sides = "one", unit = "Hz")
#' @export
spectral_process <- function(density, band, sides, modulation = NULL, params = list(),
                             unit = NULL) {
  check_given(density, "density")
  sides <- check_sides(sides)
  band <- if (!missing(band) && !is.null(band)) check_band(band)
  reader <- new_reader(params, c(if (inherits(density, "formula")) "omega", "t"))
  modulation <- if (!is.null(modulation)) compile_formula(modulation, "t", reader, "modulation")
  shape <- if (is.list(density) || is.matrix(density)) {
    tabulated_shape(density, band, unit)
  } else {
    formula_shape(density, band, reader, unit)
  }
  warn_of_names(reader)
  label <- format_call("spectral_process", list(
    density = shape[["density"]] %||% quote(table), band = signif(shape$band / per_unit(unit), 6),
    sides = sides, modulation = modulation, unit = unit
  ))
  new_spectrum(label, shape, sides, modulation)
}

# `shape` has `band`, and `density` (a formula) or `table` (omega and density), all in rad/s.
new_spectrum <- function(label, shape, sides, modulation, ...) {
  load <- rlang::exec(
    new_excitation, "spectral", label, !!!shape,
    sides = sides, modulation = modulation, ...
  )
  # Integrating visits every feature of the density, and so raises its faults.
  spectrum_integral(load$parts[[1]])
  load
}

# The variance at each time, or the integral of the density times a compiled formula in omega.
spectrum_integral <- function(part, times = 0, weight = NULL, peaks = numeric()) {
  call_core(core_spectrum_integral, part, weight, peaks, times)
}

# One-sided and per rad/s, with the modulation.
spectrum_density <- function(part, omega, time = 0) {
  call_core(core_spectrum_density, part, omega, rep_len(time, length(omega)))
}

per_unit <- function(unit) if (identical(unit, "Hz")) 2 * pi else 1

check_sides <- function(sides) {
  if (missing(sides)) {
    abort_randvib(c(
      "{.arg sides} is missing, and has no default.",
      i = "With {.val one} the variance is the integral over the band, with {.val two} twice that."
    ))
  }
  check_choice(sides, "sides", c("one", "two"))
}

check_band <- function(band) {
  band <- check_numbers(band, "band", min = 0)
  if (length(band) != 2 || band[1] >= band[2]) {
    abort_randvib("{.arg band} must be two frequencies, the lower first, but is {band}.")
  }
  band
}

formula_shape <- function(density, band, params, unit) {
  density <- compile_formula(density, c("omega", "t"), params, "density")
  if (!is.null(unit) && check_choice(unit, "unit", c("rad/s", "Hz")) == "Hz") {
    abort_randvib(c(
      "{.arg unit} cannot be {.val Hz} for a formula: {.var omega} and {.arg band} are in rad/s.",
      i = "Write a density S(f) per Hz as S(omega / (2 * pi)) / (2 * pi), or give it as a table."
    ))
  }
  if (is.null(band)) {
    abort_randvib(c(
      "{.arg band} is missing, and a formula needs it.",
      i = "Give the range of frequencies in rad/s, as in {.code band = c(0, 20)}."
    ))
  }
  list(density = density, band = band)
}

tabulated_shape <- function(table, band, unit) {
  if (is.null(unit)) {
    abort_randvib("A table needs {.arg unit}: {.val rad/s} or {.val Hz}.")
  }
  unit <- check_choice(unit, "unit", c("rad/s", "Hz"))
  table <- check_spectrum_table(if (is.matrix(table)) as.data.frame(table) else table, unit)
  covered <- range(table$frequency)
  band <- band %||% covered
  if (band[1] >= covered[2] || band[2] <= covered[1]) {
    abort_randvib("{.arg band} lies outside the table, which spans {covered} {unit}.")
  }
  band <- c(max(band[1], covered[1]), min(band[2], covered[2]))
  table <- table[max(which(table$frequency <= band[1])):min(which(table$frequency >= band[2])), ]
  check_table_values(table, unit)
  scale <- per_unit(unit)
  list(
    table = list(omega = table$frequency * scale, density = table$density / scale),
    band = band * scale
  )
}

# The two columns, in order of frequency.
check_spectrum_table <- function(table, unit) {
  absent <- setdiff(c("frequency", "density"), names(table))
  if (length(absent) > 0) {
    abort_randvib("The table in {.arg density} lacks the column{?s} {.var {absent}}.")
  }
  times <- length(unique(table[["time"]]))
  if (times > 1) {
    abort_randvib(c(
      "The table in {.arg density} holds spectra for {times} times.",
      i = "Keep the rows of one, as in {.code table[table$time == table$time[1], ]}."
    ))
  }
  density <- table[["density"]]
  numbers <- is.numeric(density) || all(is.na(density))
  if (!numbers || length(density) < 2 || length(density) != length(table[["frequency"]])) {
    abort_randvib("The table in {.arg density} needs two or more rows, each of two numbers.")
  }
  frequency <- check_numbers(table[["frequency"]], "density$frequency", min = 0)
  repeated <- frequency[duplicated(frequency)]
  if (length(repeated) > 0) {
    abort_randvib("The table in {.arg density} has the frequency {repeated[1]} {unit} twice.")
  }
  new_table(frequency = frequency, density = as.double(density))[order(frequency), ]
}

check_table_values <- function(table, unit) {
  bad <- table[!is.finite(table$density) | table$density < 0, ]
  if (nrow(bad) > 0) {
    abort_randvib(c(
      "{.arg density} is {format(bad$density[1])} at frequency {format(bad$frequency[1])} {unit}.",
      i = "It must be finite and not negative: mend or drop that row, or narrow {.arg band}."
    ))
  }
}
