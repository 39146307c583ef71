# The spectral files of the US National Data Buoy Center. `text` starts at the header.

read_buoy <- function(text) {
  paired <- matches("sep_freq.*spec_1", short_lines(text, 1))
  text <- edit_lines(text, function(lines) {
    if (paired) lines <- chartr("()", "  ", lines)
    data <- matches("^\\W*\\d", lines)
    replace(lines, data, replaced("\\bMM\\b", "999", lines[data]))
  })
  fields <- read_fields(text)
  header <- buoy_header(fields, 1)
  dated <- 4 + (tolower(header[5]) %in% "mm")
  frequencies <- if (!paired) buoy_frequencies(header[-seq_len(dated)], text)
  rows <- buoy_rows(fields, if (!paired) length(header))
  check_last_number(fields, rows)
  places <- row_places(fields, rows)
  cells <- fields$values[places[fields$kinds[places] != field_kinds[["empty"]]]]
  buoy_table(matrix(cells, ncol = length(rows)), dated, frequencies, slice_text(text, rows))
}

buoy_header <- function(fields, at) {
  cells <- replaced("^#+", "", row_text(fields, at))
  cells[cells != ""]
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
buoy_rows <- function(fields, width) {
  text <- fields$text
  worded <- which(fields$texts > 0)
  lines <- short_lines(text, worded)
  headers <- worded[matches(ndbc_header, lines)]
  changed <- Find(function(at) !identical(buoy_header(fields, at), buoy_header(fields, 1)), headers)
  if (!is.null(changed)) abort_file(text, changed, "The header changes.", "Split the file.")
  rows <- which(fields$texts == 0)
  if (length(rows) == 0) abort_file(text, line_count(text), "It has no rows of spectra.")
  skipped <- worded %in% headers | matches("^\\W*(?:#|yr\\W+mo)", lines)
  stray <- worded[!skipped & (matches("^\\W*\\d+\\W+\\d+\\W", lines) | worded < max(rows))]
  if (length(stray) > 0) abort_not_numbers(text, stray[1])
  full <- which(fields$kinds != field_kinds[["empty"]])
  widths <- tabulate(findInterval(full - 1, fields$offsets), line_count(text))[rows]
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
  whole <- any(densities > 0, na.rm = TRUE) && all(densities %% 1 == 0, na.rm = TRUE)
  if (whole && !any(matches("\\d\\.|\\.\\d|\\d,\\d", top_lines(text)))) {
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
