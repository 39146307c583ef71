# Records as columns of text. A `sheet` is a list: `cells` (a matrix), `text` (its rows' lines),
# `headings` and `units` (a string a column), `titles` (all the lines above) and perhaps `dt`.

read_delimited <- function(text, stem, dt) {
  sheet <- drop_row_numbers(read_sheet(text), dt)
  clock <- find_time_column(sheet, dt)
  check_titled_count(sheet, clock)
  step <- if (is.na(clock)) stated_step(sheet, dt) else even_step(sheet, clock)
  columns <- setdiff(seq_len(ncol(sheet$cells)), clock)
  if (length(columns) == 0) abort_file(sheet$text, 1, "It holds times, but no values.")
  if (all(is.na(sheet$cells[nrow(sheet$cells), columns]))) {
    abort_file(sheet$text, nrow(sheet$cells), "A value is missing. The file may be truncated.")
  }
  headings <- sheet$headings[columns]
  motions <- matches("^(?:vel|velocity|disp?|displacement)(?:[^a-z]|$)", headings)
  if (any(motions) && !all(motions)) {
    abort_file(
      text, NULL, "It is ambiguous: {.val {headings[motions][1]}} may not be a record of the load.",
      "Keep only the columns of time and load."
    )
  }
  names <- ifelse(headings == "", paste(stem, seq_along(columns), sep = "_"), headings)
  list(
    names = if (length(columns) > 1) names, values = lapply(columns, column_values, sheet),
    dt = step, factor = column_factors(columns, sheet)
  )
}

read_sheet <- function(text) {
  dialect <- find_dialect(text)
  lines <- plain_fields(text$lines, dialect)
  rows <- find_rows(lines, text, dialect$separator)
  above <- seq_len(min(rows) - 1)
  lead <- read_count_line(lines[rows], slice_text(text, rows))
  if (!is.null(lead)) rows <- rows[-1]
  titles <- substr(text$lines[above], 1, 500)
  sheet <- list(text = slice_text(text, rows), titles = titles, dt = lead$dt)
  sheet$cells <- read_cells(lines[rows], sheet$text)
  sheet <- c(sheet, read_headings(if (is.null(lead)) lines[above], ncol(sheet$cells)))
  if (all(sheet$headings == "")) sheet <- take_numbered_headings(sheet, lines[rows[1:2]])
  keep_columns(sheet, colSums(!is.na(sheet$cells)) > 0)
}

# The places of the rows of data among the plain `lines`.
find_rows <- function(lines, text, separator) {
  rows <- which(is_numeric_row(lines, gaps = TRUE))
  if (length(rows) < 2) {
    at <- min(length(lines), 2)
    abort_file(
      text, at, "It is not PEER AT2, USGS SMC, or two or more rows of plain numbers. This line is
      {.val {excerpt(text$lines[at])}}.",
      "Other formats are not supported. Save it as columns of time and value, with no other text."
    )
  }
  stray <- setdiff(min(rows):max(rows), rows)
  stray <- stray[!is_comment(text$lines[stray])]
  if (length(stray) > 0) abort_not_numbers(text, stray[1])
  width <- stats::median(count_fields(trim_fields(lines[utils::head(rows, 101)])))
  for (beside in intersect(c(min(rows) - 1, max(rows) + 1), seq_along(lines))) {
    damaged <- is_damaged_row(lines[beside], width, separator, beside < min(rows))
    if (damaged) abort_not_numbers(text, beside)
  }
  edges <- c(0, text$numbers)[c(min(rows), max(rows) + 1)]
  holes <- text$empty_cells[text$empty_cells > edges[1] & text$empty_cells < edges[2]]
  if (width == 1 && length(holes) > 0) {
    abort_file(list(path = text$path, numbers = holes), 1, "A value is missing.")
  }
  rows
}

keep_columns <- function(sheet, kept) {
  sheet$cells <- sheet$cells[, kept, drop = FALSE]
  sheet$headings <- sheet$headings[kept]
  sheet$units <- sheet$units[kept]
  if (ncol(sheet$cells) == 0) abort_file(sheet$text, 1, "It holds no values.")
  sheet
}

# A first row that gives the number of samples, alone or with their step. NULL if there is none.
read_count_line <- function(lines, text) {
  top <- trim_fields(utils::head(lines, 20))
  widths <- count_fields(top)
  first <- as_decimal(split_fields(top[1]))
  found <- length(lines) - 1
  counts <- matches("^\\d+(?:;|$)", top[1]) & first[1] >= 2
  with_step <- widths[1] == 2 & all(widths[-1] == 1)
  alone <- widths[1] == 1 & (all(widths[-1] > 1) | (first[1] == found & found > 20))
  if (!isTRUE(counts & (with_step | alone))) {
    return(NULL)
  }
  if (with_step) check_sampling(text, 1, first[1], first[2])
  if (first[1] != found) abort_count(text, length(lines), first[1], found)
  list(dt = if (with_step) first[2])
}

