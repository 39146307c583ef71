# Checks of arguments. Each returns the value in the form that the bindings expect.

describe_value <- function(x) {
  if (is.null(x)) {
    "NULL"
  } else if (is.atomic(x) && length(x) == 1) {
    if (is.character(x)) encodeString(x, quote = "\"") else format(x)
  } else if (is.function(x)) {
    "a function"
  } else {
    sprintf("of class %s and length %d", class(x)[1], length(x))
  }
}

check_given <- function(x, arg) {
  if (missing(x)) abort_randvib("{.arg {arg}} is missing, and has no default.")
}

describe_range <- function(min, max, above, below) {
  bounds <- c(
    if (min > -Inf) if (min == 0) "not negative" else paste("at least", format(min)),
    if (!is.null(above)) if (above == 0) "positive" else paste("above", format(above)),
    if (max < Inf) paste("at most", format(max)),
    if (!is.null(below)) paste("below", format(below))
  )
  paste(bounds, collapse = " and ")
}

# A sequence such as 1:1e9 takes no memory until it is read, so its length is checked first.
# A limit that the user has lowered is for results, and does not reach other arguments.
check_length <- function(x, arg) {
  if (length(x) > default_limits[["rows"]]) {
    check_limit(length(x), "rows", sprintf("values in `%s`", arg), "Give fewer")
  }
}

check_numeric <- function(x, arg) {
  check_given(x, arg)
  check_length(x, arg)
  if (is.atomic(x) && anyNA(x)) abort_randvib("{.arg {arg}} must not hold NA or NaN.")
  if (!is.numeric(x) || length(x) == 0) {
    abort_randvib("{.arg {arg}} must be numeric and not empty, but is {describe_value(x)}.")
  }
  as.double(x)
}

check_numbers <- function(x, arg, min = -Inf, max = Inf, above = NULL, below = NULL,
                          finite = TRUE, whole = FALSE) {
  x <- check_numeric(x, arg)
  # The extremes settle a range without a copy of `x`.
  refuse <- function(is_bad, wanted, values = c(base::min(x), base::max(x))) {
    bad <- values[is_bad(values)]
    if (length(bad) > 0) abort_randvib("{.arg {arg}} must be {wanted}, but holds {format(bad[1])}.")
  }
  if (finite) refuse(is.infinite, "finite")
  refuse(function(value) {
    outside <- value < min | value > max
    if (!is.null(above)) outside <- outside | value <= above
    if (!is.null(below)) outside <- outside | value >= below
    outside
  }, describe_range(min, max, above, below))
  if (whole) refuse(function(value) value != round(value), "a whole number", x)
  x
}

check_number <- function(x, arg, ..., null = FALSE) {
  check_given(x, arg)
  if (null && is.null(x)) {
    return(NULL)
  }
  if (length(x) != 1) abort_randvib("{.arg {arg}} must be one number, but is {describe_value(x)}.")
  check_numbers(x, arg, ...)
}

check_choice <- function(x, arg, choices) {
  if (missing(x) || !rlang::is_string(x) || !x %in% choices) {
    abort_randvib(c(
      "{.arg {arg}} must be one of {.val {choices}}.",
      x = if (missing(x)) "It is missing, and has no default." else "It is {describe_value(x)}."
    ))
  }
  x
}

check_flag <- function(x, arg) {
  if (!rlang::is_bool(x)) {
    abort_randvib("{.arg {arg}} must be TRUE or FALSE, but is {describe_value(x)}.")
  }
  x
}

check_threads <- function(threads, arg = "threads") {
  check_number(threads, arg, min = 1, max = 4096, whole = TRUE, null = TRUE)
}

check_seed <- function(seed) {
  check_number(seed, "seed", min = -2^53, max = 2^53, whole = TRUE, null = TRUE)
}

# Without a seed of its own a run draws one from R's generator, so that set.seed() works.
resolve_seed <- function(seed) {
  as.double(seed %||% sample.int(.Machine$integer.max, 1))
}
