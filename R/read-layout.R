# Whether a table holds a column for each record, or one record wrapped over its lines.

# Lines that wrap hold up to this many values.
widest_wrap <- 20

# "columns", "wrapped", or "pairs" for wrapped pairs of time and value.
find_layout <- function(sheet) {
  fields <- sheet$fields
  rows <- sheet$rows
  given <- sheet$given
  width <- largest(fields, rows, "numbers")
  if (width == 1 || identical(given$layout, "columns")) {
    return("columns")
  }
  if (holds_pairs(row_numbers(fields, utils::head(rows, 50)), width)) {
    return("pairs")
  }
  if (!is.null(given$layout) || length(rows) == 1) {
    return("wrapped")
  }
  noted <- fields$texts[rows[1]] > 0 && width <= max(widest_wrap, length(rows))
  if (!is.null(given$columns) || any(sheet$labels$timed) || noted) {
    return("columns")
  }
  counted_layout(sheet, width) %||% sensed_layout(sheet, width)
}

holds_pairs <- function(numbers, width) {
  gaps <- diff(numbers[c(TRUE, FALSE)])
  others <- diff(numbers[c(FALSE, TRUE)])
  width >= 4 && width %% 2 == 0 && all(gaps >= 0) && mean(gaps > 0) > 0.9 && any(others < 0) &&
    length(gaps) >= 5
}

counted_layout <- function(sheet, width) {
  count <- sheet$count$count
  total <- number_count(sheet$fields, sheet$rows)
  per_line <- "\\b(?:values|points|samples|numbers)\\W++(?:per|a|in each|on each|to a) (?:line|row)"
  if (isTRUE(abs(count - length(sheet$rows)) <= 1)) {
    "columns"
  } else if (starts_with_times(sheet) || sheet$headed) {
    NULL
  } else if (any(matches(paste0(per_line, "|\\b(?:row.?wise|left to right)"), sheet$titles$words))) {
    "wrapped"
  } else if (isTRUE(count <= total && count > total - width)) {
    "wrapped"
  }
}

starts_with_times <- function(sheet) {
  rows <- utils::head(sheet$rows, 2000)
  column <- match(field_kinds[["number"]], as.integer(sheet$fields$kinds[row_places(sheet$fields, rows[1])]))
  !is.na(column) && runs_as_times(column_numbers(sheet$fields, rows, column), sheet)
}

sensed_layout <- function(sheet, width) {
  fields <- sheet$fields
  full <- sheet$rows[fields$numbers[sheet$rows] == width]
  timed <- starts_with_times(sheet)
  if (timed && (width < 4 || sheet$headed)) {
    return("columns")
  }
  # Of a long table, the stretch in the middle is enough.
  most <- ceiling(2e5 / width)
  full <- utils::head(full[seq_along(full) > (length(full) - most) / 2], most)
  cells <- matrix(row_numbers(fields, full), ncol = width, byrow = TRUE)
  sensed <- smoother_reading(if (timed) cells[, -1, drop = FALSE] else cells)
  expected <- timed || sheet$headed || length(full) < length(sheet$rows) - 1
  if (sensed == "columns" || (sensed == "unclear" && expected)) {
    return("columns")
  }
  if (sensed == "wrapped" && !timed && !sheet$headed && width <= widest_wrap) {
    return("wrapped")
  }
  abort_file(
    fields$text, sheet$rows[1],
    "It is ambiguous: its {width - timed} values to a line may be as many records, or one record.",
    "Give {.code layout = \"columns\"} for a record in each column, or {.code layout = \"wrapped\"}
     for one that runs along the lines. Records in rows must be saved as columns."
  )
}

