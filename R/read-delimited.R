# Records as tables of text. Whatever a file says of time, units or layout is understood, or the
# file is refused with the words and the argument that settles them.

read_delimited <- function(text, stem, given) {
  fields <- table_fields(text)
  blocks <- find_blocks(fields, given)
  check_last_number(fields, blocks[[length(blocks)]]$rows)
  single <- length(blocks) > 1 && largest(fields, blocks[[1]]$rows, "numbers") == 1
  own <- if (single) given[names(given) != "columns"] else given
  first <- new_sheet(fields, blocks[[1]], own)
  if (length(blocks) == 1) {
    found <- read_sheet(first)
    unnamed <- found$name == ""
    found$name[unnamed] <- paste(stem, which(unnamed), sep = "_")
    return(found)
  }
  found <- lapply(seq_along(blocks), function(i) {
    sheet <- if (i == 1) first else new_sheet(fields, blocks[[i]], own, first)
    tryCatch(read_sheet(sheet), randvib_error_file = function(error) {
      if (is.null(error$holds)) rlang::cnd_signal(error) else error
    })
  })
  found <- join_blocks(found, block_names(fields$text, blocks, stem))
  if (single) pick_channels(found, given, text) else found
}

# The name of each block is the first of its titles that no other has.
block_names <- function(text, blocks, stem) {
  words <- lapply(blocks, function(block) {
    lines <- short_lines(text, utils::tail(block$above, 20))
    lines <- lines[!is_statement(lines) & matches("[a-z]", lines)]
    trimmed(replaced("^\\s*+(?:[#%!*]++|//)|\"|[,;\\s]+$", "", lines))
  })
  shared <- unlist(words)[duplicated(unlist(words))]
  vapply(seq_along(blocks), function(i) {
    own <- setdiff(words[[i]], shared)
    own <- own[order(!matches(record_word, own))]
    blocks[[i]]$name %||% if (length(own) > 0) excerpt(own[1]) else paste(stem, i, sep = "_")
  }, "")
}

# Blocks of velocity and displacement beside those of acceleration are left out.
join_blocks <- function(found, names) {
  refused <- vapply(found, inherits, TRUE, "error")
  if (all(refused)) rlang::cnd_signal(found[[1]])
  records <- vctrs::vec_rbind(!!!Map(function(block, name) {
    block$name <- if (nrow(block) == 1) name else paste(name, ifelse(block$name == "", seq_len(nrow(block)), block$name), sep = "_")
    block
  }, found[!refused], names[!refused]))
  other <- records$quantity %in% "motion" & any(records$quantity %in% "acceleration")
  left <- c(names[refused], records$name[other], unlist(lapply(found[!refused], attr, "left")))
  structure(records[!other, ], left = unique(left))
}

# The records of one block: see new_found().
read_sheet <- function(sheet) {
  layout <- find_layout(sheet)
  check_peer_header(sheet, layout)
  sheet <- if (layout == "columns") column_sheet(sheet) else unwrap_sheet(sheet, layout)
  refuse_spectrum(sheet)
  sheet <- keep_columns(sheet, !find_counters(sheet))
  clocks <- find_clocks(sheet)
  if (all(clocks)) abort_file(sheet$text, 1, "It holds times, but no values.")
  if (!any(clocks)) refuse_stacked_rows(sheet)
  sheet <- apply_titles(sheet, which(!clocks))
  choice <- choose_columns(sheet, clocks)
  values <- lapply(choice$kept, column_values, sheet)
  check_length_of(sheet, max(lengths(values)), !is.null(sheet$given$columns) || sum(clocks) > 1 || length(choice$left) > 0)
  factors <- column_factors(sheet, choice$kept)
  sheet$accelerates <- !is.null(sheet$given$units) || any(!is.na(factors))
  steps <- column_steps(sheet, clocks, choice, lengths(values))
  labels <- sheet$labels[choice$kept, ]
  found <- new_found(values, steps$step, factors, labels$heading, labels$quantity, steps$assumed)
  structure(found, left = choice$left)
}

check_peer_header <- function(sheet, layout) {
  damaged <- layout == "columns" && is.null(sheet$given$layout) && is.null(sheet$given$columns) &&
    is_peer_header(sheet$titles$words) && nrow(sheet$labels) > 2 && !starts_with_times(sheet)
  if (damaged && is.na(sheet$count$count)) {
    abort_file(
      sheet$fields$text, sheet$rows[1],
      "It looks like PEER AT2, but no line gives both NPTS and DT.", "Give {.arg layout}."
    )
  }
}

