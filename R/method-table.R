# Which method answers which question, for which system and load. A method that is `default` has a
# known error, and `method = NULL` takes the first such row that applies. Finer conditions are in
# each method's obstacle().

typed_systems <- c(
  "oscillator", "first_order_system", "state_system", "duffing", "bouc_wen", "linear_system"
)
all_systems <- c(typed_systems, "external_system")
noise_loads <- c("white", "levy", "impulse")
random_loads <- c(noise_loads, "spectral")
failure_questions <- c("first_passage", "peak_exceedance")
level_questions <- c(failure_questions, "peak_quantiles")
# No column of their results names the variables.
watching_questions <- c(failure_questions, "passage_time", "peak_quantiles", "fragility")
spectrum_questions <- c("response_psd", "spectral_moments")
law_questions <- c("response_pdf", "joint_pdf", "response_moments")
cycle_questions <- c("extrema_pdf", "envelope_pdf")
timed_questions <- c("first_passage", law_questions, "reliability_density")

# What a problem may have beyond one added load, each as a refusal names it.
feature_labels <- c(
  several_loads = "several loads", formula_loads = "loads inside the formulas of a system",
  steady = "a load with a steady part", rates = "the rate D() of a load", delays = "delayed loads",
  coherence = "correlated loads", components = "catalogues side by side", devices = "devices",
  walls = "walls", random = "random parameters",
  outputs = "variables that are formulas, drifts or absolute accelerations",
  several_variables = "a failure of any of several variables", side = "a failure by one `side`",
  noise = "variables that hold white noise"
)
# Only a frequency response gives the spectrum of noise itself.
all_features <- setdiff(names(feature_labels), "noise")

model_features <- function(problem) {
  system <- problem$system
  spectra <- load_parts(problem$excitation, "spectral")
  any_spectrum <- function(test) any(vapply(spectra, test, TRUE))
  components <- !is.null(attr(problem$excitation, "components"))
  has <- c(
    several_loads = length(system$loads) > 1 && !components,
    formula_loads = length(formula_loads(system)) > 0,
    steady = any(system[["steady"]] != 0),
    rates = any_spectrum(function(part) any(part_feeds(part)$order > 0)),
    delays = any_spectrum(function(part) any(part_feeds(part)$delay != 0)),
    coherence = any_spectrum(function(part) !is.null(part[["coherence"]])),
    components = components,
    devices = !is.null(system[["devices"]]),
    walls = !is.null(system[["walls"]]),
    random = !is.null(system[["random"]]),
    outputs = !all(problem$variables %in% c(system$states, acceleration_names(system))),
    several_variables = problem$question %in% watching_questions && length(problem$variables) > 1,
    side = (problem[["side"]] %||% "either") != "either",
    noise = isTRUE(problem[["holds_noise"]])
  )
  names(has)[has]
}

method_row <- function(method, questions, systems, loads, default = FALSE, features = NULL) {
  list(
    method = method, questions = questions, systems = systems, loads = loads, default = default,
    features = features
  )
}

linear_features <- c(setdiff(all_features, c("components", "walls", "random", "side")), "noise")
gaussian_loads <- c("white", "spectral")

