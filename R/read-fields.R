# Lines as fields and numbers, whatever their separator and decimal mark.

# For each field its `values` and `kinds`. For each line the `offsets` of its fields among those,
# its `widths`, its counts of `numbers` and of `texts`, and how far it is `filled`: the place of its
# last number or stamp. Then the lines that are `worded` (have texts), the `text` and its `dialect`.
read_fields <- function(text, dialect = find_dialect(text)) {
  fields <- c(core_read_fields(text, dialect), list(text = text, dialect = dialect))
  # In a title, such a number is more likely a code, such as 12e4567.
  at <- fields$huge[fields$texts[fields$huge] == 0]
  if (length(at) > 0) abort_file(text, at[1], "A number is too large to hold.")
  fields
}

# In the order of FieldKind. A stamp is a date or a time of day.
field_kinds <- c(number = 0L, empty = 1L, missing = 2L, stamp = 3L, words = 4L)

# Where one column of the lines `rows` is among all the fields. NA for a line that is too short.
field_places <- function(fields, rows, column) {
  places <- fields$offsets[rows] + as.integer(column)
  replace(places, fields$widths[rows] < column, NA)
}

column_numbers <- function(fields, rows, column) core_column(fields, rows, column)

most_of <- function(fields, rows, count) core_tally(fields, rows, count)$most

number_count <- function(fields, rows) core_tally(fields, rows, "numbers")$total

is_kind <- function(fields, rows, column, kinds) {
  places <- field_places(fields, rows, column)
  !is.na(places) & as.integer(fields$kinds[places]) %in% field_kinds[kinds]
}

column_text <- function(fields, rows, column) {
  core_field_text(slice_text(fields$text, rows), fields$dialect, column)
}

# Every field of the lines `rows`, in order.
row_text <- function(fields, rows) column_text(fields, rows, 0L)

row_places <- function(fields, rows) sequence(fields$widths[rows], fields$offsets[rows] + 1L)

row_numbers <- function(fields, rows) {
  values <- fields$values[row_places(fields, rows)]
  if (anyNA(values)) values[!is.na(values)] else values
}

# Up to `most` of the places `at`, evenly spread.
spread_of <- function(at, most) {
  if (length(at) <= most) at else at[round(seq(1, length(at), length.out = most))]
}

most_common <- function(x) x[which.max(tabulate(match(x, x)))]

# The separator (" " for any white space) and decimal mark of the lines that hold the numbers.
find_dialect <- function(text) {
  at <- spread_of(seq_len(line_count(text)), 1000)
  lines <- short_lines(text, at)
  digits <- matches("\\d", lines)
  bare <- digits & matches("^[-+\\d.,;|\\s\"ed]++$", lines) & !matches("\\d-\\d++-\\d", lines)
  if (sum(bare) < 0.2 * sum(digits) && sum(bare) < 5) {
    return(worded_dialect(slice_text(text, at[digits])))
  }
  at <- at[bare]
  marked <- Filter(function(mark) any(grepl(mark, lines[bare], fixed = TRUE)), c(";", "|"))
  commas <- any(matches(",", lines[bare]))
  lines <- replaced("^\\s+|[\\s,;|]+$", "", lines[bare])
  lines <- replaced("\" *+([^\"]*?) *+\"", "\"\\1\"", lines)
  most <- function(pattern) isTRUE(mean(matches(pattern, lines)) > 0.5)
  separator <- if (length(marked) > 0) {
    marked[1]
  } else if (most("[\\d.\"] ++[-+\\d.\"]")) {
    " "
  } else if (most("[\\d.\"] *+\t") || most("^(?=.*\t)[^\"]*$")) {
    if (most(",\\s")) "," else "\t"
  } else if (any(matches(",", lines))) {
    comma_separator(lines, text, at[1])
  } else {
    if (commas) "," else " "
  }
  list(separator = separator, decimal_comma = has_decimal_comma(lines, separator, text, at))
}

# Where rows hold words or stamps too, the separator is the first that sets a number apart in most.
worded_dialect <- function(text) {
  lines <- top_lines(text)
  parts <- function(separator, decimal_comma) {
    found <- core_read_fields(text, list(separator = separator, decimal_comma = decimal_comma))
    mean(found$numbers > 0 & found$widths > 1) > 0.5
  }
  separator <- Find(function(mark) parts(mark, FALSE) || parts(mark, TRUE), c(";", "\t", "|", ","))
  commas_mark_decimals <- mean(matches("\\.\\d|,\\D|\\D,", lines)) < 0.5 && parts(" ", TRUE)
  if (is.null(separator) || (separator == "," && commas_mark_decimals)) separator <- " "
  cells <- core_field_text(text, list(separator = separator, decimal_comma = FALSE), 0L)
  cells <- cells[matches("^[-+]?\\d*[.,]\\d++(?:e[-+]?\\d++)?$", cells)]
  list(
    separator = separator,
    decimal_comma = has_decimal_comma(cells, "", text, rep(1, length(cells)))
  )
}

