#' Read wave spectra from a buoy
#'
#' Reads the spectral wave densities of the US National Data Buoy Center (NDBC): the historical
#' `swden` files of any year, and the real-time `data_spec` files. They may be gzipped, and saved in
#' any of the ways that [read_records()] accepts. Two-digit years from 50 up are of the 1900s.
#'
#' @param path One file.
#' @return A tibble with a row for each time and frequency: `time` (UTC), `frequency` (Hz) and
#'   `density` (one-sided, in m^2/Hz). The missing code 999 becomes `NA`. The rows of one time are a
#'   table for [spectral_process()].
#' @family excitations
#' @examples
#' buoy <- read_spectra(system.file("extdata", "buoy.txt", package = "randvib"))
#' buoy
#' spectral_process(buoy[buoy$time == buoy$time[1], ], sides = "one", unit = "Hz")
#' @export
read_spectra <- function(path) {
  if (length(check_paths(path, "path")) > 1) abort_randvib("{.arg path} must be one file.")
  text <- read_text(path)
  at <- which(matches(other_formats[["NDBC"]], top_lines(text)))[1]
  if (is.na(at)) {
    abort_file(text, 1, "It is not an NDBC spectral file: no line starts {.val YY MM DD hh}.")
  }
  paired <- matches("sep_freq.*spec_1", top_lines(text)[at])
  if (paired) text$lines <- chartr("()", "  ", text$lines)
  data <- matches("^\\W*\\d", text$lines)
  text$lines[data] <- gsub("\\bMM\\b", "999", text$lines[data], perl = TRUE, ignore.case = TRUE)
  text <- slice_text(text, at:length(text$lines))
  lines <- trim_fields(sub("^[#;]+", "", plain_fields(text$lines, find_dialect(text))))
  header <- split_fields(lines[1])
  dated <- 4 + (tolower(header[5]) %in% "mm")
  frequencies <- if (!paired) buoy_frequencies(header[-seq_len(dated)], text)
  rows <- buoy_rows(lines, text, if (!paired) length(header))
  text <- slice_text(text, rows)
  cells <- matrix(scan_numbers(lines[rows], text), ncol = length(rows))
  buoy_table(cells, dated, frequencies, text)
}

buoy_frequencies <- function(fields, text) {
  frequencies <- as_decimal(fields)
  if (length(fields) < 2 || !all(is.finite(frequencies)) || any(diff(c(0, frequencies)) <= 0)) {
    abort_file(
      text, 1, "Its header does not list rising frequencies, so it holds no spectra.",
      "Use the buoy's {.val swden} or {.val data_spec} file."
    )
  }
  frequencies
}

# The places of the rows of data. Files that were joined repeat their header, which must not change.
buoy_rows <- function(lines, text, width) {
  headers <- matches(other_formats[["NDBC"]], text$lines)
  changed <- which(headers & lines != lines[1])
  if (length(changed) > 0) abort_file(text, changed[1], "The header changes.", "Split the file.")
  skipped <- headers | matches("^\\W*(?:#|yr\\W+mo)", text$lines)
  numeric <- is_numeric_row(lines, gaps = TRUE) & !skipped
  if (!any(numeric)) abort_file(text, length(lines), "It has no rows of spectra.")
  dated <- matches("^\\d+;\\d+;", lines)
  stray <- which(!numeric & !skipped & (dated | seq_along(lines) < max(which(numeric))))
  if (length(stray) > 0) abort_not_numbers(text, stray[1])
  rows <- which(numeric)
  widths <- count_fields(lines[rows])
  odd <- which(widths != (width %||% widths[1]))[1]
  if (!is.na(odd)) {
    abort_file(
      text, rows[odd], "The line has {widths[odd]} field{?s}, not {width %||% widths[1]}.",
      if (odd == length(rows)) "The file may be truncated."
    )
  }
  rows
}

# `cells` has a column for each time. Without `frequencies`, each density is followed by its own.
buoy_table <- function(cells, dated, frequencies, text) {
  densities <- cells[-seq_len(dated), , drop = FALSE]
  if (is.null(frequencies)) {
    if (nrow(densities) < 5 || nrow(densities) %% 2 == 0) {
      abort_file(text, 1, "Its densities and frequencies do not pair.")
    }
    frequencies <- densities[seq(3, nrow(densities), by = 2), ]
    densities <- densities[seq(2, nrow(densities), by = 2), , drop = FALSE]
  }
  check_rows(length(densities))
  densities[densities %in% c(999, 9999)] <- NA
  check_buoy_densities(densities, text)
  new_table(
    time = rep(buoy_times(cells[seq_len(dated), , drop = FALSE], text), each = nrow(densities)),
    frequency = rep_len(frequencies, length(densities)), density = c(densities)
  )
}

check_buoy_densities <- function(densities, text) {
  negative <- which(densities < 0)
  if (length(negative) > 0) {
    abort_file(text, ceiling(negative[1] / nrow(densities)), "A density is negative.")
  }
  # The files of wave directions have the same header.
  if (any(densities > 0, na.rm = TRUE) && !any(matches("\\d\\.|\\.\\d|\\d,\\d", text$lines))) {
    abort_file(
      text, 1, "It holds whole numbers, as NDBC's files of directions do, and not densities.",
      "Use the buoy's {.val swden} file."
    )
  }
}

buoy_times <- function(parts, text) {
  year <- parts[1, ] + ifelse(parts[1, ] < 50, 2000, ifelse(parts[1, ] < 100, 1900, 0))
  minute <- if (nrow(parts) == 5) parts[5, ] else 0
  times <- ISOdatetime(year, parts[2, ], parts[3, ], parts[4, ], minute, 0, tz = "UTC")
  bad <- which(is.na(times) | year < 1900 | colSums(parts != round(parts)) > 0)
  if (length(bad) > 0) abort_file(text, bad[1], "The date or time is not valid.")
  times
}
