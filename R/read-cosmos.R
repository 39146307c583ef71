# The COSMOS format, version 1.20. Each channel has lines of text, then integers, reals, comments
# and samples, each under a line that counts them.

cosmos_start <- "\\(Format\\W+v\\d+[.,]\\d+\\W+with"

is_cosmos <- function(top) any(matches(cosmos_start, top))

# Among the reals: the step of the series in milliseconds, and its peak.
cosmos_places <- list(step = 62, peak = 64)
cosmos_missing <- -999

read_cosmos <- function(text, stem, given) {
  lines <- lines_of(text)
  worded <- which(matches("[a-df-z]{3}|\\|", lines))
  starts <- worded[matches(cosmos_start, lines[worded])]
  other <- matches("veloc|displ|spectr", replaced("\\(Format.*", "", lines[starts]))
  if (all(other)) refuse_other_motion(text, starts)
  found <- Map(function(start, end) {
    own <- c(worded[worded >= start & worded < end], end)
    read_cosmos_channel(text, lines, own, stem, given)
  }, starts[!other], c(starts[-1], length(lines) + 1)[!other])
  found <- vctrs::vec_rbind(!!!found)
  unnamed <- is.na(found$name) | duplicated(found$name) | duplicated(found$name, fromLast = TRUE)
  found$name[unnamed] <- paste(stem, which(unnamed), sep = "_")
  pick_channels(found, given, text, stem)
}

# `own` are the channel's lines of words, and the line after its last.
read_cosmos_channel <- function(text, lines, own, stem, given) {
  part <- function(pattern) {
    i <- which(matches(paste0("^\\W*\\d++\\W+", pattern), lines[own[-length(own)]]))[1]
    if (is.na(i)) abort_file(text, max(own) - 1, "Its COSMOS header is truncated or damaged.")
    line <- lines[own[i]]
    count <- as.numeric(captured("(\\d++)", line))
    values <- read_series(text, between(own[i], own[i + 1]), count, fortran_width(line))
    list(at = own[i], values = values)
  }
  reals <- part("Real.header")$values
  data <- part("[a-z .]*?(?:pts|points)\\b.*units")
  step <- reals[cosmos_places$step] / 1000
  check_sampling(text, data$at, length(data$values), step)
  unit <- captured("units\\s*=\\s*([^(,;]*)", lines[data$at])
  peak <- reals[cosmos_places$peak]
  if (!peak %in% cosmos_missing) check_peak(text, data$values, peak)
  name <- captured("^\\W*Sta\\W+(Chan?\\W*\\d++)\\s*:", lines[own[-length(own)]])
  factor <- header_factor(text, data$at, unit, given)
  new_found(list(data$values), step, factor, channel_name(stem, name))
}