refuse_spectrum <- function(sheet) {
  labels <- sheet$labels
  first <- sheet$columns[[1]]
  timed <- any(labels$timed & !matches("^t$", labels$name))
  axis <- labels$quantity %in% "axis" | (labels$kind %in% "frequency" & !matches("/s", labels$words)) |
    matches("^(?:f|w)$", labels$name) & labels$kind %in% "frequency"
  axis <- axis & seq_along(axis) <= 2 & !timed
  axis[axis] <- vapply(sheet$columns[axis], function(x) !is.unsorted(x, TRUE) || looks_like_times(x), TRUE)
  spectral <- labels$quantity %in% "spectrum" | labels$kind %in% "density"
  titled <- which(matches(spectrum_title, sheet$titles$words))
  unsigned <- function() !any(vapply(sheet$columns, function(x) any(x < 0, na.rm = TRUE), TRUE))
  signs <- any(spectral) || length(titled) > 0
  if (any(axis) || (signs && !timed && length(axis) > 1 && unsigned())) {
    words <- c(labels$words[axis | spectral], sheet$titles$words[titled])[1]
    abort_file(
      sheet$text, NULL, "It holds a spectrum, and not a record in time: {.val {excerpt(words)}}.",
      "Read a spectral density with {.fn read_spectra}.",
      holds = "spectrum"
    )
  }
}

spectrum_title <- "\\b(?:spectr(?:um|a|al)|psd)\\b(?!.(?:compatible|match))|^(?:period|frequency)\\b\\D*$"

# Without times, nothing else shows where one record of a long table ends.
refuse_stacked_rows <- function(sheet) {
  for (column in sheet$worded) {
    heading <- sheet$all_labels$heading[column]
    names <- unique(column_text(sheet$fields, sheet$rows, column))
    if (length(names) > 1 && (matches(record_word, heading) || matches("^name$", heading))) {
      abort_file(
        sheet$text, 1, "It is ambiguous: the column {.val {heading}} may name several records.",
        "Add a column of times, or save a column for each record."
      )
    }
  }
}

# The titles speak for all the columns of values, unless some state their own units.
apply_titles <- function(sheet, columns) {
  labels <- sheet$labels
  peak <- function() max(abs(unlist(sheet$columns[columns])), na.rm = TRUE)
  titled <- titled_values(sheet$titles, sheet$units, peak)
  source <- sheet
  if (!is.null(sheet$first) && is.na(titled$factor) && is.na(titled$doubtful) && !titled$quantity %in% c("motion", "other")) {
    source <- sheet$first
    titled <- titled_values(source$titles, source$units, peak)
    if (titled$quantity %in% "motion") titled$quantity <- NA
  }
  if (!sheet$headed && length(columns) > 1) refuse_mixed_motions(sheet, columns)
  words <- function(at) lines_of(sheet$fields$text, at)
  open <- columns[!labels$quantity[columns] %in% c("motion", "other", "spectrum")]
  if (!is.na(titled$doubtful)) {
    unsure <- open[is.na(labels$kind[open]) | states_factor(title_words(words(titled$doubtful)))]
    if (!titled$quantity %in% c("motion", "other")) labels$doubtful[unsure] <- TRUE
    labels$words[unsure] <- words(titled$doubtful)
  }
  if (!any(labels$kind[columns] %in% "acceleration") && !is.na(titled$quantity)) {
    open <- open[is.na(labels$kind[open])]
    clash <- labels$quantity[open] %in% "acceleration" & titled$quantity == "other"
    labels$doubtful[open[clash]] <- TRUE
    told <- open[!labels$doubtful[open] & is.na(labels$quantity[open]) | clash]
    labels$words[told] <- words(titled$at)
    labels$quantity[setdiff(told, open[clash])] <- titled$quantity
  }
  if (!any(labels$kind[columns] %in% "acceleration") && !is.na(titled$factor)) {
    open <- open[is.na(labels$kind[open])]
    labels[open, c("kind", "factor", "quantity")] <- list("acceleration", titled$factor, "acceleration")
  }
  sheet$labels <- labels
  sheet
}

# Columns with no headings may be one motion three times over: as the titles say, or as the numbers
# show, where each column is the rate of the next.
refuse_mixed_motions <- function(sheet, columns) {
  if (!is.null(sheet$given$columns)) {
    return(invisible())
  }
  is_rate <- function(rate, of) {
    rows <- seq_len(min(length(rate), 5000))
    means <- (rate[rows][-1] + rate[rows][-length(rows)]) / 2
    isTRUE(suppressWarnings(stats::cor(means, diff(of[rows]))) > 0.98)
  }
  x <- sheet$columns[columns]
  chained <- length(x) == 3 && length(x[[1]]) > 20 && is_rate(x[[1]], x[[2]]) && is_rate(x[[2]], x[[3]])
  at <- titled_quantity(sheet$titles)$mixed
  if (chained || !is.na(at)) {
    abort_file(
      sheet$fields$text, if (!is.na(at)) at,
      "It is ambiguous: its columns seem to hold acceleration, velocity and displacement.",
      "Give {.arg columns}, the places of those to keep."
    )
  }
}

