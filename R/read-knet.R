# The ASCII format of K-NET and KiK-net: 17 lines of keys and values, then counts. The counts have
# an offset, and the stated peak is measured from their mean.

is_knet <- function(top) any(matches("^\\W*Scale\\W+Factor\\W+[\\d.]+\\W*\\(gal\\)", top))

read_knet <- function(text, stem, given) {
  top <- top_lines(text)
  number <- function(key) header_number(text, top, key)
  rate <- number("Sampling\\W+Freq\\W*Hz\\)")
  count <- round(rate * number("Duration\\W+Time\\W*s\\)"))
  scale <- number("Scale\\W+Factor") / number("Scale\\W+Factor.*\\(gal\\)\\W*/")
  last <- header_line(text, top, "^\\W*Memo")
  check_sampling(text, last, count, 1 / rate)
  if (!is.finite(scale) || scale == 0) abort_file(text, NULL, "Its scale factor is not valid.")
  counts <- read_series(text, between(last, line_count(text) + 1), count)
  values <- (counts - mean(counts)) * scale
  check_peak(text, values, number_after(top, "Max\\W+Acc\\W+gal\\)"))
  new_found(list(values), 1 / rate, unit_factors[["cm/s^2"]])
}
