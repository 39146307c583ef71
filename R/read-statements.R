# What the lines around a table say of its step and its length. `titles` is a list: the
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
  "samples per sec(?:ond)?", "abtast(?:rate|frequenz)", "(?:re)?sampled",
  "sampling(?=\\s*+[:=]| at)"
)
# These have other meanings too, so they count only at the start of a line, and for want of others.
weak_step_keys <- "^(?:step|interval|increment|delta(?: x)?|ts|h)"
weak_rate_keys <- "^(?:rate|freq(?:uency)?|sr)"

count_keys <- c(
  "npts", "ndata", "n ?(?:points|samples|pts)", "(?:sample|point) count",
  "(?:total|num(?:ber)?|no)\\.?(?: of)? (?:data )?(?:points|samples|values|pts)"
)

# Between a key and its value. The comma of ",02" belongs to the number.
link_pattern <- paste0(
  "(?:[\\s=:;|]++|(?!(?<=[\\s;]),\\d++(?![.,]\\d)|(?<=[=:]),0\\d),|",
  "(?:of|is|at|to|was)\\b)*+"
)

# Whether a line states a value, and so is neither a heading nor a row.
is_statement <- function(lines) {
  keys <- word_pattern(step_keys, rate_keys, count_keys)
  value <- paste0(keys, "\\s*+(?:[(\\[][^)\\]]*+[)\\]])?", link_pattern, "[.\\d]")
  others <- c(
    "\\bunits?\\s*+[:=]", "^units?\\b", "^\\w+ units?\\s*+[,;\t][^,;\t]++$",
    "^[\\d\\s.,;]++(?:npts|dt|points|samples)\\b", "^col(?:umn)?\\W*\\d+\\s*[:=]"
  )
  matches(any_of(value, others), title_words(lines))
}

# The lines `at` which a number follows one of `keys`, and the `step` that each gives, which is NA
# where the unit is not understood. With no unit the number is of the given `kind`.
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
  after <- unit_after(found[, 5], kind)
  stated <- found[, 1] != "" | found[, 2] != ""
  unit_kind <- ifelse(stated, before$kind, after$kind)
  value <- value * ifelse(stated, before$factor, after$factor)
  thousands <- matches("^[1-9]\\d{0,2},\\d{3}$", found[, 3])
  value[!unit_kind %in% c("time", "frequency") | thousands] <- NA
  # "DT" may also stand for date and time.
  kept <- !matches("^[-:/]\\d", found[, 5])
  step <- ifelse(unit_kind %in% "time", value, 1 / value)
  list(at = at[kept], step = step[kept], assumed = (after$assumed & !stated)[kept])
}

# The unit that follows a number. With none it is `assumed` to be of the usual `kind`. Words that
# are not a unit are passed over only if they start another statement, or a name.
unit_after <- function(rest, kind) {
  around <- "^[\\s,;|]*+[(\\[]?|[,;|)\\]}].*$|\\s*+(?:per|/)\\s*+(?:sample|point)"
  clause <- replaced(around, "", rest)
  found <- leading_units(clause)
  others <- c(
    "$", "\\.", "\\d++(?:\\s|$)", "[^\\s=:]++\\s*+[=:]", "(?-i)[A-Z][a-z]++\\s++[A-Z\\d]",
    "(?:and|with|for|from|the|npts|units?|acc\\w*|scaled|duration|total|number)\\b"
  )
  other <- matches(paste0("^", any_of(others)), clause) | matches("^\\s*+[,;|]", rest)
  assumed <- !found$kind %in% c("time", "frequency") & other
  list(
    kind = replace(found$kind, assumed, kind), factor = replace(found$factor, assumed, 1),
    assumed = assumed
  )
}

# As in "at 0.02 sec intervals", "200 samples/s" and PEER's "4096 0.01 NPTS, DT".
phrased_steps <- function(titles) {
  words <- replaced("\\boriginal\\w*+[^,;]*", "", titles$words)
  words <- replaced(paste0(counted_pair, ".*"), "dt = \\2", words)
  every <- "[- ]?([mu]?s(?:ec|econd)?)s?\\.? (?:intervals?|steps?)\\b"
  words <- replaced(paste0(decimal_pattern, every), " dt = \\1 \\2,", words)
  rate <- "\\s*(?:sps|(?:samples|points|pts)\\s*(?:/|per)\\s*s(?:ec|econd)?)\\b"
  titles$words <- replaced(paste0(decimal_pattern, rate), " fs = \\1 Hz,", words)
  titles
}

counted_pair <- "^\\W*+(\\d++)(?:[\\s;]++|,\\s*+)(\\d*+[.,]?+\\d++(?:e[-+]?\\d++)?+)\\W++npts"

# The `step` that the titles state, the line `at` which they do, and whether its unit is `assumed`.
# Or NULL. The step is NA if it is not understood, or if they disagree.
titled_step <- function(titles, weak = FALSE) {
  if (!any(matches("\\d", titles$words))) {
    return(NULL)
  }
  titles <- phrased_steps(titles)
  steps <- keyed_values(titles, if (weak) weak_step_keys else step_keys, "time")
  rates <- keyed_values(titles, if (weak) weak_rate_keys else rate_keys, "frequency")
  at <- c(steps$at, rates$at)
  assumed <- all(steps$assumed, rates$assumed)
  steps <- c(steps$step, rates$step)
  if (length(at) == 0) {
    return(NULL)
  }
  odd <- which(!(is.finite(steps) & steps > 0 & abs(steps / steps[1] - 1) < step_agreement))
  list(step = if (length(odd) > 0) NA_real_ else steps[1], at = at[c(odd, 1)[1]], assumed = assumed)
}

# Headers round their steps, as 0.0039 for 1/256.
step_agreement <- 0.02

# The number of samples that the titles give, or NA. It is `sure` if no other count can be meant.
titled_count <- function(titles) {
  words <- titles$words[matches("\\d", titles$words)]
  if (length(words) == 0) {
    return(list(count = NA, sure = FALSE))
  }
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
