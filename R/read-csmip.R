# Volume 2 of the California Strong Motion Instrumentation Program. Each channel has a header, then
# acceleration, velocity and displacement, each under a line with its count, step and unit.

csmip_section <- "^\\W*(\\d++)\\W+points\\W+of\\W+(accel|veloc|displ)\\w*\\W+data"

is_csmip <- function(top) any(matches(csmip_section, top))

read_csmip <- function(text, stem, given) {
  lines <- lines_of(text)
  worded <- which(matches("[a-df-z]{3}|/&", lines))
  sections <- worded[matches(csmip_section, lines[worded])]
  starts <- sections[matches("points\\W+of\\W+accel", lines[sections])]
  if (length(starts) == 0) refuse_other_motion(text, sections)
  found <- vctrs::vec_rbind(!!!Map(function(at, previous) {
    header <- lines[worded[worded > previous & worded < at]]
    line <- lines[at]
    count <- as.numeric(captured(csmip_section, line)[1])
    step <- as_decimal(captured(paste0("spaced\\W+at[\\s,;]*+", decimal_pattern, "\\W*sec"), line))
    check_sampling(text, at, count, step)
    unit <- captured("\\b(?:units|in)\\b(?:\\W+units\\W+of)?\\W++([^\\s(),;]++)", line)
    end <- c(worded[worded > at], length(lines) + 1)[1]
    values <- read_series(text, between(at, end), count, fortran_width(line, 10))
    check_peak(text, values, number_after(header, "Peak\\W+acceleration"))
    name <- captured("\\b(chan\\W*\\d++)\\s*:", header)
    new_found(list(values), step, header_factor(text, at, unit, given), channel_name(stem, name))
  }, starts, c(0, starts[-length(starts)])))
  if (!any(matches("end\\W+of\\W+data|^\\W*/&", lines[worded[worded > max(starts)]]))) {
    warn_of_lost_channels(text)
  }
  pick_channels(found, given, text, stem)
}
