# One block of a table as columns. A `sheet` is a list: the `fields` and its `rows` among them, the
# `given` arguments, the `titles` and their `step`, `count` and `units`, the `labels` of the columns
# and whether they are surely `headed`. with_columns() adds the `columns` of numbers, their `places`
# in the file, whether each was `stamped`, and a `text` with a line for each sample.

# A later block takes the headings, step and units of the `first`, where it has none of its own.
new_sheet <- function(fields, block, given, first = NULL) {
  rows <- drop_numbered_headings(fields, block$rows)
  sheet <- list(fields = fields, rows = rows, given = given, first = first)
  sheet <- c(sheet, read_header(fields, block, rows))
  if (!sheet$headed && isTRUE(first$headed) && nrow(first$labels) == nrow(sheet$labels)) {
    sheet[c("labels", "headed")] <- first[c("labels", "headed")]
  }
  lead <- block$lead
  sheet$count <- titled_count(sheet$titles)
  if (!is.null(lead$count)) sheet$count <- list(count = lead$count, sure = TRUE)
  led <- if (!is.null(lead$step)) list(step = lead$step, at = max(lead$at))
  sheet["step"] <- list(titled_step(sheet$titles) %||% led %||% first$step)
  sheet
}

read_header <- function(fields, block, rows) {
  span <- table_span(fields, rows)
  width <- max(span, min(most_of(fields, rows, "widths"), span + widest_wrap))
  # R's row names, and the date before a time of day, have no heading of their own.
  numbered <- identical(column_numbers(fields, utils::head(rows, 3), 1), c(1, 2, 3))
  spare <- span > 1 && (numbered || is_kind(fields, rows[1], 2, "stamp"))
  found <- find_headings(fields, utils::tail(block$above, 8), c(span, width), spare)
  sure <- found$sure && span > 1
  titles <- titles_of(fields$text, setdiff(c(block$above, block$below), if (sure) found$used))
  units <- titled_units(titles)
  headings <- listed_headings(titles, width)
  below <- if (all(found$below == "")) listed_units(units, width)
  labels <- read_labels(headings %||% found$headings, below %||% found$below)
  # A title may name a place such as Wind River.
  if (!found$sure && is.null(headings)) {
    labels$quantity[is.na(labels$kind) & matches("\\s", labels$name)] <- NA
  }
  headed <- sure || !is.null(headings) || !is.null(below) || rows[1] != block$rows[1]
  list(titles = join_keys(titles), units = units, labels = labels, headed = headed)
}

# The columns up to the last of numbers. Notes that white space parts may hold numbers too.
table_span <- function(fields, rows) {
  noted <- fields$dialect$separator == " " && most_of(fields, rows, "texts") > 0
  if (noted) most_common(fields$filled[spread_of(rows, 101)]) else most_of(fields, rows, "filled")
}

join_keys <- function(titles) {
  below <- which(matches("^[\\d.,e+-]++$", titles$words[-1]))
  keys <- below[is_bare_key(titles$words[below])]
  titles$words[keys] <- paste(titles$words[keys], titles$words[keys + 1])
  titles
}

# Some programs number the columns that have no names, which looks like a row of samples.
drop_numbered_headings <- function(fields, rows) {
  top <- row_numbers(fields, rows[1])
  if (any(length(rows) < 2, fields$filled[rows[1]] < 2, !top[1] %in% 0:1, diff(top) != 1)) {
    return(rows)
  }
  numbered <- all(matches("^\\d*$", row_text(fields, rows[1]))) &
    any(matches("[.,]", row_text(fields, rows[2])))
  headed <- any(fields$widths[rows[1] - 1] == fields$widths[rows[1]])
  if (!numbered || headed || isTRUE(all(diff(column_numbers(fields, rows, 1)) > 0))) {
    return(rows)
  }
  if (all(length(top) == 2, fields$filled[rows[1]] == 2)) {
    abort_file(
      fields$text, rows[1], "It is ambiguous: this line may number the columns, or hold samples.",
      "Give the columns headings with letters."
    )
  }
  rows[-1]
}

with_columns <- function(sheet, columns, labels, lines, places = seq_along(columns)) {
  sheet$columns <- columns
  sheet$labels <- labels
  sheet$places <- places
  sheet$stamped <- logical(length(columns))
  sheet$text <- c(sheet$fields$text, list(rows = lines))
  sheet
}

