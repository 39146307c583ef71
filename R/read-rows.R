# Which lines of a text hold a table's rows, and where one record ends and the next starts.

# A spreadsheet's errors, such as #DIV/0!, start as comments do.
is_comment <- function(lines) matches("^[\\s\"]*+(?:#(?![a-z/0]++[!?]|#)|##+\\s*[a-z]|%|!|//)", lines)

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
    return(mixed[matches("^\\s*+[-+.,\\de]++\\s++(?:#|//|%|!)\\s", short_lines(fields$text, mixed))])
  }
  for (column in numbers) {
    mixed <- mixed[is_kind(fields, mixed, column, c("number", if (worded) c("empty", "missing")))]
  }
  for (column in which(kinds == field_kinds[["stamp"]])) {
    mixed <- mixed[is_kind(fields, mixed, column, "stamp")]
  }
  if (!worded && numbers[1] > 1) mixed <- mixed[!is_kind(fields, mixed, numbers[1] - 1, "words")]
  edges <- if (worded) unique(c(utils::head(mixed, 100), utils::tail(mixed, 20))) else mixed
  lines <- short_lines(fields$text, edges)
  summary <- "^\\W*+(?:max|min|mean|average|sum|total|std|rms|peak|pga|count)\\w*\\b"
  apart <- is_comment(lines) | is_statement(lines) | matches(summary, lines)
  # A title may start with a date, or with a count and a step.
  first <- column_numbers(fields, edges, 1)
  apart <- apart | (!worded & edges < model & first >= 2 & first %% 1 == 0 & fields$texts[edges - 1 + (edges == 1)] > 0) %in% TRUE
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

# A list of blocks, each with its `rows`, the lines `above` them, a `lead` (see read_lead()), the
# lines `below` the last block, and perhaps a `name`.
find_blocks <- function(fields, given) {
  rows <- find_rows(fields)
  lead <- read_lead(fields, rows, given)
  if (!is.null(lead)) rows <- rows[-seq_along(lead$at)]
  cuts <- find_cuts(fields, rows, given)
  firsts <- c(1, cuts$after + 1)
  lasts <- c(cuts$after, length(rows))
  blocks <- lapply(seq_along(firsts), function(i) {
    own <- if (length(firsts) == 1) rows else rows[firsts[i]:lasts[i]]
    block <- list(rows = own, lead = if (i == 1) lead, name = cuts$names[i])
    block$above <- setdiff(between(c(0, rows[firsts[i] - 1])[1 + (i > 1)], own[1]), lead$at)
    if (length(firsts) > 1 && is.null(block$lead)) {
      block$lead <- read_lead(fields, own, given)
      block$rows <- setdiff(own, block$lead$at)
    }
    check_edges(fields, block)
  })
  blocks[[length(blocks)]]$below <- between(rows[length(rows)], line_count(fields$text) + 1)
  blocks
}

between <- function(from, to) if (to > from + 1) (from + 1):(to - 1) else integer()

check_edges <- function(fields, block) {
  text <- fields$text
  rows <- block$rows
  ends <- rows[c(1, length(rows))]
  width <- stats::median(fields$filled[utils::head(rows, 101)])
  for (beside in setdiff(ends + c(-1, 1), c(0, line_count(text) + 1))) {
    other_block <- fields$texts[beside] == 0 || !is.null(block$name)
    if (!other_block && is_damaged_row(fields, beside, width, beside < ends[1])) {
      abort_not_numbers(text, beside)
    }
  }
  edges <- c(if (ends[1] > 1) text$numbers[ends[1] - 1] else 0, text$numbers[ends[2]])
  holes <- text$empty_cells[text$empty_cells > edges[1] & text$empty_cells < edges[2]]
  if (width == 1 && length(holes) > 0) {
    abort_file(list(path = text$path, numbers = holes), 1, "A value is missing.")
  }
  block
}

