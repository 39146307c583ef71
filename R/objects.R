# Systems, loads, methods and results carry the version of their stored form. A release that
# changes a form raises this number, and migrates the older forms in migrate().
format_version <- 2L

new_object <- function(x, class) {
  structure(x, format_version = format_version, class = class)
}

# Returns the object in today's form, which is what the caller must use. `makers` names a few
# functions that return such an object.
check_object <- function(x, arg, class, makers) {
  check_given(x, arg)
  if (!inherits(x, class)) {
    abort_randvib(c(
      "{.arg {arg}} is {describe_value(x)}.",
      i = "Make it with a function such as {.fn {makers}}."
    ))
  }
  if (!isTRUE(attr(x, "format_version") %in% seq_len(format_version))) {
    abort_randvib(c(
      "{.arg {arg}} has a stored format that this release of randvib does not know.",
      i = "Update randvib, or make the object again."
    ), "format")
  }
  migrate(x)
}

# In format 1 a system has one load, and its only outputs are the accelerations of a linear one.
# Nothing else differs.
migrate <- function(x) {
  if (attr(x, "format_version") == format_version) {
    return(x)
  }
  if (inherits(x, "randvib_system")) {
    accelerations <- if (!is.null(x[["outputs"]])) acceleration_formulas(x$states, x$outputs)
    x <- rlang::inject(new_system(!!!unclass(x)[names(x) != "outputs"], formulas = accelerations))
    x <- with_absolute_accelerations(x)
  }
  structure(x, format_version = format_version)
}

# `settings` as the arguments of a call to `name`. Those that are NULL are left out.
format_call <- function(name, settings) {
  settings <- Filter(Negate(is.null), settings)
  values <- vapply(settings, format_setting, "")
  paste0(name, "(", paste(names(values), values, sep = " = ", collapse = ", "), ")")
}

format_setting <- function(value) {
  if (inherits(value, "randvib_formula")) {
    return(paste0("~", value$text))
  }
  if (is.numeric(value) && length(value) == 1) {
    return(sprintf(if (value == round(value)) "%.16g" else "%.6g", value))
  }
  deparse1(value)
}

format_few <- function(values, most = 6) {
  if (length(values) > most) values <- c(values[1:2], "...", values[length(values)])
  toString(values)
}

print_lines <- function(x, ...) {
  writeLines(format(x, ...))
  invisible(x)
}
