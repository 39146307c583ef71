# The table of formats, and what their readers share.

# In the order in which they are tried. `is` takes the first lines of a file. `read` takes its text,
# the stem of its name and the `given` arguments, and returns new_found().
record_formats <- function() {
  list(
    "K-NET" = list(is = is_knet, read = read_knet),
    "ESM" = list(is = is_esm, read = read_esm),
    "COSMOS" = list(is = is_cosmos, read = read_cosmos),
    "CSMIP V2" = list(is = is_csmip, read = read_csmip),
    "GeoNet V2A" = list(is = is_geonet, read = read_geonet),
    "USGS SMC" = list(is = is_smc, read = read_smc),
    "PEER AT2" = list(is = is_at2, read = read_at2),
    "refused by name" = list(is = function(top) !is.null(other_format(top)), read = refuse_format),
    "table" = list(is = function(top) TRUE, read = read_delimited)
  )
}

# A row for each record: `values`, `dt`, and `factor` to m/s^2, where NA is not stated. Then its
# `name`, the `quantity` that it holds, and whether its times were only `assumed` to be in seconds.
# The attribute `left` names the columns that were left out.
new_found <- function(values, dt, factor, name = "", quantity = "acceleration", assumed = FALSE) {
  new_frame(
    values = values, dt = as.double(dt), factor = as.double(factor), name = name,
    quantity = as.character(quantity), assumed = assumed
  )
}

bind_found <- function(found) {
  found <- lapply(unname(found), structure, left = NULL)
  if (length(found) == 1) found[[1]] else vctrs::vec_rbind(!!!found)
}

left_of <- function(found) unique(unlist(lapply(found, attr, "left")))

# The value of `code`, or a condition if it reads something other than a record.
passing_over <- function(code) tryCatch(code, randvib_other_content = identity)

# Which of such values to leave out: the conditions, and other motions beside accelerations. With
# nothing else to read, the first condition becomes its error.
passed_over <- function(found) {
  refused <- vapply(found, inherits, TRUE, "condition")
  if (all(refused)) refuse_content(found[[1]])
  holds <- function(quantity) {
    vapply(found, function(x) is.data.frame(x) && all(x$quantity %in% quantity), TRUE)
  }
  refused | (holds("motion") & any(holds("acceleration")))
}

refuse_content <- function(condition) {
  signalCondition(condition)
  condition$raise()
}

ndbc_header <- "^\\W*YY(?:YY)?\\W+MM\\W+DD\\W+hh"

# What is known by sight, but not read. With `holds` it is passed over in a folder.
other_formats <- list(
  list(sign = ndbc_header, is = "a buoy's spectra", remedy = "Read it with {.fn read_spectra}."),
  list(
    sign = "^\\W*(?:search\\W+report|.*PEER.*Search\\W+Report|--\\W+Summary\\W+of.*Search)",
    is = "a report of PEER's search", holds = "report"
  ),
  list(
    sign = "^\\W*Response\\W+(?:and\\W+Fourier\\W+amplitude\\W+)?spectra.*\\bChan\\b",
    is = "CSMIP's volume 3, of spectra", holds = "spectrum"
  ),
  list(
    sign = "^\\W*(?:un)?corrected\\W+accelerogram\\b.*(?:\\bchan\\b|GNS|processed|\\d{8}_\\d{6})",
    is = "an uncorrected or damaged accelerogram of CSMIP or GeoNet",
    remedy = "Fetch the corrected one, whose name ends in V2 or V2A."
  ),
  list(
    sign = "^\\W*(?:Sampling\\W+Freq\\(Hz\\)\\W+\\d+Hz|HEADER_FORMAT\\W+DYNA)",
    is = "a K-NET or ESM file with a damaged header"
  )
)

other_format <- function(top) Find(function(kind) any(matches(kind$sign, top)), other_formats)

refuse_format <- function(text, stem, given) {
  kind <- other_format(top_lines(text))
  abort_file(
    text, which(matches(kind$sign, top_lines(text)))[1],
    "It is {kind$is}, which {.fn read_records} does not read.", kind$remedy, kind$holds
  )
}

other_motion_pattern <- "(?:velocity|displacement)\\W+time\\W+(?:history|series)"

refuse_other_motion <- function(text, at) {
  if (length(at) > 0) {
    abort_file(
      text, at[1], "It does not hold accelerations: {.val {excerpt(lines_of(text, at[1]))}}.",
      holds = "another quantity"
    )
  }
}

header_line <- function(text, header, key) {
  at <- which(matches(key, header))[1]
  if (is.na(at)) abort_damaged_header(text, key)
  at
}

# The size of the number that follows `key`, or NA.
number_after <- function(header, key) {
  as_decimal(captured(paste0(key, "[\\s:=,;\"]*+[-+]?", decimal_pattern), header))
}

header_number <- function(text, header, key) {
  number <- number_after(header, key)
  if (is.na(number)) abort_damaged_header(text, key)
  number
}

abort_damaged_header <- function(text, key) {
  key <- trimmed(replaced("(?:\\\\[Wb]|[^\\w])+", " ", key))
  abort_file(text, NULL, "Its header is truncated or damaged: it does not give {.val {key}}.")
}

# The width of a field in a format such as (8F10.6).
fortran_width <- function(line, usual = NA) {
  width <- as.numeric(captured("\\(\\s*\\d*[fegi]([1-9]\\d?)(?:[.,]\\d+)?\\)", line))
  if (is.na(width)) usual else width
}

# A stated peak may be rounded, or be that of the record before it was thinned.
peak_agreement <- 0.05

check_peak <- function(text, values, stated) {
  found <- max(abs(values))
  if (isTRUE(abs(found - abs(stated)) > peak_agreement * abs(stated) + 1e-3)) {
    warn_file(text, "Its header gives a peak of {abs(stated)}, but its samples {signif(found, 6)}.")
  }
}

warn_of_lost_channels <- function(text) {
  warn_file(text, "It ends early, so later channels may be lost.", "Fetch it again.")
}

channel_name <- function(stem, name) {
  if (is.na(name)) stem else paste(stem, replaced("\\W", "", name), sep = "_")
}

# In a file of several records, `columns` gives their places, or their names with or without `stem`.
pick_channels <- function(found, given, text, stem = "") {
  if (is.null(given$columns) || nrow(found) == 1) {
    return(found)
  }
  labels <- new_table(heading = found$name, name = without(paste0(stem, "_"), found$name))
  labels$name <- trimmed(labels$name)
  found[pick_columns(labels, given$columns, seq_len(nrow(found)), text), ]
}