# One or two first rows that give the number of samples, the step, or both in either order. A list
# of the lines `at`, the `count` and the `step`, or NULL.
read_lead <- function(fields, rows, given) {
  top <- utils::head(rows, 22)
  sizes <- fields$numbers[top]
  options <- c(if (length(top) > 3 && all(sizes[1:2] == 1)) 2, if (length(top) > 2 && sizes[1] %in% 1:2) 1)
  for (taken in options) {
    lead <- judge_lead(fields, top[seq_len(taken)], rows, given)
    if (!is.null(lead)) {
      return(lead)
    }
  }
}

judge_lead <- function(fields, at, rows, given) {
  cells <- row_text(fields, at)
  cells <- cells[cells != ""]
  numbers <- row_numbers(fields, at)
  next_rows <- utils::head(rows, 22)[-seq_along(at)]
  apart <- all(fields$filled[at[1]] != fields$filled[utils::head(next_rows, 3)]) ||
    (next_rows[1] > max(at) + 1 && !is_comment(lines_of(fields$text, max(at) + 1)))
  if (length(cells) != length(numbers) || any(numbers <= 0)) {
    return(NULL)
  }
  whole <- numbers >= 2 & numbers %% 1 == 0
  if (!any(whole)) {
    return(if (apart && length(cells) == 1 && next_rows[1] == at + 1) list(at = at, step = numbers))
  }
  totals <- c(length(rows) - length(at), (number_count(fields, rows) - length(numbers)) / 1:2)
  which_count <- c(which(whole & numbers %in% totals), which(whole))[1]
  count <- numbers[which_count]
  step <- numbers[-which_count]
  # In the shape of a row, a count shows by being right, or by standing far above the samples.
  plain <- matches("^\\d+$", cells[which_count]) && any(row_numbers(fields, next_rows) %% 1 != 0)
  towers <- function() count > 20 * max(abs(row_numbers(fields, rows[-seq_along(at)])), 0)
  right <- count %in% totals && (count > 20 || (plain && count > 4))
  lone <- length(at) == 2 && !(step < 1 && right) && !(plain && step < 1 && towers())
  if (lone || !(apart || right || (plain && count > 20 && is.null(given$layout) && towers()))) {
    return(NULL)
  }
  if (length(step) == 1 && step %% 1 == 0 && step > 1) {
    # It may be the number of columns, a rate or a duration.
    step <- if (step != fields$filled[next_rows[1]]) NA_real_
  }
  list(at = at, count = count, step = if (length(step) == 1) step)
}

# The places among `rows` `after` which another record starts, and any `names` of the records. Lines
# that interrupt a record must be comments or repeated headings.
find_cuts <- function(fields, rows, given) {
  unbroken <- diff(fields$text$numbers[rows[c(1, length(rows))]]) == length(rows) - 1
  breaks <- if (!unbroken) which(diff(fields$text$numbers[rows]) > 1)
  worded <- breaks[rows[breaks + 1] > rows[breaks] + 1]
  clock <- rising_column(fields, utils::head(rows, 200))
  labelled <- fields$texts[rows[1]] > 0
  if (length(breaks) == 0 && !labelled) {
    return(list())
  }
  kinds <- vapply(worded, function(at) interruption(fields, rows, at), "")
  cuts <- if (!is.na(clock)) {
    restarts(fields, rows, clock, breaks)
  } else {
    list(after = untimed_cuts(fields, rows, breaks, worded, kinds, given))
  }
  stray <- worded[kinds %in% c("words", "title") & !worded %in% cuts$after]
  if (length(stray) > 0) abort_not_numbers(fields$text, rows[stray[1]] + 1)
  cuts
}

# The last of the leading columns that rises by even steps, or NA. Row numbers come before times.
rising_column <- function(fields, rows) {
  rises <- function(column) {
    gaps <- diff(column_numbers(fields, rows, column))
    usual <- stats::median(gaps)
    isTRUE(usual > 0 && mean(abs(gaps / usual - 1) < 0.35) > 0.8)
  }
  width <- fields$filled[rows[1]]
  if (width > 1) Position(rises, seq_len(min(width - 1, 3)), right = TRUE) else NA
}

