# What `system = NULL` stands for: its variables are the loads. Every solver needs a state, so it
# has one, which nothing drives and no question shows.
absent_system <- function(question, excitation, initial) {
  if (question %in% c("joint_pdf", "reliability_density", "equivalent_oscillator")) {
    abort_randvib("{.fn {question}} is about states, so {.arg system} cannot be NULL.", "unsuited")
  }
  if (!is.null(initial)) {
    abort_randvib("{.arg initial} must be NULL where {.arg system} is: a load has no state to set.")
  }
  members <- load_members(excitation)
  names <- unlist(Map(load_names, members, names(members)))
  is_numbered <- length(names) > 1 && any(names == "")
  names[names == ""] <- if (is_numbered) paste0("w", which(names == "")) else "w"
  loads <- check_load_names(unname(names), ".rest", "excitation")
  new_system(
    "state_system", ".rest", numeric(length(loads)),
    matrix = matrix(-resting_rate(members)), loads = loads, load_variables = loads,
    formulas = lapply(rlang::set_names(loads), variable_formula),
    inputs_numbered = if (is_numbered) TRUE
  )
}

load_names <- function(load, name) if (is_load_set(load)) load$members else name

is_absent <- function(system) !is.null(system[["load_variables"]])

resting_share <- 0.05

# Slow beside the loads, so that it sets no step, and yet quick to settle.
resting_rate <- function(members) {
  top <- function(part) part[["band"]][2]
  tops <- unlist(lapply(members, function(load) {
    if (is_catalogue(load)) pi / attr(load, "dt") else lapply(load$parts, top)
  }))
  if (length(tops) > 0) resting_share * min(tops) else 1
}
