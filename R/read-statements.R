# What the lines around a table say of its step, its length and its units. `titles` is a list: the
# `text`, the places `at` of its lines, and their `words`.

titles_of <- function(text, at) {
  at <- unique(c(utils::head(at, 300), utils::tail(at, 100)))
  list(text = text, at = at, words = title_words(short_lines(text, at)))
}

title_words <- function(lines) {
  lines <- replaced("^\\s*+(?:[#%!*]++|//)|\"|(?<![\\s,;])[\\s,;]++$", "", lines)
  trimmed(spaced_words(replaced("[\u0394\u2206]\\s?t", "dt", lines)))
}

step_keys <- c(
  "dt", "delta ?t", "time[- ]?(?:step|incr(?:ement)?|interval|spacing|resolution)(?: size)?",
  "sampl(?:e|ing)[- ]?(?:interval|period|step|spacing)", "step size", "zeitschritt",
  # A long "sampling time" is the length of the record.
  "sampl(?:e|ing) ?time(?=\\W++(?:0?[.,]\\d|\\d++\\s*+[mu]s))", "(?:equal|time) spacing",
  "abtastintervall", "pas de temps", "paso de tiempo", "(?:equally|evenly)[- ]spaced",
  "(?:sampled|recorded|spaced|digiti[sz]ed) every", "at (?:\\w++ )?intervals"
)
rate_keys <- c(
  "(?:sampl(?:e|ing)|scan|data|acquisition)[- ]?(?:rate|freq(?:uency)?)", "fs", "sps", "odr",
  "samples per sec(?:ond)?", "abtast(?:rate|frequenz)", "(?:re)?sampled", "sampling(?=\\s*+[:=]| at)"
)
# These have other meanings too, so they count only at the start of a line, and for want of others.
weak_step_keys <- "^(?:step|interval|increment|delta(?: x)?|ts|h)"
weak_rate_keys <- "^(?:rate|freq(?:uency)?|sr)"

count_keys <- c(
  "npts", "ndata", "n ?(?:points|samples|pts)", "(?:sample|point) count",
  "(?:total|num(?:ber)?|no)\\.?(?: of)? (?:data )?(?:points|samples|values|pts)"
)

link_pattern <- "(?:[\\s=:;,|]++|(?:of|is|at|to|was)\\b)*+"

# Whether a line states a value, and so is neither a heading nor a row.
is_statement <- function(lines) {
  keys <- word_pattern(step_keys, rate_keys, count_keys)
  value <- paste0(keys, "\\s*+(?:[(\\[][^)\\]]*+[)\\]])?", link_pattern, "[.\\d]")
  others <- "\\bunits?\\s*+[:=]|^units?\\b|^[\\d\\s.,;]++(?:npts|dt|points|samples)\\b"
  matches(paste0(value, "|", others, "|^col(?:umn)?\\W*\\d+\\s*[:=]"), title_words(lines))
}

# A row for each line that gives a number after one of `keys`: its place `at`, and its `value` in
# seconds or Hz, which is NA where the unit is not understood.
keyed_values <- function(titles, keys, kind) {
  unit <- "\\s*+(?:[(\\[]([^)\\]]*+)[)\\]]|(?:in )?((?!(?:of|is|at|to|was)\\b)[^\\s\\d=:;,.|]++))??"
  number <- paste0(decimal_pattern, "(?:\\s*+/\\s*+", decimal_pattern, ")?+")
  pattern <- paste0(word_pattern(keys), unit, link_pattern, "\\+?", number, "(.*)$")
  found <- groups_of(pattern, titles$words)
  at <- titles$at[!is.na(found[, 1])]
  found <- found[!is.na(found[, 1]), , drop = FALSE]
  if (length(at) == 0) {
    return(NULL)
  }
  value <- as_decimal(found[, 3]) / ifelse(found[, 4] == "", 1, as_decimal(found[, 4]))
  before <- parse_units(paste0(found[, 1], found[, 2]))
  after <- unit_after(found[, 5], value, kind)
  stated <- found[, 1] != "" | found[, 2] != ""
  unit_kind <- ifelse(stated, before$kind, after$kind)
  value <- value * ifelse(stated, before$factor, after$factor)
  value[!unit_kind %in% c("time", "frequency") | matches("^[1-9]\\d{0,2},\\d{3}$", found[, 3])] <- NA
  # "DT" may also stand for date and time.
  stamp <- matches("^[-:/]\\d", found[, 5])
  list(at = at[!stamp], step = ifelse(unit_kind %in% "time", value, 1 / value)[!stamp])
}

