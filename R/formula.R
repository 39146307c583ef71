# A formula is kept as plain data: its operations in postfix order, with each name replaced by its
# place (from 0) in `variables` or, for a parameter, in the named vector `constants`.

formula_functions <- c(
  "abs", "sign", "sqrt", "exp", "log", "log1p", "expm1", "sin", "cos", "tan", "atan", "sinh",
  "cosh", "tanh"
)
formula_operators <- c("+", "-", "*", "/", "^", "<", "<=", ">", ">=", "==", "!=", "&", "|")
formula_extremes <- c(min = "min", max = "max", pmin = "min", pmax = "max")

compile_formula <- function(formula, variables, params = list(), arg = "formula") {
  check_formula(formula, arg)
  scope <- list(
    variables = variables, params = check_params(params, variables),
    environment = environment(formula) %||% baseenv(), arg = arg
  )
  code <- postfix(formula[[2]], scope)
  new_formula(code$op, code$value, variables, short_text(formula[[2]]), code$constants)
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

formula_uses <- function(formula, variable) {
  any(formula$op == "variable" & formula$value %in% (match(variable, formula$variables) - 1))
}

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

short_text <- function(expression) {
  text <- paste(trimws(deparse(expression, width.cutoff = 500L, nlines = 2L)), collapse = " ")
  if (nchar(text) > 200) paste0(substr(text, 1, 197), "...") else text
}

abort_formula <- function(scope, expression, problem, hint) {
  abort_randvib(
    c("{.arg {scope$arg}} {problem}.", x = "In: {short_text(expression)}", i = "{hint}"),
    "formula"
  )
}

# Walks the expression with a stack of its own, since R's would overflow on a long sum. Taking each
# call before its arguments, from the right, gives postfix order backwards.
postfix <- function(expression, scope) {
  pending <- list(expression)
  depths <- 1
  top <- 1
  op <- character()
  value <- constants <- numeric()
  most <- c(limit_of("formula_size"), limit_of("formula_depth"))
  while (top > 0) {
    if (length(op) + top > most[1] || depths[top] > most[2]) {
      refuse_large_formula(length(op) + top, depths[top], scope$arg)
    }
    node <- read_node(pending[[top]], scope)
    count <- length(node$operands)
    if (!is.null(node$op)) {
      op[length(op) + seq_along(node$op)] <- node$op
      value[length(value) + seq_along(node$op)] <- node$value %||% 0
    }
    if (!is.null(node$name)) {
      constants[node$name] <- node$value
      value[length(value)] <- match(node$name, names(constants))
    }
    places <- top - 1 + seq_len(count)
    depths[places] <- depths[top] + 1
    pending[places] <- node$operands
    top <- top - 1 + count
  }
  value[op == "parameter"] <- length(constants) - value[op == "parameter"]
  list(op = rev(op), value = rev(value), constants = rev(constants))
}

refuse_large_formula <- function(size, depth, arg) {
  check_limit(size, "formula_size", sprintf("terms in `%s`", arg), "Shorten the formula")
  check_limit(
    depth, "formula_depth", sprintf("levels of nesting in `%s`", arg),
    "Group long sums in brackets"
  )
}

read_node <- function(node, scope) {
  if (is.call(node)) {
    return(read_call(node, scope))
  }
  if (is.name(node)) {
    return(read_name(as.character(node), scope))
  }
  if (!is_finite_number(node) && !rlang::is_bool(node)) {
    abort_formula(scope, node, "holds a constant that is not a finite number", "Use a number.")
  }
  list(op = "number", value = as.double(node))
}

is_finite_number <- function(x) is.numeric(x) && length(x) == 1 && is.finite(x)

read_name <- function(name, scope) {
  if (name %in% scope$variables) {
    return(list(op = "variable", value = match(name, scope$variables) - 1))
  }
  if (name == "pi" && !name %in% names(scope$params)) {
    return(list(op = "number", value = pi))
  }
  value <- if (name %in% names(scope$params)) {
    scope$params[[name]]
  } else {
    tryCatch(get0(name, scope$environment), error = function(error) NULL)
  }
  if (!is_finite_number(value)) refuse_name(name, value, scope)
  list(op = "parameter", value = as.double(value), name = name)
}

refuse_name <- function(name, value, scope) {
  problem <- if (is.null(value) || is.function(value)) {
    sprintf("uses the unknown name `%s`", name)
  } else {
    sprintf("needs `%s` to be one finite number, but it is %s", name, describe_value(value))
  }
  variables <- paste0("`", utils::head(scope$variables, 10), "`", collapse = ", ")
  abort_formula(scope, as.name(name), problem, sprintf(
    "The variables here are %s. Any other name must be a number in `params` or the workspace.",
    variables
  ))
}

read_call <- function(call, scope) {
  name <- if (is.name(call[[1]])) as.character(call[[1]]) else short_text(call[[1]])
  operands <- call_operands(call, name, scope)
  count <- length(operands)
  if (name %in% names(formula_extremes) && count > 0) {
    return(list(op = rep(formula_extremes[[name]], count - 1), operands = operands))
  }
  if (name == "log" && count == 2) {
    return(list(op = "/", operands = lapply(operands, function(x) call("log", x))))
  }
  list(op = call_operation(call, name, count, scope), operands = operands)
}

call_operation <- function(call, name, count, scope) {
  by_count <- list(c(formula_functions, "!", "-", "+", "("), formula_operators, "ifelse")
  if (count %in% 1:3 && name %in% by_count[[count]]) {
    return(if (count == 1) switch(name, "-" = "negate", "+" = , "(" = NULL, name) else name)
  }
  if (name %in% c(unlist(by_count), names(formula_extremes))) {
    problem <- sprintf("gives `%s` the wrong number of arguments", name)
    abort_formula(scope, call, problem, sprintf("It has %d here.", count))
  }
  abort_formula(scope, call, sprintf("uses the unknown function `%s`", name), paste(
    "Formulas may use + - * / ^, comparisons, & | !, and",
    paste0(paste(c("ifelse", formula_functions, names(formula_extremes)), collapse = ", "), ".")
  ))
}

call_operands <- function(call, name, scope) {
  operands <- as.list(call)[-1]
  for (i in seq_along(operands)) {
    if (identical(operands[[i]], rlang::missing_arg())) {
      abort_formula(scope, call, "has an empty argument", "Remove the spare comma.")
    }
  }
  if (!any(nzchar(names(operands)))) {
    return(operands)
  }
  signature <- switch(name, ifelse = ifelse, log = function(x, base) NULL, function(x) NULL)
  matched <- tryCatch(match.call(signature, call), error = function(error) {
    abort_formula(scope, call, "names an argument that is not supported", "Leave that one out.")
  })
  unname(as.list(matched)[-1])
}
