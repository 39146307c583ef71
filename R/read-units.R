# The one place where units are read: with their prefixes, spellings and powers of ten.

# match() is much quicker where all the strings are ASCII.
as_ascii <- function(x) iconv(enc2utf8(x), "UTF-8", "ASCII", sub = "byte")

# A row for each spelling, as unit_key() gives it: its `kind`, and its `factor` to SI or to Hz.
known_units <- local({
  join <- function(a, b, between = "") {
    stats::setNames(c(outer(a, b)), outer(names(a), names(b), paste, sep = between))
  }
  same <- function(factor, ...) stats::setNames(rep(factor, ...length()), c(...))
  letter <- c(k = 1e3, d = 0.1, c = 0.01, m = 1e-3, u = 1e-6, n = 1e-9)
  word <- c(
    kilo = 1e3, deci = 0.1, centi = 0.01, milli = 1e-3, mili = 1e-3, micro = 1e-6, nano = 1e-9
  )
  share <- c(
    same(0.01, "%", "%of", "percent", "percentof", "pct", "hundredthsof"),
    tenthsof = 0.1, thousandthsof = 1e-3, same(1, "fractionof", "fractionsof", "multiplesof")
  )
  metres <- same(1, "meter", "meters", "metre", "metres")
  lengths <- c(
    m = 1, join(letter, c(m = 1)), metres, join(word, metres), same(1e-6, "micron", "microns"),
    same(0.0254, "in", "inch", "inches"), same(0.3048, "ft", "foot", "feet"),
    "\u043c" = 1, "\u0441\u043c" = 0.01
  )
  seconds <- same(1, "s", "sec", "secs", "second", "seconds", "seg", "sek", "\u0441")
  squares <- c(
    join(seconds, c("2" = 1)), join(seconds, seconds, "/"), join(c(sq = 1), seconds), ss = 1
  )
  gravity <- same(9.80665, "g", "gs", "gn", "g0", "gee", "gees", "gravity", "gforce", "gunits")
  gals <- same(0.01, "gal", "gals")
  table <- list(
    acceleration = c(
      gravity, gals, join(c(letter[c("m", "u")], word, share), c(gravity[1:2], gals)),
      join(lengths, squares, "/"), join(lengths, c("s-2" = 1, "sec-2" = 1, s2 = 1, ss = 1)),
      join(lengths, c(ps2 = 1, sec2 = 1)), "n/kg" = 1, fps2 = 0.3048, ips2 = 0.0254
    ),
    time = c(
      seconds, join(c(letter[-(1:2)], word[-1]), seconds[1:5]), millis = 1e-3, micros = 1e-6,
      nanos = 1e-9, same(60, "min", "mins", "minute", "minutes"),
      same(3600, "h", "hr", "hrs", "hour", "hours"), same(86400, "d", "day", "days"),
      same(1, "sekunde", "sekunden", "secondes", "segundos", "secondi", "\u79d2", "\ucd08"),
      same(1e-3, "millisekunden", "millisecondes", "milisegundos", "\u6beb\u79d2", "\u043c\u0441")
    ),
    frequency = c(
      same(1, "hz", "hertz", "1/s", "s-1", "cps", "sps", "\u0433\u0446"), khz = 1e3, ksps = 1e3,
      join(same(1, "sample", "samples", "points", "pts", "cycles", "cyc", "s", "sa"), seconds, "/"),
      "ks/s" = 1e3, same(1 / 60, "rpm", "cpm"),
      join(same(0.5 / pi, "rad", "radians"), seconds, "/"), same(0.5 / pi, "rads", "rads-1")
    ),
    velocity = c(
      join(lengths, seconds, "/"), join(lengths, c("s-1" = 1)),
      same(NA, "km/h", "kmh", "kph", "mph", "mps", "ips", "kt", "kts", "knot", "knots", "kine")
    ),
    length = lengths,
    raw = same(NA, "count", "counts", "cts", "lsb", "adc", "bits", "v", "mv", "volt", "volts"),
    none = same(
      NA, "-", "--", "1", "si", "none", "na", "n/a", "au", "arb", "arbitrary", "dimensionless",
      "unitless", "nondimensional", "normalized", "normalised", "unknown", "metric"
    )
  )
  factors <- unlist(unname(table))
  list(
    key = as_ascii(names(factors)), kind = rep(names(table), lengths(table)),
    factor = unname(factors)
  )
})

# Units of forces, pressures, angles and the like. Their values are kept, so they need no factor.
other_unit_pattern <- paste0(
  "^(?:[kmghd]?(?:n|pa|w|j|bar)|dan|(?:kilo|mega)?(?:newtons?|pascals?)|kgf?|t|tf|tonn?e?s?f?|",
  "lb[fs]?|kips?|ps[if]|ks[if]|\u00b0[cf]?|deg(?:rees?)?[cf]?|celsius|c|k|m?rad|radians?|db|%|",
  "(?:micro|u)?strain|u[e\u03b5]|[mu]t|m?a|dps)",
  "(?:[-/]?(?:[cm]?m|in|ft|s|sec|lbf?)-?[23]?)*$|^[cm]?m[23](?:/s)?$|^(?:ft|in)-?(?:lb|kip)[fs]?$"
)

# Lower case and ASCII, for micro, times, and raised digits and signs.
plain_unit <- function(x) {
  from <- "\u207b\u00b5\u03bc\u039c\u00d7\u00b7\u22c5\u00b9\u00b2\u00b3\u2074\u2075\u2076\u2079"
  trimmed(tolower(chartr(from, "-uuux**1234569", x)))
}

