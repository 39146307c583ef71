# Lines as fields and numbers, whatever their separator and decimal mark.

number_pattern <- "[-+]?+(?:\\d++\\.?+\\d*+|\\.\\d++)(?:[ed][-+]?+\\d++)?+"
missing_pattern <- "(?:nan|na|#?n/a|null)"

# The separator (" " for any white space) and decimal mark of the lines that hold only numbers.
find_dialect <- function(text) {
  at <- which(matches("^[-+\\d.,;|\\s\"ed]++$", text$lines) & matches("\\d", text$lines))
  at <- at[unique(round(seq(1, length(at), length.out = min(length(at), 2000))))]
  lines <- gsub("^\\s+|[\\s,;|]+$", "", substr(text$lines[at], 1, 500), perl = TRUE)
  lines <- gsub("\" *+([^\"]*?) *+\"", "\"\\1\"", lines, perl = TRUE)
  most <- function(pattern) isTRUE(mean(matches(pattern, lines)) > 0.5)
  marked <- Filter(function(mark) any(grepl(mark, text$lines[at], fixed = TRUE)), c(";", "|"))
  separator <- if (length(marked) > 0) {
    marked[1]
  } else if (most("[\\d.\"] ++[-+\\d.\"]")) {
    " "
  } else if (most("[\\d.\"] *+\t") || most("^(?=.*\t)[^\"]*$")) {
    if (most(",\\s")) "," else "\t"
  } else if (any(matches(",", lines))) {
    comma_separator(lines, text, at[1])
  } else {
    if (any(matches(",", text$lines[at]))) "," else " "
  }
  list(separator = separator, decimal_comma = has_decimal_comma(lines, separator, text, at))
}

