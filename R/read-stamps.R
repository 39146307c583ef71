# Dates and times of day, as a column of seconds.

# The sheet with one column of seconds for the stamps in the columns `places` of the file.
add_stamps <- function(sheet, places) {
  cells <- do.call(paste, lapply(places, function(j) column_text(sheet$fields, sheet$rows, j)))
  parts <- stamp_parts(cells)
  # Alone, "10:15" may be hours and minutes, or minutes and seconds.
  open <- all(parts$date == "" & parts$coarse)
  label <- read_labels(if (open) sprintf("time (%s)", cells[1]) else "time (s)")
  label[c("heading", "name")] <- sheet$all_labels[places[length(places)], c("heading", "name")]
  add_clock(sheet, stamp_seconds(parts, cells, sheet$text), label, places[length(places)])
}

add_clock <- function(sheet, seconds, label, place) {
  sheet$columns <- c(sheet$columns, list(seconds))
  sheet$labels <- vctrs::vec_rbind(sheet$labels, label)
  sheet$places <- c(sheet$places, place)
  sheet$stamped <- c(sheet$stamped, TRUE)
  keep_columns(sheet, order(sheet$places))
}

calendar_patterns <- c(
  year = "year|yr|yy(?:yy)?", month = "month|mon?", day = "day|dy|dd", hour = "hours?|hr|hh",
  minute = "minutes?|min|mn|mi", second = "seconds?|sec|ss"
)

# Weather stations give the year, month, day and hour in columns of their own.
join_calendar <- function(sheet) {
  if (length(sheet$columns) < 4) {
    return(sheet)
  }
  at <- vapply(calendar_patterns, function(pattern) {
    match(TRUE, matches(sprintf("^(?:%s)$", pattern), sheet$labels$heading))
  }, 0L)
  if (sum(!is.na(at)) < 3) {
    return(sheet)
  }
  part <- function(name, usual) if (is.na(at[[name]])) usual else sheet$columns[[at[[name]]]]
  days <- as.numeric(ISOdate(part("year", 2000), part("month", 1), 1)) / 86400 + part("day", 1)
  seconds <- 86400 * (days - days[1]) + 3600 * part("hour", 0) + 60 * part("minute", 0) +
    part("second", 0)
  at <- at[!is.na(at)]
  add_clock(keep_columns(sheet, -at), seconds, read_labels("time (s)"), sheet$places[at[1]])
}

# The `date` of each stamp as text, its `seconds` from midnight in UTC, whether it is `short` of
# hours or seconds, and whether it is `coarse`: short of seconds.
stamp_parts <- function(stamps) {
  clock <- "(?<![\\d:])(?:(\\d++):)?(\\d++):(\\d++(?:[.,]\\d++|:\\d{3})?+)\\s*+([ap]m)?\\s*+"
  zone <- "(?:z|utc|gmt)?(?:([-+]\\d\\d):?(\\d\\d)?)?(?: [a-z]{3,4})?"
  parts <- groups_of(paste0("^(.*?)[-\\st_]*+(?:", clock, zone, ")?$"), stamps)
  number <- function(j) {
    values <- as_decimal(chartr(":", ".", parts[, j]))
    replace(values, is.na(values), 0)
  }
  short <- parts[, 2] == "" & parts[, 3] != ""
  coarse <- short & !any(matches("[.,]", parts[short, 4]))
  hours <- ifelse(coarse, number(3), number(2))
  hours <- ifelse(parts[, 5] == "", hours, hours %% 12 + 12 * (tolower(parts[, 5]) == "pm"))
  offset <- 3600 * number(6) + 60 * number(7) * ifelse(startsWith(parts[, 6], "-"), -1, 1)
  seconds <- 3600 * hours + ifelse(coarse, 60 * number(4), 60 * number(3) + number(4)) - offset
  list(date = parts[, 1], seconds = seconds, short = short, coarse = coarse)
}

# Seconds from the first stamp. Where the order of day and month is open, the one that gives the
# steadier times is taken.
stamp_seconds <- function(parts, stamps, text) {
  if (any(stamps == "")) abort_file(text, which(stamps == "")[1], "A time is missing.")
  seconds <- round(parts$seconds - parts$seconds[1], 9)
  if (all(parts$date == "")) {
    turn <- if (all(parts$short & !parts$coarse)) 3600 else 86400
    if (all(parts$coarse) && max(parts$seconds) >= 86400) turn <- 60 * 3600
    return(seconds + turn * cumsum(c(0, diff(seconds) < -turn / 2)))
  }
  readings <- lapply(stamp_days(parts$date, stamps, text), function(days) {
    86400 * (days - days[1]) + seconds
  })
  readings[[which.min(vapply(readings, function(x) diff(range(diff(x))), 0))]]
}

# The days that `dates` give, in each order of year, month and day that fits them all.
stamp_days <- function(dates, stamps, text) {
  distinct <- unique(dates)
  if (length(distinct) == 1) {
    return(list(0))
  }
  plain <- replaced("^(\\d{4})(\\d\\d)(\\d\\d)$", "\\1-\\2-\\3", substr(distinct, 1, 40))
  for (month in 1:12) plain <- replaced(paste0(month.abb[month], "[a-z]*"), month, plain)
  plain <- replaced("\\D+", "-", replaced("^\\D+|\\D+$", "", plain))
  orders <- c("%d-%m-%Y", "%m-%d-%Y", if (!matches("\\d{4}", plain[1])) "%y-%m-%d")
  if (matches("^\\d{4}", plain[1])) orders <- "%Y-%m-%d"
  days <- lapply(orders, function(order) as.numeric(as.Date(plain, order))[match(dates, distinct)])
  if (all(vapply(days, anyNA, TRUE))) {
    at <- which(is.na(days[[1]]))[1]
    abort_file(text, at, "The date or time is not understood: {.val {excerpt(stamps[at])}}.")
  }
  Filter(Negate(anyNA), days)
}