# The unit that follows a number. With none it is of the usual `kind`. Words that are not a unit are
# passed over only if they start another statement, or run on after a likely value.
unit_after <- function(rest, value, kind) {
  clause <- replaced("^[\\s,;|]*+[(\\[]?|[,;|)\\]].*$", "", rest)
  found <- leading_units(clause)
  likely <- if (kind == "time") value < 1 else value >= 1
  other <- clause == "" | matches("^\\s*+[,;|]", rest) | matches("^[^\\s=:]++\\s*+[=:]", clause) |
    matches("^(?:and|with|for|npts|units?|acc\\w*)\\b|^\\.|^\\d++(?:\\s|$)", clause) |
    (likely & matches("^[a-z]++\\s++\\w", clause) & !matches("^(?:x|times|per)\\b", clause))
  usual <- !found$kind %in% c("time", "frequency") & other
  list(kind = replace(found$kind, usual, kind), factor = replace(found$factor, usual, 1))
}

# As in "at 0.02 sec intervals", "200 samples/s" and PEER's "4096 0.01 NPTS, DT".
phrased_steps <- function(titles) {
  words <- titles$words
  words <- replaced(paste0(counted_pair, ".*"), "dt = \\2", words)
  words <- replaced(paste0(decimal_pattern, "[- ]?([a-z]++)\\.? (?:intervals?|steps?)\\b"),
    " dt = \\1 \\2,", words
  )
  rate <- "\\s*(?:sps|(?:samples|points|pts)\\s*(?:/|per)\\s*s(?:ec|econd)?)\\b"
  titles$words <- replaced(paste0(decimal_pattern, rate), " fs = \\1 Hz,", words)
  titles
}

counted_pair <- "^\\W*+(\\d++)(?:[\\s;]++|,\\s*+)(\\d*+[.,]?+\\d++(?:e[-+]?\\d++)?+)\\W++npts"

# The step that the titles state and the line `at` which they do, or NULL. The step is NA if it is
# not understood, or if they disagree.
titled_step <- function(titles, weak = FALSE) {
  if (!any(matches("\\d", titles$words))) {
    return(NULL)
  }
  titles <- phrased_steps(titles)
  steps <- keyed_values(titles, if (weak) weak_step_keys else step_keys, "time")
  rates <- keyed_values(titles, if (weak) weak_rate_keys else rate_keys, "frequency")
  at <- c(steps$at, rates$at)
  steps <- c(steps$step, rates$step)
  if (length(at) == 0) {
    return(NULL)
  }
  odd <- which(!(is.finite(steps) & steps > 0 & abs(steps / steps[1] - 1) < step_agreement))
  if (length(odd) > 0) list(step = NA_real_, at = at[odd[1]]) else list(step = steps[1], at = at[1])
}

# Headers round their steps, as 0.0039 for 1/256.
step_agreement <- 0.02

# The number of samples that the titles give, or NA. It is `sure` if no other count can be meant.
titled_count <- function(titles) {
  words <- titles$words
  whole <- "(\\d++)(?![.,]\\d|\\s*+(?:per|/))"
  things <- "\\s++(?:data )?(?:points|samples|values|pts)\\b(?!\\s*+(?:per|/|a line|in each|each))"
  sure <- c(
    captured(counted_pair, words)[1],
    captured(paste0("(?<!per )", word_pattern(count_keys), link_pattern, "(\\d++)"), words)
  )
  loose <- c(
    captured(paste0("(?<![\\d.,])(\\d++)", things), words),
    captured(paste0("\\b(?:n|np|points|samples|length|count)\\s*+[=:;,]\\s*+", whole), words)
  )
  counts <- as.numeric(c(sure, loose))
  leading <- any(matches(paste0("^\\d++", things), words))
  list(count = c(counts[!is.na(counts)], NA)[1], sure = !all(is.na(sure)) || leading)
}

# Peaks, ranges and thresholds have units of their own.
aside_pattern <- paste0(
  word_pattern(
    "peak", "max\\w*", "min\\w*", "pg[avd]", "rms", "range", "full.?scale", "sensitivity", "mean",
    "resolution", "trigger\\w*", "threshold", "offset", "noise", "gravity", "initial", "target",
    "shear", "vs", "depth", "distance", "scaled to"
  ), "(?:[^\\d]|(?<=[s^])2)*+(?:[\\d.,]++(?:e[-+]?\\d+)?\\s*+[^\\s,;]*+)?+|\\boriginal\\w*[^,;]*"
)

# A row for each place where the titles may give a unit: the line `at`, the `kind` and `factor`,
# and the `role`: "time" or "value" where a unit must stand, and "" where one only may.
titled_units <- function(titles) {
  words <- replaced(aside_pattern, " ", titles$words)
  found <- vctrs::vec_rbind(no_units, declared_units(words), mentioned_units(words))
  found$at <- titles$at[found$line]
  found
}