# Rows may differ in the empty fields that they end with, but none may be short of a value.
read_cells <- function(lines, text) {
  bare <- trim_fields(lines)
  widths <- count_fields(lines)
  filled <- widths - nchar(lines, "bytes") + nchar(bare, "bytes")
  usual <- widths[which.max(tabulate(match(widths, widths)))]
  odd <- which(if (max(filled) > usual) widths != usual else widths < max(filled))
  if (length(odd) > 0) {
    abort_file(
      text, odd[1], "The line has {widths[odd[1]]} field{?s}, but most have {usual}.",
      if (odd[1] == length(lines)) "The file may be truncated."
    )
  }
  short <- which(filled < max(filled))
  bare[short] <- paste0(bare[short], strrep(";", max(filled) - filled[short]))
  matrix(scan_numbers(bare, text), length(lines), byrow = TRUE)
}

# The last line above the data holds headings, or units with headings above them.
read_headings <- function(lines, width) {
  lines <- sub("^[#%!/]++[\\s;]*+", "", lines[!matches("^[-=_#;\\s]*$", lines)], perl = TRUE)
  fields_of <- function(back) {
    fields <- if (length(lines) > back) split_fields(trim_fields(lines[length(lines) - back]))
    if (length(fields) == width) fields else character(width)
  }
  last <- fields_of(0)
  unit <- sprintf("^[(\\[]?(?:m?s|sec|seconds|-|%s)?[)\\]]?$", acceleration_pattern)
  if (all(matches(unit, last))) {
    list(headings = fields_of(1), units = last)
  } else {
    list(headings = last, units = character(width))
  }
}

# Some programs number the columns that have no names, which looks like a row of samples.
take_numbered_headings <- function(sheet, top) {
  cells <- sheet$cells
  numbered <- ncol(cells) > 1 && matches("^;?[01](?:;\\d++)*+$", top[1]) &&
    matches("\\.", top[2]) && all(diff(cells[1, ]) == 1, na.rm = TRUE)
  if (!numbered || isTRUE(all(diff(cells[, 1]) > 0))) {
    return(sheet)
  }
  if (ncol(cells) == 2 && !anyNA(cells[1, ])) {
    abort_file(
      sheet$text, 1, "It is ambiguous: this line may number the columns, or hold samples.",
      "Give the columns headings with letters."
    )
  }
  sheet$cells <- cells[-1, , drop = FALSE]
  sheet$text <- slice_text(sheet$text, seq_len(nrow(cells))[-1])
  sheet
}

is_time_heading <- function(sheet) {
  names <- "^(?:t|times?|secs?|seconds|zeit|temps|tiempo|tempo)(?:$|[\\s(\\[/]|[_.]++m?s)"
  matches(names, sheet$headings) | matches("^[(\\[]?(?:m?s|sec|seconds)[)\\]]?$", sheet$units)
}

# Whether a column runs one way, as times do even when they are uneven, rounded or reversed.
looks_like_times <- function(values) {
  moves <- stats::na.omit(sign(diff(values)))
  length(moves) > 2 && abs(sum(moves)) > max(0.85 * sum(moves != 0), 0.2 * length(moves))
}

drop_row_numbers <- function(sheet, dt) {
  first <- sheet$cells[, 1]
  counts <- ncol(sheet$cells) > 1 && isTRUE(first[1] %in% 0:1 && all(diff(first) == 1))
  if (!counts || is_time_heading(sheet)[1]) {
    return(sheet)
  }
  timed <- any(is_time_heading(sheet)) ||
    (ncol(sheet$cells) > 2 && looks_like_times(sheet$cells[, 2]))
  unnamed <- matches("^(?:#|n|no\\.?|i|id|idx|index|sample|step|row|point)?$", sheet$headings[1])
  if (timed || (unnamed && !is.na(dt %||% titled_step(sheet)))) {
    return(keep_columns(sheet, -1))
  }
  abort_file(
    sheet$text, 1, "It is ambiguous: the first column may number the rows, or hold times.",
    "Head it {.val time}, or head it {.val index} and give {.arg dt}."
  )
}

# For columns too short to look like times, the step that is given or lacking settles it.
starts_with_times <- function(sheet, dt) {
  gaps <- diff(sheet$cells[, 1])
  step <- dt %||% titled_step(sheet)
  ticks <- if (is.na(step)) gaps > 0 else abs(gaps / step - 1) < 1e-3
  ncol(sheet$cells) > 1 && (looks_like_times(sheet$cells[, 1]) || isTRUE(all(ticks)))
}

