# Masses in a row, each tied to the one before it, and the first to the ground.
chain_system <- function(masses, dampers, springs, input = NULL) {
  links <- diag(length(masses))
  links[row(links) == col(links) + 1] <- -1
  assemble <- function(values) t(links) %*% (values * links)
  linear_system(diag(masses, length(masses)), assemble(dampers), assemble(springs), input)
}

# The cases of Joo, Mohamad and Sapsis (2018), by their names in reference/heavy_tails.csv.
heavy_case <- function(case) {
  values <- reference_values("heavy_tails") # nolint: object_usage_linter.
  values <- values[values$case == case, ]
  value <- function(quantity) values$value[values$quantity == quantity]
  waves <- spectral_process(
    ~ q * omega^4 * (omega - 1)^-5 * exp(-(omega - 1)^-4), c(1, value("param_wmax")), "one",
    params = list(q = value("param_q"))
  )
  impacts <- impulse_train(1 / value("param_Ta"), value("param_mu"), value("param_sa"))
  names <- c(x = "x1", xdot = "v1", xddot = "a1", y = "x2", ydot = "v2", yddot = "a2")
  # The rows of one quantity for all variables, with the variables' names here.
  rows <- function(quantity) {
    found <- values[values$quantity %in% paste0(quantity, "_", names(names)), ]
    cbind(found, variable = unname(names[sub(".*_", "", found$quantity)]))
  }
  list(
    system = chain_system(value("param_m"), value("param_c"), value("param_k")),
    waves = waves, impacts = impacts, load = waves + impacts, value = value, rows = rows
  )
}

heavy_cases <- c("sdof1", "sdof2", "sdof3", "tdof", "tdof_alt")

# The integral of value^order times the density, for each variable in order.
curve_moment <- function(result, order = 0) {
  curves <- split(result, factor(result$variable, unique(result$variable)))
  vapply(curves, function(curve) {
    terms <- curve$value^order * curve$density
    sum(diff(curve$value) * (terms[-1] + terms[-length(terms)]) / 2)
  }, 0, USE.NAMES = FALSE)
}

# The same equations with a term that is 0 but not linear, so that no exact method recognises them.
disguised <- function(system) {
  states <- system$states
  typed <- unlist(lapply(system$drift, used_variables))
  if (!all(typed %in% states) || !core_is_linear(system, rlang::set_names(list()))) {
    return(system)
  }
  zero <- new_code(
    c("variable", "variable", "-", "number", "^", "+"), c(0, 0, 0, 2, 0, 0),
    c(states[1], states[1], "", "", "", "")
  )
  last <- system$drift[[length(states)]]
  code <- Map(c, as_code(last), zero)
  system$drift[[length(states)]] <- as_compiled(code, last$text, last$variables)
  system
}

# For a file that tests the methods for any formulas on linear ones, whose answers are known.
disguise_linear_formulas <- function(env = parent.frame()) {
  for (name in c("oscillator", "first_order_system", "state_system", "duffing")) {
    local({
      make <- getExportedValue("randvib", name)
      assign(name, function(...) disguised(make(...)), env)
    })
  }
}
