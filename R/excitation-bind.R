# Joins the loads that a user gives to those that a system names. Afterwards the system has only
# the loads that act, with their `steady` parts, and the excitation is one object whose parts say
# which loads they drive. One plain load on a system of one is left as it is.
bind_loads <- function(system, excitation) {
  members <- load_members(excitation)
  if (isTRUE(system[["is_bound"]]) || is_plain_binding(system, members)) {
    return(list(system = system, excitation = members[[1]]))
  }
  targets <- match_loads(system, members)
  system <- keep_loads(system, intersect(system$loads, unlist(targets)))
  numbers <- lapply(targets, match, system$loads)
  steady <- numeric(length(system$loads))
  for (k in seq_along(members)) steady[numbers[[k]]] <- steady_part(members[[k]])
  system$steady <- steady
  system$is_bound <- TRUE
  excitation <- if (any(vapply(members, is_catalogue, TRUE))) {
    bind_components(members, targets, numbers)
  } else {
    # In the order of the system, so that the order of the list does not change the draws.
    rank <- order(vapply(numbers, min, 0))
    excitation_of(unlist(unname(Map(parts_driving, members, numbers))[rank], FALSE))
  }
  bind_rates(list(system = system, excitation = excitation), system[["drift"]])
}

load_members <- function(excitation) {
  check_given(excitation, "excitation")
  if (!is.list(excitation) || is.object(excitation) || length(excitation) == 0) {
    return(stats::setNames(list(check_excitation(excitation)), ""))
  }
  names <- rlang::names2(excitation)
  args <- ifelse(names == "", sprintf("[[%d]]", seq_along(names)), paste0("$", names))
  stats::setNames(Map(check_excitation, excitation, paste0("excitation", args)), names)
}

is_plain_binding <- function(system, members) {
  all(
    length(members) == 1, names(members) %in% c("", "w"), identical(system$loads, "w"),
    !is_load_set(members[[1]]), steady_part(members[[1]]) == 0, length(formula_loads(system)) == 0
  )
}

# The load of which a name such as "D(D(u))" is a rate, and the order of that rate.
base_load <- function(names) gsub("^(D\\()+|\\)+$", "", names)

rate_order <- function(names) (nchar(names) - nchar(base_load(names))) / nchar("D()")

# Those of `loads` that the formulas use, themselves or through a rate.
loads_in <- function(formulas, loads) {
  intersect(loads, base_load(unlist(lapply(formulas, used_variables))))
}

# A state may be named `w`, and then hides the added load.
formula_loads <- function(system) loads_in(system[["drift"]], setdiff(system$loads, system$states))

# For each member, the names of the system's loads that it drives.
match_loads <- function(system, members) {
  targets <- Map(stated_targets, members, names(members), MoreArgs = list(system = system))
  stated <- unlist(targets, use.names = FALSE)
  check_stated_loads(stated[stated != ""], system)
  is_optional <- system$loads == "w" & length(system$loads) > 1 & !"w" %in% formula_loads(system)
  open <- setdiff(system$loads[!is_optional], stated)
  count <- sum(stated == "")
  if (count > length(open)) {
    refuse_loads(system, "{.arg excitation} has {count - length(open)} spare unnamed load{?s}.")
  }
  if (count < length(open)) {
    refuse_loads(system, if (count == 0) {
      "{.arg excitation} is missing the load{?s} {.var {open}}."
    } else {
      "{.arg excitation} is missing a load: it has {count} for {.var {open}}."
    })
  }
  is_nameless <- names(members) == "" & !vapply(members, is_load_set, TRUE)
  if (count > 1 && any(is_nameless) && !isTRUE(system[["inputs_numbered"]])) {
    refuse_loads(system, "{.arg excitation} must name its loads, as the system does.")
  }
  stated[stated == ""] <- open
  unname(split(stated, rep(seq_along(targets), lengths(targets))))
}

# "" for each load that is to be matched in order.
stated_targets <- function(member, name, system) {
  if (!is_load_set(member)) {
    return(name)
  }
  if (name != "") {
    abort_randvib(c(
      "{.arg excitation} gives the name {.var {name}} to a set of loads.",
      i = "Leave it out, and name the loads in {.arg delays} or {.arg positions}."
    ))
  }
  in_order <- isTRUE(system[["inputs_numbered"]]) && !any(member$members %in% system$loads)
  if (in_order) character(length(member$members)) else member$members
}

