# What the headings of a table say of its columns.

time_words <- c(
  "d?t", "times?", "time.?(?:stamp|step)s?", "(?:date|up|run|unix|epoch).?time", "elapsed", "epoch",
  "clock", "date", "utc", "zeit", "uhrzeit", "temps", "tiempo", "tempo", "tijd", "tid",
  "czas", "zaman", "\u0432\u0440\u0435\u043c\u044f", "\u6642\u9593", "\u65f6\u95f4",
  "\u6642\u523b", "\uc2dc\uac04"
)

# What a name says that its column holds. The first that fits counts.
quantity_patterns <- c(
  index = paste0("^", any_of(
    "#", "n", "no", "nr", "i", "k", "id", "idx", "index", "seq", "counter", "unnamed\\W+0",
    "(?:sample|step|row|point|frame|line|scan|record)s?(?:\\W*(?:no|nr|number|index|id|#))?"
  ), "\\.?$"),
  spectrum = word_pattern(
    "p?s[adv]e?", "[pa]sd", "fas", "fft", "spectr(?:um|a|al)", "spektrum", "espectro"
  ),
  axis = paste0(
    "^(?:natural |structural |angular |vibration )?",
    word_pattern("periods?", "period[eo]", "freq", "frequen\\w+", "frecuencia", "omega", "tn", "fn")
  ),
  acceleration = paste0(
    word_pattern("acc", "accn", "accl", "acc[xyz]", "a[xyz]", "g.?force", "ivme"),
    "|acc?[e\u00e9]l|beschleunigung|\u52a0\u901f\u5ea6|\u0443\u0441\u043a\u043e\u0440"
  ),
  motion = paste0(
    "^(?!.*(?:wind|current|flow|wave|angular)).*",
    word_pattern("vel[xyz]?", "veloc\\w*", "dis", "displ?[xyz]?", "displacements?", "vitesse"),
    "|geschwindigkeit|verschiebung|desplaz|d[e\u00e9]placement|spostament|\u901f\u5ea6|",
    "\u5909\u4f4d|\u4f4d\u79fb"
  ),
  other = word_pattern(
    "forces?", "moment", "torque", "pressure", "stress", "strain", "wind", "speed", "temp",
    "temperature", "humidity", "gyro?(?:scope|[xyz])?", "mag(?:netometer|[xyz])?", "battery",
    "voltage", "velocity", "mass", "weight", "elevation", "latitude", "longitude"
  )
)

# Words that name one record among several.
record_word <- word_pattern(
  "comp(?:onent[e]?)?", "chan(?:nel)?", "ch", "record", "direction", "axis", "station", "sensor",
  "event", "earthquake", "motion", "series", "run", "test", "acc\\w*", "vel\\w*", "disp\\w*",
  "n-?s", "e-?w", "u-?d", "north", "east", "vertical", "^[xyz]$"
)

direction_pattern <- any_of(
  "[xyzenwsultrh]\\d?", "n.?s", "e.?w", "u.?d", "[hb][nlh][enz12]", "up", "down", "north\\w*",
  "south\\w*", "east\\w*", "west\\w*", "horiz\\w*", "vert\\w*", "long\\w*", "trans\\w*", "lat\\w*",
  "radial", "f[np]", "[ns]\\d+[ew]"
)

# Words in brackets that tell of a column, but not of its unit.
remark_pattern <- paste0("^(?:", any_of(
  direction_pattern, "\\d++(?:\\.\\d+)?\\s*(?:\u00b0|deg\\w*|k?hz|m)?", "raw", "(?:un)?filtered",
  "(?:un)?corrected", "measured", "recorded", "simulated", "abs\\w*", "rel\\w*", "total", "ground",
  "base", "roof", "top", "input", "output", "axis", "dir\\w*", "comp\\w*", "ch\\w*", "run", "test",
  "[a-fh-z]", "float\\d*", "double", "real", "sensor", "floor",
  "utc", "gmt", "local", "elapsed", "unix", "epoch", "posix", "since", "start",
  "(?-i)[A-Z][a-z]+ [A-Z\\d]\\w*"
), "(?:[-+\\s,_#]++|$|(?=\\d)))*+$")