find_time_column <- function(sheet, dt) {
  named <- which(is_time_heading(sheet))
  if (length(named) == 0) named <- which(starts_with_times(sheet, dt))
  if (length(named) == 0) {
    return(NA_integer_)
  }
  copies <- sum(colSums(sheet$cells != sheet$cells[, named[1]], na.rm = TRUE) == 0)
  if (length(named) > 1 || (copies > 1 && nrow(sheet$cells) > 3)) {
    abort_file(
      sheet$text, 1, "It is ambiguous: it has several columns of times.",
      "Keep one, or save a file for each record."
    )
  }
  named[1]
}

# One record that is wrapped over several columns would pass for several records.
check_titled_count <- function(sheet, clock) {
  pattern <- "\\bnpts\\b[\\s=:;,]*+(\\d++)"
  count <- as.numeric(captured(pattern, c(sheet$titles[matches(pattern, sheet$titles)], "")[1]))
  rows <- nrow(sheet$cells)
  peer <- any(matches("^\\W*PEER\\b|time\\W+(?:history|series)\\W+in\\W+units", sheet$titles))
  if (peer && is.na(clock) && ncol(sheet$cells) > 1) {
    abort_file(sheet$text, 1, "It looks like PEER AT2, but no line gives both NPTS and DT.")
  }
  if (length(count) > 0 && count != rows) abort_count(sheet$text, rows, count, rows)
}

titled_step <- function(sheet) {
  key <- "\\b(?:dt|delta.?t|time.?step|sampling.?interval)\\b\\s*+(?:[(\\[]s(?:ec)?[)\\]])?"
  pattern <- paste0(key, "(?:\\s*+[=:;,])?+[\\s;]*+", decimal_pattern, "\\s*+(ms)?")
  line <- sheet$titles[matches(pattern, sheet$titles)]
  found <- if (length(line) > 0) captured(pattern, line[1])
  sheet$dt %||% if (is.null(found)) NA_real_ else as_decimal(found[1]) / 1000^nzchar(found[2])
}

stated_step <- function(sheet, dt) {
  step <- titled_step(sheet)
  if (!is.na(step)) check_sampling(sheet$text, NULL, 2, step)
  if (is.na(step) && is.null(dt)) {
    abort_file(sheet$text, 1, "It has no column of rising times, and no step.", "Give {.arg dt}.")
  }
  step
}

even_step <- function(sheet, column) {
  times <- sheet$cells[, column]
  if (anyNA(times)) abort_file(sheet$text, which(is.na(times))[1], "A time is missing.")
  n <- length(times)
  step <- (times[n] - times[1]) / (n - 1)
  drift <- abs(times - times[1] - step * (seq_len(n) - 1))
  if (!isTRUE(step > 0 && max(drift) <= time_slack(times, step))) {
    gaps <- diff(times)
    usual <- stats::median(utils::head(gaps, 21))
    strays <- abs(gaps - usual)
    at <- c(which(gaps <= 0 | strays > max(strays) / 2), 1)[1]
    abort_file(
      sheet$text, at + 1,
      "It is unevenly sampled: the time goes from {times[at]} to {times[at + 1]}, where the usual
       step is {signif(usual, 6)}.",
      "Resample it at a constant step."
    )
  }
  label <- paste(sheet$headings[column], sheet$units[column])
  unit <- tolower(captured("(?<![a-z])(ms|msec|min|minutes|h|hours)(?![a-z])", label) %||% "s")
  signif(step, 12) * switch(substr(unit, 1, 2), ms = 1e-3, mi = 60, h = , ho = 3600, 1)
}

# How far a time may be from its place. Printing rounds times, if the step has more digits.
time_slack <- function(times, step) {
  fits <- function(x, digits) all(abs(x * 10^digits - round(x * 10^digits)) < 1e-6)
  digits <- Find(function(digits) fits(times, digits), 0:6)
  rounding <- if (!is.null(digits) && !fits(step, digits) && length(times) > 20) 10^-digits else 0
  min(max(0.01 * step, rounding), 0.3 * step)
}

column_values <- function(column, sheet) {
  values <- sheet$cells[, column]
  values <- values[seq_len(max(which(!is.na(values))))]
  if (anyNA(values)) abort_file(sheet$text, which(is.na(values))[1], "A value is missing.")
  if (length(values) < 2) abort_file(sheet$text, 2, "Column {column} has only one sample.")
  values
}

# A title speaks for all the columns, unless some state their own units.
column_factors <- function(columns, sheet) {
  own <- vapply(columns, function(column) {
    heading <- sheet$headings[column]
    factors <- c(
      stated_factor(sheet$units[column], "^[(\\[]?"),
      stated_factor(heading, "(?:[(\\[]\\s*+|\\bin\\s++)"), stated_factor(heading, "[_\\s](?!m?g)"),
      declared_factor(chartr("_", " ", heading))
    )
    factors[!is.na(factors)][1]
  }, 0)
  if (all(is.na(own))) declared_factor(sheet$titles) else own
}