check_stated_loads <- function(stated, system) {
  unknown <- setdiff(stated, system$loads)
  if (length(unknown) > 0) {
    refuse_loads(system, "{.arg excitation} names {.var {unknown}}: spare, or misnamed.")
  }
  twice <- unique(stated[duplicated(stated)])
  if (length(twice) > 0) {
    refuse_loads(system, "{.arg excitation} names {.var {twice}} twice. Add loads with {.code +}.")
  }
}

refuse_loads <- function(system, cause, .envir = parent.frame()) {
  abort_randvib(c(
    cause,
    i = "{cli::qty(system$loads)}The system's load{?s} {?is/are} {.var {system$loads}}."
  ), .envir = .envir)
}

# Only the added load can be left out. It is then 0 in the absolute accelerations.
keep_loads <- function(system, loads) {
  affected <- if (!"w" %in% loads) Filter(function(x) formula_uses(x, "w"), system[["formulas"]])
  for (name in names(affected)) {
    code <- as_code(system$formulas[[name]])
    is_load <- code$op == "variable" & code$name == "w"
    code$op[is_load] <- "number"
    code$value[is_load] <- 0
    system$formulas[[name]] <- as_compiled(code, name)
  }
  system$input <- c(input_matrix(system)[, match(loads, system$loads)])
  system$loads <- loads
  system
}

parts_driving <- function(member, numbers) {
  lapply(member$parts, function(part) {
    if (part$kind != "spectral") {
      return(c(part, load = numbers))
    }
    part$feeds <- part_feeds(part)
    part$feeds$load <- as.double(numbers[part$feeds$load])
    part
  })
}

part_feeds <- function(part) part[["feeds"]] %||% new_feeds()

part_loads <- function(part) {
  if (part$kind == "spectral") part_feeds(part)$load else part[["load"]] %||% 1
}

# The numbers of the loads that have a part of one of these kinds.
loads_of_kind <- function(excitation, kinds) {
  parts <- unlist(lapply(kinds, load_parts, excitation = excitation), FALSE)
  sort(unique(as.double(unlist(lapply(parts, part_loads)))))
}

bind_components <- function(members, targets, numbers) {
  if (!all(vapply(members, is_catalogue, TRUE))) {
    abort_randvib(c(
      "{.arg excitation} mixes a catalogue with a random load.",
      i = "Draw a catalogue of that load with {.fn sample_records}."
    ))
  }
  counts <- vapply(members, length, 0)
  if (any(counts != counts[1])) {
    abort_randvib(c(
      "The catalogues in {.arg excitation} must have equal lengths, to run side by side.",
      x = "{.var {unlist(targets)}} have {counts} records."
    ))
  }
  members <- unname(members[order(unlist(numbers))])
  structure(members[[1]], components = if (length(members) > 1) members[-1])
}

# Adds a load for each rate that the formulas use, fed by the spectra of the load itself.
bind_rates <- function(problem, formulas) {
  used <- unique(unlist(lapply(formulas, used_variables)))
  used <- used[base_load(used) %in% problem$system$loads]
  for (name in setdiff(used, problem$system$loads)) {
    base <- match(base_load(name), problem$system$loads)
    noises <- loads_of_kind(problem$excitation, noise_loads)
    if (is_catalogue(problem$excitation) || base %in% noises) {
      abort_randvib(c(
        "{.code {name}} needs {.var {base_load(name)}} to be a spectral load, and it is not.",
        i = "Noise has no rate. For records, give the rate as a catalogue of its own."
      ))
    }
    steady <- problem$system[["steady"]] %||% numeric(length(problem$system$loads))
    problem$system <- with_loads(problem$system, name)
    problem$system[c("steady", "is_bound")] <- list(c(steady, 0), TRUE)
    problem$excitation$parts <- lapply(
      problem$excitation$parts, with_rate_feed, base, length(steady) + 1, rate_order(name)
    )
  }
  problem
}

with_rate_feed <- function(part, base, load, order) {
  k <- match(base, part_loads(part))
  if (!is.na(k)) {
    feeds <- part_feeds(part)
    part$feeds <- Map(c, feeds, list(load, order, feeds$delay[k], feeds$point[k]))
  }
  part
}