# The columns that are `kept` as records, the headings of those `left` out, and which were `asked`.
choose_columns <- function(sheet, clocks) {
  labels <- sheet$labels
  columns <- sheet$given$columns
  if (!is.null(columns)) {
    picked <- pick_columns(sheet$all_labels %||% labels, columns, sheet$places, sheet$text)
    picked <- match(picked, sheet$places)
    if (all(clocks[picked])) {
      abort_file(
        sheet$text, NULL, "{.arg columns} picks only times.",
        "Places count all the columns of the file, and its values are in {sheet$places[!clocks]}."
      )
    }
    return(list(kept = picked[!clocks[picked]], asked = seq_along(clocks) %in% picked))
  }
  quantity <- labels$quantity
  if (all(c("a", "v") %in% tolower(labels$name)) && !"b" %in% tolower(labels$name)) {
    quantity[tolower(labels$name) == "a"] <- "acceleration"
    quantity[tolower(labels$name) %in% c("v", "d", "u", "x")] <- "motion"
  }
  moves <- quantity %in% "motion" & !clocks
  other <- moves | (quantity %in% "other" & !clocks & (!is.null(sheet$given$units) | any(labels$kind %in% "acceleration")))
  known <- any(quantity[!clocks] %in% "acceleration")
  if (!known && any(moves) && !all(moves | clocks)) {
    abort_file(
      sheet$text, NULL,
      "It is ambiguous: {.val {labels$heading[moves][1]}} may not be a record of the load.",
      "Give {.arg columns}, the names or places of those to keep."
    )
  }
  list(kept = which(!clocks & !(other & known)), left = labels$heading[other & known], asked = logical(length(clocks)))
}

column_values <- function(column, sheet) {
  values <- sheet$columns[[column]]
  if (anyNA(values)) values <- values[seq_len(max(which(!is.na(values))))]
  remedy <- if (length(sheet$columns) > 2) "Other columns can be read with {.arg columns}."
  if (anyNA(values)) abort_file(sheet$text, which(is.na(values))[1], "A value is missing.", remedy)
  if (length(values) < 2) {
    abort_file(sheet$text, 1, "Column {sheet$places[column]} has only one sample.", remedy)
  }
  values
}

# The longest record must fill the table, unless it is a `part` of it, and match a stated count.
check_length_of <- function(sheet, found, part) {
  rows <- length(sheet$text$rows)
  if (found < rows && !part) {
    abort_file(sheet$text, rows, "A value is missing. The file may be truncated.")
  }
  count <- sheet$count$count
  totals <- c(rows, number_count(sheet$fields, sheet$rows))
  # A first row of zeros is often added to a record.
  if (sheet$count$sure && !count %in% c(totals, rows - 1)) abort_count(sheet$text, rows, count, rows)
}

# The factors to m/s^2. NA is not stated, or is left to `units`.
column_factors <- function(sheet, columns) {
  labels <- sheet$labels[columns, ]
  doubts <- which(labels$doubtful)
  if (length(doubts) > 0) {
    check_understood(sheet$text, NULL, labels$words[doubts[1]], "units", sheet$given)
  }
  other <- which(labels$quantity %in% c("motion", "other") & !labels$kind %in% "acceleration")
  if (length(other) > 0 && !is.null(sheet$given$units)) {
    abort_file(
      sheet$text, NULL,
      "It does not hold accelerations, as {.arg units} says: {.val {excerpt(labels$words[other[1]])}}.",
      "Leave out {.arg units} to keep its values as they are, or pick others with {.arg columns}.",
      holds = if (length(other) == length(columns)) "another quantity"
    )
  }
  ifelse(labels$kind %in% "acceleration" & !labels$doubtful, labels$factor, NA_real_)
}

column_steps <- function(sheet, clocks, choice, counts) {
  if (!any(clocks)) {
    return(list(step = stated_step(sheet), assumed = FALSE))
  }
  own <- pair_clocks(sheet, clocks, which(!clocks), choice$asked)[match(choice$kept, which(!clocks))]
  timed <- vapply(sheet$columns[own], function(x) if (anyNA(x)) sum(!is.na(x)) else length(x), 0)
  late <- which(counts > timed)
  steps <- vctrs::vec_rbind(!!!lapply(unique(own), function(j) new_table(!!!clock_step(j, sheet))))
  if (length(late) > 0) abort_file(sheet$text, timed[late[1]] + 1, "A time is missing.")
  steps[match(own, unique(own)), ]
}

stated_step <- function(sheet) {
  stated <- sheet$step %||% if (is.null(sheet$given$dt)) titled_step(sheet$titles, weak = TRUE)
  if (is.null(stated) && is.null(sheet$given$dt)) {
    abort_file(sheet$text, 1, "It has no column of rising times, and no step.", "Give {.arg dt}.")
  }
  if (isTRUE(is.na(stated$step))) {
    text <- sheet$fields$text
    check_understood(text, stated$at, lines_of(text, stated$at), "dt", sheet$given)
  }
  stated$step %||% NA_real_
}
