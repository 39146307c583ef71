# PEER's AT2: titles, a line with the count and the step, and the samples, any number to a line.

is_peer_header <- function(lines) {
  any(matches("^\\W*PEER\\b|time\\W+(?:history|series)\\W+in\\W+units", lines))
}

is_at2_sampling <- function(lines) matches("\\bnpts\\b.*\\bdt\\b|\\bdt\\b.*\\bnpts\\b", lines)

is_at2 <- function(top) any(is_at2_sampling(top)) && is_peer_header(top)

read_at2 <- function(text, stem, given) {
  at <- which(is_at2_sampling(top_lines(text)))[1]
  header <- titles_of(text, seq_len(at))
  refuse_other_motion(text, which(matches(other_motion_pattern, header$words)))
  # A record that was saved again as time and value often keeps its header, and some headers have
  # the count and the step below their keys.
  below <- short_lines(text, spread_of(between(at, line_count(text) + 1), 5))
  pair <- "^[\\s\"]*+[\\d.e+-]++[\\s,;]++[\\d.e+-]++[\\s,;\"]*+$"
  if (sum(matches(pair, below)) > 2 || !matches("\\d", header$words[at])) {
    return(read_delimited(text, stem, given))
  }
  count <- titled_count(titles_of(text, at))$count
  step <- titled_step(titles_of(text, at))$step
  if (isTRUE(is.na(step))) check_understood(text, at, lines_of(text, at), "dt", given)
  check_sampling(text, at, count, if (isTRUE(is.na(step))) given$dt else step)
  units <- titled_units(header)
  units <- units[units$role == "value" | units$kind %in% "acceleration", ]
  units <- units[order(units$role != "value"), ]
  factor <- if (NROW(units) > 0) header_factor(text, units$at[1], units$phrase[1], given) else NA
  new_found(list(read_series(text, between(at, line_count(text) + 1), count)), step, factor)
}