# Where the times start again: after a gap in the lines, or under a new name in a column of words.
restarts <- function(fields, rows, clock, breaks) {
  times <- column_numbers(fields, rows, clock)
  back <- which(diff(times) < 0 & times[-1] <= times[2])
  for (column in seq_len(fields$widths[rows[1]])) {
    if (length(back) == 0 || !is_kind(fields, rows[1], column, "words")) next
    names <- column_text(fields, rows[c(1, back + 1)], column)
    if (!anyDuplicated(names)) {
      return(list(after = back, names = names))
    }
  }
  list(after = intersect(back, breaks))
}

record_word <- word_pattern(
  "comp(?:onent[e]?)?", "chan(?:nel)?", "ch", "record", "direction", "axis", "station", "sensor",
  "event", "earthquake", "motion", "series", "run", "test", "acc\\w*", "vel\\w*", "disp\\w*",
  "n-?s", "e-?w", "u-?d", "north", "east", "vertical", "^[xyz]$"
)

# What the lines after row `at` are: a "repeat" of lines above the first row, the "title" of another
# record, the same in a "named comment", any other "comment", or just "words".
interruption <- function(fields, rows, at) {
  lines <- short_lines(fields$text, between(rows[at], rows[at + 1]))
  above <- short_lines(fields$text, utils::tail(seq_len(rows[1] - 1), 100))
  heads <- function(lines) any(matches(record_word, title_words(lines)) | is_statement(lines))
  remark <- "\\b(?:peak|gap|pause|note|continued|page|error|fail|missing|lost|overload)"
  titled <- heads(lines) && heads(above) && !any(matches(remark, lines))
  if (all(lines %in% above)) {
    "repeat"
  } else if (all(is_comment(lines))) {
    if (titled) "named comment" else "comment"
  } else {
    if (titled) "title" else "words"
  }
}

# Without times, a record starts under a title of its own, or where blocks are equally long. A
# comment or a blank line within a record shows by the motion running on across it.
untimed_cuts <- function(fields, rows, breaks, worded, kinds, given) {
  titled <- kinds %in% c("title", "named comment")
  stamped <- is_kind(fields, rows[1], 1, "stamp")
  if (any(titled) || stamped) {
    return(worded[titled | (!stamped & kinds == "repeat")])
  }
  spaced <- length(worded) == 0 && length(rows) * fields$numbers[rows[1]] > 20 * length(breaks)
  suspects <- if (spaced) breaks else if (rows[1] > 1) worded
  sizes <- diff(c(0, suspects, length(rows)))
  even <- all(sizes == sizes[1]) && sizes[1] * fields$numbers[rows[1]] >= 10
  runs <- vapply(suspects, function(at) runs_on(fields, rows, at), TRUE)
  if (even && !spaced && !all(runs)) {
    return(suspects)
  }
  unclear <- setdiff(suspects[!runs | (even & length(suspects) > 1)], worded[kinds == "words"])
  if (length(unclear) > 0 && is.null(given$layout)) {
    abort_file(
      fields$text, rows[unclear[1] + 1], "It is ambiguous: another record may start here.",
      "Give {.arg layout} to read on as one record, or put a line such as {.val Record 2} above
       each."
    )
  }
}

# Whether the first column is as strong after row `at` as before, and neither jumps nor rests there.
runs_on <- function(fields, rows, at, near = 8) {
  column <- fields$filled[rows[1]]
  before <- column_numbers(fields, rows[max(at - near, 1):at], column)
  after <- column_numbers(fields, rows[(at + 1):min(at + 1 + near, length(rows))], column)
  if (length(before) <= near || length(after) <= near) {
    return(TRUE)
  }
  strengths <- c(max(abs(before)), max(abs(after)))
  whole <- max(abs(column_numbers(fields, spread_of(rows, 500), column)), 0, na.rm = TRUE)
  jump <- abs(after[1] - before[length(before)])
  isTRUE(
    after[1] != 0 && max(strengths) < 4 * min(strengths) && min(strengths) > 0.02 * whole &&
      jump <= 2 * max(abs(c(diff(before), diff(after))))
  )
}