# Commas and nothing else: do they part columns, or mark the decimals of one column?
comma_separator <- function(lines, text, first) {
  if (any(matches("[.\"]|,[-+\\s]", lines))) {
    return(",")
  }
  single <- !any(matches(",.*,", lines))
  fractions <- any(matches(",0\\d|-0,", lines))
  if (single && (fractions || !all(matches("^[^ed]*,[^ed]*$", lines)))) {
    return(" ")
  }
  counts <- !is.unsorted(suppressWarnings(as.numeric(sub(",.*", "", lines))), strictly = TRUE)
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
    return(any(matches("(?:^|,)\"[-+]?\\d*,\\d[^\",]*\"", lines)))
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

# Each line with ";" between its fields and "." for decimals, without quotes or padding. Where a
# comma marks decimals a point is foreign, and is changed so that it cannot pass for one.
plain_fields <- function(lines, dialect) {
  replace <- function(pattern, by) lines <<- gsub(pattern, by, lines, perl = TRUE)
  if (dialect$separator == ",") {
    replace("\"[^\"]*+\"(*SKIP)(*FAIL)|,", ";")
  } else if (dialect$separator != " ") {
    replace(paste0("\\", dialect$separator), ";")
  }
  if (dialect$decimal_comma) lines <- chartr(",.", ".,", lines)
  replace("\"", "")
  # Fortran leaves no room before the sign of a wide number.
  replace("(\\.\\d*+(?:[eEdD][-+]?+\\d++)?+)(?=[-+][\\d.])", "\\1;")
  replace("^\\s++|(?<!\\s)\\s++$", "")
  replace(if (dialect$separator == " ") "\\s++(?![(\\[])" else "(?<!\\s)\\s++;\\s*+|;\\s++", ";")
  lines
}

# Which of the plain lines hold numbers and nothing else. `gaps` allows empty and missing fields.
is_numeric_row <- function(lines, gaps = FALSE) {
  field <- sprintf("(?:%s)?+", paste(c(number_pattern, if (gaps) missing_pattern), collapse = "|"))
  matches(sprintf("^%s(?:;%s)*+$", field, field), lines)
}

count_fields <- function(lines) {
  marks <- which(charToRaw(paste(lines, collapse = "")) == charToRaw(";"))
  tabulate(findInterval(marks - 1, cumsum(nchar(lines, "bytes"))) + 1, length(lines)) + 1L
}

trim_fields <- function(lines) sub("(?<!;);++$", "", lines, perl = TRUE)

split_fields <- function(line) strsplit(paste0(line, ";"), ";", fixed = TRUE)[[1]]

# All the fields of plain numeric lines, in order, with NA for the gaps.
scan_numbers <- function(lines, text) {
  lines <- gsub(missing_pattern, "", lines, perl = TRUE, ignore.case = TRUE)
  values <- scan(text = lines, sep = ";", quote = "", quiet = TRUE, blank.lines.skip = FALSE)
  if (any(is.infinite(values))) {
    at <- findInterval(which(is.infinite(values))[1] - 1, cumsum(count_fields(lines))) + 1
    abort_file(text, at, "A number is too large to hold.")
  }
  check_last_number(lines, text)
  values
}

# A file that is cut inside its last number may still parse, with a value that is far off. The cut
# shows where there is no final line break and the numbers above have one longer form.
check_last_number <- function(lines, text) {
  if (text$ended || length(lines) < 4) {
    return(invisible())
  }
  ends <- sub("^.*;", "", utils::tail(lines, 30), perl = TRUE)
  forms <- gsub("\\d", "9", chartr("+", "-", sub("^[-+]?\\d*", "", ends)))
  last <- forms[length(forms)]
  above <- unique(forms[-length(forms)])
  if (all(startsWith(above, last) & above != last) && length(unique(nchar(above))) == 1) {
    abort_file(
      text, length(lines), "It looks truncated: its last number is cut short.",
      "Fetch the file again, or end the line with a line break if the number is whole."
    )
  }
}

abort_not_numbers <- function(text, at) {
  abort_file(
    text, at, "Numbers were expected, but the line is {.val {excerpt(text$lines[at])}}.",
    if (at == length(text$lines)) "The file may be truncated."
  )
}

# A spreadsheet's errors, such as #DIV/0!, start as comments do.
is_comment <- function(lines) matches("^\\s*+(?:#(?![a-z/0]++[!?]|#)|##+\\s*[a-z]|%|!|//)", lines)

# Whether a plain line next to the data is a damaged row, and not a title, heading or footer.
is_damaged_row <- function(line, width, separator, above) {
  fields <- split_fields(trim_fields(line))
  numbers <- is_numeric_row(fields) & nzchar(fields)
  faults <- matches("^(?:[-+]?inf(?:inity)?|#[a-z/0]+[!?])$", fields)
  harmless <- is_comment(line) | matches("^\\d+[.,/-]\\d+[.,/-]\\d\\d+$", line)
  worded <- separator == " " & matches("^\\d+;.*[a-z]{3}", line)
  signs <- c(
    starts_as_row = numbers[1] & length(fields) <= width & !worded,
    one_stray = nchar(gsub("[-+0-9.,;eE ]", "", line)) <= 1 & matches("\\d[.,e]|[.,]\\d", line),
    hedged = matches("^(?:~|<|>|about|approx|ca|c|circa|est)\\.?[ ;]*[-+]?[\\d.]", line),
    stub = !above & matches("^[-+.]$", line)
  )
  (length(fields) <= width && any(faults)) || (!harmless && any(signs))
}

# The `count` numbers that follow a header, any number to a line, up to a footer.
read_series <- function(text, count, mend = identity) {
  if (!any(matches("\\.\\d+e", text$lines)) && any(matches(",\\d+e", text$lines))) {
    text$lines <- gsub(",(?=\\d+[eE])", ".", text$lines, perl = TRUE)
  }
  dialect <- find_dialect(text)
  lines <- gsub("^;++|;(?=;|$)", "", plain_fields(mend(text$lines), dialect), perl = TRUE)
  numeric <- is_numeric_row(lines)
  rows <- seq_len(max(which(numeric), 0))
  if (!all(numeric[rows])) abort_not_numbers(text, which(!numeric)[1])
  values <- if (length(rows) > 0) scan_numbers(lines[rows], slice_text(text, rows))
  if (length(values) < count && length(rows) < length(lines)) {
    abort_not_numbers(text, length(rows) + 1)
  }
  # Some archives fill the last line with zeros.
  extra <- utils::tail(values, max(length(values) - count, 0))
  if (length(values) < count || length(extra) > 7 || any(extra != 0)) {
    abort_count(text, utils::tail(rows, 1), count, length(values))
  }
  values[seq_len(count)]
}

abort_count <- function(text, at, stated, found) {
  abort_file(
    text, at, "Its header promises {stated} samples, but it holds {found}.",
    if (found < stated) "The file is truncated. Fetch it again."
  )
}
