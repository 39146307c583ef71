#' Read a catalogue from files
#'
#' Reads accelerograms or other loads. The format is found from what a file holds, not from its
#' name, and files may be gzipped.
#'
#' | Format | Step | Unit |
#' |---|---|---|
#' | PEER AT2, in any header style | `DT` | from the header |
#' | USGS SMC accelerograms | from the header | cm/s^2 |
#' | Text with a column of times, and a column for each record | from the times | see below |
#' | Text with only a column for each record | `dt`, or a line `dt = 0.01` above | see below |
#' | Text with a line of count and step, then one column | from that line | see below |
#'
#' Text may be UTF-8, UTF-16 or Latin-1. Commas, semicolons, tabs, bars or spaces part its columns,
#' and decimals may have a comma. Titles, blank rows, comments, footers and a column of row numbers
#' are passed over. A column may end early, in empty cells. A heading such as `acc (g)` or
#' `acc_cm/s2`, a row of units, or a line `units: gal` states a unit. Times must be evenly spaced,
#' and each record is moved to start at time 0.
#'
#' K-NET, ESM and CSMIP files are refused by name. A file that is ambiguous, truncated or unevenly
#' sampled gives an error of class `randvib_error_file`, with the fields `path` and `line`.
#'
#' @param paths Files or folders. All the files of a folder are read in order of name, except hidden
#'   files and those in its subfolders.
#' @param dt The step of the files that do not state one.
#' @param units The unit of the files that do not state one: `"g"`, `"m/s^2"` or `"cm/s^2"`.
#' @return A [catalogue][records], with records named after their files or columns. Values are in
#'   m/s^2 (with g = 9.80665) where the unit is stated, and otherwise stay as they are. A mix of the
#'   two is an error.
#' @family excitations
#' @examples
#' read_records(system.file("extdata", "quakes", package = "randvib"))
#'
#' file <- tempfile(fileext = ".csv")
#' writeLines(c("Time;Load", "0,00;0,0", "0,02;1,5", "0,04;-0,3"), file)
#' as.data.frame(read_records(file, units = "g"))
#' @export
read_records <- function(paths, dt = NULL, units = NULL) {
  files <- unlist(lapply(check_paths(paths, "paths"), files_in))
  dt <- check_number(dt, "dt", above = 0, null = TRUE)
  factor <- if (!is.null(check_units(units))) unit_factors[[units]]
  progress <- progress_reporter("Reading records")
  found <- vctrs::vec_rbind(!!!lapply(seq_along(files), function(i) {
    progress((i - 1) / length(files))
    read_record_file(files[i], dt)
  }))
  steps <- fill_unstated(found, "dt", dt, "dt")
  factors <- fill_unstated(found, "factor", factor, "units")
  if (anyNA(factors) && !all(is.na(factors))) {
    abort_file(
      list(path = found$path[is.na(factors)][1]), NULL,
      "It has a record with no unit, but {.file {found$path[!is.na(factors)][1]}} states one. A
       catalogue cannot mix stated and unstated units.",
      "Give {.arg units}, which applies to the records that state none."
    )
  }
  repeated <- found$name %in% found$name[duplicated(found$name)] & found$name != found$stem
  names <- ifelse(repeated, paste(found$stem, found$name, sep = "_"), found$name)
  values <- stats::setNames(found$values, record_names(names))
  if (anyNA(factors)) {
    return(new_records(values, steps))
  }
  new_records(Map(`*`, values, factors), steps, "m/s^2")
}

files_in <- function(path) {
  if (!dir.exists(path)) {
    return(path)
  }
  files <- sort(list.files(path, full.names = TRUE), method = "radix")
  files <- files[!dir.exists(files) & !tolower(basename(files)) %in% c("thumbs.db", "desktop.ini")]
  if (length(files) == 0) abort_file(list(path = path), NULL, "The folder holds no files.")
  files
}