# Signs of a unit of acceleration, and of a factor or a sensitivity, in words that were not read.
acceleration_sign <- paste0(
  word_pattern("[mu\u00b5\u03bc]?g", "gals?"), "|/\\s*s(?:ec)?\\W*(?:2|/s)|s\\W?-2"
)
factor_sign <- paste0(
  "(?:(?<![a-z])x|[*/\u00d7])[\\s_]*+(?:\\d{2}|\\d?[.,]\\d|\\de)|10\\s*\\^|",
  word_pattern("1e-?\\d+", "mv", "lsb", "counts?", "kilo", "nano", "times")
)

# "timeMs" and "SampleRate" as words. "mV" and "kHz" stay whole.
spaced_words <- function(x) {
  chartr("_", " ", gsub("(?<=[a-z]{2}|^[ta])(?=[A-Z])", " ", x, perl = TRUE))
}

# A row for each column: its `heading`, its `name` without the unit, the `quantity` that the name
# gives, whether it is `timed` (named as times are), its unit's `kind` and `factor`, any `unknown`
# words where a unit would stand, and whether they leave its unit of acceleration `doubtful`.
read_labels <- function(headings, below = character(length(headings))) {
  slots <- unit_slots(headings, below)
  found <- parse_units(c(slots$units))
  kinds <- matrix(found$kind, length(headings))
  kinds[!slot_is_credible(slots, kinds, headings)] <- NA
  merit <- (!is.na(kinds)) + (!kinds %in% c(NA, "none")) + (kinds %in% "acceleration")
  slot <- max.col(merit, "first")
  best <- cbind(seq_along(headings), slot)
  kind <- kinds[best]
  name <- trimmed(ifelse(is.na(kind), slots$names[, 1], slots$names[best]))
  enclosed <- ifelse(slots$units[, 1] == "", slots$units[, 2], slots$units[, 1])
  remark <- matches(remark_pattern, enclosed)
  labels <- list(
    heading = headings, words = trimmed(paste(headings, below)), name = name,
    quantity = named_quantity(name), timed = matches(word_pattern(time_words), name),
    kind = kind, factor = ifelse(is.na(kind), NA, matrix(found$factor, nrow(kinds))[best]),
    unknown = is.na(kind) & !remark, rest = without(slots$units[best], paste(headings, below))
  )
  vctrs::new_data_frame(settle_labels(labels, remark))
}

without <- function(parts, wholes) {
  mapply(function(part, whole) if (part == "") whole else sub(part, " ", whole, fixed = TRUE),
    parts, wholes,
    USE.NAMES = FALSE
  )
}

named_quantity <- function(names) {
  quantity <- rep(NA_character_, length(names))
  for (kind in rev(names(quantity_patterns))) {
    quantity[matches(quantity_patterns[[kind]], names)] <- kind
  }
  quantity
}

enclosed_slots <- 6

# Where a unit may stand, as the columns of `units`: in the row below, in brackets, or as the last
# words. `names` has what is left of the heading beside each.
unit_slots <- function(headings, below) {
  group <- function(pattern, x = headings) {
    found <- trimmed(groups_of(pattern, x)[, 1])
    replace(found, is.na(found), "")
  }
  outer <- group("[(\\[{<](.*)[)\\]}>]")
  enclosed <- cbind(
    group("^[(\\[]?+(.*?)[)\\]]?$", below), replaced("^(?:in|units?:?)\\s+(?=[a-z])", "", outer),
    group("[(\\[]([^(\\[]*)[)\\]][^(\\[]*$"), group("[(\\[]([^)\\]]*)"),
    group("[,;]([^,;]*)$", outer), group("^([^,;]*)[,;]", outer)
  )
  # R writes "Acc (g)" as "Acc..g.", and pandas numbers a repeated heading as "Acc.1".
  bare <- replaced("(?<![s.]|sec)\\.\\d+$|\\.+$", "", replaced("[(\\[{<].*[)\\]}>]", " ", headings))
  bare <- trimmed(spaced_words(bare))
  inner <- replaced(paste0("(?<=\\w\\w|\\sg) (?:[xyz]|ns|ew|ud|(?<!s )\\d+)$"), "", bare)
  ends <- lapply(0:5, function(k) {
    groups_of(sprintf("^((?:[^-\\s/,.:]++[-\\s/,.:]++){%d})(.+)$", k), c(bare, inner))
  })
  part <- function(j) {
    found <- matrix(vapply(ends, function(x) x[, j], character(2 * length(bare))), length(bare))
    replace(found, is.na(found), "")
  }
  list(
    units = cbind(enclosed, part(2)),
    names = cbind(
      matrix(bare, length(bare), enclosed_slots),
      matrix(replaced("(?:\\s++in)?[-\\s/,.:]++$", "", part(1)), length(bare))
    )
  )
}

