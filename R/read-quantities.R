# What the columns of a sheet hold, which of them are records, and in what unit.

refuse_spectrum <- function(sheet) {
  labels <- sheet$labels
  # "T" is as often a period.
  if (any(labels$timed & !matches("^t$", labels$name))) {
    return(invisible())
  }
  hertz <- labels$kind %in% "frequency" &
    (!matches("/s", labels$words) | matches("^(?:f|w|\u03c9)?$", labels$name))
  axis <- which((labels$quantity %in% "axis" | hertz) & seq_along(hertz) <= 2)
  ordered <- function(x) !is.unsorted(x, na.rm = TRUE) || looks_like_times(x)
  axis <- axis[vapply(sheet$columns[axis], ordered, TRUE)]
  signs <- c(
    labels$words[labels$quantity %in% "spectrum" & seq_along(hertz) == 2],
    labels$words[labels$kind %in% "density"],
    sheet$titles$words[matches(spectrum_title, sheet$titles$words)]
  )
  signed <- function(x) any(x < 0, na.rm = TRUE)
  spectral <- length(signs) > 0 && nrow(labels) > 1 && !any(vapply(sheet$columns, signed, TRUE))
  if (length(axis) > 0 || spectral) {
    signs <- excerpt(c(labels$words[axis], signs)[1])
    abort_file(
      sheet$text, NULL, "It holds a spectrum, and not a record in time: {.val {signs}}.",
      "Read a spectral density with {.fn read_spectra}.",
      holds = "spectrum"
    )
  }
}

spectrum_title <- paste0(
  "\\b(?:spectr(?:um|a|al)|psd)\\b(?!.(?:compatible|match))|",
  "^(?:periods?|freq(?:uency)?)\\b\\D*$"
)

other_quantities <- c("motion", "other")

# The labels, with what the titles say of the `columns` of values. Titles give the unit only if no
# column states its own.
titled_labels <- function(sheet, columns) {
  labels <- sheet$labels
  if (!sheet$headed && length(columns) > 1) refuse_mixed_motions(sheet, columns)
  titled <- inherited_values(sheet, columns)
  line <- function(at) lines_of(sheet$fields$text, at)
  open <- columns[!labels$quantity[columns] %in% c(other_quantities, "spectrum")]
  bare <- open[is.na(labels$kind[open])]
  if (!is.na(titled$doubtful) && !titled$quantity %in% other_quantities) {
    unsure <- if (states_factor(title_words(line(titled$doubtful)))) open else bare
    labels$doubtful[unsure] <- TRUE
    labels$words[unsure] <- line(titled$doubtful)
  }
  if (any(labels$kind[columns] %in% "acceleration") || is.na(titled$quantity)) {
    return(labels)
  }
  named <- labels$quantity[bare] %in% "acceleration"
  if (titled$quantity == "other") labels$doubtful[bare[named]] <- TRUE
  if (titled$quantity %in% other_quantities) labels$words[bare] <- line(titled$at)
  labels$quantity[bare[!named]] <- titled$quantity
  labels$factor[bare] <- titled$factor
  labels$kind[bare] <- if (is.na(titled$factor)) NA else "acceleration"
  labels
}

# What the titles of this block say of its values, or else those of the first block.
inherited_values <- function(sheet, columns) {
  peak <- function() max(abs(unlist(sheet$columns[columns])), na.rm = TRUE)
  own <- titled_values(sheet$titles, sheet$units, peak)
  silent <- is.na(own$factor) && is.na(own$doubtful) && !own$quantity %in% other_quantities
  if (is.null(sheet$first) || !silent) {
    return(own)
  }
  first <- titled_values(sheet$first$titles, sheet$first$units, peak)
  if (first$quantity %in% other_quantities && !is.na(own$quantity)) own else first
}

# Columns with no headings may be one motion three times over: as the titles say, or as the numbers
# show, where each column is the rate of the next.
refuse_mixed_motions <- function(sheet, columns) {
  is_rate <- function(i) {
    rate <- utils::head(sheet$columns[[columns[i]]], 5000)
    rises <- diff(utils::head(sheet$columns[[columns[i + 1]]], 5000))
    fit <- suppressWarnings(stats::cor(rate[-1] + rate[-length(rate)], rises))
    length(rate) > 20 && isTRUE(fit > 0.98)
  }
  units <- sheet$units[sheet$units$role == "value", ]
  both <- intersect(units$at[units$kind %in% "acceleration"], units$at[units$kind %in% "velocity"])
  at <- c(titled_quantity(sheet$titles)$mixed, both)
  chained <- length(columns) == 3 && is_rate(1) && is_rate(2)
  if (is.null(sheet$given$columns) && (chained || length(at) > 0)) {
    abort_file(
      sheet$fields$text, utils::head(at, 1),
      "It is ambiguous: its columns seem to hold acceleration, velocity and displacement.",
      "Give {.arg columns}, the places of those to keep."
    )
  }
}

# The columns that are `kept` as records, the headings of those `left` out, and which were `asked`.
choose_columns <- function(sheet, clocks) {
  if (!is.null(sheet$given$columns)) {
    return(asked_choice(sheet, clocks))
  }
  labels <- sheet$labels
  quantity <- replace(labels$quantity, clocks, NA)
  symbols <- tolower(labels$name)
  if (all(c("a", "v") %in% symbols) && !"b" %in% symbols) {
    quantity[symbols == "a"] <- "acceleration"
    quantity[symbols %in% c("v", "d", "u", "x")] <- "motion"
  }
  known <- any(quantity %in% "acceleration")
  moves <- quantity %in% "motion"
  if (!known && any(moves & matches("^(?:vel|dis)", symbols)) && !all(moves | clocks)) {
    abort_file(
      sheet$text, NULL,
      "It is ambiguous: {.val {labels$heading[moves][1]}} may not be a record of the load.",
      "Give {.arg columns}, the names or places of those to keep."
    )
  }
  # With no unit to apply, a force can share a catalogue with an acceleration.
  scaled <- !is.null(sheet$given$units) || any(labels$kind %in% "acceleration")
  left <- known & (moves | (scaled & quantity %in% "other"))
  list(kept = which(!clocks & !left), left = labels$heading[left], asked = logical(length(clocks)))
}

asked_choice <- function(sheet, clocks) {
  labels <- sheet$all_labels %||% sheet$labels
  picked <- pick_columns(labels, sheet$given$columns, sheet$places, sheet$text)
  picked <- match(picked, sheet$places)
  if (all(clocks[picked])) {
    abort_file(
      sheet$text, NULL, "{.arg columns} picks only times.",
      "Places count all the columns of the file, and its values are in {sheet$places[!clocks]}."
    )
  }
  list(kept = picked[!clocks[picked]], asked = seq_along(clocks) %in% picked)
}

# The factors to m/s^2. NA is not stated, or is left to `units`.
column_factors <- function(sheet, columns) {
  labels <- sheet$labels[columns, ]
  if (any(labels$doubtful)) {
    check_understood(sheet$text, NULL, labels$words[labels$doubtful][1], "units", sheet$given)
  }
  other <- labels$quantity %in% other_quantities & !labels$kind %in% "acceleration"
  if (any(other) && !is.null(sheet$given$units)) {
    abort_file(
      sheet$text, NULL, "It does not hold accelerations, as {.arg units} says:
      {.val {excerpt(labels$words[other][1])}}.",
      "Leave out {.arg units} to keep its values as they are, or pick others with {.arg columns}.",
      holds = if (all(other)) "another quantity"
    )
  }
  ifelse(labels$kind %in% "acceleration" & !labels$doubtful, labels$factor, NA_real_)
}
