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
  names <- unlist(Map(function(member, name) member_names(member) %||% name, members, names(members)))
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

member_names <- function(load) if (is_load_set(load)) load$members

is_absent <- function(system) !is.null(system[["load_variables"]])

# Slow beside the loads, so that it sets no step, and yet quick to settle.
resting_rate <- function(members) {
  tops <- unlist(lapply(members, function(load) {
    if (is_catalogue(load)) pi / attr(load, "dt") else lapply(load$parts, function(x) x[["band"]][2])
  }))
  if (length(tops) > 0) min(tops) / 20 else 1
}