no_units <- data.frame(
  line = integer(), phrase = character(), kind = character(), factor = double(), role = character()
)

unit_rows <- function(line, phrases, role) {
  found <- leading_units(phrases)
  vctrs::new_data_frame(list(
    line = line, phrase = phrases, kind = found$kind, factor = found$factor,
    role = rep_len(role, length(line))
  ))
}

# As in "Units: s, g", "AmplitudeUnit: gal", "unit of time: ms" and "in units of g".
declared_units <- function(words) {
  subject <- "(time|x|y|amplitude|acc\\w*+|data|values?|signal|output|measurement)"
  pattern <- paste0(
    "(?:(\\w++)\\s++)?\\b(?:units?|unit\u00e9s?|einheit(?:en)?|unidad(?:es)?)\\b",
    "(?:\\s++(?:of|for)\\s++", subject, "\\b)?((?:[\\s=:;,|(\\[]++|(?:of|in|are|is)\\s)*+)(.+)$"
  )
  found <- groups_of(pattern, words)
  line <- which(!is.na(found[, 1]))
  if (length(line) == 0) {
    return(NULL)
  }
  about <- ifelse(found[line, 2] == "", found[line, 1], found[line, 2])
  linked <- matches("\\S", found[line, 3]) & !matches("^#?\\d[-\\w]*$", found[line, 4])
  role <- ifelse(matches(paste0("^(?:in|the|all|", subject, "|)$"), about) & linked, "value", "")
  role[matches("^(?:time|x)$", about) & linked] <- "time"
  items <- strsplit(found[line, 4], "(?<!\\d),|,(?!\\d)|[;|\t]|\\s(?:and|&)\\s", perl = TRUE)
  label <- "^\\s*+(?:(?:time|t|acc\\w*|a)\\s*+(?:[=:(\\[]|in\\s))?"
  phrases <- replaced(label, "", unlist(items))
  rows <- unit_rows(rep(line, lengths(items)), phrases, rep(role, lengths(items)))
  rows$role[rows$kind %in% "time" & rows$role == "value"] <- "time"
  # What follows a unit of the values may be any other statement.
  settled <- rows$line %in% rows$line[!is.na(rows$kind) & rows$role == "value"]
  stated <- duplicated(rows$line) & matches("[=:]|\\d\\s", rows$phrase)
  rows[!(is.na(rows$kind) & (settled | stated)), ]
}

time_clause <- "\\b(?:t|times?)(?: (?:is|are|given|values|column|axis))*\\W+(?:in\\s+)?$"
moment_pattern <- "\\b(?:start|origin|trigger|end|duration|total|rise|arrival|record|local)\\w* time"

# As in "time in ms, acceleration in g" and "El Centro (cm/s2)".
mentioned_units <- function(words) {
  lead <- "(?:\\bin\\s|\\bconverted to\\s|[(\\[,;:=\t]|(?<=\\btime|\\bt)/)\\s*+"
  places <- gregexpr(lead, words, perl = TRUE, ignore.case = TRUE)
  line <- rep(seq_along(words), lengths(places))
  starts <- unlist(places)
  ends <- starts + unlist(lapply(places, attr, "match.length"))
  kept <- starts > 0
  if (!any(kept)) {
    return(NULL)
  }
  line <- line[kept]
  before <- substring(words[line], 1, ends[kept] - 1)
  after <- substring(words[line], ends[kept])
  rows <- unit_rows(line, replaced("\\([^()]*\\)(*SKIP)(*FAIL)|[,;\t].*|[)\\]](?!\\s*[x*/]\\s*\\d).*", "", after), "")
  firm <- matches("(?:\\bin|\\bto|[(\\[/])\\s*$", before)
  clause <- replaced("^.*[,;\t)\\]](?=.*\\w)", "", before)
  of_time <- matches(time_clause, clause) & !matches(moment_pattern, clause)
  of_value <- matches("acc?el|\\b(?:acc|values?|data|amplitudes?)\\b", clause)
  valued <- matches("^[^)\\]]*[)\\]][\\s:=,]*+[-+.\\d]", after)
  unread <- is.na(rows$kind) & !matches(remark_pattern, rows$phrase) & !matches("^units?\\b", after)
  rows$role[of_time & !valued & (rows$kind %in% "time" | (firm & unread))] <- "time"
  suspect <- unread & matches(paste0(acceleration_sign, "|/s"), rows$phrase)
  raw <- rows$kind %in% "raw" & matches("acc", clause) & nchar(rows$phrase) > 1
  rows$role[of_value & firm & (suspect | raw)] <- "value"
  rows$kind[rows$role == "value"] <- NA
  plain <- rows$kind %in% "acceleration" & !valued &
    (firm | of_value | nchar(rows$phrase) > 2) & (firm & of_value | !matches("^[\\d.]", after))
  rows[rows$role != "" | plain, ]
}

