# Where one record of a table ends and the next starts, and the numbers that lead each.

# A list of blocks, each with its `rows`, the lines `above` them, a `lead` (see read_lead()), the
# lines `below` the last block, and perhaps a `name`.
find_blocks <- function(fields, given) {
  rows <- find_rows(fields)
  check_last_number(fields, rows)
  lead <- read_lead(fields, rows, given)
  if (!is.null(lead)) rows <- rows[-seq_along(lead$at)]
  cuts <- find_cuts(fields, rows, given)
  lasts <- c(cuts$after, length(rows))
  blocks <- lapply(seq_along(lasts), function(i) {
    own <- if (length(lasts) == 1) rows else rows[(c(0, lasts)[i] + 1):lasts[i]]
    above <- between(c(0, rows[lasts])[i], own[1])
    block <- list(rows = own, lead = if (i == 1) lead, name = cuts$names[i])
    if (length(lasts) > 1 && is.null(block$lead)) {
      block$lead <- read_lead(fields, own, given)
      block$rows <- setdiff(own, block$lead$at)
    }
    block$above <- setdiff(above, lead$at)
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
  notes <- max(min(fields$widths[ends] - width, fields$texts[ends]), 0)
  for (beside in setdiff(ends + c(-1, 1), c(0, line_count(text) + 1))) {
    other_block <- fields$texts[beside] == 0 || !is.null(block$name)
    if (!other_block && is_damaged_row(fields, beside, width + notes, beside < ends[1])) {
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
  two <- if (length(top) > 3 && all(sizes[1:2] == 1)) judge_lead(fields, rows, top[1:2], given)
  two %||% if (length(top) > 2 && sizes[1] %in% 1:2) judge_lead(fields, rows, top[1], given)
}

judge_lead <- function(fields, rows, at, given) {
  numbers <- row_numbers(fields, at)
  if (any(numbers <= 0, most_of(fields, at, "texts") > 0)) {
    return(NULL)
  }
  below <- fields$filled[utils::head(rows, length(at) + 3)[-seq_along(at)]]
  narrow <- all(fields$filled[at[1]] != below)
  counts <- which(numbers >= 2 & numbers %% 1 == 0)
  if (length(counts) == 0) {
    return(if (all(narrow, length(numbers) == 1, below[1] > 2)) list(at = at, step = numbers))
  }
  totals <- c(length(rows) - length(at), (number_count(fields, rows) - length(numbers)) / 1:2)
  place <- c(counts[numbers[counts] %in% totals], counts)[1]
  lead <- list(at = at, count = numbers[place], step = lead_step(numbers[-place], below[1]))
  likely <- length(at) == 1 | all(numbers[-place] < 1)
  if (likely && (narrow || is_count(fields, rows, lead, lead$count %in% totals, given))) lead
}

# A second whole number may be the number of columns, or else a rate or a duration.
lead_step <- function(number, width) {
  if (length(number) == 0 || all(number == width, width > 1)) {
    return(NULL)
  }
  if (number > 1 && number %% 1 == 0) NA_real_ else number
}

# In the shape of a row, a count shows by being `right`, or by standing far above the samples.
is_count <- function(fields, rows, lead, right, given) {
  rest <- rows[-seq_along(lead$at)]
  plain <- format(lead$count, scientific = FALSE) %in% row_text(fields, lead$at) &&
    any(row_numbers(fields, spread_of(rest, 50)) %% 1 != 0)
  if (right) {
    return(lead$count > 20 || (plain && lead$count > 4))
  }
  samples <- row_numbers(fields, utils::head(rest, lead$count))
  plain && is.null(given$layout) && lead$count > 20 * max(abs(samples), 1)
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
  kinds <- if (length(worded) > 0) interruptions(fields, rows, worded) else character()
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

# What the lines after each of the rows `at` are: a "repeat" of lines above the first row, the
# "title" of another record, the same in a "named comment", any other "comment", or just "words".
interruptions <- function(fields, rows, at) {
  sizes <- rows[at + 1] - rows[at] - 1
  lines <- short_lines(fields$text, sequence(sizes, rows[at] + 1))
  above <- short_lines(fields$text, utils::tail(seq_len(rows[1] - 1), 100))
  count <- function(is) tabulate(rep(seq_along(at), sizes)[is], length(at))
  heads <- function(lines) matches(record_word, title_words(lines)) | is_statement(lines)
  remark <- "\\b(?:peak|gap|pause|note|continued|page|error|fail|missing|lost|overload)"
  titled <- count(heads(lines)) > 0 & any(heads(above)) & count(matches(remark, lines)) == 0
  commented <- count(is_comment(lines)) == sizes
  kinds <- c("words", "title", "comment", "named comment")[1 + titled + 2 * commented]
  replace(kinds, count(lines %in% above) == sizes, "repeat")
}

# Without times, a record starts under a title of its own, or where blocks are equally long. A
# comment or a blank line within a record shows by the motion running on across it, or by parting
# full pages.
untimed_cuts <- function(fields, rows, breaks, worded, kinds, given) {
  titled <- kinds %in% c("title", "named comment")
  stamped <- is_kind(fields, rows[1], 1, "stamp")
  if (any(titled, stamped)) {
    return(worded[titled | (!stamped & kinds == "repeat")])
  }
  spaced <- length(worded) == 0 & length(rows) * fields$numbers[rows[1]] > 20 * length(breaks)
  suspects <- if (spaced) breaks else if (rows[1] > 1) worded
  sizes <- diff(c(0, suspects, length(rows)))
  even <- all(sizes == sizes[1], sizes[1] * fields$numbers[rows[1]] >= 10)
  paged <- all(length(sizes) > 3, sizes[-length(sizes)] == sizes[1], sizes[1] > rev(sizes)[1])
  if (paged || stats::median(sizes) < 3) {
    return(NULL)
  }
  runs <- vapply(suspects, function(at) runs_on(fields, rows, at), TRUE)
  if (all(even, !spaced, any(!runs))) {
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
