default_limits <- c(
  formula_size = 1e5, formula_depth = 5000, states = 2000, cells = 2e7, steps = 2e7,
  rows = 5e7, file_size = 5e8
)

limit_option <- function(name) paste0("randvib.max_", name)

limit_of <- function(name) {
  option <- limit_option(name)
  check_number(getOption(option, default_limits[[name]]), option, above = 0, finite = FALSE)
}

# `what` names the things counted, as in "rows in the result"; `remedy` says how to ask for fewer.
check_limit <- function(count, name, what, remedy) {
  if (count <= limit_of(name)) {
    return(invisible(count))
  }
  abort_randvib(c(
    "Too many {what}: {format_count(count)}, where the limit is {format_count(limit_of(name))}.",
    i = "{remedy}, or raise the option {.code {limit_option(name)}}."
  ), "limit")
}

format_count <- function(count) format(count, big.mark = ",", scientific = count >= 1e12)