# Commas and nothing else: do they part columns, or mark the decimals of one column?
comma_separator <- function(lines, text, first) {
  if (any(matches("[.\"]|,[-+\\s]|[ed][-+]?\\d++,", lines))) {
    return(",")
  }
  single <- !any(matches(",.*,", lines))
  fractions <- any(matches(",0\\d|-0,", lines))
  counts <- !is.unsorted(suppressWarnings(as.numeric(sub(",.*", "", lines))), strictly = TRUE)
  # Before an exponent a decimal comma follows one digit.
  scientific <- any(matches("[ed]", lines)) & !(isTRUE(counts) & any(matches("^\\d\\d", lines)))
  if (single && (fractions || scientific)) {
    return(" ")
  }
  if (fractions || (single && !isTRUE(counts))) {
    abort_file(
      text, first, "It is ambiguous: a comma may part columns or mark decimals.",
      "Save it with decimal points, or with semicolons between columns."
    )
  }
  ","
}

has_decimal_comma <- function(lines, separator, text, at) {
  if (separator == ",") {
    lines <- replaced("\"[-+]?\\d*,\\d[^\",]*\"(*SKIP)(*FAIL)|,", " ", lines)
  }
  commas <- matches(",", lines)
  if (!any(commas) || mean(matches("\\.", lines)) > mean(commas)) {
    return(FALSE)
  }
  if (!any(matches("(?<!\\d)(?:0|\\d{4,})?,|,(?!\\d{3}(?![\\ded]))", lines))) {
    abort_file(
      text, at[commas][1], "It is ambiguous: a comma may mark thousands or decimals.",
      "Save it with decimal points and no mark for thousands."
    )
  }
  TRUE
}

# A file that is cut inside its last number may still parse, with a value that is far off. The cut
# shows where there is no final line break and the numbers above have one longer form. Many records
# are closed by hand with a plain zero.
check_last_number <- function(fields, rows) {
  last <- rows[length(rows)]
  if (fields$text$ended || last < line_count(fields$text) || length(rows) < 4) {
    return(invisible())
  }
  rows <- utils::tail(rows, 30)
  ends <- row_text(fields, rows)[cumsum(fields$widths[rows])]
  forms <- gsub("\\d", "9", chartr("+", "-", sub("^[-+]?\\d*", "", ends)))
  form <- forms[length(forms)]
  above <- unique(forms[-length(forms)])
  cut <- all(startsWith(above, form) & above != form) && length(unique(nchar(above))) == 1
  if (cut && matches("^(?!0$|0[.,]0$)[-+.,\\de]*$", ends[length(ends)])) {
    abort_file(
      fields$text, last, "It looks truncated: its last number is cut short.",
      "Fetch the file again, or end the line with a line break if the number is whole."
    )
  }
}

abort_not_numbers <- function(text, at) {
  abort_file(
    text, at, "Numbers were expected, but the line is {.val {excerpt(lines_of(text, at))}}.",
    if (at == line_count(text)) "The file may be truncated."
  )
}

# The numbers of the lines `at`, any number to a line, up to a footer. There must be `count`, or
# `count` times one of `each`. `width` is that of a field in Fortran's format, where that is known.
read_series <- function(text, at, count, width = NA, each = 1) {
  if (length(at) == 0) abort_count(text, line_count(text), count, 0)
  fields <- read_fields(edit_lines(slice_text(text, at), function(x) mend_series(x, width)))
  numeric <- fields$texts == 0
  gaps <- which(fields$kinds == field_kinds[["missing"]])
  numeric[findInterval(gaps - 1, fields$offsets)] <- FALSE
  rows <- seq_len(max(which(numeric), 0))
  if (!all(numeric[rows])) abort_not_numbers(text, at[which(!numeric)[1]])
  values <- row_numbers(fields, rows)
  if (length(values) < count && length(rows) < length(at)) {
    abort_not_numbers(text, at[length(rows) + 1])
  }
  check_last_number(fields, rows)
  for (total in count * each) {
    if (holds_count(values, total)) {
      return(values[seq_len(total)])
    }
  }
  abort_count(text, at[length(rows)], count, length(values))
}

# Some archives fill the last line with zeros.
holds_count <- function(values, count, padding = 9) {
  extra <- length(values) - count
  extra >= 0 && extra <= padding && all(utils::tail(values, extra) == 0)
}

# A number that fills its field leaves no room after the one before, even without a sign.
mend_series <- function(lines, width) {
  sample <- spread_of(lines, 100)
  if (!any(matches("\\.\\d+e", sample)) && any(matches(",\\d+e", sample))) {
    lines <- replaced(",(?=\\d+e)", ".", lines)
  }
  if (!is.na(width)) {
    tight <- matches("\\.\\d*+(?:e[-+]\\d++)?+\\.", lines)
    lines[tight] <- replaced(sprintf("(.{%d})", width), "\\1 ", lines[tight])
  }
  lines
}

abort_count <- function(text, at, stated, found) {
  abort_file(
    text, at, "Its header promises {format(stated, scientific = 9)} samples, but it holds {found}.",
    if (found < stated) "The file is truncated. Fetch it again."
  )
}

check_sampling <- function(text, at, count, dt) {
  if (!isTRUE(count >= 2 && count == round(count) && dt > 0 && is.finite(dt))) {
    abort_file(text, at, "Its header must give at least two samples and a positive step.")
  }
}
