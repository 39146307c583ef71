# The ASCII format of ESM and ITACA (DYNA 1.2): lines of "KEY: value", then one sample to a line.

is_esm <- function(top) {
  any(matches("^\\W*SAMPLING_INTERVAL_S\\b", top)) && any(matches("^\\W*NDATA\\b", top))
}

read_esm <- function(text, stem, given) {
  top <- top_lines(text)
  refuse_other_motion(text, which(matches("^\\W*DATA_TYPE\\W.*(?:veloc|displ|spectr)", top)))
  count <- header_number(text, top, "NDATA")
  step <- header_number(text, top, "SAMPLING_INTERVAL_S")
  at <- header_line(text, top, "^\\W*UNITS\\b")
  factor <- header_factor(text, at, captured("UNITS[\\s:,;\"]*+([^,;\"]*)", top[at]), given)
  check_sampling(text, NULL, count, step)
  last <- max(which(matches("^\\W*[a-z][\\w/^]*+\\s*+[:,;\t]|^\\W*USER\\d", top)))
  values <- read_series(text, between(last, line_count(text) + 1), count)
  peak <- number_after(top, "^\\W*PGA_CM/S\\^?2")
  check_peak(text, values * factor / unit_factors[["cm/s^2"]], peak)
  new_found(list(values), step, factor)
}
