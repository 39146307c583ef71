# Whether a table holds a column for each record, or one record wrapped over its lines.

# Lines that wrap hold up to this many values.
widest_wrap <- 20

# "columns", "wrapped", or "pairs" for wrapped pairs of time and value.
find_layout <- function(sheet) {
  fields <- sheet$fields
  rows <- sheet$rows
  given <- sheet$given
  width <- most_of(fields, rows, "numbers")
  if (any(width == 1, given$layout == "columns")) {
    return("columns")
  }
  if (holds_pairs(row_numbers(fields, utils::head(rows, 50)), width)) {
    return("pairs")
  }
  if (any(given$layout == "wrapped", length(rows) == 1)) {
    return("wrapped")
  }
  noted <- fields$texts[rows[1]] > 0 & width <= max(widest_wrap, length(rows))
  if (any(!is.null(given$columns), sheet$labels$timed, noted)) {
    return("columns")
  }
  counted_layout(sheet, width) %||% sensed_layout(sheet, width)
}

holds_pairs <- function(numbers, width) {
  gaps <- diff(numbers[c(TRUE, FALSE)])
  others <- diff(numbers[c(FALSE, TRUE)])
  all(width >= 4, width %% 2 == 0, length(gaps) >= 5, gaps >= 0, any(others < 0)) &&
    mean(gaps > 0) > 0.9
}

# The layout that the titles give, or NULL.
counted_layout <- function(sheet, width) {
  count <- sheet$count$count
  total <- number_count(sheet$fields, sheet$rows)
  told <- paste0(
    "\\b(?:values|points|samples|numbers)\\W++(?:per|a|in each|on each|to a) (?:line|row)|",
    "\\b(?:row.?wise|left to right)"
  )
  wraps <- isTRUE(count <= total && count > total - width) || any(matches(told, sheet$titles$words))
  if (isTRUE(abs(count - length(sheet$rows)) <= 1)) {
    "columns"
  } else if (wraps && !sheet$headed && !starts_with_times(sheet)) {
    "wrapped"
  }
}

starts_with_times <- function(sheet) {
  rows <- utils::head(sheet$rows, 2000)
  column <- which(!is.na(sheet$fields$values[row_places(sheet$fields, rows[1])]))[1]
  !is.na(column) && runs_as_times(column_numbers(sheet$fields, rows, column), sheet)
}

sensed_layout <- function(sheet, width) {
  fields <- sheet$fields
  timed <- starts_with_times(sheet)
  if (timed && any(width < 4, sheet$headed)) {
    return("columns")
  }
  full <- sheet$rows[fields$numbers[sheet$rows] == width]
  expected <- any(timed, sheet$headed, length(full) < length(sheet$rows) - 1)
  # Of a long table, the stretch in the middle is enough.
  most <- max(ceiling(4e4 / width), 50)
  full <- utils::head(full[seq_along(full) > (length(full) - most) / 2], most)
  cells <- matrix(row_numbers(fields, full), ncol = width, byrow = TRUE)
  if (!sheet$headed && width > 4) refuse_numbered_lines(sheet, cells)
  sensed <- smoother_reading(if (timed) cells[, -1, drop = FALSE] else cells)
  if (sensed %in% c("columns", "unclear"[expected])) {
    return("columns")
  }
  if (all(sensed == "wrapped", !timed, !sheet$headed, width <= widest_wrap)) {
    return("wrapped")
  }
  abort_file(
    fields$text, sheet$rows[1],
    "It is ambiguous: its {width - timed} values to a line may be as many records, or one record.",
    "Give {.code layout = \"columns\"} for a record in each column, or {.code layout = \"wrapped\"}
     for one that runs along the lines. Records in rows must be saved as columns."
  )
}

# Files that were once punched cards end each line with its number.
refuse_numbered_lines <- function(sheet, cells) {
  numbered <- nrow(cells) > 3 && all(diff(cells[, ncol(cells)]) == 1)
  if (numbered && smoother_reading(cells[, -ncol(cells)]) == "wrapped") {
    abort_file(
      sheet$fields$text, sheet$rows[1],
      "It seems to be one wrapped record, with a number at the end of each line.",
      "Remove those numbers, or give {.code layout = \"columns\"} for a record in each column."
    )
  }
}

# Along one wrapped record, mean square differences are small, grow with the distance, and are the
# same at every place in a line and across its end. Between records they are none of these. Noise is
# as rough either way, and a steady tone may be smooth both ways.
smoother_reading <- function(cells) {
  found <- roughness(cells)
  if (is.null(found)) {
    return("unclear")
  }
  width <- ncol(cells)
  rough <- mean(found$along)
  seam <- abs(log(found$along[width] / mean(found$along[-width])))
  spread <- log(max(found$along) / min(found$along))
  # About four standard deviations of the logarithm of a mean of squares.
  chance <- 0.2 + 5 / sqrt(found$lines)
  # A long line may span a period, which makes the columns smooth too.
  smoother <- rough < 0.65 * found$down | (width > 4 & found$growth > 2.5)
  smooth <- rough < 0.6 * found$level & found$growth > 1.5 & smoother
  if (all(smooth, seam < chance, spread < 2 * chance)) {
    return("wrapped")
  }
  uneven <- seam > chance + 0.5 | spread > 2 * chance + 0.5
  unrelated <- uneven | width == 2 | found$growth < 1.4 | rough > 0.7 * found$level
  falls <- found$down < (if (unrelated) 0.5 else 0.15) * rough & found$lines >= 6
  # A few long lines that are smooth are records in rows.
  distinct <- uneven & found$lines >= 20 & (width < nrow(cells) | rough > found$down)
  if (any(falls, distinct) && !found$tone) "columns" else "unclear"
}

# Mean square differences: `along` the lines from each place, and `down` the columns. Then their
# `level` between unrelated values, their `growth` from one place apart to two, the `lines` that
# count, and whether reading along gives one `tone`. Strong lines are scaled down to the mean, so
# that a short burst does not decide. NULL if there is too little to judge.
roughness <- function(cells) {
  width <- ncol(cells)
  series <- c(t(cells)) / max(abs(cells), .Machine$double.xmin)
  series <- series - mean(series)
  at <- seq_len(length(series) - width)
  squares <- function(lag) matrix((series[at + lag] - series[at])^2, width)
  motion <- colMeans(squares(1) + squares(width))
  if (length(series) < 20 || sum(motion > 0) < 2) {
    return(NULL)
  }
  weights <- 1 / pmax(motion, mean(motion))
  by_place <- function(x) drop(x %*% weights) / sum(motion * weights) + 1e-9
  along <- by_place(squares(1))
  rest <- stats::lm.fit(cbind(series[at], series[at + 1], 1), series[at + 2])$residuals
  list(
    along = along, down = mean(by_place(squares(width))),
    lines = sum(motion * weights)^2 / sum((motion * weights)^2),
    level = mean(along) * 2 * mean(series^2) / mean(squares(1)),
    growth = mean(by_place(squares(2))) / mean(along), tone = mean(rest^2) < 0.03 * mean(squares(1))
  )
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
  place <- sequence(rle(lines[!first])$lengths) - 1
  step <- diff(values[first][1:2]) / (max(place) + 1)
  times <- values[first][cumsum(place == 0)] + place * step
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