method_table <- list(
  method_row("exact_linear", c(law_questions, spectrum_questions), typed_systems,
    c(gaussian_loads, "impulse"),
    default = TRUE, features = linear_features
  ),
  method_row("exact_linear", "response_spectrum", typed_systems, "records", default = TRUE),
  method_row("exact_stationary", law_questions, typed_systems, "white",
    default = TRUE, features = c("steady", "devices")
  ),
  method_row("path_integral", c(timed_questions, "peak_exceedance", "passage_time"),
    typed_systems, noise_loads,
    default = TRUE,
    features = c("several_loads", "formula_loads", "steady", "devices", "walls", "side")
  ),
  method_row("monte_carlo",
    c(timed_questions, "peak_exceedance", "passage_time", "sample_paths", cycle_questions),
    typed_systems, random_loads,
    default = TRUE, features = all_features
  ),
  method_row("monte_carlo", c(spectrum_questions, "peak_quantiles", "fatigue_damage"),
    typed_systems, random_loads,
    default = TRUE, features = all_features
  ),
  method_row("monte_carlo", "response_spectrum", typed_systems, c(random_loads, "records"),
    default = TRUE, features = all_features
  ),
  method_row("monte_carlo", c(timed_questions, "sample_paths", "fatigue_damage"),
    typed_systems, "records",
    default = TRUE, features = all_features
  ),
  method_row("monte_carlo", c("peak_exceedance", "peak_quantiles", "fragility"),
    all_systems, "records",
    default = TRUE, features = all_features
  ),
  method_row("path_integral", "peak_quantiles", typed_systems, noise_loads,
    features = c("several_loads", "formula_loads", "steady", "devices", "walls")
  ),
  method_row("importance_sampling", level_questions, typed_systems, gaussian_loads,
    features = setdiff(all_features, "components")
  ),
  method_row("splitting", level_questions, typed_systems, random_loads,
    features = setdiff(all_features, "components")
  ),
  method_row("subset_simulation", level_questions, typed_systems, c("white", "spectral"),
    features = setdiff(all_features, "side")
  ),
  method_row("crossing_rate", level_questions, typed_systems, gaussian_loads,
    features = linear_features
  ),
  method_row("spectral_fatigue", "fatigue_damage", typed_systems, gaussian_loads,
    features = linear_features
  ),
  method_row("statistical_linearisation", c("response_moments", spectrum_questions),
    typed_systems, gaussian_loads,
    features = setdiff(linear_features, "noise")
  ),
  method_row("stochastic_averaging", "first_passage", "duffing", c("white", "spectral")),
  method_row(
    "decomposition_synthesis", c("response_pdf", cycle_questions), "linear_system",
    c("white", "spectral", "impulse")
  ),
  method_row("srom", "peak_exceedance", all_systems, "records",
    features = c("outputs", "devices")
  ),
  method_row("surrogate", c("peak_exceedance", "fragility"), all_systems, "records",
    features = c("outputs", "devices", "components", "several_variables")
  )
)

rows_of <- function(name) Filter(function(row) row$method == name, method_table)

# Why the table gives `name` no row for the problem, or NULL if it has one.
table_obstacle <- function(name, problem) {
  kinds <- load_kinds(problem$excitation)
  rows <- Filter(function(row) problem$question %in% row$questions, rows_of(name))
  if (length(rows) == 0) {
    return(sprintf("It does not answer %s().", problem$question))
  }
  rows <- Filter(function(row) problem$system$kind %in% row$systems, rows)
  if (length(rows) == 0) {
    return(sprintf("It does not answer this for a system made by %s().", problem$system$kind))
  }
  row <- Find(function(row) all(kinds %in% row$loads), rows)
  if (is.null(row)) {
    loads <- unique(unlist(lapply(rows, `[[`, "loads")))
    return(sprintf("It takes only these kinds of load here: %s.", paste(loads, collapse = ", ")))
  }
  feature_obstacle(problem, row$features)
}

feature_obstacle <- function(problem, taken = NULL) {
  refused <- setdiff(model_features(problem), taken)
  if (length(refused) > 0) {
    sprintf("It does not take %s.", paste(feature_labels[refused], collapse = ", or "))
  }
}

why_not <- function(method, problem) {
  table_obstacle(method$name, problem) %||% obstacle(method, problem)
}

# The methods that apply, with their default settings, in order of preference.
applicable_methods <- function(problem, defaults_only = FALSE) {
  rows <- Filter(function(row) problem$question %in% row$questions, method_table)
  rows <- Filter(function(row) row$default || !defaults_only, rows)
  names <- unique(vapply(rows, `[[`, "", "method"))
  names <- Filter(function(name) is.null(table_obstacle(name, problem)), names)
  methods <- lapply(names, function(name) do.call(name, list()))
  Filter(function(method) is.null(obstacle(method, problem)), methods)
}

abort_inapplicable <- function(method, reason, problem) {
  others <- vapply(applicable_methods(problem), `[[`, "", "name")
  abort_randvib(c(
    "{.fn {method$name}} does not apply to this problem.",
    x = "{reason}",
    i = if (length(others) > 0) {
      "With default settings, what applies is {.fn {others}}."
    } else {
      "No method does. {.code vignette(\"randvib\")} lists what each one answers."
    }
  ), "unsuited")
}