# Outside brackets a letter or two is often a name: column G, station MS2, the ground's a_g or u_g.
slot_is_credible <- function(slots, kinds, headings) {
  units <- slots$units
  names <- slots$names
  short <- matches("^(?:[mu]? ?g ?[sn0]?|[a-z]{1,3} ?2)$", units)
  measured <- matches(quantity_patterns[["acceleration"]], names) |
    matches(paste0("^(?:a ?)?", direction_pattern, "$"), names)
  marked <- matches("(?:/|\\sin\\s|,|\\.\\.)\\s*\\w+\\.?$", headings) |
    grepl("_m?g$|_[cm]?ms2$", headings)
  ground <- matches("^[auvd]_g$", headings) |
    (matches("^x_g$", headings) & !any(matches("^[yz]_g$", headings)))
  alone <- names == "" & matches("^m?g$", units) & !any(matches("^[fh]$", headings))
  acceleration <- !short | alone | (names != "" & (measured | marked) & !ground)
  time <- matches(word_pattern(time_words), names) | (names == "" & nchar(units) > 1)
  other <- kinds %in% c("frequency", "velocity", "density") & matches("/|hz", units) &
    !matches("\\s\\d+$", names)
  numbered <- matches("^[\\d.]", units) & !matches("\\sin\\s", headings)
  loose <- (kinds %in% "acceleration" & acceleration & !numbered) |
    (kinds %in% "time" & time) | other
  col(kinds) <= enclosed_slots | loose
}

settle_labels <- function(labels, remark) {
  named <- labels$quantity %in% "acceleration"
  # "(N)" is north, unless the column is a force. A mass may be in grams.
  loaded <- labels$quantity %in% "other" | matches("^(?:load|f|p)\\b", labels$name)
  stray <- (labels$kind %in% "other" & remark & !loaded) | labels$kind %in% "none" |
    (labels$kind %in% "time" & !labels$timed & matches("\\bns\\b", labels$words))
  labels$kind[stray] <- NA
  labels$kind[matches("\\b(?:mass|weight)\\b", labels$name)] <- "other"
  accelerates <- labels$kind %in% "acceleration"
  quotient <- "(?!\\bn/s|e/w|u/d)[a-z]/[a-z]"
  scaled <- matches(paste0(factor_sign, "|\\d[.,/]\\d+[\\s_]*$"), labels$rest)
  labels$doubtful <- (accelerates & scaled) |
    (labels$unknown & (named | matches(acceleration_sign, labels$words))) |
    (named & labels$kind %in% c("raw", "other", "length", "velocity")) |
    (named & is.na(labels$kind) & matches(paste0(quotient, "|", factor_sign), labels$words))
  labels$quantity[accelerates & !labels$quantity %in% c("spectrum", "motion")] <- "acceleration"
  unnamed <- is.na(labels$quantity) | labels$quantity == "index"
  other <- labels$kind %in% c("velocity", "length", "other", "frequency", "density")
  labels$quantity[unnamed & other] <- "other"
  labels
}

# The headings over `widths` columns (the fewest and the most), among the last of the lines `at`. A
# list of `headings`, the units `below` them, the lines `used`, and whether they are `sure` not to
# be a title. With `spare`, the first column may have no heading.
find_headings <- function(fields, at, widths, spare) {
  lines <- short_lines(fields$text, at)
  titles <- matches("^[-=_#;,|:+*\\s]*$", lines) | is_statement(lines) |
    (fields$widths[at] == 1 | fields$dialect$separator == " ") & matches(valued_pattern, lines)
  at <- utils::head(rev(at[!titles]), 3)
  rows <- c(lapply(at, split_heading, fields, widths, spare), list(NULL))
  # A row of types or remarks may follow the units.
  open <- seq_len(min(length(at), if (any(matches("^t(?:ime)?\\b", rows[[1]]))) 0 else 2))
  units <- Position(function(i) is_unit_row(rows[[i]], rows[[i + 1]]), open)
  named <- if (is.na(units)) 1 else units + 1
  blank <- character(widths[2])
  list(
    headings = c(rows[[named]]) %||% blank, below = if (is.na(units)) blank else c(rows[[units]]),
    used = c(if (!is.null(rows[[named]])) at[named], if (!is.na(units)) at[units]),
    sure = !is.na(units) || isTRUE(attr(rows[[named]], "sure"))
  )
}