# The sheet with its columns of numbers, and any stamps as one of seconds. The columns of words are
# left out, but their places are kept as `worded`, and every column's label as `all_labels`.
column_sheet <- function(sheet) {
  fields <- sheet$fields
  rows <- sheet$rows
  span <- table_span(fields, rows)
  check_row_widths(fields, rows, span)
  columns <- lapply(seq_len(span), function(j) column_numbers(fields, rows, j))
  kinds <- rep("number", nrow(sheet$labels))
  if (most_of(fields, rows, "texts") > 0) kinds <- vapply(seq_along(kinds), judge_words, "", sheet)
  sheet$worded <- which(kinds == "words")
  sheet$all_labels <- label_by_words(sheet)
  filled <- vapply(columns, function(values) !anyNA(values) || !all(is.na(values)), TRUE)
  kept <- which(filled & kinds[seq_len(span)] == "number")
  if (length(kept) == 0) abort_file(fields$text, rows[1], "It holds no values.")
  sheet <- with_columns(sheet, columns[kept], sheet$all_labels[kept, ], rows, kept)
  if (any(kinds == "stamp")) add_stamps(sheet, which(kinds == "stamp")) else join_calendar(sheet)
}

keep_columns <- function(sheet, kept) {
  for (part in c("columns", "places", "stamped")) sheet[[part]] <- sheet[[part]][kept]
  sheet$labels <- sheet$labels[kept, ]
  sheet
}

# Rows may differ in the empty fields and notes that they end with, but none may lack a value.
check_row_widths <- function(fields, rows, span) {
  tally <- core_tally(fields, rows, "widths")
  if (tally$least == tally$most && span == most_of(fields, rows, "filled")) {
    return(invisible())
  }
  widths <- fields$widths[rows]
  usual <- most_common(spread_of(widths, 1001))
  odd <- which(if (span > usual) widths != usual else widths < span)
  if (max(widths) > span) odd <- c(odd, which(fields$filled[rows] > span & fields$texts[rows] == 0))
  if (length(odd) > 0) {
    abort_file(
      fields$text, rows[odd[1]], "The line has {widths[odd[1]]} field{?s}, but most have {usual}.",
      if (odd[1] == length(rows)) "The file may be truncated."
    )
  }
}

# Whether a column holds a "number", a "stamp" or "words". Words that may be numbers in some other
# spelling are never left out unasked.
judge_words <- function(column, sheet) {
  fields <- sheet$fields
  rows <- sheet$rows
  texts <- rows[is_kind(fields, rows, column, c("stamp", "words"))]
  if (length(texts) == 0) {
    return("number")
  }
  cells <- column_text(fields, spread_of(texts, 101), column)
  stamps <- sum(is_kind(fields, texts, column, "stamp"))
  halves <- all(length(texts) == length(rows), matches("^[ap]m$", cells), column > 1)
  halves <- halves && is_kind(fields, rows[1], column - 1, "stamp")
  if (stamps > length(rows) / 2 || halves) {
    return("stamp")
  }
  spelt <- "^[-+($]?(?:\\d*[.,]\\d\\S*|\\d++(?=[\\s']))[\\s'\\d.,]*+\\S*$|^#.*[!?]$"
  numeric <- sum(is_kind(fields, rows, column, "number")) > length(texts) ||
    mean(matches(spelt, cells)) > 0.5
  asked <- is.null(sheet$given$columns) || asked_columns(sheet$labels, sheet$given$columns)[column]
  if (numeric && asked) abort_not_numbers(fields$text, texts[1])
  "words"
}

# A column that repeats one unit gives it to the column on its left.
label_by_words <- function(sheet) {
  labels <- sheet$labels
  for (column in setdiff(sheet$worded, 1)) {
    cells <- unique(column_text(sheet$fields, sheet$rows, column))
    kinds <- parse_units(utils::head(cells, 20))$kind
    named <- matches("^units?$", labels$heading[column])
    if (!named && !all(kinds %in% c("acceleration", "time", "velocity"))) next
    if (length(cells) > 1) {
      abort_file(sheet$fields$text, NULL, "Its unit changes between rows: {.val {cells[1:2]}}.")
    }
    labels[column - 1, ] <- read_labels(labels$heading[column - 1], cells)
  }
  labels
}

# Whether the argument `columns` picks each column, by its place, its heading or its name.
asked_columns <- function(labels, columns) {
  if (is.numeric(columns)) {
    return(seq_len(nrow(labels)) %in% columns)
  }
  seq_len(nrow(labels)) %in% unlist(lapply(columns, named_columns, labels))
}

named_columns <- function(name, labels) {
  exact <- which(labels$heading == name)
  loose <- tolower(spaced_words(name))
  if (length(exact) > 0) {
    return(exact)
  }
  which(tolower(labels$name) == loose | tolower(spaced_words(labels$heading)) == loose)
}

# The places that `columns` picks, in its order. It must pick only from the places `offered`.
pick_columns <- function(labels, columns, offered, text) {
  picked <- lapply(columns, function(one) if (is.numeric(one)) one else named_columns(one, labels))
  absent <- columns[!vapply(picked, function(places) any(places %in% offered), TRUE)]
  if (length(absent) > 0) {
    if (is.character(columns) && any(labels$heading != "")) offered <- labels$heading[offered]
    abort_file(
      text, NULL, "It has no column of numbers {.val {absent[1]}}, which {.arg columns} asks for.",
      "It has {.val {utils::head(offered, 12)}}."
    )
  }
  intersect(unlist(picked), offered)
}