# Compares mean square differences. Along one wrapped record they are small, are the same at every
# place in a line and across its end, and grow with the distance. Between records they are none of
# these. Noise is as rough either way, and a steady tone may be smooth both ways.
smoother_reading <- function(cells) {
  width <- ncol(cells)
  cells <- cells / max(abs(cells), .Machine$double.xmin)
  series <- c(t(cells))
  if (nrow(cells) < 3 || length(series) < 20 || stats::var(series) == 0) {
    return("unclear")
  }
  by_place <- function(lag) {
    squares <- diff(series, lag)[seq_len(length(series) - width)]^2
    rowMeans(matrix(squares, width)) / (2 * stats::var(series))
  }
  along <- by_place(1)
  rough <- mean(along)
  down <- mean(by_place(width))
  growth <- mean(by_place(2)) / rough
  seam <- along[width] / mean(along[-width])
  scatter <- 2 + 20 / nrow(cells)
  uniform <- max(along) < scatter^2 * min(along) && seam < scatter && seam > 1 / scatter
  if (uniform && rough < 0.6 && rough < 0.65 * down && growth > 1.5) {
    return("wrapped")
  }
  unrelated <- !uniform || width == 2 || abs(log(growth)) < log(1.4)
  # A few long rows that are smooth are records in rows.
  distinct <- !uniform && nrow(cells) >= 20 && (width < nrow(cells) || rough > down)
  if ((down < 0.5 * rough && unrelated && nrow(cells) >= 8) || distinct) "columns" else "unclear"
}

# The sheet with its numbers as one column, or as columns of time and value.
unwrap_sheet <- function(sheet, layout) {
  fields <- sheet$fields
  rows <- sheet$rows
  check_wrapped_lines(sheet)
  values <- row_numbers(fields, rows)
  lines <- rep(rows, fields$numbers[rows])
  if (layout == "pairs") {
    if (length(values) %% 2 == 1) abort_file(fields$text, max(rows), "A time has no value.")
    columns <- list(values[c(TRUE, FALSE)], values[c(FALSE, TRUE)])
    labels <- if (sheet$headed) sheet$labels[1:2, ] else read_labels(c("time", ""))
    return(with_columns(sheet, columns, labels, lines[c(TRUE, FALSE)]))
  }
  if (!is.null(sheet$given$layout) && length(rows) > 3 && is_line_clock(sheet)) {
    return(unwrap_timed(sheet, values, lines))
  }
  count <- sheet$count$count
  if (!is.na(count) && holds_count(values, count, widest_wrap)) values <- values[seq_len(count)]
  with_columns(sheet, list(values), read_labels(""), lines[seq_along(values)])
}

is_line_clock <- function(sheet) {
  firsts <- column_numbers(sheet$fields, sheet$rows, 1)
  seconds <- column_numbers(sheet$fields, sheet$rows, 2)
  is_even(firsts) && !is_even(seconds)
}

# Each line starts with the time of its first value.
unwrap_timed <- function(sheet, values, lines) {
  first <- !duplicated(lines)
  times <- values[first][1] + diff(values[first][1:2]) * (seq_len(sum(!first)) - 1) / (sum(lines == lines[1]) - 1)
  label <- if (sheet$labels$timed[1]) sheet$labels$words[1] else "time"
  with_columns(sheet, list(times, values[!first]), read_labels(c(label, "")), lines[!first])
}

# Only a count can vouch for lines of uneven length.
check_wrapped_lines <- function(sheet) {
  fields <- sheet$fields
  rows <- sheet$rows
  sizes <- fields$numbers[rows]
  gaps <- fields$filled[rows] - sizes
  if (any(gaps != gaps[1])) abort_file(fields$text, rows[gaps != gaps[1]][1], "A value is missing.")
  usual <- most_common(sizes)
  odd <- which(sizes > usual | (sizes < usual & seq_along(sizes) < length(sizes)))
  if (length(odd) > 0 && !isTRUE(sum(sizes) == sheet$count$count)) {
    abort_file(
      fields$text, rows[odd[1]], "The line has {sizes[odd[1]]} value{?s}, but most have {usual}."
    )
  }
}