# A title that gives a value, as "Depth: 10 km" and "peak 0.3 g" do.
valued_pattern <- paste0(
  "^(?!\\W*(?:columns?|cols|fields)\\b)[^(\\[]*[=:]|[)\\]]\\s*[=:]|",
  "\\b(?:peak|max\\w*|pg[avd]|range)\\b\\D*\\s[-+]?\\.?\\d"
)

# Some of its cells may be unknown, if there are headings `above` it.
is_unit_row <- function(cells, above) {
  cells <- cells[cells != ""]
  if (length(cells) == 0 || any(matches("^t(?:ime)?\\b|acc", cells))) {
    return(FALSE)
  }
  if (isTRUE(attr(above, "sure")) && any(matches("^time(?:stamp)?$", above))) {
    return(TRUE)
  }
  kinds <- parse_units(replaced("^[(\\[]|[)\\]]$", "", cells))$kind
  letter <- matches(if (any(matches("^f$", cells))) "^[a-z]$" else "^(?:ns|[adhck])$", cells)
  clear <- kinds %in% c("acceleration", "time", "velocity", "frequency") & !letter
  credible <- isTRUE(attr(above, "sure")) || all(!is.na(kinds) & !letter)
  all(matches("^[(\\[].*[)\\]]$", cells)) || (any(clear) && credible)
}

# One line as a heading for each column, or NULL. Headings that white space parts may hold spaces
# themselves, so several ways are tried.
split_heading <- function(at, fields, widths, spare) {
  lead <- "^\\s*+(?:[#%!]++|//)\\s*+(?=[^,;\\s])(?:(?:columns?|cols|fields)\\s*[:=]\\s*)?"
  if (fields$dialect$separator != " " && fields$widths[at] > 1) {
    cells <- row_text(fields, at)
    cells[1] <- replaced(lead, "", cells[1])
    # A last column may be empty throughout.
    if (widths[1] > 1 && matches("^(?:t|time)\\b", cells[1])) cells <- utils::head(cells, widths[2])
    return(fit_heading(cells, TRUE, widths, spare))
  }
  line <- substr(lines_of(fields$text, at), 1, longest_heading * (widths[2] + 1))
  line <- trimmed(replaced(lead, "", line))
  whole <- "(?:\"[^\"]*+\"|\\([^()]*+\\)|\\[[^\\[\\]]*+\\])(*SKIP)(*FAIL)|"
  ways <- c(
    "\\s*+[\t;|]\\s*+", "\\s{2,}+(?![(\\[])", "\\s*+,\\s*+", "\\s++(?![(\\[])",
    "(?<=[)\\]])\\s++", "(?<=[)\\]]|^time|^t)\\s++(?![(\\[])"
  )
  prose <- matches(prose_pattern, replaced("[(\\[][^()\\[\\]]*+[)\\]]", "", line))
  for (way in seq_along(ways)) {
    cells <- strsplit(replaced(paste0(whole, ways[way]), "\n", line), "\n", fixed = TRUE)[[1]]
    sure <- way %in% c(1, 2, 5) || (way < 5 && !prose)
    cells <- fit_heading(replaced("\"", "", cells), sure && length(cells) > 1, widths, spare)
    if (!is.null(cells)) break
  }
  cells
}

# A title may happen to have as many words as the table has columns.
prose_pattern <- paste0(
  "(?:^|\\s)(?:\\d+|of|the|at|in|from|for|el|ground|motion|record|component|earthquake|station|",
  "data|history|test)(?:\\s|,|$)"
)

longest_heading <- 200

fit_heading <- function(cells, sure, widths, spare) {
  cells <- substr(cells[seq_len(max(which(cells != ""), 0))], 1, longest_heading)
  if (spare && length(cells) == widths[2] - 1) cells <- c("", cells)
  if (length(cells) >= widths[1] && length(cells) <= widths[2]) {
    structure(c(cells, character(widths[2]))[seq_len(widths[2])], sure = sure)
  }
}
