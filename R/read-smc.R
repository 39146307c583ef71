# The SMC format of the USGS: eleven lines of text, 48 integers on six lines, 50 reals on ten,
# comments, and the samples in cm/s^2.

# By the codes for integers and reals that are not given.
is_smc <- function(top) {
  any(matches("-32768\\W*-32768", top)) && any(matches("1[.,]?70*e\\+?0?3[89]", top))
}

smc_places <- list(count = 17, problem = 18, rate = 2)
smc_missing <- 1e37

read_smc <- function(text, stem, given) {
  lines <- lines_of(text)
  first <- which(matches("^[\\s,;\"]*+(?:-?\\d++[\\s,;\"]*+){8}$", top_lines(text)))[1]
  if (!isTRUE(first + 16 <= length(lines))) {
    abort_file(text, length(lines), "Its SMC header is truncated or damaged.")
  }
  integers <- read_series(text, first + 0:5, 48)
  rate <- read_series(text, first + 6:15, 50)[smc_places$rate]
  rest <- (first + 16):length(lines)
  comments <- rest[matches("^[\\s\"]*\\|", lines[rest])]
  other <- "^\\W*[3-9]\\W+(?:velocity|displacement|response|fourier)"
  refuse_other_motion(text, which(matches(other, lines[seq_len(first)])))
  refuse_other_motion(text, comments[matches(other_motion_pattern, lines[comments])])
  uneven <- rate > smc_missing
  if (uneven && is.null(given$dt)) {
    abort_file(
      text, first + 6, "It is unevenly sampled: it holds pairs of time and value.",
      "Give {.arg dt}, and it is resampled at that step."
    )
  }
  count <- integers[smc_places$count]
  check_sampling(text, first + 2, count, 1 / rate)
  # Ten columns may leave no room before a positive number either.
  text <- edit_lines(text, function(x) replaced("(e[-+]\\d+)(?=\\d\\.|\\d,\\d+e)", "\\1 ", x))
  values <- read_series(text, setdiff(rest, comments), count, each = if (uneven) 1:2 else 1)
  if (any(values > smc_missing)) abort_file(text, NULL, "It has gaps, marked as missing samples.")
  if (uneven) values <- resample_pairs(values, given$dt, text)
  warn_of_smc(text, lines[seq_len(first)], integers, given)
  new_found(list(values), if (uneven) NA else 1 / rate, unit_factors[["cm/s^2"]])
}

warn_of_smc <- function(text, titles, integers, given) {
  if (integers[smc_places$problem] == 1) {
    warn_file(text, "Its header flags a problem with the record.", "Its comments may say which.")
  }
  typed <- any(matches("^\\W*[12]\\W+(?:un)?corrected", titles))
  if (!typed && !isTRUE(all.equal(given$units, unit_factors[["cm/s^2"]]))) {
    warn_file(
      text, "Its type is unknown, and it was taken for an acceleration in cm/s^2.",
      "If that is so, {.code units = \"cm/s^2\"} ends this warning."
    )
  }
}

# The digitiser's points are joined by straight lines. Its hand may slip back by a few milliseconds.
resample_pairs <- function(numbers, dt, text, slip = 0.01) {
  times <- numbers[c(TRUE, FALSE)]
  values <- numbers[c(FALSE, TRUE)]
  back <- max(cummax(times) - times)
  if (length(numbers) %% 2 == 1 || back > slip || times[length(times)] - times[1] < dt) {
    abort_file(
      text, NULL, "It has no sampling rate, nor pairs of time and value that rise past {.arg dt}."
    )
  }
  if (back > 0) warn_file(text, "Its times go back by up to {signif(back, 2)} s, and were sorted.")
  check_limit(diff(range(times)) / dt, "rows", "samples in a record", "Give a longer `dt`")
  rising <- order(times)
  even <- seq(min(times), max(times), by = dt)
  resampled <- stats::approx(times[rising], values[rising], even, ties = "ordered", rule = 2)$y
  lost <- 1 - max(abs(resampled)) / max(abs(values))
  if (isTRUE(lost > peak_agreement)) {
    warn_file(text, "Resampling takes {round(100 * lost)}% off its peak.", "Shorten {.arg dt}.")
  }
  resampled
}