# An argument that no file needs, and that one contradicts, was meant to overrule it.
fill_unstated <- function(found, column, given, arg) {
  stated <- found[[column]]
  if (is.null(given)) {
    return(stated)
  }
  differs <- abs(stated / given - 1) > 1e-3
  if (!anyNA(stated) && any(differs)) {
    abort_file(
      list(path = found$path[differs][1]), NULL, "What it states contradicts {.arg {arg}}.",
      "{.arg {arg}} is only for files that state none. Leave it out."
    )
  }
  replace(stated, is.na(stated), given)
}

# A row for each record: `name`, `values`, `dt` and `factor` (to m/s^2). NA is not stated.
read_record_file <- function(path, dt) {
  text <- read_text(path)
  top <- top_lines(text)
  refuse_other_formats(text, top)
  stem <- tools::file_path_sans_ext(basename(path), compression = TRUE)
  found <- if (is_smc_header(top)) {
    read_smc(text)
  } else if (any(is_at2_header(top))) {
    read_at2(text)
  } else {
    read_delimited(text, stem, dt)
  }
  new_table(
    path = path, stem = stem, name = found$names %||% stem, values = found$values, dt = found$dt,
    factor = found$factor
  )
}

other_formats <- c(
  "K-NET" = "^\\W*(?:Sampling\\W+Freq\\(Hz\\)|Scale\\W+Factor\\W+\\d+\\(gal\\))",
  "ESM" = "^\\W*(?:SAMPLING_INTERVAL_S|HEADER_FORMAT\\W+DYNA)",
  "CSMIP" = "CORRECTED\\W+ACCELEROGRAM.*\\bCHAN\\b|POINTS\\W+OF\\W+ACCEL\\W+DATA",
  "COSMOS" = "\\(Format v\\d+\\.\\d+ with",
  "NDBC" = "^\\W*YY(?:YY)?\\W+MM\\W+DD\\W+hh"
)

refuse_other_formats <- function(text, top) {
  for (format in names(other_formats)) {
    at <- which(matches(other_formats[[format]], top))
    if (length(at) == 0) next
    abort_file(
      text, at[1], "It is in the {format} format, which {.fn read_records} does not support.",
      if (format == "NDBC") {
        "Read it with {.fn read_spectra}."
      } else {
        "Convert it to PEER AT2, USGS SMC, or columns of time and value."
      }
    )
  }
}

length_factors <- c(m = 1, cm = 0.01, mm = 0.001, `in` = 0.0254, ft = 0.3048)
gravity_factors <- c(g = 9.80665, mg = 9.80665e-3, `%g` = 9.80665e-2, gal = 0.01, gals = 0.01)

acceleration_pattern <- paste0(
  "((?:[cm]?m|in|ft)(?:\\s?(?:/|_per_|_)?\\s?s(?:ec)?\\s?(?:\\^|\\*\\*)?\\s?2|/s(?:ec)?/s(?:ec)?|",
  "/ss|.?s\\^?-2)|gals?|[m%]?g)(?![a-z\\d/^])"
)

# The factor to m/s^2 of the first unit that follows the pattern `before` in any of `lines`, or NA.
stated_factor <- function(lines, before) {
  pattern <- paste0(before, acceleration_pattern)
  lines <- lines[matches(pattern, lines)]
  if (length(lines) == 0) {
    return(NA_real_)
  }
  unit <- tolower(captured(pattern, lines[1]))
  if (unit %in% names(gravity_factors)) {
    return(gravity_factors[[unit]])
  }
  length_factors[[captured("^(cm|mm|m|in|ft)", unit)]]
}

declared_factor <- function(lines) {
  stated_factor(lines, "\\b(?:units?|acc\\w*+)(?:\\W++(?:of|in|are|is)\\b(?!/))*+[^\\w%]++")
}

as_decimal <- function(x) suppressWarnings(as.numeric(chartr(",", ".", x)))
decimal_pattern <- "((?:\\d++(?:[.,]\\d++|\\.)?+|[.,]\\d++)(?:e[-+]?\\d++)?+)"

