# A formula is kept as plain data: its operations in postfix order, with each name replaced by its
# place (from 0) in `variables` or, for a parameter, in the named vector `constants`. While formulas
# are put together they are `code`: vectors `op`, `value` and `name`, with no such places.

# `params` is a list, or a new_reader() that several formulas share. `loads` are further variables,
# which D() takes too. `defined` holds the code for which some names stand.
compile_formula <- function(formula, variables, params = list(), arg = "formula",
                            loads = character(), defined = list()) {
  check_formula(formula, arg)
  is_shared <- is.environment(params)
  reader <- if (is_shared) params else new_reader(params, c(variables, loads))
  scope <- list(
    variables = c(variables, loads, names(defined)), loads = loads, defined = defined,
    reader = reader, environment = environment(formula) %||% baseenv(), arg = arg
  )
  frame <- formula_frame(reader$params, scope$environment)
  code <- postfix(new_term(formula[[2]], frame), scope)
  if (!is_shared) warn_of_names(reader, unused = FALSE)
  as_compiled(code, short_text(formula[[2]]), variables)
}

compile_modulation <- function(modulation) {
  if (!is.null(modulation)) compile_formula(modulation, "t", arg = "modulation")
}

new_formula <- function(op, value, variables, text, constants = numeric()) {
  structure(
    list(op = op, value = value, variables = variables, text = text, constants = constants),
    class = "randvib_formula"
  )
}

new_code <- function(op, value = 0, name = "") {
  list(op = op, value = rep_len(value, length(op)), name = rep_len(name, length(op)))
}

variable_code <- function(name) new_code("variable", 0, name)

# Each argument is code, a number, or the name of an operation.
join_code <- function(...) {
  pieces <- lapply(list(...), function(x) {
    if (is.list(x)) x else if (is.numeric(x)) new_code("number", x) else new_code(x)
  })
  lapply(c(op = "op", value = "value", name = "name"), function(field) {
    unlist(lapply(pieces, `[[`, field), use.names = FALSE)
  })
}

# `variables` come first, in their order, whether they are used or not.
as_compiled <- function(code, text, variables = character()) {
  is_variable <- code$op == "variable"
  is_parameter <- code$op == "parameter"
  variables <- union(variables, code$name[is_variable])
  first <- which(is_parameter)[!duplicated(code$name[is_parameter])]
  constants <- code$value[first]
  if (length(first) > 0) names(constants) <- code$name[first]
  code$value[is_variable] <- match(code$name[is_variable], variables) - 1
  code$value[is_parameter] <- match(code$name[is_parameter], names(constants)) - 1
  new_formula(code$op, code$value, variables, text, constants)
}

# Fixed parameters become numbers, since another formula may have others of the same names.
as_code <- function(formula) {
  code <- new_code(formula$op, formula$value)
  is_variable <- code$op == "variable"
  is_parameter <- code$op == "parameter"
  code$name[is_variable] <- formula$variables[code$value[is_variable] + 1]
  constants <- formula$constants[code$value[is_parameter] + 1]
  code$name[is_parameter] <- as.character(names(constants))
  code$value[is_parameter] <- constants
  code$op[is_parameter & !is.na(code$value)] <- "number"
  code
}

used_variables <- function(formula) {
  unique(formula$variables[formula$value[formula$op == "variable"] + 1])
}

formula_uses <- function(formula, variable) any(variable %in% used_variables(formula))

# `...` holds a vector for each variable, in order. `by` names a variable to differentiate by.
evaluate_formula <- function(formula, ..., by = NULL) {
  call_core(core_evaluate, formula, cbind(...) + 0, sum(match(by, formula$variables)))
}

check_formula <- function(formula, arg) {
  check_given(formula, arg)
  if (!inherits(formula, "formula")) {
    abort_randvib(c(
      "{.arg {arg}} must be a one-sided formula, but is {describe_value(formula)}.",
      i = "Start it with a tilde, as in {.code ~ 0.1 * v + x} or {.code ~ exp(-t)}."
    ), "formula")
  }
  if (length(formula) != 2) {
    abort_formula(
      list(arg = arg), formula, "must be a one-sided formula, but is two-sided",
      "Leave out what stands before the tilde."
    )
  }
  formula
}

check_params <- function(params, variables) {
  check_length(params, "params")
  if (is.numeric(params) || is.null(params)) params <- as.list(params)
  if (!is.list(params) || (length(params) > 0 && !rlang::is_dictionaryish(params))) {
    abort_randvib("{.arg params} must be a list in which each value has its own name.")
  }
  taken <- intersect(names(params), variables)
  if (length(taken) > 0) {
    abort_randvib(c(
      "{.arg params} sets {.var {taken}}, which the formula takes as a variable.",
      i = "Give the parameter another name."
    ), "formula")
  }
  params
}

# The parameters of one object's formulas, and what was met in reading them.
new_reader <- function(params, variables) {
  list2env(list(params = check_params(params, variables)), parent = emptyenv())
}

note_name <- function(scope, field, names) {
  assign(field, union(scope$reader[[field]], names), envir = scope$reader)
}

warn_of_names <- function(reader, unused = TRUE) {
  spare <- setdiff(names(reader$params), reader$used)
  if (unused && length(spare) > 0) {
    warn_randvib("{.arg params} sets {.var {spare}}, which no formula uses.", "formula")
  }
  if ("w" %in% reader$workspace) {
    warn_randvib(c(
      "The {.var w} in this formula is a number from the workspace, not the load.",
      i = "Put such a number in {.arg params}, and name a formula's loads in {.arg loads}."
    ), "formula")
  }
  if (length(reader$shadowed) > 0) {
    warn_randvib(c(
      "Formulas use the built-in {.fn {reader$shadowed}}, not your function of that name.",
      i = "To use your own, give it another name."
    ), "formula")
  }
}

short_text <- function(expression) {
  lines <- trimws(deparse(expression, width.cutoff = 500L, nlines = 20L))
  text <- gsub("{; ", "{ ", gsub("; (}|else)", " \\1", paste(lines, collapse = "; ")), fixed = TRUE)
  if (nchar(text) > 200) paste0(substr(text, 1, 197), "...") else text
}

abort_formula <- function(scope, expression, problem, hint) {
  abort_randvib(
    c("{.arg {scope$arg}} {problem}.", x = "In: {short_text(expression)}", i = "{hint}"),
    "formula"
  )
}

is_finite_number <- function(x) is.numeric(x) && length(x) == 1 && is.finite(x)
