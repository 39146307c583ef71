# GeoNet's V2A. Each component has 16 lines of text and ten of numbers, then acceleration, velocity
# and displacement, each ten values to a line.

geonet_step <- "corrected\\W+data\\W+at"

is_geonet <- function(top) {
  any(matches("^\\W*Number\\W+of\\W+points.*Duration", top)) && any(matches(geonet_step, top))
}

read_geonet <- function(text, stem, given) {
  lines <- lines_of(text)
  worded <- which(matches("[a-df-z]{3}", lines))
  ends <- worded[matches("^\\W*Displacement\\W+peak", lines[worded])]
  if (length(ends) == 0) abort_file(text, NULL, "Its GeoNet header is truncated or damaged.")
  found <- vctrs::vec_rbind(!!!Map(function(end, previous) {
    own <- worded[worded > previous & worded <= end]
    header <- lines[own]
    count <- header_number(text, header, "Number\\W+of\\W+points")
    step <- header_number(text, header, geonet_step)
    check_sampling(text, end, count, step)
    numbers <- between(end, c(worded[worded > end], length(lines) + 1)[1])[-(1:10)]
    size <- ceiling(count / 10)
    values <- read_series(text, utils::head(numbers, size), count, 8)
    if (length(numbers) < 3 * size) warn_of_lost_channels(text)
    peak <- "^\\W*Acceleration\\W+peak"
    at <- own[header_line(text, header, peak)]
    check_peak(text, values, number_after(header, peak))
    unit <- captured(paste0(peak, "\\W*[\\d.,]++[\\s;]*+([^\\s,;]*)"), lines[at])
    name <- channel_name(stem, captured("^\\W*Component\\W+(\\w+)", header))
    new_found(list(values), step, header_factor(text, at, unit, given), name)
  }, ends, c(0, ends[-length(ends)])))
  if (any(matches("accelerogram", lines[worded[worded > max(ends)]]))) warn_of_lost_channels(text)
  pick_channels(found, given, text, stem)
}