check_sampling <- function(text, at, count, dt) {
  if (!isTRUE(count >= 2 && count == round(count) && dt > 0 && is.finite(dt))) {
    abort_file(text, at, "Its header must give at least two samples and a positive step.")
  }
}

refuse_other_motion <- function(text, at) {
  if (length(at) > 0) {
    abort_file(text, at[1], "It does not hold accelerations: {.val {excerpt(text$lines[at[1]])}}.")
  }
}

other_motion_pattern <- "(?:velocity|displacement)\\W+time\\W+(?:history|series)"

is_at2_header <- function(lines) matches("\\bnpts\\b.*\\bdt\\b|\\bdt\\b.*\\bnpts\\b", lines)

read_at2 <- function(text) {
  at <- which(is_at2_header(top_lines(text)))[1]
  line <- top_lines(text)[at]
  after <- function(key) {
    captured(sprintf("\\b%s[\\s;\"]*+[=:][\\s;\"]*+,??%s", key, decimal_pattern), line)
  }
  before <- sprintf("^\\W*+(\\d++)(?:[\\s;\"]++|,\\s*+)%s\\W++npts", decimal_pattern)
  sampling <- captured(before, line)
  sampling <- as_decimal(sampling %||% c(after("npts") %||% NA, after("dt") %||% NA))
  check_sampling(text, at, sampling[1], sampling[2])
  header <- top_lines(text)[seq_len(at)]
  refuse_other_motion(text, which(matches(other_motion_pattern, header)))
  factor <- declared_factor(header)
  unknown <- which(matches("units\\W+of", header))
  if (is.na(factor) && length(unknown) > 0) {
    abort_file(text, unknown[1], "Its unit is not known: {.val {excerpt(header[unknown[1]])}}.")
  }
  if (at == length(text$lines)) abort_count(text, at, sampling[1], 0)
  values <- read_series(slice_text(text, (at + 1):length(text$lines)), sampling[1])
  list(values = list(values), dt = sampling[2], factor = factor)
}

# By the codes for integers and reals that are not given.
is_smc_header <- function(lines) {
  any(matches("-32768\\W*-32768", lines)) && any(matches("1[.,]?70*e\\+?0?3[89]", lines))
}

# Eleven lines of text, 48 integers on six lines, 50 reals on ten, comments, and the samples.
read_smc <- function(text) {
  first <- which(matches("^[\\s,;\"]*+(?:-?\\d++[\\s,;\"]*+){8}$", top_lines(text)))[1]
  if (!isTRUE(first + 16 <= length(text$lines))) {
    abort_file(text, length(text$lines), "Its SMC header is truncated or damaged.")
  }
  integers <- read_series(slice_text(text, first + 0:5), 48)
  rate <- read_series(slice_text(text, first + 6:15), 50)[2]
  rest <- (first + 16):length(text$lines)
  comments <- rest[matches("^[\\s\"]*\\|", text$lines[rest])]
  other <- "^\\W*[3-9]\\W+(?:velocity|displacement|response|fourier)"
  refuse_other_motion(text, which(matches(other, text$lines[seq_len(first)])))
  refuse_other_motion(text, comments[matches(other_motion_pattern, text$lines[comments])])
  if (rate > 1e30) abort_file(text, first + 6, "It is unevenly sampled: it gives no sampling rate.")
  check_sampling(text, first + 2, integers[17], 1 / rate)
  if (length(rest) == length(comments)) abort_count(text, max(rest), integers[17], 0)
  # Ten columns may leave no room before a positive number either.
  part <- function(lines) gsub("([eE][-+]\\d+)(\\d\\.)", "\\1 \\2", lines, perl = TRUE)
  values <- read_series(slice_text(text, setdiff(rest, comments)), integers[17], part)
  if (any(values > 1e37)) abort_file(text, NULL, "It has gaps, marked as missing samples.")
  list(values = list(values), dt = 1 / rate, factor = unit_factors[["cm/s^2"]])
}
