# Which lines of a text hold a table's rows.

# A spreadsheet's errors, such as #DIV/0!, start as comments do.
is_comment <- function(lines) {
  matches("^[\\s\"]*+(?:#(?![a-z/0]++[!?]|#)|##+\\s*[a-z]|%|!|//)", lines)
}

# A first line of count and step is often typed with another separator than the rows below it.
table_fields <- function(text) {
  dialect <- find_dialect(text)
  top <- seq_len(min(line_count(text), 30))
  worded <- core_read_fields(slice_text(text, top), dialect)$texts > 0
  marks <- if (dialect$decimal_comma) "[\\s;]" else "[\\s,;]"
  pair <- sprintf("^\\s*+([\\d.]++(?:e-\\d++)?+)%s++([\\d.]++(?:e-\\d++)?+)[\\s,;]*+$", marks)
  lines <- short_lines(text, top)
  at <- which(cumsum(!worded) == 0 & matches(pair, lines))
  mended <- replaced(pair, paste0("\\1", dialect$separator, "\\2"), lines[at])
  read_fields(if (length(at) > 0) replace_lines(text, at, mended) else text, dialect)
}

# The rows of data. Beside their numbers they may hold stamps and words, in columns of their own.
find_rows <- function(fields) {
  bare <- other_lines(fields$worded, line_count(fields$text))
  mixed <- fields$worded[fields$numbers[fields$worded] > 0]
  shapes <- fields$numbers[mixed] + 1 / (2 + fields$filled[mixed])
  alike <- mixed[shapes == most_common(shapes)]
  worded <- length(alike) > 4 * length(bare) || length(bare) < 2
  pool <- spread_of(if (worded) alike else bare, 101)
  model <- pool[fields$numbers[pool] == most_common(fields$numbers[pool])]
  model <- model[ceiling(length(model) / 2)]
  noted <- if (length(model) > 0 && length(mixed) > 0) rows_like(fields, mixed, model, worded)
  rows <- if (length(noted) > 0) sort(c(bare, noted)) else bare
  rows <- drop_keyed_row(fields, rows)
  if (length(rows) < 2 && !any(fields$numbers[rows] > widest_wrap)) {
    at <- min(line_count(fields$text), 2)
    abort_file(
      fields$text, at, "It is in no known format, and does not hold two or more rows of numbers.
      This line is {.val {excerpt(lines_of(fields$text, at))}}.",
      "Save it as columns of time and value, or leave it out of a folder with {.arg pattern}."
    )
  }
  rows
}

# Most tables have only a header, and then the rest is a range, which takes no memory.
other_lines <- function(lines, count) {
  if (max(lines, 0) == length(lines)) between(length(lines), count + 1) else seq_len(count)[-lines]
}

# Those of the lines `mixed` that have numbers and stamps where the line `model` has them.
rows_like <- function(fields, mixed, model, worded) {
  kinds <- as.integer(fields$kinds[row_places(fields, model)])
  numbers <- which(kinds == field_kinds[["number"]])
  if (!worded && length(numbers) < 2) {
    commented <- "^\\s*+[-+.,\\de]++\\s++(?:#|//|%|!)\\s"
    return(mixed[matches(commented, short_lines(fields$text, mixed))])
  }
  for (column in numbers) {
    mixed <- mixed[is_kind(fields, mixed, column, c("number", if (worded) c("empty", "missing")))]
  }
  for (column in which(kinds == field_kinds[["stamp"]])) {
    mixed <- mixed[is_kind(fields, mixed, column, "stamp")]
  }
  if (!worded && numbers[1] > 1) mixed <- mixed[!is_kind(fields, mixed, numbers[1] - 1, "words")]
  without_titles(fields, mixed, worded)
}

# Titles and summaries may have numbers where the rows do.
without_titles <- function(fields, mixed, worded) {
  edges <- if (worded) unique(c(utils::head(mixed, 100), utils::tail(mixed, 20))) else mixed
  lines <- short_lines(fields$text, edges)
  summary <- "^\\W*+(?:max|min|mean|average|sum|total|std|rms|peak|pga|count)\\w*\\b"
  apart <- is_comment(lines) | is_statement(lines) | matches(summary, lines)
  if (!worded) {
    # A title may start with a date, or with a count and a step.
    first <- column_numbers(fields, edges, 1)
    heading <- edges < which(fields$texts == 0)[1]
    apart <- apart | (heading & first >= 2 & first %% 1 == 0) %in% TRUE
  }
  setdiff(mixed, edges[apart])
}

# A key may have its value on the line below, where it would pass for a sample.
drop_keyed_row <- function(fields, rows) {
  top <- utils::head(rows, 3)
  top <- top[top > 1 & fields$numbers[top] == 1]
  keyed <- top[is_bare_key(short_lines(fields$text, top - 1))]
  if (length(keyed) > 0) rows[!rows %in% keyed] else rows
}

is_bare_key <- function(lines) {
  keys <- any_of(step_keys, rate_keys, count_keys)
  matches(paste0("^", keys, "\\s*+(?:[(\\[].*[)\\]])?[\\s:=]*+$"), title_words(lines))
}

# Whether a line next to the data is a damaged row, and not a title, heading or footer.
is_damaged_row <- function(fields, at, width, above) {
  cells <- row_text(fields, at)
  cells <- cells[seq_len(max(which(cells != ""), 1))]
  line <- substr(paste(cells, collapse = ";"), 1, 500)
  if (fields$dialect$decimal_comma) line <- chartr(",.", ".,", line)
  faults <- matches("^(?:[-+]?inf(?:inity)?|#[a-z/0]+[!?])$", cells)
  harmless <- is_comment(line) | matches("^\\d+[.,/-]\\d+[.,/-]\\d\\d+$", line) |
    is_statement(line) | (above & fields$texts[at] == 0)
  worded <- fields$dialect$separator == " " & matches("^\\d+;.*(?:[a-z]{3}|hz)", line)
  signs <- c(
    starts_as_row = is_kind(fields, at, 1, "number") & length(cells) <= width & !worded,
    stamped = is_kind(fields, at, 1, "stamp") & is_kind(fields, at + 2 * above - 1, 1, "stamp"),
    one_stray = nchar(gsub("[-+0-9.,;eE ]", "", line)) <= 1 & matches("\\d[.,e]|[.,]\\d", line),
    hedged = matches("^(?:~|<|>|about|approx|ca|c|circa|est)\\.?[ ;]*[-+]?[\\d.]", line),
    stub = !above & matches("^[-+.]$", line)
  )
  (length(cells) <= width && any(faults)) || (!harmless && any(signs))
}