# What the titles say of the values: the `quantity`, the `factor` to m/s^2, and the line `at` which
# they say it, or leave it `doubtful`.
titled_values <- function(titles, units, peak) {
  units <- units[units$role == "value" | units$kind %in% "acceleration", ]
  declared <- units[units$role == "value" & units$kind %in% "acceleration", ]
  stated <- if (NROW(declared) > 0) declared else units[units$kind %in% "acceleration", ]
  named <- titled_quantity(titles)
  differs <- abs(stated$factor / stated$factor[1] - 1) > 1e-9
  unknown <- is.na(units$kind) | (units$kind %in% "raw" & named$quantity %in% "acceleration")
  doubts <- c(units$at[unknown], stated$at[differs], titles$at[states_factor(titles$words)])
  other <- units$at[units$kind %in% c("velocity", "length", "other")]
  found <- if (NROW(stated) > 0) {
    list(quantity = "acceleration", factor = stated$factor[1], at = stated$at[1])
  } else if (length(other) > 0 && !named$quantity %in% "motion") {
    list(quantity = "other", factor = NA_real_, at = other[1])
  } else {
    c(named, factor = peak_factor(titles, peak))
  }
  c(found, list(doubtful = doubts[1]))
}

# Titles name other motions in passing, as in "peak velocity" and "wave velocity 300 m/s".
titled_quantity <- function(titles) {
  words <- replaced(aside_pattern, " ", titles$words)
  accelerates <- matches(quantity_patterns[["acceleration"]], words)
  moves <- matches(quantity_patterns[["motion"]], replaced(
    "\\w*+\\W*+(?:velocity|displacement)(?:\\s*[(\\[].*?[)\\]])?[\\s=:,]*+[-\\d.]++|velocity.pulse",
    "", words
  ))
  quantity <- if (any(accelerates)) "acceleration" else if (any(moves)) "motion" else NA
  list(
    quantity = quantity, at = titles$at[which(accelerates | moves)[1]],
    mixed = titles$at[which(accelerates & moves)[1]]
  )
}

# A factor that may have been applied to the numbers, or may be left to the reader.
states_factor <- function(words) {
  keys <- word_pattern(
    "(?:scal(?:e|ing)|conversion|calibration|multiplication) ?factor", "multiplier", "^scale",
    "(?:multiply|divide)[a-z ]*", "(?:values|data)(?: are)? (?:multiplied by|divided by|times|x)"
  )
  factor <- groups_of(paste0(keys, link_pattern, decimal_pattern, "(\\s*[/:^]\\s*\\d)?"), words)
  !is.na(factor[, 1]) & (!as_decimal(factor[, 1]) %in% 1 | factor[, 2] != "")
}

# A stated peak that is the peak of the numbers gives their unit.
peak_factor <- function(titles, peak) {
  key <- "\\b(?:pga|(?:peak|max\\w*)\\W++(?:\\w++\\W++)??acc\\w*+)\\.?\\s*+"
  pattern <- paste0(key, "(?:[(\\[](.*?)[)\\]])?", link_pattern, "-?", decimal_pattern, "([^,;]*)")
  found <- captured(pattern, titles$words)
  if (anyNA(found) || !isTRUE(abs(as_decimal(found[2]) / peak() - 1) < 0.02)) {
    return(NA_real_)
  }
  unit <- leading_units(if (found[1] == "") found[3] else found[1])
  if (unit$kind %in% "acceleration") unit$factor else NA_real_
}

# A unit for each column, from a line such as "Units: s, g, cm/s", or NULL.
listed_units <- function(units, width) {
  units <- units[units$role != "" & !is.na(units$kind), ]
  units <- units[units$at == units$at[1], ]
  if (width > 1 && nrow(units) == width) units$phrase
}

# Headings from lines such as "Column 2: acceleration (g)", or NULL.
listed_headings <- function(titles, width) {
  items <- unlist(strsplit(titles$words, "[,;]\\s*(?=[Cc]ol)", perl = TRUE))
  found <- groups_of("^col(?:umn)?\\W*+(\\d++)\\s*+(?:[-:=]|is)\\s*+(.+)$", as.character(items))
  place <- match(seq_len(width), as.numeric(found[, 1]))
  if (!all(is.na(place))) ifelse(is.na(place), "", found[place, 2])
}