unit_key <- function(x) {
  x <- replaced("(?<![a-z])per(?![a-z])", "/", x)
  x <- replaced("square[d]?[\\s_]*+(s\\w*)|(s[a-z]*)[\\s_]*+(?:squared|sq\\b)", "\\1\\22", x)
  replaced("[\\s._*^(){}\\[\\]'\"$]|(?<=[a-z])-(?=[a-z])", "", x)
}

# The `kind` and `factor` of each string, with NA for one that is not understood.
parse_units <- function(x) {
  distinct <- unique(x)
  plain <- plain_unit(distinct)
  keys <- unit_key(plain)
  row <- match(as_ascii(keys), known_units$key)
  scale <- rep(1, length(row))
  scaled <- which(is.na(row) & matches("\\d", plain))
  if (length(scaled) > 0) {
    parts <- part_power(plain[scaled])
    base <- match(as_ascii(unit_key(parts$unit)), known_units$key)
    # "10 m" and "100 Hz" tell where and how a sensor ran.
    row[scaled] <- replace(base, known_units$kind[base] %in% c("length", "frequency"), NA)
    scale[scaled] <- parts$power
  }
  kind <- known_units$kind[row]
  kind[is.na(row) & matches(other_unit_pattern, keys)] <- "other"
  kind[is.na(row) & matches("/(?:sqrt|\u221a|rt)?hz|/rad/s|hz-1|2s(?:/rad)?$", keys)] <- "density"
  at <- match(x, distinct)
  list(kind = kind[at], factor = (known_units$factor[row] * scale)[at])
}

# "10^-3 g", "g x 10^-3" and "g/1000" are all thousandths of g. But "g x 1000" is written both for
# thousands and for thousandths, and "0.3 g" is more often a peak, so neither is understood.
part_power <- function(x) {
  ten <- "(10\\s*(?:\\^|\\*\\*|(?=-))\\s*[({]?[-+]?\\d+[)}]?|1?e[-+]?\\d+|1/10+|0?[.,]0*1|10+)"
  before <- groups_of(sprintf("^([x*]?)\\s*%s(?![\\d.])[\\s*x]*(.+)$", ten), x)
  after <- groups_of(sprintf("^(.+?)\\s*([x*/])\\s*%s$", ten), x)
  leads <- !is.na(before[, 1])
  power <- replaced("[\\s(){}]", "", ifelse(leads, before[, 2], after[, 3]))
  power <- as_decimal(replaced("^(?:10(?:\\^|\\*\\*|(?=-))|e)", "1e", sub("^1/", "-", power)))
  power <- ifelse(power < 0, -1 / power, power)
  sign <- ifelse(leads, before[, 1], after[, 2])
  clear <- is.finite(power) & power > 0 & (sign == "" | (sign == "/") == (power > 1))
  list(
    unit = ifelse(clear, ifelse(leads, before[, 3], after[, 1]), "?"),
    power = ifelse(sign == "/", 1 / power, power)
  )
}

# The unit that each phrase starts with, in as many of its first words as make one, and the `rest`.
# A unit that a factor follows is not understood.
leading_units <- function(phrases) {
  most <- 6
  phrases <- trimmed(replaced("(?<=[a-z])\\(", " (", phrases))
  starts <- unlist(lapply(most:1, function(count) {
    sub(sprintf("^((?:\\S++\\s*+){1,%d}).*", count), "\\1", phrases, perl = TRUE)
  }))
  found <- parse_units(starts)
  known <- matrix(!is.na(found$kind), ncol = most)
  best <- seq_along(phrases) + length(phrases) * (max.col(known, "first") - 1)
  rest <- substring(phrases, nchar(starts[best]) + 1)
  scaled <- matches("^[(\\[]?(?:[x*/\u00d7]\\s*[\\d.]|/|10\\^|1e|times|per\\b|divided|multi)", rest)
  best[scaled] <- NA
  list(kind = found$kind[best], factor = found$factor[best])
}

# The factor to m/s^2 of the argument `units`, which may start with any number.
given_factor <- function(units) {
  if (is.null(units)) {
    return(NULL)
  }
  if (rlang::is_string(units)) {
    parts <- captured(paste0("^", decimal_pattern, "[\\s*]*+(.+)"), units)
    found <- parse_units(c(units, if (!anyNA(parts)) parts[2]))
    factors <- found$factor * c(1, as_decimal(parts[1]))
    factors <- factors[found$kind %in% "acceleration" & is.finite(factors) & factors > 0]
    if (length(factors) > 0) {
      return(factors[1])
    }
  }
  abort_randvib(c(
    "{.arg units} must be a unit of acceleration, but is {describe_value(units)}.",
    i = "Some are {.val {c('g', 'm/s^2', 'cm/s^2', 'gal', 'in/s^2', 'mg', '0.002 g')}}."
  ))
}

# Refuses the file for `words` that are not understood, unless the argument `arg` is `given`.
check_understood <- function(text, at, words, arg, given) {
  if (!is.null(given[[arg]])) {
    return(invisible())
  }
  abort_file(
    text, at,
    "What it says of its {if (arg == 'dt') 'times' else 'units'} is not understood:
     {.val {excerpt(words)}}.",
    if (arg == "dt") {
      "Give {.arg dt}, the step in seconds."
    } else {
      "Give {.arg units}, the unit of the numbers as they stand, such as {.val g} or {.val 0.01 g}."
    }
  )
}

# The factor to m/s^2 of the unit that a header gives on line `at`. NA leaves it to `units`.
header_factor <- function(text, at, unit, given) {
  found <- leading_units(if (is.na(unit)) "" else unit)
  if (found$kind %in% "acceleration") {
    return(found$factor)
  }
  check_understood(text, at, lines_of(text, at), "units", given)
  NA_real_
}
